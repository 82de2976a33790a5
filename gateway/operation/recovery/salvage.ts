// Finds entries in a file whose header or tree SQLite cannot follow, by reading every page as if it were a leaf of the
// log. Their hashes tell which are real.
import { closeSync, openSync, readSync } from 'node:fs';
import type { Database } from 'better-sqlite3';
import { sealedText } from '../../../domain/audit/chain.js';
import type { AuditEntry } from '../../../domain/audit/entry.js';
import type { SnapshotPiece } from '../../../domain/audit/replay.js';
import { openTemporary } from '../../store/database.js';
import { sizeOf } from '../../store/folder.js';
import { Meta } from '../../store/meta.js';
import { SNAPSHOT_SEQ } from '../../store/snapshot.js';

const PAGE = 4096;
const TABLE_LEAF = 13;
/** Of a row's bytes, those that stay in its leaf. */
const [LEAST_LOCAL, MOST_LOCAL] = [489, PAGE - 35];
const [WAL_HEADER, FRAME_HEADER] = [32, 24];
const MAX_ROW_BYTES = 64 * 2 ** 20;
const ENTRY_START = '{"action":"';

/** Zeros where the card gives nothing. */
function bytesAt(descriptor: number, position: number, length: number): Buffer {
  const bytes = Buffer.alloc(length);
  try {
    readSync(descriptor, bytes, 0, length, position);
  } catch {}
  return bytes;
}

/** Where the write-ahead log has the newest committed copy of each page. */
function framesIn(wal: number, size: number): Map<number, number> {
  const salt = bytesAt(wal, 16, 8);
  const [committed, open] = [new Map<number, number>(), new Map<number, number>()];
  for (let at = WAL_HEADER; at + FRAME_HEADER + PAGE <= size; at += FRAME_HEADER + PAGE) {
    const header = bytesAt(wal, at, FRAME_HEADER);
    if (!header.subarray(8, 16).equals(salt)) continue;
    open.set(header.readUInt32BE(0), at + FRAME_HEADER);
    if (header.readUInt32BE(4) === 0) continue;
    for (const [page, position] of open) committed.set(page, position);
    open.clear();
  }
  return committed;
}

function varintAt(bytes: Buffer, start: number): [value: number, end: number] {
  let [value, at] = [0, start];
  do value = value * 128 + (bytes.readUInt8(at) & 127);
  while (bytes.readUInt8(at++) > 127);
  return [value, at];
}

/** Throws if the cell is no entry. */
function entryAt(leaf: Buffer, cell: number, pageAt: (number: number) => Buffer): AuditEntry {
  const [length, keyAt] = varintAt(leaf, cell);
  const [, start] = varintAt(leaf, keyAt);
  const fitting = LEAST_LOCAL + ((length - LEAST_LOCAL) % (PAGE - 4));
  const local = length <= MOST_LOCAL ? length : fitting <= MOST_LOCAL ? fitting : LEAST_LOCAL;
  const textAt = leaf.subarray(start, start + 32).indexOf(ENTRY_START);
  if (textAt < 0 || length > MAX_ROW_BYTES) throw new Error('no entry');
  const pieces = [leaf.subarray(start, start + local)];
  for (let left = length - local, link = leaf.subarray(start + local); left > 0; left -= PAGE - 4) {
    link = pageAt(link.readUInt32BE(0));
    pieces.push(link.subarray(4));
  }
  return JSON.parse(Buffer.concat(pieces).toString('utf8', textAt, length)) as AuditEntry;
}

function* entriesIn(file: string): Generator<AuditEntry> {
  const walSize = sizeOf(`${file}-wal`);
  const main = openSync(file, 'r');
  const wal = walSize > 0 ? openSync(`${file}-wal`, 'r') : undefined;
  try {
    const frames = wal === undefined ? new Map<number, number>() : framesIn(wal, walSize);
    const pageAt = (number: number): Buffer =>
      bytesAt(frames.has(number) ? (wal as number) : main, frames.get(number) ?? Math.max(0, number - 1) * PAGE, PAGE);
    for (let number = 2, last = sizeOf(file) / PAGE + frames.size; number <= last; number++) {
      const page = pageAt(number);
      for (let at = 0; page[0] === TABLE_LEAF && at < Math.min(page.readUInt16BE(3), PAGE / 4); at++) {
        try {
          yield entryAt(page, page.readUInt16BE(8 + 2 * at), pageAt);
        } catch {
          // A row of another table, or a broken one.
        }
      }
    }
  } finally {
    for (const descriptor of [main, wal]) if (descriptor !== undefined) closeSync(descriptor);
  }
}

/** Pages that pruning has freed may still hold old entries, so the log begins after the last gap before its snapshot. */
function markStart(db: Database, snapshotSeq: number | undefined): void {
  const first = db
    .prepare<[number], string>(
      `SELECT entry FROM audit AS one WHERE seq <= coalesce(nullif(?, 0), (SELECT min(seq) FROM audit))
       AND NOT EXISTS (SELECT 1 FROM audit WHERE seq = one.seq - 1) ORDER BY seq DESC LIMIT 1`,
    )
    .pluck()
    .get(snapshotSeq ?? 0);
  if (first === undefined) return;
  const [{ seq, prevHash }, meta] = [JSON.parse(first) as AuditEntry, new Meta(db)];
  meta.set('prunedSeq', seq - 1);
  meta.set('prunedHash', prevHash);
  if (snapshotSeq) meta.set(SNAPSHOT_SEQ, snapshotSeq);
}

/** A temporary database with nothing but the entries that were found. */
export function salvage(file: string): Database {
  const db = openTemporary();
  const insert = db.prepare('INSERT OR IGNORE INTO audit VALUES (?, NULL, ?)');
  let snapshotSeq: number | undefined;
  db.transaction(() => {
    for (const entry of entriesIn(file)) {
      const json = sealedText(entry);
      if (json === undefined) continue;
      insert.run(entry.seq, json);
      const { last, firstSeq = 0 } = (entry.action === 'state_snapshot' ? entry.metadata : {}) as SnapshotPiece;
      if (last) snapshotSeq = Math.max(snapshotSeq ?? 0, firstSeq);
    }
    markStart(db, snapshotSeq);
  })();
  return db;
}
