// Work that takes far longer than a verdict may wait runs in a thread, which ends with it.
import { once } from 'node:events';
import { type ResourceLimits, Worker } from 'node:worker_threads';
import { Refusal } from '../../domain/refusal.js';
import { builtFile } from './built.js';
import { refuse } from './refused.js';

const MAX_WAITING = 8;
const DEADLINE_MS = 60_000;

/** Runs `file` on one order at a time, so that it never takes more than one core. `what` names the orders. */
export function threadQueue<Order, Answer>(
  file: string,
  what: string,
  resourceLimits?: ResourceLimits,
): (order: Order) => Promise<Answer> {
  let waiting = 0;
  let turn: Promise<unknown> = Promise.resolve();

  async function inThread(workerData: Order): Promise<Answer> {
    const worker = new Worker(builtFile(file), { workerData, resourceLimits, execArgv: [] });
    worker.unref();
    try {
      const [answer] = await once(worker, 'message', { signal: AbortSignal.timeout(DEADLINE_MS) });
      return answer;
    } finally {
      await worker.terminate();
    }
  }

  return async (order) => {
    if (waiting >= MAX_WAITING)
      refuse(new Refusal('BUSY', `${MAX_WAITING} ${what} are waiting already. Try again shortly`, 503));
    waiting++;
    const answer = turn.then(() => inThread(order));
    turn = answer.catch(() => {}).finally(() => waiting--);
    return answer;
  };
}
