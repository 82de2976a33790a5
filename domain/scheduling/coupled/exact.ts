import type { Windows } from '../bounds.js';
import type { Incumbent, Steps } from '../incumbent.js';
import { NONE, usesOf } from '../modes.js';
import type { Shop } from '../shop.js';
import { type Lag, Network } from './network.js';

const follows = (earlier: number, later: number, least = 0): Lag => ({ earlier, later, least, most: Infinity });

/** A machine, or a resource, with the runs that take some of it. A run is known by its first task. */
interface Claim {
  capacity: number;
  isMachine: boolean;
  takers: { task: number; amount: number }[];
}

/**
 * Branch and bound in four stages: modes and batches; the sequence of each machine with setups; an order for runs that
 * clash in the earliest times; and, where ending early costs, the range of each job's end.
 */
class Exact {
  private readonly network: Network;
  private readonly setup: Float64Array;
  /** By task: its run's place on a machine with setups. */
  private readonly rank: Int32Array;
  private readonly earliest: Float64Array;
  private readonly latest: Float64Array;
  private claims: Claim[] = [];

  constructor(
    private readonly shop: Shop,
    private readonly windows: Windows,
    private readonly incumbent: Incumbent,
  ) {
    this.network = new Network(shop);
    this.setup = new Float64Array(shop.taskCount);
    this.rank = new Int32Array(shop.taskCount);
    this.earliest = new Float64Array(shop.jobCount);
    this.latest = new Float64Array(shop.jobCount);
  }

  /** Makes a decision, goes on if it may lead to a gain, and takes back the lags and times that came of it. */
  private *suppose(decide: () => void, goOn: () => Steps): Steps {
    const { network } = this;
    const [start, end, lagCount] = [[...network.start], [...network.end], network.lags.length];
    network.work += 50 + 4 * start.length;
    decide();
    if ((yield* network.settle()) && this.incumbent.wouldGain(this.bound())) yield* goOn();
    network.start.set(start);
    network.end.set(end);
    network.lags.length = lagCount;
  }

  private bound(): number {
    const { shop, network, earliest, latest } = this;
    earliest.fill(0);
    let totalSetup = 0;
    let makespan = 0;
    for (let task = 0; task < shop.taskCount; task++) {
      const job = shop.jobOf[task]!;
      earliest[job] = Math.max(earliest[job]!, network.end[task]!);
      latest[job] = network.limit[task]!;
      totalSetup += this.setup[task]!;
    }
    for (const { capacity, takers } of network.complete && shop.costs.weights.makespan > 0 ? this.claims : []) {
      // The runs with the longest tails cannot start before the first of them does.
      let head = Infinity;
      let work = 0;
      for (const { task, amount } of takers) {
        head = Math.min(head, network.start[task]!);
        work += amount * shop.modes.duration[network.mode[task]!]!;
        makespan = Math.max(makespan, head + Math.ceil(work / capacity) + this.windows.tail[task]!);
      }
    }
    return shop.costs.leastTotal(earliest, latest, makespan, totalSetup);
  }

  private machineOf(task: number): number {
    return this.shop.modes.machine[this.network.mode[task]!]!;
  }

  private runsOn(machine: number): number[] {
    const { run, mode } = this.network;
    return [...mode.keys()].filter(
      (task) => mode[task] !== NONE && run[task]![0] === task && this.machineOf(task) === machine,
    );
  }

  /** Tasks are taken longest first, so that few batches grow after they are opened. */
  *assign(tasks: number[]): Steps {
    const { shop, network } = this;
    const [task, ...rest] = tasks;
    if (task === undefined) return yield* this.completeAssignment();
    const { modes, setups } = shop;
    const alone = network.run[task]!;
    for (let mode = modes.first[task]!; mode < modes.first[task + 1]!; mode++) {
      const machine = modes.machine[mode]!;
      const room = shop.batchCapacity[machine] ?? 1;
      network.mode[task] = NONE;
      const batches = (room > 1 ? this.runsOn(machine) : [])
        .map((opener) => network.run[opener]!)
        .filter((run) => run.length < room && setups.toolOf[run[0]!] === setups.toolOf[task]);
      network.mode[task] = mode;
      for (const run of [...batches, alone]) {
        if (run !== alone) run.push(task);
        network.run[task] = run;
        yield* this.suppose(
          () => network.push(task, 0),
          () => this.assign(rest),
        );
        if (run !== alone) run.pop();
      }
    }
    network.mode[task] = NONE;
  }

  private *completeAssignment(): Steps {
    const { shop, network, windows } = this;
    const onResources = Array.from(shop.capacity, (capacity): Claim => ({ capacity, isMachine: false, takers: [] }));
    const onMachines = new Map<number, Claim>();
    for (const task of [...network.mode.keys()].sort((a, b) => windows.tail[b]! - windows.tail[a]!)) {
      const run = network.run[task]!;
      if (run[0] !== task) continue;
      // A batch takes time.
      if (run.length > 1 && network.start[task] === network.end[task]) return;
      const amounts = new Map<number, number>();
      for (const [resource, amount] of run.flatMap((member) => usesOf(shop.modes, network.mode[member]!))) {
        const others = amounts.get(resource) ?? 0;
        amounts.set(resource, shop.perBatch[resource] ? Math.max(others, amount) : others + amount);
      }
      for (const [resource, amount] of amounts) onResources[resource]!.takers.push({ task, amount });
      const machine = this.machineOf(task);
      if (machine === NONE) continue;
      if (!onMachines.has(machine)) onMachines.set(machine, { capacity: 1, isMachine: true, takers: [] });
      onMachines.get(machine)!.takers.push({ task, amount: 1 });
    }
    this.claims = [...onMachines.values(), ...onResources.filter(({ takers }) => takers.length > 0)];
    network.complete = true;
    const sequenced = [...onMachines.keys()].filter((machine) => shop.setups.matterOn(machine));
    yield* this.suppose(
      () => {},
      () => this.sequenceAll(sequenced),
    );
    network.complete = false;
  }

  private sequenceAll([machine, ...others]: number[]): Steps {
    if (machine === undefined) return this.resolve();
    const mounted = this.shop.setups.initialTool[machine]!;
    return this.sequence(machine, this.runsOn(machine), NONE, mounted, () => this.sequenceAll(others));
  }

  private *sequence(machine: number, left: number[], previous: number, mounted: number, goOn: () => Steps): Steps {
    const { shop, network } = this;
    if (left.length === 0) return yield* goOn();
    for (const task of left.toSorted((a, b) => network.start[a]! - network.start[b]!)) {
      const tool = shop.setups.toolOf[task]!;
      const rest = left.filter((other) => other !== task);
      const underWay = previous === NONE && network.run[task]!.some((member) => shop.fixed[member]);
      const previousMode = previous === NONE ? NONE : network.mode[previous]!;
      const setup = underWay ? 0 : shop.setups.between(machine, previousMode, mounted, network.mode[task]!, tool);
      this.setup[task] = setup;
      this.rank[task] = -left.length;
      yield* this.suppose(
        () => {
          if (previous === NONE) network.push(task, setup);
          else network.lags.push(follows(previous, task, setup));
          for (const other of rest) network.lags.push(follows(task, other));
        },
        () => this.sequence(machine, rest, task, tool === NONE ? mounted : tool, goOn),
      );
      this.setup[task] = 0;
    }
  }

  /** The earliest of the sets of runs that overlap and together take too much. One of its runs must follow another. */
  private firstClash(): number[] | undefined {
    const { start, end } = this.network;
    let clash: number[] | undefined;
    let when = Infinity;
    for (const { capacity, isMachine, takers } of this.claims) {
      this.network.work += (takers.length * takers.length) >> 1;
      for (const { task } of takers) {
        const time = start[task]!;
        // A task that takes no time needs no resource, but cannot interrupt another on its machine.
        const instant = time === end[task];
        if (time >= when || (instant && !isMachine)) continue;
        const present = takers.filter(
          ({ task: other }) =>
            other === task || (time < end[other]! && (instant ? start[other]! < time : start[other]! <= time)),
        );
        let taken = 0;
        const size =
          1 +
          present
            .sort((a, b) => b.amount - a.amount)
            .findIndex(({ amount }) => {
              taken += amount;
              return taken > capacity;
            });
        if (size === 0) continue;
        clash = present.slice(0, size).map((taker) => taker.task);
        when = time;
      }
    }
    return clash;
  }

  private *resolve(): Steps {
    const { start, end, lags } = this.network;
    const clash = this.firstClash();
    if (!clash) return yield* this.finish();
    const pairs = clash.flatMap((earlier) =>
      clash.filter((later) => later !== earlier).map((later) => follows(earlier, later)),
    );
    const push = ({ earlier, later }: Lag): number => end[earlier]! - start[later]!;
    pairs.sort((a, b) => push(a) - push(b));
    for (const [index, pair] of pairs.entries()) {
      // Each branch rules out the orders of the branches before it, so that no schedule is met twice.
      const ruledOut =
        clash.length > 2 ? pairs.slice(0, index).map((lag) => ({ ...lag, least: -Infinity, most: -1 })) : [];
      yield* this.suppose(
        () => lags.push(pair, ...ruledOut),
        () => this.resolve(),
      );
    }
  }

  private *finish(): Steps {
    const { shop, network, earliest, latest, rank, setup } = this;
    const { start, end, mode, limit } = network;
    const { costs, names } = shop;
    const order = shop.topological.toSorted(
      (a, b) => start[a]! - start[b]! || end[a]! - end[b]! || rank[a]! - rank[b]!,
    );
    this.incumbent.offer({ order, mode, times: { start, end, setup, violation: 0 } });
    if (!costs.rewardsWaiting || !this.incumbent.wouldGain(this.bound())) return;
    const slack = (job: number): number => Math.min(latest[job]!, costs.due[job]!) - earliest[job]!;
    const gain = (job: number): number => costs.jobWeight[job]! * slack(job);
    const job = [...earliest.keys()].reduce((a, b) => (gain(b) > gain(a) ? b : a));
    if (gain(job) <= 0) return;
    const middle = earliest[job]! + Math.floor(slack(job) / 2);
    const wider = latest[job]!;
    for (const task of shop.finals.filter((final) => shop.jobOf[final] === job)) {
      yield* this.suppose(
        () => network.pushEnd(task, middle + 1),
        () => this.resolve(),
      );
    }
    limit.fill(middle, names.firstTask[job], names.firstTask[job + 1]);
    yield* this.suppose(
      () => {},
      () => this.finish(),
    );
    limit.fill(wider, names.firstTask[job], names.firstTask[job + 1]);
  }
}

/** Searches every schedule that could beat the incumbent. If it ends, the incumbent is optimal, or none exists. */
export function* searchOutCoupled(shop: Shop, windows: Windows, incumbent: Incumbent): Steps {
  const tasks = [...shop.topological].sort((a, b) => shop.shortest[b]! - shop.shortest[a]!);
  yield* new Exact(shop, windows, incumbent).assign(tasks);
  incumbent.bound = incumbent.cost;
}
