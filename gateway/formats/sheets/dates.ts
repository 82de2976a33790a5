import { CellError } from './cells.js';

const MONTHS = 'january february march april may june july august september october november december'.split(' ');
const FIX = 'Write it as year-month-day, such as 2026-01-31';

type Parts = [year: number, month: number, day: number];

const monthNamed = (word = ''): number => MONTHS.findIndex((month) => month.startsWith(word.toLowerCase())) + 1;
const fullYear = (digits = ''): number => Number(digits) + (digits.length === 2 ? 2000 : 0);

function dayAndMonthFirst(text: string, first: number, second: number, year: string): Parts {
  if (year.length === 2)
    throw new CellError(`${text} could be read in more than one way, as its year has two digits. ${FIX}`);
  if (first <= 12 && second <= 12 && first !== second) {
    throw new CellError(`${text} could be read two ways: day first or month first. ${FIX}`);
  }
  return first > 12 ? [Number(year), second, first] : [Number(year), first, second];
}

function partsOf(text: string): Parts | undefined {
  const yearFirst = /^(\d{4})([-/.])(\d\d?)\2(\d\d?)$/.exec(text) ?? /^(\d{4})()(\d\d)(\d\d)$/.exec(text);
  if (yearFirst) return [Number(yearFirst[1]), Number(yearFirst[3]), Number(yearFirst[4])];
  const yearLast = /^(\d\d?)[-/.] ?(\d\d?)[-/.] ?(\d{4}|\d\d)$/.exec(text);
  if (yearLast) return dayAndMonthFirst(text, Number(yearLast[1]), Number(yearLast[2]), yearLast[3] as string);
  const words = text.replace(/^[a-z]+day,? /i, '').replace(/(?<=\d)(st|nd|rd|th)\b/i, '');
  const dayFirst = /^(\d\d?)[-. /]+([a-z]{3,9})[-., /]+(\d{4}|\d\d)$/i.exec(words);
  if (dayFirst) return [fullYear(dayFirst[3]), monthNamed(dayFirst[2]), Number(dayFirst[1])];
  const monthFirst = /^([a-z]{3,9})[-. ]+(\d\d?)[-, ]+(\d{4})$/i.exec(words);
  return monthFirst ? [Number(monthFirst[3]), monthNamed(monthFirst[1]), Number(monthFirst[2])] : undefined;
}

/** An ISO 8601 date, or a time with its offset. */
export function asDate(text: string): string {
  if (/^\d{4}-\d\d-\d\d[T ]\d\d:\d\d:\d\d(\.\d+)?(Z|[+-]\d\d:\d\d)$/.test(text)) return text.replace(' ', 'T');
  // A spreadsheet adds midnight to a date that has no time.
  const date = text.replace(/[T ](0?0:00(:00(\.0+)?)?|12:00(:00)? ?AM)$/i, '');
  if (/\d:\d\d/.test(date)) {
    throw new CellError(
      `${text} could be in any time zone. Write a date alone, or a time such as 2026-01-31T14:30:00Z`,
    );
  }
  if (/^\d{5}([.,]\d+)?$/.test(date)) throw new CellError(`${text} looks like a spreadsheet's day number. ${FIX}`);
  const [year, month, day] = partsOf(date) ?? [0, 0, 0];
  const made = new Date(Date.UTC(year, month - 1, day));
  if (made.getUTCFullYear() !== year || made.getUTCMonth() !== month - 1 || made.getUTCDate() !== day) {
    throw new CellError(`${text} is not a date. ${FIX}`);
  }
  return made.toISOString().slice(0, 10);
}
