import { z } from 'zod';
import { object, oneOf, optionalText } from '../../domain/fields.js';
import { Refusal } from '../../domain/refusal.js';
import { allAgainst } from '../../domain/tracking/fitness/judge.js';
import { isOnHold } from '../../domain/tracking/holds.js';
import { DEPENDENCY_TYPES } from '../../domain/tracking/path.js';
import { finishesWith } from '../../domain/tracking/position.js';
import {
  activeOverride,
  attachmentSchema,
  attachmentsOf,
  type Part,
  SCRAP_REASONS,
  type Serial,
  STEP_STATUSES,
  serialViewSchema,
  statusAt,
} from '../../domain/tracking/serial.js';
import { viewOf } from '../../domain/tracking/view.js';
import { refuse } from '../base/refused.js';
import { type Chunks, filterChunks, mapChunks, page } from '../store/chunks.js';
import type { Store } from '../store/store.js';
import { query } from './command.js';
import { containing, id, paging, queryFlag, wholeNumber } from './inputs.js';
import { aSerial } from './serials.js';

export const serialRowSchema = z.object({
  id: z.string(),
  jobId: z.string(),
  jobName: z.string(),
  pathId: z.string(),
  pathName: z.string(),
  currentStepIndex: z.int(),
  currentStepName: z.string().describe('Or Completed, Scrapped or Withdrawn'),
  location: z.string().optional(),
  assignedTo: z.string().optional(),
  status: z.enum(['in-progress', 'completed', 'scrapped']),
  scrapReason: z.enum(SCRAP_REASONS).optional(),
  withdrawn: z.literal(true).optional(),
  forceCompleted: z.literal(true).optional(),
  onHold: z.literal(true).optional(),
  parentId: z.string().optional().describe('The assembly that it is built into'),
  handedTo: z.string().optional().describe('The gateway that it left for'),
  shippedAt: z.string().optional(),
  shipment: z.string().optional(),
  createdAt: z.string(),
});
export type SerialRow = z.output<typeof serialRowSchema>;

export const rowOf = (store: Store, serial: Serial): SerialRow => partRow(store.partOf(serial));

export function partRow(part: Part, isHeld = isOnHold(part)): SerialRow {
  const { serial, path, facts } = part;
  const { id, jobId, pathId, currentStepIndex, status, scrapReason, forceCompleted, createdAt } = serial;
  const step = status === 'in_progress' ? path.steps[currentStepIndex] : undefined;
  return {
    id,
    jobId,
    jobName: facts.job(jobId).name,
    pathId,
    pathName: path.name,
    currentStepIndex,
    currentStepName: step?.name ?? (serial.withdrawn ? 'Withdrawn' : status === 'scrapped' ? 'Scrapped' : 'Completed'),
    location: step?.location,
    assignedTo: step?.assignedTo,
    status: status === 'in_progress' ? 'in-progress' : status,
    scrapReason,
    withdrawn: serial.withdrawn && true,
    forceCompleted,
    onHold: isHeld || undefined,
    parentId: serial.parentId,
    handedTo: serial.handedTo,
    shippedAt: serial.shipped?.at,
    shipment: serial.shipped?.shipment,
    createdAt,
  };
}

export const stepStatusesSchema = z.array(
  z.object({
    stepId: z.string(),
    stepName: z.string(),
    stepOrder: z.int(),
    status: z.enum(STEP_STATUSES),
    optional: z.boolean(),
    dependencyType: z.enum(DEPENDENCY_TYPES),
    hasOverride: z.boolean(),
    failed: z.literal(true).optional().describe('Its last result is a failure'),
  }),
);

export function stepStatusesOf({ serial, path }: Part): z.output<typeof stepStatusesSchema> {
  return path.steps.map(({ id, name, order, optional, dependencyType }) => ({
    stepId: id,
    stepName: serial.names?.[id] ?? name,
    stepOrder: order,
    status: statusAt(serial, order),
    optional,
    dependencyType,
    hasOverride: activeOverride(serial, id) !== undefined,
    failed: serial.failedStepIds?.includes(id) || undefined,
  }));
}

export const serialFilter = object({
  jobId: optionalText(),
  pathId: optionalText(),
  status: oneOf(['in_progress', 'in-progress', 'completed', 'scrapped', 'withdrawn']).optional(),
  stepIndex: wholeNumber(0).optional(),
  onHold: queryFlag.optional(),
  search: optionalText().describe('Part of the id'),
  newestFirst: queryFlag.optional(),
});

export function findSerials(store: Store, filter: z.output<typeof serialFilter>): Chunks<Serial> {
  const { jobId, pathId, stepIndex, onHold, search, newestFirst } = filter;
  const status = filter.status?.replace('-', '_');
  const ofJob = jobId === undefined ? [] : store.paths.idsOwnedBy(jobId);
  const onlyPath = pathId ?? (ofJob.length === 1 ? ofJob[0] : undefined);
  const oldestFirst =
    onlyPath === undefined ? store.serials.search.oldestFirst() : store.serials.search.onPath(onlyPath);
  return filterChunks(
    newestFirst ? store.serials.search.newestFirst() : oldestFirst,
    (serial) =>
      (jobId === undefined || serial.jobId === jobId) &&
      (pathId === undefined || serial.pathId === pathId) &&
      (status === undefined || (serial.withdrawn ? 'withdrawn' : serial.status) === status) &&
      (stepIndex === undefined || serial.currentStepIndex === stepIndex) &&
      (onHold === undefined || onHold === isOnHold(store.partOf(serial))) &&
      containing(search, serial.id),
  );
}

export const serialQueries = {
  'serial.list': query({
    route: 'GET /api/serials',
    summary: 'List serials, oldest first',
    input: serialFilter.extend(paging),
    output: z.array(serialRowSchema),
    run: (input, { store }) =>
      mapChunks(page(findSerials(store, input), input), (serials) => serials.map((serial) => rowOf(store, serial))),
  }),

  'serial.get': query({
    route: 'GET /api/serials/:id',
    onTheFloor: true,
    summary: 'A serial with its certificate attachments',
    idAlias: 'serialId',
    input: object({ id }),
    output: serialViewSchema.extend({ certs: z.array(attachmentSchema) }),
    run({ id }, { store }) {
      const { serial } = store.serials.get(id, 'SerialNumber');
      return { ...viewOf(store.partOf(serial)), certs: attachmentsOf(serial) };
    },
  }),

  'serial.fitness': query({
    route: 'GET /api/serials/:id/fitness',
    onTheFloor: true,
    summary: 'All that stands against a part: at its current step, or once finished, against its leaving',
    ...aSerial,
    input: object({ id }),
    output: z.object({ ok: z.boolean(), reasons: z.array(z.object({ code: z.string(), message: z.string() })) }),
    run({ id }, context) {
      const part = context.store.partOf(context.store.serials.get(id).serial);
      const { status, currentStepIndex } = part.serial;
      const step = status === 'in_progress' ? part.path.steps[currentStepIndex] : undefined;
      const found = allAgainst({
        part,
        phase: 'ask',
        stamp: context,
        step,
        finishes: step && finishesWith(part, step),
      });
      return { ok: found.length === 0, reasons: found.map(({ code, message }) => ({ code, message })) };
    },
  }),

  'serial.step-statuses': query({
    route: 'GET /api/serials/:id/step-statuses',
    onTheFloor: true,
    summary: "The status of each of a serial's steps",
    idAlias: 'serialId',
    input: object({ id }),
    output: stepStatusesSchema,
    run({ id }, { store }) {
      const stored = store.serials.find(id) ?? refuse(new Refusal('UNKNOWN_SERIAL', 'Serial not found', 404));
      return stepStatusesOf(store.partOf(stored.serial));
    },
  }),
};
