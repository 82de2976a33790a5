// From the bytes of a file, as a spreadsheet saved it, to rows of named cells.
import { isUtf8 } from 'node:buffer';
import { Readable } from 'node:stream';
import { setImmediate } from 'node:timers/promises';
import { CsvError, parse } from 'csv-parse';
import { MAX_BATCH } from '../../../domain/fields.js';
import { badRequest } from '../../../domain/refusal.js';
import { refuse } from '../../base/refused.js';
import { cleanCell } from './cells.js';
import { type Cells, columnNamed, type ImportKind, requiredColumns } from './columns.js';
import { Problems } from './problems.js';

export const MAX_FILE_BYTES = 5 * 2 ** 20;
const DELIMITERS = [',', ';', '\t', '|'];
const HEADER_WITHIN_LINES = 50;
const MAX_LINE_LENGTH = 65_536;
const MAX_COLUMNS = 200;
const BYTES_PER_TURN = 8192;
const WORKBOOK_SIGNATURES = ['504b0304', 'd0cf11e0'];

/** UTF-8 in a file that has a stray byte elsewhere, or the runs of high bytes that other scripts make. */
const NOT_WESTERN = /[\xc2-\xc5][\x80-\xbf]|[\x80-\xff]{3}|[\x81\x83\x8d\x8f\x90\x9d]/;

const isWorkbook = (bytes: Buffer): boolean => WORKBOOK_SIGNATURES.includes(bytes.toString('hex', 0, 4));

function encodingOf(bytes: Buffer): string {
  const [first, second] = bytes;
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return 'utf-16le';
  if ((first === 0xfe && second === 0xff) || (first === 0 && second !== 0)) return 'utf-16be';
  if (isUtf8(bytes) || isWorkbook(bytes)) return 'utf-8';
  const text = bytes.toString('latin1');
  const doubt = NOT_WESTERN.exec(text);
  if (!doubt) return 'windows-1252';
  const line = text.slice(0, doubt.index).split(/\r\n?|\n/).length;
  return refuse(
    badRequest(
      `The file is not UTF-8, and line ${line} does not look like Windows-1252. ` +
        'Save it as CSV UTF-8, or name its encoding, such as windows-1251 or shift_jis',
    ),
  );
}

function decode(bytes: Buffer, encoding: string): string {
  if (isWorkbook(bytes)) {
    refuse(badRequest('This is a workbook, not CSV. In the spreadsheet, choose Save As and then CSV'));
  }
  let text: string;
  try {
    // Without `stream`, some versions of Node read Windows-1252 as Latin-1, and lose the euro sign.
    const decoder = new TextDecoder(encoding, { fatal: true });
    text = decoder.decode(bytes, { stream: true }) + decoder.decode();
  } catch (error) {
    const unknown = (error as NodeJS.ErrnoException).code === 'ERR_ENCODING_NOT_SUPPORTED';
    refuse(badRequest(unknown ? `There is no encoding ${encoding}` : `The file is not valid ${encoding}`));
  }
  if (text.includes('\0')) refuse(badRequest('The file holds binary data. Save it as CSV in UTF-8'));
  return text.replaceAll(/\r\r?\n?/g, '\n').replaceAll('\u001a', '');
}

/** The header is the line, among the first, that names the most columns, whichever delimiter it uses. */
function findHeader(kind: ImportKind, text: string): { delimiter: string; line: number; offset: number } {
  let best = { delimiter: ',', line: 0, offset: 0, known: 0 };
  let offset = 0;
  text.split('\n', HEADER_WITHIN_LINES).forEach((content, line) => {
    for (const delimiter of DELIMITERS) {
      const names = content.split(delimiter, MAX_COLUMNS).map((cell) => columnNamed(kind, cell.slice(0, 100)));
      const known = new Set(names.filter((name) => name !== undefined)).size;
      if (known > best.known) best = { delimiter, line, offset, known };
    }
    offset += content.length + 1;
  });
  if (best.known > 0) return best;
  const what = text.trim() === '' ? 'The file is empty' : 'No header row was found';
  return refuse(badRequest(`${what}. An import of ${kind} needs the columns ${requiredColumns(kind).join(', ')}`));
}

async function* inTurns(text: string): AsyncGenerator<Buffer> {
  const bytes = Buffer.from(text);
  for (let at = 0; at < bytes.length; at += BYTES_PER_TURN, await setImmediate()) {
    yield bytes.subarray(at, at + BYTES_PER_TURN);
  }
}

async function* recordsOf(text: string, delimiter: string, headerRow: number): AsyncGenerator<[number, string[]]> {
  const parser = parse({
    delimiter,
    record_delimiter: '\n',
    trim: true,
    relax_quotes: true,
    relax_column_count: true,
    max_record_size: MAX_LINE_LENGTH,
  });
  let row = headerRow;
  try {
    for await (const cells of Readable.from(inTurns(text)).pipe(parser)) yield [row++, cells as string[]];
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    const problem =
      error.code === 'CSV_MAX_RECORD_SIZE' ? 'is too long' : 'has a quote that is misplaced or never closed';
    refuse(badRequest(`Row ${headerRow + Number(error.records)}: ${problem}`));
  }
}

export interface CsvRows {
  rows: Cells[];
  /** As the spreadsheet numbers them. */
  rowNumbers: number[];
  headerRow: number;
  encoding: string;
}

export async function readCsv(kind: ImportKind, bytes: Buffer, encoding = encodingOf(bytes)): Promise<CsvRows> {
  const text = decode(bytes, encoding);
  const { delimiter, line, offset } = findHeader(kind, text);
  const read: CsvRows = { rows: [], rowNumbers: [], headerRow: line + 1, encoding };
  const problems = new Problems();
  let headers: string[] | undefined;
  for await (const [row, record] of recordsOf(text.slice(offset), delimiter, read.headerRow)) {
    if (record.every((cell) => cell.trim() === '')) continue;
    if (!headers) {
      headers = record.map(cleanCell);
      const twice = headers.find((header, at) => header !== '' && headers?.indexOf(header) !== at);
      if (twice !== undefined) problems.add(row, twice, 'stands twice in the header');
      continue;
    }
    if (record.length === headers.length && record.every((cell, at) => cleanCell(cell) === headers?.[at])) continue;
    if (record.slice(headers.length).some((cell) => cell.trim() !== '')) {
      problems.add(
        row,
        undefined,
        `has more cells than the header. Put quotes around a cell that holds "${delimiter}"`,
      );
    }
    read.rows.push(Object.fromEntries(headers.flatMap((header, at) => (header ? [[header, record[at] ?? '']] : []))));
    if (read.rowNumbers.push(row) > MAX_BATCH) refuse(badRequest(`An import takes at most ${MAX_BATCH} rows`));
  }
  problems.refuseIfAny();
  if (read.rows.length === 0) refuse(badRequest('The file has a header but no rows'));
  return read;
}
