// Storing what a rule decided about a serial, with all that follows from it.
import type { Refusal } from '../../domain/refusal.js';
import { type Disposition, released } from '../../domain/tracking/holds.js';
import type { Part } from '../../domain/tracking/serial.js';
import { accepted } from '../base/refused.js';
import type { StoredSerial } from '../store/serial-rows.js';
import type { Act } from './act.js';

/** Returns the `seq` of the last entry about the serial. */
export function storeChange(act: Act, stored: StoredSerial, change: Disposition): number {
  const { store, cell } = act;
  const seq = store.serials.apply(stored, change, act);
  if (change.lifted) store.holds.put(released(store.holds.get(change.lifted.holdId), change.lifted.reason, act));
  const wasAt = stored.serial.work?.stationId;
  if (wasAt !== undefined && wasAt !== change.serial.work?.stationId) cell.partLeft(wasAt, stored.serial.id, act);
  return seq;
}

/** Loads a serial, applies a rule to it, and stores the outcome. */
export function changeSerial<Outcome extends Disposition>(
  act: Act,
  serialId: string,
  rule: (part: Part) => Outcome | Refusal,
): Outcome {
  const stored = act.store.serials.get(serialId);
  const outcome = accepted(rule(act.store.partOf(stored.serial)));
  storeChange(act, stored, outcome);
  return outcome;
}
