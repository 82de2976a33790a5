import { z } from 'zod';
import { timeWindows } from './bounds.js';
import { type Check, checkLines } from './check.js';
import { coupledDispatch } from './coupled/openings.js';
import { dispatchBy } from './dispatcher.js';
import { finish } from './incumbent.js';
import { type Problem, parseOrRefuse, parseProblem, type ScheduledTask } from './problem.js';
import { DISPATCH_RULES, type DispatchRule, ruleScore } from './rules.js';
import { checkedSchedule, type Schedule, scheduleSchema } from './schedule.js';
import { compileShop } from './shop.js';
import { Timetable } from './timetable.js';

/** Checks any schedule against a problem, and works out its objective. Throws a ProblemError for a bad problem. */
export function checkSchedule(input: Problem, tasks: readonly ScheduledTask[]): Check {
  const problem = parseProblem(input);
  parseOrRefuse(scheduleSchema, tasks);
  // Only to refuse the same problems as `solve` does.
  compileShop(problem);
  return checkLines(problem, tasks);
}

/** The schedule that one dispatch rule gives, with no search. Null if it misses a window, a deadline or a fixed start. */
export function dispatch(input: Problem, rule: DispatchRule): Schedule | null {
  parseOrRefuse(z.enum(DISPATCH_RULES), rule);
  const problem = parseProblem(input);
  const shop = compileShop(problem);
  if (shop.contradiction) return null;
  const windows = timeWindows(shop);
  const score = ruleScore(shop, windows, rule);
  const solution = finish(shop.coupled ? coupledDispatch(shop, windows, score) : dispatchBy(shop, score));
  const timetable = new Timetable(shop);
  timetable.load(solution);
  return timetable.violation > 0 ? null : checkedSchedule(problem, shop, solution);
}
