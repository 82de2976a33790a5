import type { Database, Statement } from 'better-sqlite3';
import type { Draft } from '../../domain/audit/entry.js';
import { notFound } from '../../domain/refusal.js';
import type { Change, Serial } from '../../domain/tracking/serial.js';
import { refuse } from '../base/refused.js';
import type { AuditLog, Author } from './audit-log.js';
import { byPlace, CHUNK_ROWS, type Chunks } from './chunks.js';
import { docOf, fromRow, lettersOf, SERIAL_COLUMNS, type SerialRow, type StoredSerial } from './serial-rows.js';
import type { Totals } from './totals.js';

type Reader<Key extends unknown[]> = Statement<Key, SerialRow>;

/** Serials change only together with their audit entries and their path's totals. */
export class Serials {
  readonly #audit: AuditLog;
  readonly #totals: Totals;
  readonly #byId: Reader<[string]>;
  readonly #all: Reader<[number]>;
  readonly #newest: Reader<[number]>;
  readonly #onPath: Reader<[string, number]>;
  readonly #carrying: Reader<[string, number]>;
  readonly #exists: Statement<[string], number>;
  readonly #usesStep: Statement<[string, number], number>;
  readonly #insert: Statement<[string, string, string, string, string, string, number]>;
  readonly #update: Statement<[string, number, string, string | null, string, number, number]>;
  readonly #move: Statement<[string, number]>;
  readonly #link: Statement<[number, number]>;
  readonly #carry: Statement<[string, number]>;

  constructor(db: Database, audit: AuditLog, totals: Totals) {
    this.#audit = audit;
    this.#totals = totals;
    const reader = <Key extends unknown[]>(rest: string): Reader<Key> =>
      db.prepare<Key, SerialRow>(`SELECT ${SERIAL_COLUMNS} FROM ${rest}`).raw() as Reader<Key>;
    this.#byId = reader('serials WHERE id = ?');
    this.#all = reader(`serials WHERE n > ? ORDER BY n LIMIT ${CHUNK_ROWS}`);
    this.#newest = reader(`serials WHERE n < ? ORDER BY n DESC LIMIT ${CHUNK_ROWS}`);
    this.#onPath = reader(`serials WHERE path_id = ? AND n > ? ORDER BY n LIMIT ${CHUNK_ROWS}`);
    this.#carrying = reader(
      `cert_carriers JOIN serials ON n = serial_n WHERE cert_id = ? AND serial_n > ?
       ORDER BY serial_n LIMIT ${CHUNK_ROWS}`,
    );
    this.#exists = db.prepare<[string], number>('SELECT 1 FROM serials WHERE id = ?').pluck();
    this.#usesStep = db
      .prepare<[string, number], number>(
        "SELECT 1 FROM serials WHERE path_id = ? AND (status = 'in_progress' OR length(steps) > ?) LIMIT 1",
      )
      .pluck();
    this.#insert = db.prepare(
      `INSERT INTO serials (id, job_id, path_id, status, step, steps, created_at, updated_at, last_seq)
       VALUES (?, ?, ?, 'in_progress', 0, ?, ?, ?, ?)`,
    );
    this.#update = db.prepare(
      'UPDATE serials SET status = ?, step = ?, steps = ?, doc = ?, updated_at = ?, last_seq = ? WHERE n = ?',
    );
    this.#move = db.prepare('UPDATE serials SET path_id = ? WHERE n = ?');
    this.#link = db.prepare('UPDATE serials SET last_seq = ? WHERE n = ?');
    this.#carry = db.prepare('INSERT OR IGNORE INTO cert_carriers VALUES (?, ?)');
  }

  find(id: string): StoredSerial | undefined {
    const row = this.#byId.get(id);
    return row && fromRow(row);
  }

  /** Refuses with 404 if there is none. The documented routes differ in what they call a serial. */
  get(id: string, kind: 'Serial' | 'SerialNumber' = 'Serial'): StoredSerial {
    return this.find(id) ?? refuse(notFound(kind, id));
  }

  exists(id: string): boolean {
    return this.#exists.get(id) !== undefined;
  }

  /** Whether any serial of a path has a status for the step at `index`. */
  usesStep(pathId: string, index: number): boolean {
    return this.#usesStep.get(pathId, index) !== undefined;
  }

  /** Stores a batch that differs from `like` only in its ids, under one audit entry. */
  create(like: Serial, ids: readonly string[], entry: Draft, author: Author): void {
    const seq = this.#audit.append(entry, author);
    const letters = lettersOf(like);
    for (const id of ids) this.#insert.run(id, like.jobId, like.pathId, letters, like.createdAt, like.createdAt, seq);
    this.#totals.count(like, ids.length);
  }

  /** Returns the `seq` of the last entry about the serial. */
  apply({ n, lastSeq, serial: before }: StoredSerial, { serial, entries }: Change, author: Author): number {
    if (entries.length === 0) return lastSeq;
    let seq = lastSeq;
    for (const entry of entries) seq = this.#audit.append(entry, author, seq);
    this.#update.run(
      serial.status,
      serial.currentStepIndex,
      lettersOf(serial),
      docOf(serial),
      serial.updatedAt,
      seq,
      n,
    );
    if (serial.pathId !== before.pathId) this.#move.run(serial.pathId, n);
    if (serial.certs !== before.certs) {
      for (const { certId } of serial.certs?.slice(before.certs?.length) ?? []) this.#carry.run(certId, n);
    }
    this.#totals.recount(before, serial);
    return seq;
  }

  /** Adds an entry to a serial's history, and leaves the serial as it is. */
  remark({ n, lastSeq }: StoredSerial, entry: Draft, author: Author): number {
    const seq = this.#audit.append(entry, author, lastSeq);
    this.#link.run(seq, n);
    return seq;
  }

  oldestFirst(): Chunks<Serial> {
    return byPlace(0, (n) => this.#all.all(n).map(fromRow), serialOf);
  }

  newestFirst(): Chunks<Serial> {
    return byPlace(Number.MAX_SAFE_INTEGER, (n) => this.#newest.all(n).map(fromRow), serialOf);
  }

  onPath(pathId: string): Chunks<Serial> {
    return byPlace(0, (n) => this.#onPath.all(pathId, n).map(fromRow), serialOf);
  }

  carrying(certId: string): Chunks<Serial> {
    return byPlace(0, (n) => this.#carrying.all(certId, n).map(fromRow), serialOf);
  }

  /** `carrying`, without a pause, for use inside a transaction. */
  *carryingNow(certId: string): Generator<StoredSerial> {
    for (let n = 0, more = true; more; ) {
      const chunk = this.#carrying.all(certId, n).map(fromRow);
      yield* chunk;
      more = chunk.length === CHUNK_ROWS;
      n = chunk.at(-1)?.n ?? n;
    }
  }
}

const serialOf = ({ serial }: StoredSerial): Serial => serial;
