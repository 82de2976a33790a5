// The shapes in which PLCs and their bridges wrap a single value.
import { paddedText } from '../text.js';

export type Json = Record<string, unknown>;

export const isJson = (value: unknown): value is Json =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

const keyLike = (holder: Json, name: RegExp): string | undefined => Object.keys(holder).find((key) => name.test(key));

/** Where a tag, such as `{ id, v, q }`, holds its value. Undefined for what is no tag. */
export const valueKeyOf = (node: unknown): string | undefined =>
  isJson(node) ? keyLike(node, /^(v|val|value|body)$/i) : undefined;

/** The keys of a tag that name it. */
export const nameKeysOf = (tag: Json): string[] =>
  Object.keys(tag).filter(
    (key) =>
      typeof tag[key] === 'string' &&
      /^(id|n|key|alias|topic|path|address|(tag|node|item|display|browse|variable)?_?(name|id|path)?)$/i.test(key),
  );

/** Signed bytes, as a SINT array holds them, or UTF-16 units. */
const isCode = (item: unknown): item is number =>
  Number.isInteger(item) && (item as number) >= -128 && (item as number) <= 0xffff;

function textOfList(list: unknown[]): string | undefined {
  if (list.every((item) => typeof item === 'string' && item.length <= 1)) {
    return list.map((character) => character || '\0').join('');
  }
  if (!list.every(isCode)) return undefined;
  if (list.every((code) => code <= 0xff)) return paddedText(Buffer.from(list));
  return Buffer.from(Uint16Array.from(list).buffer).toString('utf16le');
}

/** The text of `{ LEN, DATA }`, of a Node buffer in JSON, or of a list of characters. Anything else stays as it is. */
export function plcText(value: unknown): unknown {
  if (typeof value !== 'object') return value;
  if (Array.isArray(value)) return value.length > 0 ? (textOfList(value) ?? value) : value;
  if (!isJson(value)) return value;
  const data = value[keyLike(value, /^data$/i) ?? ''];
  if (typeof data !== 'string' && !Array.isArray(data)) return value;
  const length = value.type === 'Buffer' ? data.length : value[keyLike(value, /^(len|length)$/i) ?? ''];
  if (typeof length !== 'number' || !Number.isInteger(length) || length < 0 || length > data.length) return value;
  const counted = data.slice(0, length);
  return typeof counted === 'string' ? counted : (textOfList(counted) ?? value);
}

/** Any value as JSON, or undefined if it is nested too deep to be written. */
export function jsonOf(value: unknown): string | undefined {
  try {
    return JSON.stringify(value);
  } catch {
    return undefined;
  }
}
