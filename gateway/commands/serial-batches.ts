// Creating serials.
import { z } from 'zod';
import { count, list, MAX_BATCH, MAX_SERIAL_LENGTH, object, optionalText, text } from '../../domain/fields.js';
import { alreadyExists, badRequest, type Refusal } from '../../domain/refusal.js';
import { unusable } from '../../domain/tracking/certificates.js';
import { newSerial, serialViewSchema } from '../../domain/tracking/serial.js';
import { viewOf } from '../../domain/tracking/view.js';
import { unlessWithdrawn } from '../../domain/tracking/withdrawal.js';
import { accepted, refuse } from '../base/refused.js';
import { sendOn } from '../cell/hand-over.js';
import type { Store } from '../store/store.js';
import { type Context, command } from './command.js';
import { byAnyone, id } from './inputs.js';
import { isLarge, workOnEach } from './many.js';
import { ForEachPart } from './shorthand.js';

const DIGITS = 5;

/** A serial that a scanner could not deliver as itself would be a part that no station can take. */
export const ownSerialId = text(MAX_SERIAL_LENGTH)
  .refine((value) => !/\p{Cc}/u.test(value), 'must not hold control characters')
  .refine((value) => !/^(\]|\[\)>|(USER|CERT|SCRAP|LOT):)/i.test(value), 'must not start like a control barcode')
  .refine((value) => value !== '.' && value !== '..', 'must not be only dots');

/** Carriers are scanned as serials are, so they share one set of ids. */
function firstTaken({ serials, carriers }: Store, ids: string[]): Refusal | undefined {
  const serialId = serials.search.firstKnown(ids);
  if (serialId !== undefined) return alreadyExists('Serial', serialId);
  const carrierId = carriers.firstKnown(ids);
  return carrierId === undefined ? undefined : alreadyExists('Carrier', carrierId);
}

function generateIds({ store, config }: Context, quantity: number): string[] {
  const ids: string[] = [];
  let counter = store.counters.find('serialCounter')?.value ?? 0;
  const next = (): string => config.serials.prefix + String(++counter).padStart(DIGITS, '0');
  const isFree = (id: string): boolean => !store.serials.exists(id) && !store.carriers.find(id);
  while (ids.length < quantity) {
    const candidates = Array.from({ length: quantity - ids.length }, next);
    ids.push(...(firstTaken(store, candidates) ? candidates.filter(isFree) : candidates));
  }
  store.counters.put({ id: 'serialCounter', value: counter });
  return ids;
}

function unused({ store }: Context, ids: string[]): string[] {
  const seen = new Set<string>();
  const twice = ids.find((serialId) => seen.size === seen.add(serialId).size);
  const refusal = twice === undefined ? firstTaken(store, ids) : badRequest(`serialIds has ${twice} twice`);
  return refusal ? refuse(refusal) : ids;
}

export const serialBatchCommands = {
  'serial.create': command({
    route: 'POST /api/serials',
    summary: 'Create a batch of serials: a quantity, or the ids that the parts already carry',
    role: 'operator',
    creates: true,
    input: object({
      quantity: count(MAX_BATCH).optional(),
      serialIds: list(ownSerialId).optional(),
      pathId: id,
      jobId: id,
      certId: optionalText(),
      ...byAnyone,
    }),
    output: z.array(serialViewSchema),
    run({ quantity, serialIds, pathId, jobId, certId }, context) {
      const { store, now } = context;
      if (serialIds && quantity !== undefined && quantity !== serialIds.length) {
        refuse(badRequest('Give either quantity or serialIds'));
      }
      const size = serialIds?.length ?? quantity ?? refuse(badRequest('quantity must be greater than zero'));
      const path = store.paths.get(pathId);
      if (store.jobs.get(jobId).id !== path.jobId) refuse(badRequest(`Path ${pathId} does not belong to job ${jobId}`));
      accepted(unlessWithdrawn(store.jobs.get(jobId)));
      const cert = certId === undefined ? undefined : store.certs.get(certId);
      const invalid = cert && unusable(cert, store.facts, now);
      if (invalid) refuse(invalid);

      const ids = serialIds ? unused(context, serialIds) : generateIds(context, size);
      const serial = newSerial('', path, now);
      const { id: _, ...like } = serial;
      const entry = { action: 'serial_created', jobId, pathId, batchQuantity: size } as const;
      const createdSeq = store.audit.append({ ...entry, metadata: { serialIds: ids } }, context);
      store.serials.declare(like);
      if (isLarge(context, size)) {
        context.batches.beginCreating(context, createdSeq, { op: 'create', like, cert }, ids);
      } else {
        store.serials.add(like, ids, createdSeq);
        if (cert) workOnEach(context, { op: 'attach', cert }, ids);
        for (const serialId of ids) sendOn(context, { ...serial, id: serialId });
      }
      const { id: __, ...view } = viewOf(store.partOf(serial));
      return new ForEachPart({ of: 'serials', like: view, serialIds: ids });
    },
  }),
};
