// Guesses a `plc` mapping from the names in a PLC's messages, for a person to check.
import type { z } from 'zod';
import type { FieldName, plcSchema } from '../../config/plc.js';
import { resemblesResult, wordsOf } from '../../config/plc-names.js';
import { EVENT_TYPES } from '../../domain/stations/event.js';
import { parsePayload } from '../plc-payload.js';
import { bufferText } from '../text.js';
import { keyOf, resultOf } from './event.js';
import { qualitySays } from './quality.js';
import { isJson, jsonOf, nameKeysOf, plcText, valueKeyOf } from './values.js';

export interface SeenMessage {
  topic?: string;
  payload: Buffer;
}

export interface Proposal {
  plc: z.input<typeof plcSchema>;
  /** What the samples could not tell. */
  notes: string[];
}

interface Leaf {
  path: string;
  name: string;
  value: unknown;
}

const MAX_DEPTH = 8;
const MAX_LEAVES = 2000;
const MAX_PATH = 200;
const MAX_PROPOSED_MEASUREMENTS = 20;
const TIME = /(^| )(t|ts|time ?stamp|date|date ?time)$|^time$/;

/** Each role's names, the likeliest first. */
const NAMES = {
  serial: [
    /serial|(^| )(sn|dmc|barcode|vin|uid)$/,
    /(^| )(part|piece|unit|workpiece) ?(id|code)?$/,
    /(^| )(code|label)$/,
  ],
  trigger: [/(^| )(trigger|trig|strobe|done|finished|completed?|data (ready|valid)|req(uest)?)$/],
  id: [/(^| )(seq(uence)?|counter|count|(event|msg|message|cycle) (id|no|number))( no| number)?$/],
  userId: [/(^| )(operator|user|badge)( id)?$/],
};

const join = (path: string, key: string): string => (path === '' ? key : `${path}.${key}`);

function leavesOf(node: unknown, path: string, name: string, lists: string[], depth = 0): Leaf[] {
  const isText = typeof plcText(node) === 'string' && !/\p{Cc}/u.test(String(plcText(node)).replace(/\0.*/s, ''));
  if (isText || typeof node !== 'object') return [{ path, name, value: plcText(node) }];
  if (depth > MAX_DEPTH || node === null) return [];
  if (Array.isArray(node)) {
    const objects = node.filter(isJson).slice(0, MAX_LEAVES);
    const tags = objects.filter((item) => valueKeyOf(item) && nameKeysOf(item).length > 0);
    if (tags.length > 0) return tags.flatMap((tag) => leavesOf(tag, path, name, lists, depth + 1));
    if (objects.length === 0) return [];
    lists.push(path);
    return objects.flatMap((item) => leavesOf(item, '', name, [], depth + 1));
  }
  const entries = Object.entries(node).slice(0, MAX_LEAVES);
  const valueKey = valueKeyOf(node);
  const [nameKey] = isJson(node) && valueKey ? nameKeysOf(node) : [];
  const [, tagName] = entries.find(([key]) => key === nameKey) ?? [];
  return entries.flatMap(([key, child]) => {
    if (valueKey === undefined) {
      const isQuality = qualitySays(key, child) === true && !/^quality$/i.test(key);
      return isQuality ? [] : leavesOf(child, join(path, key), key, lists, depth + 1);
    }
    if (key !== valueKey) return [];
    const tag = nameKey ? `${path}[${nameKey}=${tagName}]` : path;
    return leavesOf(child, join(tag, key), tagName ?? name, lists, depth + 1);
  });
}

/** The topics' common start, then `#`. */
function filterFor(topics: string[]): string | string[] | undefined {
  const [first, second] = topics;
  if (first === undefined || second === undefined) return first;
  const levels = first.split('/');
  const shared = levels.findIndex((level, at) => topics.some((topic) => topic.split('/')[at] !== level));
  return shared > 0 ? `${levels.slice(0, shared).join('/')}/#` : topics;
}

function gather(messages: SeenMessage[], filter: unknown): { leaves: Leaf[]; lists: string[]; piecemeal: boolean } {
  const lists: string[] = [];
  const stem = typeof filter === 'string' && filter.endsWith('#') ? filter.length - 1 : 0;
  const perMessage = messages.map(({ topic = '', payload }) => {
    const text = bufferText(payload);
    const parsed = parsePayload(text) ?? text;
    const isNamedByTopic =
      typeof parsed !== 'object' || (isJson(parsed) && valueKeyOf(parsed) && nameKeysOf(parsed).length === 0);
    const path = isNamedByTopic && topic !== filter ? topic.slice(stem) : '';
    return leavesOf(parsed, path, path, lists).filter((leaf) => leaf.path !== '' && leaf.path.length <= MAX_PATH);
  });
  const shapes = new Set(perMessage.map((leaves) => jsonOf([...new Set(leaves.map(({ path }) => path))].sort())));
  return { leaves: perMessage.flat().slice(0, MAX_LEAVES * 10), lists, piecemeal: shapes.size > 1 };
}

export function proposeMapping(messages: SeenMessage[]): Proposal {
  const topic = filterFor([...new Set(messages.flatMap((message) => message.topic ?? []))]);
  const { leaves, lists, piecemeal } = gather(messages, topic);
  const free = new Map(leaves.map((leaf) => [leaf.path, leaf]));
  const notes: string[] = [];
  const claim = (role: string, tests: ((leaf: Leaf) => boolean)[]): string | undefined => {
    const [first, ...others] = tests.map((fits) => [...free.values()].filter(fits)).find((all) => all.length > 0) ?? [];
    if (first) free.delete(first.path);
    if (others.length > 0)
      notes.push(
        `${role} might also be: ${others
          .slice(0, 5)
          .map(({ path }) => path)
          .join(', ')}`,
      );
    return first?.path;
  };
  const named = (role: keyof typeof NAMES, fits: (value: unknown) => boolean): string | undefined =>
    claim(
      role,
      NAMES[role].map((name) => (leaf: Leaf) => name.test(wordsOf(leaf.name)) && fits(leaf.value)),
    );
  const isName = (value: unknown): boolean => typeof value !== 'boolean';
  const isEventType = ({ value }: Leaf): boolean => EVENT_TYPES.some((type) => type === keyOf(value));

  const serial = named('serial', isName);
  const type = claim('type', [
    (leaf) => /(^| )(type|event|cmd|command)$/.test(wordsOf(leaf.name)) && isEventType(leaf),
  ]);
  const result = claim('result', [
    ({ name }) => /result|judg|verdict/i.test(name),
    ({ name, value }) => resemblesResult(name) && resultOf(value) !== undefined,
    ({ name }) => resemblesResult(name),
  ]);
  const bit = named('trigger', () => true);
  const id = named('id', Number.isInteger);
  const trigger = bit ?? (piecemeal ? id : undefined);
  const found: Partial<Record<FieldName, string>> = { id, type, serial, result, userId: named('userId', isName) };
  const fields = Object.fromEntries(Object.entries(found).filter(([, path]) => path !== undefined));
  const measured = [...free.values()]
    .filter(({ name, value }) => typeof value === 'number' && !TIME.test(wordsOf(name)))
    .slice(0, MAX_PROPOSED_MEASUREMENTS)
    .map(({ name, path }) => [name.slice(-100), path]);

  const resultLeaves = leaves.filter(({ path }) => path === result);
  const unusual = new Set(resultLeaves.filter(({ value }) => !resultOf(value)).map(({ value }) => jsonOf(value)));
  // Here true means a failure, and reading it the usual way would pass every bad part.
  const isInverted =
    /(^| )(is )?(nok|ng|nio|not ok|no ?go|fail(ed|ure)?|bad|reject(ed)?|scrap|defect(ive)?)( flag| bit| part)?$/.test(
      wordsOf(resultLeaves[0]?.name ?? '').replace(/(ok|pass|go|good) \w+( \w+)?$/, ''),
    ) && resultLeaves.every(({ value }) => /^(true|false|0|1)$/.test(keyOf(value) ?? ''));
  if (!serial) notes.push('No name looks like a serial. Set fields.serial');
  if (!result) notes.push('No name looks like a result, so every part would pass. Set fields.result');
  if (isInverted) notes.push(`${result} is taken to be set for a bad part`);
  if (unusual.size > 0)
    notes.push(`Say under results what these values of ${result} mean: ${[...unusual].slice(0, 10).join(', ')}`);
  if (!trigger) notes.push('Each message is an event. If the PLC sends on a timer, or one tag at a time, set trigger');
  const plc: Proposal['plc'] = {
    ...(topic !== undefined && { topic }),
    ...(!type && { type: 'complete' }),
    ...(lists[0] && { each: lists[0] }),
    ...(trigger && { trigger }),
    fields,
    ...(isInverted && { results: { true: 'fail', 1: 'fail', false: 'pass', 0: 'pass' } }),
    ...(measured.length > 0 && { measurements: Object.fromEntries(measured) }),
  };
  return { plc, notes };
}
