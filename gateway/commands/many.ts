// One piece of work on many parts, all or nothing: at once for a few, and as a batch for more.
import { setImmediate } from 'node:timers/promises';
import { Refusal } from '../../domain/refusal.js';
import { idWithin, type PartWork, worked } from '../../domain/tracking/batch.js';
import type { Hold } from '../../domain/tracking/catalogue.js';
import { accepted } from '../base/refused.js';
import { MOST_AT_ONCE, SLICE_MS } from '../cell/batches.js';
import { changeSerial } from '../cell/changes.js';
import type { Context } from './command.js';

const MOST_ROUNDS = 4;

/** Whether so many parts or rows are left to a batch. One command begins at most one. */
export function isLarge({ turn, batches }: Context, count: number): boolean {
  if (count <= MOST_AT_ONCE || !turn) return false;
  turn.alone();
  return !batches.isPending;
}

/** The parts that the deciding commit must look at again: the first that was refused, and those in use since they were checked. */
async function suspectsOf(context: Context, work: PartWork, serialIds: string[]): Promise<Set<string>> {
  const { store } = context;
  const [all, suspects] = [new Set(serialIds), new Set<string>()];
  context.turn?.atEnd(store.serials.onUse((id) => all.has(id) && suspects.add(id)));
  let unchecked = serialIds;
  for (let round = 0; round < MOST_ROUNDS && unchecked.length > MOST_AT_ONCE; round++) {
    let endMs = 0;
    for (const id of unchecked) {
      if (performance.now() > endMs) endMs = await setImmediate().then(() => performance.now() + SLICE_MS);
      suspects.delete(id);
      const part = store.facts.part(id);
      if (part && !(worked(part, work, context) instanceof Refusal)) continue;
      // Should it pass after all by then, those behind it are still to be checked.
      const used = [...suspects];
      suspects.clear();
      for (const other of [...unchecked.slice(unchecked.indexOf(id)), ...used]) suspects.add(other);
      return suspects;
    }
    unchecked = [...suspects];
  }
  return suspects;
}

/** Returns the id under which `idWithin` names what it made. `areHeld` says that the parts are all those of the work's hold. */
export function workOnEach(context: Context, work: PartWork, serialIds: string[], areHeld = false): string {
  const { store, turn, batches } = context;
  const batchId = context.newId('batch');
  if (!isLarge(context, serialIds.length)) {
    for (const [place, id] of serialIds.entries()) {
      const stamp = { ...context, newId: (prefix: string) => idWithin(batchId, place, prefix) };
      changeSerial(context, id, (part) => worked(part, work, stamp));
    }
    return batchId;
  }
  if (work.op !== 'hold') {
    for (const id of [...(turn?.prepared(() => suspectsOf(context, work, serialIds)) ?? [])])
      accepted(worked(store.partOf(store.serials.get(id).serial), work, context));
  }
  batches.begin(context, batchId, work, serialIds, areHeld);
  return batchId;
}

/** Stores a new hold, and puts it on each of its parts. */
export function holdEach(context: Context, hold: Hold): Hold {
  const { serials, holds } = context.store;
  const { serialIds, ...terms } = hold;
  const unknown = serials.firstUnknown(serialIds);
  if (unknown !== undefined) serials.get(unknown);
  workOnEach(context, { op: 'hold', hold: terms }, serialIds, true);
  return holds.put(hold);
}
