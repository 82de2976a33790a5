import { setImmediate } from 'node:timers/promises';
import { TURN_MS } from '../base/clock.js';

export const CHUNK_ROWS = 250;
const LEAST_ROWS = 8;
const CHUNK_LENGTH = 32_768;

/** A long list, a little at a time. Between two chunks, waiting verdicts get their turn. */
export type Chunks<T> = AsyncIterable<T[]>;

/** Sizes each chunk by the time that the last one cost its maker and its taker. */
class Pace {
  rows = 4 * LEAST_ROWS;
  #sinceMs = performance.now();

  async pause(): Promise<void> {
    const fitting = (this.rows * TURN_MS) / (performance.now() - this.#sinceMs);
    this.rows = Math.max(LEAST_ROWS, Math.floor(Math.min(fitting, 2 * this.rows, CHUNK_ROWS)));
    await setImmediate();
    this.#sinceMs = performance.now();
  }
}

/** Reads rows by their place `n`, from `start` on. */
export async function* byPlace<Row extends { n: number }, T>(
  start: number,
  read: (beyond: number, limit: number) => Row[],
  convert: (row: Row) => T,
): Chunks<T> {
  const pace = new Pace();
  for (let place = start; ; await pace.pause()) {
    const rows = read(place, pace.rows);
    yield rows.map(convert);
    const last = rows[pace.rows - 1];
    if (!last) return;
    place = last.n;
  }
}

export async function* mapChunks<T, U>(chunks: Chunks<T>, convert: (items: T[]) => U[]): Chunks<U> {
  for await (const chunk of chunks) yield convert(chunk);
}

export const filterChunks = <T>(chunks: Chunks<T>, keep: (item: T) => boolean): Chunks<T> =>
  mapChunks(chunks, (items) => items.filter(keep));

export async function* chunksOf<T>(items: readonly T[]): Chunks<T> {
  const pace = new Pace();
  for (let from = 0; from < items.length; from += pace.rows) {
    if (from > 0) await pace.pause();
    yield items.slice(from, from + pace.rows);
  }
}

/** Chunks for texts whose lengths differ widely: an audit entry that lists a batch is hundreds of times the usual. */
export async function* byLength(texts: readonly string[]): Chunks<string> {
  let chunk: string[] = [];
  let length = 0;
  for (const text of texts) {
    if (length >= CHUNK_LENGTH) {
      yield chunk;
      await setImmediate();
      chunk = [];
      length = 0;
    }
    chunk.push(text);
    length += text.length;
  }
  yield chunk;
}

export async function* page<T>(chunks: Chunks<T>, range: { offset?: number; limit?: number }): Chunks<T> {
  let { offset = 0, limit = Number.POSITIVE_INFINITY } = range;
  for await (const chunk of chunks) {
    const taken = chunk.slice(offset, offset + limit);
    offset = Math.max(0, offset - chunk.length);
    limit -= taken.length;
    yield taken;
    if (limit === 0) return;
  }
}

/** One item at a time, for work whose cost varies widely. It pauses by the time that maker and taker have used. */
export async function* inTurns<T>(chunks: Chunks<T>): AsyncGenerator<T> {
  let sinceMs = performance.now();
  for await (const chunk of chunks) {
    for (const item of chunk) {
      yield item;
      if (performance.now() - sinceMs < TURN_MS) continue;
      await setImmediate();
      sinceMs = performance.now();
    }
  }
}

export async function collect<T>(chunks: Chunks<T>): Promise<T[]> {
  const all: T[] = [];
  for await (const chunk of chunks) all.push(...chunk);
  return all;
}
