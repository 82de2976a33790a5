import { type Problem, ProblemError, type Reference, type TaskReference } from './problem.js';

const quoted = (reference: Reference): string => JSON.stringify(reference);

/** Finds the items of one list by name or by place. */
class Directory {
  private readonly places = new Map<string, number>();

  constructor(
    private readonly items: readonly { name?: string | undefined }[],
    what: string,
  ) {
    items.forEach(({ name }, place) => {
      if (name === undefined) return;
      if (this.places.has(name)) throw new ProblemError(`Two ${what} are named ${quoted(name)}`);
      this.places.set(name, place);
    });
  }

  find(reference: Reference): number | undefined {
    if (typeof reference === 'string') return this.places.get(reference);
    return reference < this.items.length ? reference : undefined;
  }
}

const AMBIGUOUS = -1;

/** Says where a reference stands. It is called only for an error, since most references are sound. */
type Where = () => string;

/** Turns references into numbers and back. Tasks are numbered through the jobs, in order. */
export class Names {
  readonly firstTask: Int32Array;
  readonly jobOf: Int32Array;
  private readonly machines: Directory;
  private readonly resources: Directory;
  private readonly jobs: Directory;
  private readonly tasksByJob: Directory[];
  private readonly tasksByName = new Map<string, number>();

  constructor(private readonly problem: Problem) {
    const { machines, resources = [], jobs } = problem;
    this.machines = new Directory(machines, 'machines');
    this.resources = new Directory(resources, 'resources');
    this.jobs = new Directory(jobs, 'jobs');
    this.tasksByJob = jobs.map((job, place) => new Directory(job.tasks, `tasks of job ${quoted(job.name ?? place)}`));
    this.firstTask = new Int32Array(jobs.length + 1);
    const jobOf: number[] = [];
    jobs.forEach((job, place) => {
      for (const { name } of job.tasks) {
        if (name !== undefined) this.tasksByName.set(name, this.tasksByName.has(name) ? AMBIGUOUS : jobOf.length);
        jobOf.push(place);
      }
      this.firstTask[place + 1] = jobOf.length;
    });
    this.jobOf = Int32Array.from(jobOf);
  }

  findMachine(reference: Reference): number | undefined {
    return this.machines.find(reference);
  }

  findResource(reference: Reference): number | undefined {
    return this.resources.find(reference);
  }

  findTask(jobReference: Reference, taskReference: Reference): number | undefined {
    const job = this.jobs.find(jobReference);
    const place = job === undefined ? undefined : this.tasksByJob[job]!.find(taskReference);
    return place === undefined ? undefined : this.firstTask[job!]! + place;
  }

  machine(reference: Reference, where: Where): number {
    const machine = this.machines.find(reference);
    if (machine === undefined) throw new ProblemError(`${where()}: there is no machine ${quoted(reference)}`);
    return machine;
  }

  resource(reference: Reference, where: Where): number {
    const resource = this.resources.find(reference);
    if (resource === undefined) throw new ProblemError(`${where()}: there is no resource ${quoted(reference)}`);
    return resource;
  }

  task(reference: TaskReference, where: Where): number {
    if (typeof reference === 'string') {
      const task = this.tasksByName.get(reference);
      if (task === undefined) throw new ProblemError(`${where()}: there is no task ${quoted(reference)}`);
      if (task !== AMBIGUOUS) return task;
      throw new ProblemError(`${where()}: several jobs have a task ${quoted(reference)}; write { job, task }`);
    }
    const job = this.jobs.find(reference.job);
    if (job === undefined) throw new ProblemError(`${where()}: there is no job ${quoted(reference.job)}`);
    const place = this.tasksByJob[job]!.find(reference.task);
    if (place !== undefined) return this.firstTask[job]! + place;
    throw new ProblemError(`${where()}: ${this.describeJob(job)} has no task ${quoted(reference.task)}`);
  }

  /** A task as seen from inside `job`, whose own tasks come first. */
  taskNear(job: number, task: Reference, where: Where): number {
    const own = typeof task === 'number' || this.tasksByJob[job]!.find(task) !== undefined;
    return this.task(own ? { job, task } : task, where);
  }

  machineLabel(machine: number): Reference {
    return this.problem.machines[machine]!.name ?? machine;
  }

  resourceLabel(resource: number): Reference {
    return this.problem.resources![resource]!.name ?? resource;
  }

  jobLabel(job: number): Reference {
    return this.problem.jobs[job]!.name ?? job;
  }

  taskLabel(task: number): Reference {
    const job = this.jobOf[task]!;
    const place = task - this.firstTask[job]!;
    return this.problem.jobs[job]!.tasks[place]!.name ?? place;
  }

  describeMachine(machine: number): string {
    return `machine ${quoted(this.machineLabel(machine))}`;
  }

  describeResource(resource: number): string {
    return `resource ${quoted(this.resourceLabel(resource))}`;
  }

  describeJob(job: number): string {
    return `job ${quoted(this.jobLabel(job))}`;
  }

  describeTask(task: number): string {
    return `task ${quoted(this.taskLabel(task))} of ${this.describeJob(this.jobOf[task]!)}`;
  }
}
