// A reader that pauses, as `less` does, must not hold a snapshot open: the gateway's write-ahead log would only grow.
import { randomUUID } from 'node:crypto';
import { type FileHandle, open, unlink } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

type Piece = string | Uint8Array;

/** How long, in all, the reader may keep the source waiting. */
const PATIENCE_MS = 2000;

async function spill(source: AsyncIterator<Piece>): Promise<FileHandle> {
  const path = join(tmpdir(), `floorgate-${randomUUID()}`);
  const file = await open(path, 'wx+', 0o600);
  try {
    await unlink(path);
    for (let next = await source.next(); !next.done; next = await source.next()) await file.appendFile(next.value);
    return file;
  } catch (error) {
    await file.close();
    throw error;
  }
}

/** Gives the pieces on. Behind a slow reader, the rest goes to a temporary file, and `release` is called early. */
export async function* readAhead(pieces: AsyncIterable<Piece>, release: () => void): AsyncGenerator<Piece> {
  const source = pieces[Symbol.asyncIterator]();
  let spilled: Promise<FileHandle> | undefined;
  let timer: NodeJS.Timeout | undefined;
  const giveUp = (): void => {
    spilled = spill(source).finally(release);
    // It is reported when the reader comes back.
    spilled.catch(() => {});
  };
  try {
    for (let waitedMs = 0; !spilled; ) {
      const next = await source.next();
      if (next.done) return;
      const fromMs = performance.now();
      timer = setTimeout(giveUp, PATIENCE_MS - waitedMs);
      yield next.value;
      clearTimeout(timer);
      waitedMs += performance.now() - fromMs;
      if (waitedMs >= PATIENCE_MS && !spilled) giveUp();
    }
    yield* (await spilled).createReadStream({ start: 0, autoClose: false });
  } finally {
    clearTimeout(timer);
    await spilled?.then(
      (file) => file.close(),
      () => {},
    );
  }
}
