import {
  type Job,
  type Machine,
  type Objective,
  type Problem,
  ProblemError,
  type Resource,
  type Task,
} from './problem.js';
import { type Result, type SolveOptions, solve } from './solve.js';

export type JobOptions = Omit<Job, 'tasks'>;
export type TaskOptions = Omit<Task, 'modes' | 'after' | 'fixed'>;

/** Each handle says how a schedule refers to the thing: by its name, or else by its place. */
export interface MachineHandle {
  readonly machine: string | number;
}
export interface ResourceHandle {
  readonly resource: string | number;
}
export interface ModeOptions {
  /** An amount is 1 when absent. */
  uses?: { resource: ResourceHandle; amount?: number }[];
  deadline?: number;
}
export interface JobHandle {
  readonly job: string | number;
}
export interface TaskHandle {
  readonly job: string | number;
  readonly task: string | number;
}

/** Builds a problem piece by piece. A job's tasks run in the order added, unless it has `ordered: false`. */
export class Model {
  readonly #problem: Problem = { machines: [], jobs: [] };
  readonly #machines = new Set<MachineHandle>();
  readonly #resources = new Set<ResourceHandle>();
  readonly #jobs = new Map<JobHandle, Job>();
  readonly #tasks = new Map<TaskHandle, Task>();

  addMachine(options: Machine = {}): MachineHandle {
    const handle = { machine: options.name ?? this.#problem.machines.length };
    this.#problem.machines.push({ ...options });
    this.#machines.add(handle);
    return handle;
  }

  /** People, fixtures, or whatever else tasks share up to a capacity. */
  addResource(options: Resource = {}): ResourceHandle {
    this.#problem.resources ??= [];
    const handle = { resource: options.name ?? this.#problem.resources.length };
    this.#problem.resources.push({ ...options });
    this.#resources.add(handle);
    return handle;
  }

  addJob(options: JobOptions = {}): JobHandle {
    const handle = { job: options.name ?? this.#problem.jobs.length };
    const job = { ...options, tasks: [] };
    this.#problem.jobs.push(job);
    this.#jobs.set(handle, job);
    return handle;
  }

  addTask(job: JobHandle, options: TaskOptions = {}): TaskHandle {
    const tasks = this.#jobs.get(job)?.tasks;
    if (!tasks) throw new ProblemError('Expected a job that this model returned from addJob');
    const handle = { job: job.job, task: options.name ?? tasks.length };
    const task = { ...options, modes: [] };
    tasks.push(task);
    this.#tasks.set(handle, task);
    return handle;
  }

  /** One way to do a task. Exactly one of its modes is used. With `uses`, the machine may be null. */
  addMode(
    task: TaskHandle,
    machine: MachineHandle | null,
    duration: number,
    { uses, ...rest }: ModeOptions = {},
  ): this {
    this.#task(task).modes.push({
      ...(machine !== null && { machine: this.#machine(machine) }),
      duration,
      ...(uses && { uses: uses.map((use) => ({ ...use, resource: this.#resource(use.resource) })) }),
      ...rest,
    });
    return this;
  }

  /** `later` starts no sooner than `delay` after `earlier` ends, and no later than `maxDelay` after. */
  addPrecedence(earlier: TaskHandle, later: TaskHandle, delay = 0, maxDelay?: number): this {
    this.#task(earlier);
    const task = this.#task(later);
    task.after ??= [];
    task.after.push({ ...earlier, delay, ...(maxDelay !== undefined && { maxDelay }) });
    return this;
  }

  addSetupTime(machine: MachineHandle, from: TaskHandle, to: TaskHandle, duration: number): this {
    this.#task(from);
    this.#task(to);
    const setup = { machine: this.#machine(machine), from: { ...from }, to: { ...to }, duration };
    this.#problem.setupTimes ??= [];
    this.#problem.setupTimes.push(setup);
    return this;
  }

  /** Keeps a task, such as one that has started, where it is. */
  fixTask(task: TaskHandle, machine: MachineHandle | null, start: number): this {
    this.#task(task).fixed = { ...(machine !== null && { machine: this.#machine(machine) }), start };
    return this;
  }

  /** Replaces every weight: those not named become 0. */
  setObjective(objective: Objective): this {
    this.#problem.objective = { ...objective };
    return this;
  }

  /** A copy of the problem so far, as plain data. */
  toProblem(): Problem {
    return structuredClone(this.#problem);
  }

  solve(options?: SolveOptions): Result {
    return solve(this.#problem, options);
  }

  #task(handle: TaskHandle): Task {
    const task = this.#tasks.get(handle);
    if (!task) throw new ProblemError('Expected a task that this model returned from addTask');
    return task;
  }

  #resource(handle: ResourceHandle): string | number {
    if (this.#resources.has(handle)) return handle.resource;
    throw new ProblemError('Expected a resource that this model returned from addResource');
  }

  #machine(handle: MachineHandle): string | number {
    if (!this.#machines.has(handle))
      throw new ProblemError('Expected a machine that this model returned from addMachine');
    return handle.machine;
  }
}
