import { readCsv } from '../../../../gateway/formats/sheets/csv.js';
import { parseMapping } from '../../../../gateway/formats/sheets/headings.js';
import { readRows } from '../../../../gateway/formats/sheets/rows.js';
import { readWorkbook } from '../../../../gateway/formats/sheets/workbook.js';

/** A file's values, as the importers get them. Text is CSV, and bytes are a workbook. */
export async function read(kind, file, { map = [], sheet = undefined, ...hints } = {}) {
  const sought = { kind, mapping: parseMapping(kind, map) };
  const found = await (typeof file === 'string'
    ? readCsv(Buffer.from(file), sought)
    : readWorkbook(file, sought, sheet));
  const source = { ...found, ...sought, ...hints, records: found.rows, numbers: found.rowNumbers };
  const values = readRows(kind, source);
  values.headerProblems.refuseIfAny();
  values.problems.refuseIfAny();
  return { ...values, sheet: found.sheet, all: (name) => values.rows.map((row) => row[name]) };
}
