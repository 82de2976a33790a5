import type { Statement } from 'better-sqlite3';
import { changed, differenceOf } from '../../domain/audit/fold.js';
import { notFound } from '../../domain/refusal.js';
import { refuse } from '../base/refused.js';
import type { AuditLog } from './audit-log.js';
import { byPlace, type Chunks } from './chunks.js';
import type { Ground, Table } from './table.js';
import type { Writer } from './writer.js';

const MAX_CACHED = 1000;

interface Row {
  n: number;
  doc: string;
}

export interface DocumentOptions<T> {
  table: string;
  /** The name in "… not found". */
  kind: string;
  owner?: (document: T) => string | undefined;
  /** For what verdicts read. A cached document is shared, so nobody may change one in place. */
  cached?: boolean;
}

/** A table of JSON documents, in the order of their creation. */
export class Documents<T extends { id: string }> implements Table {
  readonly #audit: AuditLog;
  readonly #writer: Writer;
  readonly #options: DocumentOptions<T>;
  readonly #cache = new Map<string, T | null>();
  readonly #get: Statement<[string], string>;
  readonly #put: Statement<[string, string | null, string]>;
  readonly #delete: Statement<[string]>;
  readonly #firstKnown: Statement<[string], string>;
  readonly #ownedBy: Statement<[string], string>;
  readonly #oldest: Statement<[number, number], Row>;
  readonly #newest: Statement<[number, number], Row>;

  constructor({ db, writer, audit, tables }: Ground, options: DocumentOptions<T>) {
    const { table } = options;
    tables.set(table, this);
    this.#audit = audit;
    this.#writer = writer;
    this.#options = options;
    this.#get = db.prepare<[string], string>(`SELECT doc FROM ${table} WHERE id = ?`).pluck();
    this.#put = db.prepare(
      `INSERT INTO ${table} (id, owner, doc) VALUES (?, ?, ?)
       ON CONFLICT (id) DO UPDATE SET owner = excluded.owner, doc = excluded.doc`,
    );
    this.#delete = db.prepare(`DELETE FROM ${table} WHERE id = ?`);
    this.#firstKnown = db
      .prepare<[string], string>(`SELECT value FROM json_each(?) WHERE value IN (SELECT id FROM ${table}) LIMIT 1`)
      .pluck();
    this.#ownedBy = db.prepare<[string], string>(`SELECT id FROM ${table} WHERE owner = ? ORDER BY n`).pluck();
    this.#oldest = db.prepare(`SELECT n, doc FROM ${table} WHERE n > ? ORDER BY n LIMIT ?`);
    this.#newest = db.prepare(`SELECT n, doc FROM ${table} WHERE n < ? ORDER BY n DESC LIMIT ?`);
  }

  find(id: string): T | undefined {
    const cached = this.#cache.get(id);
    if (cached !== undefined) return cached ?? undefined;
    const json = this.#get.get(id);
    const document = json === undefined ? undefined : (JSON.parse(json) as T);
    if (this.#options.cached) {
      if (this.#cache.size >= MAX_CACHED) this.#cache.clear();
      this.#cache.set(id, document ?? null);
    }
    return document;
  }

  /** Refuses with 404 if there is none. */
  get(id: string): T {
    return this.find(id) ?? refuse(notFound(this.#options.kind, id));
  }

  /** The piece of work must also write an audit entry, which then carries the change. */
  put(document: T): T {
    this.#change(document.id, document);
    return document;
  }

  delete(id: string): void {
    this.#change(id, undefined);
  }

  read(id: string): T | undefined {
    return this.find(id);
  }

  write(id: string, document: T | undefined): void {
    if (document) this.#put.run(id, this.#options.owner?.(document) ?? null, JSON.stringify(document));
    else this.#delete.run(id);
    this.#forget(id);
  }

  rows(beyond: number, limit: number): { n: number; id: string; record: T }[] {
    return this.#oldest.all(beyond, limit).map((row) => {
      const record = parse<T>(row);
      return { n: row.n, id: record.id, record };
    });
  }

  firstKnown(ids: readonly string[]): string | undefined {
    return this.#firstKnown.get(JSON.stringify(ids));
  }

  idsOwnedBy(owner: string): string[] {
    return this.#ownedBy.all(owner);
  }

  ownedBy(owner: string): T[] {
    return this.idsOwnedBy(owner).map((id) => this.get(id));
  }

  oldestFirst(): Chunks<T> {
    return byPlace(0, (n, limit) => this.#oldest.all(n, limit), parse<T>);
  }

  newestFirst(): Chunks<T> {
    return byPlace(Number.MAX_SAFE_INTEGER, (n, limit) => this.#newest.all(n, limit), parse<T>);
  }

  #change(id: string, document: T | undefined): void {
    const before = this.find(id);
    const difference = differenceOf(before, document);
    if (!difference) return;
    this.#audit.note({ of: this.#options.table, id, ...difference });
    this.write(id, changed(before, difference));
  }

  #forget(id: string): void {
    if (!this.#options.cached) return;
    this.#cache.delete(id);
    this.#writer.onRollback(() => this.#cache.delete(id));
  }
}

const parse = <T>({ doc }: Row): T => JSON.parse(doc) as T;
