import { sharedWorkBound, whyCouplingFails } from './coupled/bounds.js';
import { Heap } from './heap.js';
import type { Shop } from './shop.js';
import { endFrom, startFrom } from './timetable.js';

/** What holds for each task in every valid schedule. */
export interface Windows {
  earliestStart: Float64Array;
  earliestEnd: Float64Array;
  /** Infinity unless a deadline or a fixed task lies ahead. */
  latestEnd: Float64Array;
  /** The least time from the task's end to the end of all that follows it. */
  tail: Float64Array;
}

export function timeWindows(shop: Shop): Windows {
  const { taskCount, before, after, modes, shortest } = shop;
  const earliestStart = shop.release.slice();
  const earliestEnd = new Float64Array(taskCount).fill(Infinity);
  for (const task of shop.topological) {
    let ready = shop.release[task]!;
    for (let arc = before.first[task]!; arc < before.first[task + 1]!; arc++) {
      ready = Math.max(ready, earliestEnd[before.task[arc]!]! + before.delay[arc]!);
    }
    earliestStart[task] = Infinity;
    for (let mode = modes.first[task]!; mode < modes.first[task + 1]!; mode++) {
      const start = startFrom(shop, mode, ready);
      earliestStart[task] = Math.min(earliestStart[task]!, start);
      earliestEnd[task] = Math.min(earliestEnd[task]!, endFrom(shop, mode, start));
    }
  }
  const latestEnd = shop.deadline.slice();
  const tail = new Float64Array(taskCount);
  for (const task of shop.topological.toReversed()) {
    for (let arc = after.first[task]!; arc < after.first[task + 1]!; arc++) {
      const next = after.task[arc]!;
      const latestStart = shop.fixed[next] ? shop.release[next]! : latestEnd[next]! - shortest[next]!;
      latestEnd[task] = Math.min(latestEnd[task]!, latestStart - after.delay[arc]!);
      tail[task] = Math.max(tail[task]!, after.delay[arc]! + shortest[next]! + tail[next]!);
    }
  }
  return { earliestStart, earliestEnd, latestEnd, tail };
}

/** Tasks that can only run on the same set of machines. */
interface Group {
  machines: number[];
  tasks: number[];
}

/** Only tasks that are sure to have a machine to themselves. */
function groupByMachines({ modes, taskCount, batchCapacity }: Shop): Group[] {
  const groups = new Map<string, Group>();
  for (let task = 0; task < taskCount; task++) {
    const machines = [...new Set(modes.machine.slice(modes.first[task], modes.first[task + 1]).sort())];
    if (machines.some((machine) => batchCapacity[machine] !== 1)) continue;
    const key = machines.join();
    if (!groups.has(key)) groups.set(key, { machines, tasks: [] });
    groups.get(key)!.tasks.push(task);
  }
  return [...groups.values()];
}

/** Jackson's bound: the least `end + tailOf(task)` that one machine could reach if it could interrupt tasks. */
function preemptiveBound(shop: Shop, heads: Float64Array, tasks: number[], tailOf: (task: number) => number): number {
  const arrivals = tasks.toSorted((a, b) => heads[a]! - heads[b]!);
  const left = arrivals.map((task) => shop.shortest[task]!);
  const queue = new Heap();
  let bound = -Infinity;
  let now = 0;
  for (let next = 0; next < arrivals.length; next++) {
    now = Math.max(now, heads[arrivals[next]!]!);
    queue.push(-tailOf(arrivals[next]!), next);
    const interruption = next + 1 < arrivals.length ? heads[arrivals[next + 1]!]! : Infinity;
    while (queue.size > 0 && now < interruption) {
      const running = queue.peek();
      const slice = Math.min(left[running]!, interruption - now);
      now += slice;
      left[running]! -= slice;
      if (left[running] === 0) bound = Math.max(bound, now + tailOf(arrivals[queue.pop()]!));
    }
  }
  return bound;
}

/** The work of `tasks` shared evenly, after the earliest heads and before the shortest tails. */
function sharedLoadBound(shop: Shop, windows: Windows, tasks: number[], machineCount: number): number {
  const heads = Float64Array.from(tasks, (task) => windows.earliestStart[task]!).sort();
  const tails = Float64Array.from(tasks, (task) => windows.tail[task]!).sort();
  let span = tasks.reduce((sum, task) => sum + shop.shortest[task]!, 0);
  let bound = Infinity;
  // A schedule need not use every machine.
  for (let used = 1; used <= Math.min(machineCount, tasks.length); used++) {
    span += heads[used - 1]! + tails[used - 1]!;
    bound = Math.min(bound, Math.ceil(span / used));
  }
  return tasks.length > 0 ? bound : 0;
}

/** Comparing every set of machines with every other is quadratic, so only the busiest sets are tried. */
const MOST_MACHINE_SETS = 32;

function makespanBound(shop: Shop, windows: Windows, groups: Group[]): number {
  const all = groups.flatMap(({ tasks }) => tasks);
  let bound = sharedLoadBound(shop, windows, all, new Set(groups.flatMap(({ machines }) => machines)).size);
  if (shop.coupled) bound = Math.max(bound, sharedWorkBound(shop, windows.earliestStart, windows.tail));
  for (const { machines, tasks } of groups) {
    if (machines.length > 1) continue;
    bound = Math.max(
      bound,
      preemptiveBound(shop, windows.earliestStart, tasks, (task) => windows.tail[task]!),
    );
  }
  const shared = groups.filter(({ machines }) => machines.length > 1).sort((a, b) => b.tasks.length - a.tasks.length);
  for (const { machines } of shared.slice(0, MOST_MACHINE_SETS)) {
    const members = new Set(machines);
    const within = groups.filter((group) => group.machines.every((machine) => members.has(machine)));
    const tasks = within.flatMap((group) => group.tasks);
    bound = Math.max(bound, sharedLoadBound(shop, windows, tasks, machines.length));
  }
  return bound;
}

function whyInfeasible(shop: Shop, windows: Windows, groups: Group[]): string | undefined {
  const { names, fixed, release, deadline } = shop;
  const { earliestStart, earliestEnd, latestEnd } = windows;
  for (const task of shop.topological) {
    if (fixed[task] && earliestStart[task]! > release[task]!) {
      return `The predecessors of ${names.describeTask(task)} cannot end before its fixed start`;
    }
    if (earliestStart[task]! > shop.latestStart[task]!) {
      return `The latest start of ${names.describeTask(task)} comes before it can start, at ${earliestStart[task]}`;
    }
    if (earliestEnd[task]! > deadline[task]!) {
      return `The deadline ${deadline[task]} comes before ${names.describeTask(task)} can end, at ${earliestEnd[task]}`;
    }
  }
  const leastLateness = (task: number) => -(fixed[task] ? earliestEnd[task]! : latestEnd[task]!);
  for (const { machines, tasks } of groups) {
    if (machines.length > 1) continue;
    const urgent = tasks.filter((task) => leastLateness(task) > -Infinity);
    if (preemptiveBound(shop, earliestStart, urgent, leastLateness) > 0) {
      return `The deadlines and fixed tasks ask more of ${names.describeMachine(machines[0]!)} than it has time for`;
    }
  }
  return shop.coupled ? whyCouplingFails(shop) : undefined;
}

/** A cost that no schedule can beat, or the reason why there is no schedule. */
export function rootBound(shop: Shop, windows: Windows): { bound: number; infeasible: string | undefined } {
  const groups = groupByMachines(shop);
  const earliest = new Float64Array(shop.jobCount);
  const latest = new Float64Array(shop.jobCount);
  shop.jobOf.forEach((job, task) => {
    earliest[job] = Math.max(earliest[job]!, windows.earliestEnd[task]!);
    latest[job] = shop.deadline[task]!;
  });
  const makespan = shop.costs.weights.makespan > 0 ? makespanBound(shop, windows, groups) : 0;
  return {
    bound: shop.costs.leastTotal(earliest, latest, makespan, 0),
    infeasible: shop.contradiction ?? whyInfeasible(shop, windows, groups),
  };
}
