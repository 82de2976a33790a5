// Putting another database in the place of a gateway's.
import { randomUUID } from 'node:crypto';
import { chmodSync, chownSync, existsSync, mkdtempSync, renameSync, statSync } from 'node:fs';
import { basename, join } from 'node:path';
import Sqlite, { type Database } from 'better-sqlite3';
import { checkPages, damageIn } from '../store/damage.js';
import { checkFormat } from '../store/database.js';
import { damagedFile, databaseFile, nameStamp, sync } from '../store/folder.js';
import type { Meta } from '../store/meta.js';
import { chainFlaw } from '../store/verify.js';
import { copyPages } from './copy.js';

/** Copies a backup to `file`, and checks the copy's pages and, unless forced, its chain. */
export async function checkedCopy(backup: string, file: string, force = false): Promise<Database> {
  const source = new Sqlite(backup, { readonly: true });
  let copy: Database | undefined;
  try {
    checkFormat(source);
    copy = await copyPages(source, file);
    checkPages(copy, backup);
    const flaw = force ? undefined : chainFlaw(copy);
    if (!flaw) return copy;
    throw new Error(`${backup} is damaged. ${flaw.message}. If there is no better copy, restore --force takes it`);
  } catch (error) {
    copy?.close();
    throw damageIn(error, backup) ?? error;
  } finally {
    source.close();
  }
}

/** The entries after `startSeq` will reuse numbers that upstream has seen, so they need another epoch. Returns it. */
export function beginEpoch(meta: Meta, previousEpoch: string, startSeq: number): string {
  const epoch = randomUUID();
  meta.set('epoch', epoch);
  meta.set('previousEpoch', previousEpoch);
  meta.set('epochStartSeq', startSeq);
  return epoch;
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
export function handOver(dataDir: string, paths: string[]): void {
  const { uid, gid } = statSync(dataDir);
  if (process.getuid?.() === 0) for (const path of paths) chownSync(path, uid, gid);
}

/** `file` is closed, and on the folder's disk. Returns the folder that holds what it replaced. */
export function putInPlace(file: string, dataDir: string): string | undefined {
  chmodSync(file, 0o640);
  sync(file);
  const replaced = setAside(dataDir);
  handOver(dataDir, replaced ? [file, replaced] : [file]);
  renameSync(file, databaseFile(dataDir));
  sync(dataDir);
  return replaced;
}
