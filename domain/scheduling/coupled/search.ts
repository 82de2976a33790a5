// The search for shops with resources, batches or windows: simulated annealing over recipes.
import type { Windows } from '../bounds.js';
import type { Incumbent, Progress, Steps } from '../incumbent.js';
import type { Problem, ScheduledTask } from '../problem.js';
import type { Random } from '../random.js';
import { takeTurns } from '../search.js';
import type { Shop } from '../shop.js';
import { Builder } from './builder.js';
import { findBundles } from './bundles.js';
import { Changes } from './changes.js';
import { searchOutCoupled } from './exact.js';
import { type Opening, openingRecipe, recipeFrom, solutionAsGiven } from './openings.js';
import { copyRecipe, plainRecipe, type Recipe } from './recipe.js';

export interface Quest {
  problem: Problem;
  shop: Shop;
  windows: Windows;
  incumbent: Incumbent;
  random: Random;
  progress: Progress;
}

const FIRST_OPENING: Opening = { byDueDate: 0.7, byTail: 0.5, limitsFirst: true };
const MOST_OPENINGS = 60;
const SHARE_FOR_OPENINGS = 0.1;
/** A longer cooling gains less than a fresh one. */
const MOST_CHANGES_PER_TASK = 3000;
/** The temperature at the start and the end of a cooling, as a share of the typical loss of a change that loses. */
const HOT = 0.06;
const COLD = 0.002;
/** With fewer changes than this to spend on each task, full heat would undo more than there is time to mend. */
const CHANGES_FOR_FULL_HEAT = 200;
/** Most changes leave a maximum as it is. This much of the jobs' mean end tells them apart. */
const TIE_BREAK = 1;
/** For the makespan alone, early jobs are no gain and idle time is a loss, so the mean time of all work counts instead. */
const PACKING = 3;

/** By task: its share of all the work, where a batch's time is shared among those that it could hold. */
function sharesOfWork({ shortest, modes, batchCapacity }: Shop): Float64Array {
  const work = shortest.map((time, task) => time / (batchCapacity[modes.machine[modes.first[task]!]!] ?? 1));
  const total = work.reduce((sum, own) => sum + own, 0) || 1;
  return work.map((own) => own / total);
}

class Annealer {
  private readonly builder: Builder;
  private readonly changes: Changes;
  private current: Recipe;
  private trial: Recipe;
  private readonly best: Recipe;
  private bestViolation = Infinity;
  private bestCost = Infinity;
  private readonly shares: Float64Array;

  constructor(private readonly quest: Quest) {
    const { shop, random } = quest;
    const bundles = findBundles(shop);
    this.builder = new Builder(shop, bundles);
    this.changes = new Changes(shop, bundles, random);
    this.shares = sharesOfWork(shop);
    this.current = plainRecipe(shop, bundles);
    this.trial = plainRecipe(shop, bundles);
    this.best = plainRecipe(shop, bundles);
  }

  *begin(initial: readonly ScheduledTask[] | undefined): Steps {
    const { problem, shop, windows, incumbent } = this.quest;
    const { bundles, bookings } = this.builder;
    const given = initial && solutionAsGiven(problem, shop, initial);
    if (given) incumbent.offer(given);
    const first = openingRecipe(shop, bundles, windows, FIRST_OPENING);
    if (initial) {
      this.builder.rewind(0);
      yield* this.builder.build(first);
      // It is offered before the first recipe, so that it wins a tie.
      const earlier = recipeFrom(shop, bundles, initial, bookings.start);
      yield* this.attempt(earlier, 0);
      yield* this.attempt({ ...earlier, mode: first.mode }, 0);
    }
    yield* this.attempt(first, 0);
  }

  *run(): Steps {
    const { shop, windows, random, progress } = this.quest;
    for (let count = 0; count < Math.min(MOST_OPENINGS, shop.taskCount) && progress() < SHARE_FOR_OPENINGS; count++) {
      const opening = { byDueDate: random.next(), byTail: 4 * random.next() ** 3, limitsFirst: random.next() < 0.5 };
      yield* this.attempt(openingRecipe(shop, this.builder.bundles, windows, opening), 0);
      yield;
    }
    for (;;) yield* this.cool();
  }

  /** Builds a recipe whose list is booked up to `place`, and keeps it if it is the best. */
  private *attempt(recipe: Recipe, place: number): Steps {
    const { builder } = this;
    builder.rewind(place);
    yield* builder.build(recipe);
    const { violation, cost } = builder;
    if (violation > this.bestViolation || (violation === this.bestViolation && cost >= this.bestCost)) return;
    this.bestViolation = violation;
    this.bestCost = cost;
    copyRecipe(recipe, this.best);
    this.quest.incumbent.offer(builder.solution());
  }

  private energy(): number {
    const { cost, completions } = this.builder;
    const { costs, jobCount, taskCount } = this.quest.shop;
    const { end } = this.builder.bookings;
    let sum = 0;
    if (costs.onlyMakespan && jobCount > 1) {
      for (let task = 0; task < taskCount; task++) sum += this.shares[task]! * end[task]!;
      return cost + PACKING * costs.typicalSlope * sum;
    }
    const ends = jobCount === 1 ? end : completions;
    for (let at = 0; at < ends.length; at++) sum += ends[at]! * ends[at]!;
    const slope = costs.rewardsWaiting ? 0 : TIE_BREAK * costs.typicalSlope;
    return cost + slope * Math.sqrt(sum / (jobCount === 1 ? taskCount : jobCount));
  }

  /** Cools once, from the best recipe, over at most what is left of the budget. */
  private *cool(): Steps {
    const { builder, changes } = this;
    const { shop, random, progress } = this.quest;
    const { count } = builder.bundles;
    const begun = progress();
    yield* this.attempt(copyRecipe(this.best, this.current), 0);
    let energy = this.energy();
    let { violation } = builder;
    let typicalLoss = 0.1 * shop.costs.typicalSlope * shop.meanDuration;
    let share = COLD;
    /** How far the builder's bookings are those of the current recipe. */
    let shared = count;
    for (let tried = 0, done = 0; done < 1; tried++) {
      if (tried % 16 === 0) {
        const perTask = tried / shop.taskCount;
        done = Math.max(perTask / MOST_CHANGES_PER_TASK, (progress() - begun) / Math.max(1e-9, 1 - begun));
        const hottest = Math.max(
          COLD,
          done > 0 ? HOT * Math.sqrt(Math.min(1, perTask / done / CHANGES_FOR_FULL_HEAT)) : 0,
        );
        share = hottest * (COLD / hottest) ** done;
      }
      // Sweeping the list lets one change build on the bookings of the last.
      const place = Math.floor(tried * Math.max(1, count / 256)) % count;
      const changed = changes.apply(copyRecipe(this.current, this.trial), this.current, place);
      builder.bookings.work += 8;
      if (changed === count) {
        if (tried % 256 === 0) yield;
        continue;
      }
      yield* this.attempt(this.trial, Math.min(changed, shared));
      const loss = this.energy() - energy;
      const worse = builder.violation - violation;
      // This follows the median, which one huge loss does not sway.
      if (worse === 0 && loss > 0) typicalLoss *= loss > typicalLoss ? 1.02 : 1 / 1.02;
      const luck = -Math.log(1 - random.next());
      const accepted =
        violation > 0 ? worse <= luck * share * shop.meanDuration : worse === 0 && loss <= luck * share * typicalLoss;
      shared = accepted ? count : changed;
      if (!accepted) continue;
      [this.current, this.trial] = [this.trial, this.current];
      energy += loss;
      violation = builder.violation;
    }
    yield;
  }
}

/** Gives the incumbent a first solution, and returns the search that improves on it. */
export function* coupledSearch(quest: Quest, initial: readonly ScheduledTask[] | undefined): Steps<Steps> {
  const { shop, windows, incumbent } = quest;
  const annealer = new Annealer(quest);
  yield* annealer.begin(initial);
  return takeTurns(shop, annealer.run(), () => searchOutCoupled(shop, windows, incumbent));
}
