// One piece of work on many parts, all or nothing: at once for a few, and as a batch for more.
import { notFound, Refusal } from '../../domain/refusal.js';
import { idWithin, type PartWork, worked } from '../../domain/tracking/batch.js';
import type { Hold } from '../../domain/tracking/catalogue.js';
import { accepted } from '../base/refused.js';
import { MOST_AT_ONCE } from '../cell/batches.js';
import { changeSerial } from '../cell/changes.js';
import { chunksOf } from '../store/chunks.js';
import type { Context } from './command.js';
import type { Turn } from './turns.js';

const MOST_ROUNDS = 4;

/** Whether so many parts or rows are left to a batch. One command begins at most one. */
export function isLarge({ turn, batches }: Context, count: number): boolean {
  if (count <= MOST_AT_ONCE || !turn) return false;
  turn.alone();
  return !batches.isPending;
}

/**
 * For a large command: what `judge` finds of the parts, in their order and as of this commit. They are judged in slices
 * before it, and again if a station has used them since.
 */
export function findingsOn<T>(
  { store, turn }: Context,
  serialIds: string[],
  judge: (id: string) => T | undefined,
): T[] {
  const { findings, judgeAgain } = (turn as Turn).prepared(async () => {
    const places = new Map<string, number>();
    const findings: (T | undefined)[] = [];
    const used = new Set<string>();
    const noteUse = (id: string): void => {
      if (places.has(id)) used.add(id);
      // An assembly is judged by its components too.
      const parentId = store.serials.read(id)?.parentId;
      if (parentId !== undefined) noteUse(parentId);
    };
    turn?.atEnd(store.serials.onUse(noteUse));
    const judgeOne = (id: string): void => {
      if (!places.has(id)) places.set(id, places.size);
      findings[places.get(id) as number] = judge(id);
      used.delete(id);
    };
    for (let round = 0, ids = serialIds; round < MOST_ROUNDS && ids.length > MOST_AT_ONCE; round++, ids = [...used])
      for await (const some of chunksOf(ids)) some.forEach(judgeOne);
    return { findings, judgeAgain: () => [...used].forEach(judgeOne) };
  });
  judgeAgain();
  return findings.filter((finding) => finding !== undefined);
}

/** Returns the id under which `idWithin` names what it made. `areHeld` says that the parts are all those of the work's hold. */
export function workOnEach(context: Context, work: PartWork, serialIds: string[], areHeld = false): string {
  const { store, batches } = context;
  const batchId = context.newId('batch');
  if (!isLarge(context, serialIds.length)) {
    for (const [place, id] of serialIds.entries()) {
      const stamp = { ...context, newId: (prefix: string) => idWithin(batchId, place, prefix) };
      changeSerial(context, id, (part) => worked(part, work, stamp));
    }
    return batchId;
  }
  const refusalOf = (id: string): Refusal | undefined => {
    const part = store.facts.part(id);
    const outcome = part ? worked(part, work, context) : notFound('Serial', id);
    return outcome instanceof Refusal ? outcome : undefined;
  };
  if (work.op !== 'hold') checkEach(context, serialIds, refusalOf);
  batches.begin(context, batchId, work, serialIds, areHeld);
  return batchId;
}

/** Refuses with the first complaint that `check` has about any of the parts. */
export function checkEach(context: Context, serialIds: string[], check: (id: string) => Refusal | undefined): void {
  const complaints = isLarge(context, serialIds.length) ? findingsOn(context, serialIds, check) : serialIds.map(check);
  accepted(complaints.find((complaint) => complaint !== undefined));
}

/** Stores a new hold, and puts it on each of its parts. They must exist. */
export function holdEach(context: Context, hold: Hold): Hold {
  const { serialIds, ...terms } = hold;
  workOnEach(context, { op: 'hold', hold: terms }, serialIds, true);
  return context.store.holds.put(hold);
}
