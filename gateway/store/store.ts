import { randomUUID } from 'node:crypto';
import type { Database } from 'better-sqlite3';
import type { Activity } from '../../domain/stations/activity.js';
import { lastEndedIn } from '../../domain/tracking/as-built.js';
import type { Batch } from '../../domain/tracking/batch.js';
import type { Bom, BomVersion } from '../../domain/tracking/bom.js';
import type { Calibration, Template, User } from '../../domain/tracking/catalogue.js';
import type { StoredFile } from '../../domain/tracking/files.js';
import { type Job, type Progress, progressOf } from '../../domain/tracking/job.js';
import { nameKey } from '../../domain/tracking/path.js';
import { type Facts, type Part, partFrom, type Serial } from '../../domain/tracking/serial.js';
import { AuditLog } from './audit-log.js';
import { Carriers } from './carriers.js';
import { Certs } from './certs.js';
import { endLongRead } from './checkpoints.js';
import { Damaged } from './damage.js';
import { lockFolder, openForReading, openForWriting, openTemporary } from './database.js';
import { Documents } from './documents.js';
import { databaseFile, holdReserve, notedDamage } from './folder.js';
import { Holds } from './holds.js';
import { KeptStations } from './kept-stations.js';
import { Meta } from './meta.js';
import { Notes } from './notes.js';
import { Paths } from './paths.js';
import { Repeats } from './repeats.js';
import { Replies } from './replies.js';
import { Serials } from './serials.js';
import { Staged } from './staged.js';
import type { Table } from './table.js';
import { Totals } from './totals.js';
import { StorageFailed, Writer } from './writer.js';

/** Everything on disk. Read at any time; write only inside `writer.submit`. */
export class Store {
  readonly db: Database;
  readonly writer: Writer;
  readonly meta: Meta;
  /** Names this life of the database. */
  readonly epoch: string;
  readonly audit: AuditLog;
  readonly totals: Totals;
  readonly serials: Serials;
  readonly jobs: Documents<Job>;
  readonly paths: Paths;
  readonly certs: Certs;
  readonly files: Documents<StoredFile>;
  readonly holds: Holds;
  readonly carriers: Carriers;
  readonly calibrations: Documents<Calibration>;
  readonly counters: Documents<{ id: string; value: number }>;
  /** At most one: the large command that is not yet carried out in full. */
  readonly batches: Documents<Batch>;
  readonly staged: Staged;
  readonly repeats: Repeats;
  readonly boms: Documents<Bom>;
  readonly bomVersions: Documents<BomVersion>;
  readonly templates: Documents<Template>;
  readonly users: Documents<User>;
  readonly notes: Notes;
  readonly stations: Documents<Activity & { id: string }>;
  readonly keptStations: KeptStations;
  readonly replies: Replies;
  /** The configuration file as YAML, without its secrets. */
  readonly configurations: Documents<{ id: string; text: string }>;
  /** Every kind of record that the log can rebuild, each after those that it refers to. */
  readonly tables = new Map<string, Table>();
  readonly facts: Facts = {
    gatewayId: undefined,
    unsettled: false,
    cert: (id) => this.certs.find(id),
    user: (id) => this.users.find(id),
    job: (id) => this.jobs.get(id),
    path: (id, revision) => this.paths.at(id, revision),
    pathsOf: (jobId) => this.paths.ownedBy(jobId),
    hold: (id) => this.holds.get(id),
    standingHolds: () => this.holds.standing,
    part: (id) => {
      const stored = this.serials.find(id);
      return stored && this.partOf(stored.serial);
    },
    lastEnded: (serialId, stepId) =>
      lastEndedIn(this.audit.linkedNow(this.serials.find(serialId)?.lastSeq ?? 0), stepId),
  };
  readonly #unlock: (() => void) | undefined;

  private constructor(db: Database, unlock?: () => void) {
    const writer = new Writer(db);
    this.db = db;
    this.writer = writer;
    this.#unlock = unlock;
    this.meta = new Meta(db);
    this.epoch = this.meta.text('epoch') ?? this.#newEpoch();
    this.facts.unsettled =
      this.meta.text('previousEpoch') !== undefined && this.meta.text('settledEpoch') !== this.epoch;
    this.audit = new AuditLog(db, writer);
    const ground = { db, writer, audit: this.audit, tables: this.tables };
    const owner = ({ partNumber }: Job): string | undefined => partNumber && nameKey(partNumber);
    this.jobs = new Documents(ground, { table: 'jobs', kind: 'Job', cached: true, owner });
    this.paths = new Paths(ground);
    this.files = new Documents(ground, { table: 'files', kind: 'File' });
    this.certs = new Certs(ground);
    this.holds = new Holds(ground);
    this.totals = new Totals(db, writer, this.paths);
    this.serials = new Serials(ground, this.paths, this.totals);
    this.boms = new Documents(ground, { table: 'boms', kind: 'BOM' });
    this.bomVersions = new Documents<BomVersion>(ground, {
      table: 'bom_versions',
      kind: 'BOM version',
      owner: ({ bomId }) => bomId,
    });
    this.templates = new Documents(ground, { table: 'templates', kind: 'TemplateRoute' });
    this.users = new Documents(ground, { table: 'users', kind: 'User', cached: true });
    this.notes = new Notes(ground);
    this.stations = new Documents(ground, { table: 'stations', kind: 'Station' });
    this.keptStations = new KeptStations(ground, this.meta);
    this.carriers = new Carriers(ground);
    this.calibrations = new Documents(ground, { table: 'calibrations', kind: 'Calibration', cached: true });
    this.counters = new Documents(ground, { table: 'counters', kind: 'Counter' });
    this.batches = new Documents(ground, { table: 'batches', kind: 'Batch' });
    this.staged = new Staged(db);
    this.repeats = new Repeats(ground, this.meta);
    this.replies = new Replies(ground);
    this.configurations = new Documents(ground, { table: 'configurations', kind: 'Configuration' });
  }

  /** As the folder's only writer. */
  static open(dataDir: string): Store {
    const unlock = lockFolder(dataDir);
    const letGo = (): void => {
      holdReserve(dataDir);
      unlock();
    };
    let db: Database | undefined;
    try {
      db = openForWriting(dataDir);
      const store = new Store(db, letGo);
      store.repeats.load();
      const damage = notedDamage(dataDir);
      if (damage) store.writer.condemn(new Error(damage));
      return store;
    } catch (error) {
      db?.close();
      letGo();
      throw error instanceof SyntaxError ? new Damaged(databaseFile(dataDir), 'a record is not JSON') : error;
    }
  }

  /** To read beside a running gateway. It sees the database as it was when opened, until it is closed. */
  static openSnapshot(dataDir: string): Store {
    const db = openForReading(dataDir);
    db.exec('BEGIN');
    return new Store(db);
  }

  /** To read through a connection that stays its owner's to close. */
  static reading(db: Database): Store {
    return new Store(db);
  }

  /** An empty one, which is gone once it is closed. */
  static temporary(): Store {
    return new Store(openTemporary());
  }

  partOf(serial: Serial): Part {
    return partFrom(serial, this.facts);
  }

  /** Inside a transaction: a restored database has been told all that it had forgotten of the plant. */
  settle(): void {
    if (!this.facts.unsettled) return;
    this.meta.set('settledEpoch', this.epoch);
    this.facts.unsettled = false;
    this.writer.onRollback(() => {
      this.facts.unsettled = true;
    });
    for (const pathId of this.totals.pathsInProgress()) this.paths.stir(pathId);
  }

  /** The part number of the newest job that has both. It reads every job, so it is for what happens seldom. */
  partNumberOf(gtin: string): string | undefined {
    const sql = "SELECT doc ->> 'partNumber' FROM jobs WHERE owner NOT NULL AND doc ->> 'gtin' = ? ORDER BY n DESC";
    return this.db.prepare<[string], string>(sql).pluck().get(gtin);
  }

  progressOf(job: Job): Progress {
    return progressOf(
      job,
      this.paths.idsOwnedBy(job.id).map((pathId) => this.totals.of(pathId)),
    );
  }

  close(): void {
    this.writer.close();
    if (this.#unlock) this.#saveLateRows();
    else if (this.db.readonly && this.db.inTransaction) endLongRead(this.db);
    this.db.close();
    this.#unlock?.();
  }

  /** So that the tables of a stopped gateway say all, to any program. */
  #saveLateRows(): void {
    const { late } = this.serials;
    try {
      while (this.db.open && late.savedSeq < this.audit.head.seq) {
        this.writer.now(() => {
          late.save(Number.POSITIVE_INFINITY);
          this.totals.saveIfMany();
        });
      }
    } catch (error) {
      // They are in the log.
      if (!(error instanceof StorageFailed)) throw error;
    }
  }

  #newEpoch(): string {
    const epoch = randomUUID();
    this.meta.set('epoch', epoch);
    return epoch;
  }
}
