// Holds, failures and scraps go to whoever has the part, and with it on every later leg.
import type { AuditEntry } from '../../../domain/audit/entry.js';
import { type Follower, followerSchema, holdKey, type Parcel } from '../../../domain/tracking/parcel.js';
import { birthOf } from '../../../domain/tracking/travel.js';
import type { Sql } from '../database.js';
import { keyOf } from '../rows.js';
import { changesIn } from './indexes.js';
import { type Journey, lastLeg } from './legs.js';
import { addOrders } from './orders.js';

export const FOLLOWED_ACTIONS = ['serial_held', 'serial_scrapped', 'serial_withdrawn'];

export const followSubject = (serialId: string): string => `follow ${serialId} `;

/** The hold of a revocation is none: each gateway makes its own as the revocation reaches it. */
export function followerIn(from: string, entry: AuditEntry): Follower | undefined {
  const { action, serialId, timestamp, userId } = entry;
  const { holdId, kind, reason, explanation, stepId, recordedAt = timestamp, recordedOn = from } = entry.metadata ?? {};
  if (keyOf(serialId) !== serialId) return undefined;
  const made = { status: 'open', createdBy: userId, createdAt: recordedAt };
  if (action === 'serial_held') {
    if (kind === 'revocation' || keyOf(holdId) !== holdId) return undefined;
    const put = changesIn(entry).find(({ of, id }) => of === 'holds' && id === holdId)?.put;
    const hold = { ...made, id: holdId, kind, reason, stepId: stepId ?? put?.stepId };
    return followerSchema.safeParse({ serialId, from: recordedOn, hold }).data;
  }
  const isScrap = action === 'serial_scrapped';
  const why = `${isScrap ? 'Scrapped' : 'Withdrawn'} on gateway ${from}: ${explanation ?? reason}`;
  const hold = { ...made, id: `hold_${keyOf(entry.id)}`, kind: 'manual', reason: why };
  return followerSchema.safeParse({ serialId, from, hold, scrap: isScrap ? { reason, explanation } : undefined }).data;
}

/** Without a journey, the part has never left `gatewayId`. */
export async function sendAfter(sql: Sql, gatewayId: string, follower: Follower, journey?: Journey): Promise<void> {
  const { serialId } = follower;
  const key = holdKey(follower.hold);
  const last = journey && lastLeg(journey);
  const row = last && { serial_id: serialId, birth: last.birth, hold_key: key, doc: JSON.stringify(follower) };
  if (row && (await sql.insert('hub_followers', [row])) === 0) return;
  const input = { follower, part: last && { birth: last.birth, leg: last.leg } };
  await addOrders(sql, [
    { gatewayId: last?.to_id ?? gatewayId, subject: followSubject(serialId) + key, command: 'plant.follow', input },
  ]);
}

/** Those that the parcel's parts have not met yet. */
export async function followersOf(sql: Sql, { parts }: Parcel): Promise<Follower[]> {
  const rows = await sql.all<{ serial_id: string; birth: string; hold_key: string; doc: string }>(
    `SELECT * FROM hub_followers WHERE serial_id ${sql.inTexts}`,
    JSON.stringify(parts.map(({ id }) => id)),
  );
  return rows
    .filter(({ serial_id, birth, hold_key }) =>
      parts.some(
        (part) => part.id === serial_id && birthOf(part) === birth && !part.travel.knownHolds?.includes(hold_key),
      ),
    )
    .map(({ doc }) => JSON.parse(doc) as Follower);
}
