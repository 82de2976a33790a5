// What the fields that were found in a payload mean.
import { z } from 'zod';
import { type PlcConfig, valueKey } from '../../config/plc.js';
import { describeIssue, MAX_NAME_LENGTH, MAX_SERIAL_LENGTH } from '../../domain/fields.js';
import { eventIdSchema, eventSchema, type StationEvent, type StationInput } from '../../domain/stations/event.js';
import { MAX_FRAME_BYTES } from '../lines/framer.js';
import { beforeNul, showText } from '../text.js';
import { type Found, isMeasurement, type Slot } from './fields.js';
import { anyMeasurements, measurementsOf } from './measurements.js';
import { MAX_SEARCHED, type Suspect } from './suspects.js';
import { isJson, type Json, plcText } from './values.js';

/** Every event passes it, and compiled it is several times faster. */
const compiledEventSchema = z.compile(eventSchema);

const USUAL_RESULTS = new Map([
  ...['pass', 'ok', 'true', '1'].map((word) => [word, 'pass'] as const),
  ...['fail', 'nok', 'ng', 'false', '0'].map((word) => [word, 'fail'] as const),
]);

/** Without these, there is no failure to store. */
const ESSENTIAL: readonly unknown[] = ['type', 'serial', 'result'];

/** A PLC pads each string, and its language has no way to leave a field out. */
function unpadded(sent: unknown): unknown {
  const value = plcText(sent);
  if (typeof value === 'string') return beforeNul(value).trim() || undefined;
  return value ?? undefined;
}

/** A value as it is looked up in a mapping. */
export function keyOf(sent: unknown): string | undefined {
  const value = plcText(sent);
  if (typeof value === 'string') return valueKey(beforeNul(value));
  return typeof value === 'number' || typeof value === 'boolean' ? valueKey(value) : undefined;
}

export const asText = (value: unknown): unknown => (Number.isSafeInteger(value) ? String(value) : unpadded(value));

export function resultOf(value: unknown, own?: PlcConfig['results']): string | undefined {
  const key = keyOf(value) ?? '';
  if (!own) return USUAL_RESULTS.get(key);
  // A PLC's own list replaces the usual one: its 1 may mean "busy".
  return own.get(key) ?? (key === 'pass' || key === 'fail' ? key : undefined);
}

export function badEvent(problem: string, raw: string, id?: unknown): StationInput {
  const eventId = eventIdSchema.safeParse(unpadded(id)).data;
  return { kind: 'unreadable', code: 'BAD_EVENT', problem: showText(problem), raw: showText(raw), eventId };
}

/** A serial field may hold a whole label: longer than a serial, or with a space for its check character. */
function labelIn(sent: unknown): string | undefined {
  const value = plcText(sent);
  if (typeof value !== 'string' || value.length > MAX_FRAME_BYTES) return undefined;
  const text = beforeNul(value).trimStart().toWellFormed();
  return text.trimEnd().length > MAX_SERIAL_LENGTH || /^(\]..)?\+.* $/.test(text) ? text : undefined;
}

/** A fixed record has a place for each component, and leaves the spare ones blank. */
function componentsOf(sent: unknown): unknown {
  if (!Array.isArray(sent)) return sent ?? undefined;
  const components = sent.map((item) => {
    const { serial, partNumber, lot } =
      isJson(item) && typeof plcText(item) !== 'string' ? item : ({ serial: item } as Json);
    const given = Object.entries({ serial, partNumber, lot }).filter(([, value]) => value !== undefined);
    const filled = given.map(([name, value]) => [name, asText(value)]).filter(([, value]) => value !== undefined);
    return given.length > 0 && filled.length === 0 ? undefined : Object.fromEntries(filled);
  });
  return components.filter((component) => component !== undefined);
}

/** Each part's result, in the PLC's own words. */
function resultsOf(sent: unknown, own: PlcConfig['results']): unknown {
  if (!isJson(sent)) return sent ?? undefined;
  return Object.fromEntries(Object.entries(sent).map(([serial, value]) => [serial, resultOf(value, own) ?? null]));
}

function missingResult({ name, word, unsearched }: Suspect): string {
  if (unsearched) return `result is missing, and is required in an event of more than ${MAX_SEARCHED} keys and texts`;
  return word === undefined
    ? `result is missing. Is "${name.slice(0, 100)}" meant to be it?`
    : `result is missing, and ${name.slice(0, 100)} says "${word.slice(0, 40)}". Send the result, or map it in plc.fields`;
}

/** A failure is stored without the fields that cannot be read, and its reason names them. */
function salvaged(draft: Json, unreadable: unknown[]): StationEvent | undefined {
  if (unreadable.some((name) => ESSENTIAL.includes(name))) return undefined;
  const names = [...new Set(unreadable)];
  const note = ` (unreadable: ${names.join(', ')})`.slice(0, 100);
  const said = typeof draft.reason === 'string' ? draft.reason : 'Failed';
  return compiledEventSchema.safeParse({
    ...Object.fromEntries(Object.entries(draft).filter(([name]) => !names.includes(name))),
    measurements: draft.measurements === undefined ? undefined : anyMeasurements(draft.measurements),
    reason: said.slice(0, MAX_NAME_LENGTH - note.length).toWellFormed() + note.toWellFormed(),
  }).data;
}

/** The flaws that count: a fixed record also holds values that an event of this type does not use. */
function flawedSlots({ flaws }: Found, type: string | undefined): Slot[] {
  const isUsed = (slot: Slot): boolean => {
    if (slot === 'state') return type === 'state';
    if (slot === 'serial') return type !== 'state';
    return type === 'complete' || !(isMeasurement(slot) || ['result', 'results', 'measurements'].includes(slot));
  };
  return (Object.keys(flaws) as Slot[]).filter((slot) => flaws[slot] && isUsed(slot));
}

/** `mapped` says that the station's mapping found the fields, so its `type` and its need of a result apply. */
export function eventOf(found: Found, raw: string, plc?: PlcConfig, mapped = false): StationInput {
  const { values, flaws } = found;
  const refuse = (problem: string): StationInput => badEvent(problem, raw, flaws.id ? undefined : values.id);
  const label = labelIn(values.serial);
  const serial = label?.slice(0, MAX_SERIAL_LENGTH).toWellFormed() ?? asText(values.serial);
  const stateKey = keyOf(values.state);
  const typeKey = keyOf(values.type);
  const usualType = mapped ? plc?.type : undefined;
  const impliedType = plc && serial === undefined && stateKey && !flaws.serial ? 'state' : usualType;
  const type = values.type === undefined ? impliedType : (plc?.types?.get(typeKey ?? '') ?? typeKey);
  const state = type === 'state' ? plc?.states?.get(stateKey ?? '') : undefined;

  // A PLC that sends one fixed record has a result in it before there is one.
  const resultField = mapped
    ? (plc?.fields?.result ?? plc?.columns?.find((name) => /^result$/i.test(name)))
    : undefined;
  const hasResult = values.result !== undefined && (type === 'complete' || (!resultField && type !== 'state'));
  const result = hasResult ? resultOf(values.result, plc?.results) : undefined;
  const failed = type === 'complete' && result === 'fail';
  if (found.problem && !(failed && found.problemIsAside)) return refuse(found.problem);
  const flawed = flawedSlots(found, type);
  const fatal = flawed.find((slot) => !failed || ESSENTIAL.includes(slot));
  if (fatal) return refuse(flaws[fatal] as string);
  if (hasResult && result === undefined && (type === 'complete' || unpadded(values.result) !== undefined)) {
    const shown =
      typeof values.result === 'string' ? `"${values.result.slice(0, 40)}"` : (keyOf(values.result) ?? 'given');
    return refuse(`result must be one of: pass, fail. The value ${shown} is neither`);
  }
  if (type === 'complete' && !hasResult) {
    if (resultField) return refuse(`${resultField} is required`);
    const suspect = found.suspect();
    if (suspect) return refuse(missingResult(suspect));
  }
  const results = resultsOf(values.results, plc?.results);
  const resultsField = mapped ? plc?.fields?.results : undefined;
  if (type === 'complete' && !hasResult && resultsField && !results) return refuse(`${resultsField} is required`);
  // As with `result`, a yes to a check or a start would hide the failure.
  if (type !== 'complete' && !resultsField && isJson(results) && Object.values(results).includes('fail')) {
    return refuse('results belongs on a complete event');
  }
  const draft = {
    type,
    id: unpadded(values.id),
    serial,
    result,
    state: state?.state ?? stateKey,
    reason: asText(values.reason) ?? state?.reason,
    userId: asText(values.userId),
    components: componentsOf(values.components),
    results,
    shipment: asText(values.shipment),
    at: unpadded(values.at),
    // Where fields have moved, no measurement is under its own name.
    measurements: found.problem ? { line: raw } : measurementsOf(found),
  };
  const parsed = compiledEventSchema.safeParse(draft);
  const issues = parsed.error?.issues ?? [];
  const unreadable = [
    ...issues.map(({ path }) => path[0]),
    ...flawed.map((slot) => slot.replace(/^#/, '')),
    ...(found.problem ? ['measurements'] : []),
  ];
  const event = failed && unreadable.length > 0 ? salvaged(draft, unreadable) : parsed.data;
  if (!event)
    return refuse(
      issues
        .slice(0, 5)
        .map((issue) => describeIssue(issue, 'The payload'))
        .join('; '),
    );
  return { kind: 'event', event: label && event.type !== 'state' ? { ...event, serial: label } : event };
}
