// The whole floor in one answer, from maintained totals: no serial is read.
import { z } from 'zod';
import { object } from '../../domain/fields.js';
import { jobSchema, progressSchema } from '../../domain/tracking/job.js';
import { nameKey } from '../../domain/tracking/path.js';
import { query } from './command.js';
import { wholeNumber } from './inputs.js';

const openJobSchema = jobSchema.extend({ progress: progressSchema });

export const floorQueries = {
  'floor.get': query({
    route: 'GET /api/floor',
    summary: 'The jobs that have parts in progress, and how many parts stand at each step',
    input: object({ limit: wholeNumber(0, 200).default(20).describe('The most jobs to list') }),
    output: z.object({
      jobCount: z.int(),
      openJobCount: z.int().describe('Jobs with parts in progress'),
      inProgress: z.int(),
      completed: z.int(),
      scrapped: z.int(),
      jobs: z.array(openJobSchema).describe('Open jobs, the earliest due first'),
      steps: z
        .array(
          z.object({
            name: z.string(),
            serialCount: z.int(),
            isBottleneck: z.boolean().describe('Has the highest serialCount'),
            queuedCount: z.int().describe('Without the parts at the first step of their route, which wait to be begun'),
            isLongestQueue: z.boolean().describe('Has the highest queuedCount. The pages call this the bottleneck'),
          }),
        )
        .describe('Steps of one name count together, in the order that routes take them'),
    }),
    async run({ limit }, { store }) {
      const totals = { jobCount: 0, inProgress: 0, completed: 0, scrapped: 0 };
      const open: z.output<typeof openJobSchema>[] = [];
      const steps = new Map<
        string,
        { name: string; serialCount: number; queuedCount: number; uses: number; places: number }
      >();
      for await (const jobs of store.jobs.oldestFirst()) {
        for (const job of jobs) {
          const progress = store.progressOf(job);
          if (!job.withdrawn) totals.jobCount++;
          totals.inProgress += progress.inProgressSerials;
          totals.completed += progress.completedSerials;
          totals.scrapped += progress.scrappedSerials;
          if (progress.inProgressSerials === 0) continue;
          open.push({ ...job, progress });
          for (const path of store.paths.ownedBy(job.id)) {
            const { standing, inProgress } = store.totals.of(path.id);
            for (const { name, order } of inProgress > 0 ? path.steps : []) {
              const step = steps.get(nameKey(name)) ?? { name, serialCount: 0, queuedCount: 0, uses: 0, places: 0 };
              step.serialCount += standing[order] ?? 0;
              if (order > 0) step.queuedCount += standing[order] ?? 0;
              step.uses++;
              step.places += (order + 0.5) / path.steps.length;
              steps.set(nameKey(name), step);
            }
          }
        }
      }
      const ordered = [...steps.values()].sort((a, b) => a.places / a.uses - b.places / b.uses);
      const most = ordered.reduce((max, { serialCount }) => Math.max(max, serialCount), 1);
      const longest = ordered.reduce((max, { queuedCount }) => Math.max(max, queuedCount), 1);
      const due = ({ dueDate }: { dueDate?: string }): number =>
        dueDate ? Date.parse(dueDate) : Number.MAX_SAFE_INTEGER;
      return {
        ...totals,
        openJobCount: open.length,
        jobs: open.sort((a, b) => due(a) - due(b)).slice(0, limit),
        steps: ordered.map(({ name, serialCount, queuedCount }) => ({
          name,
          serialCount,
          isBottleneck: serialCount === most,
          queuedCount,
          isLongestQueue: queuedCount === longest,
        })),
      };
    },
  }),
};
