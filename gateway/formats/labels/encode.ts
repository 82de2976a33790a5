// bwip-js takes far longer to load and to encode than a verdict may wait, so it runs in a thread that ends with its work.
import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import { Refusal } from '../../../domain/refusal.js';
import { builtFile } from '../../base/built.js';
import { refuse } from '../../base/refused.js';
import type { Label, Wording } from './label.js';

const MAX_WAITING = 8;
const DEADLINE_MS = 60_000;

let waiting = 0;
let turn: Promise<unknown> = Promise.resolve();

async function inThread(wordings: Wording[]): Promise<Label[]> {
  const worker = new Worker(builtFile('formats/labels/encode-thread.js'), { workerData: wordings, execArgv: [] });
  worker.unref();
  try {
    const [labels] = await once(worker, 'message', { signal: AbortSignal.timeout(DEADLINE_MS) });
    return labels;
  } finally {
    await worker.terminate();
  }
}

/** One thread at a time, so that labels never take more than one core. */
export async function encodeLabels(wordings: Wording[]): Promise<Label[]> {
  if (wordings.length === 0) return [];
  if (waiting >= MAX_WAITING) {
    refuse(new Refusal('BUSY', `${MAX_WAITING} requests for labels are waiting already. Try again shortly`, 503));
  }
  waiting++;
  const labels = turn.then(() => inThread(wordings));
  turn = labels.catch(() => {}).finally(() => waiting--);
  return labels;
}
