import { z } from 'zod';
import { flag, index, list, MAX_BATCH, object, oneOf, text } from '../../domain/fields.js';
import { IMPORT_KINDS, type ImportKind } from '../formats/sheets/columns.js';
import { DATE_ORDERS } from '../formats/sheets/dates.js';
import { MAX_COLUMNS } from '../formats/sheets/grid.js';
import { parseMapping } from '../formats/sheets/headings.js';
import { DECIMAL_MARKS } from '../formats/sheets/numbers.js';
import { readingSchema, readRows, readRowsInTurns, type Sheet } from '../formats/sheets/rows.js';
import { type Context, command } from './command.js';
import { byAnyone } from './inputs.js';
import { isLarge } from './many.js';
import { IMPORTERS } from './sheets/importers.js';
import type { Created } from './sheets/importing.js';
import { stage } from './sheets/staging.js';

const cell = z.union([z.string(), z.number(), z.boolean(), z.null()], { error: 'must be text or a number' });
const cells = z.record(z.string(), cell, {
  error: 'must be an object of cells by column name',
});

/** What the user says where the cells leave a doubt. */
const choices = {
  map: z
    .array(text(2000), { error: 'must be a list of column=Heading' })
    .max(MAX_COLUMNS)
    .optional()
    .describe('Each is column=Heading, or -=Heading to leave a heading out'),
  dateOrder: oneOf(DATE_ORDERS).optional().describe('For dates that their column does not settle'),
  decimal: oneOf(DECIMAL_MARKS).optional().describe('For numbers that their column does not settle'),
};

const input = object({
  kind: oneOf(IMPORT_KINDS),
  rows: list(cells),
  dryRun: flag().default(false).describe('Check everything and change nothing'),
  rowNumbers: z.array(index()).max(MAX_BATCH).optional().describe("Each row's number in the file, for errors"),
  headerRow: index().default(1),
  ...choices,
  ...byAnyone,
});

export const importReportSchema = z.object({
  kind: z.enum(IMPORT_KINDS),
  dryRun: z.boolean(),
  rows: z.int(),
  created: z.record(z.string(), z.int()).describe('How many of each record; in a dry run, how many there would be'),
  ignoredColumns: z.array(z.string()),
  ...readingSchema.shape,
});
export type ImportReport = z.output<typeof importReportSchema>;

const switched = z
  .enum(['true', '1', '', 'false', '0'], { error: 'must be true or false' })
  .default('false')
  .transform((value) => value !== 'false' && value !== '0');

/** The query of a file's import. */
export const fileOptionsSchema = z.object({
  dryRun: switched.describe('Check everything and change nothing'),
  preview: switched.describe('Only say how each column would be read, even where the import would be refused'),
  encoding: z.string().optional(),
  sheet: z.string().optional().describe("A workbook's sheet, by name or number"),
  ...choices,
  userId: z.string().optional(),
});
export type FileOptions = z.output<typeof fileOptionsSchema>;

export const previewSchema = readingSchema.extend({
  encoding: z.string().describe('For a workbook, xlsx'),
  sheet: z.string().optional(),
  sheets: z.array(z.string()).optional(),
});
export type Preview = z.output<typeof previewSchema>;
export type FileReport = ImportReport & Preview;

/** A file's rows, read before the transaction so that no verdict waits for that. They stand in for `rows`. */
export interface ReadAhead<Kind extends ImportKind> {
  sheet?: Sheet<Kind>;
}

function importRows<Kind extends ImportKind>(
  kind: Kind,
  given: z.output<typeof input>,
  context: Context & ReadAhead<Kind>,
): ImportReport {
  const { rows: records, rowNumbers: numbers, headerRow, dryRun, map = [], dateOrder, decimal } = given;
  const source = { records, numbers, headerRow, mapping: parseMapping(kind, map), dateOrder, decimal };
  const sound = (sheet: Sheet<Kind>): Sheet<Kind> => {
    sheet.headerProblems.refuseIfAny();
    sheet.problems.refuseIfAny();
    return sheet;
  };
  const atOnce = (): [Sheet<Kind>, Created] => {
    const sheet = sound(context.sheet ?? readRows(kind, source));
    const create = (): Created => {
      for (const steps = IMPORTERS[kind](context, sheet); ; ) {
        const step = steps.next();
        if (step.done) return step.value;
      }
    };
    return [sheet, dryRun ? context.store.writer.rehearse(create) : create()];
  };
  const inSlices = async (): Promise<[Sheet<Kind>, Created]> => {
    const sheet = sound(context.sheet ?? (await readRowsInTurns(kind, source)));
    return [sheet, await stage(kind, sheet, context, dryRun)];
  };
  const turn = isLarge(context, (context.sheet?.rows ?? records).length) ? context.turn : undefined;
  const [sheet, created] = turn ? turn.prepared(inSlices) : atOnce();
  sound(sheet);
  if (turn && !dryRun) context.batches.begin(context, context.newId('batch'), { op: 'import' }, []);
  const { rows, columns, skippedRows } = sheet;
  const ignoredColumns = columns.flatMap(({ heading, field }) => (field === null ? heading : []));
  return { kind, dryRun, rows: rows.length, created, ignoredColumns, columns, skippedRows };
}

export const importCommands = {
  'import.rows': command({
    route: 'POST /api/import/:kind/rows',
    summary: "Import a sheet's rows, given as JSON, all or nothing",
    role: 'supervisor',
    input,
    output: importReportSchema,
    run: (given, context) => importRows(given.kind, given, context),
  }),
};
