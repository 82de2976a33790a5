// What the handshake with a polled PLC needs of a station, beyond events.

import { ANONYMOUS } from '../../domain/stamp.js';
import type { StationInput } from '../../domain/stations/event.js';
import type { Verdict } from '../../domain/stations/verdict.js';
import { stopped } from '../../domain/tracking/fitness/judge.js';
import { holdOnLot } from '../../domain/tracking/holds.js';
import { timestamp } from '../base/clock.js';
import { newId } from '../base/ids.js';
import { fingerprintOf } from '../store/repeats.js';
import type { Act } from './act.js';
import type { Basics } from './basics.js';
import { repeated } from './repeats.js';
import type { Station } from './station.js';

/** Whether a part, or any part on a carrier, is held or scrapped. */
export function isStopped({ store, clock }: Pick<Basics, 'store' | 'clock'>, id: string): boolean {
  const stamp = { now: timestamp(clock), clockTrusted: store.audit.clockTrusted, userId: ANONYMOUS, newId };
  const serialIds = store.serials.exists(id) ? [id] : (store.carriers.find(id)?.serialIds ?? []);
  return serialIds.some((serialId) => {
    const part = store.facts.part(serialId);
    return part !== undefined && stopped(part, stamp) !== undefined;
  });
}

/** Counters restart, so the same badge may come under the same number on another day. That one is no repeat. */
function isInForce(station: Station, act: Act, input: StationInput, { code }: Verdict): boolean {
  switch (input.kind) {
    case 'user':
      return station.userId === (code === 'SIGNED_OUT' ? undefined : input.userId);
    case 'cert':
      return station.armed?.certId === input.certId;
    case 'scrap':
      return station.armed?.scrapReason === input.reason;
    case 'lot': {
      const isLoaded = station.activity.lots?.some(
        ({ partNumber, lot }) => partNumber === input.partNumber && lot === input.lot,
      );
      return isLoaded === true && !holdOnLot(act.store.facts, input.lot);
    }
    default:
      return true;
  }
}

/** A barcode that a PLC passes on under a request number is applied once, as an event with an id is. */
export function handleRequest(
  station: Station,
  act: Act,
  input: StationInput,
  number: number | undefined,
  judge: () => Verdict,
): Verdict {
  if (number === undefined || input.kind === 'event' || input.kind === 'unreadable') return judge();
  const { repeats } = act.store;
  const fingerprint = fingerprintOf(JSON.stringify(['barcode', number, input]));
  const known = repeats.find('event', station.id, fingerprint);
  const again = known && isInForce(station, act, input, known.verdict) && repeated(station, act, known);
  if (again) return again;
  const { armed } = station.activity;
  const verdict = { ...judge(), eventId: number };
  // A part that was refused, but used up a SCRAP or CERT barcode, must not pass when it is asked about again.
  const tookCommand = input.kind === 'serial' && armed !== undefined && station.activity.armed !== armed;
  // What wrote no entry, such as a second read of a label in view, has nothing to be applied twice.
  const wrote = verdict.seq !== undefined && !verdict.repeat;
  if (wrote && ((verdict.ok && verdict.code !== 'READY') || tookCommand)) repeats.keep(fingerprint, { verdict });
  return verdict;
}
