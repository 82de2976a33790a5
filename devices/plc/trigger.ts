// For a publisher that repeats its values, or sends them one by one: when they make an event, and of what.
import type { PlcConfig } from '../../config/plc.js';
import type { StationInput } from '../../domain/stations/event.js';
import { asText, badEvent, eventOf, keyOf } from './event.js';
import { type Found, isMeasurement, pathsOf, type Slot } from './fields.js';
import type { Suspect } from './suspects.js';
import { jsonOf } from './values.js';

/** Some of a PLC's values, as one message told them. */
export interface Sample {
  kind: 'sample';
  found: Found;
  raw: string;
  /** The events of a list that the trigger stands beside. */
  listed?: StationInput[];
}

interface Tag {
  value?: unknown;
  flaw?: string;
  /** It came before the serial did. */
  old?: true;
  /** It has been part of an event. */
  used?: true;
}

/** What is kept between messages, as JSON. */
export interface Latest {
  /** The mapping under which `tags` were read. */
  mapping?: string;
  tags: Partial<Record<Slot, Tag>>;
  /** `unread`: it has been flawed ever since it was first heard. */
  trigger?: { path: string; level: string; flawed?: true; unread?: true };
  suspect?: Suspect;
}

export interface Step {
  latest: Latest;
  /** What the trigger set off. */
  inputs: StationInput[];
  /** A change of the machine's state, which needs no trigger. */
  state?: StationInput;
}

const MAX_KEPT_CHARACTERS = 65_536;
const LOW = ['', '0', 'false', 'off'];
const HIGH = ['true', 'on'];
/** From these a counter comes to 0 by counting. From any other value, 0 is a reset. */
const LAST_COUNTS = ['255', '65535', '4294967295', '-1'];
const RESULTS: Slot[] = ['result', 'results'];
/** These are about one part, and are not handed on to the next. */
const isOfOnePart = (slot: Slot): boolean =>
  isMeasurement(slot) || ['measurements', 'components', 'reason', 'at'].includes(slot);

/** `0` for a bit that is low, and else the count. */
function levelOf(value: unknown): string | undefined {
  const key = keyOf(value);
  if (key === undefined) return undefined;
  return LOW.includes(key) ? '0' : HIGH.includes(key) ? '1' : key.slice(0, 200);
}

export const isSet = ({ found }: Sample): boolean => (levelOf(found.values.trigger) ?? '0') !== '0';

const slotsOf = <T>(record: Partial<Record<Slot, T>>): [Slot, T][] => Object.entries(record) as [Slot, T][];

function withValues(before: Latest['tags'], { values, flaws }: Found): Latest['tags'] {
  const tags = { ...before };
  const serial = (value: unknown): string | undefined => jsonOf(asText(value));
  // A serial that cannot be believed says nothing of which part is there.
  const lastSerial = before.serial?.value;
  const isNewPart = 'serial' in values && !flaws.serial && serial(values.serial) !== serial(lastSerial);
  if (isNewPart) for (const [slot, tag] of slotsOf(before)) tags[slot] = { ...tag, old: true };
  for (const [slot, value] of slotsOf(values)) {
    if (slot === 'trigger' || value === undefined) {
      delete tags[slot];
      continue;
    }
    const fits = (jsonOf(value)?.length ?? Number.POSITIVE_INFINITY) <= MAX_KEPT_CHARACTERS;
    const flaw = fits ? flaws[slot] : `${slot.replace(/^#/, '')} is too long`;
    // JSON would store a number that is not finite as null.
    const kept = typeof value === 'number' && !Number.isFinite(value) ? String(value) : value;
    const used = jsonOf(kept) === jsonOf(before[slot]?.value) ? before[slot]?.used : undefined;
    tags[slot] = flaw ? { value: slot === 'serial' ? lastSerial : undefined, flaw } : { value: kept, used };
  }
  return tags;
}

function eventFrom({ tags, suspect }: Latest, { found, raw }: Sample, plc: PlcConfig): StationInput {
  const made: Found = { ...found, values: {}, flaws: {}, suspect: () => suspect };
  for (const [slot, { value, flaw, old, used }] of slotsOf(tags)) {
    if (slot === 'state' || (old && used && isOfOnePart(slot))) continue;
    made.values[slot] = value;
    const isStale = old && RESULTS.includes(slot);
    made.flaws[slot] = isStale ? 'The result is older than the serial. Send it anew for each part' : flaw;
  }
  return eventOf(made, raw, plc, true);
}

function stateChange(before: Latest['tags'], { found, raw }: Sample, plc: PlcConfig): StationInput | undefined {
  const state = keyOf(found.values.state);
  if (!state || found.flaws.state || state === keyOf(before.state?.value)) return undefined;
  const isKnown = plc.fields?.state !== undefined || plc.columns?.includes('state');
  const values = { type: 'state', state };
  return isKnown ? eventOf({ values, flaws: {}, suspect: () => undefined }, raw, plc) : undefined;
}

/** Takes a sample into what was known. A trigger that is set when it is first heard counts as risen. */
export function takeSample(known: Latest | undefined, sample: Sample, plc: PlcConfig): Step {
  const { found, raw } = sample;
  const path = plc.trigger ?? '';
  const mapping = JSON.stringify([pathsOf(plc), plc.columns]);
  const before: Latest = known?.mapping === mapping ? known : { tags: {} };
  const trigger = known?.trigger?.path === path ? known.trigger : undefined;
  // A bridge that sends only changes will not say again what it said of the last part.
  const suspect = before.suspect ?? (plc.fields?.result || sample.listed ? undefined : found.suspect());
  const latest: Latest = { mapping, tags: withValues(before.tags, found), trigger, suspect };
  const step: Step = { latest, inputs: [], state: stateChange(before.tags, sample, plc) };
  if (found.values.trigger === undefined) return step;

  const [last, level] = [trigger?.level ?? '0', levelOf(found.values.trigger)];
  const flaw = found.flaws.trigger ?? (level === undefined ? `${path} must be a bit or a counter` : undefined);
  if (flaw || level === undefined) {
    latest.trigger = { path, level: last, flawed: true, unread: trigger ? trigger.unread : true };
    return { ...step, inputs: trigger?.flawed ? [] : [badEvent(flaw ?? '', raw)] };
  }
  latest.trigger = { path, level };
  if (level === last || (level === '0' && !LAST_COUNTS.includes(last))) return step;
  const inputs = sample.listed ?? [eventFrom(latest, sample, plc)];
  for (const [slot, tag] of slotsOf(latest.tags)) latest.tags[slot] = { ...tag, used: true };
  if (suspect?.word !== undefined) latest.suspect = undefined;
  return { ...step, inputs };
}
