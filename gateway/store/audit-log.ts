import { setImmediate } from 'node:timers/promises';
import type { Database, Statement } from 'better-sqlite3';
import { type ChainHead, FIRST_PREV_HASH, seal, type Unsealed } from '../../domain/audit/chain.js';
import type { AuditEntry, Draft, RecordChange } from '../../domain/audit/entry.js';
import { newId } from '../base/ids.js';
import { AuditBlocks, type AuditFilter, BLOCK_SIZE, blockOf } from './audit-blocks.js';
import { byLength, CHUNK_ROWS, type Chunks } from './chunks.js';
import type { Writer } from './writer.js';

/** Who wrote an entry, and when. */
export interface Author {
  now: string;
  userId: string;
  stationId?: string;
  credential?: string;
}

export interface StoredEntry {
  seq: number;
  json: string;
}

interface Link {
  entry: AuditEntry;
  prev: number | null;
}

const LONG_ENTRY = 4096;
const LONG_ENTRY_KEPT_MS = 1000;

const parse = (json: string): AuditEntry => JSON.parse(json) as AuditEntry;

export function matches(entry: AuditEntry, { serialId, jobId, stationId, actions, from, to }: AuditFilter): boolean {
  return (
    (serialId === undefined || entry.serialId === serialId) &&
    (jobId === undefined || entry.jobId === jobId) &&
    (stationId === undefined || entry.stationId === stationId) &&
    (actions?.includes(entry.action) ?? true) &&
    (from === undefined || entry.timestamp >= from) &&
    (to === undefined || entry.timestamp <= to)
  );
}

/** Text that every matching entry holds, so that SQLite can drop most others unparsed. */
function needleOf({ serialId, jobId, stationId, actions }: AuditFilter): string {
  const value = serialId ?? stationId ?? jobId ?? (actions?.length === 1 ? actions[0] : undefined);
  return value === undefined ? '{' : JSON.stringify(value);
}

/** The hash-chained log, which is also the uplink's outbox. */
export class AuditLog {
  /** While false, entries say `clockTrusted: false`. */
  clockTrusted = true;
  /** Called as the very first entry is written, which then carries what this changes. */
  onFirstEntry: (() => void) | undefined;

  readonly #writer: Writer;
  readonly #blocks: AuditBlocks;
  readonly #insert: Statement<[number, number | null, string]>;
  readonly #after: Statement<[number, number], StoredEntry>;
  readonly #linked: Statement<[number], { prev: number | null; json: string }>;
  readonly #range: Statement<[number, number, string], string>;
  readonly #first: Statement<[], number | null>;
  readonly #listeners = new Set<() => void>();
  #head: ChainHead;
  #announced: number;
  /** The history of every part of a batch ends at the one long entry that lists them all. */
  #longLink: Link | undefined;
  /** The newest entry is sealed once it is known what it changed, and whether its piece of work writes more. */
  #open: { entry: Unsealed; prevSeq: number | null } | undefined;
  /** Those of the open entry, or if there is none, of the next. */
  #changes: RecordChange[] = [];

  constructor(db: Database, writer: Writer) {
    this.#writer = writer;
    this.#insert = db.prepare('INSERT INTO audit VALUES (?, ?, ?)');
    this.#after = db.prepare('SELECT seq, entry AS json FROM audit WHERE seq > ? ORDER BY seq LIMIT ?');
    this.#linked = db.prepare('SELECT prev_seq AS prev, entry AS json FROM audit WHERE seq = ?');
    this.#range = db
      .prepare<[number, number, string], string>(
        'SELECT entry FROM audit WHERE seq BETWEEN ? AND ? AND instr(entry, ?) ORDER BY seq',
      )
      .pluck();
    this.#first = db.prepare<[], number | null>('SELECT min(seq) FROM audit').pluck();
    const seq = db.prepare<[], number | null>('SELECT max(seq) FROM audit').pluck().get() ?? 0;
    const lastBlock = this.after(blockOf(seq) * BLOCK_SIZE, BLOCK_SIZE).map(({ json }) => parse(json));
    this.#head = { seq, hash: lastBlock.at(-1)?.hash ?? FIRST_PREV_HASH };
    this.#announced = seq;
    this.#blocks = new AuditBlocks(db, writer, lastBlock);
    writer.afterEachPiece(() => this.#close());
    writer.beforeEachCommit(() => {
      if (this.#head.seq !== this.#announced) writer.afterCommit(() => this.#announce());
    });
  }

  /** Outside a transaction, this is always durable. Inside a piece of work, it lacks that piece's newest entry. */
  get head(): ChainHead {
    return this.#head;
  }

  get nextSeq(): number {
    return (this.#open?.entry.seq ?? this.#head.seq) + 1;
  }

  /** Inside a piece of work: whether that has written an entry. */
  get hasOpenEntry(): boolean {
    return this.#open !== undefined;
  }

  /** The oldest entry that is still here. */
  get firstSeq(): number {
    return this.#first.get() ?? 1;
  }

  /** Calls back after each commit that wrote entries. Returns the way to stop listening. */
  onGrowth(listener: () => void): () => void {
    this.#listeners.add(listener);
    return () => this.#listeners.delete(listener);
  }

  /** `prevSeq` is the last entry about the same serial. Returns the new entry's `seq`. */
  append(draft: Draft, author: Author, prevSeq: number | null = null): number {
    this.#undoable();
    if (this.#open) this.#seal(this.#open, true);
    const head = this.#head;
    const entry: Unsealed & Record<keyof Unsealed, unknown> = {
      id: newId('aud'),
      seq: head.seq + 1,
      prevHash: head.hash,
      timestamp: author.now,
      userId: author.userId,
      stationId: draft.stationId ?? author.stationId,
      credential: author.credential,
      clockTrusted: this.clockTrusted ? undefined : false,
      action: draft.action,
      serialId: draft.serialId,
      jobId: draft.jobId,
      pathId: draft.pathId,
      certId: draft.certId,
      stepId: draft.stepId,
      fromStepId: draft.fromStepId,
      toStepId: draft.toStepId,
      stepName: draft.stepName,
      batchQuantity: draft.batchQuantity,
      machineState: draft.machineState,
      metadata: draft.metadata,
      changes: undefined,
      more: undefined,
    };
    this.#open = { entry, prevSeq };
    if (entry.seq === 1) this.onFirstEntry?.();
    return entry.seq;
  }

  /** Every change of a record comes through here, and goes into an entry of the same piece of work. */
  note(change: RecordChange): void {
    const changes = this.#changes;
    changes.push(change);
    this.#writer.onRollback(() => changes.pop());
  }

  /** Takes an entry that was sealed elsewhere, as it is. The caller has checked that it comes next. */
  adopt(entry: AuditEntry, json: string, prevSeq: number | null): void {
    this.#undoable();
    this.#store(entry, entry.hash, json, prevSeq);
  }

  /** The stored text of up to `limit` entries after `seq`. */
  after(seq: number, limit: number): StoredEntry[] {
    return this.#after.all(seq, limit);
  }

  /** The newest entry of a piece of work has no hash or changes until that ends. */
  at(seq: number): AuditEntry | undefined {
    if (this.#open?.entry.seq === seq) return JSON.parse(JSON.stringify(this.#open.entry));
    const row = this.#linked.get(seq);
    return row && parse(row.json);
  }

  /** Follows one serial's links from its last entry back to its creation, newest first. */
  async *linkedFrom(lastSeq: number): Chunks<AuditEntry> {
    let chunk: AuditEntry[] = [];
    for (const entry of this.linkedNow(lastSeq)) {
      if (chunk.push(entry) < CHUNK_ROWS) continue;
      yield chunk;
      chunk = [];
      await setImmediate();
    }
    yield chunk;
  }

  /** `linkedFrom`, without a pause, for use inside a transaction. */
  *linkedNow(lastSeq: number): Generator<AuditEntry> {
    const open = this.#open?.entry.seq === lastSeq ? this.#open : undefined;
    if (open) yield open.entry as AuditEntry;
    for (let seq = open ? open.prevSeq : lastSeq; seq !== null; ) {
      const link = this.#link(seq);
      if (!link) return;
      yield link.entry;
      seq = link.prev;
    }
  }

  #link(seq: number): Link | undefined {
    if (this.#longLink?.entry.seq === seq) return this.#longLink;
    const row = this.#linked.get(seq);
    const link = row && { entry: parse(row.json), prev: row.prev };
    if (row && row.json.length > LONG_ENTRY && !this.#writer.isWorking) {
      if (!this.#longLink) setTimeout(() => this.#forgetLongLink(), LONG_ENTRY_KEPT_MS).unref();
      this.#longLink = link;
    }
    return link;
  }

  #forgetLongLink(): void {
    this.#longLink = undefined;
  }

  /** The entries that match, among those from `afterSeq + 1` to `beforeSeq - 1` that exist as the read begins. */
  async *scan(
    filter: AuditFilter,
    { afterSeq = 0, beforeSeq = Number.POSITIVE_INFINITY, newestFirst = false } = {},
  ): Chunks<AuditEntry> {
    const low = Math.max(afterSeq + 1, this.firstSeq);
    const high = Math.min(beforeSeq - 1, this.#head.seq);
    const needle = needleOf(filter);
    for (let passed = 0; low <= high && passed <= blockOf(high) - blockOf(low); passed++) {
      const block = newestFirst ? blockOf(high) - passed : blockOf(low) + passed;
      const worthReading = this.#blocks.mayMatch(block, filter);
      if (worthReading) {
        const texts = this.#range.all(
          Math.max(low, block * BLOCK_SIZE + 1),
          Math.min(high, (block + 1) * BLOCK_SIZE),
          needle,
        );
        for await (const some of byLength(newestFirst ? texts.reverse() : texts)) {
          yield some.map(parse).filter((entry) => matches(entry, filter));
        }
      }
      if (worthReading || passed % CHUNK_ROWS === CHUNK_ROWS - 1) await setImmediate();
    }
  }

  #undoable(): void {
    const [head, open, changes] = [this.#head, this.#open, this.#changes];
    this.#writer.onRollback(() => {
      this.#head = head;
      this.#open = open;
      this.#changes = changes;
    });
  }

  #close(): void {
    if (this.#open) {
      this.#undoable();
      this.#seal(this.#open, undefined);
    } else if (this.#changes[0]) {
      throw new Error(`A record of ${this.#changes[0].of} was changed without an audit entry`);
    }
  }

  #seal({ entry, prevSeq }: { entry: Unsealed; prevSeq: number | null }, more: true | undefined): void {
    entry.changes = this.#changes.length > 0 ? this.#changes : undefined;
    entry.more = more;
    const { hash, json } = seal(entry);
    this.#open = undefined;
    this.#changes = [];
    this.#store(entry, hash, json, prevSeq);
  }

  #store(entry: Unsealed, hash: string, json: string, prevSeq: number | null): void {
    this.#insert.run(entry.seq, prevSeq, json);
    this.#blocks.add(entry);
    this.#head = { seq: entry.seq, hash };
  }

  #announce(): void {
    this.#announced = this.#head.seq;
    for (const listener of this.#listeners) listener();
  }
}
