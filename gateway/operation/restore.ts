// Putting a backup in the place of a gateway's database.
import { randomUUID } from 'node:crypto';
import { chmodSync, chownSync, existsSync, mkdtempSync, renameSync, statSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import Sqlite, { type Database } from 'better-sqlite3';
import { checkPages, damageIn } from '../store/damage.js';
import { checkFormat, lockFolder } from '../store/database.js';
import { damagedFile, databaseFile, nameStamp, removeDatabase, sync } from '../store/folder.js';
import { Meta } from '../store/meta.js';
import { chainFlaw } from '../store/verify.js';
import { unpackFiles } from './backup-files.js';
import { copyPages, headSeqOf } from './copy.js';

export interface Restored {
  epoch: string;
  previousEpoch: string;
  headSeq: number;
  /** The folder that now holds what was there before. */
  replaced?: string;
  /** What is wrong with each stored file that neither the backup nor the folder has intact. */
  lostFiles?: string[];
}

/** The entries that follow will reuse numbers that upstream has seen, so they need another epoch. */
function beginEpoch(db: Database): Restored {
  const meta = new Meta(db);
  const restored = { epoch: randomUUID(), previousEpoch: meta.text('epoch') ?? '', headSeq: headSeqOf(db) };
  db.transaction(() => {
    meta.set('epoch', restored.epoch);
    meta.set('previousEpoch', restored.previousEpoch);
    meta.set('epochStartSeq', restored.headSeq);
  })();
  return restored;
}

async function prepare(backup: string, file: string, force: boolean): Promise<Restored> {
  const source = new Sqlite(backup, { readonly: true });
  let copy: Database | undefined;
  try {
    checkFormat(source);
    copy = await copyPages(source, file);
    checkPages(copy, backup);
    const flaw = force ? undefined : chainFlaw(copy);
    if (flaw) throw new Error(`${backup} is damaged. ${flaw.message}. If there is no better copy, --force takes it`);
    const { written, lost } = await unpackFiles(copy, dirname(file));
    handOver(dirname(file), written);
    const restored = { ...beginEpoch(copy), lostFiles: lost.length > 0 ? lost : undefined };
    // Now, since changing over takes room that the next start may not have.
    copy.pragma('journal_mode = WAL');
    return restored;
  } catch (error) {
    throw damageIn(error, backup) ?? error;
  } finally {
    copy?.close();
    source.close();
  }
}

/** The database goes first: were this cut short, a database without its log would start, and a missing one does not. */
function setAside(dataDir: string): string | undefined {
  const file = databaseFile(dataDir);
  const present = [file, `${file}-wal`, `${file}-shm`, `${file}-journal`, damagedFile(dataDir)].filter(existsSync);
  if (present.length === 0) return undefined;
  const folder = mkdtempSync(join(dataDir, `replaced-${nameStamp(Date.now())}-`));
  for (const path of present) renameSync(path, join(folder, basename(path)));
  sync(folder);
  return folder;
}

/** Under sudo, what is made must still belong to the gateway's user. */
function handOver(dataDir: string, paths: string[]): void {
  const { uid, gid } = statSync(dataDir);
  if (process.getuid?.() === 0) for (const path of paths) chownSync(path, uid, gid);
}

/** Nothing is replaced until the copy has passed every check, and nothing is deleted. `force` takes a broken chain. */
export async function restore(backup: string, dataDir: string, force = false): Promise<Restored> {
  const unlock = lockFolder(dataDir);
  const file = databaseFile(dataDir);
  const unfinished = `${file}.new`;
  try {
    handOver(dataDir, [join(dataDir, 'floorgate.lock')]);
    const restored = await prepare(backup, unfinished, force);
    chmodSync(unfinished, 0o640);
    sync(unfinished);
    const replaced = setAside(dataDir);
    handOver(dataDir, replaced ? [unfinished, replaced] : [unfinished]);
    renameSync(unfinished, file);
    sync(dataDir);
    return { ...restored, replaced };
  } finally {
    removeDatabase(unfinished);
    unlock();
  }
}
