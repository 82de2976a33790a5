import { z } from 'zod';
import { rootBound, timeWindows } from './bounds.js';
import type { Terms } from './check.js';
import { firstSolution } from './construct.js';
import { coupledSearch } from './coupled/search.js';
import { finish, Incumbent, type Steps } from './incumbent.js';
import {
  type Objective,
  objectiveSchema,
  type Problem,
  parseOrRefuse,
  parseProblem,
  type ScheduledTask,
} from './problem.js';
import { Random } from './random.js';
import { checkedSchedule, type Schedule, scheduleSchema, solutionFrom } from './schedule.js';
import { search } from './search.js';
import { compileShop } from './shop.js';

export const DEFAULT_TIME_LIMIT = 10;
export const LONGEST_TIME_LIMIT = 1_000_000;
const SLICE_MS = 10;

export type Status = 'optimal' | 'feasible' | 'infeasible' | 'time_limit';

export interface Result {
  status: Status;
  /** Null when there is no schedule. */
  objective: number | null;
  /** No schedule costs less. Null when the problem is infeasible. */
  lowerBound: number | null;
  /** In seconds. */
  runtime: number;
  /** The steps of search taken. The same seed with `stepLimit` replays a run exactly. */
  steps: number;
  terms: Terms;
  /** In the order of the problem's jobs and tasks; empty when there is no schedule. */
  tasks: ScheduledTask[];
  /** Why the problem is infeasible. */
  reason?: string;
}

export interface Improvement {
  objective: number;
  lowerBound: number;
  /** In seconds. */
  runtime: number;
  /** Builds and checks the schedule, which takes time on a large problem. It may be called later. */
  schedule(): Schedule;
}

export interface SolveOptions {
  /** In seconds: 10 unless this or `stepLimit` is given. One schedule is built however short it is. */
  timeLimit?: number | undefined;
  /** A budget that does not depend on the machine. A step is about a millisecond of work. */
  stepLimit?: number | undefined;
  seed?: number | undefined;
  /** Replaces the problem's objective. */
  objective?: Objective | undefined;
  /** A schedule to start from. It may be partial, or be of an earlier state of the problem. */
  initial?: readonly ScheduledTask[] | undefined;
  onImprovement?: ((improvement: Improvement) => void) | undefined;
  /** Once it is aborted, the best schedule so far is returned. It is read between steps. */
  signal?: { readonly aborted: boolean } | undefined;
  /** A clock in milliseconds, in place of the monotonic one. */
  now?: (() => number) | undefined;
}

const callback = z.custom((value) => typeof value === 'function', 'Expected a function');
const optionsSchema = z.strictObject({
  timeLimit: z.number().min(0).max(LONGEST_TIME_LIMIT).optional(),
  stepLimit: z.int().min(0).optional(),
  seed: z.int().min(0).optional(),
  objective: objectiveSchema.optional(),
  initial: scheduleSchema.optional(),
  onImprovement: callback.optional(),
  signal: z.object({ aborted: z.boolean() }).optional(),
  now: callback.optional(),
});

// biome-ignore lint/style/noRestrictedGlobals: the default for callers with no clock to hand in; the wall clock can jump.
const monotonicClock = (): number => performance.now();

function* solving(input: Problem, options: SolveOptions): Steps<Result> {
  parseOrRefuse(optionsSchema, options);
  const { now = monotonicClock, stepLimit, seed = 0, initial, onImprovement, signal } = options;
  const timeLimit = options.timeLimit ?? (stepLimit === undefined ? DEFAULT_TIME_LIMIT : Infinity);
  const begun = now();
  const runtime = (): number => Math.round(now() - begun) / 1000;
  const problem = parseProblem(input);
  if (options.objective) problem.objective = options.objective;
  const shop = compileShop(problem);
  const windows = timeWindows(shop);
  const { bound, infeasible } = rootBound(shop, windows);
  let steps = 0;
  const empty = (status: Status, lowerBound: number | null): Result => {
    return { status, objective: null, lowerBound, runtime: runtime(), steps, terms: {}, tasks: [] };
  };
  if (infeasible) return { ...empty('infeasible', null), reason: infeasible };

  // Checking and writing out the schedule takes up to twice as long as reading the problem did.
  const searchMs = timeLimit * 1000 - 2 * (now() - begun);
  const incumbent = new Incumbent(shop, bound);
  const byClock = (): number => (searchMs > 0 ? (now() - begun) / searchMs : 1);
  const bySteps = (): number => (stepLimit === undefined ? 0 : (steps + 1) / (stepLimit + 1));
  const progress = (): number => Math.min(1, Math.max(byClock(), bySteps()));
  const random = new Random(seed);
  let searching: Steps;
  if (shop.coupled) {
    searching = yield* coupledSearch({ problem, shop, windows, incumbent, random, progress }, initial);
  } else {
    const first = yield* firstSolution(shop, windows);
    if (initial) incumbent.offer(solutionFrom(shop, initial, first));
    incumbent.offer(first);
    searching = search(shop, windows, incumbent, random, progress);
  }
  for (let reported = Infinity; ; steps++) {
    if (incumbent.cost < reported) {
      const { cost, solution } = incumbent;
      reported = cost;
      const schedule = (): Schedule => checkedSchedule(problem, shop, solution!);
      onImprovement?.({ objective: cost, lowerBound: Math.min(cost, incumbent.bound), runtime: runtime(), schedule });
    }
    if (incumbent.settled || signal?.aborted || progress() >= 1) break;
    searching.next();
    yield;
  }

  if (incumbent.violation > 0) {
    if (!incumbent.settled) return empty('time_limit', bound);
    const rules = shop.coupled ? 'window, deadline' : 'deadline';
    return { ...empty('infeasible', null), reason: `No order of the tasks keeps every ${rules} and fixed start` };
  }
  const { objective, terms, tasks } = checkedSchedule(problem, shop, incumbent.solution!);
  const [status, lowerBound] = incumbent.settled ? (['optimal', objective] as const) : (['feasible', bound] as const);
  return { status, objective, lowerBound, runtime: runtime(), steps, terms, tasks };
}

/** Finds the best schedule it can, holding the thread meanwhile. Throws a ProblemError for a bad problem or option. */
export function solve(problem: Problem, options: SolveOptions = {}): Result {
  return finish(solving(problem, options));
}

/** Like `solve`, but lets timers, signals and messages in between steps, so that they can cancel it. */
export async function solveAsync(problem: Problem, options: SolveOptions = {}): Promise<Result> {
  const steps = solving(problem, options);
  for (let pauseAt = 0; ; ) {
    const step = steps.next();
    if (step.done) return step.value;
    if (monotonicClock() < pauseAt) continue;
    await new Promise((resolve) => setImmediate(resolve));
    pauseAt = monotonicClock() + SLICE_MS;
  }
}
