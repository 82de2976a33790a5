// The bytes of stored files, each under its SHA-256. Nothing here blocks, since verdicts share the thread.
import { createHash, randomUUID } from 'node:crypto';
import { type FileHandle, mkdir, open, readdir, rename, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { SIGNATURE_BYTES, type StoredFile, typeOf } from '../../domain/tracking/files.js';

export const filesFolder = (dataDir: string): string => join(dataDir, 'files');

/** A verdict's sync queues behind a file's, so a file never has much unwritten. */
const BYTES_PER_SYNC = 2 ** 20;
/** Names this process's unfinished files. Any others were left by a crash. */
const INCOMING = `incoming-${randomUUID()}-`;

async function syncFolder(path: string): Promise<void> {
  const folder = await open(path, 'r');
  await folder.sync().finally(() => folder.close());
}

const swept = new Set<string>();

async function prepareFolder(dataDir: string): Promise<string> {
  const folder = filesFolder(dataDir);
  await mkdir(folder, { recursive: true, mode: 0o750 });
  await syncFolder(dataDir);
  for (const name of swept.has(folder) ? [] : await readdir(folder)) {
    if (name.startsWith('incoming-') && !name.startsWith(INCOMING)) await rm(join(folder, name), { force: true });
  }
  swept.add(folder);
  return folder;
}

/** Resolves once the file is whole, named and synced. It takes the place of a damaged one of the same name. */
export async function writeFileBytes(
  dataDir: string,
  pieces: AsyncIterable<Buffer> | Iterable<Buffer>,
): Promise<Pick<StoredFile, 'id' | 'type' | 'bytes'>> {
  const folder = await prepareFolder(dataDir);
  const unfinished = join(folder, INCOMING + randomUUID());
  const file = await open(unfinished, 'wx', 0o640);
  try {
    const hash = createHash('sha256');
    let start = Buffer.alloc(0);
    let [bytes, syncedBytes] = [0, 0];
    for await (const piece of pieces) {
      if (bytes < SIGNATURE_BYTES) start = Buffer.concat([start, piece.subarray(0, SIGNATURE_BYTES - bytes)]);
      hash.update(piece);
      await file.appendFile(piece);
      bytes += piece.length;
      if (bytes - syncedBytes < BYTES_PER_SYNC) continue;
      await file.datasync();
      syncedBytes = bytes;
    }
    await file.sync();
    const id = hash.digest('hex');
    await rename(unfinished, join(folder, id));
    await syncFolder(folder);
    return { id, type: typeOf(start), bytes };
  } finally {
    await file.close();
    await rm(unfinished, { force: true });
  }
}

export type FileFlaw = 'missing' | 'altered' | 'unreadable';

/** Reads it all first, so that not one byte of an altered file is handed out. The caller closes it. */
export async function openIntact(dataDir: string, id: string): Promise<FileHandle | FileFlaw> {
  let file: FileHandle | undefined;
  let flaw: FileFlaw = 'altered';
  try {
    file = await open(join(filesFolder(dataDir), id), 'r');
    const hash = createHash('sha256');
    for await (const piece of file.createReadStream({ start: 0, autoClose: false })) hash.update(piece);
    if (hash.digest('hex') === id) return file;
  } catch (error) {
    flaw = (error as NodeJS.ErrnoException).code === 'ENOENT' ? 'missing' : 'unreadable';
  }
  await file?.close();
  return flaw;
}

export async function flawOf(dataDir: string, id: string): Promise<FileFlaw | undefined> {
  const file = await openIntact(dataDir, id);
  if (typeof file === 'string') return file;
  await file.close();
  return undefined;
}

export const describeFlaw = ({ id, name }: Pick<StoredFile, 'id' | 'name'>, flaw: FileFlaw): string =>
  `The file ${name} (${id}) is ${flaw}. Upload the original again`;
