// Follows a mapping's path, such as `data.DB1.Part` or `values[id=L1.Part].v`, through a payload.
import { isJson, type Json, valueKeyOf } from './values.js';

export interface Hit {
  value: unknown;
  /** Each object on the way, outermost first, with the key that was taken from it. */
  trail: [holder: Json, key: string][];
}

/** Where the first key of a path may end, longest first: a key may itself hold dots and brackets. */
function keyEnds(path: string): number[] {
  const ends = [path.length];
  for (let at = path.length - 1; at > 0; at--) if (path[at] === '.' || path[at] === '[') ends.push(at);
  return ends;
}

const after = (path: string, end: number): string => path.slice(path[end] === '.' ? end + 1 : end);

function selected(list: unknown[], selector: string): unknown[] {
  if (/^\d+$/.test(selector)) return list.slice(Number(selector), Number(selector) + 1);
  const [, key, quoted] = /^([^=]+)=(.*)$/s.exec(selector) ?? [];
  if (key === undefined || quoted === undefined) return [];
  const [keyPath, name] = [key.trim(), quoted.trim().replace(/^(["'])(.*)\1$/s, '$2')];
  return list.filter((item) => {
    const own = isJson(item) && Object.hasOwn(item, keyPath) ? item[keyPath] : nested(item, keyPath);
    return (typeof own === 'string' || typeof own === 'number') && String(own) === name;
  });
}

const nested = (item: unknown, path: string): unknown =>
  path.includes('.') ? hitsAt(item, path)[0]?.value : undefined;

function follow(node: unknown, path: string, trail: Hit['trail']): Hit[] {
  if (path === '') return [{ value: node, trail }];
  if (typeof node !== 'object' || node === null) return [];
  for (const end of keyEnds(path)) {
    const [key, rest] = [path.slice(0, end), after(path, end)];
    let hits: Hit[] = [];
    if (isJson(node) && Object.hasOwn(node, key)) hits = follow(node[key], rest, [...trail, [node, key]]);
    else if (Array.isArray(node) && /^\d+$/.test(key) && key in node) hits = follow(node[Number(key)], rest, trail);
    else if (key.startsWith('[') && key.endsWith(']')) {
      // A tag that comes alone is a list of one.
      const items = selected(Array.isArray(node) ? node : [node], key.slice(1, -1));
      hits = items.flatMap((item) => follow(item, rest, trail));
    }
    if (hits.length > 0) return hits;
  }
  return [];
}

/** All that a path names: more than one where a list has a name twice. */
export const hitsAt = (payload: unknown, path: string): Hit[] => follow(payload, path, []);

/** For a path that ends at a tag, and not at the value in it. OPC UA wraps a value twice. */
export function unwrapped(hit: Hit, layers = 3): Hit {
  const key = layers > 0 ? valueKeyOf(hit.value) : undefined;
  if (key === undefined) return hit;
  const tag = hit.value as Json;
  return unwrapped({ value: tag[key], trail: [...hit.trail, [tag, key]] }, layers - 1);
}

/** When the bridge says that it read the value, in milliseconds. */
export function timeOf({ trail }: Hit): number | undefined {
  for (const [holder] of trail.toReversed()) {
    const time = holder[Object.keys(holder).find((key) => /^(t|ts|time|(source)?timestamp)$/i.test(key)) ?? ''];
    const ms = typeof time === 'string' ? Date.parse(time) : time;
    if (typeof ms === 'number' && Number.isFinite(ms)) return ms;
  }
  return undefined;
}
