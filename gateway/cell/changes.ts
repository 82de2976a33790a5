// Storing what a rule decided about a serial, with all that follows from it.
import { Refusal } from '../../domain/refusal.js';
import type { Change, Part } from '../../domain/tracking/serial.js';
import { notHere } from '../../domain/tracking/travel.js';
import { accepted, RefusedOnRecord, refuse } from '../base/refused.js';
import type { StoredSerial } from '../store/serial-rows.js';
import type { Act } from './act.js';
import { sendOn } from './hand-over.js';

const RECORDABLE = ['step_failed', 'serial_held', 'serial_released'];

/** What a gateway may still write of a part that it does not have. */
const onlyRecords = (outcome: Change | Refusal): boolean =>
  !(outcome instanceof Refusal) &&
  outcome.entries.length > 0 &&
  outcome.entries.every(({ action }) => RECORDABLE.includes(action));

/**
 * Returns the `seq` of the last entry about the serial. A part whose next work is elsewhere is handed over with it,
 * unless it `stays` for more changes, and `change.serial` then says so.
 */
export function storeChange(act: Act, stored: StoredSerial, change: Change, stays?: 'stays'): number {
  const { store, cell } = act;
  for (const other of change.others ?? []) storeChange(act, store.serials.get(other.serial.id), other);
  const seq = store.serials.apply(stored, change, act);
  for (const hold of change.holds ?? []) store.holds.put(hold);
  const wasAt = stored.serial.work?.stationId;
  if (wasAt !== undefined && wasAt !== change.serial.work?.stationId) cell.partLeft(wasAt, stored.serial.id, act);
  const leftSeq = stays ? undefined : sendOn(act, change.serial);
  if (leftSeq === undefined) return seq;
  change.serial = store.serials.get(change.serial.id).serial;
  return leftSeq;
}

/** Loads a serial, applies a rule to it, and stores the outcome. */
export function changeSerial<Outcome extends Change>(
  act: Act,
  serialId: string,
  rule: (part: Part) => Outcome | Refusal,
): Outcome {
  const stored = act.store.serials.get(serialId);
  const part = act.store.partOf(stored.serial);
  const decided = rule(part);
  const gone = notHere(part);
  if (gone && !onlyRecords(decided)) refuse(gone);
  const outcome = accepted(decided);
  storeChange(act, stored, outcome);
  if (outcome.refusal) throw new RefusedOnRecord(outcome.refusal);
  return outcome;
}
