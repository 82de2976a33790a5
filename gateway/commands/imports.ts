import { z } from 'zod';
import { flag, index, list, MAX_BATCH, object, oneOf } from '../../domain/fields.js';
import { IMPORT_KINDS, type ImportKind, readRows } from '../formats/sheets/columns.js';
import { Problems } from '../formats/sheets/problems.js';
import { type Context, command } from './command.js';
import { byAnyone } from './inputs.js';
import { IMPORTERS } from './sheets/importers.js';
import type { Created } from './sheets/importing.js';

const cells = z.record(z.string(), z.union([z.string(), z.number(), z.boolean(), z.null()]), {
  error: 'must be an object of cells by column name',
});

const input = object({
  kind: oneOf(IMPORT_KINDS),
  rows: list(cells),
  dryRun: flag().default(false).describe('Check everything and change nothing'),
  rowNumbers: z.array(index()).max(MAX_BATCH).optional().describe("Each row's number in the file, for errors"),
  headerRow: index().default(1),
  ...byAnyone,
});

export const importReportSchema = z.object({
  kind: z.enum(IMPORT_KINDS),
  dryRun: z.boolean(),
  rows: z.int(),
  created: z.record(z.string(), z.int()).describe('How many of each record; in a dry run, how many there would be'),
  ignoredColumns: z.array(z.string()),
});
export type ImportReport = z.output<typeof importReportSchema>;

function importRows<Kind extends ImportKind>(
  kind: Kind,
  given: z.output<typeof input>,
  context: Context,
): ImportReport {
  const { rows: records, rowNumbers: numbers, headerRow, dryRun } = given;
  const problems = new Problems();
  const sheet = readRows(kind, { records, numbers, headerRow }, problems);
  const create = (): Created => IMPORTERS[kind](context, sheet);
  const created = dryRun ? context.store.writer.rehearse(create) : create();
  problems.refuseIfAny();
  return { kind, dryRun, rows: records.length, created, ignoredColumns: sheet.ignoredColumns };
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
