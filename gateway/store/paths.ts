import type { Database, Statement } from 'better-sqlite3';
import { notFound } from '../../domain/refusal.js';
import type { Path, Step } from '../../domain/tracking/path.js';
import { refuse } from '../base/refused.js';
import { Documents } from './documents.js';
import type { Writer } from './writer.js';

/** Paths, which can also be found by one of their steps. */
export class Paths extends Documents<Path> {
  readonly #index: Statement<[string, string]>;
  readonly #unindex: Statement<[string]>;
  readonly #pathOf: Statement<[string], string>;

  constructor(db: Database, writer: Writer) {
    super(db, writer, { table: 'paths', kind: 'Path', owner: (path) => path.jobId, cached: true });
    this.#index = db.prepare('INSERT INTO step_paths VALUES (?, ?)');
    this.#unindex = db.prepare('DELETE FROM step_paths WHERE step_id = ?');
    this.#pathOf = db.prepare<[string], string>('SELECT path_id FROM step_paths WHERE step_id = ?').pluck();
  }

  override put(path: Path): Path {
    this.#dropSteps(path.id);
    for (const step of path.steps) this.#index.run(step.id, path.id);
    return super.put(path);
  }

  override delete(id: string): void {
    this.#dropSteps(id);
    super.delete(id);
  }

  /** Refuses with 404 if there is none. */
  step(stepId: string): { path: Path; step: Step } {
    const path = this.find(this.#pathOf.get(stepId) ?? '');
    const step = path?.steps.find(({ id }) => id === stepId);
    return path && step ? { path, step } : refuse(notFound('ProcessStep', stepId));
  }

  #dropSteps(pathId: string): void {
    for (const step of this.find(pathId)?.steps ?? []) this.#unindex.run(step.id);
  }
}
