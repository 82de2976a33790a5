// A table as a download. The libraries that write it load at the first use.
import { setTimeout } from 'node:timers/promises';
import { CONTENT_TYPES, type TableFormat } from '../../formats/sheets/table-formats.js';
import type { Table } from '../../formats/sheets/write.js';
import { textResponse } from './respond.js';

const LONGEST_WORK_MS = 2;

/** Rests as long as it works. The system would let a gateway that never sleeps wait for its turn on a busy core. */
async function* atHalfPace<Piece>(pieces: AsyncIterable<Piece>): AsyncGenerator<Piece> {
  let workedMs = 0;
  let fromMs = performance.now();
  for await (const piece of pieces) {
    workedMs += performance.now() - fromMs;
    yield piece;
    if (workedMs >= LONGEST_WORK_MS) {
      await setTimeout(workedMs);
      workedMs = 0;
    }
    fromMs = performance.now();
  }
}

/** `fileName` has no extension. */
export async function tableResponse(table: Table, format: TableFormat, fileName: string): Promise<Response> {
  const { tablePieces } = await import('../../formats/sheets/write.js');
  const headers = {
    'content-type': CONTENT_TYPES[format],
    'content-disposition': `attachment; filename="${fileName.replaceAll(/[^\w.-]/g, '_')}.${format}"`,
  };
  return textResponse(atHalfPace(tablePieces(table, format)), { headers });
}
