import type { Statement } from 'better-sqlite3';
import type { AuditLog } from './audit-log.js';
import type { Ground, Table } from './table.js';

export const MAX_REPLIES = 20_000;
/** Of a longer reply, the log keeps only that it was given. */
const MAX_LOGGED_LENGTH = 1024;

/** What a database that was rebuilt from the log answers in place of a long reply. */
export const REPLY_NOT_KEPT = JSON.stringify({
  refusal: {
    code: 'ALREADY_DONE',
    message: 'This request was carried out before the gateway was recovered, and its answer was not kept',
    statusCode: 409,
  },
});

export interface StoredReply {
  requestHash: string;
  reply: string;
}
type Row = StoredReply & { n: number };
type Logged = Omit<Row, 'reply'> & { reply?: string };

const logged = ({ n, requestHash, reply }: Row): Logged => ({
  n,
  requestHash,
  reply: reply.length > MAX_LOGGED_LENGTH ? undefined : reply,
});

/** The latest replies to requests that came with a key, so that a resent request is not applied again. */
export class Replies implements Table {
  readonly #audit: AuditLog;
  readonly #find: Statement<[string], Row>;
  readonly #beyond: Statement<[number, number], Row & { key: string }>;
  readonly #insert: Statement<[number | null, string, string, string]>;
  readonly #trim: Statement<[number]>;

  constructor({ db, audit, tables }: Ground) {
    tables.set('replies', this);
    const columns = 'n, request_hash AS requestHash, reply';
    this.#audit = audit;
    this.#find = db.prepare(`SELECT ${columns} FROM replies WHERE key = ?`);
    this.#beyond = db.prepare(`SELECT key, ${columns} FROM replies WHERE n > ? ORDER BY n LIMIT ?`);
    this.#insert = db.prepare('INSERT OR REPLACE INTO replies VALUES (?, ?, ?, ?)');
    this.#trim = db.prepare('DELETE FROM replies WHERE n <= ?');
  }

  find(key: string): StoredReply | undefined {
    return this.#find.get(key);
  }

  /** The log has it too, if the request left an entry. */
  keep(key: string, stored: StoredReply): void {
    const n = this.#add(null, key, stored);
    if (this.#audit.hasOpenEntry) this.#audit.note({ of: 'replies', id: key, put: logged({ ...stored, n }) });
  }

  read(): undefined {
    return undefined;
  }

  write(key: string, record: object | undefined): void {
    const { n, requestHash, reply = REPLY_NOT_KEPT } = record as Logged;
    this.#add(n, key, { requestHash, reply });
  }

  rows(beyond: number, limit: number): { n: number; id: string; record: Logged }[] {
    return this.#beyond.all(beyond, limit).map((row) => ({ n: row.n, id: row.key, record: logged(row) }));
  }

  #add(place: number | null, key: string, { requestHash, reply }: StoredReply): number {
    const n = Number(this.#insert.run(place, key, requestHash, reply).lastInsertRowid);
    this.#trim.run(n - MAX_REPLIES);
    return n;
  }
}
