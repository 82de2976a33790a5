// Seeded problems for the tests and the benchmark. It imports nothing, so both can use it.

export function generator(seed) {
  let state = (Math.imul(seed + 1, 0x9e3779b1) >>> 0) % 2147483646 || 1;
  const next = () => {
    state = (state * 48271) % 2147483647;
    return state / 2147483647;
  };
  const int = (least, most) => least + Math.floor(next() * (most - least + 1));
  const shuffled = (items) =>
    items
      .map((item) => [next(), item])
      .sort(([a], [b]) => a - b)
      .map(([, item]) => item);
  return { next, int, shuffled, chance: (share) => next() < share, pick: (items) => items[int(0, items.length - 1)] };
}

export const times = (count, make) => Array.from({ length: count }, (_, index) => make(index));

export const OBJECTIVE_TERMS = [
  'makespan',
  'tardyJobs',
  'totalFlowTime',
  'totalTardiness',
  'totalEarliness',
  'maxTardiness',
  'maxLateness',
  'totalSetupTime',
];

/** A problem with short times that may use every feature at once. Everything is referred to by place. */
export function mixedProblem(seed, mostTasks = 6) {
  const { int, chance, pick, shuffled } = generator(seed);
  const taskCount = int(Math.ceil(mostTasks / 2), mostTasks);
  const span = 3 * taskCount;
  const tools = chance(0.35) ? ['a', 'b', 'c'] : [];
  const maybe = (share, make) => (chance(share) ? make() : {});
  const machines = times(int(1, 3), () => ({
    ...maybe(0.3, () => ({ breaks: times(int(1, 3), () => int(0, span)).map((start) => [start, start + int(1, 3)]) })),
    ...maybe(tools.length && 0.8, () => ({
      defaultChangeover: int(0, 3),
      changeovers: [{ from: pick(tools), to: pick(tools), duration: int(0, 5) }],
      ...maybe(0.5, () => ({ initialTool: pick(tools) })),
    })),
  }));
  const jobs = [];
  const all = [];
  const deadlines = chance(0.4);
  while (all.length < taskCount) {
    const job = jobs.length;
    const tasks = times(Math.min(int(1, 3), taskCount - all.length), (task) => {
      const modes = times(chance(0.35) ? 2 : 1, () => ({
        machine: int(0, machines.length - 1),
        duration: chance(0.1) ? 0 : int(1, 4),
      }));
      const made = {
        modes,
        ...maybe(tools.length && 0.8, () => ({ tool: pick(tools) })),
        ...maybe(all.length && 0.15, () => ({ after: [{ ...pick(all), delay: int(0, 2) }] })),
        ...maybe(0.1, () => ({ earliestStart: int(0, 6) })),
        ...maybe(0.4, () => ({ allowBreaks: true })),
        ...maybe(0.25 / taskCount, () => ({ fixed: { machine: modes[0].machine, start: int(0, span) } })),
      };
      all.push({ job, task });
      return made;
    });
    jobs.push({
      tasks,
      weight: pick([0, 1, 1, 1, 2, 3, 0.5]),
      dueDate: int(-1, span),
      ...maybe(0.3, () => ({ releaseDate: int(0, 4) })),
      ...maybe(deadlines && 0.6, () => ({ deadline: int(span >> 2, span + 4) })),
      ...maybe(0.2, () => ({ ordered: false })),
    });
  }
  const pairs = machines.flatMap((_, machine) => all.flatMap((from) => all.map((to) => ({ machine, from, to }))));
  const setupTimes = chance(0.4)
    ? pairs.filter(() => chance(0.5)).map((pair) => ({ ...pair, duration: int(0, 5) }))
    : [];
  const keys = new Set([
    OBJECTIVE_TERMS[seed % OBJECTIVE_TERMS.length],
    ...shuffled(OBJECTIVE_TERMS).slice(0, pick([0, 0, 1, 2, 8])),
  ]);
  const objective = Object.fromEntries([...keys].map((key) => [key, pick([1, 1, 2, 5, 0.25])]));
  return { machines, jobs, setupTimes, objective };
}

/**
 * A shop with due dates and changeovers between tools, that asks for the least weighted tardiness. Due dates are
 * spread around `dueFactor` times the load of the average machine. With `floor`, it is as a live plan has it: shifts,
 * tasks that pause over them, and started tasks.
 */
export function dueDateShop({ seed, jobs, machines, steps, flexible = 0.3, tools = 5, dueFactor = 1, floor = false }) {
  const { int, next, chance, shuffled } = generator(seed);
  const toolNames = times(tools, (tool) => `tool ${tool}`);
  const load = (jobs * steps * 50) / machines;
  const stretch = floor ? 1.5 : 1;
  const busy = new Set();
  return {
    machines: times(machines, () => ({
      initialTool: toolNames[int(0, tools - 1)],
      changeovers: toolNames.flatMap((from) =>
        toolNames.filter((to) => to !== from).map((to) => ({ from, to, duration: int(10, 50) })),
      ),
      ...(floor && { breaks: times(Math.ceil(load / 400), (day) => [day * 1440 + 960, (day + 1) * 1440]) }),
    })),
    jobs: times(jobs, () => {
      const tool = toolNames[int(0, tools - 1)];
      const route = shuffled(times(machines, (machine) => machine));
      const tasks = times(steps, (step) => {
        const machine = route[step % machines];
        const modes = [{ machine, duration: int(1, 99) }];
        if (machines > 1 && chance(flexible)) {
          modes.push({
            machine: (machine + int(1, machines - 1)) % machines,
            duration: modes[0].duration + int(0, 20),
          });
        }
        const started = floor && step === 0 && !busy.has(machine) && busy.add(machine);
        return { modes, tool, ...(floor && { allowBreaks: true }), ...(started && { fixed: { machine, start: 0 } }) };
      });
      const work = tasks.reduce((sum, { modes }) => sum + modes[0].duration, 0);
      return {
        tasks,
        weight: int(1, 5),
        dueDate: Math.round(stretch * (work + dueFactor * load * (0.2 + 0.8 * next()))),
      };
    }),
    objective: { totalTardiness: 1 },
  };
}

/** A makespan problem: each job visits random machines, perhaps more than once. */
export function jobShop({ seed, jobs, machines, steps = machines, choices = 1, shortest = 1 }) {
  const { int } = generator(seed);
  const mode = () => ({ machine: int(0, machines - 1), duration: int(shortest, shortest === 0 ? 3 : 99) });
  return {
    machines: times(machines, () => ({})),
    jobs: times(jobs, () => ({ tasks: times(steps, () => ({ modes: times(int(1, choices), mode) })) })),
  };
}
