// What never changes during a run: a shop with its references checked and turned into numbers.
import { parseOrRefuse, parseProblem } from '../scheduling/problem.js';
import { type Shop as CompiledProblem, compileShop } from '../scheduling/shop.js';
import { lowerBoundOf } from './lower-bound.js';
import { type Outage, type Path, SHOP_LIMITS, type Shop, ShopError, shopSchema } from './shop.js';
import { compileSite, type Site } from './site.js';

/** Components are numbered machines first, then AGVs. Operations are numbered through the jobs, in order. */
export interface Layout extends Site {
  shop: Shop;
  problem: CompiledProblem;
  machineCount: number;
  componentCount: number;
  jobCount: number;
  operationCount: number;
  componentIds: string[];
  jobIds: string[];
  componentNumbers: Map<string, number>;
  jobNumbers: Map<string, number>;
  /** By job, and one more: its first operation. */
  firstOperation: Int32Array;
  /** By operation: the processing time of it and the rest of its job, each on its quickest machine. */
  workFrom: Float64Array;
  totalWork: number;
  lowerBound: number;
  /** By component, and one more: its first entry in `outages`. */
  firstOutage: Int32Array;
  outages: Outage[];
  /** Something other than machines and AGVs holds work back: a release date, a break, or another job. */
  gated: boolean;
  /** An AGV may be sent for a job that is not ready to leave. */
  earlyTransport: boolean;
}

function refuseUnsimulated({ jobs, machines, resources = [] }: Shop): void {
  const refuse = (present: boolean, what: string, ...path: Path): void => {
    if (present) throw new ShopError(path, `the simulator cannot honour ${what}; solve this problem, or take that out`);
  };
  refuse(resources.length > 0, 'resources', 'resources');
  for (const [machine, { batchCapacity = 1 }] of machines.entries()) {
    refuse(batchCapacity > 1, 'batches (batchCapacity)', 'machines', machine, 'batchCapacity');
  }
  for (const [key, { length }] of [
    ['jobs', jobs],
    ['machines', machines],
  ] as const) {
    if (length >= 1 && length <= SHOP_LIMITS[key]) continue;
    throw new ShopError([key], `the simulator takes from 1 to ${SHOP_LIMITS[key]} ${key}, but found ${length}`);
  }
  for (const [job, { deadline, ordered, tasks }] of jobs.entries()) {
    refuse(deadline !== undefined, 'a hard deadline', 'jobs', job, 'deadline');
    refuse(ordered === false && tasks.length > 1, 'tasks in free order', 'jobs', job, 'ordered');
    const fixed = tasks.findIndex((task) => task.fixed);
    refuse(fixed >= 0, 'a fixed task', 'jobs', job, 'tasks', fixed, 'fixed');
    for (const [task, { modes, after = [], latestStart }] of tasks.entries()) {
      const path = ['jobs', job, 'tasks', task];
      refuse(latestStart !== undefined, 'a latest start', ...path, 'latestStart');
      const window = after.findIndex((link) => typeof link === 'object' && link.maxDelay !== undefined);
      refuse(window >= 0, 'a time window (maxDelay)', ...path, 'after', window, 'maxDelay');
      for (const [mode, { machine, uses = [], deadline: until }] of modes.entries()) {
        refuse(uses.length > 0, 'resources', ...path, 'modes', mode, 'uses');
        refuse(machine === undefined, 'a mode without a machine', ...path, 'modes', mode);
        refuse(until !== undefined, 'a hard deadline', ...path, 'modes', mode, 'deadline');
      }
    }
  }
}

function numbered(ids: string[], pathOf: (index: number) => Path): Map<string, number> {
  const numbers = new Map<string, number>();
  for (const [index, id] of ids.entries()) {
    if (numbers.has(id)) throw new ShopError(pathOf(index), `expected a name of its own, but ${id} is taken`);
    numbers.set(id, index);
  }
  return numbers;
}

function outagesByComponent({ outages = [], machines }: Shop, componentIds: string[]): Outage[][] {
  for (const [index, { component }] of outages.entries()) {
    if (component === 'machines' || component === 'agvs' || componentIds.includes(component)) continue;
    throw new ShopError(
      ['outages', index, 'component'],
      `expected all machines, all AGVs, or one of them, but found ${component}`,
    );
  }
  return componentIds.map((id, index) =>
    outages.filter(
      ({ component }) => component === id || component === (index < machines.length ? 'machines' : 'agvs'),
    ),
  );
}

/** Throws a ProblemError that names what is wrong with the shop. */
export function compileLayout(input: Shop, earlyTransport = true): Layout {
  const shop = parseOrRefuse(shopSchema, input);
  refuseUnsimulated(shop);
  const { jobs, machines, transport, setupTimes, objective } = shop;
  const problem = compileShop(
    parseProblem({
      machines: machines.map(({ prebuffer, postbuffer, setupVariation, busyUntil, ...machine }) => machine),
      jobs,
      setupTimes,
      objective,
    }),
  );
  const agvs = transport?.agvs ?? [];
  const agvCount = transport?.amount ?? Math.max(agvs.length, jobs.length);
  if (agvs.length > agvCount) throw new ShopError(['transport', 'agvs', agvCount], `expected only ${agvCount} AGVs`);

  const jobIds = jobs.map(({ name }, job) => name ?? `j-${job}`);
  const jobNumbers = numbered(jobIds, (job) => ['jobs', job]);
  const componentIds = [
    ...machines.map(({ name }, machine) => name ?? `m-${machine}`),
    ...Array.from({ length: agvCount }, (_, agv) => agvs[agv]?.name ?? `t-${agv}`),
  ];
  const componentNumbers = numbered(componentIds, (index) =>
    index < machines.length ? ['machines', index] : ['transport', 'agvs', index - machines.length],
  );
  const outages = outagesByComponent(shop, componentIds);
  const firstOutage = new Int32Array(outages.length + 1);
  for (const [component, { length }] of outages.entries())
    firstOutage[component + 1] = firstOutage[component]! + length;
  const workFrom = problem.shortest.slice();
  for (let operation = workFrom.length - 2; operation >= 0; operation--) {
    if (problem.jobOf[operation] === problem.jobOf[operation + 1]) workFrom[operation]! += workFrom[operation + 1]!;
  }

  return {
    ...compileSite(shop, problem, componentIds, jobNumbers),
    shop,
    problem,
    machineCount: machines.length,
    componentCount: componentIds.length,
    jobCount: jobs.length,
    operationCount: problem.taskCount,
    componentIds,
    jobIds,
    componentNumbers,
    jobNumbers,
    firstOperation: problem.names.firstTask,
    workFrom,
    totalWork: problem.shortest.reduce((sum, duration) => sum + duration, 0),
    lowerBound: lowerBoundOf(problem, workFrom),
    firstOutage,
    outages: outages.flat(),
    gated:
      problem.release.some((time) => time > 0) ||
      problem.calendars.some(Boolean) ||
      jobs.some(({ tasks }) => tasks.some(({ after }) => after?.length)),
    earlyTransport,
  };
}
