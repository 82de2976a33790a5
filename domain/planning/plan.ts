// What a plan says. Times are ISO 8601 in UTC.
import { z } from 'zod';

export const plannedTaskSchema = z.object({
  station: z.string(),
  serial: z.string(),
  jobId: z.string(),
  jobName: z.string(),
  stepId: z.string(),
  step: z.string(),
  tool: z.string().optional(),
  uses: z.array(z.object({ resource: z.string(), amount: z.int() })).optional(),
  qualification: z.string().optional().describe('It takes one person who holds this'),
  awaits: z.array(z.string()).optional().describe('The parts in progress that are to become its components'),
  start: z.string(),
  end: z.string().describe('Work pauses over breaks, so this can lie long after start'),
  setupSeconds: z.number().optional().describe('The changeover that comes before start'),
  started: z.literal(true).optional().describe('It was under way when the plan was made'),
});
export type PlannedTask = z.output<typeof plannedTaskSchema>;

const finishSchema = z.object({
  plannedFinish: z.string().nullable().describe('Null where no part of the job is planned'),
  p50: z.string().nullable().describe('Half of the replays finish by then'),
  p90: z.string().nullable().describe('Nine in ten replays finish by then'),
  lateChance: z.number().nullable().describe('From 0 to 1. Null without a due date'),
});
export type Finish = z.output<typeof finishSchema>;

const whyLateSchema = z.object({
  cause: z.enum(['station', 'resource', 'changeover', 'batch', 'component', 'window', 'break', 'wait', 'work']),
  name: z.string().optional().describe('The station, resource, qualification or job in question'),
  seconds: z.number().describe('How long that holds the part that finishes last'),
  message: z.string(),
});
export type WhyLate = z.output<typeof whyLateSchema>;

export const jobOutlookSchema = z.object({
  jobId: z.string(),
  jobName: z.string(),
  dueDate: z.string().optional(),
  weight: z.number(),
  parts: z.int().describe('The parts that the dates cover'),
  partsLeftOut: z.int().describe('Parts in progress that they do not'),
  ...finishSchema.shape,
  whyLate: whyLateSchema.optional().describe('Where the planned finish is late: what holds the job longest'),
  missedWindowChance: z.number().optional().describe('Where it has windows: the share of replays that miss one'),
  baseline: finishSchema.optional().describe('In a what-if: the same floor without the changes'),
});
export type JobOutlook = z.output<typeof jobOutlookSchema>;

export const MAX_SERIALS_NAMED = 100;

export const leftOutSchema = z.object({
  reason: z.enum([
    'ON_HOLD',
    'NO_STATION',
    'TOO_MANY',
    'NOT_FIT',
    'OTHER_GATEWAY',
    'NOT_QUALIFIED',
    'NO_RESOURCE',
    'NO_COMPONENT',
    'CALIBRATION_DUE',
    'TOO_LATE',
    'RUNS_OUT',
  ]),
  message: z.string(),
  jobId: z.string(),
  jobName: z.string(),
  step: z
    .string()
    .optional()
    .describe('With NO_STATION and OTHER_GATEWAY, only this step is left out. Otherwise the part stops before it'),
  count: z.int().describe('How many parts'),
  serials: z.array(z.string()).describe(`The first ${MAX_SERIALS_NAMED} of them`),
});
export type LeftOut = z.output<typeof leftOutSchema>;

/** How many of a step's recorded times count, the newest first. */
export const MAX_SAMPLES = 50;

export const stepTimeSchema = z.object({
  jobId: z.string(),
  stepId: z.string(),
  step: z.string(),
  stations: z.array(z.string()).describe('Those that take this long over it'),
  seconds: z.number(),
  source: z.enum(['recorded', 'standard', 'default']),
  samples: z.int().describe('How many recorded times stand behind it'),
});
export type StepTime = z.output<typeof stepTimeSchema>;

export const breakSchema = z.object({
  kind: z.enum(['off_shift', 'outage']),
  station: z.string().optional().describe('Absent where it holds for every station'),
  start: z.string(),
  end: z.string(),
  reason: z.string().optional(),
});
export type Break = z.output<typeof breakSchema>;

const downUntil = z.string().optional().describe('The station is down, and the plan takes it to be back by then');

const planResourceSchema = z.object({
  kind: z.enum(['resource', 'qualification']),
  name: z.string(),
  capacity: z.int(),
  perBatch: z.boolean().optional().describe('A batch takes it once'),
});
export type PlanResource = z.output<typeof planResourceSchema>;

export const TRIGGERS = ['request', 'cron', 'outage', 'what_if'] as const;
export type Trigger = (typeof TRIGGERS)[number];

/** The part of a plan whose size does not grow with the work on the floor. */
export const planHeadSchema = z.object({
  id: z.string(),
  createdAt: z.string().describe('When the floor was read. The schedule starts here'),
  trigger: z.enum(TRIGGERS),
  seq: z.int().describe('The last audit entry that the plan knows of'),
  runtimeSeconds: z.number(),
  operations: z.int().describe('How many tasks the whole plan has'),
  end: z.string().nullable().describe('When the last task ends'),
  warnings: z.array(z.string()),
  stations: z.array(
    z.object({
      id: z.string(),
      operations: z.int(),
      end: z.string().nullable(),
      inOutage: z.boolean().describe('It had reported an outage when the floor was read'),
      downUntil,
      batchCapacity: z.int().optional(),
    }),
  ),
  resources: z.array(planResourceSchema).optional().describe('Those that its tasks use, if any'),
});
export type PlanHead = z.output<typeof planHeadSchema>;

export const planSchema = planHeadSchema.extend({
  jobs: z.array(jobOutlookSchema).describe('The earliest due date first'),
  tasks: z.array(plannedTaskSchema).describe('Station by station, each in order of time'),
  breaks: z.array(breakSchema),
  leftOut: z.array(leftOutSchema),
  stepTimes: z.array(stepTimeSchema),
});
export type Plan = z.output<typeof planSchema>;

export const dispatchListSchema = z.object({
  station: z.string(),
  planId: z.string(),
  plannedAt: z.string(),
  downUntil,
  tasks: z.array(
    plannedTaskSchema.omit({ station: true, started: true }).extend({
      status: z
        .enum(['started', 'ready', 'coming'])
        .describe('Coming: the part has other work to go through first, or see waitsFor'),
      waitsFor: z.string().optional().describe('The part is here, and this is why the station would refuse it now'),
    }),
  ),
});
export type DispatchList = z.output<typeof dispatchListSchema>;

export const plannerStatusSchema = z.object({
  planId: z.string().nullable().describe('The plan that stands'),
  running: z.boolean(),
  waiting: z.int(),
  lastFailure: z
    .object({ at: z.string(), trigger: z.enum(TRIGGERS), message: z.string() })
    .optional()
    .describe('Why the last try gave no plan. Absent once one has succeeded'),
});
export type PlannerStatus = z.output<typeof plannerStatusSchema>;
