import { Calendar } from './calendar.js';
import { Costs } from './costs.js';
import { compileModes, type Modes, modeCalendars, NONE } from './modes.js';
import { Names } from './names.js';
import { compilePrecedence, type Precedence } from './precedence.js';
import type { Problem } from './problem.js';
import { Setups } from './setups.js';

/** A problem in flat arrays, as every search reads it. Arrays are by task unless they say otherwise. */
export interface Shop extends Precedence {
  taskCount: number;
  jobCount: number;
  machineCount: number;
  names: Names;
  jobOf: Int32Array;
  modes: Modes;
  /** Some task has a choice of modes. */
  flexible: boolean;
  shortest: Float64Array;
  meanDuration: number;
  release: Float64Array;
  deadline: Float64Array;
  /** A fixed task must start at its `release`. */
  fixed: Uint8Array;
  /** Some task has a deadline or is fixed, so that a solution may be invalid. */
  constrained: boolean;
  pauses: Uint8Array;
  /** The tasks that no task of their own job follows: one of them completes the job. */
  finals: Int32Array;
  /** By machine; undefined for one without breaks. */
  calendars: (Calendar | undefined)[];
  /** By mode: the breaks of its machine and of its resources together. */
  modeCalendars: (Calendar | undefined)[];
  /** By machine. */
  batchCapacity: Int32Array;
  /** By resource. */
  capacity: Int32Array;
  perBatch: Uint8Array;
  latestStart: Float64Array;
  /** Resources, batches or limits on waiting tie tasks together, so that the machines' sequences do not settle the times. */
  coupled: boolean;
  setups: Setups;
  costs: Costs;
  /** Why no schedule exists, when the problem says so outright. */
  contradiction: string | undefined;
}

/** A schedule without its times, which follow from starting each task in turn as early as it can. */
export interface Solution {
  /** Every task, each one after its predecessors. It gives each machine its sequence. */
  order: Int32Array;
  mode: Int32Array;
  /** By task: it is held back so as not to end before this time. */
  hold?: Float64Array | undefined;
  /** Only in a coupled shop, whose searches work out the times themselves. `order` then has each machine's sequence. */
  times?: Times | undefined;
}

/** By task. Each task of a batch has the batch's start and end, and only the first has its setup. */
export interface Times {
  start: Float64Array;
  end: Float64Array;
  setup: Float64Array;
  /** By how much, in all, they break the problem's rules. */
  violation: number;
}

/** Throws a ProblemError for an unknown name, a cycle, a task with no mode or a missing due date. */
export function compileShop(problem: Problem): Shop {
  const names = new Names(problem);
  const { jobOf } = names;
  const tasks = problem.jobs.flatMap((job) => job.tasks);
  const { machines, resources = [] } = problem;
  const capacity = Int32Array.from(resources, (resource) => resource.capacity ?? 1);
  const { modes, tooLarge } = compileModes(tasks, names, capacity);
  const calendars = machines.map(({ breaks }) => (breaks?.length ? new Calendar(breaks) : undefined));
  const batchCapacity = Int32Array.from(machines, (machine) => machine.batchCapacity ?? 1);
  const precedence = compilePrecedence(problem, names);
  const { after } = precedence;

  const shortest = new Float64Array(tasks.length).fill(Infinity);
  modes.task.forEach((task, mode) => {
    shortest[task] = Math.min(shortest[task]!, modes.duration[mode]!);
  });
  let contradiction = tooLarge;
  const release = Float64Array.from(tasks, ({ earliestStart = 0, fixed }, task) => {
    const earliest = Math.max(earliestStart, problem.jobs[jobOf[task]!]!.releaseDate ?? 0);
    if (fixed && fixed.start < earliest) {
      contradiction ??= `The fixed start of ${names.describeTask(task)} is before its release at ${earliest}`;
    }
    return fixed?.start ?? earliest;
  });
  const isFinal = (task: number) =>
    after.task.subarray(after.first[task], after.first[task + 1]).every((next) => jobOf[next] !== jobOf[task]);

  return {
    ...precedence,
    taskCount: tasks.length,
    jobCount: problem.jobs.length,
    machineCount: problem.machines.length,
    names,
    jobOf,
    modes,
    flexible: modes.task.length > tasks.length,
    shortest,
    meanDuration: Math.max(1, shortest.reduce((sum, duration) => sum + duration, 0) / Math.max(1, tasks.length)),
    release,
    deadline: Float64Array.from(jobOf, (job) => problem.jobs[job]!.deadline ?? Infinity),
    fixed: Uint8Array.from(tasks, (task) => (task.fixed ? 1 : 0)),
    constrained: problem.jobs.some((job) => job.deadline !== undefined) || tasks.some((task) => task.fixed),
    pauses: Uint8Array.from(tasks, (task) => (task.allowBreaks ? 1 : 0)),
    finals: Int32Array.from(tasks.keys()).filter(isFinal),
    calendars,
    modeCalendars: modeCalendars(problem, modes, calendars),
    batchCapacity,
    capacity,
    perBatch: Uint8Array.from(resources, (resource) => (resource.perBatch ? 1 : 0)),
    latestStart: Float64Array.from(tasks, (task) => task.latestStart ?? Infinity),
    coupled:
      modes.resource.length > 0 ||
      modes.machine.some((machine) => machine === NONE || batchCapacity[machine]! > 1) ||
      modes.deadline.some(Number.isFinite) ||
      after.maxDelay.some(Number.isFinite) ||
      tasks.some((task) => task.latestStart !== undefined),
    setups: new Setups(problem, tasks, modes, names),
    costs: new Costs(problem, names),
    contradiction,
  };
}
