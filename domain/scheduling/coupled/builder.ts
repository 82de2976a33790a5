import type { Steps } from '../incumbent.js';
import { NONE } from '../modes.js';
import type { Shop, Solution } from '../shop.js';
import { Bookings } from './bookings.js';
import type { Bundles } from './bundles.js';
import type { Recipe } from './recipe.js';

/** How often, for each of its tasks, a bundle is moved on to keep a window before that is given up. */
const TRIES_PER_TASK = 60;
const WORK_PER_STEP = 6000;

/** By how much a booked task misses its windows, its deadlines and its fixed start. */
export function missedBy(
  shop: Shop,
  { start, end, mode }: Pick<Bookings, 'start' | 'end' | 'mode'>,
  task: number,
): number {
  const { before, deadline, latestStart, modes, fixed, release } = shop;
  const begins = start[task]!;
  let missed = Math.max(0, end[task]! - Math.min(deadline[task]!, modes.deadline[mode[task]!]!));
  missed += Math.max(0, begins - Math.min(fixed[task] === 1 ? release[task]! : Infinity, latestStart[task]!));
  for (let arc = before.first[task]!; arc < before.first[task + 1]!; arc++) {
    const gap = begins - end[before.task[arc]!]!;
    missed += Math.max(0, before.delay[arc]! - gap, gap - before.maxDelay[arc]!);
  }
  return missed;
}

/** Makes a schedule from a recipe, bundle by bundle. What two recipes share at the head of their lists stays booked. */
export class Builder {
  readonly bookings: Bookings;
  /** By job; with `cost` and `violation`, valid once every bundle is booked. */
  readonly completions: Float64Array;
  cost = Infinity;
  violation = Infinity;
  /** How many bundles are booked. */
  depth = 0;
  private readonly setup: Float64Array;
  /** The tasks in the order of their booking, and by depth how many there were and what they missed. */
  private readonly booked: Int32Array;
  private readonly heights: Int32Array;
  private readonly missed: Float64Array;
  /** By task, while its bundle is being booked. */
  private readonly hold: Float64Array;
  private readonly opensAt: Float64Array;

  constructor(
    readonly shop: Shop,
    readonly bundles: Bundles,
  ) {
    const { taskCount, release, shortest } = shop;
    this.bookings = new Bookings(shop);
    this.completions = new Float64Array(shop.jobCount);
    this.setup = new Float64Array(taskCount);
    this.booked = new Int32Array(taskCount);
    this.heights = new Int32Array(bundles.count + 1);
    this.missed = new Float64Array(bundles.count + 1);
    this.hold = new Float64Array(taskCount);
    this.opensAt = new Float64Array(taskCount);
    // The longest opens a batch. A task that takes no time comes before one that starts with it.
    const length = (task: number): number => shortest[task]! || Number.MAX_SAFE_INTEGER;
    const fixed = [...shop.topological].filter((task) => shop.fixed[task] === 1);
    for (const task of fixed.sort((a, b) => release[a]! - release[b]! || length(b) - length(a))) {
      if (!this.bookings.bookFixed(task)) this.bookings.book(task, NONE, release[task]!, Infinity, 0, 0);
    }
  }

  /** Frees the bundles from place `depth` of the list on. */
  rewind(depth: number): void {
    if (depth >= this.depth) return;
    for (let at = this.heights[this.depth]! - 1; at >= this.heights[depth]!; at--) this.free(this.booked[at]!);
    this.depth = depth;
  }

  /** Books the rest of the list, and pauses whenever a step's worth of work is done. */
  *build(recipe: Recipe): Steps {
    while (!this.advance(recipe)) {
      this.bookings.work = 0;
      yield;
    }
  }

  /** False if it stopped for a pause. */
  private advance(recipe: Recipe): boolean {
    const { bundles, bookings, booked } = this;
    while (this.depth < bundles.count) {
      if (bookings.work > WORK_PER_STEP) return false;
      const bundle = recipe.list[this.depth]!;
      const from = this.heights[this.depth]!;
      let to = from;
      for (let at = bundles.first[bundle]!; at < bundles.first[bundle + 1]!; at++) booked[to++] = recipe.members[at]!;
      const tries = TRIES_PER_TASK * (to - from);
      const kept =
        this.bookBundle(recipe, from, to, 0, tries) || this.bookBundle(recipe, from, to, bookings.lastEnd(), tries);
      if (!kept) this.bookBundle(recipe, from, to, 0, 0);
      let missed = this.missed[this.depth]!;
      for (let at = from; at < to; at++) missed += missedBy(this.shop, bookings, booked[at]!);
      this.heights[++this.depth] = to;
      this.missed[this.depth] = missed;
    }
    this.total();
    return true;
  }

  private free(task: number): void {
    if (this.shop.fixed[task] === 0) this.bookings.free(task);
  }

  /**
   * Where a task starts too long after another, that one is held back and booked again. False, with nothing booked, if
   * `tries` of that were not enough. With no tries, windows are let go.
   */
  private bookBundle(recipe: Recipe, from: number, to: number, notBefore: number, tries: number): boolean {
    const { shop, bookings, booked, hold, opensAt } = this;
    const { before, fixed } = shop;
    const { start, end } = bookings;
    let left = tries;
    for (let at = from, fresh = from; at < to; ) {
      const task = booked[at]!;
      let ready = Math.max(notBefore, shop.release[task]!);
      let latest = shop.latestStart[task]!;
      for (let arc = before.first[task]!; arc < before.first[task + 1]!; arc++) {
        const earlier = before.task[arc]!;
        ready = Math.max(ready, end[earlier]! + before.delay[arc]!);
        if (fixed[earlier] === 1) latest = Math.min(latest, end[earlier]! + before.maxDelay[arc]!);
      }
      if (at === fresh) {
        fresh++;
        hold[task] = recipe.hold[task]!;
        opensAt[task] = ready + recipe.patience[task]!;
      }
      if (fixed[task] === 0) bookings.book(task, recipe.mode[task]!, ready, latest, hold[task]!, opensAt[task]!);
      at++;
      if (to - from === 1 || tries === 0) continue;
      for (let arc = before.first[task]!; arc < before.first[task + 1]!; arc++) {
        const earlier = before.task[arc]!;
        const needed = start[task]! - before.maxDelay[arc]!;
        if (needed <= end[earlier]! || fixed[earlier] === 1) continue;
        hold[earlier] = needed;
        const spent = left-- === 0;
        do this.free(booked[--at]!);
        while (spent ? at > from : booked[at] !== earlier);
        if (spent) return false;
        break;
      }
    }
    return true;
  }

  private total(): void {
    const { shop, bookings, completions } = this;
    const { finals, jobOf, modes } = shop;
    let violation = this.missed[this.depth]!;
    let totalSetup = 0;
    if (shop.setups.typical > 0) {
      this.setup.fill(0);
      for (const lane of bookings.lanes) {
        for (let place = 0; lane.hasSetups && place < lane.size; place++) {
          const setup = lane.setupAt(place, lane.opener[place]!);
          this.setup[modes.task[lane.opener[place]!]!] = setup;
          totalSetup += setup;
          violation += Math.max(0, lane.freeBefore(place) + setup - lane.start[place]!);
        }
      }
    }
    completions.fill(0);
    for (let at = 0; at < finals.length; at++) {
      const task = finals[at]!;
      completions[jobOf[task]!] = Math.max(completions[jobOf[task]!]!, bookings.end[task]!);
    }
    bookings.work += shop.taskCount >> 1;
    this.violation = violation;
    this.cost = shop.costs.total(completions, totalSetup);
  }

  /** Valid until the next change. */
  solution(): Solution {
    const { modes } = this.shop;
    const { mode, start, end, lanes, mate } = this.bookings;
    const order = [...this.shop.topological].filter((task) => modes.machine[mode[task]!] === NONE);
    for (const lane of lanes) {
      for (let place = 0; place < lane.size; place++) {
        for (let task = modes.task[lane.opener[place]!]!; task !== NONE; task = mate[task]!) order.push(task);
      }
    }
    return { order: Int32Array.from(order), mode, times: { start, end, setup: this.setup, violation: this.violation } };
  }
}
