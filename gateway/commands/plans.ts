// None of these writes to the database, so all are queries.
import { setImmediate } from 'node:timers/promises';
import { z } from 'zod';
import { MAX_OUTAGE_MINUTES, MAX_TIME_LIMIT_SECONDS } from '../../config/planning.js';
import { count, MAX_BATCH, moment, object, oneOf, optionalText } from '../../domain/fields.js';
import { type DispatchList, dispatchListSchema, plannerStatusSchema, planSchema } from '../../domain/planning/plan.js';
import type { Changes, RushJob } from '../../domain/planning/what-if.js';
import { badRequest, Refusal } from '../../domain/refusal.js';
import { refuse } from '../base/refused.js';
import { LISTS, type StoredPlan } from '../planner/plan-file.js';
import { type Chunks, filterChunks, page } from '../store/chunks.js';
import { type Context, type Lazy, query } from './command.js';
import { id, paging, period } from './inputs.js';
import { stepPlans } from './step-inputs.js';

const MAX_CHANGES = 100;
const NO_PLAN = 'There is no plan yet. Ask for one with POST /api/plans';

const upTo = (max: number) =>
  z.number({ error: 'must be a number' }).gt(0, 'must be greater than zero').max(max, `must be at most ${max}`);
const some = <T extends z.ZodType>(item: T) =>
  z.array(item, { error: 'must be a list' }).max(MAX_CHANGES, `must have at most ${MAX_CHANGES} items`).default([]);

const view = {
  include: z
    .preprocess(
      (value) => (typeof value === 'string' ? value.split(',') : value),
      z.array(oneOf([...LISTS, 'dispatch']), { error: 'must be a list' }),
    )
    .optional()
    .describe('The lists that are wanted; the others come empty. In a URL, joined by commas'),
  station: optionalText(),
  jobId: optionalText(),
  serial: optionalText(),
  ...period,
  ...paging,
};
type View = z.output<z.ZodObject<typeof view>>;

const run = {
  timeLimitSeconds: z
    .number({ error: 'must be a number' })
    .min(0, 'must be at least 0')
    .max(MAX_TIME_LIMIT_SECONDS, `must be at most ${MAX_TIME_LIMIT_SECONDS}`)
    .optional()
    .describe('How long the search may take'),
  ...view,
};

const urgency = { dueDate: moment().optional(), weight: upTo(1000).optional() };
const rushJob = object({
  name: optionalText(),
  quantity: count(MAX_BATCH).default(1),
  pathId: optionalText(),
  templateId: optionalText(),
  steps: stepPlans().optional(),
  ...urgency,
});
const whatIf = object({
  outages: some(
    object({ station: id, ...period, minutes: upTo(MAX_OUTAGE_MINUTES).optional() }).refine(
      ({ to, minutes }) => to === undefined || minutes === undefined,
      'takes to or minutes, not both',
    ),
  ),
  rushJobs: some(rushJob),
  jobs: some(object({ jobId: id, ...urgency })),
  ...run,
});

const standingPlan = planSchema.extend({ dispatch: z.array(dispatchListSchema), planner: plannerStatusSchema });

function knownStation({ cell }: Context, station: string | undefined): void {
  if (station === undefined || cell.find(station)) return;
  refuse(new Refusal('UNKNOWN_STATION', `Station not found: ${station}`, 404));
}

function viewOf(plan: StoredPlan, asked: View): Lazy<z.output<typeof planSchema>> {
  const { include, station, jobId, serial, from = '', to = '~' } = asked;
  const fits = (item: { station?: string; jobId?: string; start?: string; end?: string }): boolean =>
    (station === undefined || (item.station ?? station) === station) &&
    (jobId === undefined || (item.jobId ?? jobId) === jobId) &&
    (item.end ?? from) >= from &&
    (item.start ?? to) <= to;
  const wanted = <T>(name: (typeof LISTS)[number], chunks: Chunks<T>): Chunks<T> | [] =>
    (include?.includes(name) ?? true) ? chunks : [];
  const tasks = filterChunks(
    plan.chunks('tasks', station),
    (task) => fits(task) && task.serial === (serial ?? task.serial),
  );
  return {
    ...plan.head,
    jobs: wanted('jobs', filterChunks(plan.chunks('jobs'), fits)),
    tasks: wanted('tasks', page(tasks, asked)),
    breaks: wanted('breaks', filterChunks(plan.chunks('breaks'), fits)),
    leftOut: wanted('leftOut', filterChunks(plan.chunks('leftOut'), fits)),
    stepTimes: wanted('stepTimes', filterChunks(plan.chunks('stepTimes'), fits)),
  };
}

function standing(plan: StoredPlan, asked: View, { planner }: Context): Lazy<z.output<typeof standingPlan>> {
  const stations = (asked.include?.includes('dispatch') ?? true) ? plan.head.stations : [];
  const lists = stations.flatMap(({ id }) => (id === (asked.station ?? id) ? (planner.lists.of(id) ?? []) : []));
  return { ...viewOf(plan, asked), dispatch: oneByOne(lists), planner: planner.status };
}

async function* oneByOne(lists: DispatchList[]): Chunks<DispatchList> {
  for (const one of lists) yield [await setImmediate(one)];
}

function rushed(asked: z.output<typeof rushJob>, index: number, { store }: Context): RushJob {
  const { name = `Rush job ${index + 1}`, quantity, dueDate, weight = 10, pathId, templateId, steps } = asked;
  if ([pathId, templateId, steps].filter(Boolean).length !== 1) {
    refuse(badRequest(`rushJobs[${index}] needs exactly one of pathId, templateId and steps`));
  }
  const path = pathId === undefined ? undefined : store.paths.get(pathId);
  const partNumber = path && store.jobs.get(path.jobId).partNumber;
  const route = steps ?? path?.steps ?? store.templates.get(templateId as string).steps;
  return { name, quantity, dueDate, weight, partNumber, steps: route };
}

function changesIn({ outages, rushJobs, jobs }: z.output<typeof whatIf>, context: Context): Changes {
  const { config, store, now } = context;
  if (outages.length + rushJobs.length + jobs.length === 0) {
    refuse(badRequest('A what-if needs at least one of outages, rushJobs and jobs'));
  }
  for (const { jobId } of jobs) store.jobs.get(jobId);
  outages.forEach(({ station, from = now, to }, index) => {
    knownStation(context, station);
    if (to !== undefined && to <= from) refuse(badRequest(`outages[${index}].to must be after its start`));
    if (Date.parse(to ?? from) - Date.parse(now) > MAX_OUTAGE_MINUTES * 60_000) {
      refuse(badRequest(`outages[${index}] must lie within a year from now`));
    }
  });
  const { outageMinutes, maxOperations } = config.planning;
  const rush = rushJobs.map((job, index) => rushed(job, index, context));
  if (rush.reduce((sum, { quantity, steps }) => sum + quantity * steps.length, 0) > maxOperations) {
    refuse(badRequest(`rushJobs must have at most ${maxOperations} operations in all`));
  }
  return {
    outages: outages.map(({ minutes = outageMinutes, ...rest }) => ({ ...rest, minutes })),
    rushJobs: rush,
    jobs,
  };
}

export const planQueries = {
  'plan.create': query({
    route: 'POST /api/plans',
    summary: 'Plan the floor now, and answer with the plan. It takes seconds',
    role: 'operator',
    slow: true,
    input: object(run),
    output: standingPlan,
    async run(asked, context) {
      const { timeLimitSeconds = context.config.planning.timeLimitSeconds } = asked;
      knownStation(context, asked.station);
      return standing(await context.planner.run({ trigger: 'request', timeLimitSeconds }), asked, context);
    },
  }),

  'plan.latest': query({
    route: 'GET /api/plans/latest',
    summary: 'The plan that stands: schedule, finish dates, what was left out, and dispatch lists',
    input: object(view),
    output: standingPlan,
    run(asked, context) {
      const { latest, status } = context.planner;
      knownStation(context, asked.station);
      const why = status.lastFailure ? `There is no plan yet. ${status.lastFailure.message}` : NO_PLAN;
      return standing(latest ?? refuse(new Refusal('NOT_FOUND', why, 404)), asked, context);
    },
  }),

  'plan.whatIf': query({
    route: 'POST /api/plans/what-if',
    summary: 'Plan as if stations were down, or jobs were rushed. It changes nothing',
    role: 'operator',
    slow: true,
    input: whatIf,
    output: planSchema,
    async run(asked, context) {
      const { timeLimitSeconds = context.config.planning.timeLimitSeconds } = asked;
      knownStation(context, asked.station);
      const changes = changesIn(asked, context);
      return viewOf(await context.planner.run({ trigger: 'what_if', timeLimitSeconds, changes }), asked);
    },
  }),

  'plan.status': query({
    route: 'GET /api/plans/status',
    summary: 'Whether the planner is at work, and why it last failed',
    input: object({}),
    output: plannerStatusSchema,
    run: (_, { planner }) => planner.status,
  }),

  'station.next': query({
    route: 'GET /api/stations/:id/next',
    onTheFloor: true,
    summary: "A station's dispatch list",
    idAlias: 'stationId',
    input: object({ id }),
    output: dispatchListSchema,
    run({ id }, context) {
      knownStation(context, id);
      return context.planner.lists.of(id) ?? refuse(new Refusal('NOT_FOUND', `No plan covers ${id} yet`, 404));
    },
  }),
};
