export type { Check, Terms } from './check.js';
export { checkSchedule, dispatch } from './evaluate.js';
export { ganttSvg } from './gantt.js';
export { type Cause, type LateJob, whyLate } from './lateness.js';
export {
  type JobHandle,
  type JobOptions,
  type MachineHandle,
  Model,
  type ModeOptions,
  type ResourceHandle,
  type TaskHandle,
  type TaskOptions,
} from './model.js';
export {
  type Job,
  type Machine,
  type Mode,
  OBJECTIVE_KEYS,
  type Objective,
  type ObjectiveKey,
  type Problem,
  ProblemError,
  parseProblem,
  type Reference,
  type Resource,
  type ScheduledTask,
  type Task,
  type TaskReference,
} from './problem.js';
export { DISPATCH_RULES, type DispatchRule } from './rules.js';
export type { Schedule } from './schedule.js';
export { type Improvement, type Result, type SolveOptions, type Status, solve, solveAsync } from './solve.js';
