// Work queues: which parts wait at which step, and for whom.
import { z } from 'zod';
import { object, text } from '../../domain/fields.js';
import { noteSchema } from '../../domain/tracking/catalogue.js';
import type { Job } from '../../domain/tracking/job.js';
import { nameKey, type Path, type Step } from '../../domain/tracking/path.js';
import type { Store } from '../store/store.js';
import { query } from './command.js';
import { id } from './inputs.js';

const itemSchema = z.object({
  jobId: z.string(),
  jobName: z.string(),
  pathId: z.string(),
  pathName: z.string(),
  stepId: z.string(),
  stepName: z.string(),
  stepOrder: z.int(),
  stepLocation: z.string().optional(),
  totalSteps: z.int(),
  serialIds: z.array(z.string()),
  partCount: z.int(),
  nextStepName: z.string().optional(),
  nextStepLocation: z.string().optional(),
  isFinalStep: z.boolean(),
});
type Item = z.output<typeof itemSchema>;
const queueSchema = z.object({ operatorId: z.string(), jobs: z.array(itemSchema), totalParts: z.int() });

const partSchema = itemSchema
  .pick({ jobId: true, jobName: true, pathId: true, pathName: true, nextStepName: true, nextStepLocation: true })
  .extend({ serialId: z.string() });

interface Route {
  job: Job;
  path: Path;
  /** The ids of the serials in progress, by step. */
  waiting: string[][];
}

async function routeOf(store: Store, path: Path): Promise<Route> {
  const waiting = path.steps.map((): string[] => []);
  if (store.totals.of(path.id).inProgress > 0) {
    for await (const serials of store.serials.search.onPath(path.id)) {
      for (const serial of serials)
        if (serial.status === 'in_progress' && serial.handedTo === undefined)
          waiting[serial.currentStepIndex]?.push(serial.id);
    }
  }
  return { job: store.jobs.get(path.jobId), path, waiting };
}

/** The paths that have a wanted step, newest job first. */
async function* routes(store: Store, wanted: (step: Step) => boolean): AsyncGenerator<Route> {
  for await (const jobs of store.jobs.newestFirst()) {
    for (const path of jobs.flatMap((job) => store.paths.ownedBy(job.id))) {
      if (path.steps.some(wanted)) yield await routeOf(store, path);
    }
  }
}

function itemAt({ job, path, waiting }: Route, step: Step): Item {
  const next = path.steps[step.order + 1];
  const serialIds = waiting[step.order] ?? [];
  return {
    jobId: job.id,
    jobName: job.name,
    pathId: path.id,
    pathName: path.name,
    stepId: step.id,
    stepName: step.name,
    stepOrder: step.order,
    stepLocation: step.location,
    totalSteps: path.steps.length,
    serialIds,
    partCount: serialIds.length,
    nextStepName: next?.name,
    nextStepLocation: next?.location,
    isFinalStep: next === undefined,
  };
}

async function items(store: Store, wanted: (step: Step) => boolean): Promise<{ step: Step; item: Item }[]> {
  const found: { step: Step; item: Item }[] = [];
  for await (const route of routes(store, wanted)) {
    found.push(...route.path.steps.filter(wanted).map((step) => ({ step, item: itemAt(route, step) })));
  }
  return found;
}

const withTotal = (jobs: Item[]): { jobs: Item[]; totalParts: number } => ({
  jobs,
  totalParts: jobs.reduce((sum, { partCount }) => sum + partCount, 0),
});

export const queueQueries = {
  'queue.groups': query({
    route: 'GET /api/operator/work-queue',
    summary: 'The steps that hold parts, grouped by assignee',
    input: object({}),
    output: z.object({
      groups: z.array(queueSchema.extend({ operatorId: z.string().nullable(), operatorName: z.string() })),
      totalParts: z.int(),
    }),
    async run(_, { store }) {
      const busy = (await items(store, () => true)).filter(({ item }) => item.partCount > 0);
      const groups = [...new Set(busy.map(({ step }) => step.assignedTo))].map((assignee) => ({
        operatorId: assignee ?? null,
        operatorName: assignee === undefined ? 'Unassigned' : store.users.get(assignee).name,
        ...withTotal(busy.filter(({ step }) => step.assignedTo === assignee).map(({ item }) => item)),
      }));
      return { groups, totalParts: groups.reduce((sum, { totalParts }) => sum + totalParts, 0) };
    },
  }),

  'queue.user': query({
    route: 'GET /api/operator/queue/:id',
    summary: "A user's steps that hold parts. _all gives everyone's, and every empty first step",
    idAlias: 'userId',
    input: object({ id }),
    output: queueSchema,
    async run({ id }, { store }) {
      const all = id === '_all';
      const own = (await items(store, (step) => all || step.assignedTo === id)).map(({ item }) => item);
      return {
        operatorId: id,
        ...withTotal(own.filter((item) => item.partCount > 0 || (all && item.stepOrder === 0))),
      };
    },
  }),

  'queue.step': query({
    route: 'GET /api/operator/step/:id',
    summary: 'The parts and notes at one step',
    idAlias: 'stepId',
    input: object({ id }),
    output: z.object({
      job: itemSchema.extend({
        previousStepId: z.string().optional(),
        previousStepName: z.string().optional(),
        nextStepId: z.string().optional(),
      }),
      notes: z.array(noteSchema),
      previousStepWipCount: z.int().optional().describe('Only for an empty step that is not the first'),
    }),
    async run({ id }, { store }) {
      const { path, step } = store.paths.step(id);
      const route = await routeOf(store, path);
      const item = itemAt(route, step);
      const previous = path.steps[step.order - 1];
      const nextStepId = path.steps[step.order + 1]?.id;
      return {
        job: { ...item, previousStepId: previous?.id, previousStepName: previous?.name, nextStepId },
        notes: store.notes.ownedBy(id),
        previousStepWipCount: item.partCount === 0 ? route.waiting[step.order - 1]?.length : undefined,
      };
    },
  }),

  'queue.step-name': query({
    route: 'GET /api/operator/:stepName',
    summary: 'The parts at, and on their way to, the steps of one name',
    input: object({ stepName: text() }),
    output: z.object({
      stepName: z.string(),
      location: z.string().optional(),
      currentParts: z.array(partSchema),
      comingSoon: z.array(partSchema).describe('One step earlier'),
      backlog: z.array(partSchema).describe('Two or more steps earlier'),
      vendorPartsCount: z.int(),
      stepIds: z.array(z.string()),
    }),
    async run({ stepName }, { store }) {
      const named = (step: Step): boolean => nameKey(step.name) === nameKey(stepName);
      const found: { route: Route; item: Item }[] = [];
      for await (const route of routes(store, named)) {
        found.push({ route, item: itemAt(route, route.path.steps.find(named) as Step) });
      }
      const parts = (ids: (route: Route, order: number) => string[], withNext = false): z.output<typeof partSchema>[] =>
        found.flatMap(
          ({ route, item: { jobId, jobName, pathId, pathName, stepOrder, nextStepName, nextStepLocation } }) =>
            ids(route, stepOrder).map((serialId) => ({
              serialId,
              jobId,
              jobName,
              pathId,
              pathName,
              ...(withNext && { nextStepName, nextStepLocation }),
            })),
        );
      const atVendors = found.map(({ item }) => item).filter(({ stepLocation = '' }) => /vendor/i.test(stepLocation));
      return {
        stepName,
        location: found.find(({ item }) => item.stepLocation)?.item.stepLocation,
        currentParts: parts(({ waiting }, order) => waiting[order] ?? [], true),
        comingSoon: parts(({ waiting }, order) => waiting[order - 1] ?? []),
        backlog: parts(({ waiting }, order) => waiting.slice(0, Math.max(0, order - 1)).flat()),
        vendorPartsCount: withTotal(atVendors).totalParts,
        stepIds: found.map(({ item }) => item.stepId),
      };
    },
  }),
};
