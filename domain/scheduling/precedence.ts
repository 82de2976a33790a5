import type { Names } from './names.js';
import { type Problem, ProblemError } from './problem.js';

/** The arcs of task t are those from `first[t]` up to `first[t + 1]`. */
export interface Arcs {
  first: Int32Array;
  task: Int32Array;
  delay: Float64Array;
  /** Infinity where the arc is no window. */
  maxDelay: Float64Array;
}

export interface Precedence {
  before: Arcs;
  after: Arcs;
  /** Every task, each one after its predecessors. */
  topological: Int32Array;
}

const MOST_CYCLE_TASKS_SHOWN = 12;

function groupArcs(taskCount: number, owners: number[], others: number[], delays: number[], maxDelays: number[]): Arcs {
  const first = new Int32Array(taskCount + 1);
  for (const owner of owners) first[owner + 1]!++;
  for (let task = 0; task < taskCount; task++) first[task + 1]! += first[task]!;
  const delay = new Float64Array(owners.length);
  const arcs = { first, task: new Int32Array(owners.length), delay, maxDelay: delay.slice() };
  const next = first.slice();
  owners.forEach((owner, index) => {
    const arc = next[owner]!++;
    arcs.task[arc] = others[index]!;
    arcs.delay[arc] = delays[index]!;
    arcs.maxDelay[arc] = maxDelays[index]!;
  });
  return arcs;
}

/** How many arcs each task has. */
export function arcCounts({ first }: Arcs): Int32Array {
  return first.slice(1).map((end, task) => end - first[task]!);
}

/** Every task that still waits has a predecessor that waits, so walking back from one must come round. */
function cycleError(before: Arcs, waiting: Int32Array, names: Names): ProblemError {
  const walked = new Set<number>();
  let task = waiting.findIndex((count) => count > 0);
  while (!walked.has(task)) {
    walked.add(task);
    task = before.task.subarray(before.first[task], before.first[task + 1]).find((other) => waiting[other]! > 0)!;
  }
  const path = [...walked];
  const cycle = [task, ...path.slice(path.indexOf(task)).reverse()];
  const shown = cycle.slice(0, MOST_CYCLE_TASKS_SHOWN).map((member) => names.describeTask(member));
  if (cycle.length > shown.length) shown.push(`${cycle.length - shown.length} more`);
  return new ProblemError(`Precedence cycle: ${shown.join(' -> ')}`);
}

export function compilePrecedence(problem: Problem, names: Names): Precedence {
  const taskCount = names.jobOf.length;
  const earlier: number[] = [];
  const later: number[] = [];
  const delays: number[] = [];
  const maxDelays: number[] = [];
  problem.jobs.forEach(({ tasks, ordered = true }, job) => {
    tasks.forEach(({ after = [] }, place) => {
      const task = names.firstTask[job]! + place;
      const where = () => `"after" of ${names.describeTask(task)}`;
      const delayAfter = new Map<number, number>(ordered && place > 0 ? [[task - 1, 0]] : []);
      const maxDelayAfter = new Map<number, number>();
      for (const entry of after) {
        const link = typeof entry === 'object' ? entry : { task: entry };
        const other =
          link.job === undefined
            ? names.taskNear(job, link.task, where)
            : names.task({ job: link.job, task: link.task }, where);
        delayAfter.set(other, Math.max(link.delay ?? 0, delayAfter.get(other) ?? 0));
        maxDelayAfter.set(other, Math.min(link.maxDelay ?? Infinity, maxDelayAfter.get(other) ?? Infinity));
      }
      for (const [other, delay] of delayAfter) {
        earlier.push(other);
        later.push(task);
        delays.push(delay);
        maxDelays.push(maxDelayAfter.get(other) ?? Infinity);
      }
    });
  });
  const before = groupArcs(taskCount, later, earlier, delays, maxDelays);
  const after = groupArcs(taskCount, earlier, later, delays, maxDelays);

  const waiting = arcCounts(before);
  const topological = new Int32Array(taskCount);
  let count = 0;
  for (let task = 0; task < taskCount; task++) if (waiting[task] === 0) topological[count++] = task;
  for (let i = 0; i < count; i++) {
    const task = topological[i]!;
    for (let arc = after.first[task]!; arc < after.first[task + 1]!; arc++) {
      if (--waiting[after.task[arc]!]! === 0) topological[count++] = after.task[arc]!;
    }
  }
  if (count < taskCount) throw cycleError(before, waiting, names);
  return { before, after, topological };
}
