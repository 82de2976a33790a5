// Components going into a part, and coming out of it.
import { notAllowed, Refusal } from '../refusal.js';
import type { Stamp } from '../stamp.js';
import type { Offered } from '../stations/event.js';
import { unfit } from './fitness/judge.js';
import { stillNeeded } from './fitness/route-rules.js';
import { holdOnLot } from './holds.js';
import { nameKey, type Step } from './path.js';
import { reopen } from './position.js';
import {
  type Change,
  type Component,
  entryAbout,
  followedBy,
  isClosed,
  type Part,
  productOf,
  type Serial,
  statusAt,
  without,
} from './serial.js';
import { type ComponentNeed, MAX_COMPONENTS } from './step-rules.js';

export type Lot = Extract<Offered, { lot: string }>;

/** A label gives a GTIN with 14 digits, where people write it with 8, 12 or 13. */
export function samePart(a: string, b: string): boolean {
  const [short, long] = a.length < b.length ? [a, b] : [b, a];
  return nameKey(a) === nameKey(b) || (/^(\d{8}|\d{12,13})$/.test(short) && short.padStart(14, '0') === long);
}

const needFor = (step: Step, by: 'serial' | 'lot', partNumber = ''): ComponentNeed | undefined =>
  step.components?.find((need) => (need.by ?? 'serial') === by && samePart(need.partNumber, partNumber));

function isAbove(id: string, { serial, facts }: Part): boolean {
  const parent = serial.parentId === undefined ? undefined : facts.part(serial.parentId);
  return serial.id === id || (parent !== undefined && isAbove(id, parent));
}

function added(serial: Serial, step: Step, fields: Omit<Component, 'stepId'>, stamp: Stamp): Change {
  const components = [...(serial.components ?? []), { ...fields, stepId: step.id }];
  return {
    serial: { ...serial, components, updatedAt: stamp.now },
    entries: [entryAbout(serial, 'component_added', step, fields)],
  };
}

/** The change, or why this is the wrong component. */
function fitSerial(part: Part, step: Step, id: string, stamp: Stamp): Change | string {
  const { serial, facts } = part;
  if (serial.components?.some((there) => there.serial === id)) return { serial, entries: [] };
  const inside = facts.part(id);
  if (!inside) return `${id} is not a known serial`;
  const partNumber = productOf(inside)?.partNumber;
  const need = needFor(step, 'serial', partNumber);
  if (!need) return `${id} is ${partNumber ?? 'a part without a part number'}, which ${step.name} does not take`;
  if (stillNeeded(serial, step, need) === 0) return `it already has its ${need.quantity ?? 1} x ${need.partNumber}`;
  if (inside.serial.parentId !== undefined) return `${id} is built into ${inside.serial.parentId}`;
  if (inside.serial.shipped) return `${id} was shipped`;
  if (isAbove(id, part)) return `${id} would contain itself`;
  const reason = unfit(inside, stamp);
  if (reason) return reason.message;
  const builtIn: Change = {
    serial: { ...inside.serial, parentId: serial.id, updatedAt: stamp.now },
    entries: [entryAbout(inside.serial, 'component_added', undefined, { parentId: serial.id })],
  };
  return { ...added(serial, step, { partNumber: need.partNumber, serial: id }, stamp), others: [builtIn] };
}

const isThere = ({ components = [] }: Serial, step: Step, { partNumber, lot }: Lot): boolean =>
  components.some(
    (there) =>
      there.stepId === step.id && samePart(there.partNumber, partNumber) && nameKey(there.lot ?? '') === nameKey(lot),
  );

function fitLot({ serial, facts }: Part, step: Step, offered: Lot, stamp: Stamp, evenIfHeld: boolean): Change | string {
  const need = needFor(step, 'lot', offered.partNumber);
  if (!need) return `${step.name} takes no lot of ${offered.partNumber}`;
  if (isThere(serial, step, offered)) return { serial, entries: [] };
  const hold = evenIfHeld ? undefined : holdOnLot(facts, offered.lot);
  if (hold) return `lot ${offered.lot} is on hold (${hold.reason})`;
  return added(serial, step, { partNumber: need.partNumber, lot: offered.lot }, stamp);
}

/** What an event names, and the station's loaded lots for what it does not. */
export function withLoaded(step: Step, named: readonly Offered[] = [], loaded: readonly Lot[] = []): Offered[] {
  const isNamed = ({ partNumber }: Lot): boolean =>
    named.some((other) => 'lot' in other && samePart(other.partNumber, partNumber));
  return [...named, ...loaded.filter((lot) => needFor(step, 'lot', lot.partNumber) && !isNamed(lot))];
}

/** `failed` is for a part that failed: what went into it is recorded as far as it can be, and nothing is refused. */
export function fitComponents(
  part: Part,
  step: Step,
  offered: readonly Offered[],
  stamp: Stamp,
  failed = false,
): Change | Refusal {
  let change: Change = { serial: part.serial, entries: [] };
  for (const one of offered) {
    const sofar = { ...part, serial: change.serial };
    const full =
      (change.serial.components?.length ?? 0) >= MAX_COMPONENTS && `a part takes at most ${MAX_COMPONENTS} components`;
    const next =
      full || ('serial' in one ? fitSerial(sofar, step, one.serial, stamp) : fitLot(sofar, step, one, stamp, failed));
    if (typeof next !== 'string') change = followedBy(change, next);
    else if (!failed)
      return new Refusal('WRONG_COMPONENT', `Wrong component for ${part.serial.id}: ${next}. Use another`);
  }
  return change;
}

/** Takes a component out. The step that put it in is open again, so the part cannot finish or ship without one. */
export function removeComponent(part: Part, componentId: string, reason: string, stamp: Stamp): Change | Refusal {
  const { serial, path, facts } = part;
  const component = serial.components?.find((there) => there.serial === componentId);
  const inside = facts.part(componentId)?.serial;
  if (!component || !inside) return notAllowed(`${componentId} is not a component of ${serial.id}`);
  const step = path.steps.find(({ id }) => id === component.stepId);
  const change: Change = {
    serial: { ...serial, components: without(serial.components, (there) => there === component), updatedAt: stamp.now },
    entries: [
      entryAbout(serial, 'component_removed', step, { serial: componentId, partNumber: component.partNumber, reason }),
    ],
    others: [
      {
        serial: { ...inside, parentId: undefined, updatedAt: stamp.now },
        entries: [entryAbout(inside, 'component_removed', undefined, { parentId: serial.id, reason })],
      },
    ],
  };
  if (serial.status === 'scrapped') return change;
  const { returnTo } = serial;
  if (!step && returnTo) {
    const order = facts.path(returnTo.pathId, returnTo.revision).steps.findIndex(({ id }) => id === component.stepId);
    const wasDone = order >= 0 && isClosed(returnTo.steps[order] ?? 'pending');
    if (wasDone) change.serial.returnTo = { ...returnTo, steps: returnTo.steps.with(order, 'deferred') };
  }
  if (!step && serial.status === 'completed')
    return notAllowed(`No step of its path could fit another. Rework ${serial.id} first`);
  if (!step || !isClosed(statusAt(serial, step.order))) return change;
  return followedBy(
    change,
    reopen({ ...part, serial: change.serial }, [step.id], `${componentId} was taken out`, stamp),
  );
}
