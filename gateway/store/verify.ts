// Checks a data folder, beside a running gateway if need be: the hash chain, then the file.
import type { Database } from 'better-sqlite3';
import { type ChainHead, FIRST_PREV_HASH } from '../../domain/audit/chain.js';
import { altered, type Flaw, follow, missing } from '../../domain/audit/check.js';
import type { StoredEntry } from './audit-log.js';
import { checkPages, damageIn } from './damage.js';
import { openForReading } from './database.js';
import { Meta } from './meta.js';

export interface Verification {
  ok: boolean;
  epoch?: string;
  /** How many entries were found good, from `firstSeq` to `headSeq`. */
  entries: number;
  firstSeq: number;
  headSeq: number;
  headHash: string;
  /** The first one. */
  problem?: Flaw | { kind: 'damaged'; message: string };
}

const nothingYet = (): Verification => ({ ok: false, entries: 0, firstSeq: 1, headSeq: 0, headHash: FIRST_PREV_HASH });

/** A chain with its tail cut is still a chain, but other rows remember how far it went. */
function furthestKnownSeq(db: Database, meta: Meta): number {
  const bySerials = db.prepare<[], number | null>('SELECT max(last_seq) FROM serials').pluck().get() ?? 0;
  return Math.max(bySerials, meta.number('uplinkCursor'));
}

/** Keeps `result` up to date as it goes, so that it stands if the file turns out unreadable. */
function checkChain(db: Database, result: Verification, expected?: ChainHead): Flaw | undefined {
  const meta = new Meta(db);
  const start = { seq: meta.number('prunedSeq'), hash: meta.text('prunedHash') ?? FIRST_PREV_HASH };
  Object.assign(result, { epoch: meta.text('epoch'), firstSeq: start.seq + 1 });
  let head = start;
  const reach = (next: ChainHead): Flaw | undefined => {
    if (next.seq === expected?.seq && next.hash !== expected.hash) {
      return altered(next.seq, 'its hash is not the expected one, so it or an earlier entry was rewritten');
    }
    head = next;
    result.headSeq = next.seq;
    result.headHash = next.hash;
    result.entries = next.seq - start.seq;
    return undefined;
  };
  if (expected && expected.seq < start.seq) return missing(expected.seq, start.seq, 'pruned, so there is no telling');
  const atStart = reach(start);
  if (atStart) return atStart;
  for (const row of db.prepare<[], StoredEntry>('SELECT seq, entry AS json FROM audit ORDER BY seq').iterate()) {
    const next = follow(head, row, start);
    const flaw = 'kind' in next ? next : reach(next);
    if (flaw) return flaw;
  }
  // Pruning always keeps the last entry.
  const known = Math.max(furthestKnownSeq(db, meta), expected?.seq ?? 0, start.seq > 0 ? start.seq + 1 : 0);
  return known > head.seq ? missing(head.seq + 1, known, 'the end of the log was cut') : undefined;
}

/** The first flaw in the chain of a database that is already open. */
export const chainFlaw = (db: Database): Flaw | undefined => checkChain(db, nothingYet());

/** `expected` is an entry as someone else recorded it, which also exposes a log that was rewritten to its end. */
export function verifyFolder(dataDir: string, expected?: ChainHead): Verification {
  const result = nothingYet();
  let db: Database | undefined;
  try {
    // Not through the store, which parses the newest entries as it opens and would fail on an altered one.
    db = openForReading(dataDir);
    db.pragma('cache_size = -2000');
    db.exec('BEGIN');
    result.problem = checkChain(db, result, expected);
    if (!result.problem) checkPages(db);
  } catch (error) {
    const damage = damageIn(error, db?.name ?? dataDir);
    if (!damage) throw error;
    const readable = result.entries > 0 ? `. Entries up to ${result.headSeq} were readable and good` : '';
    result.problem = { kind: 'damaged', message: damage.message + readable };
  } finally {
    db?.close();
  }
  return { ...result, ok: result.problem === undefined };
}
