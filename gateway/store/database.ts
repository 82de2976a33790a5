// Opening the database file.
import { existsSync, mkdirSync, renameSync } from 'node:fs';
import { join } from 'node:path';
import Sqlite, { type Database } from 'better-sqlite3';
import { USUAL_LOG_BYTES } from './checkpoints.js';
import { checkPages, codeOf, Damaged, damageIn, RESTORE_HINT } from './damage.js';
import { createdFile, databaseFile, noteCreated, releaseReserve, removeDatabase, sizeOf, sync } from './folder.js';
import { formatOf, MIGRATIONS, migrate } from './migrations.js';

export { databaseFile };

/** Up to this size every page is checked before the start; a larger database is checked beside the running gateway. */
export const CHECKED_AT_START_BYTES = 4 * 2 ** 20;

export class FolderInUse extends Error {}

/** Takes the data folder for this process. The lock is the operating system's, so it ends with the process. */
export function lockFolder(dataDir: string): () => void {
  mkdirSync(dataDir, { recursive: true });
  const lock = new Sqlite(join(dataDir, 'floorgate.lock'), { timeout: 0 });
  try {
    lock.pragma('journal_mode = MEMORY');
    lock.exec('BEGIN EXCLUSIVE');
  } catch (error) {
    lock.close();
    if (codeOf(error) !== 'SQLITE_BUSY') throw new Error(`Cannot lock ${lock.name}: ${(error as Error).message}`);
    throw new FolderInUse(`Another floorgate is using ${dataDir}. Stop it, or choose another gateway.dataDir`);
  }
  return () => lock.close();
}

/** Refuses a database that is not ours, or is from a later version. `file` is its name in the error. */
export function checkFormat(db: Database, file = db.name, latest = MIGRATIONS.length): void {
  const format = formatOf(db);
  if (format > latest) {
    throw new Error(`${file} has format ${format}, from a newer floorgate; this one reads up to format ${latest}`);
  }
  const tables = db.prepare("SELECT count(*) FROM sqlite_schema WHERE name IN ('meta', 'audit', 'serials')");
  if (format < 1 || tables.pluck().get() !== 3) throw new Damaged(file, "it does not hold a gateway's tables");
}

/** An error from opening a folder's database, with the file's name and what to do. */
export function explained(error: unknown, dataDir: string): unknown {
  const file = databaseFile(dataDir);
  const damage = damageIn(error, file);
  if (damage) return new Error(`${damage.message}. ${RESTORE_HINT}`);
  const code = codeOf(error);
  if (!code.startsWith('SQLITE_')) return error;
  const hint = /FULL|IOERR/.test(code) ? 'Is the disk full?' : 'May this user write there?';
  return new Error(`Cannot open ${file}: ${(error as Error).message}. ${hint}`);
}

/** Under another name until it is whole, so that an empty floorgate.db always means a loss. */
function create(dataDir: string, migrations: readonly string[]): void {
  const file = databaseFile(dataDir);
  if (existsSync(createdFile(dataDir)) || sizeOf(`${file}-wal`) > 0) {
    throw new Error(`${file} was here and is missing. ${RESTORE_HINT}. To start afresh, move ${dataDir} away`);
  }
  const unfinished = `${file}.new`;
  removeDatabase(unfinished);
  const db = new Sqlite(unfinished);
  try {
    migrate(db, migrations);
  } finally {
    db.close();
  }
  renameSync(unfinished, file);
  sync(dataDir);
}

/** Changes nothing, so that a database that is refused stays as it was found. */
function inspect(file: string, latest: number): void {
  if (sizeOf(file) === 0) throw new Damaged(file, 'it is empty');
  // Closing a writer folds the log into the file; closing a reader leaves an empty log where there was none.
  const db = new Sqlite(file, { readonly: sizeOf(`${file}-wal`) > 0, timeout: 1000 });
  try {
    db.pragma('cache_size = -500');
    checkFormat(db, file, latest);
    if (sizeOf(file) <= CHECKED_AT_START_BYTES) checkPages(db);
  } finally {
    db.close();
  }
}

function copyBeforeMigration(db: Database, dataDir: string): void {
  const copy = join(dataDir, `floorgate.format-${formatOf(db)}.db`);
  const unfinished = `${copy}.partial`;
  try {
    removeDatabase(unfinished);
    db.prepare('VACUUM INTO ?').run(unfinished);
    sync(unfinished);
    renameSync(unfinished, copy);
    sync(dataDir);
  } catch (error) {
    removeDatabase(unfinished);
    throw new Error(`${db.name} was not upgraded, as no copy could be made at ${copy}: ${(error as Error).message}`);
  }
}

const SYNCHRONOUS_FULL = 2;

/** The one writing connection. The caller holds the folder's lock. */
export function openForWriting(dataDir: string, migrations: readonly string[] = MIGRATIONS): Database {
  const file = databaseFile(dataDir);
  releaseReserve(dataDir);
  // A killed process may have left a commit that is only in the page cache. A resend would be answered from it.
  if (sizeOf(`${file}-wal`) > 0) for (const path of [`${file}-wal`, dataDir]) sync(path);
  if (existsSync(file)) inspect(file, migrations.length);
  else create(dataDir, migrations);
  const db = new Sqlite(file, { timeout: 1000 });
  try {
    const journal = db.pragma('journal_mode = WAL', { simple: true });
    // The driver's default under WAL is NORMAL, which can lose answered events in a power cut.
    db.pragma('synchronous = FULL');
    if (journal !== 'wal' || db.pragma('synchronous', { simple: true }) !== SYNCHRONOUS_FULL) {
      throw new Error(`${db.name} cannot keep a synced write-ahead log; is it on a network file system?`);
    }
    db.pragma('temp_store = MEMORY');
    db.pragma('cache_size = -6000');
    db.pragma(`journal_size_limit = ${USUAL_LOG_BYTES}`);
    if (formatOf(db) < migrations.length) copyBeforeMigration(db, dataDir);
    migrate(db, migrations);
    // From here on the writer sees to them.
    db.pragma('wal_autocheckpoint = 0');
    noteCreated(dataDir);
    return db;
  } catch (error) {
    db.close();
    throw error;
  }
}

/** A connection for another process, such as an export beside a running gateway. */
export function openForReading(dataDir: string): Database {
  const file = databaseFile(dataDir);
  if (!existsSync(file)) throw new Error(`There is no database at ${file}`);
  if (sizeOf(file) === 0) throw new Damaged(file, 'it is empty');
  const db = new Sqlite(file, { readonly: true });
  try {
    checkFormat(db);
    return db;
  } catch (error) {
    db.close();
    throw damageIn(error, file) ?? error;
  }
}

/** In a file that has no name, so it takes little memory, and goes with the process however that ends. */
export function openTemporary(): Database {
  const db = new Sqlite('');
  db.pragma('cache_size = -8000');
  migrate(db);
  return db;
}
