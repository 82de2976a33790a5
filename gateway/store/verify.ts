// Checks a data folder, beside a running gateway if need be: the hash chain, the file, and the state.
import type { Database } from 'better-sqlite3';
import { type ChainHead, FIRST_PREV_HASH } from '../../domain/audit/chain.js';
import { altered, type Flaw, follow, missing } from '../../domain/audit/check.js';
import { endLongRead } from './checkpoints.js';
import type { StateFlaw } from './compare.js';
import { checkPages, damageIn } from './damage.js';
import { openForReading } from './database.js';
import { Meta } from './meta.js';
import { formatOf, MIGRATIONS } from './migrations.js';
import { type LoggedRow, StateCheck } from './state-check.js';

export interface Verification {
  ok: boolean;
  epoch?: string;
  /** How many entries were found good, from `firstSeq` to `headSeq`. */
  entries: number;
  firstSeq: number;
  headSeq: number;
  headHash: string;
  /** The first one. */
  problem?: Flaw | StateFlaw | { kind: 'damaged'; message: string };
  /** Why the state was not held against the log, if it was not. */
  stateUnchecked?: string;
}

const NOT_UPGRADED = 'the database has an older format until the gateway next starts';
const NO_SNAPSHOT = 'the log lacks its start, and holds no whole snapshot';

const nothingYet = (): Verification => ({ ok: false, entries: 0, firstSeq: 1, headSeq: 0, headHash: FIRST_PREV_HASH });

/** A chain with its tail cut is still a chain, but other rows remember how far it went. */
function furthestKnownSeq(db: Database, meta: Meta): number {
  const bySerials = db.prepare<[], number | null>('SELECT max(last_seq) FROM serials').pluck().get() ?? 0;
  return Math.max(bySerials, meta.number('uplinkCursor'), meta.number('repeatsSeq'));
}

/** Keeps `result` up to date as it goes, so that it stands if the file turns out unreadable. */
function checkChain(db: Database, result: Verification, expected?: ChainHead, state?: StateCheck): Flaw | undefined {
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
  const rows = db.prepare<[], LoggedRow>('SELECT seq, prev_seq AS prevSeq, entry AS json FROM audit ORDER BY seq');
  for (const row of rows.iterate()) {
    const next = follow(head, row, start);
    const flaw = 'kind' in next ? next : reach(next);
    if (flaw) return flaw;
    state?.take(row);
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
  let state: StateCheck | undefined;
  try {
    // Not through the store, which parses the newest entries as it opens and would fail on an altered one.
    db = openForReading(dataDir);
    db.pragma('cache_size = -2000');
    db.exec('BEGIN');
    const meta = new Meta(db);
    const isCurrent = formatOf(db) === MIGRATIONS.length && !meta.number('upgradeDue');
    state = isCurrent ? new StateCheck(db, meta.number('prunedSeq')) : undefined;
    result.problem = checkChain(db, result, expected, state);
    if (!result.problem) {
      checkPages(db);
      const found = state?.finish();
      if (typeof found === 'object') result.problem = found;
      else if (found || !state) result.stateUnchecked = state ? NO_SNAPSHOT : NOT_UPGRADED;
      endLongRead(db);
    }
  } catch (error) {
    const damage = damageIn(error, db?.name ?? dataDir);
    if (!damage) throw error;
    const readable = result.entries > 0 ? `. Entries up to ${result.headSeq} were readable and good` : '';
    result.problem = { kind: 'damaged', message: damage.message + readable };
  } finally {
    state?.close();
    db?.close();
  }
  return { ...result, ok: result.problem === undefined };
}
