// A finished schedule read back: what ran together, and what it took.
import { Heap } from './heap.js';
import { NONE, usesOf } from './modes.js';
import { ProblemError, type ScheduledTask } from './problem.js';
import { modeOfLine } from './schedule.js';
import type { Shop } from './shop.js';

/** A task on its own, or a batch. */
export interface Run {
  tasks: number[];
  /** NONE for a task without one. */
  machine: number;
  start: number;
  end: number;
  /** By resource. */
  amounts: Map<number, number>;
}

export interface Reading {
  /** By task. */
  lines: ScheduledTask[];
  mode: Int32Array;
  /** In order of time. */
  runs: Run[];
}

/** Throws a ProblemError unless each task has one line, on a machine that can do it. */
export function readSchedule(shop: Shop, schedule: readonly ScheduledTask[]): Reading {
  const { names, modes, taskCount } = shop;
  const lines = new Array<ScheduledTask>(taskCount);
  const mode = new Int32Array(taskCount);
  for (const [index, line] of schedule.entries()) {
    const where = (): string => `Line ${index} of the schedule`;
    const task = names.task(line, where);
    const doer =
      line.machine == null
        ? 'only a machine can'
        : `${names.describeMachine(names.machine(line.machine, where))} cannot`;
    if (lines[task]) throw new ProblemError(`${where()}: ${names.describeTask(task)} comes twice`);
    mode[task] = modeOfLine(shop, task, line);
    if (mode[task] === NONE) throw new ProblemError(`${where()}: ${doer} do ${names.describeTask(task)}`);
    lines[task] = line;
  }
  const missing = lines.findIndex((line) => !line);
  if (missing >= 0) throw new ProblemError(`The schedule lacks ${names.describeTask(missing)}`);

  const runs: Run[] = [];
  const lastOn = new Map<number, Run>();
  const inTime = (a: ScheduledTask, b: ScheduledTask): number => a.start - b.start || a.end - b.end;
  for (const task of [...shop.topological].sort((a, b) => inTime(lines[a]!, lines[b]!))) {
    const { start, end } = lines[task]!;
    const machine = modes.machine[mode[task]!]!;
    let run = shop.batchCapacity[machine]! > 1 && start < end ? lastOn.get(machine) : undefined;
    if (run?.start !== start || run.end !== end) {
      run = { tasks: [], machine, start, end, amounts: new Map() };
      runs.push(run);
      lastOn.set(machine, run);
    }
    run.tasks.push(task);
    for (const [resource, amount] of start < end ? usesOf(modes, mode[task]!) : []) {
      const others = run.amounts.get(resource) ?? 0;
      run.amounts.set(resource, shop.perBatch[resource] ? Math.max(others, amount) : others + amount);
    }
  }
  return { lines, mode, runs };
}

/** A resource's units, by when each is free. Those that have been free longest are taken first. */
export class Pool {
  private readonly free = new Heap();

  constructor(capacity: number) {
    this.free.push(0, capacity);
  }

  /** Takes units, and says from when they are all free. */
  take(amount: number): number {
    let from = 0;
    for (let wanted = amount; wanted > 0 && this.free.size > 0; ) {
      from = this.free.leastKey;
      wanted -= this.free.pop();
      if (wanted < 0) this.free.push(from, -wanted);
    }
    return from;
  }

  giveBack(amount: number, time: number): void {
    this.free.push(time, amount);
  }
}
