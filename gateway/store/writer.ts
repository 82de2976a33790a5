// Group commit: work that arrives together shares one transaction and one sync, and a piece that fails is undone alone.
import type { Database, Statement } from 'better-sqlite3';
import { Checkpoints } from './checkpoints.js';
import { damageIn } from './damage.js';

/** How many pieces one sender gets into a transaction before the others have their turn. */
const LANE_SHARE = 32;
/** A transaction takes no further work once it has run this long. */
const BATCH_BUDGET_MS = 8;
const MAX_WAITING_PER_LANE = 20_000;
/** More than any event writes, so that the last scrap of room on a full disk does not pass for a recovery. */
const PROBE_BYTES = 128 * 1024;

/** Nothing was stored. */
export class StorageFailed extends Error {}

class Rehearsed {
  constructor(readonly outcome: unknown) {}
}

interface Task {
  run(): unknown;
  resolve(value: never): void;
  reject(error: unknown): void;
  value?: unknown;
  error?: unknown;
}

export function isStorageError(error: unknown): boolean {
  const code = (error as { code?: unknown } | undefined)?.code;
  return typeof code === 'string' && code.startsWith('SQLITE_') && !code.startsWith('SQLITE_CONSTRAINT');
}

export class Writer {
  /** Why the last transaction failed, until one succeeds. */
  failure: Error | undefined;
  /** Once set, `failure` stays and no more work runs: what a damaged file says cannot be believed. */
  damaged = false;
  commits = 0;
  /** The time that those commits took. */
  busyMs = 0;

  readonly #db: Database;
  readonly #sql: Record<'begin' | 'commit' | 'savepoint' | 'release' | 'undo' | 'probe' | 'unprobe', Statement>;
  #checkpoints: Checkpoints | undefined;
  readonly #lanes = new Map<unknown, Task[]>();
  readonly #flushers: (() => void)[] = [];
  readonly #closers: (() => void)[] = [];
  #undo: (() => void)[] = [];
  #effects: (() => void)[] = [];
  #scheduled = false;
  /** A read outside a transaction may also change memory, and has nothing to undo. */
  #working = false;
  #closed = false;

  constructor(db: Database) {
    this.#db = db;
    this.#sql = {
      begin: db.prepare('BEGIN IMMEDIATE'),
      commit: db.prepare('COMMIT'),
      savepoint: db.prepare('SAVEPOINT task'),
      release: db.prepare('RELEASE task'),
      undo: db.prepare('ROLLBACK TO task'),
      probe: db.prepare(`INSERT OR REPLACE INTO meta VALUES ('probe', randomblob(${PROBE_BYTES}))`),
      unprobe: db.prepare("DELETE FROM meta WHERE key = 'probe'"),
    };
  }

  /**
   * Runs `work` in a coming transaction, and settles after the commit. If `work` throws, its changes are undone.
   * A lane is one sender: its work keeps its order, and cannot crowd out the other lanes.
   */
  submit<T>(work: () => T, lane: unknown = this): Promise<T> {
    return new Promise<T>((resolve, reject) => {
      const waiting = this.#lanes.get(lane);
      if (this.#closed) return reject(new StorageFailed('the gateway is stopping'));
      if (waiting && waiting.length >= MAX_WAITING_PER_LANE) return reject(new StorageFailed('too much is waiting'));
      const task: Task = { run: work, resolve, reject };
      if (waiting) waiting.push(task);
      else this.#lanes.set(lane, [task]);
      this.#schedule();
    });
  }

  /** Resolves once the work that a lane has waiting is settled, whichever way. */
  async caughtUp(lane: unknown): Promise<void> {
    if (this.#lanes.has(lane)) await this.submit(() => {}, lane).catch(() => {});
  }

  get isWorking(): boolean {
    return this.#working;
  }

  /** Inside a piece of work: all of `work`, or none of it. */
  atomically<T>(work: () => T): T {
    const undoMark = this.#undo.length;
    const effectMark = this.#effects.length;
    this.#sql.savepoint.run();
    try {
      const value = work();
      this.#sql.release.run();
      return value;
    } catch (error) {
      if (isStorageError(error) || !this.#db.inTransaction) throw error;
      this.#sql.undo.run();
      this.#sql.release.run();
      this.#unwind(undoMark, effectMark);
      throw error;
    }
  }

  /** Inside a piece of work: what `work` would give, with all that it did undone. */
  rehearse<T>(work: () => T): T {
    try {
      return this.atomically(() => {
        throw new Rehearsed(work());
      });
    } catch (error) {
      if (error instanceof Rehearsed) return error.outcome as T;
      throw error;
    }
  }

  /** Inside a piece of work: how to put memory back if the work is undone. */
  onRollback(undo: () => void): void {
    if (this.#working) this.#undo.push(undo);
  }

  /** Inside a piece of work: something to do once it is durable. */
  afterCommit(effect: () => void): void {
    this.#effects.push(effect);
  }

  /** Registers a step that ends every transaction, for rows that are cheaper to write once a batch. */
  beforeEachCommit(flush: () => void): void {
    this.#flushers.push(flush);
  }

  /** Registers a step that ends every piece of work, as a part of it. */
  afterEachPiece(close: () => void): void {
    this.#closers.push(close);
  }

  /** Runs `work` and commits it before returning, for a process that has nothing else to do. */
  now<T>(work: () => T): T {
    let outcome: { value: T } | { error: unknown } = { error: new StorageFailed('the work was not run') };
    const task: Task = {
      run: work,
      resolve: (value) => (outcome = { value }),
      reject: (error) => (outcome = { error }),
    };
    this.#lanes.set(task, [task]);
    while (this.#lanes.has(task)) this.#commitBatch();
    this.#checkpoint('if due');
    if ('error' in outcome) throw outcome.error;
    return (outcome as { value: T }).value;
  }

  /** After a failure: finds out whether commits work again. */
  retry(): void {
    if (this.damaged) return;
    // The log may itself be what filled the disk, and only a commit that succeeds would otherwise empty it.
    this.#checkpoint();
    this.submit(() => {}).catch(() => {});
  }

  /** Takes no more work, for good. */
  condemn(damage: Error): void {
    if (!this.damaged) this.failure = damage;
    this.damaged = true;
  }

  /** For any error from the database, a read's too. Returns whether it means damage. */
  suspect(error: unknown): boolean {
    const damage = damageIn(error, this.#db.name);
    if (damage) this.condemn(damage);
    return damage !== undefined;
  }

  /** Finishes what was accepted, and takes no more. */
  close(): void {
    this.#closed = true;
    while (this.#lanes.size > 0) this.#commitBatch();
  }

  #checkpoint(when?: 'if due'): void {
    if (this.#closed || this.damaged) return;
    try {
      this.#checkpoints ??= new Checkpoints(this.#db);
      if (!when) this.#checkpoints.run(Number.POSITIVE_INFINITY);
      else if (this.#checkpoints.isDue) this.#checkpoints.run();
    } catch (error) {
      this.suspect(error);
    }
  }

  #schedule(): void {
    if (this.#scheduled) return;
    this.#scheduled = true;
    setImmediate(() => {
      this.#scheduled = false;
      if (this.#lanes.size > 0) this.#commitBatch();
      setImmediate(() => this.#checkpoint('if due'));
      if (this.#lanes.size > 0) this.#schedule();
    });
  }

  #unwind(undoMark: number, effectMark: number): void {
    for (const undo of this.#undo.splice(undoMark).reverse()) undo();
    this.#effects.length = effectMark;
  }

  #runTasks(batch: Task[]): void {
    const deadline = performance.now() + BATCH_BUDGET_MS;
    for (const [lane, waiting] of [...this.#lanes]) {
      this.#lanes.delete(lane);
      try {
        for (let taken = 0; taken < LANE_SHARE && waiting.length > 0; taken++) {
          this.#runTask(waiting.shift() as Task, batch);
          if (performance.now() > deadline) return;
        }
      } finally {
        if (waiting.length > 0) this.#lanes.set(lane, [...waiting, ...(this.#lanes.get(lane) ?? [])]);
      }
    }
  }

  #whole(task: Task): unknown {
    const value = task.run();
    for (const close of this.#closers) close();
    return value;
  }

  #runTask(task: Task, batch: Task[]): void {
    batch.push(task);
    if (this.damaged) throw this.failure;
    // A savepoint copies each page that it changes. The first piece needs none: the transaction is all its own.
    const isFirst = batch.length === 1;
    if (isFirst) this.#sql.begin.run();
    try {
      task.value = isFirst ? this.#whole(task) : this.atomically(() => this.#whole(task));
    } catch (error) {
      if (isStorageError(error) || !this.#db.inTransaction) throw error;
      task.error = error;
      if (!isFirst) return;
      this.#db.exec('ROLLBACK');
      this.#unwind(0, 0);
      this.#sql.begin.run();
    }
  }

  #commitBatch(): void {
    const batch: Task[] = [];
    const startedMs = performance.now();
    this.#working = true;
    try {
      this.#runTasks(batch);
      // A check writes nothing, and must not say yes to work that could not then be recorded.
      if (this.failure) this.#sql.probe.run();
      for (const flush of this.#flushers) flush();
      this.#sql.commit.run();
    } catch (error) {
      this.suspect(error);
      if (!this.damaged) this.failure = error as Error;
      const { message } = this.failure as Error;
      if (this.#db.inTransaction) this.#db.exec('ROLLBACK');
      this.#unwind(0, 0);
      for (const task of batch) task.reject(new StorageFailed(message, { cause: error }));
      return;
    } finally {
      this.#working = false;
    }
    if (this.failure) this.submit(() => this.#sql.unprobe.run()).catch(() => {});
    this.failure = undefined;
    this.commits++;
    this.busyMs += performance.now() - startedMs;
    const effects = this.#effects;
    this.#undo = [];
    this.#effects = [];
    for (const task of batch) {
      if (task.error) task.reject(task.error);
      else task.resolve(task.value as never);
    }
    for (const effect of effects) effect();
  }
}
