// The entries of a backup, or of a database of which any page may be unreadable.
import { setImmediate } from 'node:timers/promises';
import Sqlite, { type Database } from 'better-sqlite3';
import { type ChainHead, FIRST_PREV_HASH } from '../../../domain/audit/chain.js';
import { isLink } from '../../../domain/audit/check.js';
import type { AuditEntry } from '../../../domain/audit/entry.js';
import { codeOf, Damaged, damageIn } from '../../store/damage.js';
import { checkFormat } from '../../store/database.js';
import { salvage } from './salvage.js';
import { configurationIn, type Source } from './source.js';

const META_VALUE = 'SELECT value FROM meta WHERE key = ?';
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

/** The first column of the first row, or undefined if that cannot be read. */
function valueIn(db: Database, sql: string, ...parameters: unknown[]): unknown {
  try {
    return db.prepare(sql).pluck().get(parameters);
  } catch (error) {
    if (!codeOf(error).startsWith('SQLITE_')) throw error;
    return undefined;
  }
}

function open(file: string): Database {
  const db = new Sqlite(file, { readonly: true, fileMustExist: true });
  try {
    // Otherwise SQLite refuses the whole of a file that was cut short.
    db.unsafeMode().pragma('writable_schema = ON');
    db.pragma('cache_size = -2000');
    db.exec('BEGIN');
    checkFormat(db);
    return db;
  } catch (error) {
    db.close();
    if (!/^SQLITE_(CANTOPEN|READONLY)/.test(codeOf(error))) throw damageIn(error, file) ?? error;
    throw new Error(`${file} cannot be opened where it is. Copy it, and ${file}-wal, to a folder that can be written`);
  }
}

/** The file's tables, and its entries. Each is the salvaged database where the file's own cannot be followed. */
function openOrSalvage(file: string): { db: Database; log: Database; isIntact: boolean } {
  let db: Database;
  try {
    db = open(file);
  } catch (error) {
    if (!(error instanceof Damaged)) throw error;
    db = salvage(file);
    if (valueIn(db, 'SELECT 1 FROM audit')) return { db, log: db, isIntact: false };
    db.close();
    throw error;
  }
  const isIntact = valueIn(db, 'SELECT count(*) FROM audit') !== undefined;
  return { db, log: isIntact ? db : salvage(file), isIntact };
}

export class FileSource implements Source {
  readonly name: string;
  readonly db: Database;
  readonly epoch: string | undefined;
  readonly start: ChainHead;
  readonly headSeq: number;
  /** False if its entries were salvaged, so that there may have been more than `headSeq`. */
  readonly isIntact: boolean;
  readonly #log: Database;

  /** Throws, in words for the user, if nothing can be read. */
  constructor(file: string) {
    this.name = file;
    ({ db: this.db, log: this.#log, isIntact: this.isIntact } = openOrSalvage(file));
    this.epoch = this.meta('epoch');
    const hasMeta = this.epoch !== undefined;
    const told = (key: string): unknown => valueIn(hasMeta ? this.db : this.#log, META_VALUE, key);
    const first = hasMeta || !this.isIntact ? undefined : this.#entry('ORDER BY seq LIMIT 1');
    this.start = first
      ? { seq: first.seq - 1, hash: first.prevHash }
      : { seq: Number(told('prunedSeq') ?? 0), hash: String(told('prunedHash') ?? FIRST_PREV_HASH) };
    const last = valueIn(this.#log, 'SELECT max(seq) FROM audit');
    const bySerials = this.value('SELECT max(last_seq) FROM serials');
    const remembered = [last, bySerials, this.meta('uplinkCursor'), this.meta('repeatsSeq')];
    this.headSeq = Math.max(...remembered.map((seq) => Number(seq) || 0));
  }

  value(sql: string, ...parameters: unknown[]): unknown {
    return valueIn(this.db, sql, ...parameters);
  }

  meta(key: string): string | undefined {
    return this.value(META_VALUE, key)?.toString();
  }

  async hashAt(seq: number): Promise<string | undefined> {
    if (seq === this.start.seq) return this.start.hash;
    return this.#entry('WHERE seq = ?', seq)?.hash;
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
    const first = snapshotSeq > seq + 1 && this.#entry('WHERE seq = ?', snapshotSeq);
    return first ? { seq: first.seq - 1, hash: first.prevHash } : undefined;
  }

  async configuration(): Promise<string | undefined> {
    const stored = this.value("SELECT doc ->> 'text' FROM configurations")?.toString();
    return stored ?? configurationIn(this.#entry(`WHERE instr(entry, '"of":"configurations"') ORDER BY seq DESC`));
  }

  close(): void {
    this.db.close();
    this.#log.close();
  }

  #entry(which: string, ...parameters: unknown[]): AuditEntry | undefined {
    return entryOf(valueIn(this.#log, `SELECT entry FROM audit ${which}`, ...parameters));
  }

  #read(after: number): { entries: AuditEntry[]; lastSeq: number; failed: boolean } {
    const result = { entries: [] as AuditEntry[], lastSeq: after, failed: false };
    let length = 0;
    try {
      const rows = this.#log.prepare<[number], [number, unknown]>(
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
