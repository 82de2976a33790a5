import { setImmediate } from 'node:timers/promises';
import type { Database } from 'better-sqlite3';
import type { Chunks } from './chunks.js';

const NAMES_PER_CHUNK = 50;

/** Each name once, in lower case. It jumps along an index, so a lot of 100,000 parts costs one read. */
async function* distinct(db: Database, table: string, column: string, prefix = ''): Chunks<string> {
  const after = db.prepare<[string], string | null>(`SELECT min(${column}) FROM ${table} WHERE ${column} > ?`).pluck();
  let names: string[] = [];
  for (let key = after.get(prefix); key?.startsWith(prefix); key = after.get(key)) {
    if (names.push(key.slice(prefix.length)) < NAMES_PER_CHUNK) continue;
    yield names;
    names = [];
    await setImmediate();
  }
  yield names;
}

/** A lot that is both on a certificate and on a label comes twice. */
export async function* knownLots(db: Database): Chunks<string> {
  yield* distinct(db, 'certs', 'owner');
  yield* distinct(db, 'serial_tags', 'tag', 'lot:');
}

export const knownShipments = (db: Database): Chunks<string> => distinct(db, 'serial_tags', 'tag', 'shipment:');
