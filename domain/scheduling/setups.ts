import { type Modes, NONE } from './modes.js';
import type { Names } from './names.js';
import { type Problem, ProblemError, type Task } from './problem.js';

export { NONE };

/** Beyond this many cells over all machines, tables are kept sparse. */
const MOST_DENSE_CELLS = 1_000_000;

/** Durations by pair of small numbers; NONE where there is none. */
class PairTable {
  private readonly dense: Float64Array | undefined;
  private readonly sparse = new Map<number, number>();

  constructor(
    private readonly size: number,
    mostCells: number,
  ) {
    this.dense = size * size <= mostCells ? new Float64Array(size * size).fill(NONE) : undefined;
  }

  get(from: number, to: number): number {
    const cell = from * this.size + to;
    return this.dense ? this.dense[cell]! : (this.sparse.get(cell) ?? NONE);
  }

  /** False if the pair already has another duration. */
  add(from: number, to: number, duration: number): boolean {
    const known = this.get(from, to);
    if (this.dense) this.dense[from * this.size + to] = duration;
    else this.sparse.set(from * this.size + to, duration);
    return known === NONE || known === duration;
  }
}

/** Sequence-dependent setups, by pair of tasks or by pair of tools. */
export class Setups {
  readonly toolOf: Int32Array;
  readonly initialTool: Int32Array;
  /** The mean of the setups given that take time; 0 when none does. */
  readonly typical: number;
  private readonly defaultChangeover: Float64Array;
  private readonly byTools: (PairTable | undefined)[];
  private readonly byTasks: (PairTable | undefined)[];
  /** Each mode's row in its machine's table of tasks. */
  private readonly row: Int32Array;

  constructor(problem: Problem, tasks: Task[], modes: Modes, names: Names) {
    const { machines, setupTimes = [] } = problem;
    const tools = new Map<string, number>();
    const numberOf = (tool: string | undefined): number => {
      if (tool === undefined) return NONE;
      if (!tools.has(tool)) tools.set(tool, tools.size);
      return tools.get(tool)!;
    };
    this.toolOf = Int32Array.from(tasks, (task) => numberOf(task.tool));
    this.initialTool = Int32Array.from(machines, (machine) => numberOf(machine.initialTool));
    this.defaultChangeover = Float64Array.from(machines, (machine) => machine.defaultChangeover ?? 0);
    const mostCells = MOST_DENSE_CELLS / machines.length;
    const durations = [...this.defaultChangeover];

    this.byTools = machines.map(({ changeovers }, machine) => {
      if (!changeovers?.length) return undefined;
      const table = new PairTable(tools.size, mostCells);
      for (const { from, to, duration } of changeovers) {
        if (!tools.has(from) || !tools.has(to)) continue;
        durations.push(duration);
        if (table.add(numberOf(from), numberOf(to), duration)) continue;
        throw new ProblemError(`Two changeovers from "${from}" to "${to}" on ${names.describeMachine(machine)} differ`);
      }
      return table;
    });

    const rows = machines.map(() => new Map<number, number>());
    this.row = modes.machine.map((machine, mode) => {
      if (setupTimes.length === 0 || machine === NONE) return 0;
      const rowOf = rows[machine]!;
      if (!rowOf.has(modes.task[mode]!)) rowOf.set(modes.task[mode]!, rowOf.size);
      return rowOf.get(modes.task[mode]!)!;
    });
    this.byTasks = machines.map(() => undefined);
    setupTimes.forEach((setup, index) => {
      const where = () => `setupTimes[${index}]`;
      const machine = names.machine(setup.machine, where);
      if ((machines[machine]!.batchCapacity ?? 1) > 1) {
        throw new ProblemError(
          `${where()}: ${names.describeMachine(machine)} runs batches; give it changeovers instead`,
        );
      }
      const from = rows[machine]!.get(names.task(setup.from, where));
      const to = rows[machine]!.get(names.task(setup.to, where));
      // Tasks that cannot both run on this machine are never neighbours there.
      if (from === undefined || to === undefined) return;
      durations.push(setup.duration);
      this.byTasks[machine] ??= new PairTable(rows[machine]!.size, mostCells);
      if (this.byTasks[machine].add(from, to, setup.duration)) return;
      throw new ProblemError(`${where()}: an earlier entry gives these tasks another setup time`);
    });

    const positive = durations.filter((duration) => duration > 0);
    this.typical = positive.reduce((sum, duration) => sum + duration, 0) / Math.max(1, positive.length);
  }

  /** Whether the order of tasks on a machine can change a setup. */
  matterOn(machine: number): boolean {
    return (
      this.typical > 0 && Boolean(this.defaultChangeover[machine] || this.byTools[machine] || this.byTasks[machine])
    );
  }

  /** The setup for `mode`, which needs `tool`, after `previousMode` left `mounted` on the machine. */
  between(machine: number, previousMode: number, mounted: number, mode: number, tool: number): number {
    const byTasks = this.byTasks[machine];
    if (byTasks !== undefined && previousMode !== NONE) {
      const duration = byTasks.get(this.row[previousMode]!, this.row[mode]!);
      if (duration !== NONE) return duration;
    }
    if (tool === NONE || mounted === NONE) return 0;
    const byTools = this.byTools[machine];
    const duration = byTools === undefined ? NONE : byTools.get(mounted, tool);
    if (duration !== NONE) return duration;
    return tool === mounted ? 0 : this.defaultChangeover[machine]!;
  }
}
