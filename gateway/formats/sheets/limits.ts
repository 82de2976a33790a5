// A measurement's limits as a drawing or a control plan gives them.
import type { Limit } from '../../../domain/tracking/step-rules.js';
import { asName, CellError } from './cells.js';
import type { Notation } from './notation.js';

/** Longer than a name and its limits can be. It also bounds the patterns' work. */
const MAX_LENGTH = 250;
const NUMBER = '([-+−]?(?:\\d+(?:[.,]\\d+)*|[.,]\\d+)(?:e[-+]?\\d+)?)';
const UNIT = '(?: ?([\\p{L}%°℃"][^\\s=<>≤≥±+.]*(?: [CF])?))?';
const AMOUNT = NUMBER + UNIT;
const BOUND = `(<=|≤|max\\.?|>=|≥|min\\.?) ?${AMOUNT}`;
const NAME = '([^=<>≤≥±]*?[^-–=<>≤≥±: ])';

const form = (pattern: string): RegExp => new RegExp(`^${pattern}$`, 'iu');
const RANGE = form(`${NAME}(?:: ?| )${AMOUNT} ?(?:\\.{2,3}|…|to|[-–]) ?${AMOUNT}`);
const EITHER_WAY = form(`${NAME}(?: ?[:=] ?| )${AMOUNT} ?(?:±|\\+/?-) ?${AMOUNT}`);
const UNEVEN = form(`${NAME}(?: ?[:=] ?| )${AMOUNT} ?\\+${NUMBER} ?/ ?(?=[-+−0])${AMOUNT}`);
const BOUNDS = form(`${NAME}(?:: ?| |(?=[<>≤≥]))${BOUND}(?:,? (?:and )?${BOUND})?`);
const EQUALS = form(`${NAME} ?==? ?([^=<>].*)`);
const QUANTITY = form(AMOUNT);

/** 0.1 + 0.2 must not move a limit past a value that meets it. */
const sum = (a: number, b: number): number => Number((a + b).toFixed(12));

function oneUnit(text: string, first?: string, second?: string): string | undefined {
  if (first && second && first !== second) throw new CellError(`${text} has two units. Give both numbers in one`);
  return first ?? second;
}

function asEquals(text: string, value: string, notation: Notation): Omit<Limit, 'name'> {
  const quoted = /^["“](.*)["”]$/.exec(value)?.[1];
  if (quoted !== undefined) return { equals: quoted };
  if (/^(true|false)$/i.test(value)) return { equals: value.toLowerCase() === 'true' };
  const [, number, unit] = QUANTITY.exec(value) ?? [];
  if (!/^[-+−.,]?\d/.test(value)) return { equals: value };
  const isPlain = number !== undefined && !/^0\d/.test(number) && (unit === undefined || value.includes(' '));
  if (isPlain) return { equals: notation.number(number), unit };
  throw new CellError(`${text} could be text, a number or a range. Put text in quotes, and write a range without =`);
}

function withoutName(text: string, notation: Notation): [name: string | undefined, Omit<Limit, 'name'>] {
  const number = (digits = ''): number => notation.number(digits);
  const tolerance = EITHER_WAY.exec(text);
  const uneven = UNEVEN.exec(text);
  if (tolerance || uneven) {
    const [, name, nominal, first, up, ...rest] = tolerance ?? uneven ?? [];
    if (rest.at(-1) === '%' && first !== '%')
      throw new CellError(`${text} could be percent of the value, or percentage points. Write both ends, as 95..105`);
    const [middle, above] = [number(nominal), number(up)];
    const below = tolerance ? -above : number(rest[0]);
    return [name, { min: sum(middle, below), max: sum(middle, above), unit: oneUnit(text, first, rest.at(-1)) }];
  }
  const range = RANGE.exec(text);
  if (range)
    return [range[1], { min: number(range[2]), max: number(range[4]), unit: oneUnit(text, range[3], range[5]) }];
  const [, name, sign, value, unit, otherSign, otherValue, otherUnit] = BOUNDS.exec(text) ?? [];
  const end = (said: string): 'min' | 'max' => (/^(<|≤|max)/i.test(said) ? 'max' : 'min');
  if (sign && (!otherSign || end(otherSign) !== end(sign))) {
    const other = otherSign && { [end(otherSign)]: number(otherValue) };
    return [name, { [end(sign)]: number(value), ...other, unit: oneUnit(text, unit, otherUnit) }];
  }
  const equals = EQUALS.exec(text);
  return equals ? [equals[1], asEquals(text, equals[2] as string, notation)] : [undefined, {}];
}

export function asLimit(item: string, notation: Notation): Limit {
  const text = asName(item);
  if (/[<>](?!=)/.test(text))
    throw new CellError(`${text} leaves out its end, and a limit includes it. Write <= or >=`);
  const [name, limit] = text.length > MAX_LENGTH ? [] : withoutName(text, notation);
  // What looks like the end of one limit inside a name is two limits without a semicolon between them.
  if (name !== undefined && !/\d ?(\.\.|…| to )|\d[-–]\d+\b.*[ ,]|, | (min|max)\.? ?\d/i.test(name))
    return { name, ...limit };
  throw new CellError(
    `${text.slice(0, MAX_LENGTH)} is not a limit. Write such as Torque 10..12 Nm; Gap 5 ± 0.1 mm; Leak <= 0.5; Firmware = "2.1"`,
  );
}
