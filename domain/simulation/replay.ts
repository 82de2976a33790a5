// One pass through a schedule with other durations. Machines and resources keep their order, and batches their tasks.
import { NONE } from '../scheduling/modes.js';
import type { ScheduledTask } from '../scheduling/problem.js';
import { Pool, type Reading, type Run } from '../scheduling/runs.js';
import { solutionFrom } from '../scheduling/schedule.js';
import type { Shop } from '../scheduling/shop.js';
import { startFrom, Timetable } from '../scheduling/timetable.js';

const MOST_REDRAWS = 64;

export class Replay {
  /** By job. */
  readonly completions: Float64Array;
  /** By job: one of its tasks started after its window had closed. */
  readonly missesWindow: Uint8Array;
  private readonly table: Timetable;
  private readonly mode: Int32Array;
  /** By task. */
  private readonly planned: Float64Array;
  private readonly hasWindows: boolean;
  /** The tasks of all runs. A run comes after all that it waits for, and has those from its `first` to the next one's. */
  private readonly tasks: Int32Array;
  // By run, and flat, since a large floor is walked hundreds of times.
  private readonly first: Int32Array;
  private readonly longest: Int32Array;
  private readonly setup: Float64Array;
  private readonly amounts: (Run['amounts'] | undefined)[];

  constructor(
    private readonly shop: Shop,
    { runs: inTime, mode }: Reading,
    schedule: readonly ScheduledTask[],
  ) {
    const { modes, setups } = shop;
    this.table = new Timetable(shop);
    this.completions = this.table.completions;
    this.missesWindow = new Uint8Array(shop.jobCount);
    this.mode = mode;
    const planned = Float64Array.from(mode, (chosen) => modes.duration[chosen]!);
    this.planned = planned;
    this.hasWindows = shop.latestStart.some(Number.isFinite) || shop.before.maxDelay.some(Number.isFinite);
    const runOf = new Array<Run>(shop.taskCount);
    for (const run of inTime) for (const task of run.tasks) runOf[task] = run;
    const { order } = solutionFrom(shop, schedule, { order: shop.topological, mode });
    const runs = [...new Set(Array.from(order, (task) => runOf[task]!))];
    this.tasks = Int32Array.from(runs.flatMap(({ tasks }) => tasks));
    this.first = new Int32Array(runs.length + 1);
    for (const [at, { tasks }] of runs.entries()) this.first[at + 1] = this.first[at]! + tasks.length;
    this.longest = Int32Array.from(runs, ({ tasks }) =>
      tasks.reduce((most, task) => (planned[task]! > planned[most]! ? task : most)),
    );
    this.amounts = runs.map(({ amounts }) => (amounts.size > 0 ? amounts : undefined));
    // One pass settles what does not depend on time: each run's setup.
    this.setup = Float64Array.from(runs, ({ tasks, machine }) => {
      if (machine === NONE || setups.typical === 0) return 0;
      const leader = tasks.find((task) => shop.fixed[task]) ?? tasks[0]!;
      this.table.place(mode[leader]!, 0);
      return this.table.setup[leader]!;
    });
  }

  /** A task is started if its planned time fits before the next break. If it then overruns, it pauses over the break. */
  private endOf(task: number, start: number, duration: number): number {
    const { shop } = this;
    const calendar = shop.modeCalendars[this.mode[task]!];
    const worksThrough = calendar === undefined || (shop.fixed[task] === 1 && shop.pauses[task] === 0);
    return worksThrough ? start + duration : calendar.pausedEnd(start, duration);
  }

  /** Of the run that has the tasks from `from` up to `to`. */
  private startOf(from: number, to: number, free: number, now: number): number {
    const { shop, table, tasks, mode } = this;
    let start = Math.max(free, now);
    for (let at = from; at < to; at++) {
      const task = tasks[at]!;
      if (shop.fixed[task] === 1 && shop.release[task]! <= now) return shop.release[task]!;
      start = Math.max(start, table.ready(task));
    }
    let tried: number;
    do {
      tried = start;
      for (let at = from; at < to; at++) start = startFrom(shop, mode[tasks[at]!]!, start);
    } while (to - from > 1 && tried !== start);
    return start;
  }

  private windowCloses(task: number): number {
    const { before, latestStart } = this.shop;
    let closes = latestStart[task]!;
    for (let arc = before.first[task]!; arc < before.first[task + 1]!; arc++) {
      closes = Math.min(closes, this.table.end[before.task[arc]!]! + before.maxDelay[arc]!);
    }
    return closes;
  }

  /** `draw` gives a task's duration. A batch is one piece of work, so only its longest task is drawn for. */
  run(draw: (task: number, planned: number) => number, now: number): void {
    const { shop, completions, missesWindow, tasks, first, planned } = this;
    const { modes, jobOf } = shop;
    const { end } = this.table;
    const pools = Array.from(shop.capacity, (capacity) => new Pool(capacity));
    const freeAt = new Float64Array(shop.machineCount);
    completions.fill(0);
    missesWindow.fill(0);
    for (let run = 0; run < this.longest.length; run++) {
      const from = first[run]!;
      const to = first[run + 1]!;
      const longest = this.longest[run]!;
      const amounts = this.amounts[run];
      const machine = modes.machine[this.mode[longest]!]!;
      let free = machine === NONE ? 0 : freeAt[machine]! + this.setup[run]!;
      if (amounts) for (const [resource, amount] of amounts) free = Math.max(free, pools[resource]!.take(amount));
      const start = this.startOf(from, to, free, now);
      let drawn: number;
      let finish: number;
      let redraws = 0;
      // Work that is still under way cannot have taken one of the shorter times.
      do {
        drawn = draw(longest, planned[longest]!);
        finish = this.endOf(longest, start, drawn);
      } while (finish < now && redraws++ < MOST_REDRAWS);
      finish = Math.max(finish, now);
      // A shorter task ends last if it pauses over a break of its own resources.
      for (let at = from; at < to; at++) {
        const task = tasks[at]!;
        if (task !== longest) finish = Math.max(finish, this.endOf(task, start, Math.min(drawn, planned[task]!)));
      }
      if (machine !== NONE) freeAt[machine] = finish;
      if (amounts) for (const [resource, amount] of amounts) pools[resource]!.giveBack(amount, finish);
      for (let at = from; at < to; at++) {
        const task = tasks[at]!;
        end[task] = finish;
        completions[jobOf[task]!] = Math.max(completions[jobOf[task]!]!, finish);
        if (this.hasWindows && start > this.windowCloses(task)) missesWindow[jobOf[task]!] = 1;
      }
    }
  }
}
