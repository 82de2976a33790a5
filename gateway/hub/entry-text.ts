// An entry's JSON, written once for both its hash and its row. That is a quarter of a hub's work.
import { sha256 } from '../../domain/audit/chain.js';
import { type Link, matchesItsHash } from '../../domain/audit/check.js';

const TEXT = Symbol('text');
type Written = Link & { [TEXT]?: string };

/** Whether `JSON.stringify` gives the canonical form of a parsed value, but for the key `except`. */
function isInOrder(value: unknown, except?: string): boolean {
  if (typeof value !== 'object' || value === null) return true;
  if (Array.isArray(value)) return value.every((item) => isInOrder(item));
  let before = '';
  for (const key in value) {
    if (key === except) continue;
    if (key < before || !isInOrder((value as Record<string, unknown>)[key])) return false;
    before = key;
  }
  return true;
}

export function textOf(entry: Written): string {
  entry[TEXT] ??= JSON.stringify(entry);
  return entry[TEXT];
}

/** As `matchesItsHash`, for a parsed entry. A gateway sends it in canonical order with the hash last, which spares the sorting. */
export function isIntact(entry: Link): boolean {
  try {
    const [text, ending] = [textOf(entry), `,"hash":"${entry.hash}"}`];
    if (!text.endsWith(ending) || !isInOrder(entry, 'hash')) return matchesItsHash(entry);
    return sha256(`${text.slice(0, -ending.length)}}`) === entry.hash;
  } catch {
    // Nested deeper than the stack, which no real entry is.
    return false;
  }
}
