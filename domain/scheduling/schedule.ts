import { z } from 'zod';
import { checkLines, type Terms } from './check.js';
import { Heap } from './heap.js';
import { NONE, usesOf } from './modes.js';
import { arcCounts } from './precedence.js';
import { LIMITS, type Problem, type ScheduledTask } from './problem.js';
import type { Shop, Solution } from './shop.js';
import { endFrom, Timetable } from './timetable.js';

const reference = z.union([z.string(), z.int().min(0)], 'Expected a name, or a place counting from 0');
export const scheduleSchema = z.array(
  z.object({
    job: reference,
    task: reference,
    machine: reference.nullish(),
    uses: z.array(z.object({ resource: reference, amount: z.int().optional() })).optional(),
    start: z.int(),
    end: z.int(),
    position: z.int().optional(),
  }),
);

export interface Schedule {
  objective: number;
  terms: Terms;
  /** In the order of the problem's jobs and tasks. */
  tasks: ScheduledTask[];
}

/** A solution's lines and its cost, unchecked. */
export function linesOf(shop: Shop, solution: Solution): { tasks: ScheduledTask[]; cost: number } {
  const { names, modes, jobOf } = shop;
  const timetable = new Timetable(shop);
  const cost = timetable.load(solution);
  const { start, end, setup } = timetable;
  const counts = new Int32Array(shop.machineCount);
  const tasks = new Array<ScheduledTask>(shop.taskCount);
  for (const task of solution.order) {
    const machine = modes.machine[solution.mode[task]!]!;
    const uses = usesOf(modes, solution.mode[task]!);
    const line: ScheduledTask = {
      job: names.jobLabel(jobOf[task]!),
      task: names.taskLabel(task),
      ...(machine !== NONE && { machine: names.machineLabel(machine) }),
      start: start[task]!,
      end: end[task]!,
    };
    if (setup[task]! > 0) line.setup = setup[task]!;
    if (uses.length > 0)
      line.uses = uses.map(([resource, amount]) => ({ resource: names.resourceLabel(resource), amount }));
    tasks[task] = line;
    if (machine === NONE) continue;
    if (line.start === line.end) line.position = counts[machine]!;
    counts[machine]!++;
  }
  return { tasks, cost };
}

/** The schedule of a valid solution. Throws rather than return one that the checker faults. */
export function checkedSchedule(problem: Problem, shop: Shop, solution: Solution): Schedule {
  const { tasks, cost } = linesOf(shop, solution);
  const { objective, terms, violations } = checkLines(problem, tasks);
  if (objective === null) throw new Error(`The scheduler made an invalid schedule: ${violations[0]}`);
  if (Math.abs(objective - cost) > 1e-6 * Math.max(1, Math.abs(cost))) {
    throw new Error(`The scheduler costs its schedule at ${cost}, and the checker at ${objective}`);
  }
  return { objective, terms, tasks };
}

/** The mode of a task that is nearest to a line, on the line's machine; NONE if there is none. */
export function modeOfLine(shop: Shop, task: number, line: ScheduledTask): number {
  const { names, modes } = shop;
  const machine = line.machine == null ? NONE : names.findMachine(line.machine);
  if (machine === undefined) return NONE;
  const named = (line.uses ?? []).map(({ resource, amount = 1 }) => `${names.findResource(resource)},${amount}`);
  let nearest = NONE;
  let least = Infinity;
  for (let mode = modes.first[task]!; mode < modes.first[task + 1]!; mode++) {
    if (modes.machine[mode] !== machine) continue;
    const uses = usesOf(modes, mode).map(String);
    const sameUses = uses.length === named.length && uses.every((use) => named.includes(use));
    const over = endFrom(shop, mode, line.start) - line.end;
    // A task may be shorter than its batch, but never longer.
    const outlasts = over > 0 && shop.batchCapacity[machine]! > 1;
    const error = Math.abs(over) + (outlasts ? LIMITS.time : 0) + (sameUses ? 0 : 4 * LIMITS.time);
    if (error >= least) continue;
    least = error;
    nearest = mode;
  }
  return nearest;
}

/**
 * The solution nearest to an earlier schedule, which may be of a problem that has since changed: lines that no longer
 * apply are passed over, and tasks without a line go where `fallback` has them.
 */
export function solutionFrom(shop: Shop, lines: readonly ScheduledTask[], fallback: Solution): Solution {
  const { names, after } = shop;
  const timetable = new Timetable(shop);
  // A coupled shop comes here only to be replayed, with a line for every task.
  if (!shop.coupled) timetable.load(fallback);
  const when = timetable.start;
  const mode = fallback.mode.slice();
  const hold = shop.costs.rewardsWaiting ? new Float64Array(shop.taskCount) : undefined;
  for (const line of lines) {
    const task = names.findTask(line.job, line.task);
    if (task === undefined) continue;
    const nearest = modeOfLine(shop, task, line);
    if (nearest !== NONE) mode[task] = nearest;
    // Tasks that take no time come just before those that start with them.
    const lead = line.start === line.end ? 1 / (2 + Math.max(0, line.position ?? 0)) : 0;
    when[task] = (shop.fixed[task] ? shop.release[task]! : line.start) - lead;
    if (hold) hold[task] = line.end;
  }
  const waiting = arcCounts(shop.before);
  const ready = new Heap();
  const enqueue = (task: number): void => ready.push(when[task]! - (shop.fixed[task] ? 2 ** -20 : 0), task);
  for (let task = 0; task < shop.taskCount; task++) if (waiting[task] === 0) enqueue(task);
  const order = fallback.order.map(() => {
    const task = ready.pop();
    for (let arc = after.first[task]!; arc < after.first[task + 1]!; arc++) {
      if (--waiting[after.task[arc]!]! === 0) enqueue(after.task[arc]!);
    }
    return task;
  });
  return { order, mode, hold };
}
