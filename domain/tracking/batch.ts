// A command over more parts than one commit should hold. It is decided at once, and carried out a slice at a time.
import type { Refusal } from '../refusal.js';
import { notAllowed } from '../refusal.js';
import type { Stamp } from '../stamp.js';
import { advance } from './advancement.js';
import type { Attempt } from './attempts.js';
import type { Cert, Hold } from './catalogue.js';
import { attachCert } from './certificates.js';
import { covers, placeHold, type Release } from './holds.js';
import { createOverride } from './overrides.js';
import type { Change, Part, Serial } from './serial.js';
import { notHere } from './travel.js';
import { release } from './waivers.js';
import { withdraw } from './withdrawal.js';

/** What is done to each of the parts. */
export type PartWork =
  | { op: 'advance'; attempt: Attempt; results?: Record<string, Attempt['result']> }
  | { op: 'attach'; cert: Cert }
  | { op: 'hold'; hold: Omit<Hold, 'serialIds'> }
  | { op: 'release'; hold: Omit<Hold, 'serialIds'>; terms: Release & { extraAttempts?: number } }
  | { op: 'withdraw'; reason: string }
  | { op: 'override'; stepId: string; reason: string };

export type Work = PartWork | { op: 'create'; like: Omit<Serial, 'id'>; cert?: Cert } | { op: 'import' };

export interface Batch {
  id: string;
  /** The entry that decided it. A part with a later entry has had its turn. */
  seq: number;
  work: Work;
  /** Absent where they are all those of the work's hold, or of the entry that created them. */
  serialIds?: string[];
  by: Omit<Stamp, 'newId'> & { credential?: string };
}

/** The id of what the work makes for the part at a place in its list. A resent command finds its answer by it. */
export const idWithin = (batchId: string, place: number, prefix: string): string =>
  `${prefix}${batchId.slice(batchId.indexOf('_'))}${place.toString(36)}`;

export function worked(part: Part, work: PartWork, stamp: Stamp): Change | Refusal {
  if (work.op === 'advance') {
    const { attempt, results } = work;
    return advance(part, results?.[part.serial.id] === 'fail' ? { ...attempt, result: 'fail' } : attempt, stamp);
  }
  if (work.op === 'attach') return notHere(part) ?? attachCert(part, work.cert, stamp);
  if (work.op === 'withdraw') return notHere(part) ?? withdraw(part, work.reason, stamp);
  if (work.op === 'override') return notHere(part) ?? createOverride(part, work, stamp);
  const { hold } = work;
  if (work.op === 'hold') return placeHold(part.serial, hold, stamp);
  const isHeld = hold.standing ? covers(hold, part) : part.serial.holds?.some(({ id }) => id === hold.id);
  return isHeld ? release(part, hold, work.terms, stamp) : notAllowed(`${part.serial.id} is not under hold ${hold.id}`);
}
