import { CellError } from './cells.js';

export const DECIMAL_MARKS = ['point', 'comma'] as const;
export type DecimalMark = (typeof DECIMAL_MARKS)[number];

const WRITTEN: Record<DecimalMark, { pattern: RegExp; thousands: RegExp }> = {
  // Groups of two before the last are India's.
  point: {
    pattern: /^-?((\d+|[1-9]\d{0,2}(,\d{3})+|[1-9]\d?(,\d\d)+,\d{3})(\.\d+)?|\.\d+)(e[+-]?\d{1,3})?$/i,
    thousands: /,/g,
  },
  comma: { pattern: /^-?((\d+|[1-9]\d{0,2}(\.\d{3})+)(,\d+)?|,\d+)(e[+-]?\d{1,3})?$/i, thousands: /\./g },
};

/** The number that the text is, with each decimal mark that it could have been written with. */
export function numberReadings(text: string): Map<DecimalMark, number> {
  const plain = text.normalize('NFKC').replace(/^\+/, '').replace(/^[−–]/, '-');
  const joined = plain.replaceAll(/(?<=\d)[ '’](?=\d{3}(\D|$))/g, '');
  const readings = new Map<DecimalMark, number>();
  for (const mark of DECIMAL_MARKS) {
    const { pattern, thousands } = WRITTEN[mark];
    const value = pattern.test(joined) ? Number(joined.replaceAll(thousands, '').replace(',', '.')) : Number.NaN;
    if (Number.isFinite(value)) readings.set(mark, value);
  }
  if (readings.size === 0) throw new CellError(`${text} is not a number`);
  return readings;
}

export function twoNumbers(text: string): CellError {
  const [whole, rest] = text.split(/[.,]/);
  return new CellError(
    `${text} could be thousands or a fraction. Write ${whole}${rest} or ${whole}.${rest}0, or name the decimal mark (--decimal point or comma)`,
  );
}

const UNITS: [RegExp, number][] = [
  [/^(s|secs?|seconds?|sek)$/i, 1],
  [/^(mins?|minutes?|minuten)$/i, 60],
  [/^(h|hrs?|hours?)$/i, 3600],
  [/^(d|days?)$/i, 86_400],
];

/** How many seconds a unit of time has. */
export const secondsIn = (unit: string): number | undefined => UNITS.find(([name]) => name.test(unit))?.[1];
