// Creating serials.
import { z } from 'zod';
import { count, list, MAX_BATCH, MAX_SERIAL_LENGTH, object, optionalText, text } from '../../domain/fields.js';
import { alreadyExists, badRequest } from '../../domain/refusal.js';
import { attachCert, unusable } from '../../domain/tracking/certificates.js';
import { newSerial, serialViewSchema } from '../../domain/tracking/serial.js';
import { viewOf } from '../../domain/tracking/view.js';
import { refuse } from '../base/refused.js';
import { changeSerial } from '../cell/changes.js';
import { type Context, command } from './command.js';
import { byAnyone, id } from './inputs.js';

const DIGITS = 5;

/** A serial that a scanner could not deliver as itself would be a part that no station can take. */
export const ownSerialId = text(MAX_SERIAL_LENGTH)
  .refine((value) => !/\p{Cc}/u.test(value), 'must not hold control characters')
  .refine((value) => !/^(\]|\[\)>|(USER|CERT|SCRAP|LOT):)/i.test(value), 'must not start like a control barcode')
  .refine((value) => value !== '.' && value !== '..', 'must not be only dots');

function generateIds({ store, config }: Context, quantity: number): string[] {
  const ids: string[] = [];
  let counter = store.counters.find('serialCounter')?.value ?? 0;
  while (ids.length < quantity) {
    const candidate = config.serials.prefix + String(++counter).padStart(DIGITS, '0');
    if (!store.serials.exists(candidate) && !store.carriers.find(candidate)) ids.push(candidate);
  }
  store.counters.put({ id: 'serialCounter', value: counter });
  return ids;
}

function unused({ store }: Context, ids: string[]): string[] {
  const seen = new Set<string>();
  for (const serialId of ids) {
    if (seen.has(serialId)) refuse(badRequest(`serialIds has ${serialId} twice`));
    if (store.serials.exists(serialId)) refuse(alreadyExists('Serial', serialId));
    if (store.carriers.find(serialId)) refuse(alreadyExists('Carrier', serialId));
    seen.add(serialId);
  }
  return ids;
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
      const cert = certId === undefined ? undefined : store.certs.get(certId);
      const invalid = cert && unusable(cert, store.facts, now);
      if (invalid) refuse(invalid);

      const ids = serialIds ? unused(context, serialIds) : generateIds(context, size);
      const like = newSerial('', path, now);
      const metadata = { serialIds: ids };
      store.serials.create(
        like,
        ids,
        { action: 'serial_created', jobId, pathId, batchQuantity: size, metadata },
        context,
      );
      if (cert) for (const serialId of ids) changeSerial(context, serialId, (part) => attachCert(part, cert, context));
      const view = viewOf(store.partOf(like));
      return ids.map((serialId) => ({ ...view, id: serialId }));
    },
  }),
};
