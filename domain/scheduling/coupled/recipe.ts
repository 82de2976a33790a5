import { NONE } from '../modes.js';
import type { Shop } from '../shop.js';
import type { Bundles } from './bundles.js';

/** The choices from which the builder makes a schedule. */
export interface Recipe {
  /** The bundles in the order of booking, each after those that it waits for. */
  list: Int32Array;
  /** As `Bundles.tasks`, in the order of booking. */
  members: Int32Array;
  /** By task: its mode, or NONE for whichever is best when its turn comes. */
  mode: Int32Array;
  /** By task: how long it waits for company before it opens a batch. */
  patience: Float64Array;
  /** By task: it is held back so as not to end before this time. */
  hold: Float64Array;
}

export function copyRecipe(from: Recipe, to: Recipe): Recipe {
  to.list.set(from.list);
  to.members.set(from.members);
  to.mode.set(from.mode);
  to.patience.set(from.patience);
  to.hold.set(from.hold);
  return to;
}

/** Where ending early costs, each job aims at its due date. */
export function plainRecipe({ taskCount, costs, finals, jobOf, deadline }: Shop, { count, tasks }: Bundles): Recipe {
  const hold = new Float64Array(taskCount);
  if (costs.rewardsWaiting) for (const task of finals) hold[task] = Math.min(costs.due[jobOf[task]!]!, deadline[task]!);
  return {
    list: Int32Array.from({ length: count }, (_, bundle) => bundle),
    members: tasks.slice(),
    mode: new Int32Array(taskCount).fill(NONE),
    patience: new Float64Array(taskCount),
    hold,
  };
}

/**
 * Sorts a list by `keys`, which are by bundle. Where that would put a bundle before one that it waits for, either the
 * earlier one is pulled forward or the later one pushed back.
 */
export function sortList(shop: Shop, bundles: Bundles, list: Int32Array, keys: Float64Array, pull: boolean): void {
  const { first, tasks, of } = bundles;
  const arcs = pull ? shop.before : shop.after;
  for (let turn = 0; turn < list.length; turn++) {
    const bundle = list[pull ? list.length - 1 - turn : turn]!;
    const key = keys[bundle]!;
    for (let member = first[bundle]!; member < first[bundle + 1]!; member++) {
      const task = tasks[member]!;
      for (let arc = arcs.first[task]!; arc < arcs.first[task + 1]!; arc++) {
        const other = of[arcs.task[arc]!]!;
        if (pull ? keys[other]! > key : keys[other]! < key) keys[other] = key;
      }
    }
  }
  // Both sorts are stable, which settles ties. Most moves leave the list nearly in order, where insertion is quicker.
  let budget = 16 * list.length;
  for (let next = 1; next < list.length && budget > 0; next++) {
    const bundle = list[next]!;
    let at = next;
    for (; at > 0 && keys[list[at - 1]!]! > keys[bundle]!; at--) list[at] = list[at - 1]!;
    list[at] = bundle;
    budget -= next - at;
  }
  if (budget <= 0) list.set([...list].sort((a, b) => keys[a]! - keys[b]!));
}
