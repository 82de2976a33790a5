import type { Statement } from 'better-sqlite3';
import type { Note } from '../../domain/tracking/catalogue.js';
import { Documents } from './documents.js';
import type { Ground } from './table.js';

/** Notes, listed under their step and under each of their serials. */
export class Notes extends Documents<Note> {
  readonly #index: Statement<[string, string]>;
  readonly #about: Statement<[string], string>;

  constructor(ground: Ground) {
    super(ground, { table: 'notes', kind: 'Note', owner: (note) => note.stepId });
    const { db } = ground;
    this.#index = db.prepare('INSERT OR IGNORE INTO serial_notes SELECT value, ? FROM json_each(?)');
    this.#about = db
      .prepare<[string], string>(
        'SELECT id FROM serial_notes JOIN notes ON id = note_id WHERE serial_id = ? ORDER BY n',
      )
      .pluck();
  }

  override write(id: string, note: Note | undefined): void {
    this.#index.run(id, JSON.stringify(note?.serialIds ?? []));
    super.write(id, note);
  }

  about(serialId: string): Note[] {
    return this.#about.all(serialId).map((id) => this.get(id));
  }
}
