import type { Statement } from 'better-sqlite3';
import type { Draft } from '../../domain/audit/entry.js';
import { changed, type Difference, differenceOf } from '../../domain/audit/fold.js';
import { notFound } from '../../domain/refusal.js';
import { nameKey } from '../../domain/tracking/path.js';
import { followed } from '../../domain/tracking/revisions.js';
import type { Change, Serial } from '../../domain/tracking/serial.js';
import { refuse } from '../base/refused.js';
import type { AuditLog, Author } from './audit-log.js';
import { byPlace, CHUNK_ROWS, type Chunks } from './chunks.js';
import { isPlainMove, LateRows } from './late-rows.js';
import type { Paths } from './paths.js';
import {
  docOf,
  fromRow,
  lettersOf,
  rowOf,
  rowStatusOf,
  SERIAL_COLUMNS,
  type SerialRow,
  type StoredSerial,
} from './serial-rows.js';
import type { Ground, Table } from './table.js';
import type { Totals } from './totals.js';
import type { Writer } from './writer.js';

type Reader<Key extends unknown[]> = Statement<Key, SerialRow>;

export const lotTag = (lot: string): string => `lot:${nameKey(lot)}`;
export const shipmentTag = (shipment: string): string => `shipment:${nameKey(shipment)}`;

const tagsOf = ({ lots = [], components = [], shipped }: Serial): string[] => [
  ...[...lots, ...components.flatMap(({ lot }) => lot ?? [])].map(lotTag),
  ...(shipped?.shipment === undefined ? [] : [shipmentTag(shipped.shipment)]),
];

/** Serials change only together with their audit entries and their path's totals. */
export class Serials implements Table {
  readonly late: LateRows;
  readonly #audit: AuditLog;
  readonly #writer: Writer;
  readonly #users = new Set<(id: string) => void>();
  /** The rows that this piece of work has changed. */
  readonly #applied = new Set<number>();
  readonly #paths: Paths;
  readonly #totals: Totals;
  readonly #byId: Reader<[string]>;
  readonly #all: Reader<[number]>;
  readonly #newest: Reader<[number]>;
  readonly #onPath: Reader<[string, number]>;
  readonly #carrying: Reader<[string, number]>;
  readonly #tagged: Reader<[string, number]>;
  readonly #firstUnlike: Statement<[string, number], string>;
  readonly #firstOutside: Statement<[string, string], string>;
  readonly #liveCarriers: Statement<[string], string>;
  readonly #exists: Statement<[string], number>;
  readonly #unscrapped: Statement<[string, number], string>;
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
    const reader = <Key extends unknown[]>(rest: string): Reader<Key> =>
      db.prepare<Key, SerialRow>(`SELECT ${SERIAL_COLUMNS} FROM ${rest}`).raw() as Reader<Key>;
    const listed = (table: string, key: string): Reader<[string, number]> =>
      reader(
        `${table} JOIN serials ON n = serial_n WHERE ${key} = ? AND serial_n > ? ORDER BY serial_n LIMIT ${CHUNK_ROWS}`,
      );
    this.#byId = reader('serials WHERE id = ?');
    this.#all = reader(`serials WHERE n > ? ORDER BY n LIMIT ${CHUNK_ROWS}`);
    this.#newest = reader(`serials WHERE n < ? ORDER BY n DESC LIMIT ${CHUNK_ROWS}`);
    this.#onPath = reader(`serials WHERE path_id = ? AND n > ? ORDER BY n LIMIT ${CHUNK_ROWS}`);
    this.#carrying = listed('cert_carriers', 'cert_id');
    this.#tagged = listed('serial_tags', 'tag');
    this.#exists = db.prepare<[string], number>('SELECT 1 FROM serials WHERE id = ?').pluck();
    const firstWhere = <Key extends unknown[]>(test: string): Statement<Key, string> =>
      db.prepare<Key, string>(`SELECT value FROM json_each(?) WHERE ${test} LIMIT 1`).pluck() as Statement<Key, string>;
    this.#firstUnlike = firstWhere('EXISTS (SELECT 1 FROM serials WHERE serials.id = value) != ?');
    this.#firstOutside = firstWhere('(SELECT job_id FROM serials WHERE serials.id = value) IS NOT ?');
    this.#liveCarriers = db
      .prepare<[string], string>(
        `SELECT json_group_array(id) FROM (SELECT id FROM cert_carriers JOIN serials ON n = serial_n
         WHERE cert_id = ? AND status != 'scrapped' ORDER BY serial_n)`,
      )
      .pluck();
    this.#unscrapped = db
      .prepare<[string, number], string>("SELECT id FROM serials WHERE path_id = ? AND status != 'scrapped' LIMIT ?")
      .pluck();
    this.#insert = db.prepare(`INSERT INTO serials (${SERIAL_COLUMNS}) VALUES (NULL, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)`);
    this.#move = db.prepare('UPDATE serials SET path_id = ? WHERE n = ?');
    this.#carry = db.prepare('INSERT OR IGNORE INTO cert_carriers VALUES (?, ?)');
    this.#tag = db.prepare('INSERT OR IGNORE INTO serial_tags VALUES (?, ?)');
    this.#untag = db.prepare('DELETE FROM serial_tags WHERE tag = ? AND serial_n = ?');
    writer.afterEachPiece(() => this.#applied.clear());
    this.late = new LateRows(ground);
    for (const [id, row] of this.late.all) totals.amend(fromRow(this.#byId.get(id) as SerialRow), fromRow(row));
  }

  /** Calls back before a transaction looks up a serial by its id. Returns the way to stop listening. */
  onUse(listener: (id: string) => void): () => void {
    this.#users.add(listener);
    return () => this.#users.delete(listener);
  }

  find(id: string): StoredSerial | undefined {
    if (this.#writer.isWorking) for (const listener of this.#users) listener(id);
    const row = this.#row(id);
    return row && this.#stored(row);
  }

  /** Refuses with 404 if there is none. The documented routes differ in what they call a serial. */
  get(id: string, kind: 'Serial' | 'SerialNumber' = 'Serial'): StoredSerial {
    return this.find(id) ?? refuse(notFound(kind, id));
  }

  exists(id: string): boolean {
    return this.#exists.get(id) !== undefined;
  }

  firstKnown(ids: readonly string[]): string | undefined {
    return this.#firstUnlike.get(JSON.stringify(ids), 0);
  }

  firstUnknown(ids: readonly string[]): string | undefined {
    return this.#firstUnlike.get(JSON.stringify(ids), 1);
  }

  /** The first that is unknown, or of another job. */
  firstOutside(jobId: string, ids: readonly string[]): string | undefined {
    return this.#firstOutside.get(JSON.stringify(ids), jobId);
  }

  /** The ids of those that carry a certificate, but for the scrapped. */
  liveCarriers(certId: string): string[] {
    return JSON.parse(this.#liveCarriers.get(certId) as string);
  }

  /** For a row as the table has it. */
  fromRow = (row: SerialRow): StoredSerial => this.#stored(this.#current(row));

  #stored(row: SerialRow): StoredSerial {
    const written = fromRow(row);
    const path = written.status === 'in_progress' ? this.#paths.get(written.pathId) : undefined;
    const isBehind = path && path.revision !== written.revision;
    const serial = isBehind ? followed(written, this.#paths.at(path.id, written.revision), path) : written;
    return { n: row[0], lastSeq: row[10], written, serial };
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
    const [letters, doc] = [lettersOf(serial), docOf(serial)];
    for (const serialId of ids) this.#add(serialId, serial, letters, doc, seq);
    this.#totals.count(serial, ids.length);
  }

  /** Stores a serial that comes from another gateway. */
  adopt(serial: Serial, entry: Draft, author: Author): void {
    const seq = this.#audit.append(entry, author);
    this.#audit.note({ of: 'serials', put: { ...serial } });
    this.write(serial.id, serial, seq);
  }

  /** Returns the `seq` of the last entry about the serial. */
  apply(read: StoredSerial, { serial, entries, sentBack }: Change, author: Author): number {
    // An entry must follow the part's last, and say what it changed since, however early the part was read.
    const stored = this.#applied.has(read.n) ? this.get(serial.id) : read;
    if (entries.length === 0) return stored.lastSeq;
    this.#applied.add(read.n);
    let seq = stored.lastSeq;
    for (const entry of entries) seq = this.#audit.append(entry, author, seq);
    const after = sentBack ? { ...serial, sentBackSeq: seq } : serial;
    const difference = after === stored.serial ? undefined : differenceOf(stored.written, after);
    if (!difference) {
      this.late.write(rowOf(stored.n, stored.written, seq));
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
  asWritten(id: string): Omit<StoredSerial, 'serial'> | undefined {
    const row = this.#row(id);
    return row && { n: row[0], lastSeq: row[10], written: fromRow(row) };
  }

  /** For a replayed entry that leaves the serial as it is. */
  link({ n, written }: Omit<StoredSerial, 'serial'>, seq: number): void {
    this.late.write(rowOf(n, written, seq));
  }

  /** `write`, for a serial that was just read. */
  overwrite({ n, written }: Omit<StoredSerial, 'serial'>, record: Serial & { lastSeq?: number }, seq: number): void {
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
    this.#index(this.#add(id, serial, lettersOf(serial), docOf(serial), lastSeq), undefined, serial);
    this.#totals.count(serial, 1);
  }

  rows(beyond: number, limit: number): { n: number; id: string; record: Serial & { lastSeq: number } }[] {
    return this.#all
      .all(beyond)
      .slice(0, limit)
      .map((row) => this.#current(row))
      .map((row) => ({ n: row[0], id: row[1], record: { ...fromRow(row), lastSeq: row[10] } }));
  }

  oldestFirst(): Chunks<Serial> {
    return this.#chunks(0, (n) => this.#all.all(n));
  }

  newestFirst(): Chunks<Serial> {
    return this.#chunks(Number.MAX_SAFE_INTEGER, (n) => this.#newest.all(n));
  }

  onPath(pathId: string): Chunks<Serial> {
    return this.#chunks(0, (n) => this.#onPath.all(pathId, n));
  }

  unscrappedIds(pathId: string, limit: number): string[] {
    return this.#unscrapped.all(pathId, limit);
  }

  carrying(certId: string): Chunks<Serial> {
    return this.#chunks(0, (n) => this.#carrying.all(certId, n));
  }

  /** By `lotTag` or `shipmentTag`. */
  tagged(tag: string): Chunks<Serial> {
    return this.#chunks(0, (n) => this.#tagged.all(tag, n));
  }

  #chunks(start: number, read: (beyond: number) => SerialRow[]): Chunks<Serial> {
    return byPlace(
      start,
      (n) => read(n).map(this.fromRow),
      ({ serial }) => serial,
    );
  }

  /** A part that joins a path late has also reached the steps that count as done. */
  #markPlace(serial: Serial, before: StoredSerial): void {
    const { steps } = this.#paths.at(serial.pathId, serial.revision);
    const from = serial.pathId === before.serial.pathId ? serial.currentStepIndex : 0;
    for (let at = from; at <= serial.currentStepIndex; at++) this.#paths.markReached(serial.pathId, steps[at]?.id);
  }

  #add(id: string, serial: Serial, letters: string, doc: string | null, seq: number): number {
    const { jobId, pathId, currentStepIndex, createdAt, updatedAt, revision } = serial;
    const status = rowStatusOf(serial);
    const row = [id, jobId, pathId, status, currentStepIndex, letters, doc, createdAt, updatedAt, seq, revision];
    return Number(this.#insert.run(row).lastInsertRowid);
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
