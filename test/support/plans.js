// Looking at a live plan and its planner, for tests and benchmarks alike.
import { readFileSync } from 'node:fs';

/** The ids of the processes that a process has started. Linux only. */
export const childrenOf = (pid) =>
  readFileSync(`/proc/${pid}/task/${pid}/children`, 'utf8').split(' ').filter(Boolean).map(Number);

/** What is wrong with a plan of unstarted `jobs` (from `makeJob`) on `stations` (as configured). */
export function faultsOf(plan, jobs, stations) {
  const faults = [];
  const tasks = new Map(plan.tasks.map((task) => [`${task.serial} ${task.stepId}`, task]));
  const expected = jobs.reduce((sum, { serials, path }) => sum + serials.length * path.steps.length, 0);
  if (plan.tasks.length !== expected) faults.push(`${plan.tasks.length} tasks, not ${expected}`);
  for (const { serials, path } of jobs) {
    for (const serial of serials) {
      let readyAt = plan.createdAt;
      for (const step of path.steps) {
        const task = tasks.get(`${serial} ${step.id}`);
        const where = `${serial} ${step.name}`;
        if (!task) return [...faults, `${where} is missing`];
        if (task.start < readyAt) faults.push(`${where} starts before the part is free`);
        if (Date.parse(task.end) - Date.parse(task.start) < step.standardSeconds * 1000)
          faults.push(`${where} is cut short`);
        if (!stations.find(({ id }) => id === task.station).steps.includes(step.name))
          faults.push(`${where} is misplaced`);
        readyAt = task.end;
      }
    }
  }
  for (const { id, changeoverSeconds = 0, batchCapacity = 1 } of stations) {
    let [freeAtMs, mounted, lastStart] = [0, undefined, undefined];
    for (const { serial, start, end, tool = mounted } of plan.tasks.filter(({ station }) => station === id)) {
      if (batchCapacity > 1 && start === lastStart && tool === mounted && Date.parse(end) === freeAtMs) continue;
      lastStart = start;
      const changeMs = mounted === undefined || mounted === tool ? 0 : changeoverSeconds * 1000;
      if (Date.parse(start) < freeAtMs + changeMs) faults.push(`${id} is not free for ${serial}`);
      [freeAtMs, mounted] = [Date.parse(end), tool];
    }
  }
  return faults;
}
