// Why a job is late: its time is followed back from its last task, and each wait is put down to what filled it.
import { Calendar } from './calendar.js';
import { NONE, usesOf } from './modes.js';
import { type Problem, parseOrRefuse, parseProblem, type Reference, type ScheduledTask } from './problem.js';
import { type Reading, readSchedule } from './runs.js';
import { scheduleSchema } from './schedule.js';
import { compileShop, type Shop } from './shop.js';

export const CAUSES = [
  'machine',
  'resource',
  'setup',
  'batch',
  'break',
  'window',
  'delay',
  'job',
  'release',
  'idle',
  'work',
] as const;
export type Cause = (typeof CAUSES)[number];

export interface Hindrance {
  cause: Cause;
  /** The machine, resource or job in question, where there is one. */
  name?: Reference;
  time: number;
}

/** What holds the job longest. That is its own `work` only if it never waits. */
export interface LateJob extends Hindrance {
  job: Reference;
  lateBy: number;
}

type Span = [number, number];

class Inquiry {
  private readonly busy: Calendar[];
  private readonly batched = new Set<number>();
  private readonly setupBefore = new Map<number, number>();
  /** By resource: when the amount in use changes, and by how much. */
  private readonly changes: Span[][];
  private readonly shortages = new Map<string, Calendar>();

  constructor(
    private readonly shop: Shop,
    private readonly reading: Reading,
  ) {
    const busy = Array.from(shop.batchCapacity, (): Span[] => []);
    this.changes = Array.from(shop.capacity, () => []);
    for (const { tasks, machine, start, end, amounts } of reading.runs) {
      const setup = tasks.reduce((most, task) => Math.max(most, reading.lines[task]!.setup ?? 0), 0);
      if (start - setup < end) busy[machine]?.push([start - setup, end]);
      for (const task of tasks) {
        if (tasks.length > 1) this.batched.add(task);
        if (setup > 0) this.setupBefore.set(task, setup);
      }
      for (const [resource, amount] of amounts) this.changes[resource]!.push([start, amount], [end, -amount]);
    }
    for (const changes of this.changes) changes.sort(([a], [b]) => a - b);
    this.busy = busy.map((spans) => new Calendar(spans));
  }

  /** The times at which less than `amount` of a resource is free. */
  private shortage(resource: number, amount: number): Calendar {
    const key = `${resource} ${amount}`;
    if (!this.shortages.has(key)) {
      const spans: Span[] = [];
      let [used, since] = [0, 0];
      for (const [time, by] of this.changes[resource]!) {
        if (time > since && used + amount > this.shop.capacity[resource]!) spans.push([since, time]);
        [used, since] = [used + by, time];
      }
      this.shortages.set(key, new Calendar(spans));
    }
    return this.shortages.get(key)!;
  }

  private waitOf(task: number, ready: number, start: number): Hindrance[] {
    const { modes, names, after, modeCalendars } = this.shop;
    const mode = this.reading.mode[task]!;
    const machine = modes.machine[mode]!;
    const name = machine === NONE ? undefined : names.machineLabel(machine);
    const setup = Math.min(start - ready, this.setupBefore.get(task) ?? 0);
    const until = start - setup;
    const closed = modeCalendars[mode]?.closedBetween(ready, until) ?? 0;
    const rest = until - ready - closed;
    const rivals: Hindrance[] = [
      { cause: 'machine', name, time: this.busy[machine]?.closedBetween(ready, until) ?? 0 },
      ...usesOf(modes, mode).map(([resource, amount]): Hindrance => {
        const time = this.shortage(resource, amount).closedBetween(ready, until);
        return { cause: 'resource', name: names.resourceLabel(resource), time };
      }),
    ];
    const rival = rivals.reduce((most, next) => (next.time > most.time ? next : most));
    const opensWindow = after.maxDelay.subarray(after.first[task], after.first[task + 1]).some(Number.isFinite);
    const own: Hindrance = { cause: opensWindow ? 'window' : closed > 0 ? 'break' : 'idle', time: rest };
    if (this.batched.has(task) && !opensWindow) Object.assign(own, { cause: 'batch', name });
    // Gaps too short to use count for whatever filled the time around them.
    const blocked = rivals.reduce((sum, { time }) => sum + time, 0);
    const filled = own.cause === 'window' || own.cause === 'batch' ? 2 * blocked >= rest : blocked > 0;
    return [
      filled ? { ...rival, time: rest } : own,
      { cause: 'break', time: closed },
      { cause: 'setup', name, time: setup },
    ];
  }

  /** Everything that took time on the way to a job's last task. */
  *hindrances(last: number): Generator<Hindrance> {
    const { before, jobOf, names, modes, release, costs } = this.shop;
    const { lines, mode } = this.reading;
    const job = jobOf[last]!;
    for (let task = last; task !== NONE; ) {
      const { start, end } = lines[task]!;
      const work = modes.duration[mode[task]!]!;
      const paused = this.shop.pauses[task]
        ? (this.shop.modeCalendars[mode[task]!]?.closedBetween(start, end) ?? 0)
        : 0;
      yield { cause: 'work', time: work };
      yield { cause: 'break', time: paused };
      if (end - start > work + paused)
        yield { cause: 'batch', name: lines[task]!.machine, time: end - start - work - paused };
      // The latest of all its predecessors, and the latest of those in its own job.
      let [ready, other, ownReady, own] = [release[task]!, NONE, release[task]!, NONE];
      for (let arc = before.first[task]!; arc < before.first[task + 1]!; arc++) {
        const earlier = before.task[arc]!;
        const time = lines[earlier]!.end + before.delay[arc]!;
        if (time > ready) [ready, other] = [time, earlier];
        if (jobOf[earlier] === job && time >= ownReady) [ownReady, own] = [time, earlier];
      }
      if (start > ready) yield* this.waitOf(task, ready, start);
      if (ready > ownReady) yield { cause: 'job', name: names.jobLabel(jobOf[other]!), time: ready - ownReady };
      if (own !== NONE) yield { cause: 'delay', time: ownReady - lines[own]!.end };
      else yield { cause: 'release', time: ownReady - costs.release[job]! };
      task = own;
    }
  }
}

/** The jobs that end after their due dates, each with what holds it longest. Throws a ProblemError. */
export function whyLate(input: Problem, schedule: readonly ScheduledTask[]): LateJob[] {
  parseOrRefuse(scheduleSchema, schedule);
  const shop = compileShop({ ...parseProblem(input), objective: undefined });
  const { names, costs } = shop;
  const reading = readSchedule(shop, schedule);
  const inquiry = new Inquiry(shop, reading);
  const lastTask = new Map<number, number>();
  for (const task of shop.finals) {
    const last = lastTask.get(shop.jobOf[task]!) ?? task;
    lastTask.set(shop.jobOf[task]!, reading.lines[task]!.end > reading.lines[last]!.end ? task : last);
  }
  return [...lastTask].flatMap(([job, last]) => {
    const lateBy = reading.lines[last]!.end - costs.due[job]!;
    if (lateBy <= 0) return [];
    const sums = new Map<string, Hindrance>();
    for (const { cause, name, time } of inquiry.hindrances(last)) {
      const key = JSON.stringify([cause, name]);
      sums.set(key, { cause, ...(name !== undefined && { name }), time: time + (sums.get(key)?.time ?? 0) });
    }
    const [work, ...waits] = [...sums.values()] as [Hindrance, ...Hindrance[]];
    const longest = waits.reduce((most, wait) => (wait.time > most.time ? wait : most));
    return [{ job: names.jobLabel(job), lateBy, ...(longest.time > 0 ? longest : work) }];
  });
}
