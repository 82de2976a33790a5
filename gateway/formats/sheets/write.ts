// Any table as a file, a piece at a time, in the same memory however long it is.
import { setImmediate } from 'node:timers/promises';
import { stringify } from 'csv-stringify/sync';
import type { TableFormat } from './table-formats.js';
import { workbookPieces } from './write-workbook.js';

const ROWS_PER_TURN = 50;

export interface Table {
  /** Names a workbook's sheet. */
  name: string;
  /** The records' keys, which are also the headings. */
  columns: readonly string[];
  /** Columns of ISO 8601 times, which a workbook holds as real dates, in UTC. */
  times?: readonly string[];
  records: AsyncIterable<readonly object[]> | Iterable<readonly object[]>;
}

/** Between two batches, waiting verdicts get their turn. */
async function* batchesOf<T>({ records }: Table, convert: (record: Record<string, unknown>) => T): AsyncGenerator<T[]> {
  for await (const chunk of records) {
    for (let at = 0; at < chunk.length; at += ROWS_PER_TURN) {
      if (at > 0) await setImmediate();
      yield (chunk.slice(at, at + ROWS_PER_TURN) as Record<string, unknown>[]).map(convert);
    }
  }
}

const csvLines = (rows: (readonly unknown[])[]): string =>
  stringify(rows, {
    record_delimiter: 'windows',
    escape_formulas: true,
    quoted_match: /[;\t\r\n]/,
    // A negative number is no formula, and must stay a number.
    cast: { boolean: String, number: (value) => ({ value: String(value), escape_formulas: false }) },
  });

const asTime = (value: unknown): unknown =>
  typeof value === 'string' && !Number.isNaN(Date.parse(value)) ? new Date(value) : value;

/** Text never becomes a formula. With `bom`, a spreadsheet knows a CSV file for UTF-8. */
export async function* tablePieces(
  table: Table,
  format: TableFormat,
  { bom = true } = {},
): AsyncGenerator<string | Uint8Array> {
  const { name, columns, times = [] } = table;
  if (format === 'xlsx') {
    const rows = batchesOf(table, (record) =>
      columns.map((key) => (times.includes(key) ? asTime(record[key]) : record[key])),
    );
    yield* workbookPieces(name, columns, rows);
  } else if (format === 'jsonl') {
    for await (const lines of batchesOf(table, (record) => `${JSON.stringify(record)}\n`)) yield lines.join('');
  } else {
    yield (bom ? '\ufeff' : '') + csvLines([columns]);
    for await (const rows of batchesOf(table, (record) => columns.map((key) => record[key]))) yield csvLines(rows);
  }
}
