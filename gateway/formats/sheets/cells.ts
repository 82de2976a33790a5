// A cell's text as a value. Each reader throws `CellError` rather than guess.

export class CellError extends Error {}

/** Letters and digits alone, in lower case: "Goal Quantity", "goal_quantity" and "goalQuantity" are one name. */
export const keyOf = (text: string): string =>
  text
    .normalize('NFKD')
    .toLowerCase()
    .replaceAll(/[^\p{L}\p{N}]/gu, '');

/** Undoes the two ways in which a file keeps a spreadsheet from rewriting a cell: ="007" and '=A1. */
export function cleanCell(cell: string): string {
  const text = cell
    .replaceAll(/[\u200b\u2060\ufeff]/g, '')
    .replaceAll('\u00a0', ' ')
    .normalize()
    .trim();
  return /^="([^"]*)"$/.exec(text)?.[1] ?? text.replace(/^'(?=[=+\-@])/, '');
}

/** A name or number that identifies something, so that every character counts. */
export function asCode(text: string): string {
  if (!/^\d([.,]\d+)?E\+\d+$/i.test(text)) return text;
  throw new CellError(`${text} is a long number that a spreadsheet has rounded. Format the column as text`);
}

export function asNumber(text: string): number {
  const plain = text
    .normalize('NFKC')
    .replace(/^\+/, '')
    .replaceAll(/(?<=\d)[ '’](?=\d{3}(\D|$))/g, '');
  if (/^[1-9]\d{0,2}[.,]\d{3}$/.test(plain)) {
    const [whole, rest] = plain.split(/[.,]/);
    throw new CellError(`${text} could be thousands or a fraction. Write ${whole}${rest} or ${whole}.${rest}0`);
  }
  if (/^-?(\d+([.,]\d+)?|[.,]\d+)(e[+-]?\d{1,2})?$/i.test(plain)) return Number(plain.replace(',', '.'));
  if (/^-?[1-9]\d{0,2}(,\d{3})+(\.\d+)?$/.test(plain)) return Number(plain.replaceAll(',', ''));
  if (/^-?[1-9]\d{0,2}(\.\d{3})+(,\d+)?$/.test(plain)) return Number(plain.replaceAll('.', '').replace(',', '.'));
  throw new CellError(`${text} is not a number`);
}

const YES = ['true', 'yes', 'y', '1', 'x'];
const NO = ['false', 'no', 'n', '0'];

export function asFlag(text: string): boolean {
  const word = text.toLowerCase();
  if (YES.includes(word) || NO.includes(word)) return YES.includes(word);
  throw new CellError(`${text} is neither yes nor no`);
}

export const asOneOf =
  <Value extends string>(values: readonly Value[]) =>
  (text: string): Value => {
    const value = values.find((candidate) => keyOf(candidate) === keyOf(text));
    if (value === undefined) throw new CellError(`${text} is not one of: ${values.join(', ')}`);
    return value;
  };

export const asList =
  <Value>(read: (text: string) => Value, separator = /[;|\n]/) =>
  (text: string): Value[] =>
    text
      .split(separator)
      .map((item) => item.trim())
      .filter((item) => item !== '')
      .map(read);
