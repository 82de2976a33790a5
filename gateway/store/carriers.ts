import type { Statement } from 'better-sqlite3';
import type { Carrier } from '../../domain/tracking/catalogue.js';
import { Documents } from './documents.js';
import type { Ground } from './table.js';

/** Loaded carriers, which can also be found by a part on them. */
export class Carriers extends Documents<Carrier> {
  readonly #index: Statement<[string, string]>;
  readonly #unindex: Statement<[string]>;
  readonly #under: Statement<[string], string>;

  constructor(ground: Ground) {
    super(ground, { table: 'carriers', kind: 'Carrier', cached: true });
    const { db } = ground;
    this.#index = db.prepare('INSERT OR REPLACE INTO carried VALUES (?, ?)');
    this.#unindex = db.prepare('DELETE FROM carried WHERE serial_id = ?');
    this.#under = db.prepare<[string], string>('SELECT carrier_id FROM carried WHERE serial_id = ?').pluck();
  }

  override write(id: string, carrier: Carrier | undefined): void {
    for (const serialId of this.find(id)?.serialIds ?? []) this.#unindex.run(serialId);
    for (const serialId of carrier?.serialIds ?? []) this.#index.run(serialId, id);
    super.write(id, carrier);
  }

  idUnder(serialId: string): string | undefined {
    return this.#under.get(serialId);
  }
}
