// The parts of an .xlsx file, and a sheet's cells as the spreadsheet shows them.
import { posix } from 'node:path';
import { Readable } from 'node:stream';
import { finished } from 'node:stream/promises';
import { badRequest, Refusal } from '../../../domain/refusal.js';
import { refuse } from '../../base/refused.js';
import type { Cell } from './cells.js';
import { limitCells } from './grid.js';
import { builtInFormat, formatter } from './number-formats.js';
import { type Visitor, visit } from './xml.js';
import { type ZipEntry, zipEntries } from './zip.js';

const MAX_UNPACKED_MB = 64;
const MAX_SHEETS = 100;
const LAST_COLUMN = 16_383;

export type Rows = Map<number, Cell[]>;

export interface Book {
  sheets: { name: string; hidden: boolean; part?: ZipEntry }[];
  strings: string[];
  /** By a cell's style. */
  formats: ((value: number) => Cell)[];
}

export const tooLarge = (problem: string): never => refuse(new Refusal('TOO_LARGE', problem));

const unescaped = (text: string): string =>
  text.replaceAll(/_x([\da-f]{4})_/gi, (_, code: string) => String.fromCharCode(Number.parseInt(code, 16)));

/** A text may come in runs of different fonts, and with a reading aid that is no part of it. */
function richText(): Required<Pick<Visitor, 'open' | 'close'>> & { take(): string } {
  let [runs, inAid] = ['', false];
  return {
    open(tag) {
      if (tag === 'rPh') inAid = true;
    },
    close(tag, text) {
      if (tag === 'rPh') inAid = false;
      if (tag === 't' && !inAid) runs += text;
    },
    take() {
      const text = unescaped(runs);
      runs = '';
      return text;
    },
  };
}

async function readFormats(styles: ZipEntry | undefined, from1904: boolean): Promise<Book['formats']> {
  const custom = new Map<number, string>();
  const ids: number[] = [];
  let within = '';
  await visit(styles, {
    open(tag, attribute) {
      const id = (): number => Number(attribute('numFmtId') ?? 0);
      if (['numFmts', 'cellXfs', 'cellStyleXfs', 'dxfs'].includes(tag)) within = tag;
      if (tag === 'numFmt' && within === 'numFmts') custom.set(id(), attribute('formatCode') ?? '');
      if (tag === 'xf' && within === 'cellXfs') ids.push(id());
    },
  });
  const byId = new Map([...new Set(ids)].map((id) => [id, formatter(custom.get(id) ?? builtInFormat(id), from1904)]));
  return ids.map((id) => byId.get(id) ?? Number);
}

export async function openBook(bytes: Buffer): Promise<Book> {
  const entries = zipEntries(bytes);
  if (entries.reduce((sum, { size }) => sum + size, 0) > MAX_UNPACKED_MB * 2 ** 20)
    tooLarge(`The workbook is too large: it unpacks to more than ${MAX_UNPACKED_MB} MB. Copy the sheet to a new one`);
  // Unpacking is far quicker than parsing, so a size that was declared falsely is found first.
  for (const entry of entries) await finished(Readable.from(entry.read()).resume());
  const parts = new Map(entries.map((entry) => [entry.name.replaceAll('\\', '/').toLowerCase(), entry]));
  const relationsOf = async (name: string): Promise<{ id?: string; type?: string; target: string }[]> => {
    const found: Awaited<ReturnType<typeof relationsOf>> = [];
    const { dir, base } = posix.parse(name);
    await visit(parts.get(posix.join(dir, '_rels', `${base}.rels`)), {
      open(_, attribute) {
        const target = posix
          .resolve('/', dir, attribute('Target') ?? '')
          .slice(1)
          .toLowerCase();
        found.push({ id: attribute('Id'), type: attribute('Type')?.split('/').at(-1), target });
      },
    });
    return found;
  };
  const main = (await relationsOf('')).find(({ type }) => type === 'officeDocument')?.target ?? '';
  if (!/workbook\d*\.xml$/.test(main))
    refuse(
      badRequest('This is not an .xlsx workbook. In the spreadsheet, choose Save As and then Excel Workbook or CSV'),
    );
  const relations = await relationsOf(main);
  const partOf = (key: 'id' | 'type', value: string | undefined): ZipEntry | undefined =>
    parts.get(relations.find((relation) => relation[key] === value)?.target ?? '');
  const book: Book = { sheets: [], strings: [], formats: [] };
  let from1904 = false;
  await visit(parts.get(main), {
    open(tag, attribute) {
      if (tag === 'workbookPr') from1904 ||= ['1', 'true'].includes(attribute('date1904') ?? '');
      if (tag !== 'sheet') return;
      const sheet = {
        name: attribute('name') ?? '',
        hidden: /hidden/i.test(attribute('state') ?? ''),
        part: partOf('id', attribute('id')),
      };
      if (book.sheets.push(sheet) > MAX_SHEETS) tooLarge(`The workbook has more than ${MAX_SHEETS} sheets`);
    },
  });
  const rich = richText();
  await visit(partOf('type', 'sharedStrings'), {
    open: rich.open,
    close: (tag, text) => (tag === 'si' ? book.strings.push(rich.take()) : rich.close(tag, text)),
  });
  return { ...book, formats: await readFormats(partOf('type', 'styles'), from1904) };
}

export function placeOf(address: string): { row: number; column: number } {
  const [, letters = '', row] = /^([A-Z]{1,3})(\d+)$/.exec(address) ?? [];
  const column = [...letters].reduce((sum, letter) => sum * 26 + letter.charCodeAt(0) - 64, 0) - 1;
  if (row === undefined || column > LAST_COLUMN) throw new Error('a cell has no proper address');
  return { row: Number(row), column };
}

interface RawCell {
  type?: string;
  style?: string;
  value?: string;
  formula?: string;
}

function cellFrom({ type = 'n', style, value, formula }: RawCell, inline: string, { strings, formats }: Book): Cell {
  if (type === 'inlineStr') return inline;
  if (formula !== undefined && (value === undefined || (value === '' && type !== 'str')))
    return /^"[^"]*"$/.test(formula) ? formula.slice(1, -1) : { formula: formula.slice(0, 100) };
  if (!value) return '';
  if (type === 'b') return value === '1' || value === 'true';
  if (type === 'd') return { date: value.replace(/(T00:00:00(\.0+)?)?Z?$/, '') };
  if (type === 'str' || type === 'e') return unescaped(value);
  const cell =
    type === 's'
      ? strings[Number(value)]
      : Number.isFinite(Number(value))
        ? (formats[Number(style ?? 0)] ?? Number)(Number(value))
        : undefined;
  if (cell === undefined) throw new Error('a cell holds what its type does not allow');
  return cell;
}

/** The rows that hold something, and the merged ranges. It stops soon after `most` rows. */
export async function readCells(
  book: Book,
  part: ZipEntry | undefined,
  most: number,
): Promise<{ rows: Rows; merged: string[] }> {
  const [rows, merged]: [Rows, string[]] = [new Map(), []];
  const rich = richText();
  let [row, column, filled] = [0, -1, 0];
  let raw: RawCell = {};
  await visit(part, {
    open(tag, attribute) {
      if (tag === 'row') [row, column] = [Number(attribute('r') ?? row + 1), -1];
      else if (tag === 'mergeCell') merged.push(attribute('ref') ?? '');
      else if (tag === 'c') {
        const address = attribute('r');
        ({ row, column } = address ? placeOf(address) : { row, column: column + 1 });
        raw = { type: attribute('t'), style: attribute('s') };
      } else rich.open(tag, attribute);
    },
    close(tag, text) {
      if (tag === 'v') raw.value = text;
      else if (tag === 'f') raw.formula = text;
      else if (tag === 'c') {
        const cell = cellFrom(raw, rich.take(), book);
        if (cell === '') return;
        limitCells(++filled);
        const cells = rows.get(row) ?? [];
        cells[column] = cell;
        rows.set(row, cells);
      } else rich.close(tag, text);
    },
    done: () => rows.size > most,
  });
  return { rows, merged };
}
