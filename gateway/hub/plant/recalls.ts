// A standing hold on every gateway, those that are offline or join later too.
import type { z } from 'zod';
import { MAX_TEXT_LENGTH, object, oneOf, optionalText, text } from '../../../domain/fields.js';
import { alreadyExists, badRequest, notAllowed, notFound, Refusal } from '../../../domain/refusal.js';
import type { HoldTerms } from '../../../domain/tracking/parcel.js';
import { newId } from '../../base/ids.js';
import { refuse } from '../../base/refused.js';
import { boundedPaging, bySomeone, ownId, serialIds } from '../../commands/inputs.js';
import type { Sql } from '../database.js';
import type { HubServices } from '../extension.js';
import { groupedBy } from '../rows.js';
import { obstacles } from './handovers.js';
import { lockPlant } from './orders.js';
import type { Recall, RecallWithParts, TracedPart } from './shapes.js';
import { holdBySubject, holdSubject, lift, putInForce, THE_HUB } from './standing-holds.js';
import { partsReached } from './trace.js';

/** A gateway takes a request of 1 MB. */
const MAX_IDS_BYTES = 900_000;

export const releaseInput = object({ reason: text(MAX_TEXT_LENGTH), ...bySomeone });
export const recallInput = releaseInput.extend({
  lot: optionalText(),
  certId: optionalText(),
  serialIds: serialIds.optional(),
  id: ownId,
});
export const recallPaging = object(boundedPaging);
export const recallFilter = recallPaging.extend({ status: oneOf(['open', 'released']).optional() });

const recallNamed = async (sql: Sql, id: string): Promise<HoldTerms> =>
  (await holdBySubject(sql, holdSubject(THE_HUB, id)))?.hold ?? refuse(notFound('Recall', id));

async function shown(hub: HubServices, holds: HoldTerms[]): Promise<Recall[]> {
  const { read, statusOf } = hub;
  const obstacle = await obstacles(hub);
  const fleet = await read.all<{ id: string }>(
    'SELECT id FROM hub_gateways UNION SELECT gateway_id FROM hub_lives ORDER BY 1',
  );
  const orders = await read.all<{
    subject: string;
    gateway_id: string;
    done_epoch: string | null;
    error: string | null;
    epoch: string;
  }>(
    `SELECT subject, gateway_id, done_epoch, error, epoch FROM hub_orders JOIN hub_lives USING (gateway_id)
      WHERE command = 'plant.hold' AND subject ${read.inTexts}`,
    JSON.stringify(holds.map(({ id }) => holdSubject(THE_HUB, id))),
  );
  const bySubject = groupedBy(orders, ({ subject }) => subject);
  return holds.map(({ recalledIds, kind, standing, recall, ...hold }) => {
    const own = new Map(bySubject.get(holdSubject(THE_HUB, hold.id))?.map((order) => [order.gateway_id, order]));
    const gateways = fleet.map(({ id }) => {
      const [order, status] = [own.get(id), statusOf(id)];
      // Until a restored gateway is admitted, it is not known what it has kept.
      const isSameLife = order?.epoch === (status?.epoch ?? order?.epoch);
      const confirmed = order ? order.done_epoch !== null && isSameLife : hold.status === 'released';
      const why = confirmed ? undefined : (obstacle(id)?.why ?? order?.error ?? 'Its log does not show it yet');
      return { id, confirmed, online: status?.online ?? false, why };
    });
    return { ...hold, serialIds: recalledIds, complete: gateways.every(({ confirmed }) => confirmed), gateways };
  });
}

const shownAlone = async (hub: HubServices, id: string): Promise<Recall> =>
  (await shown(hub, [await recallNamed(hub.read, id)]))[0] as Recall;

export async function createRecall(hub: HubServices, input: z.output<typeof recallInput>): Promise<Recall> {
  const { lot, certId, serialIds: recalledIds, reason, userId, id = newId('recall') } = input;
  if ([lot, certId, recalledIds].filter((scope) => scope !== undefined).length !== 1)
    refuse(badRequest('Give one of lot, certId and serialIds'));
  if (Buffer.byteLength(JSON.stringify(recalledIds ?? [])) > MAX_IDS_BYTES)
    refuse(new Refusal('TOO_LARGE', 'The serialIds of one recall take at most 900 kB. Make it two'));
  const made = { status: 'open', createdBy: userId, createdAt: new Date().toISOString() } as const;
  const hold: HoldTerms = {
    id,
    kind: 'manual',
    standing: true,
    recall: true,
    lot,
    certId,
    recalledIds,
    reason,
    ...made,
  };
  await hub.transaction(async (sql) => {
    await lockPlant(sql);
    if (await holdBySubject(sql, holdSubject(THE_HUB, id))) refuse(alreadyExists('Recall', id));
    await putInForce(sql, THE_HUB, hold);
  });
  return shownAlone(hub, id);
}

export async function releaseRecall(
  hub: HubServices,
  id: string,
  input: z.output<typeof releaseInput>,
): Promise<Recall> {
  await hub.transaction(async (sql) => {
    await lockPlant(sql);
    const hold = await recallNamed(sql, id);
    if (hold.status === 'released') refuse(notAllowed('Recall is already released'));
    const release = { releasedAt: new Date().toISOString(), releasedBy: input.userId, releaseReason: input.reason };
    await lift(sql, THE_HUB, hold, release);
  });
  return shownAlone(hub, id);
}

export async function listRecalls(hub: HubServices, filter: z.output<typeof recallFilter>): Promise<Recall[]> {
  const { status, limit, offset = 0 } = filter;
  const rows = await hub.read.all<{ doc: string }>(
    'SELECT doc FROM hub_holds WHERE source_id = ? AND status IN (?, ?) ORDER BY n DESC LIMIT ? OFFSET ?',
    ...[THE_HUB, status ?? 'open', status ?? 'released', limit, offset],
  );
  return shown(
    hub,
    rows.map(({ doc }) => JSON.parse(doc) as HoldTerms),
  );
}

export async function getRecall(
  hub: HubServices,
  id: string,
  { limit, offset = 0 }: z.output<typeof recallPaging>,
): Promise<RecallWithParts> {
  // First, so that the parts are at least as fresh as what is said of their gateways.
  const recall = await shownAlone(hub, id);
  const parts: TracedPart[] = [];
  let partCount = 0;
  for await (const part of partsReached(hub.search, { ...recall, recalledIds: recall.serialIds })) {
    if (partCount++ >= offset && parts.length < limit) parts.push(part);
  }
  return { ...recall, parts, partCount };
}
