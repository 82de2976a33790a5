import type { Database, Statement } from 'better-sqlite3';

/** The batch whose entry has declared more parts than have a row yet. */
export const CREATING = 'creating';

/** Single values: the epoch, counters and cursors. */
export class Meta {
  readonly #get: Statement<[string], string | number>;
  readonly #set: Statement<[string, string | number]>;
  readonly #remove: Statement<[string]>;
  readonly #between: Statement<[string, string], [string, string]>;

  constructor(db: Database) {
    this.#get = db.prepare<[string], string | number>('SELECT value FROM meta WHERE key = ?').pluck();
    this.#set = db.prepare('INSERT OR REPLACE INTO meta VALUES (?, ?)');
    this.#between = db.prepare('SELECT key, value FROM meta WHERE key >= ? AND key < ?').raw() as Statement<
      [string, string],
      [string, string]
    >;
    this.#remove = db.prepare('DELETE FROM meta WHERE key = ?');
  }

  text(key: string): string | undefined {
    return this.#get.get(key)?.toString();
  }

  number(key: string): number {
    return Number(this.#get.get(key) ?? 0);
  }

  startingWith(prefix: string): [key: string, value: string][] {
    return this.#between.all(prefix, `${prefix}\u{10ffff}`);
  }

  set(key: string, value: string | number): void {
    this.#set.run(key, value);
  }

  remove(key: string): void {
    this.#remove.run(key);
  }
}
