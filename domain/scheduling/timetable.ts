import { NONE } from './setups.js';
import type { Shop, Solution, Times } from './shop.js';

/** The first time from `ready` at which a mode's breaks let it start. */
export function startFrom(shop: Shop, mode: number, ready: number): number {
  const { modes } = shop;
  const calendar = shop.modeCalendars[mode];
  const task = modes.task[mode]!;
  if (calendar === undefined || shop.fixed[task] === 1) return ready;
  return calendar.earliestStart(ready, modes.duration[mode]!, shop.pauses[task] === 1);
}

export function endFrom(shop: Shop, mode: number, start: number): number {
  const { modes } = shop;
  const calendar = shop.modeCalendars[mode];
  if (calendar === undefined || shop.pauses[modes.task[mode]!] === 0) return start + modes.duration[mode]!;
  return calendar.pausedEnd(start, modes.duration[mode]!);
}

/** The latest start of a mode, not of a fixed task, that ends by `limit`. */
export function startBy(shop: Shop, mode: number, limit: number): number {
  const { modes } = shop;
  const calendar = shop.modeCalendars[mode];
  if (calendar === undefined) return limit - modes.duration[mode]!;
  return calendar.latestStart(limit, modes.duration[mode]!, shop.pauses[modes.task[mode]!] === 1);
}

/** The first time from `ready` at which a mode may start so as not to end before `hold`. */
export function heldUntil(shop: Shop, mode: number, ready: number, hold: number): number {
  if (hold <= ready || shop.fixed[shop.modes.task[mode]!] === 1) return ready;
  return Math.max(ready, startBy(shop, mode, hold - 1) + 1);
}

/** The times of a schedule, built by placing one task at a time behind another on its machine. */
export class Timetable {
  readonly mode: Int32Array;
  readonly start: Float64Array;
  readonly end: Float64Array;
  readonly setup: Float64Array;
  /** The task before each one on its machine. */
  readonly previous: Int32Array;
  /** The tool that each task leaves on its machine. */
  readonly mounted: Int32Array;
  /** By machine: the task placed last. */
  readonly last: Int32Array;
  /** By job; filled by `cost`. */
  readonly completions: Float64Array;
  /** By how much, in all, deadlines and fixed starts are missed; set by `load`. */
  violation = 0;
  totalSetup = 0;

  constructor(readonly shop: Shop) {
    const { taskCount } = shop;
    this.mode = new Int32Array(taskCount);
    this.start = new Float64Array(taskCount);
    this.end = new Float64Array(taskCount);
    this.setup = new Float64Array(taskCount);
    this.previous = new Int32Array(taskCount);
    this.mounted = new Int32Array(taskCount);
    this.last = new Int32Array(shop.machineCount).fill(NONE);
    this.completions = new Float64Array(shop.jobCount);
  }

  /** When a task's release and its predecessors, all placed, let it start. */
  ready(task: number): number {
    const { before, release } = this.shop;
    let ready = release[task]!;
    for (let arc = before.first[task]!, stop = before.first[task + 1]!; arc < stop; arc++) {
      const time = this.end[before.task[arc]!]! + before.delay[arc]!;
      if (time > ready) ready = time;
    }
    return ready;
  }

  /** The setup that a mode would need as the next on its machine. */
  setupFor(mode: number): number {
    const { setups, modes, fixed } = this.shop;
    if (setups.typical === 0) return 0;
    const machine = modes.machine[mode]!;
    const task = modes.task[mode]!;
    const previous = this.last[machine]!;
    const tool = setups.toolOf[task]!;
    if (previous !== NONE) return setups.between(machine, this.mode[previous]!, this.mounted[previous]!, mode, tool);
    return fixed[task] === 1 ? 0 : setups.between(machine, NONE, setups.initialTool[machine]!, mode, tool);
  }

  /** The tool that a task would leave as the next on a machine. */
  toolAfter(task: number, machine: number): number {
    const { toolOf, initialTool } = this.shop.setups;
    if (toolOf[task] !== NONE) return toolOf[task]!;
    const last = this.last[machine]!;
    return last === NONE ? initialTool[machine]! : this.mounted[last]!;
  }

  freeAt(machine: number): number {
    const last = this.last[machine]!;
    return last === NONE ? 0 : this.end[last]!;
  }

  /** When a mode would start as the next on its machine. */
  startOf(mode: number, ready: number): number {
    const prepared = this.freeAt(this.shop.modes.machine[mode]!) + this.setupFor(mode);
    return startFrom(this.shop, mode, Math.max(ready, prepared));
  }

  /** Appends a mode to its machine's sequence, starting as early as it can from `ready`. */
  place(mode: number, ready: number): void {
    const { shop } = this;
    const task = shop.modes.task[mode]!;
    const machine = shop.modes.machine[mode]!;
    const previous = this.last[machine]!;
    const setup = this.setupFor(mode);
    const prepared = previous === NONE ? setup : this.end[previous]! + setup;
    const start = startFrom(shop, mode, Math.max(ready, prepared));
    this.mode[task] = mode;
    this.setup[task] = setup;
    this.start[task] = start;
    this.end[task] = endFrom(shop, mode, start);
    this.previous[task] = previous;
    this.mounted[task] = this.toolAfter(task, machine);
    this.last[machine] = task;
  }

  /** By how much a placed task misses its deadline or its fixed start. */
  violationOf(task: number): number {
    const { deadline, fixed, release } = this.shop;
    const overrun = this.end[task]! - deadline[task]!;
    return Math.max(0, overrun) + (fixed[task] === 1 ? this.start[task]! - release[task]! : 0);
  }

  /** Places every task of a solution, and returns its cost. */
  load({ order, mode, hold, times }: Solution): number {
    const { shop } = this;
    if (times !== undefined) return this.adopt(mode, times);
    let violation = 0;
    let totalSetup = 0;
    this.last.fill(NONE);
    for (let i = 0; i < order.length; i++) {
      const task = order[i]!;
      let ready = this.ready(task);
      if (hold !== undefined) ready = heldUntil(shop, mode[task]!, ready, hold[task]!);
      this.place(mode[task]!, ready);
      violation += this.violationOf(task);
      totalSetup += this.setup[task]!;
    }
    this.violation = violation;
    this.totalSetup = totalSetup;
    return this.cost(totalSetup);
  }

  private adopt(mode: Int32Array, { start, end, setup, violation }: Times): number {
    this.mode.set(mode);
    this.start.set(start);
    this.end.set(end);
    this.setup.set(setup);
    this.violation = violation;
    this.totalSetup = setup.reduce((sum, duration) => sum + duration, 0);
    return this.cost(this.totalSetup);
  }

  /** The cost once every task is placed. */
  cost(totalSetup: number): number {
    const { finals, jobOf, costs } = this.shop;
    const { completions, end } = this;
    completions.fill(0);
    for (let i = 0; i < finals.length; i++) {
      const task = finals[i]!;
      if (end[task]! > completions[jobOf[task]!]!) completions[jobOf[task]!] = end[task]!;
    }
    return costs.total(completions, totalSetup);
  }
}
