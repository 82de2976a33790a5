// From the bytes of a text file, as a spreadsheet saved it, to rows of named cells.
import { isUtf8 } from 'node:buffer';
import { Readable } from 'node:stream';
import { setImmediate } from 'node:timers/promises';
import { CsvError, parse } from 'csv-parse';
import { badRequest } from '../../../domain/refusal.js';
import { refuse } from '../../base/refused.js';
import { bestHeader, type FileRows, Grid, HEADER_WITHIN_ROWS, MAX_COLUMNS, noHeader, type Sought } from './grid.js';
import { Problems } from './problems.js';

const DELIMITERS = [',', ';', '\t', '|'];
const MAX_LINE_LENGTH = 65_536;
const BYTES_PER_TURN = 1024;
/** A quoted heading that is wrapped over a few lines. */
const WRAPPED = /(?<=^|[,;\t|\n])"[^"\n]{1,100}(\n[^"\n]{0,100}){1,3}"(?=[,;\t|\n])/g;

/** UTF-8 in a file that has a stray byte elsewhere, or the runs of high bytes that other scripts make. */
const NOT_WESTERN = /[\xc2-\xc5][\x80-\xbf]|[\x80-\xff]{3}|[\x81\x83\x8d\x8f\x90\x9d]/;

function encodingOf(bytes: Buffer): string {
  const [first, second] = bytes;
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return 'utf-16le';
  if ((first === 0xfe && second === 0xff) || (first === 0 && second !== 0)) return 'utf-16be';
  if (isUtf8(bytes)) return 'utf-8';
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

/** Whichever delimiter it uses. */
function findHeader(text: string, sought: Sought): { delimiter: string; line: number; offset: number } {
  const top = text.slice(0, 2 * MAX_LINE_LENGTH).replaceAll(WRAPPED, (cell) => cell.replaceAll('\n', ' '));
  let next = 0;
  const candidates = top.split('\n', HEADER_WITHIN_ROWS).flatMap((content, line) => {
    const offset = next;
    next += content.length + 1;
    return DELIMITERS.map((delimiter) => ({ delimiter, line, offset, texts: content.split(delimiter, MAX_COLUMNS) }));
  });
  return bestHeader(candidates, sought) ?? noHeader(sought, text.trim() === '' ? 'The file is empty' : undefined);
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

export async function readCsv(bytes: Buffer, sought: Sought, encoding = encodingOf(bytes)): Promise<FileRows> {
  const text = decode(bytes, encoding);
  const { delimiter, line, offset } = findHeader(text, sought);
  const problems = new Problems();
  let grid: Grid | undefined;
  for await (const [row, record] of recordsOf(text.slice(offset), delimiter, line + 1)) {
    if (grid && record.slice(grid.width).some((cell) => cell.trim() !== ''))
      problems.add(
        row,
        undefined,
        `has more cells than the header. Put quotes around a cell that holds "${delimiter}"`,
      );
    else if (grid) grid.add(row, record);
    else grid = new Grid(row, record);
  }
  problems.refuseIfAny();
  return { ...(grid ?? noHeader(sought)).finish(), encoding, delimiter };
}
