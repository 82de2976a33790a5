// A part's plain move from one step to the next is durable in its audit entry. Writing its row as well would cost every
// event a second page, somewhere in the table. So such rows wait in memory and are written later, neighbours together;
// whoever opens the database works them out again from the end of the log.
import type { Database, Statement } from 'better-sqlite3';
import type { AuditEntry } from '../../domain/audit/entry.js';
import { changed, type Difference } from '../../domain/audit/fold.js';
import type { Serial } from '../../domain/tracking/serial.js';
import { Meta } from './meta.js';
import { fromRow, rowOf, rowReader, type SerialRow } from './serial-rows.js';
import type { Ground } from './table.js';

/** In `meta`: the rows hold all that the entries up to this one did. */
const SAVED_SEQ = 'serialsSeq';
/** A sweep begins this many entries after the last one did. */
export const ENTRIES_PER_SWEEP = 6144;
/** In each commit, a sweep writes this many rows, and two for each new entry. */
const LEAST_SWEPT = 32;
const MAX_LATE_DOC_LENGTH = 500;
/** No query selects by these. */
const PLAIN = new Set(['currentStepIndex', 'updatedAt', 'work', 'done', 'steps']);

export function isPlainMove({ set, splice }: Difference, row: SerialRow): boolean {
  for (const key in set) if (!PLAIN.has(key)) return false;
  for (const key in splice) if (!PLAIN.has(key)) return false;
  return (row[7]?.length ?? 0) <= MAX_LATE_DOC_LENGTH;
}

/** The rows that the table has yet to be given, by serial id. */
export function readLateRows(db: Database): Map<string, SerialRow> {
  const rows = new Map<string, SerialRow>();
  const stored = rowReader<[string]>(db, 'serials WHERE id = ?');
  const tail = db.prepare<[number], string>(
    'SELECT entry FROM audit WHERE seq > ? AND prev_seq IS NOT NULL ORDER BY seq',
  );
  for (const json of tail.pluck().iterate(new Meta(db).number(SAVED_SEQ))) {
    const { seq, serialId = '', changes = [] } = JSON.parse(json) as AuditEntry;
    const row = rows.get(serialId) ?? stored.get(serialId);
    if (!row || row[10] >= seq) continue;
    let serial = fromRow(row);
    for (const change of changes) if (change.of === 'serials') serial = changed(serial, change) as Serial;
    rows.set(serialId, rowOf(row[0], serial, seq));
  }
  return rows;
}

interface Sweep {
  /** The head as it began. */
  seq: number;
  /** In the table's order. */
  ids: readonly string[];
  next: number;
}

/** The way by which a serial's row is changed, at once or late. */
export class LateRows {
  readonly #ground: Ground;
  readonly #meta: Meta;
  readonly #rows: Map<string, SerialRow>;
  readonly #update: Statement<[string, number, string, string | null, string, number, number, number]>;
  #savedSeq: number;
  #sweep: Sweep | undefined;

  constructor(ground: Ground) {
    const { db, writer, audit } = ground;
    this.#ground = ground;
    this.#meta = new Meta(db);
    this.#rows = readLateRows(db);
    this.#savedSeq = this.#meta.number(SAVED_SEQ);
    this.#update = db.prepare(
      'UPDATE serials SET status = ?, step = ?, steps = ?, doc = ?, updated_at = ?, last_seq = ?, revision = ? WHERE n = ?',
    );
    let lastSeq = audit.head.seq;
    writer.beforeEachCommit(() => {
      const { seq } = audit.head;
      // A commit that only reads must stay one that writes nothing.
      if (seq > lastSeq && seq - this.#savedSeq >= ENTRIES_PER_SWEEP) this.save(LEAST_SWEPT + 2 * (seq - lastSeq));
      lastSeq = seq;
    });
  }

  get savedSeq(): number {
    return this.#savedSeq;
  }

  get all(): ReadonlyMap<string, SerialRow> {
    return this.#rows;
  }

  defer(row: SerialRow): void {
    this.#keep(row[1], row);
  }

  write(row: SerialRow): void {
    const [n, id, , , status, step, steps, doc, , updatedAt, lastSeq, revision] = row;
    this.#update.run(status, step, steps, doc, updatedAt, lastSeq, revision, n);
    if (this.#rows.has(id)) this.#keep(id, undefined);
  }

  /** Inside a transaction, and not after an entry of the same piece of work: takes the sweep up to `most` rows on. */
  save(most: number): void {
    const { audit, writer } = this.#ground;
    const before = { sweep: this.#sweep, savedSeq: this.#savedSeq };
    writer.onRollback(() => {
      this.#sweep = before.sweep;
      this.#savedSeq = before.savedSeq;
    });
    const inOrder = (): string[] => [...this.#rows.values()].sort((a, b) => a[0] - b[0]).map((row) => row[1]);
    const { seq, ids, next } = this.#sweep ?? { seq: audit.head.seq, ids: inOrder(), next: 0 };
    for (const id of ids.slice(next, next + most)) {
      const row = this.#rows.get(id);
      if (row) this.write(row);
    }
    this.#sweep = next + most < ids.length ? { seq, ids, next: next + most } : undefined;
    if (this.#sweep) return;
    this.#savedSeq = seq;
    this.#meta.set(SAVED_SEQ, seq);
  }

  #keep(id: string, row: SerialRow | undefined): void {
    const rows = this.#rows;
    const before = rows.get(id);
    if (row) rows.set(id, row);
    else rows.delete(id);
    this.#ground.writer.onRollback(() => (before ? rows.set(id, before) : rows.delete(id)));
  }
}
