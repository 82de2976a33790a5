// A cell's text as a value. Each reader throws `CellError` rather than guess.

export class CellError extends Error {}

/** What a workbook holds where it shows something else: 101 shown as 000101, a date, or a formula without a result. */
export interface Formatted {
  number?: number;
  date?: string;
  /** Absent where that depends on the reader's country. */
  shown?: string;
  formula?: string;
}
export type Cell = string | number | boolean | null | Formatted;
/** A row's cells, by heading. */
export type Cells = Record<string, Cell>;

export const cellOf = (cells: Cells, heading: string): Cell =>
  Object.hasOwn(cells, heading) ? (cells[heading] ?? null) : null;

/** Letters and digits alone, in lower case: "Goal Quantity", "goal_quantity" and "goalQuantity" are one name. */
export const keyOf = (text: string): string =>
  text
    .normalize('NFKD')
    .toLowerCase()
    .replaceAll(/[^\p{L}\p{N}]/gu, '');

/** Without the two joiners, which some scripts and emoji need. */
const INVISIBLE = /[\u00ad\u061c\u180e\u200b\u200e\u200f\u202a-\u202e\u2060-\u2069\ufeff]/g;

/** Also undoes the two ways in which a file keeps a spreadsheet from rewriting a cell: ="007" and '=A1. */
export function cleanCell(cell: string): string {
  const plain = /[^ -~]/.test(cell)
    ? cell
        .replaceAll(INVISIBLE, '')
        .replaceAll(/\p{Zs}/gu, ' ')
        .normalize()
    : cell;
  const text = plain.trim();
  return /^="([^"]*)"$/.exec(text)?.[1] ?? text.replace(/^'(?=[=+\-@])/, '');
}

/** A cell as its reader sees it. */
export function textOf(cell: Cell | undefined): string {
  if (typeof cell !== 'object' || cell === null) return cleanCell(String(cell ?? ''));
  return cleanCell(String(cell.shown ?? cell.date ?? cell.number ?? `=${cell.formula}`));
}

const SPREADSHEET_ERRORS = [
  ...['N/A', 'NA', 'REF', 'VALUE', 'DIV/0', 'NAME', 'NUM', 'NULL', 'SPILL', 'CALC', 'ERROR', 'FIELD', 'BLOCKED'],
  ...['CONNECT', 'BUSY', 'UNKNOWN', 'GETTING_DATA', 'NV', 'WERT', 'BEZUG', 'ZAHL', 'VALEUR', 'NOM', 'NOMBRE', 'VALOR'],
  ...['VALORE', 'RIF', 'NOME', 'N/D', 'N/B', 'WAARDE', 'VERW', 'NAAM', 'Н/Д', 'ЗНАЧ', 'ССЫЛКА'],
];
const FAILED = new RegExp(`^(#[¡¿]?(${SPREADSHEET_ERRORS.join('|')})[!?]?|#{3,}|Err:\\d{3})$`, 'i');

/** A formula failed here, so nobody knows what the cell should hold. */
export const isFailure = (text: string): boolean => FAILED.test(text);

/** How people and databases write that there is nothing. */
export const isPlaceholder = (text: string): boolean =>
  /^[(<[]?(null|nil|none|n\/a|n\.a\.?|blank|empty|undefined|[-–—]{1,3})[)>\]]?$/i.test(text) ||
  /^(NaN|nan|NaT|<?NA>?|\\N|0000-00-00( 00:00:00)?)$/.test(text);

/** One line, with single spaces. */
export function asName(text: string): string {
  const name = text.replaceAll(/\s+/g, ' ');
  if (/\p{Cc}/u.test(name)) throw new CellError(`${JSON.stringify(name)} holds a control character. Type it again`);
  return name;
}

/** A name or number that identifies something, so that every character counts. */
export function asCode(text: string): string {
  if (!/^\d([.,]\d+)?E\+\d+$/i.test(text)) return asName(text);
  throw new CellError(`${text} is a long number that a spreadsheet has rounded. Format the column as text`);
}

/** A code that a scanner must be able to deliver, without what a word processor or a spreadsheet made of it. */
export const asScanned = (text: string): string =>
  asCode(
    text
      .replaceAll(/[\p{Cf}\p{Default_Ignorable_Code_Point}\u2800]/gu, '')
      .replaceAll(/[\uff01-\uff5e]/g, (wide) => wide.normalize('NFKC'))
      .replaceAll(/[\u2010-\u2015\u2212\ufe58\ufe63]/g, '-')
      .replace(/^['‘’`´](.*?)['’]?$/s, '$1')
      .trim(),
  );

/** The Cyrillic and Greek letters that print as Latin ones do. */
const LIKE_LATIN = /[АВЕКМНОРСТУХІЈЅаеорсухіјѕΑΒΕΖΗΙΚΜΝΟΡΤΥΧον]/gu;

export function asSerial(text: string): string {
  const serial = asScanned(text);
  if (/^\d+\.0$/.test(serial))
    throw new CellError(`${serial} looks like ${serial.slice(0, -2)} saved as a number. Format the column as text`);
  if (/^[ -~]*$/.test(serial)) return serial;
  const reallyForeign = /[\p{sc=Cyrillic}\p{sc=Greek}]/u.test(serial.replaceAll(LIKE_LATIN, ''));
  const odd =
    (reallyForeign ? undefined : serial.match(LIKE_LATIN)?.[0]) ??
    serial.match(/[^ -~]/gu)?.find((letter) => /^[ -~\ufffd×∕⁄]+$/.test(letter.normalize('NFKC')));
  if (odd === undefined) return serial;
  const point = odd.codePointAt(0)?.toString(16).toUpperCase().padStart(4, '0');
  throw new CellError(`${serial} holds the look-alike ${odd} (U+${point}), which no scan would match. Type it again`);
}

/** A spreadsheet drops a UPC's leading zero. The check digit still guards the rest. */
export const asGtin = (text: string): string =>
  asScanned(text)
    .replaceAll(/[ -]|\.0$/g, '')
    .replace(/^\d{11}$/, '0$&');

const YES = ['true', 'yes', 'y', '1', 'x', '✓', '✔', 'wahr', 'ja', 'vrai', 'oui', 'verdadero', 'sí', 'si'];
const NO = ['false', 'no', 'n', '0', 'falsch', 'nein', 'faux', 'non', 'falso'];

export function asFlag(text: string): boolean {
  const word = text.normalize('NFKC').toLowerCase().replace(/\.0?$/, '');
  if (YES.includes(word) || NO.includes(word)) return YES.includes(word);
  throw new CellError(`${text} is neither yes nor no`);
}

export const asOneOf =
  <Value extends string>(values: readonly Value[]) =>
  (text: string): Value => {
    const key = keyOf(text);
    const value = values.find((candidate) => keyOf(candidate) === key);
    if (value === undefined) throw new CellError(`${text} is not one of: ${values.join(', ')}`);
    return value;
  };

export const itemsOf = (text: string, separator = /[;|\n]/): string[] =>
  text
    .split(separator)
    .map((item) => item.trim())
    .filter((item) => item !== '');
