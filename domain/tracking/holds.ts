import type { AuditEntry } from '../audit/entry.js';
import type { Stamp } from '../stamp.js';
import type { Cert, Hold } from './catalogue.js';
import { nameKey } from './path.js';
import {
  type Change,
  entryAbout,
  type Facts,
  followedBy,
  type OpenHold,
  type Part,
  type Serial,
  without,
} from './serial.js';

export type Release = Pick<Hold, 'disposition' | 'approverId'> & { reason: string };

export function newHold(fields: Omit<Hold, 'id' | 'status' | 'createdBy' | 'createdAt'>, stamp: Stamp): Hold {
  return { id: stamp.newId('hold'), ...fields, status: 'open', createdBy: stamp.userId, createdAt: stamp.now };
}

/** With `serialIds`, the hold stands for the parts that it does not name, if there are any. */
export function released(
  hold: Hold,
  { reason, disposition, approverId }: Release,
  stamp: Stamp,
  serialIds?: string[],
): Hold {
  const release = { releasedBy: stamp.userId, releasedAt: stamp.now, releaseReason: reason, disposition, approverId };
  const freed = new Set(serialIds);
  const rest = serialIds ? hold.serialIds.filter((id) => !freed.has(id)) : [];
  if (!serialIds || (rest.length === 0 && !hold.standing)) return { ...hold, status: 'released', ...release };
  return { ...hold, serialIds: rest, releases: [...(hold.releases ?? []), { serialIds, ...release }] };
}

export function placeHold(serial: Serial, { id, kind, reason, certId }: Omit<Hold, 'serialIds'>, stamp: Stamp): Change {
  return {
    serial: { ...serial, holds: [...(serial.holds ?? []), { id, kind, reason }], updatedAt: stamp.now },
    entries: [{ ...entryAbout(serial, 'serial_held', undefined, { holdId: id, kind, reason }), certId }],
  };
}

/** Opens a hold on this part alone. */
export function holdAlone(serial: Serial, fields: Pick<Hold, 'kind' | 'reason' | 'stepId'>, stamp: Stamp): Change {
  const hold = newHold({ ...fields, serialIds: [serial.id] }, stamp);
  return { ...placeHold(serial, hold, stamp), holds: [hold] };
}

export function liftHold(serial: Serial, hold: Pick<Hold, 'id' | 'standing'>, release: Release, stamp: Stamp): Change {
  const { reason, disposition, approverId } = release;
  const freed = hold.standing
    ? { freedFrom: [...(serial.freedFrom ?? []), hold.id] }
    : { holds: without(serial.holds, ({ id }) => id === hold.id) };
  return {
    serial: { ...serial, ...freed, updatedAt: stamp.now },
    entries: [entryAbout(serial, 'serial_released', undefined, { holdId: hold.id, reason, disposition, approverId })],
  };
}

/** The holds that a station made: of a failed result, or of a missed window. */
export const stationHolds = (serial: Serial, facts: Facts): Hold[] =>
  (serial.holds ?? []).filter(({ kind }) => kind === 'failed' || kind === 'late').map(({ id }) => facts.hold(id));

/** For a change that decides what happens to the part, and so ends those holds. */
export function lifting(change: Change, holds: readonly Hold[], reason: string, stamp: Stamp): Change {
  return holds.reduce<Change>((sofar, hold) => {
    const lifted = liftHold(sofar.serial, hold, { reason }, stamp);
    return followedBy(sofar, { ...lifted, holds: [released(hold, { reason }, stamp)] });
  }, change);
}

/** Every lot that went into a part itself: from its labels, its certificates and its components. */
export const lotsOf = ({ serial, facts }: Pick<Part, 'serial' | 'facts'>): string[] => [
  ...(serial.lots ?? []),
  ...(serial.certs ?? []).flatMap(({ certId }) => facts.cert(certId)?.lot ?? []),
  ...(serial.components ?? []).flatMap(({ lot }) => lot ?? []),
];

const isLot = ({ lot }: Pick<Hold, 'lot'>, other: string | undefined): boolean =>
  lot !== undefined && other !== undefined && nameKey(lot) === nameKey(other);

export const holdOnLot = (facts: Facts, lot: string): Hold | undefined =>
  facts.standingHolds().find((hold) => hold.via === undefined && isLot(hold, lot));

export const holdOnCert = (facts: Facts, cert: Cert): Hold | undefined =>
  facts.standingHolds().find((hold) => hold.via === undefined && (hold.certId === cert.id || isLot(hold, cert.lot)));

const recalled = new WeakMap<readonly string[], Set<string>>();

function isAmong(ids: readonly string[], id: string): boolean {
  if (!recalled.has(ids)) recalled.set(ids, new Set(ids));
  return recalled.get(ids)?.has(id) ?? false;
}

export function covers(hold: Omit<Hold, 'serialIds'>, part: Pick<Part, 'serial' | 'facts'>): boolean {
  const { serial } = part;
  if (serial.freedFrom?.includes(hold.id)) return false;
  if (hold.via !== undefined && !serial.travel?.visited.includes(hold.via)) return false;
  if (hold.recalledIds) return isAmong(hold.recalledIds, serial.id);
  if (hold.jobId !== undefined) return hold.jobId === serial.jobId;
  if (hold.certId !== undefined) return serial.certs?.some(({ certId }) => certId === hold.certId) ?? false;
  return lotsOf(part).some((lot) => isLot(hold, lot));
}

/** A part's own holds, and the standing ones that cover it. */
export function ownHolds(part: Part): readonly OpenHold[] | undefined {
  const { serial, facts } = part;
  let holds = serial.holds;
  for (const hold of facts.standingHolds()) {
    if (serial.status === 'scrapped' || !covers(hold, part)) continue;
    holds = [...(holds ?? []), { id: hold.id, kind: hold.kind, reason: hold.reason }];
  }
  return holds;
}

/** The parts with a serial that are built straight into this one. */
export const partsIn = ({ serial, facts }: Part): Part[] =>
  (serial.components ?? []).flatMap((component) => (component.serial && facts.part(component.serial)) || []);

/** `ownHolds`, and those of everything inside it. Undefined if there is none. */
export function holdsOn(part: Part): readonly OpenHold[] | undefined {
  let holds = ownHolds(part);
  if (!part.serial.components) return holds;
  for (const inside of partsIn(part)) {
    for (const hold of holdsOn(inside) ?? []) {
      if (!holds?.some(({ id }) => id === hold.id))
        holds = [...(holds ?? []), { component: inside.serial.id, ...hold }];
    }
  }
  return holds;
}

/** Whether `holdsOn` has any. `known` has the answer for parts that need not be read again. */
export function isOnHold(part: Part, known?: ReadonlyMap<string, boolean>): boolean {
  const isHeld = (id: string): boolean => {
    const inside = part.facts.part(id);
    return inside !== undefined && isOnHold(inside, known);
  };
  return (
    ownHolds(part) !== undefined ||
    (part.serial.components?.some(({ serial: id }) => id !== undefined && (known?.get(id) ?? isHeld(id))) ?? false)
  );
}

/** A hold as it stands for one part, which may have been released ahead of the rest. Undefined if it never concerned it. */
export function holdAsFor(hold: Hold, part: Part): Omit<Hold, 'serialIds' | 'releases'> | undefined {
  const { serialIds, releases, ...rest } = hold;
  const { id } = part.serial;
  const { serialIds: freed, ...early } = releases?.find((release) => release.serialIds.includes(id)) ?? {};
  if (freed) return { ...rest, status: 'released', ...early };
  const isLater = hold.releasedAt !== undefined && part.serial.createdAt > hold.releasedAt;
  return (hold.standing ? covers(hold, part) && !isLater : serialIds.includes(id)) ? rest : undefined;
}

/** Whether a part was under a standing hold that has since been released. It may have got its lot only afterwards. */
export function stoodOver(hold: Hold, part: Part, history: readonly AuditEntry[]): boolean {
  const { facts } = part;
  if ((hold.lot ?? hold.certId) === undefined) return covers(hold, part);
  return history.some(({ action, timestamp, certId = '', metadata }) => {
    if (timestamp > (hold.releasedAt ?? timestamp)) return false;
    if (action === 'cert_attached') return certId === hold.certId || isLot(hold, facts.cert(certId)?.lot);
    return (action === 'lot_read' || action === 'component_added') && isLot(hold, metadata?.lot as string | undefined);
  });
}
