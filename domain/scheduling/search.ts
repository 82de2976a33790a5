import { anneal } from './anneal/anneal.js';
import type { Windows } from './bounds.js';
import { fitRule, tryRules } from './construct.js';
import { searchOut } from './exact/branch.js';
import type { Incumbent, Progress, Steps } from './incumbent.js';
import { evolve } from './makespan/evolve.js';
import { isPlainShop } from './makespan/graph.js';
import type { Random } from './random.js';
import type { Shop } from './shop.js';

/** Up to these sizes, the exact search takes three steps in four, or one in ten. */
const SMALL = 20;
const WORTH_A_TRY = 60;

/** Improves on an incumbent that holds a first solution, with the searches that suit the problem. */
export function* search(shop: Shop, windows: Windows, incumbent: Incumbent, random: Random, progress: Progress): Steps {
  yield* tryRules(shop, windows, incumbent);
  const plain = isPlainShop(shop);
  if (!plain) yield* fitRule(shop, windows, incumbent, random, progress);
  const local = (plain ? evolve : anneal)(shop, incumbent, random, progress);
  yield* takeTurns(shop, local, () => searchOut(shop, windows, incumbent));
}

/** Shares the steps between a local search and, where the problem is small enough, an exact one. */
export function* takeTurns(shop: Shop, local: Steps, startExact: () => Steps): Steps {
  if (shop.taskCount > WORTH_A_TRY) return yield* local;
  const exact = startExact();
  for (let step = 1; ; step++) {
    const exactTurn = shop.taskCount <= SMALL ? step % 4 !== 1 : step % 10 === 0;
    (exactTurn ? exact : local).next();
    yield;
  }
}
