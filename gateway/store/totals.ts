// Each path's counts. Writing them would cost every event a page, so they change in memory, and the path's row is only
// marked as behind. Opening the store counts the serials of the marked paths again.
import type { Database, Statement } from 'better-sqlite3';
import { aligned } from '../../domain/tracking/revisions.js';
import type { Serial } from '../../domain/tracking/serial.js';
import { noTotals, type PathTotals, tally } from '../../domain/tracking/totals.js';
import type { Paths } from './paths.js';
import { type RowStatus, statusesOf } from './serial-rows.js';
import type { Writer } from './writer.js';

const MAX_CACHED = 1000;
const QUICKLY_COUNTED = 10_000;
/** After this many changes all rows are brought up to date, so that a start has only the busy paths to count. */
export const CHANGES_PER_SAVE = 1000;

type Counted = Pick<Serial, 'status' | 'currentStepIndex' | 'steps' | 'revision' | 'handedTo'>;

export class Totals {
  readonly #paths: Paths;
  /** The revision by whose positions a path's counts stand. */
  readonly #revisions = new WeakMap<PathTotals, number>();
  readonly #writer: Writer;
  readonly #load: Statement<[string], string>;
  readonly #save: Statement<[string, number, string]>;
  readonly #inProgress: Statement<[], string>;
  readonly #cache = new Map<string, PathTotals>();
  /** The paths whose rows are marked. They stay in the cache. */
  readonly #behind = new Set<string>();
  /** Starts as due: a gateway that is switched off each night may never get that far by its changes. */
  #changes = CHANGES_PER_SAVE;
  #onChange: (jobId: string) => void = () => {};

  constructor(db: Database, writer: Writer, paths: Paths) {
    this.#paths = paths;
    this.#writer = writer;
    this.#load = db.prepare<[string], string>('SELECT doc FROM path_totals WHERE path_id = ?').pluck();
    this.#save = db.prepare('INSERT OR REPLACE INTO path_totals VALUES (?, ?, ?)');
    this.#inProgress = db
      .prepare<[], string>("SELECT path_id FROM path_totals WHERE behind OR doc ->> 'inProgress' > 0")
      .pluck();
    this.#catchUp(db);
    writer.beforeEachCommit(() => {
      if (this.#changes >= CHANGES_PER_SAVE) this.#saveAll();
    });
  }

  /** Calls back, after a commit, for each job whose progress it may have changed. */
  onChange(listener: (jobId: string) => void): void {
    this.#onChange = listener;
  }

  /** Reports a change in a job itself, such as its goal. */
  touch(jobId: string): void {
    this.#writer.afterCommit(() => this.#onChange(jobId));
  }

  of(pathId: string): PathTotals {
    let totals = this.#cache.get(pathId);
    const current = this.#paths.find(pathId)?.revision ?? 1;
    if (!totals) {
      const { revision = current, ...saved } = JSON.parse(this.#load.get(pathId) ?? '{}') as { revision?: number };
      totals = { ...noTotals(), ...saved };
      this.#revisions.set(totals, revision);
      if (this.#cache.size - this.#behind.size >= MAX_CACHED) this.#forgetSaved();
      this.#cache.set(pathId, totals);
    }
    if (this.#revisions.get(totals) !== current) this.#realign(pathId, totals, current);
    return totals;
  }

  /** The ids of the paths that have serials in progress. */
  pathsInProgress(): string[] {
    return this.#inProgress.all().filter((pathId) => this.of(pathId).inProgress > 0);
  }

  count(serial: Serial, amount: number): void {
    if (serial.withdrawn) return;
    const counted = this.#aligned(serial.pathId, serial);
    this.#change(serial, (totals, sign) => tally(totals, counted, sign * amount));
  }

  recount(before: Serial, after: Serial): void {
    const isAlike = before.steps === after.steps && before.status === after.status && before.pathId === after.pathId;
    const isInPlace = before.revision === after.revision && before.currentStepIndex === after.currentStepIndex;
    if (isAlike && isInPlace && before.handedTo === after.handedTo) return;
    this.#changes--;
    this.count(before, -1);
    this.count(after, 1);
  }

  /** As the store opens: a serial was counted by a row that is out of date. */
  amend(row: Serial, serial: Serial): void {
    if (!this.#behind.has(serial.pathId)) return;
    tally(this.of(serial.pathId), this.#aligned(serial.pathId, row), -1);
    tally(this.of(serial.pathId), this.#aligned(serial.pathId, serial), 1);
  }

  #aligned(pathId: string, serial: Counted): Counted {
    const path = this.#paths.get(pathId);
    if (path.revision === serial.revision) return serial;
    return {
      ...aligned(serial, this.#paths.at(pathId, serial.revision), path),
      status: serial.status,
      handedTo: serial.handedTo,
    };
  }

  /** Counts follow their steps through an edit. */
  #realign(pathId: string, totals: PathTotals, revision: number): void {
    const before = { standing: totals.standing, done: totals.done };
    const from = this.#revisions.get(totals) as number;
    const isCounted = totals.inProgress + totals.completed + totals.scrapped + (totals.handedOver ?? 0) > 0;
    const old = isCounted ? this.#paths.at(pathId, from).steps : [];
    const places = isCounted
      ? this.#paths.get(pathId).steps.map((step) => old.findIndex(({ id }) => id === step.id))
      : [];
    totals.standing = places.map((place) => before.standing[place] ?? 0);
    totals.done = places.map((place) => before.done[place] ?? 0);
    this.#revisions.set(totals, revision);
    this.#writer.onRollback(() => this.#revisions.set(Object.assign(totals, before), from));
  }

  #change({ pathId, jobId }: Serial, change: (totals: PathTotals, sign: 1 | -1) => void): void {
    const totals = this.of(pathId);
    if (!this.#behind.has(pathId)) {
      this.#write(pathId, 'behind');
      this.#behind.add(pathId);
      this.#writer.onRollback(() => this.#behind.delete(pathId));
    }
    change(totals, 1);
    this.#writer.onRollback(() => change(totals, -1));
    this.#changes++;
    this.touch(jobId);
  }

  #write(pathId: string, state: 'behind' | 'current'): void {
    const totals = this.of(pathId);
    this.#save.run(
      pathId,
      state === 'behind' ? 1 : 0,
      JSON.stringify({ ...totals, revision: this.#revisions.get(totals) }),
    );
  }

  /** In a stop's last transaction. A few parts are left to the start, which so meets a damaged page of theirs early. */
  saveIfMany(): void {
    const marked = [...this.#behind].map((pathId) => this.of(pathId));
    const parts = marked.reduce(
      (sum, { inProgress, completed, scrapped }) => sum + inProgress + completed + scrapped,
      0,
    );
    if (parts > QUICKLY_COUNTED) this.#saveAll();
  }

  #saveAll(): void {
    for (const pathId of this.#behind) this.#write(pathId, 'current');
    this.#writer.afterCommit(() => {
      this.#behind.clear();
      this.#changes = 0;
    });
  }

  #forgetSaved(): void {
    for (const pathId of this.#cache.keys()) if (!this.#behind.has(pathId)) this.#cache.delete(pathId);
  }

  #catchUp(db: Database): void {
    const alike = db.prepare<
      [string],
      { status: RowStatus; step: number; steps: string; revision: number; amount: number }
    >(
      `SELECT status, step, steps, revision, count(*) AS amount FROM serials
       WHERE path_id = ? AND (status != 'scrapped' OR doc -> 'withdrawn' IS NULL) GROUP BY status, step, steps, revision`,
    );
    for (const pathId of db.prepare<[], string>('SELECT path_id FROM path_totals WHERE behind').pluck().all()) {
      const totals = noTotals();
      this.#revisions.set(totals, this.#paths.find(pathId)?.revision ?? 1);
      for (const { status, step, steps, revision, amount } of alike.all(pathId)) {
        const stands = status === 'handed_over' ? { status: 'in_progress' as const, handedTo: '' } : { status };
        tally(
          totals,
          this.#aligned(pathId, { ...stands, revision, currentStepIndex: step, steps: statusesOf(steps) }),
          amount,
        );
      }
      this.#cache.set(pathId, totals);
      this.#behind.add(pathId);
    }
  }
}
