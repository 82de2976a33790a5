import type { Shop, Solution } from './shop.js';
import { Timetable } from './timetable.js';

/** A search. It yields after about a millisecond of work, and is simply not resumed once time is up. */
export type Steps<Result = void> = Generator<void, Result, void>;

/** The share of the budget spent so far, from 0 to 1. */
export type Progress = () => number;

/** Runs a search to its end. */
export function finish<Result>(steps: Steps<Result>): Result {
  for (;;) {
    const step = steps.next();
    if (step.done) return step.value;
  }
}

/** The best solution so far and the best bound: where all the searches meet. */
export class Incumbent {
  /** While no valid solution is known, the one that misses its deadlines by least. */
  solution: Solution | undefined;
  violation = Infinity;
  /** Infinity until a solution is valid. */
  cost = Infinity;
  private readonly timetable: Timetable;

  /** A `bound` of Infinity says that there is no valid solution. */
  constructor(
    private readonly shop: Shop,
    public bound: number,
  ) {
    this.timetable = new Timetable(shop);
  }

  /** Keeps a copy of the solution if it is the best so far. */
  offer(solution: Solution): void {
    const cost = this.timetable.load(solution);
    const { violation } = this.timetable;
    if (violation > 0 ? violation >= this.violation : !this.wouldGain(cost)) return;
    const { order, mode, hold, times } = solution;
    this.solution = {
      order: order.slice(),
      mode: mode.slice(),
      hold: hold?.slice(),
      times: times && { start: times.start.slice(), end: times.end.slice(), setup: times.setup.slice(), violation },
    };
    this.violation = violation;
    if (violation === 0) this.cost = cost;
  }

  wouldGain(cost: number): boolean {
    return this.shop.costs.beats(cost, this.cost);
  }

  /** Nothing better exists. */
  get settled(): boolean {
    return !this.wouldGain(this.bound);
  }
}
