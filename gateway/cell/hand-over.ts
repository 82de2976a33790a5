// A part leaves for another gateway.
import { parcelOf } from '../../domain/tracking/parcel.js';
import { entryAbout, type Serial } from '../../domain/tracking/serial.js';
import { crosses, dueAt } from '../../domain/tracking/travel.js';
import type { Act } from './act.js';

/** From here on the part is refused. Returns the entry's `seq`. */
export function markAsLeft(
  act: Act,
  { id, travel }: Pick<Serial, 'id' | 'travel'>,
  to: string,
  details: Record<string, unknown>,
): number {
  const stored = act.store.serials.get(id);
  const serial: Serial = { ...stored.serial, travel, handedTo: to, work: undefined, updatedAt: act.now };
  const entry = entryAbout(serial, 'serial_handed_over', undefined, { to, leg: travel?.leg, ...details });
  const seq = act.store.serials.apply(stored, { serial, entries: [entry] }, act);
  if (stored.serial.work) act.cell.partLeft(stored.serial.work.stationId, id, act);
  return seq;
}

/** The components go first, so that the entry with the parcel is the last. Returns its `seq`. */
export function handOver(act: Act, serial: Serial, to: string): number {
  const { store } = act;
  const parcel = parcelOf(store.partOf(serial), store.facts.gatewayId as string, to);
  const [root, ...inside] = parcel.parts;
  // What parts reach elsewhere is not known here, so no step that has travelled may be removed.
  for (const { id } of parcel.paths) store.paths.markAllReached(id);
  for (const component of inside) markAsLeft(act, component, to, { inside: root.id });
  return markAsLeft(act, root, to, { parcel });
}

/** Hands a stored part over if its next work is elsewhere, and then returns the entry's `seq`. */
export function sendOn(act: Act, { id, pathId, travel, status }: Serial): number | undefined {
  const { store } = act;
  if (status !== 'in_progress' || !(travel || crosses(store.paths.get(pathId), store.facts.gatewayId)))
    return undefined;
  const { serial } = store.serials.get(id);
  const to = dueAt(store.partOf(serial));
  return to === undefined ? undefined : handOver(act, serial, to);
}
