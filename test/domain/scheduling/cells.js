// Seeded problems with resources, batches and windows, for the tests and the benchmarks.
import { generator, OBJECTIVE_TERMS, times } from './shops.js';

/** A few short tasks that may use every feature at once. Everything is referred to by place. */
export function smallCell(seed) {
  const { int, chance, pick, shuffled } = generator(seed);
  const maybe = (share, make) => (chance(share) ? make() : {});
  // Deadlines keep the exhaustive search of the larger ones short.
  const bounded = chance(0.8);
  const taskCount = bounded ? int(3, 5) : int(2, 3);
  const span = 2 * taskCount + 2;
  const breaks = () => ({ breaks: times(int(1, 2), () => int(0, span)).map((start) => [start, start + int(1, 2)]) });
  const tools = pick([[], [], ['a', 'a', 'b'], ['a', 'b', undefined]]);
  const setups = chance(0.4);
  const machines = times(int(1, 3), () => ({
    ...maybe(0.5, () => ({ batchCapacity: int(2, 3) })),
    ...maybe(0.25, breaks),
    ...maybe(tools.length && setups && 0.8, () => ({
      defaultChangeover: int(0, 2),
      changeovers: [{ from: pick(['a', 'b']), to: pick(['a', 'b']), duration: int(0, 3) }],
      ...maybe(0.5, () => ({ initialTool: 'b' })),
    })),
  }));
  const resources = times(int(0, 2), () => ({
    capacity: int(1, 3),
    ...maybe(0.25, breaks),
    ...maybe(0.3, () => ({ perBatch: true })),
  }));
  const mode = () => {
    const uses = resources.flatMap((_, resource) => (chance(0.6) ? [{ resource, amount: pick([1, 1, 1, 1, 2]) }] : []));
    return {
      ...maybe(uses.length > 0 ? 0.7 : 1, () => ({ machine: int(0, machines.length - 1) })),
      uses,
      duration: !setups && chance(0.08) ? 0 : int(1, 3),
      ...maybe(0.04, () => ({ deadline: int(2, span) })),
    };
  };
  const link = (earlier) => {
    const delay = pick([0, 0, 1, 2]);
    return { ...earlier, delay, ...maybe(0.75, () => ({ maxDelay: delay + pick([0, 0, 1, 2, 4]) })) };
  };
  const jobs = [];
  const all = [];
  while (all.length < taskCount) {
    const job = jobs.length;
    const tasks = times(Math.min(pick([1, 1, 2, 2, 3]), taskCount - all.length), (task) => {
      const modes = times(chance(0.25) ? 2 : 1, mode);
      const after = [
        ...(task > 0 && chance(0.5) ? [link({ job, task: task - 1 })] : []),
        ...(all.length > 0 && chance(0.15) ? [link(pick(all))] : []),
      ];
      all.push({ job, task });
      const fixed = chance(0.25 / taskCount);
      return {
        modes: fixed && modes[0].machine === undefined ? [modes[0]] : modes,
        after,
        tool: tools.length > 0 ? pick(tools) : undefined,
        allowBreaks: chance(0.4),
        ...maybe(0.1, () => ({ earliestStart: int(0, 4) })),
        ...maybe(0.04, () => ({ latestStart: int(1, span) })),
        ...(fixed && { fixed: { machine: modes[0].machine, start: int(0, span >> 1) } }),
      };
    });
    jobs.push({
      tasks,
      weight: pick([0, 1, 1, 1, 2, 3, 0.5]),
      dueDate: int(-1, span),
      ...maybe(0.3, () => ({ releaseDate: int(0, 3) })),
      ...(bounded && { deadline: span - int(0, 2) }),
      ...maybe(0.2, () => ({ ordered: false })),
    });
  }
  const setupTimes = machines.flatMap(({ batchCapacity }, machine) =>
    setups && !batchCapacity
      ? times(4, () => pick(all)).flatMap((from, at, drawn) =>
          drawn.indexOf(from) === at ? [{ machine, from, to: pick(all), duration: int(0, 3) }] : [],
        )
      : [],
  );
  const keys = new Set([OBJECTIVE_TERMS[seed % 8], ...shuffled(OBJECTIVE_TERMS).slice(0, pick([0, 0, 1, 2, 8]))]);
  const objective = Object.fromEntries([...keys].map((key) => [key, pick([1, 1, 2, 5, 0.25])]));
  return { machines, resources, jobs, setupTimes, objective };
}

/**
 * A cell of about `tasks` tasks. Each job goes through five steps, one of them in an oven. There are fewer operators
 * than machines, and two fixtures. Half of the jobs must reach the oven within a time, and some must cool after it and
 * then go on soon. One job in five waits for another. With `floor`, it also has shifts, changeovers and started tasks.
 */
export function cellShop({ seed, tasks, objective = 'totalTardiness', floor = false }) {
  const { int, next, chance, shuffled } = generator(seed);
  const jobCount = Math.round(tasks / 5);
  const benches = Math.min(20, int(5, 7) + Math.floor(tasks / 100));
  const ovens = times(Math.round(benches / 4), () => ({ batchCapacity: int(3, 5) }));
  const operators = Math.round(benches * (0.5 + 0.2 * next()));
  const recipes = times(int(2, 4), (recipe) => ({ tool: `recipe ${recipe}`, duration: int(60, 120) }));
  const load = Math.round((jobCount * 4 * 0.85 * 30 * (floor ? 1.6 : 1)) / operators);
  const shifts = floor && { breaks: times(Math.ceil(load / 400), (day) => [day * 1440 + 960, (day + 1) * 1440]) };
  const busy = new Set();
  const jobs = times(jobCount, (job) => {
    const route = shuffled(times(benches, (machine) => machine));
    const recipe = recipes[int(0, recipes.length - 1)];
    const bakes = int(1, 3);
    const steps = times(5, (step) => {
      if (step === bakes) {
        const duration = recipe.duration - int(0, 15);
        const modes = ovens.map((_, oven) => ({ machine: benches + oven, duration }));
        return { tool: recipe.tool, modes, after: chance(0.5) ? [{ task: step - 1, maxDelay: int(10, 60) }] : [] };
      }
      const uses = [
        ...(chance(0.85) ? [{ resource: 0, amount: 1 }] : []),
        ...(chance(0.1) ? [{ resource: 1, amount: 1 }] : []),
      ];
      const modes = [{ machine: route[step], duration: int(5, 55), uses }];
      if (chance(0.3))
        modes.push({ machine: route[(step + 1) % benches], duration: modes[0].duration + int(0, 15), uses });
      const after = step === bakes + 1 && chance(0.3) ? [{ task: bakes, delay: 15, maxDelay: int(45, 120) }] : [];
      if (step === 4 && job % 5 === 4) after.push({ job: job - int(1, 4), task: 4 });
      if (!floor) return { modes, after };
      const starts = step === 0 && bakes > 1 && busy.size < 2 && !busy.has(route[0]) && busy.add(route[0]);
      return {
        modes,
        after,
        tool: recipe.tool,
        allowBreaks: true,
        ...(starts && { fixed: { machine: route[0], start: 0 } }),
      };
    });
    const work = steps.reduce((sum, { modes }) => sum + modes[0].duration, 0);
    return { tasks: steps, weight: int(1, 5), dueDate: Math.round(work + 0.8 * load * next()) };
  });
  return {
    machines: [...times(benches, () => (floor ? { ...shifts, defaultChangeover: 10 } : {})), ...ovens],
    resources: [
      { name: 'operators', capacity: operators, ...shifts },
      { name: 'fixtures', capacity: 2 },
    ],
    jobs,
    objective: { [objective]: 1 },
  };
}
