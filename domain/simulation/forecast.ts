// Replays a schedule under sampled durations. Each machine keeps its order of tasks; only the times move.
import { z } from 'zod';
import {
  LIMITS,
  type Problem,
  ProblemError,
  parseOrRefuse,
  parseProblem,
  type Reference,
  type ScheduledTask,
} from '../scheduling/problem.js';
import { Random } from '../scheduling/random.js';
import { readSchedule } from '../scheduling/runs.js';
import { scheduleSchema } from '../scheduling/schedule.js';
import { compileShop } from '../scheduling/shop.js';
import { draw, type Variation, variationSchema } from './distribution.js';
import { percentile } from './percentiles.js';
import { Replay } from './replay.js';

/** Recorded times to pick from, or a distribution around the planned duration. */
export type Spread = readonly number[] | Variation;

export interface ForecastOptions {
  /** Asked once for each line of the schedule. Without an answer, or with no times, the task takes its planned time. */
  durations?: (line: ScheduledTask) => Spread | undefined;
  /** 200 by default. */
  runs?: number;
  seed?: number;
  /** No task starts before this, except a fixed one, which is taken to be still under way. */
  now?: number;
  /** No task starts before its planned time. By default only one that opens a window, or where the objective rewards waiting. */
  keepStarts?: boolean;
}

export interface JobForecast {
  job: Reference;
  /** The job's end in the schedule. */
  planned: number;
  p50: number;
  p90: number;
  /** The share of runs that end after the due date, or else the deadline; null for a job with neither. */
  lateChance: number | null;
  /** Only for a job with windows: the share of runs in which one of its tasks starts after its window has closed. */
  missedWindowChance?: number;
}

export interface Forecast {
  runs: number;
  makespan: { p50: number; p90: number };
  /** In the order of the problem's jobs. */
  jobs: JobForecast[];
}

/** Every finish of every run is kept, at 8 bytes each. */
const MOST_FINISHES = 20_000_000;

const optionsSchema = z.object({
  runs: z.int().min(1).max(100_000).default(200),
  seed: z.int().default(0),
  now: z.int().min(0).default(0),
  keepStarts: z.boolean().optional(),
});
const timesSchema = z.array(z.number().min(0).max(LIMITS.duration));

type Sampler = (planned: number, random: Random) => number;
const asPlanned: Sampler = (planned) => planned;

function samplerOf(spread: Spread): Sampler {
  if (!Array.isArray(spread)) {
    const variation = parseOrRefuse(variationSchema, spread);
    return (planned, random) => draw(planned, variation, random);
  }
  const times = Float64Array.from(parseOrRefuse(timesSchema, spread), Math.round);
  return times.length === 0 ? asPlanned : (_, random) => random.pick(times);
}

/** Many tasks share one step's record, which is checked only once. */
function samplersOf(lines: ScheduledTask[], durations: ForecastOptions['durations']): Sampler[] {
  const known = new Map<Spread, Sampler>();
  return lines.map((line) => {
    const spread = durations?.(line);
    if (!spread) return asPlanned;
    try {
      if (!known.has(spread)) known.set(spread, samplerOf(spread));
    } catch (error) {
      throw new ProblemError(`The durations of task ${line.task} of job ${line.job}: ${(error as Error).message}`);
    }
    return known.get(spread)!;
  });
}

/** When each job of a schedule is likely to finish. The same seed gives the same answer. Throws a ProblemError. */
export function forecast(input: Problem, schedule: readonly ScheduledTask[], options: ForecastOptions = {}): Forecast {
  const { runs, seed, now, keepStarts } = parseOrRefuse(optionsSchema, options);
  const problem = parseProblem(input);
  parseOrRefuse(scheduleSchema, schedule);
  const shop = compileShop(problem);
  const { jobCount, jobOf, before, after } = shop;
  if (jobCount * runs > MOST_FINISHES) {
    throw new ProblemError(`${jobCount} jobs can be replayed at most ${Math.floor(MOST_FINISHES / jobCount)} times`);
  }
  const reading = readSchedule(shop, schedule);
  const { lines } = reading;
  const replay = new Replay(shop, reading, schedule);
  const samplers = samplersOf(lines, options.durations);
  const planned = new Float64Array(jobCount);
  /** By job, for those that have windows. */
  const misses = new Map<number, number>();
  const hasWindow = ({ first, maxDelay }: typeof before, task: number): boolean =>
    maxDelay.subarray(first[task], first[task + 1]).some(Number.isFinite);
  for (const [task, { start, end }] of lines.entries()) {
    planned[jobOf[task]!] = Math.max(planned[jobOf[task]!]!, end);
    if (hasWindow(before, task) || shop.latestStart[task]! < Infinity) misses.set(jobOf[task]!, 0);
    // A task that opens a window was put off on purpose.
    const keepsStart = keepStarts ?? (shop.costs.rewardsWaiting || hasWindow(after, task));
    if (keepsStart) shop.release[task] = Math.max(shop.release[task]!, start);
  }

  const random = new Random(seed);
  const finishes = new Float64Array(jobCount * runs);
  const makespans = new Float64Array(runs);
  for (let run = 0; run < runs; run++) {
    replay.run((task, duration) => samplers[task]!(duration, random), now);
    for (const [job, count] of misses) misses.set(job, count + replay.missesWindow[job]!);
    for (let job = 0; job < jobCount; job++) {
      finishes[job * runs + run] = replay.completions[job]!;
      makespans[run] = Math.max(makespans[run]!, replay.completions[job]!);
    }
  }
  makespans.sort();
  const jobs = problem.jobs.map(({ dueDate, deadline }, job): JobForecast => {
    const sorted = finishes.subarray(job * runs, (job + 1) * runs).sort();
    const due = dueDate ?? deadline;
    return {
      job: shop.names.jobLabel(job),
      planned: planned[job]!,
      p50: percentile(sorted, 50),
      p90: percentile(sorted, 90),
      lateChance: due === undefined ? null : (runs - 1 - sorted.findLastIndex((finish) => finish <= due)) / runs,
      ...(misses.has(job) && { missedWindowChance: misses.get(job)! / runs }),
    };
  });
  return { runs, makespan: { p50: percentile(makespans, 50), p90: percentile(makespans, 90) }, jobs };
}
