// Copying and checking a whole database. This takes seconds, so it never runs in the gateway's process.
import { closeSync, fdatasyncSync, openSync, renameSync } from 'node:fs';
import { dirname } from 'node:path';
import Sqlite, { type Database } from 'better-sqlite3';
import { endLongRead } from '../store/checkpoints.js';
import { checkPages, damageIn } from '../store/damage.js';
import { openForReading } from '../store/database.js';
import { databaseFile, freeBytes, removeDatabase, sync } from '../store/folder.js';
import { Meta } from '../store/meta.js';
import { packFiles } from './backup-files.js';

/** The gateway's own syncs queue behind the copy's, so the copy never has much unwritten. */
const PAGES_PER_SYNC = 256;

export interface Backup {
  file: string;
  bytes: number;
  epoch: string;
  headSeq: number;
  /** What is wrong with each stored file that it lacks. */
  lostFiles?: string[];
}

const bytesIn = (db: Database): number =>
  db.prepare('SELECT page_count * page_size FROM pragma_page_count, pragma_page_size').pluck().get() as number;

export const headSeqOf = (db: Database): number =>
  db.prepare('SELECT coalesce(max(seq), 0) FROM audit').pluck().get() as number;

/** Page for page, as the source stood at one moment. The copy is one file, with no log beside it. */
export async function copyPages(source: Database, file: string, spareBytes = 0, isLive = false): Promise<Database> {
  // Outside a transaction, the copy would start again after each of the gateway's commits.
  source.exec('BEGIN');
  const needed = bytesIn(source) + spareBytes;
  removeDatabase(file);
  if (freeBytes(dirname(file)) < needed) {
    throw new Error(`${dirname(file)} has too little room for a copy: it takes ${Math.ceil(needed / 1e6)} MB free`);
  }
  const descriptor = openSync(file, 'wx', 0o600);
  try {
    const progress = (): number => {
      fdatasyncSync(descriptor);
      return PAGES_PER_SYNC;
    };
    await source.backup(file, { progress });
  } finally {
    closeSync(descriptor);
  }
  if (isLive) endLongRead(source);
  else source.exec('COMMIT');
  const copy = new Sqlite(file);
  try {
    copy.pragma('cache_size = -2000');
    copy.pragma('journal_mode = DELETE');
    return copy;
  } catch (error) {
    copy.close();
    throw error;
  }
}

/** Throws `Damaged` if a folder's database is. */
export function checkDatabase(dataDir: string): void {
  const db = openForReading(dataDir);
  try {
    db.pragma('cache_size = -2000');
    db.exec('BEGIN');
    checkPages(db);
    endLongRead(db);
  } catch (error) {
    throw damageIn(error, db.name) ?? error;
  } finally {
    db.close();
  }
}

/** `file` appears only once it is whole, checked and synced. `spareBytes` must stay free beside it. */
export async function backUp(dataDir: string, file: string, spareBytes: number): Promise<Backup> {
  const unfinished = `${file}.partial`;
  const source = openForReading(dataDir);
  let copy: Database | undefined;
  try {
    source.pragma('cache_size = -2000');
    copy = await copyPages(source, unfinished, spareBytes, true);
    const lost = await packFiles(copy, dataDir, spareBytes);
    checkPages(copy);
    const backup = { file, bytes: bytesIn(copy), epoch: new Meta(copy).text('epoch') ?? '', headSeq: headSeqOf(copy) };
    copy.close();
    sync(unfinished);
    renameSync(unfinished, file);
    sync(dirname(file));
    return lost.length > 0 ? { ...backup, lostFiles: lost } : backup;
  } catch (error) {
    copy?.close();
    removeDatabase(unfinished);
    if (!damageIn(error, unfinished)) throw error;
    // A bad memory stick must not stop the line, so the fault has to show in the database itself.
    checkDatabase(dataDir);
    throw new Error(`${databaseFile(dataDir)} is sound, but its copy in ${dirname(file)} was not. Check that disk`);
  } finally {
    source.close();
  }
}
