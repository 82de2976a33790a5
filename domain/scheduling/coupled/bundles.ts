import { NONE } from '../modes.js';
import type { Shop } from '../shop.js';

/**
 * Tasks that windows tie together, with all that lies between them, make a bundle: none can be placed for good until
 * all are. Any other task is a bundle of its own. Each bundle has a higher number than those that it waits for.
 */
export interface Bundles {
  count: number;
  /** By task. */
  of: Int32Array;
  /** The tasks of bundle b are in `tasks` from `first[b]` up to `first[b + 1]`, each after its predecessors. */
  first: Int32Array;
  tasks: Int32Array;
}

/** The strongly connected components of the precedences, with each window also read backwards (Kosaraju). */
export function findBundles({ taskCount, before, after, topological }: Shop): Bundles {
  const neighbours = (task: number, plain: Shop['after'], windowed: Shop['after']): number[] => {
    const found = [...plain.task.subarray(plain.first[task], plain.first[task + 1])];
    for (let arc = windowed.first[task]!; arc < windowed.first[task + 1]!; arc++) {
      if (windowed.maxDelay[arc]! < Infinity) found.push(windowed.task[arc]!);
    }
    return found;
  };
  const finished: number[] = [];
  const seen = new Uint8Array(taskCount);
  const stack = Array.from({ length: taskCount }, (_, task) => task);
  while (stack.length > 0) {
    const task = stack.pop()!;
    if (task < 0) finished.push(~task);
    else if (!seen[task]) {
      seen[task] = 1;
      stack.push(~task);
      for (const next of neighbours(task, after, before)) stack.push(next);
    }
  }
  const of = new Int32Array(taskCount).fill(NONE);
  const first = [0];
  for (const root of finished.reverse()) {
    if (of[root] !== NONE) continue;
    const members = [root];
    of[root] = first.length - 1;
    for (const task of members) {
      for (const next of neighbours(task, before, after)) {
        if (of[next] !== NONE) continue;
        of[next] = of[root]!;
        members.push(next);
      }
    }
    first.push(first.at(-1)! + members.length);
  }
  const tasks = Int32Array.from([...topological].sort((a, b) => of[a]! - of[b]!));
  return { count: first.length - 1, of, first: Int32Array.from(first), tasks };
}
