// One gateway's records, folded from its stored entries as they are asked for. It lasts for one request.
import type { AuditEntry } from '../../../domain/audit/entry.js';
import { changed } from '../../../domain/audit/fold.js';
import { lastEndedIn } from '../../../domain/tracking/as-built.js';
import type { Cert, Hold } from '../../../domain/tracking/catalogue.js';
import type { Job } from '../../../domain/tracking/job.js';
import type { Path } from '../../../domain/tracking/path.js';
import { followed } from '../../../domain/tracking/revisions.js';
import { type Facts, type Part, partFrom, type Serial } from '../../../domain/tracking/serial.js';
import type { Sql } from '../database.js';
import { groupedBy, keyOf } from '../rows.js';
import { changesIn, TAGS } from './indexes.js';

const ENTRIES_PER_READ = 500;

/** Rules cannot wait, so a look-up that needs the database ends them, and they are run again once it is loaded. */
class NotLoaded {
  constructor(readonly load: () => Promise<unknown>) {}
}

/** The hub lacks the entries that made a record: they were pruned before it had them, or are of format 1. */
export class Incomplete extends Error {}

type Listed = { id: string; n: number; seq: number; epoch: string };

export async function entriesNumbered(sql: Sql, numbers: number[]): Promise<Map<number, AuditEntry>> {
  const entries = new Map<number, AuditEntry>();
  for (let from = 0; from < numbers.length; from += ENTRIES_PER_READ) {
    const some = numbers.slice(from, from + ENTRIES_PER_READ).join();
    const text = `SELECT n, entry FROM hub_entries WHERE n ${sql.inNumbers}`;
    for (const { n, entry } of await sql.all<{ n: number; entry: string }>(text, some))
      entries.set(n, JSON.parse(entry) as AuditEntry);
  }
  return entries;
}

function folded(kind: string, id: string, entries: AuditEntry[]): object | undefined {
  let record: object | undefined;
  for (const entry of entries) {
    for (const change of changesIn(entry)) {
      if (change.of !== kind || (change.id ?? entry.serialId ?? id) !== id) continue;
      record = change.put ? { ...change.put, id } : changed(record, change);
    }
  }
  return record;
}

export class Mirror {
  readonly facts: Facts;
  readonly #sql: Sql;
  readonly #records = new Map<string, object | undefined>();
  readonly #histories = new Map<string, AuditEntry[]>();
  readonly #tagged = new Map<string, string[]>();
  #keeps: Promise<(entry: Listed) => boolean> | undefined;

  constructor(
    sql: Sql,
    readonly gatewayId: string,
  ) {
    this.#sql = sql;
    this.facts = {
      gatewayId,
      cert: (id) => this.#find<Cert>('certs', id),
      user: () => undefined,
      job: (id) => this.#get<Job>('jobs', id),
      path: (id, revision) => {
        const path = this.#get<Path>('paths', id);
        if (revision === undefined || revision === path.revision) return path;
        return this.#get<{ path: Path }>('path_revisions', `${id}@${revision}`).path;
      },
      pathsOf: (jobId) =>
        this.#idsTagged(TAGS.pathOfJob(jobId) as string).flatMap((id) => this.#find<Path>('paths', id) ?? []),
      hold: (id) => this.#get<Hold>('holds', id),
      standingHolds: () =>
        this.#idsTagged(TAGS.standingHold, 'holds')
          .flatMap((id) => this.#find<Hold>('holds', id) ?? [])
          .filter(({ status }) => status === 'open'),
      part: (id) => this.#part(id),
      lastEnded: (serialId, stepId) => lastEndedIn(this.historyOf(serialId).toReversed(), stepId),
    };
  }

  /** What `work` gives, which may use the `facts` of any mirror. It may be run many times. */
  static async read<T>(work: () => T): Promise<T> {
    for (;;) {
      try {
        return work();
      } catch (error) {
        if (!(error instanceof NotLoaded)) throw error;
        await error.load();
      }
    }
  }

  /** Inside `read`. In the order of their arrival, with those that a restored gateway has forgotten. */
  historyOf(serialId: string): AuditEntry[] {
    this.#find('serials', serialId);
    return this.#histories.get(serialId) ?? [];
  }

  /** Spares `read` a round for each of many parts. */
  async loadSerials(ids: readonly string[]): Promise<void> {
    await this.#load(
      'serials',
      ids.filter((id) => !this.#records.has(`serials ${id}`)),
    );
  }

  /** Keeps memory bounded over many parts. */
  forgetSerials(): void {
    for (const id of this.#histories.keys()) this.#records.delete(`serials ${id}`);
    this.#histories.clear();
  }

  #part(id: string): Part | undefined {
    const found = this.#find<Serial & { lastSeq?: number }>('serials', id);
    if (!found) return undefined;
    const { lastSeq, ...written } = found;
    const inside = (written.components ?? []).flatMap(({ serial }) => serial ?? []);
    if (inside.some((serial) => !this.#records.has(`serials ${serial}`)))
      throw new NotLoaded(() => this.loadSerials(inside));
    const { path } = this.facts;
    const { status, pathId, revision } = written;
    return partFrom(
      status === 'in_progress' ? followed(written, path(pathId, revision), path(pathId)) : written,
      this.facts,
    );
  }

  #find<T>(kind: string, id: string): T | undefined {
    if (!this.#records.has(`${kind} ${id}`)) throw new NotLoaded(() => this.#load(kind, [id]));
    return this.#records.get(`${kind} ${id}`) as T | undefined;
  }

  #get<T>(kind: string, id: string): T {
    const record = this.#find<T>(kind, id);
    if (!record) throw new Incomplete(`The hub lacks the entries of gateway ${this.gatewayId} that made ${id}`);
    return record;
  }

  #idsTagged(tag: string, kind?: string): string[] {
    const ids = this.#tagged.get(tag);
    if (ids) return ids;
    throw new NotLoaded(async () => {
      const text = 'SELECT id FROM hub_tags WHERE tag = ? AND gateway_id = ?';
      const found = (await this.#sql.all<{ id: string }>(text, tag, this.gatewayId)).map(({ id }) => id);
      if (kind) await this.#load(kind, found);
      this.#tagged.set(tag, found);
    });
  }

  /** Whether the gateway's present database has an entry. */
  async #lineage(): Promise<(entry: Listed) => boolean> {
    const text = 'SELECT epoch, seq FROM hub_kept WHERE gateway_id = ?';
    const kept = new Map((await this.#sql.all<Listed>(text, this.gatewayId)).map(({ epoch, seq }) => [epoch, seq]));
    const [life] = await this.#sql.all<Listed>('SELECT epoch FROM hub_lives WHERE gateway_id = ?', this.gatewayId);
    return ({ epoch, seq }) => epoch === (life?.epoch ?? epoch) || seq <= (kept.get(epoch) ?? 0);
  }

  async #load(kind: string, ids: readonly string[]): Promise<void> {
    if (ids.length === 0) return;
    const sql = this.#sql;
    const keys = JSON.stringify(ids.map(keyOf));
    const from = (table: string, id: string): string =>
      `SELECT ${id} AS id, n, seq, epoch FROM ${table} JOIN hub_entries USING (gateway_id, seq, epoch)
        WHERE ${id} ${sql.inTexts} AND gateway_id = ?`;
    this.#keeps ??= this.#lineage();
    const [keeps, listed, sighted] = await Promise.all([
      this.#keeps,
      sql.all<Listed>(`${from('hub_changes', 'id')} AND kind = ?`, keys, this.gatewayId, kind),
      kind === 'serials' ? sql.all<Listed>(from('hub_sightings', 'serial_id'), keys, this.gatewayId) : [],
    ]);
    const all = [...listed, ...sighted].sort((a, b) => a.n - b.n);
    const entries = await entriesNumbered(sql, [...new Set(all.map(({ n }) => n))]);
    const entriesOf = (some: Listed[]): AuditEntry[] => some.map(({ n }) => entries.get(n) as AuditEntry);
    const byId = groupedBy(all, ({ id }) => id);
    for (const id of ids) {
      const own = byId.get(keyOf(id) as string) ?? [];
      const kept = own.filter(keeps).sort((a, b) => a.seq - b.seq);
      // What a restored gateway has forgotten altogether was made all the same, and a trace must find it.
      const record = folded(kind, id, entriesOf(kept)) ?? folded(kind, id, entriesOf(own));
      this.#records.set(`${kind} ${id}`, record);
      if (kind === 'serials')
        this.#histories.set(
          id,
          entriesOf(own).filter(({ action }) => action !== 'state_snapshot'),
        );
    }
  }
}
