// A database under construction. It commits only whole commands, and all that it knows, so it can be taken up again.
import { rmSync } from 'node:fs';
import type { Statement } from 'better-sqlite3';
import { type ChainHead, sealedText } from '../../../domain/audit/chain.js';
import type { AuditEntry } from '../../../domain/audit/entry.js';
import { type Standing, standingAt } from '../../../domain/audit/replay.js';
import { codeOf } from '../../store/damage.js';
import { Replayer } from '../../store/replayer.js';
import { SNAPSHOT_SEQ } from '../../store/snapshot.js';
import { Store } from '../../store/store.js';

/** Little enough for the entries to be garbage while they are young. */
const LENGTH_PER_COMMIT = 2 ** 19;
const STANDING = 'replayStanding';

export class Rebuild {
  readonly store: Store;
  /** The last entry that was taken. It may be in the middle of a command. */
  head: ChainHead;

  readonly #standing: Standing;
  readonly #replayer: Replayer;
  /** Before a snapshot has brought a part, its entries are linked through this table. */
  readonly #lastOf: Statement<[string], number>;
  readonly #setLast: Statement<[string, number]>;
  /** Those of a very long command are kept only as text, which takes least room. */
  #waiting: { json: string; entry?: AuditEntry }[] = [];
  #wholeCount = 0;
  #wholeLength = 0;
  #length = 0;

  private constructor(store: Store, standing: Standing) {
    const { db, audit, meta } = store;
    this.store = store;
    this.#standing = standing;
    this.#replayer = new Replayer(store, standing);
    // A power cut may then cost the last commits, but no more. Closing the database syncs it.
    db.pragma('synchronous = NORMAL');
    this.head = audit.head.seq > 0 ? audit.head : { seq: meta.number('prunedSeq'), hash: `${meta.text('prunedHash')}` };
    db.exec('CREATE TABLE IF NOT EXISTS last_entries (serial_id TEXT PRIMARY KEY, seq INTEGER) WITHOUT ROWID');
    this.#lastOf = db.prepare<[string], number>('SELECT seq FROM last_entries WHERE serial_id = ?').pluck();
    this.#setLast = db.prepare('INSERT OR REPLACE INTO last_entries VALUES (?, ?)');
  }

  /** In place of whatever the folder holds. `start` is the entry before the first. */
  static begin(folder: string, start: ChainHead): Rebuild {
    rmSync(folder, { recursive: true, force: true });
    const store = Store.open(folder);
    store.meta.set('prunedSeq', start.seq);
    store.meta.set('prunedHash', start.hash);
    return new Rebuild(store, standingAt(start.seq));
  }

  /** Undefined if the store holds nothing to go on from. */
  static resume(store: Store): Rebuild | undefined {
    const standing = store.meta.text(STANDING);
    return standing === undefined ? undefined : new Rebuild(store, JSON.parse(standing) as Standing);
  }

  /** Whether the committed entries add up to all that the gateway knew. */
  get isWhole(): boolean {
    return this.#standing.whole;
  }

  /** Takes the entry if it comes next in the chain, or says why not. */
  take(entry: AuditEntry): string | undefined {
    const seq = this.head.seq + 1;
    if (entry.seq !== seq) return `entry ${seq} is missing or cannot be read`;
    const json = sealedText(entry);
    if (json === undefined) return `entry ${seq} does not match its hash`;
    if (entry.prevHash !== this.head.hash) return `entry ${seq} does not follow from entry ${seq - 1}`;
    this.head = { seq, hash: entry.hash };
    this.#waiting.push({ json, entry: this.#length < 2 * LENGTH_PER_COMMIT ? entry : undefined });
    this.#length += json.length;
    if (entry.more) return undefined;
    this.#wholeCount = this.#waiting.length;
    this.#wholeLength = this.#length;
    if (this.#wholeLength >= LENGTH_PER_COMMIT) this.commit();
    return undefined;
  }

  commit(): void {
    const { writer, meta } = this.store;
    const whole = this.#waiting.splice(0, this.#wholeCount);
    this.#length -= this.#wholeLength;
    this.#wholeCount = 0;
    this.#wholeLength = 0;
    writer.now(() => {
      for (const { json, entry } of whole) this.#replay(entry ?? (JSON.parse(json) as AuditEntry), json);
      this.#replayer.flush();
      meta.set(STANDING, JSON.stringify(this.#standing));
    });
  }

  /** Inside the last transaction: leaves only what a gateway's database has. */
  removeScaffolding(): void {
    const { db, meta } = this.store;
    db.exec('DROP TABLE last_entries');
    const keys = meta.number('prunedSeq') === 0 ? [STANDING, 'prunedSeq', 'prunedHash'] : [STANDING];
    for (const key of keys) meta.remove(key);
    if (this.#standing.snapshotSeq !== undefined) meta.set(SNAPSHOT_SEQ, this.#standing.snapshotSeq);
  }

  #replay(entry: AuditEntry, json: string): void {
    try {
      const linked = this.#replayer.replay(entry);
      this.store.audit.adopt(entry, json, linked ?? (this.isWhole ? null : this.#linkAhead(entry)));
    } catch (error) {
      if (codeOf(error).startsWith('SQLITE_')) throw error;
      throw new Error(`Entry ${entry.seq} cannot be replayed: ${(error as Error).message}`);
    }
  }

  #linkAhead({ seq, action, serialId, metadata }: AuditEntry): number | null {
    if (action === 'serial_created')
      for (const id of (metadata?.serialIds ?? []) as string[]) this.#setLast.run(id, seq);
    if (serialId === undefined) return null;
    const prevSeq = this.#lastOf.get(serialId) ?? null;
    // A refused scan of a part that did not yet exist begins no history.
    if (prevSeq !== null || action !== 'event_refused') this.#setLast.run(serialId, seq);
    return prevSeq;
  }
}
