import { z } from 'zod';
import { MAX_TEXT_LENGTH, object, oneOf, optionalText, text } from '../../domain/fields.js';
import { alreadyExists, badRequest, notAllowed, notFound } from '../../domain/refusal.js';
import { DISPOSITIONS, type Hold, holdSchema } from '../../domain/tracking/catalogue.js';
import { holdAsFor, newHold, released } from '../../domain/tracking/holds.js';
import { refuse } from '../base/refused.js';
import { filterChunks, mapChunks, page } from '../store/chunks.js';
import type { Store } from '../store/store.js';
import { command, query } from './command.js';
import { bySomeone, id, ownId, paging, serialIds, wholeNumber } from './inputs.js';
import { checkEach, holdEach, workOnEach } from './many.js';
import { extraAttempts } from './serials.js';

const reason = text(MAX_TEXT_LENGTH);
const aHold = { idAlias: 'holdId', subject: (id: string, store: Store): unknown => store.holds.get(id) };

/** Ignored like any unknown key, it would free every part of the hold. */
const meantAsSerialIds = z.never({ error: 'is not a key of a release. Did you mean serialIds?' }).optional();

const shortening = {
  serialLimit: wholeNumber(0).optional().describe('Name only this many serials, and add serialCount'),
};
const shortenedSchema = holdSchema.extend({ serialCount: z.int().optional() });
const shortened = (hold: Hold, limit: number | undefined): z.output<typeof shortenedSchema> =>
  limit === undefined
    ? hold
    : { ...hold, serialIds: hold.serialIds.slice(0, limit), serialCount: hold.serialIds.length };

export const holdCommands = {
  'hold.create': command({
    route: 'POST /api/holds',
    summary: 'Put serials on hold, or every part of a job, lot or certificate, later ones too',
    role: 'operator',
    creates: true,
    input: object({
      serialIds: serialIds.optional(),
      jobId: optionalText(),
      lot: optionalText(),
      certId: optionalText(),
      reason,
      id: ownId,
      ...bySomeone,
    }),
    output: holdSchema,
    run({ serialIds, jobId, lot, certId, reason, id }, context) {
      const { holds, jobs, certs, serials, audit } = context.store;
      const scopes = [serialIds, jobId, lot, certId].filter((scope) => scope !== undefined).length;
      if (scopes === 0) refuse(badRequest('serialIds must have at least one item'));
      if (scopes > 1) refuse(badRequest('Give one of serialIds, jobId, lot and certId'));
      if (id !== undefined && holds.find(id)) refuse(alreadyExists('Hold', id));
      const hold = newHold({ kind: 'manual', serialIds: serialIds ?? [], reason }, context);
      hold.id = id ?? hold.id;
      if (serialIds) {
        checkEach(context, serialIds, (serialId) =>
          serials.exists(serialId) ? undefined : notFound('Serial', serialId),
        );
        return holdEach(context, hold);
      }
      if (jobId !== undefined) jobs.get(jobId);
      if (certId !== undefined) certs.get(certId);
      audit.append({ action: 'hold_created', jobId, certId, metadata: { holdId: hold.id, lot, reason } }, context);
      return holds.put({ ...hold, standing: true, jobId, lot, certId });
    },
  }),

  'hold.release': command({
    route: 'POST /api/holds/:id/release',
    summary: 'Release a hold, or only the serials that are named. Other holds on them stay',
    role: 'supervisor',
    ...aHold,
    input: object({
      id,
      reason,
      serialIds: serialIds.optional(),
      serialId: meantAsSerialIds,
      serials: meantAsSerialIds,
      disposition: oneOf(DISPOSITIONS).optional().describe('retest unless given. use_as_is is a waiver'),
      approverId: optionalText(),
      extraAttempts,
      ...bySomeone,
    }),
    output: holdSchema,
    run({ id, serialIds, ...terms }, context) {
      const { holds, audit } = context.store;
      const hold = holds.get(id);
      const { reason, disposition, approverId } = terms;
      if (hold.status === 'released') refuse(notAllowed('Hold is already released'));
      if (hold.recall && !serialIds)
        refuse(notAllowed('A recall is released at the hub. Here, name the parts to free'));
      if (disposition === 'use_as_is' && approverId === undefined) refuse(badRequest('use_as_is needs an approverId'));
      const { serialIds: held, releases, ...rest } = hold;
      workOnEach(context, { op: 'release', hold: rest, terms }, serialIds ?? held, !serialIds);
      if (hold.standing && !serialIds) {
        const metadata = { holdId: id, lot: hold.lot, reason, disposition, approverId };
        audit.append({ action: 'hold_released', jobId: hold.jobId, certId: hold.certId, metadata }, context);
      }
      return holds.put(released(hold, terms, context, serialIds));
    },
  }),

  'hold.list': query({
    route: 'GET /api/holds',
    summary: 'List holds, newest first',
    input: object({
      status: oneOf(['open', 'released']).optional(),
      serialId: optionalText(),
      ...shortening,
      ...paging,
    }),
    output: z.array(shortenedSchema),
    run({ status, serialId, serialLimit, ...range }, { store }) {
      const part = serialId === undefined ? undefined : store.facts.part(serialId);
      const found = filterChunks(store.holds.newestFirst(), (hold) => {
        const own = part ? holdAsFor(hold, part) : serialId === undefined && hold;
        return own ? own.status === (status ?? own.status) : false;
      });
      return mapChunks(page(found, range), (holds) => holds.map((hold) => shortened(hold, serialLimit)));
    },
  }),

  'hold.get': query({
    route: 'GET /api/holds/:id',
    summary: 'A hold',
    ...aHold,
    input: object({ id, ...shortening }),
    output: shortenedSchema,
    run: ({ id, serialLimit }, { store }) => shortened(store.holds.get(id), serialLimit),
  }),
};
