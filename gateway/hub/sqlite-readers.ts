// Reads a SQLite file in threads of their own, since a query blocks the thread that runs it.
import { once } from 'node:events';
import { createRequire } from 'node:module';
import { Worker } from 'node:worker_threads';
import { Refusal } from '../../domain/refusal.js';
import { Refused } from '../base/refused.js';
import type { Value } from './database.js';

const IDLE_MS = 60_000;
/** As long as a query waits for a connection to PostgreSQL. */
const MAX_WAIT_MS = 10_000;

const READER = `
  const { parentPort, workerData: { driver, file } } = require('node:worker_threads');
  const db = new (require(driver))(file, { readonly: true });
  parentPort.on('message', (query) => {
    if (query === 'close') return db.close(), parentPort.close();
    try {
      parentPort.postMessage({ rows: db.prepare(query.text).all(...query.values) });
    } catch (error) {
      parentPort.postMessage({ error: error.message });
    }
  });`;

const tooBusy = (): Refused =>
  new Refused(new Refusal('BUSY', 'Other searches are taking long. Try again in a while', 503));

/** Starts threads as they are needed, and ends those that have been idle for a minute. */
export class Readers {
  readonly #file: string;
  readonly #idle: { worker: Worker; timer: NodeJS.Timeout }[] = [];
  readonly #waiting: (() => void)[] = [];
  readonly #alive = new Set<Promise<unknown>>();
  #freePlaces: number;
  #isClosed = false;

  constructor(file: string, maxThreads: number) {
    this.#file = file;
    this.#freePlaces = maxThreads;
  }

  async all<Row>(text: string, values: Value[]): Promise<Row[]> {
    if (this.#freePlaces > 0) this.#freePlaces--;
    else await this.#turn();
    try {
      if (this.#isClosed) throw new Error('The database is closed');
      const worker = this.#take();
      worker.postMessage({ text, values });
      const [{ rows, error }] = (await once(worker, 'message')) as [{ rows: Row[]; error?: string }];
      this.#putBack(worker);
      if (error !== undefined) throw new Error(error);
      return rows;
    } finally {
      const next = this.#waiting.shift();
      if (next) next();
      else this.#freePlaces++;
    }
  }

  /** A query cannot be interrupted, so this waits for those that are running. */
  async close(): Promise<void> {
    this.#isClosed = true;
    while (this.#idle.length > 0) this.#endOldest();
    await Promise.all(this.#alive);
  }

  #turn(): Promise<void> {
    return new Promise((resolve, reject) => {
      const start = (): void => {
        clearTimeout(deadline);
        resolve();
      };
      const deadline = setTimeout(() => {
        this.#waiting.splice(this.#waiting.indexOf(start), 1);
        reject(tooBusy());
      }, MAX_WAIT_MS);
      this.#waiting.push(start);
    });
  }

  #take(): Worker {
    const rested = this.#idle.pop();
    clearTimeout(rested?.timer);
    if (rested) return rested.worker;
    const driver = createRequire(import.meta.url).resolve('better-sqlite3');
    const worker = new Worker(READER, { eval: true, execArgv: [], workerData: { driver, file: this.#file } });
    const exited: Promise<unknown> = new Promise((resolve) => worker.once('exit', resolve)).then(() =>
      this.#alive.delete(exited),
    );
    this.#alive.add(exited);
    return worker;
  }

  #putBack(worker: Worker): void {
    if (this.#isClosed) worker.postMessage('close');
    else this.#idle.push({ worker, timer: setTimeout(() => this.#endOldest(), IDLE_MS) });
  }

  #endOldest(): void {
    const oldest = this.#idle.shift();
    clearTimeout(oldest?.timer);
    oldest?.worker.postMessage('close');
  }
}
