// Going back to a backup.
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { lockFolder } from '../store/database.js';
import { databaseFile, removeDatabase } from '../store/folder.js';
import { Meta } from '../store/meta.js';
import { unpackFiles } from './backup-files.js';
import { headSeqOf } from './copy.js';
import { FileSource } from './recovery/file-source.js';
import { type Forgotten, forgottenIn, lastShared } from './recovery/forgotten.js';
import type { Source } from './recovery/source.js';
import { beginEpoch, checkedCopy, handOver, putInPlace } from './replace.js';

export interface Restored {
  epoch: string;
  previousEpoch: string;
  headSeq: number;
  /** The folder that now holds what was there before. */
  replaced?: string;
  /** What is wrong with each stored file that neither the backup nor the folder has intact. */
  lostFiles?: string[];
}

/** What the folder's database and a hub know, and a backup does not. Undefined if neither can be asked. */
export async function forgottenBy(backup: string, dataDir: string, hub?: Source): Promise<Forgotten[] | undefined> {
  const opened = [new FileSource(backup)] as [FileSource, ...FileSource[]];
  try {
    if (existsSync(databaseFile(dataDir))) opened.push(new FileSource(databaseFile(dataDir)));
  } catch {
    // That it cannot be read is the usual reason for a restore.
  }
  try {
    const [copy, ...others] = opened;
    const places = [];
    for (const source of hub ? [hub, ...others] : others)
      places.push({ source, afterSeq: await lastShared(copy, source) });
    return places.length > 0 ? await forgottenIn(places) : undefined;
  } finally {
    for (const file of opened) file.close();
  }
}

async function prepare(backup: string, file: string, dataDir: string, force: boolean): Promise<Restored> {
  const copy = await checkedCopy(backup, file, force);
  try {
    const { written, lost } = await unpackFiles(copy, dataDir, copy);
    copy.exec('DROP TABLE IF EXISTS file_pieces');
    handOver(dataDir, written);
    const meta = new Meta(copy);
    const [previousEpoch, headSeq] = [meta.text('epoch') ?? '', headSeqOf(copy)];
    const epoch = copy.transaction(() => beginEpoch(meta, previousEpoch, headSeq))();
    // Now, since changing over takes room that the next start may not have.
    copy.pragma('journal_mode = WAL');
    return { epoch, previousEpoch, headSeq, lostFiles: lost.length > 0 ? lost : undefined };
  } finally {
    copy.close();
  }
}

/**
 * Nothing is replaced until the copy has passed every check, and nothing is deleted. `force` takes a broken chain.
 * `beforeReplacing` runs while the old database is still in its place.
 */
export async function restore(
  backup: string,
  dataDir: string,
  force = false,
  beforeReplacing?: () => Promise<void>,
): Promise<Restored> {
  const unlock = lockFolder(dataDir);
  const unfinished = `${databaseFile(dataDir)}.new`;
  try {
    handOver(dataDir, [join(dataDir, 'floorgate.lock')]);
    const restored = await prepare(backup, unfinished, dataDir, force);
    await beforeReplacing?.();
    return { ...restored, replaced: putInPlace(unfinished, dataDir) };
  } finally {
    removeDatabase(unfinished);
    unlock();
  }
}
