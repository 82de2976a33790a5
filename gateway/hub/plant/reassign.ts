// A supervisor gives a dead gateway's parts to another, which then does its steps for them.
import type { z } from 'zod';
import type { AuditEntry } from '../../../domain/audit/entry.js';
import { flag, gatewayId, MAX_TEXT_LENGTH, object, text } from '../../../domain/fields.js';
import { badRequest, notAllowed, notFound, Refusal } from '../../../domain/refusal.js';
import { type Parcel, parcelOf, partInside } from '../../../domain/tracking/parcel.js';
import type { Part } from '../../../domain/tracking/serial.js';
import { birthOf } from '../../../domain/tracking/travel.js';
import { refuse } from '../../base/refused.js';
import { bySomeone, serialIds } from '../../commands/inputs.js';
import type { Sql } from '../database.js';
import type { HubServices } from '../extension.js';
import { keyOf } from '../rows.js';
import { notTheirs, passOn } from './custody.js';
import { followSubject } from './followers.js';
import { explained } from './handovers.js';
import { changesIn } from './indexes.js';
import { Journeys, type Leg, lastLeg } from './legs.js';
import { type Located, Locator, partsNamed } from './locator.js';
import { entriesNumbered, Mirror } from './mirror.js';
import { lockPlant } from './orders.js';
import type { Reassignment } from './shapes.js';

const PARTS_PER_COMMIT = 50;
const ENTRIES_AT_ONCE = 2000;
const OPENS = ['serial_created', 'serial_received', 'serial_reworked', 'serial_reopened'];
const CLOSES = [
  'serial_completed',
  'serial_force_completed',
  'serial_scrapped',
  'serial_withdrawn',
  'serial_handed_over',
];

export const reassignInput = object({
  to: gatewayId(),
  reason: text(MAX_TEXT_LENGTH),
  serialIds: serialIds.optional(),
  dryRun: flag().optional(),
  ...bySomeone,
});

const conflict = (message: string): Refusal => new Refusal('IN_USE', message, 409);

function noteOpen(open: Set<string>, entry: AuditEntry, mayClose: boolean): void {
  if (entry.action === 'state_snapshot') {
    for (const { of, id, put } of changesIn(entry))
      if (of === 'serials' && put?.status === 'in_progress') open.add(String(id));
    return;
  }
  const listed = entry.metadata?.serialIds;
  for (const id of Array.isArray(listed) ? listed : [entry.serialId]) {
    if (OPENS.includes(entry.action)) open.add(keyOf(id) ?? '');
    else if (mayClose) open.delete(id);
  }
}

/** The ids of the parts that may be unfinished on the gateway, or on their way to it. */
async function candidatesOn(sql: Sql, from: string): Promise<string[]> {
  const rows = await sql.all<{ n: number; is_kept: number }>(
    `SELECT n, CASE WHEN e.seq > hub_kept.seq THEN 0 ELSE 1 END AS is_kept
      FROM hub_entries AS e LEFT JOIN hub_kept USING (gateway_id, epoch)
      WHERE gateway_id = ? AND action ${sql.inTexts} ORDER BY n`,
    ...[from, JSON.stringify([...OPENS, ...CLOSES, 'state_snapshot'])],
  );
  const open = new Set<string>();
  for (let at = 0; at < rows.length; at += ENTRIES_AT_ONCE) {
    const some = rows.slice(at, at + ENTRIES_AT_ONCE);
    const entries = await entriesNumbered(
      sql,
      some.map(({ n }) => n),
    );
    for (const { n, is_kept } of some) noteOpen(open, entries.get(n) as AuditEntry, is_kept === 1);
  }
  const coming = await sql.all<Leg>('SELECT serial_id FROM hub_legs WHERE to_id = ? AND is_open = 1', from);
  return [...new Set([...open, ...coming.map(({ serial_id }) => serial_id)])];
}

type Movable = Located & { part: Part };

/** Why a part cannot be taken from the gateway, if it cannot. */
function fixed({ serial }: Part): string | undefined {
  if (serial.parentId !== undefined) return `is built into ${serial.parentId}, and goes with that`;
  if (serial.status === 'scrapped') return 'is scrapped';
  if (serial.handedTo !== undefined) return `was handed over to gateway ${serial.handedTo}`;
  return serial.shipped && 'was shipped';
}

async function pack(hub: HubServices, from: string, to: string, ids: string[], areNamed: boolean): Promise<Movable[]> {
  const found = await partsNamed(hub.search, new Locator(hub.search), ids);
  const theirs = found.filter((one): one is Movable => one.gatewayId === from && one.part !== undefined);
  if (!areNamed)
    return theirs.filter(({ part, parcel }) => !fixed(part) && (parcel || part.serial.status === 'in_progress'));
  const isOnline = hub.statusOf(from)?.online === true;
  const movable: Movable[] = [];
  for (const id of ids) {
    // One that is on its way comes first, and is the one that is meant where the id clashes.
    const one =
      theirs.find(({ part }) => part.serial.id === id) ?? refuse(notAllowed(`Gateway ${from} does not have ${id}`));
    const why = fixed(one.part);
    if (why) refuse(notAllowed(`${id} ${why}`));
    const open = isOnline && one.journey && lastLeg(one.journey).is_open ? [lastLeg(one.journey)] : [];
    if (isOnline && (await explained(hub, open))[0]?.state !== 'refused')
      refuse(conflict(`Gateway ${from} is online, and has not refused ${id}. To send it to ${to}, edit its route`));
    movable.push(one);
  }
  return movable;
}

const chainsText = async (sql: Sql, id: string): Promise<string> =>
  JSON.stringify(await sql.all('SELECT epoch, stored_seq FROM hub_chains WHERE gateway_id = ? ORDER BY epoch', id));

async function move(
  sql: Sql,
  parcel: Parcel,
  hadIt: boolean,
  reassigned: { userId: string; reason: string },
): Promise<void> {
  const { from, parts } = parcel;
  const journeys = await Journeys.of(
    sql,
    parts.map(({ id }) => id),
  );
  for (const part of parts) {
    const rejection = notTheirs(part, journeys.born(part.id, birthOf(part)), from);
    if (rejection) refuse(conflict(rejection.why));
  }
  await passOn(sql, parcel, { leftAt: new Date().toISOString(), reassigned, senderHadIt: hadIt });
  for (const part of hadIt ? [] : parts) {
    // What followed the part there goes with its next delivery.
    const prefix = followSubject(part.id);
    await sql.all(
      `DELETE FROM hub_orders WHERE gateway_id = ? AND done_epoch IS NULL AND substr(subject, 1, length(CAST(? AS TEXT))) = ?
        AND input LIKE '%"part":{%'`,
      ...[from, prefix, prefix],
    );
  }
}

export async function reassign(
  hub: HubServices,
  from: string,
  { to, serialIds: named, dryRun, userId, reason }: z.output<typeof reassignInput>,
  credential: string | undefined,
): Promise<Reassignment> {
  const { read, statusOf } = hub;
  const hasConnected = async (id: string): Promise<boolean> =>
    (await read.all('SELECT 1 FROM hub_gateways WHERE id = ?', id)).length > 0;
  // A step may name a gateway that does not exist.
  const awaited = await read.all('SELECT 1 FROM hub_legs WHERE is_open = 1 AND to_id = ? LIMIT 1', from);
  if (awaited.length === 0 && !(await hasConnected(from))) refuse(notFound('Gateway', from));
  if (to === from) refuse(badRequest('to must be another gateway'));
  if (!(await hasConnected(to))) refuse(notFound('Gateway', to));
  // To a hub that has lost the broker, every gateway looks dead.
  if (!statusOf(to)?.online) refuse(conflict(`Gateway ${to} is offline, or the hub has lost the broker`));
  const wasOnline = statusOf(from)?.online === true;
  if (!named && wasOnline) refuse(conflict(`Gateway ${from} is online. Only a dead gateway's parts can be reassigned`));

  const chains = await chainsText(read, from);
  const ids = named ?? (await candidatesOn(hub.search, from));
  const packed: { parcel: Parcel; hadIt: boolean }[] = [];
  for (let at = 0; at < ids.length; at += PARTS_PER_COMMIT) {
    for (const { part, parcel } of await pack(
      hub,
      from,
      to,
      ids.slice(at, at + PARTS_PER_COMMIT),
      named !== undefined,
    )) {
      const root = parcel ? (partInside(parcel, part.serial.id) as Part) : part;
      // Through JSON, as a gateway's entry would have it.
      packed.push({
        parcel: JSON.parse(JSON.stringify(await Mirror.read(() => parcelOf(root, from, to, true)))),
        hadIt: !parcel,
      });
    }
  }
  for (let at = 0; at < packed.length && !dryRun; at += PARTS_PER_COMMIT) {
    await hub.transaction(async (sql) => {
      await lockPlant(sql);
      if (!wasOnline && (statusOf(from)?.online || (await chainsText(sql, from)) !== chains))
        refuse(
          conflict(`Gateway ${from} has just been heard from. ${at} of its ${packed.length} parts were reassigned`),
        );
      for (const { parcel, hadIt } of packed.slice(at, at + PARTS_PER_COMMIT))
        await move(sql, parcel, hadIt, { userId, reason, ...(credential && { credential }) });
    });
  }
  return { from, to, serialIds: packed.map(({ parcel }) => parcel.parts[0].id) };
}
