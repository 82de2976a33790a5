import type { Database, Statement } from 'better-sqlite3';

/** The commands of a large import, checked and waiting their turn. They are no state: only running one changes anything. */
export class Staged {
  readonly #add: Statement<[string]>;
  readonly #take: Statement<[], string>;
  readonly #drop: Statement<[number]>;

  constructor(db: Database) {
    this.#add = db.prepare('INSERT INTO staged (doc) VALUES (?)');
    this.#take = db
      .prepare<[], string>('DELETE FROM staged WHERE n = (SELECT min(n) FROM staged) RETURNING doc')
      .pluck();
    this.#drop = db.prepare('DELETE FROM staged WHERE n IN (SELECT n FROM staged LIMIT ?)');
  }

  add(command: object): void {
    this.#add.run(JSON.stringify(command));
  }

  /** The oldest, which is then gone. */
  take(): object | undefined {
    const json = this.#take.get();
    return json === undefined ? undefined : JSON.parse(json);
  }

  /** Returns whether there may be more. */
  drop(count: number): boolean {
    return this.#drop.run(count).changes === count;
  }
}
