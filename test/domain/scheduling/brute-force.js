// The least cost of a small problem, found by trying everything, one unit of time at a time. It imports nothing.

/** Every way to give the tasks modes and to sequence each machine. Some of them contradict the precedences. */
function* arrangements(tasks, sequences, index = 0) {
  if (index === tasks.length) return yield sequences;
  const task = tasks[index];
  for (const mode of task.modes) {
    if (task.fixed && task.fixed.machine !== mode.machine) continue;
    task.mode = mode;
    const sequence = sequences[mode.machine];
    for (let at = 0; at <= sequence.length; at++) {
      sequence.splice(at, 0, task);
      yield* arrangements(tasks, sequences, index + 1);
      sequence.splice(at, 1);
    }
  }
}

function noteSetups(problem, sequence, place) {
  const machine = problem.machines[place];
  const is = (reference, task) => task && reference.job === task.job && reference.task === task.place;
  let mounted = machine.initialTool;
  sequence.forEach((task, at) => {
    task.previous = sequence[at - 1];
    const own = problem.setupTimes.find((s) => s.machine === place && is(s.from, task.previous) && is(s.to, task));
    const listed = machine.changeovers?.find(({ from, to }) => from === mounted && to === task.tool);
    const changes = mounted && task.tool && mounted !== task.tool;
    task.setup = (own ?? listed)?.duration ?? (changes ? (machine.defaultChangeover ?? 0) : 0);
    if (at === 0 && task.fixed) task.setup = 0;
    mounted = task.tool ?? mounted;
  });
}

/** When the task ends if it starts at `start`; undefined if a break forbids that start. */
function endOf(problem, task, start) {
  const { machine, duration } = task.mode;
  const closed = (time) => problem.machines[machine].breaks?.some(([from, to]) => from <= time && time < to);
  if (task.fixed && !task.allowBreaks) return start + duration;
  if (!task.fixed && closed(start) && (duration > 0 || closed(start - 1))) return undefined;
  let time = start;
  for (let left = duration; left > 0; time++) {
    if (!closed(time)) left--;
    else if (!task.allowBreaks) return undefined;
  }
  return time;
}

export function costOf({ jobs, objective }, tasks) {
  const terms = { tardyJobs: 0, totalFlowTime: 0, totalTardiness: 0, totalEarliness: 0, maxTardiness: 0 };
  terms.makespan = Math.max(...tasks.map((task) => task.end));
  terms.totalSetupTime = tasks.reduce((sum, task) => sum + task.setup, 0);
  terms.maxLateness = -Infinity;
  jobs.forEach(({ weight = 1, releaseDate = 0, dueDate }, job) => {
    const end = Math.max(...tasks.filter((task) => task.job === job).map((task) => task.end));
    if (end > dueDate) terms.tardyJobs += weight;
    terms.totalFlowTime += weight * (end - releaseDate);
    terms.totalTardiness += weight * Math.max(0, end - dueDate);
    terms.totalEarliness += weight * Math.max(0, dueDate - end);
    terms.maxTardiness = Math.max(terms.maxTardiness, weight * (end - dueDate));
    terms.maxLateness = Math.max(terms.maxLateness, weight * (end - dueDate));
  });
  return Object.entries(objective).reduce((sum, [key, weight]) => sum + weight * terms[key], 0);
}

/** Tries every start of each task in turn. Waiting can pay only for earliness, and only until the job is due. */
function leastOverStarts(problem, order, index = 0) {
  if (index === order.length) return costOf(problem, order);
  const task = order[index];
  const job = problem.jobs[task.job];
  const ready = Math.max(
    job.releaseDate ?? 0,
    task.earliestStart ?? 0,
    (task.previous?.end ?? 0) + task.setup,
    ...task.needs.map(({ other, delay }) => other.end + delay),
  );
  const mayEndJob = job.ordered === false || task.place === job.tasks.length - 1;
  let least = Infinity;
  if (task.fixed && task.fixed.start < ready) return least;
  for (let start = task.fixed?.start ?? ready; ; start++) {
    task.end = endOf(problem, task, start);
    if (task.end === undefined) continue;
    if (task.end > (job.deadline ?? Infinity)) break;
    least = Math.min(least, leastOverStarts(problem, order, index + 1));
    if (task.fixed || !problem.objective.totalEarliness || !mayEndJob || task.end >= job.dueDate) break;
  }
  return least;
}

/** Infinity when no schedule exists. */
export function bruteForce(problem) {
  const tasks = problem.jobs.flatMap((job, j) => job.tasks.map((task, place) => ({ ...task, job: j, place })));
  const find = (job, place) => tasks.find((task) => task.job === job && task.place === place);
  for (const task of tasks) {
    task.needs = (task.after ?? []).map((link) => ({ other: find(link.job, link.task), delay: link.delay }));
    if (task.place > 0 && problem.jobs[task.job].ordered !== false) {
      task.needs.push({ other: find(task.job, task.place - 1), delay: 0 });
    }
  }
  let least = Infinity;
  for (const sequences of arrangements(
    tasks,
    problem.machines.map(() => []),
  )) {
    for (const [place, sequence] of sequences.entries()) noteSetups(problem, sequence, place);
    const done = new Set();
    const isReady = (task) =>
      !done.has(task) &&
      (!task.previous || done.has(task.previous)) &&
      task.needs.every(({ other }) => done.has(other));
    for (let task = tasks.find(isReady); task; task = tasks.find(isReady)) done.add(task);
    if (done.size === tasks.length) least = Math.min(least, leastOverStarts(problem, [...done]));
  }
  return least;
}
