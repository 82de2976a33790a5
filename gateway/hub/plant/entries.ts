// What the plant makes of the entries that arrive. Only a gateway's admitted epoch is believed: the late word of a
// database that has since been restored could hand over a part that the restored one still has.
import type { AuditEntry } from '../../../domain/audit/entry.js';
import type { Sql } from '../database.js';
import type { Run } from '../extension.js';
import { keyOf } from '../rows.js';
import { takeHandOver, takeReceipt } from './custody.js';
import { FOLLOWED_ACTIONS, followerIn, sendAfter } from './followers.js';
import { indexEntries } from './indexes.js';
import { Journeys, lastLeg } from './legs.js';
import { lockPlant, markDone, type Place } from './orders.js';
import { takeRevocation } from './revocations.js';
import { takeStandingHold } from './standing-holds.js';
import { ALL_KEPT } from './tables.js';

export interface Heard {
  place: Place;
  entry: AuditEntry;
  isInherited?: boolean;
}

const HEEDED = new Set([
  'serial_handed_over',
  'serial_received',
  'cert_revoked',
  'hold_created',
  'hold_released',
  ...FOLLOWED_ACTIONS,
]);

async function takeOne(sql: Sql, { place, entry, isInherited }: Heard): Promise<void> {
  const { action, metadata } = entry;
  if (action === 'serial_handed_over') await takeHandOver(sql, place, entry, isInherited);
  else if (action === 'serial_received') await takeReceipt(sql, place, entry);
  else if (action === 'cert_revoked') await takeRevocation(sql, place.gatewayId, entry);
  else if (metadata?.imposed) await markDone(sql, place, [keyOf(metadata.order) ?? '']);
  else await takeStandingHold(sql, place.gatewayId, entry);
}

/** A hold may be on thousands of parts, so those that stand together are looked up together. */
async function takeHolds(sql: Sql, holds: Heard[]): Promise<void> {
  if (holds.length === 0) return;
  const journeys = await Journeys.of(
    sql,
    holds.map(({ entry }) => keyOf(entry.serialId) ?? ''),
  );
  for (const { place, entry } of holds) {
    const { gatewayId } = place;
    const journey = journeys.knownTo(gatewayId, entry.serialId as string);
    const follower = journey && lastLeg(journey).to_id !== gatewayId && followerIn(gatewayId, entry);
    if (follower) await sendAfter(sql, gatewayId, follower, journey);
  }
}

/** Under the plant's lock. Each gateway's entries are in their order. */
export async function believe(sql: Sql, heard: Heard[]): Promise<void> {
  const holds: Heard[] = [];
  for (const one of heard) {
    if (FOLLOWED_ACTIONS.includes(one.entry.action)) {
      holds.push(one);
    } else {
      await takeHolds(sql, holds.splice(0));
      await takeOne(sql, one);
    }
  }
  await takeHolds(sql, holds);
}

async function park(sql: Sql, { gatewayId, epoch, entries }: Run): Promise<void> {
  const text = 'SELECT 1 FROM hub_kept WHERE gateway_id = ? AND epoch = ? AND seq = ?';
  if ((await sql.all(text, gatewayId, epoch, ALL_KEPT)).length > 0) return;
  await sql.insert(
    'hub_parked',
    entries.map(({ seq }) => ({ gateway_id: gatewayId, seq, epoch })),
  );
  // If they are a dead epoch's, the living one lacks what they say.
  await sql.all('UPDATE hub_lives SET is_admitted = 0 WHERE gateway_id = ?', gatewayId);
}

/** Resolves with whether the plant may have changed. */
export async function hearEntries(sql: Sql, all: Run[]): Promise<boolean> {
  await indexEntries(sql, all);
  const runs = all
    .map((run) => ({ ...run, entries: (run.entries as AuditEntry[]).filter(({ action }) => HEEDED.has(action)) }))
    .filter(({ entries }) => entries.length > 0);
  if (runs.length === 0) return false;
  await lockPlant(sql);
  const known = await sql.all<{ gateway_id: string; epoch: string }>(
    `SELECT gateway_id, epoch FROM hub_lives WHERE gateway_id ${sql.inTexts}`,
    JSON.stringify(runs.map(({ gatewayId }) => gatewayId)),
  );
  const lives = new Map(known.map(({ gateway_id, epoch }) => [gateway_id, epoch]));
  const heard: Heard[] = [];
  for (const run of runs) {
    const { gatewayId, epoch, entries } = run;
    if (!lives.has(gatewayId)) {
      await sql.insert('hub_lives', [{ gateway_id: gatewayId, epoch, is_admitted: 0 }]);
      lives.set(gatewayId, epoch);
    }
    if (lives.get(gatewayId) !== epoch) await park(sql, run);
    else for (const entry of entries) heard.push({ place: { gatewayId, epoch, seq: entry.seq }, entry });
  }
  await believe(sql, heard);
  return true;
}
