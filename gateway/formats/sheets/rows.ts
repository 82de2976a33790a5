// From named cells to values, with an account of how each column was read.
import { setImmediate } from 'node:timers/promises';
import { z } from 'zod';
import { badRequest } from '../../../domain/refusal.js';
import { TURN_MS } from '../../base/clock.js';
import { refuse } from '../../base/refused.js';
import { type Cell, CellError, type Cells, cellOf, type Formatted, isFailure, isPlaceholder, textOf } from './cells.js';
import { type Column, columnsOf, type ImportKind, type Row, requiredColumns } from './columns.js';
import { MAX_COLUMNS } from './grid.js';
import { hintsIn, type Mapping, matchHeadings } from './headings.js';
import { type Hints, Notation } from './notation.js';
import { Problems } from './problems.js';
import { skipper } from './totals.js';
import { objectionTo } from './unused.js';

const EXAMPLE_LENGTH = 80;
/** A spreadsheet keeps 15 digits of a number. */
const FIRST_ROUNDED = 1e15;

export const readingSchema = z.object({
  columns: z
    .array(
      z.object({
        heading: z.string(),
        field: z.string().nullable().describe('Null where the column is not used'),
        example: z.string().optional().describe('Its first cell that holds something'),
        readAs: z.string().optional().describe('What was made of that cell'),
        note: z.string().optional(),
        problem: z.string().optional().describe('Why the heading stops the import. Only a preview has it'),
      }),
    )
    .describe('How each column was read'),
  skippedRows: z.array(z.object({ row: z.int(), reason: z.string() })),
});
export type Reading = z.output<typeof readingSchema>;
type ColumnReading = Reading['columns'][number];

export interface Sheet<Kind extends ImportKind> extends Reading {
  rows: Row<Kind>[];
  /** What is wrong with the header, and what with the rows. */
  headerProblems: Problems;
  problems: Problems;
  /** Reports a problem under the heading that the file itself gives a column. */
  complain(row: number, column: string | undefined, problem: string): void;
}

export interface Source extends Hints {
  records: readonly Cells[];
  /** Each record's row in the file. */
  numbers?: readonly number[];
  headerRow: number;
  mapping: Mapping;
}

/** Work that may pause at each row. */
type Steps<Result> = Generator<void, Result>;

interface Line {
  cells: Cells;
  values: { row: number } & Record<string, unknown>;
}

function valueIn(cell: Cell, text: string, column: Column, notation: Notation): unknown {
  const held: Formatted = typeof cell === 'number' ? { number: cell } : typeof cell === 'object' ? (cell ?? {}) : {};
  const { number, date, shown, formula } = held;
  if (formula !== undefined)
    throw new CellError(`${text} is a formula that was saved without its result. Open the workbook and save it again`);
  if (column.holds === 'date') return column.read(date ?? text, notation);
  if (date !== undefined && (shown === undefined || column.holds !== 'text'))
    throw new CellError(`the workbook holds the date ${date} here. Format the column as text, and type the cell again`);
  if (number === undefined) return column.read(text, notation);
  if (column.holds !== 'text') return column.read(String(number), notation.forNumbers());
  if (Math.abs(number) < FIRST_ROUNDED) return column.read(text, notation);
  throw new CellError(`${text} is a long number that a spreadsheet has rounded. Format the column as text`);
}

/** Whether the cell stands for nothing. It throws where nothing cannot be taken for an empty cell. */
function isNoValue(text: string, column: Column): boolean {
  const failed = isFailure(text);
  if (failed && (column.vital || column.required))
    throw new CellError(`${text} is a spreadsheet's error, not a value. Mend the cell, or empty it`);
  const placeholder = isPlaceholder(text);
  if (placeholder && column.continues) throw new CellError(`${text} is no value. Give a name, or empty the cell`);
  return failed || placeholder;
}

function* readColumn(
  name: string,
  column: Column,
  heading: string,
  lines: Line[],
  hints: Hints,
  problems: Problems,
): Steps<Partial<ColumnReading>> {
  const said = hintsIn(heading);
  const notation = new Notation({ ...hints, ...said, dateOrder: said.dateOrder ?? hints.dateOrder });
  function* read(): Steps<{ errors: [number, string][]; empty: number[] }> {
    const found = { errors: [] as [number, string][], empty: [] as number[] };
    for (const { cells, values } of lines) {
      yield;
      const cell = cellOf(cells, heading);
      const text = textOf(cell);
      try {
        if (text === '') continue;
        if (isNoValue(text, column)) found.empty.push(values.row);
        else values[name] = valueIn(cell, text, column, notation);
      } catch (error) {
        if (!(error instanceof CellError)) throw error;
        delete values[name];
        found.errors.push([values.row, error.message]);
      }
    }
    return found;
  }
  const first = yield* read();
  notation.settle();
  const { errors, empty } = notation.inDoubt ? yield* read() : first;
  for (const [row, problem] of errors) problems.add(row, heading, problem);
  const sample = lines.find(({ values }) => values[name] !== undefined);
  const value = sample?.values[name];
  const more = empty.length > 1 ? ` and ${empty.length - 1} more` : '';
  const notes = [notation.said, empty.length > 0 && `no value in row ${empty[0]}${more}`];
  return {
    ...(sample && { example: textOf(cellOf(sample.cells, heading)).slice(0, EXAMPLE_LENGTH) }),
    readAs: (typeof value === 'string' ? value : JSON.stringify(value))?.slice(0, 2 * EXAMPLE_LENGTH),
    note: notes.filter(Boolean).join('; ') || undefined,
  };
}

/** The cells of a column that hold something. */
function* textsOf(heading: string, lines: Line[]): Steps<string[]> {
  const texts = new Set<string>();
  for (const { cells } of lines) {
    const text = textOf(cellOf(cells, heading));
    if (text !== '' && !isPlaceholder(text)) texts.add(text);
    yield;
  }
  return [...texts];
}

function* reading<Kind extends ImportKind>(
  kind: Kind,
  { records, numbers, headerRow, mapping, ...hints }: Source,
): Steps<Sheet<Kind>> {
  const [headerProblems, problems] = [new Problems(), new Problems()];
  const seen = new Set<string>();
  for (const record of records) {
    for (const heading of Object.keys(record)) seen.add(heading);
    yield;
  }
  const headings = [...seen];
  if (headings.length > MAX_COLUMNS) refuse(badRequest(`An import takes at most ${MAX_COLUMNS} columns`));
  const match = matchHeadings(kind, headings, mapping);
  const { headingOf } = match;
  const whySkipped = skipper(headingOf.get('job') ?? headingOf.get('bom'), headingOf.get('measurement'));
  const skippedRows: Reading['skippedRows'] = [];
  const lines: Line[] = [];
  for (const [place, cells] of records.entries()) {
    const row = numbers?.[place] ?? place + 1;
    const reason = whySkipped(cells);
    if (reason) skippedRows.push({ row, reason });
    else lines.push({ cells, values: { row } });
    yield;
  }
  const columns: ColumnReading[] = [];
  for (const heading of headings) {
    const texts = yield* textsOf(heading, lines);
    const account: ColumnReading = { heading, field: null, example: texts[0]?.slice(0, EXAMPLE_LENGTH) };
    for (const [field, column] of columnsOf(kind).filter(([name]) => headingOf.get(name) === heading))
      Object.assign(account, { field }, yield* readColumn(field, column, heading, lines, hints, problems));
    const settled = account.field !== null || match.dropped.has(heading) || match.problems.has(heading);
    const objection = settled ? undefined : objectionTo(kind, heading, texts, match);
    if (objection) match.problems.set(heading, objection);
    columns.push({ ...account, problem: match.problems.get(heading) });
  }
  for (const [heading, problem] of match.problems) headerProblems.add(headerRow, heading, problem);
  const spare = columns.flatMap(({ heading, field }) => (field ? [] : heading)).join(', ');
  for (const name of requiredColumns(kind).filter((other) => !headingOf.has(other))) {
    const advice = spare && `. If it is one of ${spare}, say which with --map "${name}=HEADING"`;
    headerProblems.add(headerRow, name, `is missing from the header${advice}`);
  }
  if (lines.length === 0) problems.add(headerRow, undefined, 'has no rows below it but totals and empty ones');
  return {
    rows: lines.map(({ values }) => values as Row<Kind>),
    columns,
    skippedRows,
    headerProblems,
    problems,
    complain: (row, name, problem) =>
      problems.add(row, name === undefined ? undefined : (headingOf.get(name) ?? name), problem),
  };
}

export function readRows<Kind extends ImportKind>(kind: Kind, source: Source): Sheet<Kind> {
  for (const steps = reading(kind, source); ; ) {
    const step = steps.next();
    if (step.done) return step.value;
  }
}

/** The same, but waiting verdicts get their turn. */
export async function readRowsInTurns<Kind extends ImportKind>(kind: Kind, source: Source): Promise<Sheet<Kind>> {
  for (const steps = reading(kind, source); ; await setImmediate()) {
    for (const endMs = performance.now() + TURN_MS; performance.now() < endMs; ) {
      const step = steps.next();
      if (step.done) return step.value;
    }
  }
}
