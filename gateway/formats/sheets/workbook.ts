// From a workbook to rows of named cells: which sheet, and where its table starts.
import { MAX_BATCH } from '../../../domain/fields.js';
import { badRequest } from '../../../domain/refusal.js';
import { Refused, refuse } from '../../base/refused.js';
import { keyOf, textOf } from './cells.js';
import { requiredColumns } from './columns.js';
import { bestHeader, type FileRows, Grid, HEADER_WITHIN_ROWS, MAX_COLUMNS, noHeader, type Sought } from './grid.js';
import { matchHeadings } from './headings.js';
import { type Book, openBook, placeOf, type Rows, readCells, tooLarge } from './xlsx.js';

/** One stored text can stand in any number of cells, so the unpacked size does not bound this. */
const MAX_TEXT_LENGTH = 8 * 2 ** 20;

/** A cell that is merged downwards holds for each of its rows. */
function fillMerged(rows: Rows, merged: string[], headerRow: number): void {
  const last = Math.max(...rows.keys());
  for (const range of merged) {
    const [from, to] = range.split(':').map(placeOf);
    const cell = from && rows.get(from.row)?.[from.column];
    if (!from || !to || cell === undefined || from.row <= headerRow) continue;
    for (let row = from.row + 1; row <= Math.min(to.row, last); row++) {
      const cells = rows.get(row);
      if (cells) cells[from.column] = cell;
    }
  }
}

/** The sheet that is asked for, or else the one that has this kind's columns. */
async function findSheet(
  book: Book,
  sought: Sought,
  wanted: string | undefined,
): Promise<Book['sheets'][number] & { row: number }> {
  const { sheets } = book;
  const listed = (some: { name: string }[]): string => some.map(({ name }) => name).join(', ');
  const candidates =
    wanted === undefined
      ? sheets.filter(({ hidden }) => !hidden)
      : [
          sheets.find(({ name }) => name.toLowerCase().trim() === wanted.toLowerCase().trim()) ??
            sheets[Number(wanted) - 1] ??
            refuse(badRequest(`The workbook has no sheet ${wanted}. Choose from: ${listed(sheets)}`)),
        ];
  const found = [];
  for (const sheet of candidates) {
    const { rows } = await readCells(book, sheet.part, HEADER_WITHIN_ROWS);
    const top = [...rows]
      .slice(0, HEADER_WITHIN_ROWS)
      .map(([row, cells]) => ({ row, texts: Object.values(cells).map(textOf) }));
    const header = bestHeader(top, sought);
    if (!header) continue;
    const { headingOf } = matchHeadings(sought.kind, header.texts.slice(0, MAX_COLUMNS), sought.mapping);
    const fits = requiredColumns(sought.kind).every((name) => headingOf.has(name));
    found.push({ ...sheet, row: header.row, score: header.score, fits });
  }
  const fitting = found.filter(({ fits }) => fits);
  const named = fitting.filter(
    ({ name }) => keyOf(name).replace('certificate', 'cert').replace(/s?$/, 's') === sought.kind,
  );
  if (fitting.length > 1 && named.length !== 1 && !sought.anySheet)
    refuse(badRequest(`sheet must be named, as several have these columns. Give --sheet one of: ${listed(fitting)}`));
  return named[0] ?? fitting[0] ?? found.sort((a, b) => b.score - a.score)[0] ?? noHeader(sought);
}

export async function readWorkbook(bytes: Buffer, sought: Sought, wanted?: string): Promise<FileRows> {
  try {
    const book = await openBook(bytes);
    const { name, part, row: headerRow } = await findSheet(book, sought, wanted);
    const most = MAX_BATCH + HEADER_WITHIN_ROWS;
    const { rows, merged } = await readCells(book, part, most);
    if (rows.size > most) refuse(badRequest(`An import takes at most ${MAX_BATCH} rows`));
    fillMerged(rows, merged, headerRow);
    const grid = new Grid(headerRow, rows.get(headerRow) ?? []);
    let length = 0;
    for (const [row, cells] of [...rows].filter(([other]) => other > headerRow).sort(([a], [b]) => a - b)) {
      length += Object.values(cells).reduce<number>((sum, cell) => sum + textOf(cell).length, 0);
      if (length > MAX_TEXT_LENGTH)
        tooLarge(`The sheet is too large: it holds more than ${MAX_TEXT_LENGTH / 2 ** 20} MB of text`);
      grid.add(row, cells);
    }
    return { ...grid.finish(), encoding: 'xlsx', sheet: name, sheets: book.sheets.map((sheet) => sheet.name) };
  } catch (error) {
    if (error instanceof Refused) throw error;
    const cause = error instanceof RangeError ? 'it points outside itself' : (error as Error).message.slice(0, 100);
    return refuse(badRequest(`The workbook is damaged or cut off (${cause}). Save it again`));
  }
}
