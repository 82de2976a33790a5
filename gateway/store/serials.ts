import type { Statement } from 'better-sqlite3';
import type { Draft } from '../../domain/audit/entry.js';
import { changed, type Difference, differenceOf } from '../../domain/audit/fold.js';
import { notFound } from '../../domain/refusal.js';
import { nameKey } from '../../domain/tracking/path.js';
import { followed } from '../../domain/tracking/revisions.js';
import type { Change, Serial } from '../../domain/tracking/serial.js';
import { refuse } from '../base/refused.js';
import type { AuditLog, Author } from './audit-log.js';
import { isPlainMove, LateRows } from './late-rows.js';
import type { Paths } from './paths.js';
import { fromRow, rowOf, rowReader, SERIAL_COLUMNS, type SerialRow, type StoredSerial } from './serial-rows.js';
import { SerialSearch } from './serial-search.js';
import type { Ground, Table } from './table.js';
import type { Totals } from './totals.js';
import type { Writer } from './writer.js';

type Written = Omit<StoredSerial, 'serial'>;

const writtenIn = (row: SerialRow): Written => ({ n: row[0], lastSeq: row[10], written: fromRow(row) });

export const lotTag = (lot: string): string => `lot:${nameKey(lot)}`;
export const shipmentTag = (shipment: string): string => `shipment:${nameKey(shipment)}`;

const tagsOf = ({ lots = [], components = [], shipped }: Serial): string[] => [
  ...[...lots, ...components.flatMap(({ lot }) => lot ?? [])].map(lotTag),
  ...(shipped?.shipment === undefined ? [] : [shipmentTag(shipped.shipment)]),
];

function rebased(decided: Serial, read: Serial, current: Serial): Serial {
  const difference = differenceOf(read, decided);
  return difference ? (changed(current, difference) as Serial) : current;
}

/** Serials change only together with their audit entries and their path's totals. */
export class Serials implements Table {
  readonly late: LateRows;
  readonly search: SerialSearch;
  readonly #audit: AuditLog;
  readonly #writer: Writer;
  readonly #users = new Set<(id: string) => void>();
  /** What this piece of work has read. Rules ask for a part's components again and again. */
  readonly #inHand = new Map<string, Written>();
  readonly #paths: Paths;
  readonly #totals: Totals;
  readonly #byId: Statement<[string], SerialRow>;
  readonly #beyond: Statement<[number, number], SerialRow>;
  readonly #exists: Statement<[string], number>;
  readonly #insert: Statement<unknown[]>;
  readonly #move: Statement<[string, number]>;
  readonly #carry: Statement<[string, number]>;
  readonly #tag: Statement<[string, number]>;
  readonly #untag: Statement<[string, number]>;

  constructor(ground: Ground, paths: Paths, totals: Totals) {
    const { db, audit, tables, writer } = ground;
    tables.set('serials', this);
    this.#audit = audit;
    this.#writer = writer;
    this.#paths = paths;
    this.#totals = totals;
    this.search = new SerialSearch(db, this.fromRow);
    this.#byId = rowReader(db, 'serials WHERE id = ?');
    this.#beyond = rowReader(db, 'serials WHERE n > ? ORDER BY n LIMIT ?');
    this.#exists = db.prepare<[string], number>('SELECT 1 FROM serials WHERE id = ?').pluck();
    this.#insert = db.prepare(`INSERT INTO serials (${SERIAL_COLUMNS}) VALUES (NULL, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)`);
    this.#move = db.prepare('UPDATE serials SET path_id = ? WHERE n = ?');
    this.#carry = db.prepare('INSERT OR IGNORE INTO cert_carriers VALUES (?, ?)');
    this.#tag = db.prepare('INSERT OR IGNORE INTO serial_tags VALUES (?, ?)');
    this.#untag = db.prepare('DELETE FROM serial_tags WHERE tag = ? AND serial_n = ?');
    writer.afterEachPiece(this.#letGo);
    this.late = new LateRows(ground);
    for (const [id, row] of this.late.all) totals.amend(fromRow(this.#byId.get(id) as SerialRow), fromRow(row));
  }

  /** Calls back before a transaction looks up a serial by its id. Returns the way to stop listening. */
  onUse(listener: (id: string) => void): () => void {
    this.#users.add(listener);
    return () => this.#users.delete(listener);
  }

  find(id: string): StoredSerial | undefined {
    const { isWorking } = this.#writer;
    if (isWorking) for (const listener of this.#users) listener(id);
    const found = this.#inHand.get(id) ?? this.asWritten(id);
    if (found && isWorking) this.#inHand.set(id, found);
    return found && this.#stored(found);
  }

  /** Refuses with 404 if there is none. The documented routes differ in what they call a serial. */
  get(id: string, kind: 'Serial' | 'SerialNumber' = 'Serial'): StoredSerial {
    return this.find(id) ?? refuse(notFound(kind, id));
  }

  exists(id: string): boolean {
    return this.#exists.get(id) !== undefined;
  }

  /** For a row as the table has it. */
  fromRow = (row: SerialRow): StoredSerial => this.#stored(writtenIn(this.#current(row)));

  #stored({ n, lastSeq, written }: Written): StoredSerial {
    const path = written.status === 'in_progress' ? this.#paths.get(written.pathId) : undefined;
    const isBehind = path && path.revision !== written.revision;
    const serial = isBehind ? followed(written, this.#paths.at(path.id, written.revision), path) : written;
    return { n, lastSeq, written, serial };
  }

  /** Says in the newest entry, which lists their ids, that there are serials like this one. `add` makes their rows. */
  declare(like: Omit<Serial, 'id'>): void {
    this.#audit.note({ of: 'serials', put: like });
    this.#paths.markReached(like.pathId, this.#paths.get(like.pathId).steps[0]?.id);
    this.#paths.stir(like.pathId);
  }

  /** For those that the entry `seq` has declared. */
  add(like: Omit<Serial, 'id'>, ids: readonly string[], seq: number): void {
    const serial = { id: '', ...like };
    const [, , ...columns] = rowOf(0, serial, seq);
    this.#writer.onRollback(this.#letGo);
    for (const id of ids) this.#insert.run(id, columns);
    this.#totals.count(serial, ids.length);
  }

  /** Stores a serial that comes from another gateway. */
  adopt(serial: Serial, entry: Draft, author: Author): void {
    const seq = this.#audit.append(entry, author);
    this.#audit.note({ of: 'serials', put: { ...serial } });
    this.write(serial.id, serial, seq);
  }

  /**
   * Returns the `seq` of the last entry about the serial. If the same piece of work has changed the part since it was
   * read, this change is made on top of that one, and `change.serial` then has both.
   */
  apply(read: StoredSerial, change: Change, author: Author): number {
    const stored = this.#inHand.get(read.serial.id)?.written === read.written ? read : this.get(read.serial.id);
    if (stored !== read) change.serial = rebased(change.serial, read.serial, stored.serial);
    const { serial, entries, sentBack } = change;
    if (entries.length === 0) return stored.lastSeq;
    let seq = stored.lastSeq;
    for (const entry of entries) seq = this.#audit.append(entry, author, seq);
    const after = sentBack ? { ...serial, sentBackSeq: seq } : serial;
    const difference = after === stored.serial ? undefined : differenceOf(stored.written, after);
    if (!difference) {
      this.link(stored, seq);
      return seq;
    }
    this.#audit.note({ of: 'serials', ...difference });
    this.#rewrite(stored.n, stored.written, changed(stored.written, difference) as Serial, seq, difference);
    for (const { pathId = serial.pathId, stepId, fromStepId } of entries) {
      this.#paths.markReached(pathId, stepId ?? fromStepId);
    }
    if (serial.pathId !== stored.written.pathId || serial.currentStepIndex !== stored.serial.currentStepIndex)
      this.#markPlace(serial, stored);
    return seq;
  }

  /** Adds an entry to a serial's history, and leaves the serial as it is. */
  remark(stored: StoredSerial, entry: Draft, author: Author): number {
    return this.apply(stored, { serial: stored.serial, entries: [entry] }, author);
  }

  /** For a replay, which must not bring the serial up to its path's revision. */
  asWritten(id: string): Written | undefined {
    const row = this.#row(id);
    return row && writtenIn(row);
  }

  /** For an entry that leaves the serial as it is. */
  link({ n, written }: Written, seq: number): void {
    this.#changing(written.id);
    this.late.write(rowOf(n, written, seq));
  }

  /** `write`, for a serial that was just read. */
  overwrite({ n, written }: Written, record: Serial & { lastSeq?: number }, seq: number): void {
    if (record.lastSeq === undefined) this.#rewrite(n, written, record, seq);
    else this.write(written.id, record, seq);
  }

  read(id: string): Serial | undefined {
    const row = this.#row(id);
    return row && fromRow(row);
  }

  /** A snapshot's record says which entry was its last. Serials are never removed. */
  write(id: string, record: object | undefined, seq: number): void {
    const { lastSeq = seq, ...serial } = record as Serial & { lastSeq?: number };
    const row = this.#row(id);
    if (row) {
      this.#rewrite(row[0], fromRow(row), serial, lastSeq);
      return;
    }
    const [, , ...columns] = rowOf(0, serial, lastSeq);
    this.#changing(id);
    this.#index(Number(this.#insert.run(id, columns).lastInsertRowid), undefined, serial);
    this.#totals.count(serial, 1);
  }

  rows(beyond: number, limit: number): { n: number; id: string; record: Serial & { lastSeq: number } }[] {
    return this.#beyond
      .all(beyond, limit)
      .map((row) => this.#current(row))
      .map((row) => ({ n: row[0], id: row[1], record: { ...fromRow(row), lastSeq: row[10] } }));
  }

  /** A part that joins a path late has also reached the steps that count as done. */
  #markPlace(serial: Serial, before: StoredSerial): void {
    const { steps } = this.#paths.at(serial.pathId, serial.revision);
    const from = serial.pathId === before.serial.pathId ? serial.currentStepIndex : 0;
    for (let at = from; at <= serial.currentStepIndex; at++) this.#paths.markReached(serial.pathId, steps[at]?.id);
  }

  readonly #letGo = (): void => this.#inHand.clear();

  #changing(id: string): void {
    this.#inHand.delete(id);
    this.#writer.onRollback(this.#letGo);
  }

  #row(id: string): SerialRow | undefined {
    return this.late.all.get(id) ?? this.#byId.get(id);
  }

  #current(row: SerialRow): SerialRow {
    return this.late.all.get(row[1]) ?? row;
  }

  /** `logged` is the change as the newest entry has it. */
  #rewrite(n: number, before: Serial, after: Serial, seq: number, logged?: Difference): void {
    const row = rowOf(n, after, seq);
    this.#changing(after.id);
    if (logged && isPlainMove(logged, row)) this.late.defer(row);
    else this.late.write(row);
    if (after.pathId !== before.pathId) this.#move.run(after.pathId, n);
    this.#index(n, before, after);
    this.#totals.recount(before, after);
  }

  #index(n: number, before: Serial | undefined, after: Serial): void {
    if (after.certs !== before?.certs) {
      for (const [at, { certId }] of after.certs?.entries() ?? [])
        if (certId !== before?.certs?.[at]?.certId) this.#carry.run(certId, n);
    }
    if (after.lots === before?.lots && after.components === before?.components && after.shipped === before?.shipped)
      return;
    const [old, fresh] = [new Set(before && tagsOf(before)), new Set(tagsOf(after))];
    for (const tag of old) if (!fresh.has(tag)) this.#untag.run(tag, n);
    for (const tag of fresh) if (!old.has(tag)) this.#tag.run(tag, n);
  }
}
