// A `complete` without a result is a pass, so nothing else in it may look like a failure.
import { resemblesResult, wordsOf } from '../../config/plc-names.js';
import { qualitySays } from './quality.js';
import { isJson, type Json, nameKeysOf, plcText, valueKeyOf } from './values.js';

export interface Suspect {
  /** The key or tag. */
  name: string;
  /** Its word of failure. Without one, it is the name that is like a result's. */
  word?: string;
  /** Nothing was found, but the payload is too large to be sure. */
  unsearched?: true;
}

/** Each costs several regular expressions, and every station waits meanwhile. */
export const MAX_SEARCHED = 2500;

/** The keys that a mapping reads, by their object. `false` says that the value may still be a word of failure. */
export type Taken = Map<object, Map<string, boolean>>;

const FAILURE_IN_TEXT =
  /(^| )(fail(s|ed|ure|ing)?|nok|ng|nio|n i o|reject(ed)?|not (ok|good|passed)|no ?go(od)?|ausschuss)( |$)/;
const FAILURE_ALONE = /^(bad|ko|n ok|notok|error|fault(y)?|scrap(ped)?|defect(ive)?|abort(ed)?|fehler|out of \w+)$/;
const FAULT_FLAG = /^(is |has )?(error|err|fault|fehler)( code| flag| bit)?$/;
/** These hold whatever name someone chose. */
const NAMING_KEY = /^(serial|partNumber|lot)$/i;

export function isFailureWord(value: unknown): value is string {
  if (typeof value !== 'string') return false;
  const words = wordsOf(value);
  return FAILURE_IN_TEXT.test(words) || FAILURE_ALONE.test(words);
}

const isRaised = (value: unknown): boolean =>
  value === true ||
  (typeof value === 'number' && value !== 0) ||
  /^(true|[1-9]\d*)$/i.test(`${typeof value === 'string' && value}`);

function suspectIn(name: string, value: unknown): Suspect | undefined {
  if (resemblesResult(name)) return { name };
  return isRaised(value) && FAULT_FLAG.test(wordsOf(name.split(/[./]/).at(-1) ?? ''))
    ? { name, word: String(value) }
    : undefined;
}

/** The first thing anywhere in a payload that could be its result. */
export function findSuspect(payload: unknown, taken: Taken): Suspect | undefined {
  // A queue, since a payload may be nested deeper than the stack.
  const waiting: [name: string, node: unknown][] = [['the payload', payload]];
  let left = MAX_SEARCHED;
  for (const [name, node] of waiting) {
    const text = plcText(node);
    left -= typeof text === 'string' ? 1 : isJson(node) ? Object.keys(node).length : 0;
    if (left < 0) return { name, unsearched: true };
    if (isFailureWord(text)) return { name, word: text };
    if (Array.isArray(node))
      for (const item of node) if (typeof item !== 'number' && typeof item !== 'boolean') waiting.push([name, item]);
    if (!isJson(node)) continue;
    const suspect = lookInto(node, taken, (key, child) => waiting.push([key, child]));
    if (suspect) return suspect;
  }
  return undefined;
}

function lookInto(node: Json, taken: Taken, enqueue: (key: string, child: unknown) => void): Suspect | undefined {
  const own = taken.get(node);
  const valueKey = valueKeyOf(node);
  const nameKeys = valueKey === undefined ? [] : nameKeysOf(node);
  for (const [key, child] of Object.entries(node)) {
    if (own?.get(key) || NAMING_KEY.test(key)) continue;
    if (valueKey !== undefined && qualitySays(key, child) !== undefined) continue;
    const namesTag = nameKeys.includes(key);
    const isRead = namesTag
      ? own?.has(valueKey ?? '')
      : own?.has(key) || (isJson(child) && taken.get(child)?.has(valueKeyOf(child) ?? ''));
    const suspect = isRead
      ? undefined
      : namesTag
        ? suspectIn(child as string, node[valueKey ?? ''])
        : suspectIn(key, child);
    if (suspect) return suspect;
    if (!namesTag) enqueue(key === valueKey ? String(node[nameKeys[0] ?? ''] ?? key) : key, child);
  }
  return undefined;
}
