import { z } from 'zod';
import { list, MAX_TEXT_LENGTH, object, text } from '../../domain/fields.js';
import {
  type Bom,
  type BomEntry,
  bomSchema,
  bomSummarySchema,
  bomVersionSchema,
  summarise,
} from '../../domain/tracking/bom.js';
import { unfit } from '../../domain/tracking/fitness/judge.js';
import type { Progress } from '../../domain/tracking/job.js';
import { page } from '../store/chunks.js';
import type { Store } from '../store/store.js';
import { type Context, command, query } from './command.js';
import { byAnyone, given, id, paging } from './inputs.js';
import { findSerials } from './serial-queries.js';

const MAX_ENTRIES = 2000;
const MAX_JOBS_PER_ENTRY = 100;
const NOT_POSITIVE = 'must be greater than zero';
const aBom = { idAlias: 'bomId', subject: (id: string, store: Store): Bom => store.boms.get(id) };

const entry = object({
  partType: text(),
  requiredQuantityPerBuild: z.number({ error: NOT_POSITIVE }).gt(0, NOT_POSITIVE),
  contributingJobIds: z
    .array(id, { error: 'must be a list' })
    .max(MAX_JOBS_PER_ENTRY, `must have at most ${MAX_JOBS_PER_ENTRY} items`)
    .default([]),
});
const entries = list(entry, MAX_ENTRIES);

function entriesFor({ store }: Context, bomId: string, wanted: z.output<typeof entries>): BomEntry[] {
  const counter = store.counters.find('bomEntryCounter')?.value ?? 0;
  store.counters.put({ id: 'bomEntryCounter', value: counter + wanted.length });
  return wanted.map((fields, place) => ({
    id: String(counter + place + 1),
    bomId,
    ...fields,
    contributingJobIds: [...new Set(fields.contributingJobIds)].map((jobId) => store.jobs.get(jobId).id),
  }));
}

/** A finished part that is held, or otherwise unfit, fills no BOM. Only a hold on record or a component can make it so. */
async function madeBy(context: Context, jobId: string): Promise<Progress> {
  const { store } = context;
  const progress = store.progressOf(store.jobs.get(jobId));
  const isAssembly = store.paths.ownedBy(jobId).some(({ steps }) => steps.some(({ components }) => components));
  if (progress.completedSerials === 0 || (!isAssembly && store.holds.rows(0, 1).length === 0)) return progress;
  let completedSerials = 0;
  for await (const serials of findSerials(store, { jobId, status: 'completed' })) {
    completedSerials += serials.filter((serial) => !unfit(store.partOf(serial), context)).length;
  }
  return { ...progress, completedSerials };
}

export const bomCommands = {
  'bom.create': command({
    route: 'POST /api/bom',
    summary: 'Create a bill of materials',
    role: 'supervisor',
    creates: true,
    input: object({ name: text(), entries, ...byAnyone }),
    output: bomSchema,
    run({ name, entries }, context) {
      const { store, now } = context;
      const bomId = context.newId('bom');
      store.audit.append({ action: 'bom_created', metadata: { bomId, name, entries } }, context);
      const stored = entriesFor(context, bomId, entries);
      return store.boms.put({ id: bomId, name, entries: stored, createdAt: now, updatedAt: now });
    },
  }),

  'bom.list': query({
    route: 'GET /api/bom',
    summary: 'List bills of materials, newest first',
    input: object(paging),
    output: z.array(bomSchema),
    run: (range, { store }) => page(store.boms.newestFirst(), range),
  }),

  'bom.get': query({
    route: 'GET /api/bom/:id',
    summary: 'A bill of materials, with what its jobs have made',
    ...aBom,
    input: object({ id }),
    output: bomSchema.extend({ summary: bomSummarySchema }),
    async run({ id }, context) {
      const bom = context.store.boms.get(id);
      const made = new Map<string, Progress>();
      for (const jobId of new Set(bom.entries.flatMap((entry) => entry.contributingJobIds)))
        made.set(jobId, await madeBy(context, jobId));
      return { ...bom, summary: summarise(bom, (jobId) => made.get(jobId) as Progress) };
    },
  }),

  'bom.update': command({
    route: 'PUT /api/bom/:id',
    summary: 'Correct a bill of materials, without a new version',
    role: 'supervisor',
    ...aBom,
    input: object({
      id,
      name: text().optional(),
      entries: z
        .array(entry, { error: 'must be a list' })
        .max(MAX_ENTRIES, `must have at most ${MAX_ENTRIES} items`)
        .optional(),
      ...byAnyone,
    }),
    output: bomSchema,
    run({ id, name, entries }, context) {
      const { store, now } = context;
      store.audit.append({ action: 'bom_updated', metadata: { bomId: id, name, entries } }, context);
      const changes = given({ name, entries: entries && entriesFor(context, id, entries) });
      return store.boms.put({ ...store.boms.get(id), ...changes, updatedAt: now });
    },
  }),

  'bom.edit': command({
    route: 'POST /api/bom/:id/edit',
    summary: 'Replace the entries, and keep the old ones as a version',
    role: 'supervisor',
    ...aBom,
    input: object({ id, entries, changeDescription: text(MAX_TEXT_LENGTH), ...byAnyone }),
    output: bomSchema,
    run({ id: bomId, entries, changeDescription }, context) {
      const { store, now } = context;
      const bom = store.boms.get(bomId);
      const versionNumber = store.bomVersions.idsOwnedBy(bomId).length + 1;
      store.bomVersions.put({
        id: context.newId('bomv'),
        bomId,
        versionNumber,
        entriesSnapshot: bom.entries,
        changeDescription,
        changedBy: context.userId,
        createdAt: now,
      });
      store.audit.append({ action: 'bom_edited', metadata: { bomId, changeDescription, versionNumber } }, context);
      return store.boms.put({ ...bom, entries: entriesFor(context, bomId, entries), updatedAt: now });
    },
  }),

  'bom.versions': query({
    route: 'GET /api/bom/:id/versions',
    summary: 'The earlier versions of a bill of materials, newest first',
    ...aBom,
    input: object({ id }),
    output: z.array(bomVersionSchema),
    run: ({ id }, { store }) => store.bomVersions.ownedBy(id).reverse(),
  }),
};
