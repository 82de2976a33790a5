import { z } from 'zod';
import { count, moment, object, optionalText, text } from '../../domain/fields.js';
import { alreadyExists } from '../../domain/refusal.js';
import { type Job, jobSchema, progressSchema } from '../../domain/tracking/job.js';
import { pathSchema } from '../../domain/tracking/path.js';
import { unlessWithdrawn } from '../../domain/tracking/withdrawal.js';
import { accepted, refuse } from '../base/refused.js';
import { filterChunks, mapChunks, page } from '../store/chunks.js';
import { command, query } from './command.js';
import { byAnyone, containing, given, id, ownId, paging, queryFlag } from './inputs.js';
import { refuseSelfAssembly } from './paths.js';

const hasCheckDigit = (gtin: string): boolean =>
  [...gtin].reduce((sum, digit, place) => sum + Number(digit) * (place % 2 === 0 ? 3 : 1), 0) % 10 === 0;

const gtin = z
  .string({ error: 'must be text' })
  .regex(/^(\d{8}|\d{12,14})$/, { error: 'must be 8, 12, 13 or 14 digits', abort: true })
  .transform((digits) => digits.padStart(14, '0'))
  .refine(hasCheckDigit, 'has a wrong check digit');

/** Null clears a field. */
const settings = {
  dueDate: moment().nullish(),
  weight: z
    .number({ error: 'must be a number' })
    .gt(0, 'must be greater than zero')
    .max(1000, 'must be at most 1000')
    .nullish(),
  gtin: gtin.nullish().describe('A GS1 label with another GTIN is refused'),
  partNumber: text().nullish().describe('A label with another part number is refused'),
};

const withoutNulls = (job: Record<string, unknown>): Job =>
  Object.fromEntries(Object.entries(job).filter(([, value]) => value !== null && value !== undefined)) as Job;

export const jobCommands = {
  'job.create': command({
    route: 'POST /api/jobs',
    summary: 'Create a job',
    role: 'supervisor',
    creates: true,
    input: object({
      name: text(),
      goalQuantity: count(),
      id: ownId,
      ...settings,
      jiraTicketKey: optionalText(),
      jiraTicketSummary: optionalText(1000),
      jiraPartNumber: optionalText(),
      jiraPriority: optionalText(),
      jiraEpicLink: optionalText(1000),
      jiraLabels: z.array(text(), { error: 'must be a list' }).max(100, 'must have at most 100 items').nullish(),
      ...byAnyone,
    }),
    output: jobSchema,
    run({ id, userId, ...fields }, context) {
      const { store, now } = context;
      if (id !== undefined && store.jobs.find(id)) refuse(alreadyExists('Job', id));
      const job = withoutNulls({ id: id ?? context.newId('job'), ...fields, createdAt: now, updatedAt: now });
      store.audit.append({ action: 'job_created', jobId: job.id, metadata: withoutNulls(fields) }, context);
      store.totals.touch(job.id);
      return store.jobs.put(job);
    },
  }),

  'job.update': command({
    route: 'PUT /api/jobs/:id',
    summary: 'Change a job',
    role: 'supervisor',
    idAlias: 'jobId',
    subject: (id, store) => store.jobs.get(id),
    input: object({ id, name: text().optional(), goalQuantity: count().optional(), ...settings, ...byAnyone }),
    output: jobSchema,
    run({ id, userId, ...fields }, context) {
      const { store, now } = context;
      store.audit.append({ action: 'job_updated', jobId: id, metadata: given(fields) }, context);
      store.totals.touch(id);
      const job = store.jobs.put(
        withoutNulls({ ...accepted(unlessWithdrawn(store.jobs.get(id))), ...given(fields), updatedAt: now }),
      );
      refuseSelfAssembly(store, id);
      return job;
    },
  }),

  'job.list': query({
    route: 'GET /api/jobs',
    summary: 'List jobs, newest first',
    input: object({
      search: optionalText().describe('Part of the name or the id'),
      withdrawn: queryFlag.default(false).describe('List the withdrawn jobs, in place of the others'),
      withProgress: queryFlag.optional(),
      ...paging,
    }),
    output: z.array(jobSchema.extend({ progress: progressSchema.optional() })),
    run({ search, withProgress, withdrawn, ...range }, { store }) {
      const jobs = page(
        filterChunks(
          store.jobs.newestFirst(),
          (job) => withdrawn === (job.withdrawn !== undefined) && containing(search, job.name, job.id),
        ),
        range,
      );
      if (!withProgress) return jobs;
      return mapChunks(jobs, (some) => some.map((job) => ({ ...job, progress: store.progressOf(job) })));
    },
  }),

  'job.get': query({
    route: 'GET /api/jobs/:id',
    summary: 'A job with its paths and progress',
    idAlias: 'jobId',
    input: object({ id }),
    output: jobSchema.extend({ paths: z.array(pathSchema), progress: progressSchema }),
    run({ id }, { store }) {
      const job = store.jobs.get(id);
      return { ...job, paths: store.paths.ownedBy(id), progress: store.progressOf(job) };
    },
  }),
};
