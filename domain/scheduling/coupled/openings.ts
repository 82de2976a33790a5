// The recipes that a search starts from.
import type { Windows } from '../bounds.js';
import { setupsIfValid } from '../check.js';
import { Heap } from '../heap.js';
import type { Steps } from '../incumbent.js';
import { NONE } from '../modes.js';
import type { Problem, ScheduledTask } from '../problem.js';
import type { Score } from '../rules.js';
import { modeOfLine } from '../schedule.js';
import type { Shop, Solution } from '../shop.js';
import { Builder } from './builder.js';
import { type Bundles, findBundles } from './bundles.js';
import { plainRecipe, type Recipe, sortList } from './recipe.js';

/** Far below any priority, yet exact when a time is added. */
const URGENT = -(2 ** 50);

/** Of the bundles whose predecessors are listed, the one that holds the task of least priority comes next. */
function recipeBy(shop: Shop, bundles: Bundles, priority: (task: number) => number): Recipe {
  const { of, first, tasks } = bundles;
  const { after } = shop;
  const recipe = plainRecipe(shop, bundles);
  const keys = new Float64Array(bundles.count).fill(Infinity);
  const waiting = new Int32Array(bundles.count);
  const followers = (task: number): Int32Array =>
    after.task.slice(after.first[task], after.first[task + 1]).map((next) => of[next]!);
  for (const task of tasks) {
    keys[of[task]!] = Math.min(keys[of[task]!]!, priority(task));
    for (const next of followers(task)) if (next !== of[task]) waiting[next]!++;
  }
  const ready = new Heap();
  for (const bundle of recipe.list) if (waiting[bundle] === 0) ready.push(keys[bundle]!, bundle);
  for (let place = 0; place < bundles.count; place++) {
    const bundle = ready.pop();
    recipe.list[place] = bundle;
    for (const task of tasks.subarray(first[bundle], first[bundle + 1])) {
      for (const next of followers(task)) if (next !== bundle && --waiting[next]! === 0) ready.push(keys[next]!, next);
    }
  }
  return recipe;
}

/** By task: when it must start for a deadline, a latest start or the window of a fixed task; Infinity for most. */
function startsBy(shop: Shop, { latestEnd, earliestEnd }: Windows): Float64Array {
  const { before, shortest, fixed } = shop;
  const limits = latestEnd.map((end, task) => Math.min(end - shortest[task]!, shop.latestStart[task]!));
  for (const task of shop.topological.toReversed()) {
    for (let arc = before.first[task]!; arc < before.first[task + 1]!; arc++) {
      const earlier = before.task[arc]!;
      if (fixed[earlier]) limits[task] = Math.min(limits[task]!, earliestEnd[earlier]! + before.maxDelay[arc]!);
    }
    for (let arc = before.first[task]!; arc < before.first[task + 1]!; arc++) {
      const earlier = before.task[arc]!;
      limits[earlier] = Math.min(limits[earlier]!, limits[task]! - before.delay[arc]! - shortest[earlier]!);
    }
  }
  return limits;
}

/** How a first recipe ranks the tasks. */
export interface Opening {
  /** From 0 to 1: how far jobs go by their due dates, rather than by their work over their weight. */
  byDueDate: number;
  /** How much the work that follows a task brings it forward. With none, the jobs are booked one by one. */
  byTail: number;
  /** Whatever has a hard limit in time comes before all else. */
  limitsFirst: boolean;
}

export function openingRecipe(shop: Shop, bundles: Bundles, windows: Windows, opening: Opening): Recipe {
  const { costs, jobOf, shortest, before, jobCount } = shop;
  const work = new Float64Array(jobCount);
  for (const [task, job] of jobOf.entries()) work[job]! += shortest[task]!;
  const shared = work.reduce((sum, own) => sum + own, 0) / Math.max(1, shop.machineCount);
  const density = (job: number): number => work[job]! / (costs.jobWeight[job]! + 1e-9);
  // Both orders become times, so that they can be mixed: a job's turn is its share of the way through the work.
  const turns = new Float64Array(jobCount);
  for (const [rank, job] of [...work.keys()].sort((a, b) => density(a) - density(b)).entries()) {
    const byWork = costs.onlyMakespan ? 0 : (shared * rank) / jobCount;
    const due = costs.usesDueDates
      ? Math.max(-shared, Math.min(costs.due[job]!, 4 * shared + costs.release[job]!))
      : byWork;
    turns[job] = opening.byDueDate * due + (1 - opening.byDueDate) * (byWork + costs.release[job]!) + job / jobCount;
  }
  // What another job waits for is as urgent as that job.
  const turnOf = Float64Array.from(jobOf, (job) => turns[job]!);
  for (const task of shop.topological.toReversed()) {
    for (const earlier of before.task.subarray(before.first[task], before.first[task + 1])) {
      turnOf[earlier] = Math.min(turnOf[earlier]!, turnOf[task]!);
    }
  }
  const limits = opening.limitsFirst ? startsBy(shop, windows) : undefined;
  return recipeBy(shop, bundles, (task) =>
    limits && limits[task]! < Infinity
      ? URGENT + limits[task]!
      : turnOf[task]! - opening.byTail * (windows.tail[task]! + shortest[task]!) + task / shop.taskCount / jobCount,
  );
}

/** The schedule of one dispatch rule, which ranks each task as it stands at its earliest start. */
export function* coupledDispatch(shop: Shop, { earliestStart }: Windows, score: Score): Steps<Solution> {
  const builder = new Builder(shop, findBundles(shop));
  const rank = (task: number): number =>
    score(task, shop.shortest[task]!, 0, earliestStart[task]!, earliestStart[task]!);
  yield* builder.build(recipeBy(shop, builder.bundles, rank));
  return builder.solution();
}

function linesByTask({ names, taskCount }: Shop, lines: readonly ScheduledTask[]): (ScheduledTask | undefined)[] {
  const byTask = new Array<ScheduledTask | undefined>(taskCount).fill(undefined);
  for (const line of lines) {
    const task = names.findTask(line.job, line.task);
    if (task !== undefined) byTask[task] = line;
  }
  return byTask;
}

/** The recipe nearest to an earlier schedule. A task without a line goes where `starts` has it. */
export function recipeFrom(
  shop: Shop,
  bundles: Bundles,
  lines: readonly ScheduledTask[],
  starts: Float64Array,
): Recipe {
  const { before, shortest } = shop;
  const recipe = plainRecipe(shop, bundles);
  const byTask = linesByTask(shop, lines);
  const keys = new Float64Array(bundles.count).fill(Infinity);
  const readyAt = (task: number): number => {
    let ready = shop.release[task]!;
    for (let arc = before.first[task]!; arc < before.first[task + 1]!; arc++) {
      ready = Math.max(ready, (byTask[before.task[arc]!]?.end ?? 0) + before.delay[arc]!);
    }
    return ready;
  };
  const lastReady = new Map<string, number>();
  const batchOf = ({ machine, start }: ScheduledTask): string => `${start} ${machine}`;
  for (const [task, line] of byTask.entries()) {
    // The longest task of a batch has to open it.
    const key = (line?.start ?? starts[task]!) + 1 / (2 + shortest[task]!);
    keys[bundles.of[task]!] = Math.min(keys[bundles.of[task]!]!, key);
    if (!line) continue;
    recipe.mode[task] = modeOfLine(shop, task, line);
    if (recipe.hold[task]! > 0) recipe.hold[task] = line.end;
    lastReady.set(batchOf(line), Math.max(lastReady.get(batchOf(line)) ?? 0, readyAt(task)));
  }
  for (const [task, line] of byTask.entries()) {
    if (line) recipe.patience[task] = lastReady.get(batchOf(line))! - readyAt(task);
  }
  sortList(shop, bundles, recipe.list, keys, false);
  return recipe;
}

/** An earlier schedule just as it is, if it still holds. No recipe need lead to it. */
export function solutionAsGiven(problem: Problem, shop: Shop, lines: readonly ScheduledTask[]): Solution | undefined {
  if (lines.length !== shop.taskCount) return undefined;
  const setups = setupsIfValid(problem, lines);
  if (!setups) return undefined;
  const byTask = linesByTask(shop, lines) as ScheduledTask[];
  const mode = Int32Array.from(byTask, (line, task) => modeOfLine(shop, task, line));
  if (mode.includes(NONE)) return undefined;
  const start = Float64Array.from(byTask, (line) => line.start);
  const end = Float64Array.from(byTask, (line) => line.end);
  const position = (task: number): number => byTask[task]!.position ?? 0;
  const order = Int32Array.from(
    [...byTask.keys()].sort((a, b) => start[a]! - start[b]! || end[a]! - end[b]! || position(a) - position(b)),
  );
  return {
    order,
    mode,
    times: { start, end, setup: Float64Array.from(byTask, (line) => setups.get(line) ?? 0), violation: 0 },
  };
}
