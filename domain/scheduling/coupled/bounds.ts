// What resources, batches and windows prove before any search.
import { NONE, usesOf } from '../modes.js';
import type { Shop } from '../shop.js';
import { findBundles } from './bundles.js';
import { Profile } from './profile.js';

/** Following every window through its bundle is quadratic. */
const LARGEST_BUNDLE_FOLLOWED = 200;

/** By resource: what a task takes of it whichever its mode, as `measure` counts it. */
function sureUses(shop: Shop, task: number, measure: (mode: number, amount: number) => number): Map<number, number> {
  const { modes, perBatch, batchCapacity } = shop;
  let sure: Map<number, number> | undefined;
  for (let mode = modes.first[task]!; mode < modes.first[task + 1]!; mode++) {
    const own = new Map<number, number>();
    for (const [resource, amount] of usesOf(modes, mode)) {
      const sharers = perBatch[resource] ? (batchCapacity[modes.machine[mode]!] ?? 1) : 1;
      const least = sure ? (sure.get(resource) ?? 0) : Infinity;
      own.set(resource, Math.min(least, Math.floor(measure(mode, amount) / sharers)));
    }
    sure = own;
  }
  return sure!;
}

/** A makespan that the work on each resource, and on each machine that runs batches, cannot beat. */
export function sharedWorkBound(shop: Shop, heads: Float64Array, tails: Float64Array): number {
  const { modes, shortest, capacity, batchCapacity, setups } = shop;
  const loads = new Map<number, { head: number; work: number; tail: number }>();
  const add = (owner: number, task: number, work: number): void => {
    const load = loads.get(owner) ?? { head: Infinity, work: 0, tail: Infinity };
    load.head = Math.min(load.head, heads[task]!);
    load.tail = Math.min(load.tail, tails[task]!);
    load.work += work;
    loads.set(owner, load);
  };
  const batched = new Map<string, number>();
  for (const task of shop.topological.toSorted((a, b) => shortest[b]! - shortest[a]!)) {
    for (const [resource, work] of sureUses(shop, task, (mode, amount) => amount * modes.duration[mode]!)) {
      if (work > 0) add(resource, task, work);
    }
    const [machine = NONE, ...others] = new Set(modes.machine.subarray(modes.first[task], modes.first[task + 1]));
    if (others.length > 0 || !(batchCapacity[machine]! > 1)) continue;
    // At best the longest tasks of a tool share a batch, then the next longest, and so on.
    const key = `${machine} ${setups.toolOf[task]}`;
    const longer = batched.get(key) ?? 0;
    batched.set(key, longer + 1);
    add(capacity.length + machine, task, longer % batchCapacity[machine]! === 0 ? shortest[task]! : 0);
  }
  let bound = 0;
  for (const [owner, { head, work, tail }] of loads) {
    if (Number.isSafeInteger(work)) bound = Math.max(bound, head + Math.ceil(work / (capacity[owner] ?? 1)) + tail);
  }
  return bound;
}

function whyWindowFails(shop: Shop): string | undefined {
  const { after, shortest, names } = shop;
  const { count, first, tasks } = findBundles(shop);
  for (let bundle = 0; bundle < count; bundle++) {
    const members = tasks.subarray(first[bundle], first[bundle + 1]);
    if (members.length === 1 || members.length > LARGEST_BUNDLE_FOLLOWED) continue;
    for (const opener of members) {
      // By task: the least time from the opener's end to its start.
      const lag = new Map([[opener, -shortest[opener]!]]);
      for (const task of members) {
        if (!lag.has(task)) continue;
        for (let arc = after.first[task]!; arc < after.first[task + 1]!; arc++) {
          const next = after.task[arc]!;
          lag.set(next, Math.max(lag.get(next) ?? 0, lag.get(task)! + shortest[task]! + after.delay[arc]!));
        }
      }
      for (let arc = after.first[opener]!; arc < after.first[opener + 1]!; arc++) {
        const next = after.task[arc]!;
        if (lag.get(next)! <= after.maxDelay[arc]!) continue;
        return `The start of ${names.describeTask(next)} must come within ${after.maxDelay[arc]} of ${names.describeTask(opener)}, but what lies between takes ${lag.get(next)}`;
      }
    }
  }
  return undefined;
}

function whyFixedWorkClashes(shop: Shop): string | undefined {
  const { release, shortest, names } = shop;
  const profiles = Array.from(shop.capacity, (capacity) => new Profile(capacity));
  for (const task of shop.topological) {
    if (!shop.fixed[task] || shortest[task] === 0) continue;
    const start = release[task]!;
    for (const [resource, amount] of sureUses(shop, task, (_, taken) => taken)) {
      if (profiles[resource]!.roomFrom(start, start + shortest[task]!, amount) > start) {
        return `The fixed tasks ask more of ${names.describeResource(resource)} than its capacity`;
      }
      profiles[resource]!.add(start, start + shortest[task]!, amount);
    }
  }
  return undefined;
}

export function whyCouplingFails(shop: Shop): string | undefined {
  return whyWindowFails(shop) ?? whyFixedWorkClashes(shop);
}
