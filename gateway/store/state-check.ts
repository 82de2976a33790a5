// Replays a log into a temporary database, to hold the stored state against it.
import type { Database } from 'better-sqlite3';
import type { AuditEntry } from '../../domain/audit/entry.js';
import { standingAt } from '../../domain/audit/replay.js';
import { blockOf, covers, type SavedSummary, summaryReader } from './audit-blocks.js';
import { compareAnswers, compareTables, type StateFlaw, stateFlaw } from './compare.js';
import { CREATING, Meta } from './meta.js';
import { Replayer } from './replayer.js';
import { Store } from './store.js';
import { StorageFailed } from './writer.js';

const LENGTH_PER_COMMIT = 2 ** 19;

export interface LoggedRow {
  seq: number;
  prevSeq: number | null;
  json: string;
}

export class StateCheck {
  readonly #stored: Database;
  readonly #replayed = Store.temporary();
  readonly #replayer: Replayer;
  readonly #summaryOf: ReturnType<typeof summaryReader>;
  /** The entry whose parts are still being given their rows. */
  readonly #creatingSeq: number | undefined;
  #summary: { block: number; stored: SavedSummary | undefined } | undefined;
  #waiting: LoggedRow[] = [];
  #length = 0;
  #flaw: StateFlaw | undefined;

  /** `startSeq` is the entry before the first. */
  constructor(stored: Database, startSeq: number) {
    this.#stored = stored;
    this.#creatingSeq = JSON.parse(new Meta(stored).text(CREATING) ?? '{}').seq;
    this.#replayer = new Replayer(this.#replayed, standingAt(startSeq));
    this.#summaryOf = summaryReader(stored);
  }

  /** Each entry of the log in turn, once its link of the chain is checked. */
  take(row: LoggedRow): void {
    this.#waiting.push(row);
    this.#length += row.json.length;
    if (this.#length >= LENGTH_PER_COMMIT) this.#replay();
  }

  /** After the last entry. */
  finish(): StateFlaw | 'no whole state' | undefined {
    this.#replay();
    if (this.#flaw) return this.#flaw;
    if (!this.#replayer.standing.whole) return 'no whole state';
    const flaw = compareTables(this.#stored, this.#replayed);
    try {
      return flaw ?? compareAnswers(Store.reading(this.#stored), this.#replayed);
    } catch (error) {
      if (!(error instanceof SyntaxError || error instanceof TypeError)) throw error;
      return stateFlaw('path_totals or repeats', '?', `cannot be read: ${error.message}`);
    }
  }

  close(): void {
    this.#replayed.close();
  }

  #replay(): void {
    const rows = this.#waiting;
    this.#waiting = [];
    this.#length = 0;
    let seq = 0;
    try {
      this.#replayed.writer.now(() => {
        for (const row of rows) {
          seq = row.seq;
          this.#flaw ??= this.#replayOne(row);
        }
        this.#replayer.flush();
      });
    } catch (error) {
      const { message } = error as Error;
      if (error instanceof StorageFailed) {
        throw new Error(`The replay found no room (${message}). Name a folder for it in SQLITE_TMPDIR`);
      }
      this.#flaw = stateFlaw('audit', String(seq), `cannot be replayed: ${message}`);
    }
  }

  #replayOne({ seq, prevSeq, json }: LoggedRow): StateFlaw | undefined {
    const entry = JSON.parse(json) as AuditEntry;
    if (seq === this.#creatingSeq && entry.metadata) {
      const hasRow = this.#stored.prepare('SELECT 1 FROM serials WHERE id = ?');
      entry.metadata.serialIds = (entry.metadata.serialIds as string[]).filter((id) => hasRow.get(id));
    }
    const linked = this.#replayer.replay(entry);
    if (this.#replayer.standing.whole && linked !== prevSeq) {
      return stateFlaw(
        'audit',
        String(seq),
        `follows entry ${prevSeq} in its part's history, and should follow ${linked}`,
      );
    }
    const block = blockOf(seq);
    if (this.#summary?.block !== block) this.#summary = { block, stored: this.#summaryOf(block) };
    if (covers(this.#summary.stored, entry)) return undefined;
    return stateFlaw('audit_blocks', String(block), `hides entry ${seq} from searches`);
  }
}
