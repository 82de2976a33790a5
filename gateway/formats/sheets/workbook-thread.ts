import { parentPort, workerData } from 'node:worker_threads';
import { Refused } from '../../base/refused.js';
import type { FileRows, Sought } from './grid.js';
import { readWorkbook } from './workbook.js';

const ROWS_PER_PIECE = 100;

export interface Order {
  bytes: Uint8Array;
  sought: Sought;
  sheet?: string;
}

/** The rows go as pieces of JSON, since the gateway would have to take in one large message at one go. */
export type Answer =
  { file: Omit<FileRows, 'rows'>; pieces: string[] } | { refusal: Pick<Refused, 'code' | 'message' | 'statusCode'> };

async function answer({ bytes, sought, sheet }: Order): Promise<Answer> {
  try {
    const { rows, ...file } = await readWorkbook(
      Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length),
      sought,
      sheet,
    );
    const pieces: string[] = [];
    while (rows.length > 0) pieces.push(JSON.stringify(rows.splice(0, ROWS_PER_PIECE)));
    return { file, pieces };
  } catch (error) {
    if (!(error instanceof Refused)) throw error;
    return { refusal: { code: error.code, message: error.message, statusCode: error.statusCode } };
  }
}

parentPort?.postMessage(await answer(workerData as Order));
