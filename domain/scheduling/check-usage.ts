// The checker's second half: modes, breaks and resources. Like the first, it shares no code with the search.
import type { Machine, Mode, Problem, Reference, Resource, ScheduledTask, Task } from './problem.js';

/** A task of the problem, and its line in the schedule. */
export interface Placed {
  task: Task;
  label: string;
  line: ScheduledTask;
}

interface Finders {
  machine(reference: Reference | undefined): Machine | undefined;
  resource(reference: Reference): Resource | undefined;
}

type Span = [from: number, to: number];
type Amounts = Map<Resource, number>;

/** How a line would be read, were it of this mode. */
interface Reading {
  mode: Mode;
  amounts: Amounts;
  worked: number;
  /** The machine or resource whose break the task may not be in. */
  inBreakOf: Machine | Resource | undefined;
  endsInBreak: boolean;
}

function merged(spans: readonly Span[]): Span[] {
  const result: Span[] = [];
  for (const [from, to] of spans.toSorted(([a], [b]) => a - b)) {
    const last = result.at(-1);
    if (last && from <= last[1]) last[1] = Math.max(last[1], to);
    else result.push([from, to]);
  }
  return result;
}

const same = (a: Amounts, b: Amounts): boolean =>
  a.size === b.size && [...a].every(([resource, amount]) => b.get(resource) === amount);

class UsageChecker {
  private readonly breaks = new Map<Machine | Resource, Span[]>();
  private readonly labels = new Map<Machine | Resource, string>();
  /** By resource: when the amount in use changes, and by how much. */
  private readonly changes = new Map<Resource, [time: number, by: number][]>();

  constructor(
    { machines, resources = [] }: Problem,
    private readonly find: Finders,
    private readonly fault: (violation: string) => void,
  ) {
    for (const [kind, owners] of Object.entries({ machine: machines, resource: resources })) {
      for (const [place, owner] of owners.entries()) {
        this.breaks.set(owner, merged(owner.breaks ?? []));
        this.labels.set(owner, `${kind} ${JSON.stringify(owner.name ?? place)}`);
      }
    }
    for (const resource of resources) this.changes.set(resource, []);
  }

  private amountsOf(uses: Mode['uses'] = []): Amounts {
    const amounts: Amounts = new Map();
    for (const { resource: reference, amount = 1 } of uses) {
      const resource = this.find.resource(reference)!;
      if (amount !== 0) amounts.set(resource, amount + (amounts.get(resource) ?? 0));
    }
    return amounts;
  }

  private breaksTouching(owner: Machine | Resource, { start, end }: Pick<ScheduledTask, 'start' | 'end'>): Span[] {
    const breaks = this.breaks.get(owner)!;
    let first = 0;
    for (let stride = 2 ** 20; stride >= 1; stride /= 2) {
      if (first + stride <= breaks.length && breaks[first + stride - 1]![1] <= start) first += stride;
    }
    let last = first;
    while (last < breaks.length && breaks[last]![0] < end) last++;
    return breaks.slice(first, last);
  }

  private read({ task, line }: Placed, mode: Mode): Reading {
    const amounts = this.amountsOf(mode.uses);
    const machine = this.find.machine(mode.machine);
    const reading: Reading = { mode, amounts, worked: line.end - line.start, inBreakOf: undefined, endsInBreak: false };
    let touched: Span[] = [];
    const owners = [...(machine ? [machine] : []), ...amounts.keys()];
    for (const owner of owners) {
      const own = this.breaksTouching(owner, line);
      if (own.length === 0) continue;
      if (!task.fixed && (!task.allowBreaks || own[0]![0] <= line.start)) reading.inBreakOf ??= owner;
      touched = merged([...touched, ...own]);
    }
    // A task that takes no time also lies in a break where one owner's break ends and another's starts.
    const closed = (start: number) =>
      owners.find((owner) => this.breaksTouching(owner, { start, end: start + 1 }).length > 0);
    if (line.start === line.end && !task.fixed && closed(line.start - 1)) reading.inBreakOf ??= closed(line.start);
    if (!task.allowBreaks) return reading;
    for (const [from, to] of touched) reading.worked -= Math.min(to, line.end) - Math.max(from, line.start);
    reading.endsInBreak = line.end > line.start && touched.length > 0 && line.end <= touched.at(-1)![1];
    return reading;
  }

  /** The readings of a line that break no rule, all with the same resources. With none, it reports why. */
  private soundReadings(placed: Placed, batched: boolean): Reading[] {
    const { task, line, label } = placed;
    const machine = this.find.machine(line.machine);
    const stated = line.uses && this.amountsOf(line.uses);
    const possible = task.modes
      .filter((mode) => this.find.machine(mode.machine) === machine)
      .map((mode) => this.read(placed, mode))
      .filter(({ amounts }) => !stated || same(amounts, stated));
    const clear = possible.filter(({ inBreakOf, endsInBreak }) => !inBreakOf && (batched || !endsInBreak));
    const fitting = clear.filter(({ mode, worked }) => (batched ? mode.duration <= worked : mode.duration === worked));
    const sound = fitting.filter(({ mode }) => line.end <= (mode.deadline ?? Infinity));
    const free = sound.filter(({ amounts }) => amounts.size === 0);
    if (free.length > 0) return free;
    if (sound.length > 0 && sound.every(({ amounts }) => same(amounts, sound[0]!.amounts))) return sound;

    if (sound.length > 0) this.fault(`Several modes fit ${label}; its line must say what it uses`);
    else if (fitting.length > 0)
      this.fault(`The end of ${label} is after its mode's deadline at ${fitting[0]!.mode.deadline}`);
    else if (possible.length > 0 && clear.length === 0) {
      const owner = possible[0]!.inBreakOf;
      this.fault(`The schedule puts ${label} in a break${owner ? ` of ${this.labels.get(owner)}` : ''}`);
    } else {
      const where = machine ? `on ${this.labels.get(machine)}` : 'without a machine';
      const worked = clear[0]?.worked ?? line.end - line.start;
      this.fault(`No mode of ${label} takes ${worked} ${where}${stated ? ' with those resources' : ''}`);
    }
    return [];
  }

  checkRun(run: Placed[]): void {
    const readings = run.map((placed) => this.soundReadings(placed, run.length > 1));
    const { line, label } = run[0]!;
    const isLongest = ({ mode, worked, endsInBreak }: Reading): boolean => mode.duration === worked && !endsInBreak;
    if (readings.every((own) => own.length > 0 && !own.some(isLongest))) {
      this.fault(`The batch of ${label} takes longer than its longest task`);
    }
    const taken: Amounts = new Map();
    for (const [reading] of readings) {
      for (const [resource, amount] of reading?.amounts ?? []) {
        const others = taken.get(resource) ?? 0;
        taken.set(resource, resource.perBatch ? Math.max(others, amount) : others + amount);
      }
    }
    for (const [resource, amount] of taken) {
      if (line.start < line.end) this.changes.get(resource)!.push([line.start, amount], [line.end, -amount]);
      else if (amount > (resource.capacity ?? 1))
        this.fault(`The mode of ${label} is too large for ${this.labels.get(resource)}`);
    }
  }

  checkCapacities(): void {
    for (const [resource, changes] of this.changes) {
      const { capacity = 1 } = resource;
      let used = 0;
      for (const [time, by] of changes.sort((a, b) => a[0] - b[0] || a[1] - b[1])) {
        used += by;
        if (used <= capacity) continue;
        this.fault(
          `At ${time} the schedule needs more of ${this.labels.get(resource)} than its capacity of ${capacity}`,
        );
        break;
      }
    }
  }
}

/** `runs` holds every task once: alone, or with the others of its batch. */
export function checkUsage(
  problem: Problem,
  runs: Placed[][],
  find: Finders,
  fault: (violation: string) => void,
): void {
  const checker = new UsageChecker(problem, find, fault);
  for (const run of runs) checker.checkRun(run);
  checker.checkCapacities();
}
