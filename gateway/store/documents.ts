import type { Database, Statement } from 'better-sqlite3';
import { notFound } from '../../domain/refusal.js';
import { refuse } from '../base/refused.js';
import { byPlace, CHUNK_ROWS, type Chunks } from './chunks.js';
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
export class Documents<T extends { id: string }> {
  readonly #writer: Writer;
  readonly #options: DocumentOptions<T>;
  readonly #cache = new Map<string, T>();
  readonly #get: Statement<[string], string>;
  readonly #put: Statement<[string, string | null, string]>;
  readonly #delete: Statement<[string]>;
  readonly #ownedBy: Statement<[string], string>;
  readonly #oldest: Statement<[number], Row>;
  readonly #newest: Statement<[number], Row>;

  constructor(db: Database, writer: Writer, options: DocumentOptions<T>) {
    const { table } = options;
    this.#writer = writer;
    this.#options = options;
    this.#get = db.prepare<[string], string>(`SELECT doc FROM ${table} WHERE id = ?`).pluck();
    this.#put = db.prepare(
      `INSERT INTO ${table} (id, owner, doc) VALUES (?, ?, ?)
       ON CONFLICT (id) DO UPDATE SET owner = excluded.owner, doc = excluded.doc`,
    );
    this.#delete = db.prepare(`DELETE FROM ${table} WHERE id = ?`);
    this.#ownedBy = db.prepare<[string], string>(`SELECT id FROM ${table} WHERE owner = ? ORDER BY n`).pluck();
    this.#oldest = db.prepare(`SELECT n, doc FROM ${table} WHERE n > ? ORDER BY n LIMIT ${CHUNK_ROWS}`);
    this.#newest = db.prepare(`SELECT n, doc FROM ${table} WHERE n < ? ORDER BY n DESC LIMIT ${CHUNK_ROWS}`);
  }

  find(id: string): T | undefined {
    const cached = this.#cache.get(id);
    if (cached) return cached;
    const json = this.#get.get(id);
    if (json === undefined) return undefined;
    const document = JSON.parse(json) as T;
    if (this.#options.cached) {
      if (this.#cache.size >= MAX_CACHED) this.#cache.clear();
      this.#cache.set(id, document);
    }
    return document;
  }

  /** Refuses with 404 if there is none. */
  get(id: string): T {
    return this.find(id) ?? refuse(notFound(this.#options.kind, id));
  }

  put(document: T): T {
    this.#put.run(document.id, this.#options.owner?.(document) ?? null, JSON.stringify(document));
    this.#forget(document.id);
    return document;
  }

  delete(id: string): void {
    this.#delete.run(id);
    this.#forget(id);
  }

  idsOwnedBy(owner: string): string[] {
    return this.#ownedBy.all(owner);
  }

  ownedBy(owner: string): T[] {
    return this.idsOwnedBy(owner).map((id) => this.get(id));
  }

  oldestFirst(): Chunks<T> {
    return byPlace(0, (n) => this.#oldest.all(n), parse<T>);
  }

  newestFirst(): Chunks<T> {
    return byPlace(Number.MAX_SAFE_INTEGER, (n) => this.#newest.all(n), parse<T>);
  }

  #forget(id: string): void {
    if (!this.#options.cached) return;
    this.#cache.delete(id);
    this.#writer.onRollback(() => this.#cache.delete(id));
  }
}

const parse = <T>({ doc }: Row): T => JSON.parse(doc) as T;
