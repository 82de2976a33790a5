// The entries of a backup, or of a database of which any page may be unreadable.
import { setImmediate } from 'node:timers/promises';
import Sqlite, { type Database } from 'better-sqlite3';
import { type ChainHead, FIRST_PREV_HASH } from '../../../domain/audit/chain.js';
import { isLink } from '../../../domain/audit/check.js';
import type { AuditEntry } from '../../../domain/audit/entry.js';
import { codeOf, damageIn } from '../../store/damage.js';
import { checkFormat } from '../../store/database.js';
import type { Source } from './source.js';

const LENGTH_PER_READ = 2 ** 17;
/** After this many unreadable entries in a row, it looks further ahead each time. */
const TRIED_ONE_BY_ONE = 1000;

function entryOf(json: unknown): AuditEntry | undefined {
  try {
    const entry: unknown = JSON.parse(String(json));
    return isLink(entry) ? (entry as AuditEntry) : undefined;
  } catch {
    return undefined;
  }
}

export class FileSource implements Source {
  readonly name: string;
  readonly db: Database;
  readonly epoch: string | undefined;
  readonly start: ChainHead;
  readonly headSeq: number;
  /** False if its newest entries cannot be read, so that `headSeq` is only what other rows remember. */
  readonly knowsItsEnd: boolean;

  /** Throws, in words for the user, if nothing can be read. */
  constructor(file: string) {
    this.name = file;
    this.db = new Sqlite(file, { readonly: true, fileMustExist: true });
    try {
      // Otherwise SQLite refuses the whole of a file that was cut short.
      this.db.unsafeMode().pragma('writable_schema = ON');
      this.db.pragma('cache_size = -2000');
      this.db.exec('BEGIN');
      checkFormat(this.db);
    } catch (error) {
      this.db.close();
      if (!/^SQLITE_(CANTOPEN|READONLY)/.test(codeOf(error))) throw damageIn(error, file) ?? error;
      throw new Error(
        `${file} cannot be opened where it is. Copy it, and ${file}-wal, to a folder that can be written`,
      );
    }
    this.epoch = this.meta('epoch');
    const first = entryOf(this.value('SELECT entry FROM audit ORDER BY seq LIMIT 1'));
    const pruned = { seq: Number(this.meta('prunedSeq') ?? 0), hash: this.meta('prunedHash') ?? FIRST_PREV_HASH };
    const hasMeta = this.epoch !== undefined;
    this.start = hasMeta || !first ? pruned : { seq: first.seq - 1, hash: first.prevHash };
    const last = this.value('SELECT coalesce(max(seq), 0) FROM audit');
    const bySerials = this.value('SELECT max(last_seq) FROM serials');
    const remembered = [last, bySerials, this.meta('uplinkCursor'), this.meta('repeatsSeq')];
    this.headSeq = Math.max(...remembered.map((seq) => Number(seq) || 0));
    this.knowsItsEnd = last !== undefined;
  }

  /** The first column of the first row, or undefined if that cannot be read. */
  value(sql: string, ...parameters: unknown[]): unknown {
    try {
      return this.db.prepare(sql).pluck().get(parameters);
    } catch (error) {
      if (!codeOf(error).startsWith('SQLITE_')) throw error;
      return undefined;
    }
  }

  meta(key: string): string | undefined {
    return this.value('SELECT value FROM meta WHERE key = ?', key)?.toString();
  }

  async hashAt(seq: number): Promise<string | undefined> {
    if (seq === this.start.seq) return this.start.hash;
    return entryOf(this.value('SELECT entry FROM audit WHERE seq = ?', seq))?.hash;
  }

  async *after(seq: number): AsyncIterable<AuditEntry[]> {
    for (let place = seq, failures = 0; ; await setImmediate()) {
      const { entries, lastSeq, failed } = this.#read(place);
      if (entries.length > 0) yield entries;
      failures = lastSeq > place ? 0 : failures + 1;
      if (failures > 0 && (!failed || place >= this.headSeq)) return;
      place = failures > 0 ? place + Math.ceil(failures / TRIED_ONE_BY_ONE) : lastSeq;
    }
  }

  async startBeyond(seq: number): Promise<ChainHead | undefined> {
    if (this.start.seq > seq) return this.start;
    const snapshotSeq = Number(this.meta('snapshotSeq') ?? 0);
    const first = snapshotSeq > seq + 1 && entryOf(this.value('SELECT entry FROM audit WHERE seq = ?', snapshotSeq));
    return first ? { seq: first.seq - 1, hash: first.prevHash } : undefined;
  }

  async configuration(): Promise<string | undefined> {
    return this.value("SELECT doc ->> 'text' FROM configurations")?.toString();
  }

  close(): void {
    this.db.close();
  }

  #read(after: number): { entries: AuditEntry[]; lastSeq: number; failed: boolean } {
    const result = { entries: [] as AuditEntry[], lastSeq: after, failed: false };
    let length = 0;
    try {
      const rows = this.db.prepare<[number], [number, unknown]>(
        'SELECT seq, entry FROM audit WHERE seq >= ? ORDER BY seq',
      );
      for (const [seq, json] of rows.raw().iterate(after + 1)) {
        const entry = entryOf(json);
        if (entry) result.entries.push(entry);
        result.lastSeq = Math.max(result.lastSeq, seq);
        length += String(json).length;
        if (length >= LENGTH_PER_READ) break;
      }
    } catch (error) {
      if (!codeOf(error).startsWith('SQLITE_')) throw error;
      result.failed = true;
    }
    return result;
  }
}
