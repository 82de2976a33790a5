// Finding the order of work.
import { solveAsync } from '../scheduling/solve.js';
import { type Floor, TICK_MS } from './floor.js';
import type { Model, Posed, Slot } from './model.js';
import type { Operation } from './operation.js';
import type { PlannedTask } from './plan.js';

/** A step of the search is about a millisecond. A small floor is done long before its time is up. */
const STEPS_PER_SECOND_AND_OPERATION = 4;
const LEAST_STEPS_PER_SECOND = 40;
const SHARE_BY_PART = 0.5;

export interface Effort {
  seconds: number;
  /** Monotonic, in milliseconds. */
  clock(): number;
}

export const slotOf = ({ machine, start, end, setup, uses }: Slot): Slot => ({ machine, start, end, setup, uses });

/** Where an earlier plan had the operations. A search that starts there changes the order only for a gain. */
export function slotsFrom(earlier: Iterable<PlannedTask>, floor: Floor, model: Model): (Slot | undefined)[] {
  const stations = new Map(floor.stations.map(({ id }, place) => [id, place]));
  const slots = new Map<string, Slot>();
  let firstMs = floor.nowMs;
  for (const { station, serial, stepId, start, end } of earlier) {
    const machine = stations.get(station);
    if (machine === undefined) continue;
    firstMs = Math.min(firstMs, Date.parse(start));
    slots.set(`${stepId} ${serial}`, { machine, start: Date.parse(start), end: Date.parse(end) });
  }
  // Only the order matters. Counting from before the earlier plan began keeps it behind the work that is under way.
  const tickOf = (ms: number): number => 1 + Math.round((ms - firstMs) / TICK_MS);
  return model.operations.map(({ serial, step, startedAt }) => {
    const slot = startedAt === undefined ? slots.get(`${step.id} ${serial}`) : undefined;
    return slot && { machine: slot.machine, start: tickOf(slot.start), end: tickOf(slot.end) };
  });
}

async function improve(
  posed: Posed,
  from: readonly (Slot | undefined)[],
  seconds: number,
  now: Effort['clock'],
): Promise<Slot[]> {
  const initial = posed.lines(from);
  const pace = Math.max(LEAST_STEPS_PER_SECOND, STEPS_PER_SECOND_AND_OPERATION * from.length);
  const { tasks, reason } = await solveAsync(posed.problem, {
    timeLimit: seconds,
    stepLimit: Math.ceil(seconds * pace),
    initial: initial.length > 0 ? initial : undefined,
    now,
  });
  if (tasks.length === 0) throw new Error(reason ?? 'The search found no schedule');
  return tasks.map(slotOf);
}

/** Parts with the same work ahead can trade places for nothing, so they go in the order of their serials. */
function oldestFirst(model: Model, slots: readonly Slot[]): Slot[] {
  const groups = new Map<string, { from: number; slots: Slot[] }[]>();
  const awaited = new Set(model.operations.flatMap(({ supplies }) => supplies.map(({ after }) => after)));
  let from = 0;
  for (const part of model.jobs.flatMap(({ parts }) => parts)) {
    const { serial, startedAt } = part[0] as Operation;
    const tied =
      startedAt !== undefined || part.some((operation) => operation.supplies.length > 0 || awaited.has(operation));
    const key = tied
      ? `at ${serial}`
      : part.map(({ step, wait, window }) => `${step.id} ${wait} ${window?.least} ${window?.most}`).join();
    const group = groups.get(key) ?? [];
    group.push({ from, slots: slots.slice(from, from + part.length) });
    groups.set(key, group);
    from += part.length;
  }
  const traded = [...slots];
  for (const group of groups.values()) {
    const inTurn = group.map((part) => part.slots).sort(([a], [b]) => (a as Slot).start - (b as Slot).start);
    for (const [turn, part] of group.entries()) {
      for (const [place, slot] of (inTurn[turn] as Slot[]).entries()) traded[part.from + place] = slot;
    }
  }
  return traded;
}

/** One slot for each of the model's operations. */
export async function sequence(model: Model, earlier: readonly (Slot | undefined)[], effort: Effort): Promise<Slot[]> {
  if (model.operations.length === 0) return [];
  const { seconds, clock } = effort;
  const begun = clock();
  const hasBatches = model.jobs.some(({ parts }) => parts.length > 1);
  if (!hasBatches) return improve(model.byJob(), earlier, seconds, clock);
  const rough = await improve(model.byPart(), earlier, seconds * SHARE_BY_PART, clock);
  const left = seconds - (clock() - begun) / 1000;
  return oldestFirst(model, left > 0 ? await improve(model.byJob(), rough, left, clock) : rough);
}
