// Finds an event's fields in a PLC's payload. What their values mean is decided in event.ts.
import { FIELD_NAMES, type FieldName, type PlcConfig } from '../../config/plc.js';
import { type Hit, hitsAt, timeOf, unwrapped } from './paths.js';
import { badQualityIn, isPlainlyBad } from './quality.js';
import { findSuspect, type Suspect, type Taken } from './suspects.js';
import { isJson, type Json, jsonOf, valueKeyOf } from './values.js';

const BY_LOWER_CASE = new Map<string, FieldName>(FIELD_NAMES.map((name) => [name.toLowerCase(), name]));
/** These hold objects and lists of their own, which are no wrapping. */
const COMPOUND = new Set<Slot>(['measurements', 'components', 'results']);
/** Under the standard names, these may hold a word of failure that the event would not act on. */
const FREE_TEXT = new Set<Slot>(['measurements', 'components', 'reason', 'state', 'at']);

/** A field, the trigger, or a single measurement. */
export type Slot = FieldName | 'trigger' | `#${string}`;
export const isMeasurement = (slot: string): slot is `#${string}` => slot.startsWith('#');

export interface Found {
  values: Partial<Record<Slot, unknown>>;
  /** Why a value cannot be believed. */
  flaws: Partial<Record<Slot, string>>;
  /** Looks for something that is none of ours, and might be the result. */
  suspect(): Suspect | undefined;
  problem?: string;
  /** The problem lies behind the serial and the result, so a failure still stands. */
  problemIsAside?: boolean;
}

const noneTaken = (): Taken => new Map();

function take(taken: Taken, holder: object, key: string, wholly: boolean): void {
  taken.set(holder, (taken.get(holder) ?? new Map()).set(key, wholly));
}

/** A sender may use these words for something of its own, which is then a key like any other. */
function hasItsShape(name: FieldName, value: unknown): boolean {
  if (name === 'components') return Array.isArray(value) && value.every(isJson);
  return name !== 'results' || (isJson(value) && Object.keys(value).length > 0);
}

/** The standard names, in any letter case, but for those that `skips`. */
export function standardFields(
  payload: Json,
  taken = noneTaken(),
  skips?: (name: FieldName, key: string) => boolean,
): Found {
  const found: Found = { values: {}, flaws: {}, suspect: () => findSuspect(payload, taken) };
  let hasOtherKeys = false;
  for (const key in payload) {
    const name = BY_LOWER_CASE.get(key) ?? BY_LOWER_CASE.get(key.trim().toLowerCase());
    hasOtherKeys ||= name === undefined;
    if (name === undefined || skips?.(name, key) || !hasItsShape(name, payload[key])) continue;
    if (name in found.values) found.problem = `${name} is given twice`;
    else found.values[name] = payload[key];
    take(taken, payload, key, !FREE_TEXT.has(name));
  }
  // In an event of our own form, `quality` may be a grade. Only what is plainly bad counts.
  const isAgainst = (key: string): boolean =>
    !taken.get(payload)?.has(key) && (payload[key] === false || isPlainlyBad(payload[key]));
  const bad = hasOtherKeys ? badQualityIn(payload, isAgainst) : undefined;
  if (bad && found.values.result !== undefined && found.values.result !== 'fail')
    found.flaws.result = `The result is not of good quality: ${bad}`;
  return found;
}

export const isStandard = (payload: Json): boolean =>
  'type' in payload && Object.keys(payload).every((key) => BY_LOWER_CASE.get(key.toLowerCase()) === key);

export function pathsOf({ fields = {}, measurements = {}, trigger }: PlcConfig): [Slot, string][] {
  const measured = Object.entries(measurements).map(([name, path]) => [`#${name}`, path]);
  return [...Object.entries({ ...fields, trigger }), ...measured].filter(([, path]) => path !== undefined) as [
    Slot,
    string,
  ][];
}

interface Located extends Hit {
  slot: Slot;
  path: string;
}

/** `views` are tried in turn for each path. */
function locate(views: unknown[], plc: PlcConfig): Located[] {
  return pathsOf(plc).flatMap(([slot, path]) => {
    const hits = views.map((view) => hitsAt(view, path)).find((some) => some.length > 0) ?? [];
    return hits.map((hit) => ({ ...(COMPOUND.has(slot) ? hit : unwrapped(hit)), slot, path }));
  });
}

/** A bridge that buffers sends every change since its last message. Those of one time are one update. */
function byTime(hits: Located[]): Located[][] {
  if (new Set(hits.map(({ slot }) => slot)).size === hits.length) return [hits];
  const updates = new Map<number, Located[]>();
  for (const hit of hits) {
    const time = timeOf(hit);
    if (time === undefined) return [hits];
    if (!updates.get(time)?.push(hit)) updates.set(time, [hit]);
  }
  return [...updates].sort(([a], [b]) => a - b).map(([, update]) => update);
}

function fill(found: Found, hits: Located[], qualityOf: (holder: Json) => string | undefined): Found {
  const { values, flaws } = found;
  for (const { slot, path, value, trail } of hits) {
    const bad = trail.map(([holder]) => qualityOf(holder)).find(Boolean);
    if (bad) flaws[slot] = `${path} is not of good quality: ${bad}`;
    if (slot in values && jsonOf(values[slot]) !== jsonOf(value)) flaws[slot] = `${path} has two different values`;
    values[slot] = value;
  }
  return found;
}

/** A payload that came on one of several topics is also found under that topic, and under each of its endings. */
function topicView(topic: string, payload: unknown): Json {
  const levels = topic.split('/').slice(-20);
  return Object.fromEntries(levels.map((_, at) => [levels.slice(at).join('/'), payload]));
}

/** One update, or with a trigger as many as the payload holds. */
export function mappedFields(payload: unknown, plc: PlcConfig, topic?: string): Found[] {
  const hits = locate(topic === undefined ? [payload] : [topicView(topic, payload), payload], plc);
  const taken = noneTaken();
  for (const { slot, trail } of hits) {
    const last = trail.at(-1);
    if (last) take(taken, ...last, !isMeasurement(slot) && (slot === 'state' || !FREE_TEXT.has(slot)));
  }
  const qualities = new Map<Json, string | undefined>();
  const qualityOf = (holder: Json): string | undefined => {
    if (!qualities.has(holder))
      qualities.set(
        holder,
        badQualityIn(holder, (key) => !taken.get(holder)?.has(key)),
      );
    return qualities.get(holder);
  };

  // The `id` and `type` of a tag that comes alone are the tag's.
  const record = isJson(payload) && !(plc.trigger && valueKeyOf(payload)) ? payload : {};
  const mappedKeys = new Set(taken.get(record)?.keys());
  const isOthers = (name: FieldName, key: string): boolean =>
    plc.fields?.[name] !== undefined ||
    (mappedKeys.has(key) && key !== plc.trigger) ||
    // What a publisher repeats in each message is its own name, and would make two like events one.
    (name === 'id' && plc.trigger !== undefined && typeof record[key] !== 'number');
  const standard = standardFields(record, taken, isOthers);
  const whole = topic === undefined || hits.length > 0 ? payload : { [topic.split('/').at(-1) ?? '']: payload };
  const suspect = (): Suspect | undefined => (typeof whole === 'object' ? findSuspect(whole, taken) : undefined);
  const updates = plc.trigger ? byTime(hits) : [hits];
  return updates.map((update, at) =>
    fill(
      {
        ...standard,
        values: { ...standard.values },
        flaws: { ...standard.flaws },
        suspect: at === 0 ? suspect : () => undefined,
      },
      update,
      qualityOf,
    ),
  );
}

/** An item of a list, with what the message around the list says where the item is silent. */
export function within(envelope: Found, item: Found): Found {
  const flaws = Object.entries(envelope.flaws).filter(([slot]) => !(slot in item.values));
  return {
    values: { ...envelope.values, ...item.values },
    flaws: { ...Object.fromEntries(flaws), ...item.flaws },
    suspect: () => item.suspect() ?? envelope.suspect(),
    problem: item.problem ?? envelope.problem,
  };
}

/** A column that is not named after an event's field is a measurement, and `-` is passed over. */
export function delimitedFields(line: string, columns: string[], { delimiter, trigger }: PlcConfig): Found {
  const cells = line.split(delimiter).map((cell) => cell.trim().replace(/^"(.*)"$/, '$1') || undefined);
  const values: Found['values'] = {};
  const others: [string, unknown][] = [];
  let lastNeeded = 0;
  let firstFree = columns.length;
  columns.forEach((column, at) => {
    const name = BY_LOWER_CASE.get(column.toLowerCase());
    const slot = name === undefined || COMPOUND.has(name) ? (`#${column}` as const) : name;
    if (column === trigger) values.trigger = cells[at];
    if (column !== '-' && (column !== trigger || name)) values[slot] = cells[at];
    if (slot === 'type' || slot === 'serial' || slot === 'result') lastNeeded = at;
    if (!isMeasurement(slot) && slot !== 'reason') return;
    firstFree = Math.min(firstFree, at);
    others.push([`column ${at + 1}`, cells[at]]);
  });
  const tooMany = cells.slice(columns.length).some((cell) => cell !== undefined);
  return {
    values,
    flaws: {},
    suspect: () => findSuspect(Object.fromEntries(others), noneTaken()),
    problem: tooMany ? `The line has more than ${columns.length} fields` : undefined,
    // A decimal comma, or a comma in a reason, moves only the columns behind it.
    problemIsAside: lastNeeded < firstFree && firstFree < columns.length,
  };
}
