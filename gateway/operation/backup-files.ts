// A backup is one file, so stored files travel in a table of the copy. A running database does not have that table.
import { dirname, join } from 'node:path';
import type { Database } from 'better-sqlite3';
import type { StoredFile } from '../../domain/tracking/files.js';
import { describeFlaw, filesFolder, flawOf, openIntact, writeFileBytes } from '../store/file-folder.js';
import { freeBytes } from '../store/folder.js';

/** Each piece is a synced commit, so the gateway's own syncs never queue behind much. */
const PIECE_BYTES = 2 ** 20;

const hasTable = (db: Database, name: string): boolean =>
  db.prepare('SELECT 1 FROM sqlite_schema WHERE name = ?').get(name) !== undefined;

function filesIn(db: Database): StoredFile[] {
  if (!hasTable(db, 'files')) return [];
  const documents = db.prepare<[], string>('SELECT doc FROM files ORDER BY n').pluck().all();
  return documents.map((json) => JSON.parse(json) as StoredFile);
}

/** Says what is wrong with each file that had to be left out. A lost picture must not cost the backup. */
export async function packFiles(copy: Database, dataDir: string, spareBytes: number): Promise<string[]> {
  const files = filesIn(copy);
  if (files.length === 0) return [];
  const needed = files.reduce((sum, { bytes }) => sum + bytes, spareBytes);
  if (freeBytes(dirname(copy.name)) < needed) {
    const megabytes = Math.ceil(needed / 1e6);
    throw new Error(`${dirname(copy.name)} has too little room for the stored files: they take ${megabytes} MB free`);
  }
  copy.exec('CREATE TABLE IF NOT EXISTS file_pieces (id TEXT, n INTEGER, bytes BLOB, PRIMARY KEY (id, n)) STRICT');
  const insert = copy.prepare('INSERT OR REPLACE INTO file_pieces VALUES (?, ?, ?)');
  const lost: string[] = [];
  for (const file of files) {
    const opened = await openIntact(dataDir, file.id);
    if (typeof opened === 'string') {
      lost.push(describeFlaw(file, opened));
      continue;
    }
    let n = 0;
    for await (const piece of opened.createReadStream({ start: 0, highWaterMark: PIECE_BYTES }))
      insert.run(file.id, n++, piece);
  }
  return lost;
}

/** Puts the files that `db` has records of in the data folder, from a backup. Files that are there and intact stay. */
export async function unpackFiles(
  db: Database,
  dataDir: string,
  backup?: Database,
): Promise<{ written: string[]; lost: string[] }> {
  const pieces =
    backup && hasTable(backup, 'file_pieces')
      ? backup.prepare<[string], Buffer>('SELECT bytes FROM file_pieces WHERE id = ? ORDER BY n').pluck()
      : undefined;
  const [written, lost]: [string[], string[]] = [[], []];
  for (const file of filesIn(db)) {
    const flaw = await flawOf(dataDir, file.id);
    if (!flaw) continue;
    const packed = pieces?.all(file.id) ?? [];
    const id = packed.length > 0 ? (await writeFileBytes(dataDir, packed)).id : undefined;
    if (id !== undefined) written.push(join(filesFolder(dataDir), id));
    if (id !== file.id) lost.push(describeFlaw(file, flaw));
  }
  return { written: written.length > 0 ? [filesFolder(dataDir), ...written] : [], lost };
}
