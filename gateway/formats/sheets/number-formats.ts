// A workbook keeps a date as a count of days, and 000101 as 101. The cell's format says which it is.
import type { Cell } from './cells.js';

const DAY_MS = 86_400_000;
/** Stands for the short date of the reader's country. */
const LOCAL_DATE = 'd mmm yyyy';

/** The formats that every spreadsheet knows by number, as far as they change how a cell is read. */
export function builtInFormat(id: number): string {
  if ([18, 19, 20, 21, 32, 33, 45, 46, 47].includes(id)) return '[h]:mm:ss';
  if ((id >= 14 && id <= 22) || (id >= 27 && id <= 36) || (id >= 50 && id <= 58)) return LOCAL_DATE;
  return { 1: '0', 2: '0.00', 9: '0%', 10: '0.00%' }[id] ?? 'General';
}

type Token = { literal: string } | { code: string };

function tokensOf(format: string): Token[] {
  const pieces: string[] = format.match(/"[^"]*"|\\.|[_*].|\[[^\]]*\]|general|([a-z])\1*|./gi) ?? [];
  const end = pieces.indexOf(';');
  return (end < 0 ? pieces : pieces.slice(0, end)).flatMap((piece): Token[] => {
    if (piece.startsWith('"')) return [{ literal: piece.slice(1, -1) }];
    if (piece.startsWith('\\')) return [{ literal: piece.slice(1) }];
    if (/^\[(h+|m+|s+)\]$/i.test(piece)) return [{ code: 'h' }];
    if (/^[_*[]/.test(piece)) return [];
    return [/^(general|[ymdhse]+|[0#?.,%@])$/i.test(piece) ? { code: piece.toLowerCase() } : { literal: piece }];
  });
}

const two = (value: number): string => String(value).padStart(2, '0');

function asClock(days: number): string {
  const ms = Math.round(days * DAY_MS);
  const fraction = String((ms % 1000) / 1000).slice(1);
  return `${Math.floor(ms / 3_600_000)}:${two(Math.floor(ms / 60_000) % 60)}:${two(Math.floor(ms / 1000) % 60)}${fraction}`;
}

function asDate(days: number, tokens: Token[], from1904: boolean): Cell {
  const time = new Date(Math.round((days - (from1904 ? 24_107 : 25_569)) * 86_400) * 1000);
  // Day 0 is what a formula makes of an empty cell. A spreadsheet shows hashes for a date that it has no name for.
  if (days < 1 || !(time.getUTCFullYear() <= 9999)) return '#####';
  const [year = '', month = '', day = '', ...clock] = time.toISOString().slice(0, 19).split(/[-T:]/);
  const date = `${year}-${month}-${day}${clock.join('') === '000000' ? '' : ` ${clock.join(':')}`}`;
  const parts: Record<string, string> = { yyyy: year, yy: year.slice(2), mm: month, dd: day, '.': '.' };
  const shown = tokens.map((token) => ('literal' in token ? token.literal : parts[token.code]));
  return shown.includes(undefined) ? { date } : { date, shown: shown.join('') };
}

/** Digits go into the format's places from the right: 101 in "SN-"00-000 is SN-00-101. */
function asDigits(value: number, tokens: Token[]): string {
  const isPlace = (token: Token): boolean => 'code' in token && /^[0#?]$/.test(token.code);
  const point = tokens.findIndex((token) => 'code' in token && token.code === '.');
  const [before, after] = point < 0 ? [tokens, []] : [tokens.slice(0, point), tokens.slice(point)];
  const [whole = '', fraction = ''] = value.toFixed(Math.min(20, after.filter(isPlace).length)).split('.');
  const digits = [...whole];
  const first = before.findIndex(isPlace);
  const left = before.reduceRight((text, token, at) => {
    if ('literal' in token) return token.literal + text;
    const taken = digits.splice(at === first ? 0 : -1).join('');
    return (taken || (token.code === '0' ? '0' : '')) + text;
  }, '');
  return left + (fraction && `.${fraction}`) + after.map((token) => ('literal' in token ? token.literal : '')).join('');
}

/** Gives the function that turns a number of that format into a cell. */
export function formatter(format: string, from1904: boolean): (value: number) => Cell {
  const tokens = tokensOf(format.slice(0, 255));
  const codes = tokens.flatMap((token) => ('code' in token ? token.code : []));
  const has = (pattern: RegExp): boolean => codes.some((code) => pattern.test(code));
  if (has(/^[hs]/) && !has(/^[yd]/)) return (days) => (days < 0 ? '#####' : asClock(days));
  if (has(/^[ymd]/)) return (days) => asDate(days, tokens, from1904);
  const showsDigits = has(/^[0#]$/) && !has(/^[^0#.]/);
  return (exact) => {
    // A spreadsheet shows 15 digits, and so hides the noise of binary fractions.
    const number = Number(exact.toPrecision(15));
    if (has(/%/)) return `${Number((number * 100).toPrecision(15))}%`;
    const shown = showsDigits && number >= 0 ? asDigits(number, tokens) : String(number);
    return shown === String(number) ? number : { number, shown };
  };
}
