import { CellError } from './cells.js';

export const DATE_ORDERS = ['dmy', 'mdy', 'ymd'] as const;
export type DateOrder = (typeof DATE_ORDERS)[number];

const MONTHS = [
  'january januar janvier enero gennaio januari',
  'february februar fevrier febrero febbraio februari',
  'march marz mrz mars marzo maart mrt',
  'april avril abril aprile',
  'may mai mayo maggio mei',
  'june juni juin junio giugno',
  'july juli juillet julio luglio',
  'august aout agosto augustus',
  'september septembre septiembre settembre',
  'october oktober octobre octubre ottobre',
  'november novembre noviembre',
  'december dezember decembre diciembre dicembre',
].map((names) => names.split(' '));
const FIX = 'Write it as year-month-day, such as 2026-01-31';
/** From here on, two digits more likely mean the last century than this one. */
const FIRST_DOUBTFUL_YEAR = 70;

type Parts = [year?: string, month?: string | number, day?: string];

function monthNamed(word = ''): number {
  const named = MONTHS.filter((names) => names.some((name) => name.startsWith(word.toLowerCase())));
  return named.length === 1 ? MONTHS.indexOf(named[0] as string[]) + 1 : 0;
}

function dateOf([digits = '', month, day = '']: Parts): string | undefined {
  if ((digits.length !== 2 && digits.length !== 4) || day.length > 2) return undefined;
  const year = Number(digits) + (digits.length === 2 ? 2000 : 0);
  const made = new Date(Date.UTC(year, Number(month) - 1, Number(day)));
  const real =
    made.getUTCFullYear() === year && made.getUTCMonth() === Number(month) - 1 && made.getUTCDate() === Number(day);
  return real ? made.toISOString().slice(0, 10) : undefined;
}

/** The forms that have one reading in every country. */
function certainParts(text: string): Parts | undefined {
  const yearFirst = /^(\d{4})(?:[-/.年] ?(\d\d?)[-/.月] ?(\d\d?)[.日]?|(\d\d)(\d\d))$/.exec(text);
  if (yearFirst) return [yearFirst[1], yearFirst[2] ?? yearFirst[4], yearFirst[3] ?? yearFirst[5]];
  const words = text
    .normalize('NFD')
    .replaceAll(/\p{M}/gu, '')
    .replace(/^([a-z]+day|mon|tue|wed|thu|fri|sat|sun),? /i, '')
    .replace(/(?<=\d)(st|nd|rd|th)\b/i, '');
  const [, first = '', name, last] = /^(\d{4}|\d\d?)[-. /]*([a-z]{3,10})[-., /]*(\d{4}|\d\d?)$/i.exec(words) ?? [];
  if (name) return first.length === 4 ? [first, monthNamed(name), last] : [last, monthNamed(name), first];
  const monthFirst = /^([a-z]{3,10})[-. /]+(\d\d?)[-, /]+(\d{4})$/i.exec(words);
  return monthFirst ? [monthFirst[3], monthNamed(monthFirst[1]), monthFirst[2]] : undefined;
}

function withoutTime(text: string): string {
  // A spreadsheet adds midnight to a date that has no time, and a database the day's last second.
  const date = text.replace(/[T ](0?0:00(:00(\.0+)?)?|12:00(:00)? ?AM|23:59:59(\.\d+)?)$/i, '');
  if (/\d:\d\d/.test(date)) {
    throw new CellError(
      `${text} could be in any time zone. Write a date alone, or a time such as 2026-01-31T14:30:00Z`,
    );
  }
  if (/^\d{5}([.,]\d+)?$/.test(date)) throw new CellError(`${text} looks like a spreadsheet's day number. ${FIX}`);
  return date;
}

/** An ISO 8601 date, or a time with its offset, for each order in which the text could have been written. */
export function dateReadings(text: string): Map<DateOrder, string> {
  const timed = /^(\d{4}-\d\d-\d\d)[T ](\d\d:\d\d)(:\d\d(?:\.\d+)?)? ?(?:Z|UTC|([+-]\d\d):?(\d\d)?)$/.exec(text);
  if (timed) {
    const [, day, minute, seconds = ':00', hours, minutes = '00'] = timed;
    return new Map(
      DATE_ORDERS.map((order) => [order, `${day}T${minute}${seconds}${hours ? `${hours}:${minutes}` : 'Z'}`]),
    );
  }
  const date = withoutTime(text.normalize('NFKC'));
  const certain = certainParts(date);
  const [, a, b, c] = /^(\d\d?)[-/.] ?(\d\d?)[-/.] ?(\d{4}|\d\d)$/.exec(date) ?? [];
  const parts: Record<DateOrder, Parts> = { dmy: [c, b, a], mdy: [c, a, b], ymd: [a, b, c] };
  const readings = new Map<DateOrder, string>();
  for (const order of DATE_ORDERS) {
    const [year] = certain ?? parts[order];
    const read = dateOf(certain ?? parts[order]);
    if (read && year?.length === 2 && Number(year) >= FIRST_DOUBTFUL_YEAR)
      throw new CellError(`${text} could be in either century, as its year has two digits. ${FIX}`);
    if (read) readings.set(order, read);
  }
  if (readings.size === 0) throw new CellError(`${text} is not a date. ${FIX}`);
  return readings;
}

export function twoDates(text: string): CellError {
  const doubt = /\d{4}/.test(text)
    ? 'two ways: day first or month first'
    : 'in more than one way, as its year has two digits';
  return new CellError(`${text} could be read ${doubt}. ${FIX}, or name the order (--date-order dmy, mdy or ymd)`);
}
