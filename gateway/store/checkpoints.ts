// Folding the write-ahead log into the database file. Stations wait meanwhile, so it is done a little at a time, and
// after a commit's verdicts have left. SQLite's own checkpoint would come before them.
import Sqlite, { type Database, type Statement } from 'better-sqlite3';
import { sizeOf } from './folder.js';

const PAGES_PER_CHECKPOINT = 500;
/** While a reader holds the log back. It is then likely that the reader, as it ends, does the work. */
const RETRY_MS = 250;
export const USUAL_LOG_BYTES = 16 * 2 ** 20;
/** Cutting a long log back holds up the next commit, so each checkpoint takes only so much off. */
const MOST_CUT_BYTES = 4 * 2 ** 20;
/** SQLite syncs the database only after a pass that no commit came during. A later pass is short enough for that. */
const PASSES_AFTER_READ = 4;

type Progress = { log: number; checkpointed: number };

const unfolded = ({ log, checkpointed }: Progress): number => log - checkpointed;
const checkpoint = (db: Database, mode: 'NOOP' | 'PASSIVE'): Statement<[], Progress> =>
  db.prepare(`PRAGMA wal_checkpoint(${mode})`);

export class Checkpoints {
  readonly #db: Database;
  readonly #look: Statement<[], Progress>;
  readonly #fold: Statement<[], Progress>;
  #notBeforeMs = 0;

  constructor(db: Database) {
    this.#db = db;
    this.#look = checkpoint(db, 'NOOP');
    this.#fold = checkpoint(db, 'PASSIVE');
  }

  get isDue(): boolean {
    return unfolded(this.#look.get() as Progress) >= PAGES_PER_CHECKPOINT && performance.now() >= this.#notBeforeMs;
  }

  /** `mostCutBytes` is what the log's file may shrink by, when it is next begun again. */
  run(mostCutBytes = MOST_CUT_BYTES): void {
    const keptBytes = Math.max(USUAL_LOG_BYTES, sizeOf(`${this.#db.name}-wal`) - mostCutBytes);
    this.#db.pragma(`journal_size_limit = ${keptBytes}`);
    const progress = this.#fold.get() as Progress & { busy: number };
    if (progress.busy || unfolded(progress) >= PAGES_PER_CHECKPOINT) this.#notBeforeMs = performance.now() + RETRY_MS;
  }
}

/** Ends a long read in a process of its own, and spares a running gateway the checkpoint that the read has held back. */
export function endLongRead(reader: Database): void {
  let db: Database | undefined;
  try {
    db = new Sqlite(reader.name, { fileMustExist: true, timeout: 0 });
    db.pragma('synchronous = FULL');
    const checkpoints = new Checkpoints(db);
    if (reader.inTransaction) reader.exec('COMMIT');
    if (checkpoints.isDue) for (let pass = 0; pass < PASSES_AFTER_READ; pass++) checkpoints.run();
  } catch {
    // This user may only read, and the gateway will do it.
  } finally {
    if (reader.inTransaction) reader.exec('COMMIT');
    db?.close();
  }
}
