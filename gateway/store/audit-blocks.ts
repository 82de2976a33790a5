// A summary of each run of audit entries, so that a filtered read can pass over the runs that cannot match.
import type { Database, Statement } from 'better-sqlite3';
import type { AuditEntry } from '../../domain/audit/entry.js';
import type { Writer } from './writer.js';

export const BLOCK_SIZE = 512;
export const blockOf = (seq: number): number => Math.floor((seq - 1) / BLOCK_SIZE);

export interface AuditFilter {
  serialId?: string;
  jobId?: string;
  stationId?: string;
  /** Any of these. */
  actions?: readonly string[];
  /** ISO 8601 in UTC with milliseconds; both ends count. */
  from?: string;
  to?: string;
}

interface Summary {
  earliest: string;
  latest: string;
  tags: Set<string>;
}
type Summarised = Pick<AuditEntry, 'seq' | 'timestamp' | 'action' | 'jobId' | 'stationId'>;

const emptySummary = (): Summary => ({ earliest: '~', latest: '', tags: new Set() });

export type SavedSummary = Omit<Summary, 'tags'> & { tags: string };

export function summaryReader(db: Database): (block: number) => SavedSummary | undefined {
  const load = db.prepare<[number], SavedSummary>('SELECT earliest, latest, tags FROM audit_blocks WHERE block = ?');
  return (block) => load.get(block);
}

function mayHold(summary: SavedSummary | undefined, { jobId, stationId, actions, from, to }: AuditFilter): boolean {
  if (!summary) return true;
  const has = (tag: string | undefined): boolean => tag === undefined || summary.tags.includes(JSON.stringify(tag));
  return (
    (from === undefined || summary.latest >= from) &&
    (to === undefined || summary.earliest <= to) &&
    has(jobId) &&
    has(stationId) &&
    (actions?.some(has) ?? true)
  );
}

/** Whether every search for the entry reads its block. */
export const covers = (
  summary: SavedSummary | undefined,
  { jobId, stationId, action, timestamp }: Summarised,
): boolean => mayHold(summary, { jobId, stationId, actions: [action], from: timestamp, to: timestamp });

export class AuditBlocks {
  readonly #writer: Writer;
  readonly #save: Statement<[number, string, string, string]>;
  readonly #load: (block: number) => SavedSummary | undefined;
  /** The last block's. Undone entries stay in it, which costs at worst a needless read. */
  #open = emptySummary();

  constructor(db: Database, writer: Writer, lastBlock: readonly Summarised[]) {
    this.#writer = writer;
    this.#save = db.prepare('INSERT OR REPLACE INTO audit_blocks VALUES (?, ?, ?, ?)');
    this.#load = summaryReader(db);
    for (const entry of lastBlock) this.#include(entry);
  }

  add(entry: Summarised): void {
    if (entry.seq > 1 && (entry.seq - 1) % BLOCK_SIZE === 0) {
      const full = this.#open;
      this.#save.run(blockOf(entry.seq) - 1, full.earliest, full.latest, JSON.stringify([...full.tags]));
      this.#open = emptySummary();
      this.#writer.onRollback(() => {
        this.#open = full;
      });
    }
    this.#include(entry);
  }

  mayMatch(block: number, filter: AuditFilter): boolean {
    return mayHold(this.#load(block), filter);
  }

  #include({ timestamp, action, jobId, stationId }: Summarised): void {
    const open = this.#open;
    if (timestamp < open.earliest) open.earliest = timestamp;
    if (timestamp > open.latest) open.latest = timestamp;
    open.tags.add(action);
    if (jobId !== undefined) open.tags.add(jobId);
    if (stationId !== undefined) open.tags.add(stationId);
  }
}
