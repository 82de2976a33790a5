// The certificate of conformity. It is a yes for every part on it, so it asks the one judge about each.
import { z } from 'zod';
import { object, optionalText } from '../../domain/fields.js';
import { badRequest, notAllowed, notFound, Refusal } from '../../domain/refusal.js';
import { type ConformingPart, conformingPartSchema, conformityOf } from '../../domain/tracking/conformity.js';
import { unfit } from '../../domain/tracking/fitness/judge.js';
import type { Serial } from '../../domain/tracking/serial.js';
import { accepted, refuse } from '../base/refused.js';
import { type Chunks, chunksOf, inTurns } from '../store/chunks.js';
import { shipmentTag } from '../store/serials.js';
import type { Store } from '../store/store.js';
import { historyOf } from './audit.js';
import { type Context, query } from './command.js';
import { paging } from './inputs.js';

const UNFIT_NAMED = 20;

const scopeSchema = object({ serialId: optionalText(), jobId: optionalText(), shipment: optionalText() });
type Scope = z.output<typeof scopeSchema>;

async function* serialsIn(store: Store, { serialId, jobId, shipment }: Scope): Chunks<Serial> {
  if (serialId !== undefined) yield* chunksOf([store.serials.get(serialId).serial]);
  else if (shipment !== undefined) yield* store.serials.search.tagged(shipmentTag(shipment));
  else
    for (const pathId of store.paths.idsOwnedBy(store.jobs.get(jobId ?? '').id))
      yield* store.serials.search.onPath(pathId);
}

/** A job's scrap is no product, and would bar its certificate for good. Scrap in a shipment does bar it. */
async function fitParts(context: Context, scope: Scope): Promise<{ ids: string[]; scrapped: number }> {
  const { store } = context;
  // A part that changes its path meanwhile may be met twice.
  const ids = new Set<string>();
  const named: { serialId: string; code: Refusal['code']; message: string }[] = [];
  let [scrapped, unfitCount] = [0, 0];
  for await (const serial of inTurns(serialsIn(store, scope))) {
    if (scope.jobId !== undefined && serial.status === 'scrapped') {
      if (!serial.withdrawn) scrapped++;
      continue;
    }
    ids.add(serial.id);
    const reason = unfit(store.partOf(serial), context);
    if (reason && unfitCount++ < UNFIT_NAMED)
      named.push({ serialId: serial.id, code: reason.code, message: reason.message });
  }
  const [first] = named;
  if (first) {
    const count = ids.size > 1 ? `${unfitCount} of ${ids.size} parts ${unfitCount > 1 ? 'are' : 'is'} not fit. ` : '';
    refuse(new Refusal(first.code, count + first.message, 400, { unfitCount, unfit: named }));
  }
  if (ids.size === 0 && scope.shipment !== undefined) refuse(notFound('Shipment', scope.shipment));
  if (ids.size === 0) refuse(notAllowed(`Job ${scope.jobId} has no parts to certify`));
  return { ids: [...ids], scrapped };
}

/** A part, then all that is in it. Work goes on meanwhile, so each is judged again: a no then cuts the answer off. */
async function* described(context: Context, headSeq: number, id: string, componentOf?: string): Chunks<ConformingPart> {
  const { store } = context;
  const history = await historyOf(store, id);
  const part = store.partOf(store.serials.get(id).serial);
  accepted(unfit(part, context));
  const conforming = conformityOf(part, history);
  if (conforming.steps.some(({ seq = 0 }) => seq > headSeq))
    refuse(new Refusal('IN_USE', `${id} was worked on while its certificate was written. Ask again`, 409));
  yield [{ ...conforming, componentOf }];
  for (const { serial } of part.serial.components ?? []) {
    if (serial !== undefined && store.serials.exists(serial)) yield* described(context, headSeq, serial, id);
  }
}

async function* allDescribed(context: Context, headSeq: number, ids: readonly string[]): Chunks<ConformingPart> {
  for (const id of ids) yield* described(context, headSeq, id);
}

/** Each part is a chunk of its own, since one with 500 steps is as long as hundreds of the usual. */
async function* paced(parts: Chunks<ConformingPart>): Chunks<ConformingPart> {
  for await (const part of inTurns(parts)) yield [part];
}

export const conformityQueries = {
  'conformity.get': query({
    route: 'GET /api/conformity',
    summary: 'A certificate of conformity for a part, a job or a shipment. It is refused while a part is not fit',
    slow: true,
    input: scopeSchema.extend(paging),
    output: z.object({
      gatewayId: z.string(),
      issuedAt: z.string(),
      clockTrusted: z.literal(false).optional(),
      ...z.object({ serialId: z.string(), jobId: z.string(), shipment: z.string() }).partial().shape,
      partCount: z.int().describe('Without components. All are judged, whatever limit and offset leave out'),
      scrapped: z.int().describe("A job's scrapped parts, which it does not cover"),
      epoch: z.string(),
      headSeq: z.int(),
      headHash: z.string(),
      parts: z.array(conformingPartSchema),
    }),
    async run({ limit = Number.POSITIVE_INFINITY, offset = 0, ...scope }, context) {
      const { store, config, now } = context;
      if (Object.values(scope).filter((given) => given !== undefined).length !== 1)
        refuse(badRequest('Give one of serialId, jobId and shipment'));
      const { ids, scrapped } = await fitParts(context, scope);
      const { seq: headSeq, hash: headHash } = store.audit.head;
      return {
        gatewayId: config.gateway.id,
        issuedAt: now,
        clockTrusted: context.clockTrusted === false ? (false as const) : undefined,
        ...scope,
        partCount: ids.length,
        scrapped,
        epoch: store.epoch,
        headSeq,
        headHash,
        parts: paced(allDescribed(context, headSeq, ids.slice(offset, offset + limit))),
      };
    },
  }),
};
