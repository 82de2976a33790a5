// The holds, revocations and scraps that a restored gateway no longer has.
import type { AuditEntry } from '../../../domain/audit/entry.js';
import type { Follower } from '../../../domain/tracking/parcel.js';
import type { Sql } from '../database.js';
import { keyOf } from '../rows.js';
import { FOLLOWED_ACTIONS, followerIn, sendAfter } from './followers.js';
import { Journeys, lastLeg } from './legs.js';
import { addOrders } from './orders.js';
import { revocationIn, revokeOrder, takeRevocation } from './revocations.js';
import { holdBySubject, holdOrder, holdSubject, takeStandingHold } from './standing-holds.js';

const ACTIONS = [...FOLLOWED_ACTIONS, 'serial_released', 'cert_revoked', 'hold_created', 'hold_released'];

export interface Forgotten {
  /** `wasDecided` is for a failure that was sent to retest or rework. The gateway may believe that the step passed. */
  followers: { follower: Follower; wasDecided?: true }[];
  others: AuditEntry[];
}

/** `kept` has, for each earlier epoch in their order, the last of its entries that the gateway still has. */
export async function findForgotten(sql: Sql, gatewayId: string, kept: Map<string, number>): Promise<Forgotten> {
  const followers = new Map<string, Forgotten['followers'][number]>();
  const others: AuditEntry[] = [];
  for (const [epoch, seq] of kept) {
    const rows = await sql.all<{ entry: string }>(
      `SELECT entry FROM hub_entries WHERE gateway_id = ? AND seq > ? AND epoch = ? AND action ${sql.inTexts} ORDER BY seq`,
      ...[gatewayId, seq, epoch, JSON.stringify(ACTIONS)],
    );
    for (const row of rows) {
      const entry = JSON.parse(row.entry) as AuditEntry;
      const { action, serialId, metadata } = entry;
      const key = `${keyOf(metadata?.holdId) ?? action} ${keyOf(serialId)}`;
      if (FOLLOWED_ACTIONS.includes(action)) {
        const follower = followerIn(gatewayId, entry);
        if (follower) followers.set(key, { follower });
      } else if (action === 'serial_released') {
        const held = followers.get(key);
        const isWaived =
          metadata?.disposition === 'use_as_is' || /^(Waived:|Scrapped$)/.test(keyOf(metadata?.reason) ?? '');
        if (held?.follower.hold.kind === 'failed' && !isWaived) held.wasDecided = true;
        else followers.delete(key);
      } else if (!metadata?.imposed) others.push(entry);
    }
  }
  return { followers: [...followers.values()], others };
}

/** Under the plant's lock. What was ordered once is not ordered again. */
export async function sendAgain(sql: Sql, gatewayId: string, { followers, others }: Forgotten): Promise<void> {
  const journeys = await Journeys.of(
    sql,
    followers.map(({ follower }) => follower.serialId),
  );
  for (const { follower, wasDecided } of followers) {
    const journey = journeys.knownTo(gatewayId, follower.serialId);
    const hasGoneOn = journey !== undefined && lastLeg(journey).to_id !== gatewayId;
    if (!(wasDecided && hasGoneOn)) await sendAfter(sql, gatewayId, follower, journey);
  }
  for (const entry of others) {
    if (entry.action !== 'cert_revoked') {
      await takeStandingHold(sql, gatewayId, entry);
    } else if (typeof entry.certId === 'string') {
      await takeRevocation(sql, gatewayId, entry);
      // The gateway may have forgotten the certificate too, and get it again with a part.
      const text = 'SELECT doc FROM hub_cert_places WHERE cert_id = ? AND gateway_id = ? AND is_sure = 1';
      const [place] = await sql.all<{ doc: string }>(text, keyOf(entry.certId), gatewayId);
      const cert = { ...(JSON.parse(place?.doc ?? '{}') as object), id: entry.certId, ...revocationIn(entry) };
      await addOrders(sql, [revokeOrder(gatewayId, cert)]);
    }
  }
  for (const { metadata } of others.filter(({ action }) => action === 'hold_created')) {
    const subject = holdSubject(gatewayId, metadata?.holdId);
    if ((await holdBySubject(sql, subject))?.hold.status === 'open')
      await addOrders(sql, [holdOrder(gatewayId, subject)]);
  }
}
