import { z } from 'zod';

/** The largest problem accepted. The limits on time keep every sum of times exact in a double. */
export const LIMITS = {
  machines: 10_000,
  resources: 10_000,
  tasks: 100_000,
  modes: 1_000_000,
  uses: 1_000_000,
  precedences: 1_000_000,
  setups: 1_000_000,
  breaks: 1_000_000,
  capacity: 1_000_000,
  nameLength: 200,
  duration: 2 ** 32,
  time: 2 ** 42,
  weight: 1e9,
} as const;

export const OBJECTIVE_KEYS = [
  'makespan',
  'tardyJobs',
  'totalFlowTime',
  'totalTardiness',
  'totalEarliness',
  'maxTardiness',
  'maxLateness',
  'totalSetupTime',
] as const;
export type ObjectiveKey = (typeof OBJECTIVE_KEYS)[number];

const name = z.string().min(1).max(LIMITS.nameLength);
const time = z.int().min(0).max(LIMITS.time);
const duration = z.int().min(0).max(LIMITS.duration);
const weight = z.number().min(0).max(LIMITS.weight);

/** A machine, resource, job or task: its name, or its place in its list counting from 0. */
const reference = z.union([name, z.int().min(0)], 'Expected a name, or a place counting from 0');
export type Reference = z.infer<typeof reference>;

/** A bare name is enough where only one job has a task of that name. */
const taskReference = z.union(
  [name, z.strictObject({ job: reference, task: reference })],
  'Expected a task name or { job, task }',
);
export type TaskReference = z.infer<typeof taskReference>;

/** Pairs of start and end, in any order; they may overlap. */
const breaks = z.array(
  z.tuple([time, time]).refine(([start, end]) => start < end, 'A break must start before it ends'),
);
const amount = z.int().min(0).max(LIMITS.capacity);

const resourceSchema = z.strictObject({
  name: name.optional(),
  /** 1 when absent. */
  capacity: amount.optional(),
  breaks: breaks.optional(),
  /** A batch takes only the largest amount that one of its tasks asks for, as one person runs a whole oven. */
  perBatch: z.boolean().optional(),
});

const modeSchema = z
  .strictObject({
    machine: reference.optional(),
    duration,
    /** Held from the task's start to its end. An amount is 1 when absent. */
    uses: z.array(z.strictObject({ resource: reference, amount: amount.optional() })).optional(),
    /** The mode may be used only if the task then ends by this time. */
    deadline: time.optional(),
  })
  .refine(({ machine, uses }) => machine !== undefined || uses !== undefined, {
    path: ['machine'],
    error: 'A mode needs a machine, or "uses"',
  });

const linkSchema = z
  .strictObject({
    job: reference.optional(),
    task: reference,
    delay: duration.optional(),
    /** The longest time from that task's end to this one's start. */
    maxDelay: duration.optional(),
  })
  .refine(({ delay = 0, maxDelay = delay }) => delay <= maxDelay, {
    path: ['maxDelay'],
    error: 'maxDelay must be at least delay',
  });

const machineSchema = z.strictObject({
  name: name.optional(),
  breaks: breaks.optional(),
  /** So many tasks with the same tool may run together. They start and end together. */
  batchCapacity: amount.min(1).optional(),
  /** The tool mounted at time 0. Without one, the first tool costs no changeover. */
  initialTool: name.optional(),
  changeovers: z.array(z.strictObject({ from: name, to: name, duration })).optional(),
  /** The time to change between two different tools that `changeovers` does not list. */
  defaultChangeover: duration.optional(),
});

const taskSchema = z.strictObject({
  name: name.optional(),
  modes: z.array(modeSchema),
  /** A task without a tool leaves the mounted one in place. */
  tool: name.optional(),
  /** Tasks that must end first. A bare name is looked for in the task's own job, then in the others. */
  after: z
    .array(
      z.union([reference, linkSchema], 'Expected a task name, a place in the job, or { job, task, delay, maxDelay }'),
    )
    .optional(),
  earliestStart: time.optional(),
  latestStart: time.optional(),
  /** The task pauses over the breaks of its machine and its resources. Otherwise it must fit between two. */
  allowBreaks: z.boolean().optional(),
  /** The task stays here, even in a break. As the first on its machine, it finds its tool mounted. */
  fixed: z.strictObject({ machine: reference.optional(), start: time }).optional(),
});

const jobSchema = z.strictObject({
  name: name.optional(),
  weight: weight.optional(),
  releaseDate: time.optional(),
  dueDate: z.int().min(-LIMITS.time).max(LIMITS.time).optional(),
  deadline: time.optional(),
  /** With `false`, only `after` orders the tasks. */
  ordered: z.boolean().optional(),
  tasks: z.array(taskSchema).min(1, 'A job needs at least one task').max(LIMITS.tasks),
});

export const objectiveSchema = z.partialRecord(z.enum(OBJECTIVE_KEYS), weight);

/**
 * The shape of a scheduling problem. What has no name is known by its place, counting from 0.
 * References, cycles and missing modes are checked when the problem is solved, so that the error can name them.
 */
export const problemSchema = z.strictObject({
  name: name.optional(),
  machines: z.array(machineSchema).max(LIMITS.machines),
  resources: z.array(resourceSchema).max(LIMITS.resources).optional(),
  jobs: z.array(jobSchema).max(LIMITS.tasks),
  /** Between two tasks that are direct neighbours on a machine. It replaces the changeover between their tools. */
  setupTimes: z
    .array(z.strictObject({ machine: reference, from: taskReference, to: taskReference, duration }))
    .max(LIMITS.setups)
    .optional(),
  /** The weight of each term; `{ makespan: 1 }` when absent. */
  objective: objectiveSchema.optional(),
});

export type Problem = z.infer<typeof problemSchema>;
export type Machine = z.infer<typeof machineSchema>;
export type Resource = z.infer<typeof resourceSchema>;
export type Mode = z.infer<typeof modeSchema>;
export type Job = z.infer<typeof jobSchema>;
export type Task = z.infer<typeof taskSchema>;
export type Objective = z.infer<typeof objectiveSchema>;

/** One line of a schedule. Each reference is the name where there is one, else the place. */
export interface ScheduledTask {
  job: Reference;
  task: Reference;
  /** Absent where the task's mode has none. */
  machine?: Reference;
  /** What the task's mode takes of each resource; absent when it takes none. */
  uses?: { resource: Reference; amount?: number }[];
  start: number;
  end: number;
  /** The setup that the machine needs before this task; absent when there is none. */
  setup?: number;
  /** Only on a task that takes no time: its place on its machine, which orders those that share an instant. */
  position?: number;
}

/** A problem or an option that cannot be used. The message names the cause. */
export class ProblemError extends Error {
  override name = 'ProblemError';
}

const MOST_ISSUES_SHOWN = 10;

/** Parses with a schema, or throws a ProblemError that gives each fault with its path. */
export function parseOrRefuse<T>(schema: z.ZodType<T>, input: unknown): T {
  const parsed = schema.safeParse(input);
  if (parsed.success) return parsed.data;
  const { issues } = parsed.error;
  const lines = issues
    .slice(0, MOST_ISSUES_SHOWN)
    .map(({ path, message }) => (path.length > 0 ? `${z.core.toDotPath(path)}: ${message}` : message));
  if (issues.length > lines.length) lines.push(`and ${issues.length - lines.length} more`);
  throw new ProblemError(lines.join('\n'));
}

function total<T>(items: readonly T[], count: (item: T) => number | undefined): number {
  return items.reduce((sum, item) => sum + (count(item) ?? 0), 0);
}

/** A problem that has resources need not list machines. */
export function withMachines(input: unknown): unknown {
  const { machines, resources } = Object(input);
  return machines === undefined && resources !== undefined ? { ...(input as object), machines: [] } : input;
}

/** A plan reads its problem four times, and a compiled schema takes a fraction of the time. */
let compiledSchema: typeof problemSchema | undefined;

/** Checks the shape and the size of a problem. Throws a ProblemError. */
export function parseProblem(input: unknown): Problem {
  compiledSchema ??= z.compile(problemSchema);
  const problem = parseOrRefuse(compiledSchema, withMachines(input));
  const tasks = problem.jobs.flatMap((job) => job.tasks);
  const sizes = [
    ['tasks', tasks.length],
    ['modes', total(tasks, (task) => task.modes.length)],
    ['uses', total(tasks, (task) => total(task.modes, (mode) => mode.uses?.length))],
    ['precedences', total(tasks, (task) => task.after?.length)],
    ['breaks', total([...problem.machines, ...(problem.resources ?? [])], (owner) => owner.breaks?.length)],
    ['setups', total(problem.machines, (machine) => machine.changeovers?.length) + (problem.setupTimes?.length ?? 0)],
  ] as const;
  for (const [what, size] of sizes) {
    if (size > LIMITS[what]) throw new ProblemError(`The problem has ${size} ${what}; the limit is ${LIMITS[what]}`);
  }
  return problem;
}
