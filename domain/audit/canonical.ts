const MAX_SHAPES = 500;
const MAX_KEYS_OF_SHAPE = 32;
const NEEDS_ESCAPE = /[^ !#-[\]-\ud7ff]/;

/** The keys of objects that came before, by their first. Every entry has objects of the same few shapes. */
interface Shape {
  keys: string[];
  /** In order, each with the text that goes before its value. */
  sorted: [key: string, label: string][];
}
const shapes = new Map<string | undefined, Shape[]>();
let shapeCount = 0;

function isAlike(some: string[], others: string[]): boolean {
  if (some.length !== others.length) return false;
  for (let at = 0; at < some.length; at++) if (some[at] !== others[at]) return false;
  return true;
}

function sortedKeys(value: object): Shape['sorted'] {
  const keys = Object.keys(value);
  for (const shape of shapes.get(keys[0]) ?? []) if (isAlike(shape.keys, keys)) return shape.sorted;
  // The default sort compares UTF-16 code units, as the RFC asks.
  const sorted = keys.toSorted().map((key): [string, string] => [key, `${JSON.stringify(key)}:`]);
  if (keys.length > MAX_KEYS_OF_SHAPE) return sorted;
  if (++shapeCount % MAX_SHAPES === 0) shapes.clear();
  shapes.set(keys[0], [{ keys, sorted }, ...(shapes.get(keys[0]) ?? [])]);
  return sorted;
}

const isScalar = (value: unknown): boolean => typeof value !== 'object' || value === null;

/** RFC 8785 canonical JSON. As in `JSON.stringify`, a key whose value is undefined is left out. */
export function canonicalJson(value: unknown): string {
  if (typeof value === 'string' && !NEEDS_ESCAPE.test(value)) return `"${value}"`;
  if (typeof value === 'number' && Number.isFinite(value)) return `${value}`;
  if (isScalar(value)) return JSON.stringify(value) ?? 'null';
  if (Array.isArray(value))
    return value.every(isScalar) ? JSON.stringify(value) : `[${value.map(canonicalJson).join(',')}]`;
  let members = '';
  for (const [key, label] of sortedKeys(value as object)) {
    const member = (value as Record<string, unknown>)[key];
    if (member !== undefined) members += (members === '' ? label : `,${label}`) + canonicalJson(member);
  }
  return `{${members}}`;
}
