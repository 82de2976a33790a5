import type { Steps } from '../incumbent.js';
import { NONE } from '../modes.js';
import type { Shop } from '../shop.js';
import { endFrom, heldUntil, startFrom } from '../timetable.js';
import { batchStartFrom } from './batch.js';

const WORK_PER_STEP = 20_000;

/** `later` starts from `least` to `most` after `earlier` ends. */
export interface Lag {
  earlier: number;
  later: number;
  least: number;
  most: number;
}

/**
 * The decisions of an exact search so far, and the earliest times that keep them. Every rule only ever pushes a start
 * later, so no schedule with these decisions starts any task sooner.
 */
export class Network {
  /** NONE until it is chosen. */
  readonly mode: Int32Array;
  /** By task: the tasks that run with it, itself included. They share one list. */
  readonly run: number[][];
  readonly lags: Lag[] = [];
  readonly start: Float64Array;
  readonly end: Float64Array;
  /** By task: a time by which it must end. */
  readonly limit: Float64Array;
  /** Until every mode and batch is chosen, a task may yet grow longer, so no start is pushed for the sake of an end. */
  complete = false;
  work = 0;
  private moved = false;
  private metBreak = false;

  constructor(private readonly shop: Shop) {
    const { before } = shop;
    this.mode = new Int32Array(shop.taskCount).fill(NONE);
    this.run = Array.from(this.mode, (_, task) => [task]);
    this.start = shop.release.slice();
    this.end = shop.release.slice();
    this.limit = shop.deadline.slice();
    for (const later of shop.topological) {
      for (let arc = before.first[later]!; arc < before.first[later + 1]!; arc++) {
        this.lags.push({ earlier: before.task[arc]!, later, least: before.delay[arc]!, most: before.maxDelay[arc]! });
      }
    }
  }

  private endOf(run: number[], start: number): number {
    let end = start;
    for (const task of run) {
      const mode = this.mode[task]!;
      end = Math.max(end, mode === NONE ? start + this.shop.shortest[task]! : endFrom(this.shop, mode, start));
    }
    return end;
  }

  /** Moves a task's run to its first possible start from `time`. */
  push(task: number, time: number): void {
    const { shop, mode } = this;
    const run = this.run[task]!;
    let start = time;
    for (const member of run) {
      start = Math.max(start, this.start[member]!);
      const calendar = mode[member] === NONE ? undefined : shop.modeCalendars[mode[member]!];
      // From the end of its last break on, a task's end just follows its start.
      if (calendar && calendar.nextBreak(this.start[member]!) < Infinity) this.metBreak = true;
    }
    for (let tried = -1; tried !== start && mode[task] !== NONE; ) {
      tried = start;
      for (const member of run) {
        start = startFrom(shop, mode[member]!, start);
        if (run.length > 1 && this.endOf(run, start) > start) {
          start = batchStartFrom(shop, mode[member]!, start, this.endOf(run, start));
        }
      }
    }
    const end = this.endOf(run, start);
    for (const member of run) {
      this.start[member] = start;
      this.end[member] = end;
    }
    this.moved = true;
  }

  /** Moves a task's run on until it ends no sooner than `time`. */
  pushEnd(task: number, time: number): void {
    let start = Infinity;
    for (const member of this.run[task]!) {
      const mode = this.mode[member]!;
      const now = this.start[member]!;
      // A fixed task cannot move, and `keepsLimits` will say so.
      start = Math.min(start, this.shop.fixed[member] ? now + 1 : heldUntil(this.shop, mode, now + 1, time));
    }
    this.push(task, start);
  }

  private keepsLimits(): boolean {
    const { fixed, release, latestStart, modes, taskCount } = this.shop;
    for (let task = 0; task < taskCount; task++) {
      const mode = this.mode[task]!;
      if (this.start[task]! > Math.min(fixed[task] ? release[task]! : Infinity, latestStart[task]!)) return false;
      if (this.end[task]! > Math.min(this.limit[task]!, mode === NONE ? Infinity : modes.deadline[mode]!)) return false;
    }
    return true;
  }

  /** Pushes until every lag is kept. False if that cannot be. */
  *settle(): Steps<boolean> {
    const { start, end, lags } = this;
    // Away from breaks, times that still move after a round for each task are in a cycle that pushes itself for ever.
    for (let rounds = 0; rounds <= this.shop.taskCount + 1; rounds = this.metBreak ? 0 : rounds + 1) {
      this.work += lags.length + this.shop.taskCount;
      if (this.work > WORK_PER_STEP) {
        this.work = 0;
        yield;
      }
      this.moved = false;
      this.metBreak = false;
      for (const { earlier, later, least, most } of lags) {
        if (start[later]! < end[earlier]! + least) this.push(later, end[earlier]! + least);
        if (this.complete && end[earlier]! < start[later]! - most) this.pushEnd(earlier, start[later]! - most);
      }
      if (!this.keepsLimits()) return false;
      if (!this.moved) return true;
    }
    return false;
  }
}
