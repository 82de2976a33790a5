// Parts that are worked together: on a carrier, or named in one request.
import { z } from 'zod';
import { list, MAX_SERIAL_LENGTH, object, text } from '../../domain/fields.js';
import { alreadyExists, Refusal } from '../../domain/refusal.js';
import { MAX_CARRIED } from '../../domain/stations/event.js';
import { carrierSchema } from '../../domain/tracking/catalogue.js';
import { refuse } from '../base/refused.js';
import { page } from '../store/chunks.js';
import type { Store } from '../store/store.js';
import { command, query } from './command.js';
import { byAnyone, id, paging, success } from './inputs.js';
import { ownSerialId } from './serial-batches.js';

const serialIds = list(text(MAX_SERIAL_LENGTH), MAX_CARRIED).transform((ids) => [...new Set(ids)]);
const aCarrier = { idAlias: 'carrierId', subject: (id: string, store: Store): unknown => store.carriers.get(id) };

export const carrierCommands = {
  'carrier.create': command({
    route: 'POST /api/carriers',
    summary: 'Put parts on a pallet, panel or rack, whose id then stands for them',
    role: 'operator',
    creates: true,
    input: object({ id: ownSerialId, serialIds, ...byAnyone }),
    output: carrierSchema,
    run({ id, serialIds }, context) {
      const { carriers, serials, audit } = context.store;
      if (carriers.find(id)) refuse(alreadyExists('Carrier', id));
      if (serials.exists(id)) refuse(alreadyExists('Serial', id));
      for (const serialId of serialIds) {
        if (!serials.exists(serialId)) serials.get(serialId);
        const other = carriers.idUnder(serialId);
        if (other !== undefined) refuse(new Refusal('IN_USE', `${serialId} is on carrier ${other}. Free that first`));
      }
      const seq = audit.append({ action: 'carrier_loaded', metadata: { carrierId: id, serialIds } }, context);
      return carriers.put({ id, serialIds, seq, createdBy: context.userId, createdAt: context.now });
    },
  }),

  'carrier.delete': command({
    route: 'DELETE /api/carriers/:id',
    summary: 'Free a carrier',
    role: 'operator',
    ...aCarrier,
    input: object({ id, ...byAnyone }),
    output: success,
    run({ id }, context) {
      context.store.audit.append({ action: 'carrier_freed', metadata: { carrierId: id } }, context);
      context.store.carriers.delete(id);
      return { success: true as const };
    },
  }),

  'carrier.list': query({
    route: 'GET /api/carriers',
    summary: 'List the loaded carriers, newest first',
    input: object(paging),
    output: z.array(carrierSchema),
    run: (range, { store }) => page(store.carriers.newestFirst(), range),
  }),

  'carrier.get': query({
    route: 'GET /api/carriers/:id',
    summary: 'A carrier and its parts',
    ...aCarrier,
    input: object({ id }),
    output: carrierSchema,
    run: ({ id }, { store }) => store.carriers.get(id),
  }),
};
