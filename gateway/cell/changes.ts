// Storing what a rule decided about a serial, with all that follows from it.
import type { Refusal } from '../../domain/refusal.js';
import type { Change, Part } from '../../domain/tracking/serial.js';
import { accepted, RefusedOnRecord } from '../base/refused.js';
import type { StoredSerial } from '../store/serial-rows.js';
import type { Act } from './act.js';

/** Returns the `seq` of the last entry about the serial. */
export function storeChange(act: Act, stored: StoredSerial, change: Change): number {
  const { store, cell } = act;
  for (const other of change.others ?? []) storeChange(act, store.serials.get(other.serial.id), other);
  const seq = store.serials.apply(stored, change, act);
  for (const hold of change.holds ?? []) store.holds.put(hold);
  const wasAt = stored.serial.work?.stationId;
  if (wasAt !== undefined && wasAt !== change.serial.work?.stationId) cell.partLeft(wasAt, stored.serial.id, act);
  return seq;
}

/** Loads a serial, applies a rule to it, and stores the outcome. */
export function changeSerial<Outcome extends Change>(
  act: Act,
  serialId: string,
  rule: (part: Part) => Outcome | Refusal,
): Outcome {
  const stored = act.store.serials.get(serialId);
  const outcome = accepted(rule(act.store.partOf(stored.serial)));
  storeChange(act, stored, outcome);
  if (outcome.refusal) throw new RefusedOnRecord(outcome.refusal);
  return outcome;
}
