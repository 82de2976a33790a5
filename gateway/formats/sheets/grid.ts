// What CSV and workbooks share: finding the header, and naming the cells below it.
import { MAX_BATCH } from '../../../domain/fields.js';
import { badRequest } from '../../../domain/refusal.js';
import { refuse } from '../../base/refused.js';
import { type Cell, type Cells, textOf } from './cells.js';
import { type ImportKind, requiredColumns } from './columns.js';
import { headerScore, type Mapping } from './headings.js';

export const HEADER_WITHIN_ROWS = 50;
export const MAX_COLUMNS = 200;
const MAX_CELLS = 500_000;
const MAX_HEADING_LENGTH = 200;

export interface Sought {
  kind: ImportKind;
  mapping: Mapping;
  /** Of several sheets that fit, the first will do. */
  anySheet?: boolean;
}

export interface FileRows {
  rows: Cells[];
  /** As the spreadsheet numbers them. */
  rowNumbers: number[];
  headerRow: number;
  /** For a workbook, xlsx. */
  encoding: string;
  delimiter?: string;
  /** A workbook's sheet that was read, and all that it has. */
  sheet?: string;
  sheets?: string[];
}

export function limitCells(filled: number): void {
  if (filled > MAX_CELLS) refuse(badRequest(`An import takes at most ${MAX_CELLS} cells that hold something`));
}

export const columnLetters = (index: number): string =>
  (index < 26 ? '' : columnLetters(Math.floor(index / 26) - 1)) + String.fromCharCode(65 + (index % 26));

/** The first row that names the most columns, or where none names two, the first of the widest. */
export function bestHeader<Row extends { texts: string[] }>(
  rows: Row[],
  { kind, mapping }: Sought,
): (Row & { score: number }) | undefined {
  const rated = rows.map((row) => {
    const filled = row.texts.filter((text) => text.trim() !== '');
    return { ...row, width: filled.length, score: headerScore(kind, filled, mapping) };
  });
  const [named] = rated.toSorted((a, b) => b.score - a.score);
  const [widest] = rated.toSorted((a, b) => b.width - a.width);
  if (named && named.score > 1) return named;
  if (widest && widest.width > 1) return rated.find(({ score, width }) => score > 0 && width > 1) ?? widest;
  return named?.score ? named : undefined;
}

export const noHeader = ({ kind }: Sought, what = 'No header row was found'): never =>
  refuse(badRequest(`${what}. An import of ${kind} needs the columns ${requiredColumns(kind).join(', ')}`));

/** The rows below a header. A column without a heading is named by its letter, and a repeated heading is numbered. */
export class Grid {
  readonly width: number;
  readonly #headerRow: number;
  readonly #texts: string[];
  readonly #headings: string[] = [];
  readonly #inUse = new Set<number>();
  readonly #rows: Cells[] = [];
  readonly #rowNumbers: number[] = [];
  #cells = 0;

  constructor(headerRow: number, header: readonly (Cell | undefined)[]) {
    this.width = header.length;
    this.#headerRow = headerRow;
    this.#texts = Array.from(header, textOf);
    this.#texts.forEach((text, at) => void (text !== '' && this.#headingAt(at)));
  }

  #headingAt(at: number): string {
    if (this.#inUse.has(at)) return this.#headings[at] as string;
    if (this.#inUse.add(at).size > MAX_COLUMNS) refuse(badRequest(`An import takes at most ${MAX_COLUMNS} columns`));
    const text = this.#texts[at]?.replaceAll(/\s+/g, ' ').slice(0, MAX_HEADING_LENGTH) || `Column ${columnLetters(at)}`;
    let heading = text;
    for (let n = 2; this.#headings.includes(heading); n++) heading = `${text} (${n})`;
    this.#headings[at] = heading;
    return heading;
  }

  /** Empty rows and repeats of the header are left out. */
  add(row: number, cells: readonly (Cell | undefined)[]): void {
    const filled = Object.entries(cells).flatMap(([at, cell]) =>
      textOf(cell) === '' ? [] : { at: Number(at), cell: cell as Cell },
    );
    const isHeader = filled.length > 1 && filled.every(({ at, cell }) => textOf(cell) === this.#texts[at]);
    if (filled.length === 0 || isHeader) return;
    this.#cells += filled.length;
    limitCells(this.#cells);
    if (this.#rowNumbers.push(row) > MAX_BATCH) refuse(badRequest(`An import takes at most ${MAX_BATCH} rows`));
    this.#rows.push(Object.fromEntries(filled.map(({ at, cell }) => [this.#headingAt(at), cell])));
  }

  finish(): Pick<FileRows, 'rows' | 'rowNumbers' | 'headerRow'> {
    const [first, ...rest] = this.#rows;
    if (!first) refuse(badRequest('The file has a header but no rows'));
    // The first row carries every heading, in the file's order.
    const blank = Object.fromEntries(this.#headings.flatMap((heading) => [[heading, '']]));
    return { rows: [{ ...blank, ...first }, ...rest], rowNumbers: this.#rowNumbers, headerRow: this.#headerRow };
  }
}
