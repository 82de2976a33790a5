// The checker reads the problem as the user wrote it. It shares no code with the search, on purpose: a fault in one
// is then caught by the other.
import { checkUsage, type Placed } from './check-usage.js';
import {
  type Job,
  type Machine,
  OBJECTIVE_KEYS,
  type ObjectiveKey,
  type Problem,
  type Reference,
  type Resource,
  type ScheduledTask,
  type TaskReference,
} from './problem.js';

/** The value of each term, before its weight. Those that need due dates are absent unless every job has one. */
export type Terms = Partial<Record<ObjectiveKey, number>>;

export interface Check {
  valid: boolean;
  /** One sentence for each rule that the schedule breaks. */
  violations: string[];
  /** Null unless the schedule is valid. */
  objective: number | null;
  terms: Terms;
}

/** A task of the problem, and its line in the schedule. */
interface Entry extends Placed {
  job: Job;
}

type Finder<Item> = (reference: Reference | undefined) => Item | undefined;

function finder<Item>(items: Item[], nameOf: (item: Item) => string | undefined): Finder<Item> {
  const named = new Map(items.map((item) => [nameOf(item), item]));
  named.delete(undefined);
  return (reference) => (typeof reference === 'number' ? items[reference] : named.get(reference));
}

const show = (reference: Reference): string => JSON.stringify(reference);
const UNSCHEDULED: ScheduledTask = { job: '', task: '', machine: '', start: 0, end: 0 };

class Checker {
  readonly violations: string[] = [];
  private readonly jobs: Entry[][];
  private readonly entries: Entry[];
  private readonly machine: Finder<Machine>;
  private readonly resource: Finder<Resource>;
  private readonly job: Finder<{ task: Finder<Entry> }>;
  private readonly anyTask: Finder<Entry>;
  readonly setups = new Map<ScheduledTask, number>();

  constructor(private readonly problem: Problem) {
    this.jobs = problem.jobs.map((job, j) =>
      job.tasks.map((task, t) => {
        const label = `task ${show(task.name ?? t)} of job ${show(job.name ?? j)}`;
        return { job, task, label, line: UNSCHEDULED };
      }),
    );
    this.entries = this.jobs.flat();
    this.machine = finder(problem.machines, ({ name }) => name);
    this.resource = finder(problem.resources ?? [], ({ name }) => name);
    this.job = finder(
      this.jobs.map((entries) => ({ name: entries[0]!.job.name, task: finder(entries, ({ task }) => task.name) })),
      ({ name }) => name,
    );
    this.anyTask = finder(this.entries, ({ task }) => task.name);
  }

  private find(task: TaskReference): Entry | undefined {
    return typeof task === 'string' ? this.anyTask(task) : this.job(task.job)?.task(task.task);
  }

  /** Pairs lines with tasks. False unless each task has just one, on a machine that exists. */
  match(schedule: readonly ScheduledTask[]): boolean {
    for (const line of schedule) {
      const entry = this.find(line);
      if (!entry) this.violations.push(`There is no task ${show(line.task)} of job ${show(line.job)}`);
      else if (entry.line !== UNSCHEDULED) this.violations.push(`The schedule has ${entry.label} twice`);
      else entry.line = line;
      if (line.machine != null && !this.machine(line.machine)) {
        this.violations.push(`There is no machine ${show(line.machine)}`);
      }
      for (const { resource } of line.uses ?? []) {
        if (!this.resource(resource)) this.violations.push(`There is no resource ${show(resource)}`);
      }
    }
    for (const { line, label } of this.entries) {
      if (line === UNSCHEDULED) this.violations.push(`The schedule lacks ${label}`);
    }
    return this.violations.length === 0;
  }

  checkJobs(): void {
    this.jobs.forEach((entries, j) => {
      entries.forEach((entry, t) => {
        const { job, task, line, label } = entry;
        const release = Math.max(job.releaseDate ?? 0, task.earliestStart ?? 0);
        if (line.start < release) this.violations.push(`The start of ${label} is before its release at ${release}`);
        if (line.end > (job.deadline ?? Infinity)) {
          this.violations.push(`The end of ${label} is after its deadline at ${job.deadline}`);
        }
        if (line.start > (task.latestStart ?? Infinity)) {
          this.violations.push(`The start of ${label} is after its latest start at ${task.latestStart}`);
        }
        const { fixed } = task;
        if (
          fixed &&
          (fixed.start !== line.start || this.machine(fixed.machine ?? line.machine) !== this.machine(line.machine))
        ) {
          this.violations.push(`The schedule moves ${label}, which is fixed`);
        }
        if (t > 0 && job.ordered !== false) this.checkAfter(entry, entries[t - 1], 0);
        for (const link of task.after ?? []) {
          const { job: otherJob, task: other, delay = 0, maxDelay } = typeof link === 'object' ? link : { task: link };
          const named = this.find({ job: otherJob ?? j, task: other });
          const elsewhere = otherJob === undefined && typeof other === 'string' ? this.anyTask(other) : undefined;
          this.checkAfter(entry, named ?? elsewhere, delay, maxDelay);
        }
      });
    });
  }

  private checkAfter({ line, label }: Entry, earlier: Entry | undefined, delay: number, maxDelay = Infinity): void {
    if (!earlier) this.violations.push(`"after" of ${label} names no task`);
    else if (line.start < earlier.line.end + delay) {
      this.violations.push(`The start of ${label} comes too soon after ${earlier.label}`);
    } else if (line.start > earlier.line.end + maxDelay) {
      this.violations.push(`The start of ${label} comes more than ${maxDelay} after ${earlier.label}`);
    }
  }

  checkMachines(): void {
    const work = new Map(this.problem.machines.map((machine) => [machine, [] as Entry[]]));
    const runs: Entry[][] = [];
    for (const entry of this.entries) {
      const machine = this.machine(entry.line.machine);
      if (machine) work.get(machine)!.push(entry);
      else runs.push([entry]);
    }
    for (const sequence of work.values()) {
      sequence.sort(
        ({ line: a }, { line: b }) => a.start - b.start || a.end - b.end || (a.position ?? 0) - (b.position ?? 0),
      );
    }
    const predecessors = new Map<Entry, Entry | undefined>();
    for (const sequence of work.values())
      for (const [i, entry] of sequence.entries()) predecessors.set(entry, sequence[i - 1]);
    const setups = new Map<Entry, number>();
    for (const { machine, from, to, duration } of this.problem.setupTimes ?? []) {
      const entry = this.find(to);
      if (!entry || this.machine(machine) !== this.machine(entry.line.machine)) continue;
      if (predecessors.get(entry) === (this.find(from) ?? null)) setups.set(entry, duration);
    }
    for (const [machine, sequence] of work) {
      const own = this.runsOf(machine, sequence);
      this.checkSequence(machine, own, setups);
      for (const run of own) runs.push(run);
    }
    const { machine, resource } = this;
    checkUsage(this.problem, runs, { machine, resource }, (violation) => this.violations.push(violation));
  }

  /** A run is a task on its own, or a batch: the tasks that share a stretch of time on a machine that takes batches. */
  private runsOf({ batchCapacity = 1 }: Machine, sequence: Entry[]): Entry[][] {
    const runs: Entry[][] = [];
    for (const entry of sequence) {
      const { start, end, machine } = entry.line;
      const run = runs.at(-1);
      const first = run?.[0];
      if (batchCapacity === 1 || start === end || first?.line.start !== start || first.line.end !== end) {
        runs.push([entry]);
        continue;
      }
      if (first.task.tool !== entry.task.tool) {
        this.violations.push(`The schedule batches ${first.label} and ${entry.label}, whose tools differ`);
      }
      if (run!.push(entry) === batchCapacity + 1) {
        this.violations.push(`The batch at ${start} on machine ${show(machine!)} has more than ${batchCapacity} tasks`);
      }
    }
    return runs;
  }

  private checkSequence(machine: Machine, runs: Entry[][], setups: Map<Entry, number>): void {
    const changeovers = new Map(
      machine.changeovers?.map(({ from, to, duration }) => [show(from) + show(to), duration]),
    );
    let mounted = machine.initialTool;
    let previous: Entry | undefined;
    for (const run of runs) {
      const entry = run[0]!;
      const { tool } = entry.task;
      const fixed = run.some(({ task }) => task.fixed);
      let changeover = 0;
      if (tool !== undefined && mounted !== undefined && (previous || !fixed)) {
        changeover =
          changeovers.get(show(mounted) + show(tool)) ?? (tool === mounted ? 0 : (machine.defaultChangeover ?? 0));
      }
      const setup = setups.get(entry) ?? changeover;
      const gap = entry.line.start - (previous?.line.end ?? 0);
      if (previous && gap < 0) this.violations.push(`The schedule overlaps ${previous.label} and ${entry.label}`);
      else if (setup > 0 && gap < setup)
        this.violations.push(`The setup of ${setup} before ${entry.label} does not fit`);
      if (setup > 0) this.setups.set(entry.line, setup);
      mounted = tool ?? mounted;
      previous = entry;
    }
  }

  terms(): Terms {
    const jobs = this.jobs.map((entries) => {
      const { weight = 1, releaseDate = 0, dueDate } = entries[0]!.job;
      const end = entries.reduce((last, { line }) => Math.max(last, line.end), 0);
      return { weight, end, flow: end - releaseDate, late: end - (dueDate ?? Number.NaN) };
    });
    type Measure = (job: (typeof jobs)[number]) => number;
    const sum = (measure: Measure): number => jobs.reduce((total, job) => total + job.weight * measure(job), 0);
    // Adding 0 turns a -0 into 0.
    const most = (measure: Measure): number =>
      jobs.length === 0 ? 0 : jobs.reduce((peak, job) => Math.max(peak, measure(job)), -Infinity) + 0;
    const always = {
      makespan: most(({ end }) => end),
      totalFlowTime: sum(({ flow }) => flow),
      totalSetupTime: [...this.setups.values()].reduce((total, setup) => total + setup, 0),
    };
    if (jobs.some(({ late }) => Number.isNaN(late))) return always;
    return {
      ...always,
      tardyJobs: sum(({ late }) => (late > 0 ? 1 : 0)),
      totalTardiness: sum(({ late }) => Math.max(0, late)),
      totalEarliness: sum(({ late }) => Math.max(0, -late)),
      maxTardiness: most(({ weight, late }) => weight * Math.max(0, late)),
      maxLateness: most(({ weight, late }) => weight * late),
    };
  }
}

/** The setup before each line that has one; undefined if the schedule breaks a rule. */
export function setupsIfValid(
  problem: Problem,
  schedule: readonly ScheduledTask[],
): Map<ScheduledTask, number> | undefined {
  const checker = new Checker(problem);
  if (!checker.match(schedule)) return undefined;
  checker.checkJobs();
  checker.checkMachines();
  return checker.violations.length === 0 ? checker.setups : undefined;
}

/** Checks a schedule whose shape, and whose problem's shape, are known to be sound. */
export function checkLines(problem: Problem, schedule: readonly ScheduledTask[]): Check {
  const checker = new Checker(problem);
  const { violations } = checker;
  if (!checker.match(schedule)) return { valid: false, violations, objective: null, terms: {} };
  checker.checkJobs();
  checker.checkMachines();
  const terms = checker.terms();
  const weights = problem.objective ?? { makespan: 1 };
  const objective = OBJECTIVE_KEYS.reduce((total, key) => total + (weights[key] ?? 0) * (terms[key] ?? 0), 0);
  return { valid: violations.length === 0, violations, objective: violations.length === 0 ? objective : null, terms };
}
