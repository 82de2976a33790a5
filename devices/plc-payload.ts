// A PLC's payload, from its bytes to the inputs that it holds.
import type { PlcConfig } from '../config/plc.js';
import { hasWildcard } from '../config/plc-topics.js';
import type { StationConfig } from '../config/station.js';
import type { StationInput } from '../domain/stations/event.js';
import type { Batch, Message } from './message.js';
import { badEvent, eventOf } from './plc/event.js';
import {
  delimitedFields,
  type Found,
  isStandard,
  mappedFields,
  pathsOf,
  standardFields,
  within,
} from './plc/fields.js';
import { parseLooseJson } from './plc/loose-json.js';
import { hitsAt } from './plc/paths.js';
import { badQualityIn } from './plc/quality.js';
import { isSet } from './plc/trigger.js';
import { isJson, type Json, jsonOf } from './plc/values.js';
import { bufferText } from './text.js';

/** They share one commit, which other stations wait for. */
export const MAX_EVENTS = 1000;

type Items = Batch['items'];

/** How a payload came. */
interface Way {
  plc?: PlcConfig;
  /** On the PLC's own topic or line, where even a standard event goes by the mapping. */
  own?: boolean;
  /** Set where the PLC has several topics, so that each may name a tag. */
  topic?: string;
}

const itemOf = (found: Found, raw: string, plc: PlcConfig): Items[number] =>
  plc.trigger ? { kind: 'sample', found, raw } : eventOf(found, raw, plc, true);

const isMapped = (payload: unknown, { plc, own }: Way): boolean =>
  plc !== undefined && (own || !isJson(payload) || !isStandard(payload) || (plc.trigger ?? '') in payload);

function readRecord(payload: unknown, raw: string, way: Way): Items {
  const { plc, topic } = way;
  if (plc && isMapped(payload, way)) return mappedFields(payload, plc, topic).map((found) => itemOf(found, raw, plc));
  return [eventOf(standardFields(payload as Json), raw, plc)];
}

function readList(list: unknown[], raw: string, read: (item: Json, raw: string) => Items): Message {
  if (list.length > MAX_EVENTS) return badEvent(`A message holds at most ${MAX_EVENTS} events`, raw);
  const items = list.flatMap((item): Items => {
    const own = jsonOf(item) ?? raw;
    return isJson(item) ? read(item, own) : [badEvent('Each event of a list must be a JSON object', own)];
  });
  return batchOf(items, raw, true);
}

function batchOf(items: Items, raw: string, listed: boolean): Message {
  const [first] = items;
  if (items.length > MAX_EVENTS) return badEvent(`A message holds at most ${MAX_EVENTS} events`, raw);
  return !listed && items.length === 1 && first && first.kind !== 'sample' ? first : { kind: 'batch', items, listed };
}

/** The list that `plc.each` names. The message around it may say what all its events share, and hold the trigger. */
function readEach(payload: unknown, raw: string, plc: PlcConfig, each: string): Message {
  const [hit] = hitsAt(payload, each);
  const [holder, key] = hit?.trail.at(-1) ?? [];
  if (!hit || !holder || key === undefined || !(Array.isArray(hit.value) || isJson(hit.value))) {
    return badEvent(`${each} must be a list of events`, raw);
  }
  const bad = hit.trail.map(([outer]) => badQualityIn(outer, () => true)).find(Boolean);
  if (bad) return badEvent(`${each} is not of good quality: ${bad}`, raw);
  // One item's failure is no reason to doubt another.
  delete holder[key];
  const [around] = mappedFields(payload, plc) as [Found];
  const gated = around.values.trigger !== undefined;
  const suspect = around.suspect();
  const envelope = { ...around, suspect: () => suspect };
  const itemPlc = gated ? { ...plc, trigger: undefined } : plc;
  const message = readList([hit.value].flat(), raw, (item, own) =>
    mappedFields(item, itemPlc).map((found) => itemOf(within(envelope, found), own, itemPlc)),
  );
  if (!gated || message.kind !== 'batch') return message;
  const listed = message.items.filter((item) => item.kind !== 'sample');
  return { ...message, items: [{ kind: 'sample', found: envelope, raw, listed }] };
}

/** A list is one record where the mapping's paths start in it, as `[id=Part].v` does. */
const startsInList = (plc?: PlcConfig): boolean =>
  plc !== undefined && pathsOf(plc).some(([, path]) => /^(\[|\d+(\.|$))/.test(path));

function readJson(payload: unknown, raw: string, way: Way): Message {
  const { plc } = way;
  if (plc?.each && isJson(payload) && isMapped(payload, way)) return readEach(payload, raw, plc, plc.each);
  const isTag = way.topic !== undefined && plc?.trigger !== undefined;
  const isList = Array.isArray(payload) && payload.length > 0;
  const isEvents = isList && (plc?.each !== undefined || !startsInList(plc)) && (!isTag || payload.every(isJson));
  if (isEvents) return readList(payload, raw, (item, own) => readRecord(item, own, way));
  if (isJson(payload) || isList || isTag) return batchOf(readRecord(payload, raw, way), raw, false);
  return badEvent('The payload must be a JSON object, or a list of them', raw);
}

/** JSON, or one object on each line. Undefined for any other text. */
export function parsePayload(raw: string): unknown {
  const whole = parseLooseJson(raw);
  if (whole !== undefined || !raw.includes('\n')) return whole;
  const lines = linesOf(raw).slice(0, MAX_EVENTS + 1);
  return lines.every((line) => /^\{.*\}$/.test(line)) ? parseLooseJson(`[${lines.join()}]`) : undefined;
}

const linesOf = (raw: string): string[] => raw.split(/[\r\n]+/).flatMap((line) => line.trim() || []);

function readText(raw: string, way: Way): Message {
  const { plc, topic } = way;
  if (plc?.columns && !/^(\[\s*)?\{/.test(raw)) {
    const { columns } = plc;
    const lines = raw === '' ? [raw] : linesOf(raw).slice(0, MAX_EVENTS + 1);
    const items = lines.map((line) => itemOf(delimitedFields(line, columns, plc), line, plc));
    return batchOf(items, raw, lines.length > 1);
  }
  // A tag on a topic of its own may be bare text, whose zeros and brackets are its own.
  const isBare = topic !== undefined && plc?.trigger !== undefined;
  const payload = isBare && !/^[[{"]/.test(raw) ? raw : parsePayload(raw);
  if (payload !== undefined) return readJson(payload, raw, way);
  return isBare && !raw.startsWith('{') ? readJson(raw, raw, way) : badEvent('The payload is not JSON', raw);
}

/** What a message's sender may be waiting to hear about, as far as that is known without the station's memory. */
export function eventsIn(message: Message): StationInput[] {
  if (message.kind !== 'batch') return [message];
  return message.items.flatMap((item) => {
    if (item.kind !== 'sample') return item;
    return isSet(item) ? (item.listed ?? badEvent('', item.raw, item.found.values.id)) : [];
  });
}

/** From the `event` topic or an HTTP body. An event with only the standard keys needs no mapping at any station. */
export function readEvent(payload: Buffer, station?: StationConfig): Message {
  return readText(bufferText(payload), { plc: station?.plc });
}

/** From a PLC's own topic or line. */
export function readPlcEvent(payload: Buffer, plc: PlcConfig, topic?: string): Message {
  const hasSeveral = Array.isArray(plc.topic) || hasWildcard(plc.topic ?? '');
  return readText(bufferText(payload), { plc, own: true, topic: hasSeveral ? topic : undefined });
}
