// Finding serials by anything but one id.
import type { Database, Statement } from 'better-sqlite3';
import type { Serial } from '../../domain/tracking/serial.js';
import { byPlace, type Chunks, chunksOf, mapChunks } from './chunks.js';
import { rowReader, type SerialRow, type StoredSerial } from './serial-rows.js';

type Page<Key extends unknown[]> = Statement<[...Key, beyond: number, limit: number], SerialRow>;

export class SerialSearch {
  readonly #fromRow: (row: SerialRow) => StoredSerial;
  readonly #oldest: Page<[]>;
  readonly #newest: Page<[]>;
  readonly #onPath: Page<[string]>;
  readonly #carrying: Page<[string]>;
  readonly #tagged: Page<[string]>;
  readonly #named: Statement<[string], SerialRow>;
  readonly #firstKnown: Statement<[string], string>;
  readonly #liveCarriers: Statement<[string], string>;
  readonly #unscrapped: Statement<[string, number], string>;

  constructor(db: Database, fromRow: (row: SerialRow) => StoredSerial) {
    this.#fromRow = fromRow;
    const listed = (table: string, key: string): Page<[string]> =>
      rowReader(
        db,
        `${table} JOIN serials ON n = serial_n WHERE ${key} = ? AND serial_n > ? ORDER BY serial_n LIMIT ?`,
      );
    this.#oldest = rowReader(db, 'serials WHERE n > ? ORDER BY n LIMIT ?');
    this.#newest = rowReader(db, 'serials WHERE n < ? ORDER BY n DESC LIMIT ?');
    this.#onPath = rowReader(db, 'serials WHERE path_id = ? AND n > ? ORDER BY n LIMIT ?');
    this.#carrying = listed('cert_carriers', 'cert_id');
    this.#tagged = listed('serial_tags', 'tag');
    this.#named = rowReader(db, '(SELECT value FROM json_each(?)) CROSS JOIN serials ON id = value');
    this.#firstKnown = db
      .prepare<[string], string>('SELECT value FROM json_each(?) WHERE value IN (SELECT id FROM serials) LIMIT 1')
      .pluck();
    this.#liveCarriers = db
      .prepare<[string], string>(
        `SELECT json_group_array(id) FROM (SELECT id FROM cert_carriers JOIN serials ON n = serial_n
         WHERE cert_id = ? AND status != 'scrapped' ORDER BY serial_n)`,
      )
      .pluck();
    this.#unscrapped = db
      .prepare<[string, number], string>("SELECT id FROM serials WHERE path_id = ? AND status != 'scrapped' LIMIT ?")
      .pluck();
  }

  firstKnown(ids: readonly string[]): string | undefined {
    return this.#firstKnown.get(JSON.stringify(ids));
  }

  /** The ids of those that carry a certificate, but for the scrapped. */
  liveCarriers(certId: string): string[] {
    return JSON.parse(this.#liveCarriers.get(certId) as string);
  }

  unscrappedIds(pathId: string, limit: number): string[] {
    return this.#unscrapped.all(pathId, limit);
  }

  /** Those that exist, in the order given. */
  named(ids: readonly string[]): Chunks<Serial> {
    return mapChunks(chunksOf(ids), (some) =>
      this.#named.all(JSON.stringify(some)).map((row) => this.#fromRow(row).serial),
    );
  }

  oldestFirst(): Chunks<Serial> {
    return this.#chunks(0, (n, limit) => this.#oldest.all(n, limit));
  }

  newestFirst(): Chunks<Serial> {
    return this.#chunks(Number.MAX_SAFE_INTEGER, (n, limit) => this.#newest.all(n, limit));
  }

  onPath(pathId: string): Chunks<Serial> {
    return this.#chunks(0, (n, limit) => this.#onPath.all(pathId, n, limit));
  }

  carrying(certId: string): Chunks<Serial> {
    return this.#chunks(0, (n, limit) => this.#carrying.all(certId, n, limit));
  }

  /** By `lotTag` or `shipmentTag`. */
  tagged(tag: string): Chunks<Serial> {
    return this.#chunks(0, (n, limit) => this.#tagged.all(tag, n, limit));
  }

  #chunks(start: number, read: (beyond: number, limit: number) => SerialRow[]): Chunks<Serial> {
    return byPlace(
      start,
      (n, limit) => read(n, limit).map(this.#fromRow),
      ({ serial }) => serial,
    );
  }
}
