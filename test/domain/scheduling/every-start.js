// The least cost of a small problem with resources, batches and windows, found by trying every mode and every start of
// every task. It shares nothing with the scheduler or its checker.
import { costOf } from './brute-force.js';

const UNPLACED = { mode: undefined, needs: [], start: 0, ownEnd: 0, end: 0, setup: 0 };

function closedFor(problem, { mode }, time) {
  const owners = [problem.machines[mode.machine], ...mode.uses.map(({ resource }) => problem.resources[resource])];
  return owners.some((owner) => owner?.breaks?.some(([from, to]) => from <= time && time < to));
}

function ownEnd(problem, task) {
  let time = task.start;
  for (let left = task.mode.duration; left > 0; time++)
    if (!task.allowBreaks || !closedFor(problem, task, time)) left--;
  return time;
}

function breaksAllow(problem, task, end) {
  const closed = (time) => closedFor(problem, task, time);
  if (task.fixed) return true;
  if (task.start === end) return !(closed(end - 1) && closed(end));
  if (task.allowBreaks) return !closed(task.start);
  for (let time = task.start; time < end; time++) if (closed(time)) return false;
  return true;
}

function machineAllows(problem, place, runs) {
  const machine = problem.machines[place];
  const is = (reference, task) => task && reference.job === task.job && reference.task === task.place;
  let mounted = machine.initialTool;
  let previous;
  for (const run of runs.sort(([a], [b]) => a.start - b.start || a.end - b.end)) {
    const [task] = run;
    const own = problem.setupTimes.find((s) => s.machine === place && is(s.from, previous) && is(s.to, task));
    const listed = machine.changeovers?.find(({ from, to }) => from === mounted && to === task.tool);
    const changes = mounted && task.tool && mounted !== task.tool;
    task.setup = (own ?? listed)?.duration ?? (changes ? (machine.defaultChangeover ?? 0) : 0);
    if (!previous && run.some(({ fixed }) => fixed)) task.setup = 0;
    if ((previous?.end ?? 0) + task.setup > task.start) return false;
    mounted = task.tool ?? mounted;
    previous = task;
  }
  return true;
}

const amountOf = ({ mode }, place) => mode.uses.find(({ resource }) => resource === place)?.amount ?? 0;

function resourcesAllow({ resources }, runs) {
  return resources.every(({ capacity, perBatch }, place) =>
    runs.every(([{ start }]) => {
      const amounts = runs
        .filter(([task]) => task.start <= start && start < task.end)
        .map((run) => run.map((task) => amountOf(task, place)));
      return amounts.flatMap((run) => (perBatch ? Math.max(...run) : run)).reduce((a, b) => a + b, 0) <= capacity;
    }),
  );
}

/** Only what no further task could mend is judged before all have a start. */
function allowed(problem, runs, complete) {
  for (const run of runs) {
    const end = Math.max(...run.map((task) => task.ownEnd));
    for (const task of run) {
      task.end = end;
      task.setup = 0;
    }
  }
  for (const task of runs.flat()) {
    if (task.end > Math.min(problem.jobs[task.job].deadline ?? Infinity, task.mode.deadline ?? Infinity)) return false;
    for (const { other, delay, maxDelay = Infinity } of task.needs) {
      const mayGrow = !complete && problem.machines[other.mode.machine]?.batchCapacity;
      if (task.start < other.end + delay || (!mayGrow && task.start > other.end + maxDelay)) return false;
    }
    if (!breaksAllow(problem, task, task.end)) return false;
  }
  const overlap = ([a], [b]) =>
    a !== b && a.mode.machine !== undefined && a.mode.machine === b.mode.machine && a.start < b.end && b.start < a.end;
  if (runs.some((a) => runs.some((b) => overlap(a, b))) || !resourcesAllow(problem, runs)) return false;
  if (!complete) return true;
  if (runs.some((run) => run.length > 1 && run[0].start === run[0].end)) return false;
  return problem.machines.every((_, place) =>
    machineAllows(
      problem,
      place,
      runs.filter(([task]) => task.mode.machine === place),
    ),
  );
}

/** With no deadlines, a best schedule never idles once every given time has passed, save for delays and setups. */
function horizonOf({ machines, resources, jobs }, tasks) {
  const given = [
    ...[...machines, ...resources].flatMap(({ breaks = [] }) => breaks.flat()),
    ...jobs.flatMap(({ releaseDate = 0, dueDate }) => [releaseDate, dueDate]),
    ...tasks.flatMap(({ earliestStart = 0, fixed }) => [earliestStart, fixed?.start ?? 0]),
  ];
  const longestDurationAndWait = 6;
  return Math.max(...given) + longestDurationAndWait * tasks.length;
}

/** Infinity when no schedule exists. */
export function tryEveryStart(problem) {
  const tasks = problem.jobs.flatMap((job, j) =>
    job.tasks.map((task, place) => ({ ...task, job: j, place, ...UNPLACED })),
  );
  const find = (job, place) => tasks.find((task) => task.job === job && task.place === place);
  for (const task of tasks) {
    task.needs = task.after.map((link) => ({ ...link, other: find(link.job, link.task) }));
    if (task.place > 0 && problem.jobs[task.job].ordered !== false)
      task.needs.push({ other: find(task.job, task.place - 1), delay: 0 });
  }
  const horizon = horizonOf(problem, tasks);
  const runs = [];
  // Every other term only grows as further tasks get their starts.
  const withoutEarliness = { ...problem, objective: { ...problem.objective, totalEarliness: 0 } };
  let least = Infinity;
  const place = (index) => {
    if (!allowed(problem, runs, index === tasks.length)) return;
    for (const open of tasks.slice(index))
      Object.assign(open, { end: problem.jobs[open.job].releaseDate ?? 0, setup: 0 });
    if (costOf(withoutEarliness, tasks) >= least) return;
    if (index === tasks.length) {
      least = Math.min(least, costOf(problem, tasks));
      return;
    }
    const task = tasks[index];
    const job = problem.jobs[task.job];
    const first = Math.max(
      job.releaseDate ?? 0,
      task.earliestStart ?? 0,
      task.fixed?.start ?? 0,
      ...task.needs.map(({ other }) => other.ownEnd),
    );
    const last = Math.min(job.deadline ?? horizon, task.latestStart ?? Infinity, task.fixed?.start ?? Infinity);
    for (const mode of task.modes) {
      if (task.fixed && task.fixed.machine !== mode.machine) continue;
      if (mode.uses.some(({ resource, amount }) => amount > problem.resources[resource].capacity)) continue;
      const room = problem.machines[mode.machine]?.batchCapacity ?? 1;
      for (let start = first; start <= last; start++) {
        task.mode = mode;
        task.start = start;
        task.ownEnd = ownEnd(problem, task);
        const batches = runs.filter(
          (run) =>
            run.length < room &&
            run[0].mode.machine === mode.machine &&
            run[0].start === start &&
            run[0].tool === task.tool,
        );
        for (const run of batches) {
          run.push(task);
          place(index + 1);
          run.pop();
        }
        runs.push([task]);
        place(index + 1);
        runs.pop();
      }
    }
  };
  place(0);
  return least;
}
