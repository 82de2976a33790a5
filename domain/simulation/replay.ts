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
  /** Each after all that it waits for. */
  private readonly runs: (Run & { setup: number })[];

  constructor(
    private readonly shop: Shop,
    private readonly reading: Reading,
    schedule: readonly ScheduledTask[],
  ) {
    const { modes, setups } = shop;
    this.table = new Timetable(shop);
    this.completions = this.table.completions;
    this.missesWindow = new Uint8Array(shop.jobCount);
    const runOf = new Map(reading.runs.flatMap((run) => run.tasks.map((task) => [task, run])));
    const { order } = solutionFrom(shop, schedule, { order: shop.topological, mode: reading.mode });
    // One pass settles what does not depend on time: each run's setup.
    this.runs = [...new Set(Array.from(order, (task) => runOf.get(task)!))].map((run) => {
      const mode = reading.mode[run.tasks.find((task) => shop.fixed[task]) ?? run.tasks[0]!]!;
      if (run.machine === NONE || setups.typical === 0) return { ...run, setup: 0 };
      this.table.place(mode, 0);
      return { ...run, setup: this.table.setup[modes.task[mode]!]! };
    });
  }

  /** A task is started if its planned time fits before the next break. If it then overruns, it pauses over the break. */
  private endOf(task: number, start: number, duration: number): number {
    const { shop } = this;
    const calendar = shop.modeCalendars[this.reading.mode[task]!];
    const worksThrough = calendar === undefined || (shop.fixed[task] === 1 && shop.pauses[task] === 0);
    return worksThrough ? start + duration : calendar.pausedEnd(start, duration);
  }

  private startOf({ tasks }: Run, free: number, now: number): number {
    const { shop, table, reading } = this;
    let start = Math.max(free, now);
    for (const task of tasks) {
      if (shop.fixed[task] === 1 && shop.release[task]! <= now) return shop.release[task]!;
      start = Math.max(start, table.ready(task));
    }
    for (let tried = -1; tried !== start; ) {
      tried = start;
      for (const task of tasks) start = startFrom(shop, reading.mode[task]!, start);
    }
    return start;
  }

  /** `draw` gives a task's duration. A batch is one piece of work, so only its longest task is drawn for. */
  run(draw: (task: number, planned: number) => number, now: number): void {
    const { shop, completions, missesWindow } = this;
    const { modes, jobOf, before } = shop;
    const { end } = this.table;
    const planned = (task: number): number => modes.duration[this.reading.mode[task]!]!;
    const pools = Array.from(shop.capacity, (capacity) => new Pool(capacity));
    const freeAt = new Float64Array(shop.machineCount);
    completions.fill(0);
    missesWindow.fill(0);
    for (const run of this.runs) {
      const { tasks, machine, amounts } = run;
      let free = machine === NONE ? 0 : freeAt[machine]! + run.setup;
      for (const [resource, amount] of amounts) free = Math.max(free, pools[resource]!.take(amount));
      const start = this.startOf(run, free, now);
      const longest = tasks.reduce((most, task) => (planned(task) > planned(most) ? task : most));
      let drawn = draw(longest, planned(longest));
      // Work that is still under way cannot have taken one of the shorter times.
      for (let redraws = 0; redraws < MOST_REDRAWS && this.endOf(longest, start, drawn) < now; redraws++) {
        drawn = draw(longest, planned(longest));
      }
      let finish = now;
      // A shorter task ends last if it pauses over a break of its own resources.
      for (const task of tasks) {
        finish = Math.max(finish, this.endOf(task, start, task === longest ? drawn : Math.min(drawn, planned(task))));
      }
      if (machine !== NONE) freeAt[machine] = finish;
      for (const [resource, amount] of amounts) pools[resource]!.giveBack(amount, finish);
      for (const task of tasks) {
        end[task] = finish;
        completions[jobOf[task]!] = Math.max(completions[jobOf[task]!]!, finish);
        let closes = shop.latestStart[task]!;
        for (let arc = before.first[task]!; arc < before.first[task + 1]!; arc++) {
          closes = Math.min(closes, end[before.task[arc]!]! + before.maxDelay[arc]!);
        }
        if (start > closes) missesWindow[jobOf[task]!] = 1;
      }
    }
  }
}
