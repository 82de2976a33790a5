// A file of either kind, told by its first bytes, as rows of named cells.

import { setImmediate } from 'node:timers/promises';
import { badRequest, Refusal } from '../../../domain/refusal.js';
import { Refused, refuse } from '../../base/refused.js';
import { threadQueue } from '../../base/threads.js';
import type { Cells } from './cells.js';
import { readCsv } from './csv.js';
import type { FileRows, Sought } from './grid.js';
import type { Answer, Order } from './workbook-thread.js';

export const MAX_FILE_BYTES = 5 * 2 ** 20;
const MEMORY_MB = 128;
const ZIP = '504b0304';
const OLD_OFFICE = 'd0cf11e0';

const inThread = threadQueue<Order, Answer>('formats/sheets/workbook-thread.js', 'workbooks', {
  maxOldGenerationSizeMb: MEMORY_MB,
  maxYoungGenerationSizeMb: 8,
});

async function readInThread(order: Order): Promise<FileRows> {
  const answer = await inThread(order).catch((error: NodeJS.ErrnoException) => {
    if (error.code !== 'ERR_WORKER_OUT_OF_MEMORY' && error.code !== 'ABORT_ERR') throw error;
    const needs = error.code === 'ABORT_ERR' ? 'takes too long' : `needs more than ${MEMORY_MB} MB of memory`;
    return refuse(new Refusal('TOO_LARGE', `Reading this workbook ${needs}. Copy the sheet to a new one`));
  });
  if ('refusal' in answer) throw new Refused(answer.refusal);
  const rows: Cells[] = [];
  for (const piece of answer.pieces) {
    rows.push(...(JSON.parse(piece) as Cells[]));
    await setImmediate();
  }
  return { ...answer.file, rows };
}

/** Text is read a little at a time, and a workbook in a thread, so that no verdict waits for either. */
export function readSheet(
  bytes: Buffer,
  sought: Sought,
  { encoding, sheet }: { encoding?: string; sheet?: string },
): Promise<FileRows> {
  const signature = bytes.toString('hex', 0, 4);
  if (signature === ZIP) return readInThread({ bytes, sought, sheet });
  if (signature === OLD_OFFICE)
    refuse(badRequest('This is an old .xls workbook, or one with a password. Save it as .xlsx, without a password'));
  if (/^\s*<(\?xml|!doctype|html|table)/i.test(bytes.toString('utf8', 0, 100)))
    refuse(
      badRequest('This is a web page or XML, whatever it is named. Open it in a spreadsheet, and save it as .xlsx'),
    );
  if (sheet !== undefined) refuse(badRequest(`This file is text, not a workbook, so it has no sheet ${sheet}`));
  return readCsv(bytes, sought, encoding);
}
