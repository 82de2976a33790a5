import type { Statement } from 'better-sqlite3';
import { notFound } from '../../domain/refusal.js';
import type { Path, Step } from '../../domain/tracking/path.js';
import { refuse } from '../base/refused.js';
import { Documents } from './documents.js';
import type { Ground } from './table.js';
import type { Writer } from './writer.js';

const revisionId = (pathId: string, revision: number): string => `${pathId}@${revision}`;

/** Paths, with their earlier revisions and the steps that parts have reached. They can also be found by a step. */
export class Paths extends Documents<Path> {
  readonly #revisions: Documents<{ id: string; path: Path }>;
  readonly #uses: Documents<{ id: string; reached: string[] }>;
  readonly #index: Statement<[string, string]>;
  readonly #unindex: Statement<[string]>;
  readonly #pathOf: Statement<[string], string>;
  readonly #writer: Writer;
  #onStirred: (pathId: string) => void = () => {};

  constructor(ground: Ground) {
    // Entered first, so that a snapshot has a path's earlier revisions before the path.
    const revisions = new Documents<{ id: string; path: Path }>(ground, {
      table: 'path_revisions',
      kind: 'Revision',
      cached: true,
    });
    super(ground, { table: 'paths', kind: 'Path', owner: (path) => path.jobId, cached: true });
    const { db } = ground;
    this.#writer = ground.writer;
    this.#revisions = revisions;
    this.#uses = new Documents(ground, { table: 'path_uses', kind: 'Path', cached: true });
    this.#index = db.prepare('INSERT OR REPLACE INTO step_paths VALUES (?, ?)');
    this.#unindex = db.prepare('DELETE FROM step_paths WHERE step_id = ?');
    this.#pathOf = db.prepare<[string], string>('SELECT path_id FROM step_paths WHERE step_id = ?').pluck();
  }

  /** The revision that it replaces is kept, if any part may refer to it. */
  override put(path: Path): Path {
    const before = this.find(path.id);
    if (before && before.revision !== path.revision && this.reached(path.id).length > 0) this.keepRevision(before);
    if (before) this.stir(path.id);
    return super.put(path);
  }

  /** Calls back, after a commit, for each path on which parts may have become due at another gateway. */
  onStirred(listener: (pathId: string) => void): void {
    this.#onStirred = listener;
  }

  stir(pathId: string): void {
    this.#writer.afterCommit(() => this.#onStirred(pathId));
  }

  keepRevision(path: Path): void {
    this.#revisions.put({ id: revisionId(path.id, path.revision), path });
  }

  override write(id: string, path: Path | undefined): void {
    const gone = new Set(this.find(id)?.steps.map((step) => step.id));
    for (const step of path?.steps ?? []) if (!gone.delete(step.id)) this.#index.run(step.id, id);
    for (const stepId of gone) this.#unindex.run(stepId);
    super.write(id, path);
  }

  at(id: string, revision?: number): Path {
    const path = this.get(id);
    return revision === undefined || revision === path.revision
      ? path
      : this.#revisions.get(revisionId(id, revision)).path;
  }

  findRevision(id: string, revision: number): Path | undefined {
    const path = this.find(id);
    return path?.revision === revision ? path : this.#revisions.find(revisionId(id, revision))?.path;
  }

  /** The ids of the steps that any part has come to, or has anything on record at. Empty for a path that never had a part. */
  reached(pathId: string): readonly string[] {
    return this.#uses.find(pathId)?.reached ?? [];
  }

  markReached(pathId: string, stepId: string | undefined): void {
    if (stepId === undefined || this.reached(pathId).includes(stepId)) return;
    // A part in a repair loop may fail a step of the path that it will return to.
    const id = this.#pathOf.get(stepId);
    if (id !== undefined && !this.reached(id).includes(stepId))
      this.#uses.put({ id, reached: [...this.reached(id), stepId] });
  }

  markAllReached(pathId: string): void {
    const reached = new Set([...this.reached(pathId), ...this.get(pathId).steps.map(({ id }) => id)]);
    if (reached.size > this.reached(pathId).length) this.#uses.put({ id: pathId, reached: [...reached] });
  }

  /** Refuses with 404 if there is none. */
  step(stepId: string): { path: Path; step: Step } {
    const path = this.find(this.#pathOf.get(stepId) ?? '');
    const step = path?.steps.find(({ id }) => id === stepId);
    return path && step ? { path, step } : refuse(notFound('ProcessStep', stepId));
  }
}
