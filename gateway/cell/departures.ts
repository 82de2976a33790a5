// Hands over the parts that became due elsewhere without any event of their own: by an edit of their route, by being
// created in a large batch, or because the hub has confirmed a restored gateway. Until then the judge refuses them.
import { setTimeout } from 'node:timers/promises';
import { ANONYMOUS } from '../../domain/stamp.js';
import { crosses, dueAt } from '../../domain/tracking/travel.js';
import { timestamp } from '../base/clock.js';
import { newId } from '../base/ids.js';
import type { Act } from './act.js';
import type { Basics } from './basics.js';
import { sendOn } from './hand-over.js';

const PARTS_PER_COMMIT = 5;
const RETRY_MS = 1000;

/** Returns the way to stop. */
export function startDepartures({ store, clock, log, cell }: Basics & Pick<Act, 'cell'>): () => Promise<void> {
  const due = new Set<string>();
  let working: Promise<void> | undefined;
  const stopping = new AbortController();

  async function sweep(pathId: string): Promise<void> {
    for await (const serials of store.serials.search.onPath(pathId)) {
      const leaving = serials.filter((serial) => dueAt(store.partOf(serial)) !== undefined);
      while (leaving.length > 0 && !stopping.signal.aborted) {
        const some = leaving.splice(0, PARTS_PER_COMMIT);
        const act: Act = { store, cell, now: timestamp(clock), userId: ANONYMOUS, newId };
        await store.writer.submit(() => some.map((serial) => sendOn(act, serial)), due);
      }
      if (stopping.signal.aborted) return;
    }
  }

  async function work(): Promise<void> {
    // A path that is stirred again meanwhile comes round again.
    for (const pathId of due) {
      if (stopping.signal.aborted) break;
      due.delete(pathId);
      await sweep(pathId).catch(async (error: Error) => {
        if (!store.writer.failure) log.error({ err: error, pathId }, 'Parts could not be handed over');
        due.add(pathId);
        await setTimeout(RETRY_MS, undefined, { signal: stopping.signal }).catch(() => {});
      });
    }
    working = undefined;
  }

  const stir = (pathId: string): void => {
    const path = store.paths.find(pathId);
    if (stopping.signal.aborted || !path || !crosses(path, store.facts.gatewayId)) return;
    due.add(pathId);
    working ??= work();
  };
  store.paths.onStirred(stir);
  for (const pathId of store.totals.pathsInProgress()) stir(pathId);
  return async () => {
    stopping.abort();
    await working;
  };
}
