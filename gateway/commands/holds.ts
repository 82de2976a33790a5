import { z } from 'zod';
import { MAX_TEXT_LENGTH, object, oneOf, optionalText, text } from '../../domain/fields.js';
import { alreadyExists, notAllowed } from '../../domain/refusal.js';
import { type Hold, holdSchema, liftHold, newHold, placeHold, released } from '../../domain/tracking/holds.js';
import { refuse } from '../base/refused.js';
import { changeSerial } from '../cell/changes.js';
import { filterChunks, mapChunks, page } from '../store/chunks.js';
import type { Store } from '../store/store.js';
import { command, query } from './command.js';
import { bySomeone, id, ownId, paging, serialIds, wholeNumber } from './inputs.js';

const reason = text(MAX_TEXT_LENGTH);
const aHold = { idAlias: 'holdId', subject: (id: string, store: Store): unknown => store.holds.get(id) };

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
    summary: 'Put serials on hold',
    role: 'operator',
    creates: true,
    input: object({ serialIds, reason, id: ownId, ...bySomeone }),
    output: holdSchema,
    run({ serialIds, reason, id }, context) {
      const { holds } = context.store;
      if (id !== undefined && holds.find(id)) refuse(alreadyExists('Hold', id));
      const hold = newHold({ kind: 'manual', serialIds, reason }, context);
      hold.id = id ?? hold.id;
      for (const serialId of serialIds)
        changeSerial(context, serialId, ({ serial }) => placeHold(serial, hold, context));
      return holds.put(hold);
    },
  }),

  'hold.release': command({
    route: 'POST /api/holds/:id/release',
    summary: 'Release a hold. Other holds on its serials stay',
    role: 'supervisor',
    ...aHold,
    input: object({ id, reason, ...bySomeone }),
    output: holdSchema,
    run({ id, reason }, context) {
      const { holds } = context.store;
      const hold = holds.get(id);
      if (hold.status === 'released') refuse(notAllowed('Hold is already released'));
      for (const serialId of hold.serialIds) {
        changeSerial(context, serialId, ({ serial }) => liftHold(serial, id, reason, context));
      }
      return holds.put(released(hold, reason, context));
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
      const found = filterChunks(
        store.holds.newestFirst(),
        (hold) =>
          (status === undefined || hold.status === status) &&
          (serialId === undefined || hold.serialIds.includes(serialId)),
      );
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
