// Which heading holds which column: as the user says, by the column's own names, or by what other systems call it.
import { badRequest } from '../../../domain/refusal.js';
import { refuse } from '../../base/refused.js';
import { keyOf } from './cells.js';
import { type Column, columnsOf, type ImportKind } from './columns.js';
import { DATE_ORDERS } from './dates.js';
import type { Hints } from './notation.js';
import { secondsIn } from './numbers.js';

/** In place of a column or a heading, it says to leave the other out. */
export const NOTHING = '-';
export type Mapping = [column: string, heading: string][];

const SHORT_FOR: Record<string, string> = { number: 'no', num: 'no', nr: 'no', nbr: 'no', '#': 'no', quantity: 'qty' };
/** What may stand in brackets without changing what a heading means. "Weight (kg)" is not a job's weight in the plan. */
const REMARK =
  /[([] ?(pcs?|pieces|ea|each|units|stk|required|optional|text|y\/n|yes\/no|[dmy]{1,4}([-/.][dmy]{1,4}){2}) ?[)\]]/gi;

export const wordsOf = (heading: string): string[] =>
  heading
    .slice(0, 100)
    .replaceAll(/(?<=\p{Ll})(?=\p{Lu})/gu, ' ')
    .toLowerCase()
    .match(/[\p{L}\p{N}]+|#/gu) ?? [];

const looseKey = (words: string[]): string =>
  keyOf(words.map((word) => (Object.hasOwn(SHORT_FOR, word) ? SHORT_FOR[word] : word)).join(''));

/** What a heading says of its cells: "Cycle time (min)", "Expires (dd/mm/yyyy)". */
export function hintsIn(heading: string): Hints {
  const letters = /\b([dmy])\1{0,3}[-/.]([dmy])\2{0,3}[-/.]([dmy])\3{0,3}\b/.exec(heading.toLowerCase());
  const order = letters?.slice(1).join('');
  const words = wordsOf(heading);
  // "Window min" is a minimum; only brackets, "in" or "time" make it minutes.
  const isMinimum = words.at(-1) === 'min' && !/([([]|\bin |time[ _]?)min\W*$/i.test(heading);
  const unitSeconds = isMinimum ? undefined : secondsIn(words.at(-1) ?? '');
  const needsUnit = !words.some((word) => secondsIn(word) === 1);
  return { needsUnit, dateOrder: DATE_ORDERS.find((known) => known === order), unitSeconds };
}

interface Names {
  name: string;
  column: Column;
  own: string[];
  loose: string[];
}
const NAMES = new Map<ImportKind, Names[]>();

export function namesOf(kind: ImportKind): Names[] {
  const known =
    NAMES.get(kind) ??
    columnsOf(kind).map(([name, column]) => {
      const own = [name, ...(column.also?.split(', ') ?? [])];
      const loose = [...own, ...(column.usual?.split(', ') ?? [])].map((other) => looseKey(wordsOf(other)));
      return { name, column, own: own.map(keyOf), loose };
    });
  NAMES.set(kind, known);
  return known;
}

/** For each column, how well the heading fits it: 0 is by its own name, and -1 not at all. */
function fitsOf(kind: ImportKind, heading: string): number[] {
  const key = keyOf(heading.slice(0, 100));
  const words = wordsOf(heading.replaceAll(REMARK, ''));
  const loose = looseKey(words);
  const unitless = hintsIn(heading).unitSeconds && looseKey(words.slice(0, words.at(-2) === 'in' ? -2 : -1));
  return namesOf(kind).map(({ column, own, loose: known }) => {
    if (own.includes(key)) return 0;
    // Other systems count time in minutes or hours as often as in seconds, so their headings must say which.
    const sought = column.holds === 'seconds' ? unitless : loose;
    const place = sought ? known.indexOf(sought) : -1;
    return place < 0 ? -1 : place + 1;
  });
}

export const columnNamed = (kind: ImportKind, heading: string): string | undefined => {
  const fits = fitsOf(kind, heading);
  return namesOf(kind)[fits.includes(0) ? fits.indexOf(0) : fits.findIndex((fit) => fit > 0)]?.name;
};

/** Reads `column=Heading`, `-=Heading` and `column=-`, either way round, singly or joined by commas. */
export function parseMapping(kind: ImportKind, pairs: readonly string[]): Mapping {
  const named = (text: string): string | undefined =>
    text === NOTHING ? text : namesOf(kind).find(({ own }) => own.includes(keyOf(text)))?.name;
  return pairs
    .flatMap((joined) => joined.split(/,(?= ?(?:\w+|-)=)/))
    .map((pair) => {
      const [, left = '', right = ''] = /^([^=]*)=(.*)$/s.exec(pair)?.map((side) => side.trim()) ?? [];
      const [column, heading] = named(left) ? [named(left), right] : [named(right), left];
      if (column && heading) return [column, heading];
      const names = namesOf(kind).map(({ name }) => name);
      return refuse(
        badRequest(
          `map ${pair} must be column=Heading, or -=Heading to leave one out. The columns are ${names.join(', ')}`,
        ),
      );
    });
}

/** How many columns a row names, were it the header. */
export function headerScore(kind: ImportKind, cells: readonly string[], mapping: Mapping): number {
  const mapped = new Map(mapping.map(([column, heading]) => [keyOf(heading), column]));
  const names = cells
    .map((cell) => cell.slice(0, 100))
    .map((cell) => keyOf(cell) && (mapped.get(keyOf(cell)) ?? columnNamed(kind, cell)));
  return new Set(names.filter(Boolean)).size;
}

export interface Match {
  headingOf: Map<string, string>;
  /** The headings that the user has left out. */
  dropped: Set<string>;
  /** By heading. */
  problems: Map<string, string>;
}

function applyMapping(kind: ImportKind, headings: readonly string[], mapping: Mapping): Match {
  const match: Match = { headingOf: new Map(), dropped: new Set(), problems: new Map() };
  for (const [column, said] of mapping) {
    if (said === NOTHING) {
      for (const heading of headings) if (columnNamed(kind, heading) === column) match.dropped.add(heading);
      continue;
    }
    const heading = headings.includes(said) ? said : headings.find((other) => keyOf(other) === keyOf(said));
    const earlier = match.headingOf.get(column) ?? heading;
    if (heading === undefined) match.problems.set(said, `is mapped, but the header has only ${headings.join(', ')}`);
    else if (earlier !== heading) match.problems.set(heading, `is mapped to ${column}, and so is "${earlier}"`);
    else if (column === NOTHING) match.dropped.add(heading);
    else match.headingOf.set(column, heading);
  }
  return match;
}

export function matchHeadings(kind: ImportKind, headings: readonly string[], mapping: Mapping): Match {
  const match = applyMapping(kind, headings, mapping);
  const { headingOf, dropped, problems } = match;
  const chosen = new Set([...headingOf.values(), ...dropped]);
  const fits = new Map(
    headings.filter((heading) => !chosen.has(heading)).map((heading) => [heading, fitsOf(kind, heading)]),
  );
  const open = [...namesOf(kind).entries()].filter(([, { name }]) => !headingOf.has(name));
  const holder = (heading: string): string | undefined => [...headingOf].find(([, held]) => held === heading)?.[0];
  const usable = ({ goesWith }: Column): boolean => goesWith === undefined || headingOf.has(goesWith);
  for (const [at, { name }] of open.filter(([, { column }]) => !column.goesWith)) {
    const [first, ...others] = [...fits].flatMap(([heading, fit]) => (fit[at] === 0 ? heading : []));
    if (first !== undefined) headingOf.set(name, first);
    for (const other of others) problems.set(other, `means the same as "${first}". Keep one of them`);
  }
  // Required columns come first in their tables, and one may take the heading of another: "Order" for a job.
  for (const [at, { name, column }] of open) {
    if (headingOf.has(name) || !usable(column)) continue;
    const free = (heading: string): boolean =>
      holder(heading) === undefined ||
      (column.required === true &&
        !namesOf(kind).some((other) => other.name === holder(heading) && other.column.required));
    const [best] = [...fits]
      .map(([heading, fit]) => ({ heading, fit: fit[at] as number }))
      .filter(({ heading, fit }) => fit >= 0 && free(heading))
      .sort((a, b) => a.fit - b.fit);
    if (!best) continue;
    headingOf.delete(holder(best.heading) ?? '');
    headingOf.set(name, best.heading);
  }
  return match;
}
