import { timeWindows } from '../bounds.js';
import { Incumbent, type Steps } from '../incumbent.js';
import { type Problem, parseProblem, type ScheduledTask } from '../problem.js';
import { Random } from '../random.js';
import { linesOf } from '../schedule.js';
import { compileShop } from '../shop.js';
import { missedBy } from './builder.js';
import { coupledSearch } from './search.js';

export interface Nearest {
  tasks: ScheduledTask[];
  /** By line: how far it misses its windows and deadlines. All are 0 in a valid schedule. */
  missed: number[];
}

/** The first valid schedule, or after `stepLimit` steps the one that misses least: for a caller that can drop tasks. */
export function* nearestSchedule(
  input: Problem,
  initial: readonly ScheduledTask[] | undefined,
  stepLimit: number,
): Steps<Nearest> {
  const problem = parseProblem(input);
  const shop = compileShop(problem);
  const incumbent = new Incumbent(shop, -Infinity);
  let steps = 0;
  const quest = {
    problem,
    shop,
    windows: timeWindows(shop),
    incumbent,
    random: new Random(0),
    progress: () => steps / stepLimit,
  };
  const searching = yield* coupledSearch(quest, initial);
  for (; incumbent.violation > 0 && steps < stepLimit; steps++) {
    searching.next();
    yield;
  }
  const solution = incumbent.solution!;
  const placed = { ...solution.times!, mode: solution.mode };
  const { tasks } = linesOf(shop, solution);
  return { tasks, missed: tasks.map((_, task) => missedBy(shop, placed, task)) };
}
