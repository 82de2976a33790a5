// A part changes hands. Only the gateway that has it can pass it on, and only to the next leg.
import { randomUUID } from 'node:crypto';
import type { AuditEntry } from '../../../domain/audit/entry.js';
import { describeIssue } from '../../../domain/fields.js';
import { type Parcel, parcelSchema, type Traveller } from '../../../domain/tracking/parcel.js';
import { birthOf } from '../../../domain/tracking/travel.js';
import type { Sql } from '../database.js';
import { keyOf } from '../rows.js';
import { type Journey, Journeys, type Leg, lastLeg } from './legs.js';
import { type NewOrder, type Place, partSubject, replaceOrders } from './orders.js';
import { confirmCerts, noteCerts } from './revocations.js';
import { linkGateways } from './standing-holds.js';

interface Rejection {
  why: string;
  /** The part whose earlier legs may yet turn up, as they do while a new hub reads all logs at once. */
  waitsFor?: string;
}

/** Why the hub does not believe that a gateway has a part to give. */
export function notTheirs(part: Traveller, journey: Journey | undefined, from: string): Rejection | undefined {
  const { id, travel } = part;
  const last = journey && lastLeg(journey);
  const [holder, due] = [last?.to_id ?? travel.origin, (last?.leg ?? 0) + 1];
  if (holder === from && travel.leg === due) return undefined;
  const why =
    holder === from
      ? `${id} is on leg ${due - 1}, and gateway ${from} gave it for leg ${travel.leg}`
      : `Gateway ${from} does not have ${id}: gateway ${holder} has`;
  return { why, waitsFor: travel.leg > due ? id : undefined };
}

interface Passing {
  leftAt: string;
  /** The sender's own entry. Without one, it has yet to be told. */
  entry?: Place;
  reassigned?: { userId: string; reason: string; credential?: string };
  senderHadIt: boolean;
}

/** The caller has checked that every part is the sender's. */
export async function passOn(sql: Sql, parcel: Parcel, passing: Passing): Promise<void> {
  const { from, to, parts } = parcel;
  const parcelId = randomUUID();
  await sql.insert('hub_parcels', [{ id: parcelId, doc: JSON.stringify(parcel) }]);
  for (const part of parts.filter(({ travel }) => travel.leg > 1)) {
    await sql.all(
      'UPDATE hub_legs SET is_open = 0 WHERE serial_id = ? AND birth = ? AND is_open = 1',
      part.id,
      birthOf(part),
    );
  }
  const legs = parts.map(
    (part, place): Leg => ({
      serial_id: part.id,
      birth: birthOf(part),
      leg: part.travel.leg,
      from_id: from,
      to_id: to,
      parcel_id: parcelId,
      left_at: passing.leftAt,
      received_at: null,
      is_open: 1,
      components: place === 0 ? parts.length - 1 : null,
      sender_had_it: passing.senderHadIt ? 1 : 0,
      reassigned: passing.reassigned ? JSON.stringify(passing.reassigned) : null,
    }),
  );
  await sql.insert('hub_legs', legs);
  const input = { parcelId };
  const orders = legs.flatMap(({ serial_id, birth }): NewOrder[] => {
    const subject = partSubject(serial_id, birth);
    return [
      { gatewayId: from, subject, command: 'plant.give-up', input, done: passing.entry },
      { gatewayId: to, subject, command: 'serial.receive', input },
    ];
  });
  await replaceOrders(sql, orders);
  await linkGateways(sql, [...new Set(parts.flatMap(({ travel }) => travel.visited))], to);
  await noteCerts(sql, parcel, passing.senderHadIt);
}

async function reject(sql: Sql, place: Place, entry: AuditEntry, { why, waitsFor }: Rejection): Promise<void> {
  const { to, leg } = entry.metadata ?? {};
  await sql.insert('hub_rejected', [
    {
      gateway_id: place.gatewayId,
      seq: place.seq,
      epoch: place.epoch,
      serial_id: keyOf(entry.serialId) ?? '',
      to_id: keyOf(to) ?? '',
      leg: Number.isSafeInteger(leg) ? (leg as number) : 0,
      left_at: keyOf(entry.timestamp) ?? '',
      why,
      waits_for: waitsFor ?? null,
    },
  ]);
}

/** The hand-overs of `to` that came ahead of the parcel that brought it their parts. */
async function retryEarly(sql: Sql, { to, parts }: Parcel): Promise<void> {
  const early = await sql.all<{ seq: number; epoch: string }>(
    `DELETE FROM hub_rejected WHERE waits_for IS NOT NULL AND waits_for ${sql.inTexts} AND gateway_id = ?
      AND epoch = (SELECT epoch FROM hub_lives WHERE gateway_id = ?) RETURNING seq, epoch`,
    ...[JSON.stringify(parts.map(({ id }) => id)), to, to],
  );
  for (const { seq, epoch } of early.sort((a, b) => a.seq - b.seq)) {
    const text = 'SELECT entry FROM hub_entries WHERE gateway_id = ? AND seq = ? AND epoch = ?';
    const [row] = await sql.all<{ entry: string }>(text, to, seq, epoch);
    if (row) await takeHandOver(sql, { gatewayId: to, epoch, seq }, JSON.parse(row.entry) as AuditEntry);
  }
}

/** `isInherited` is for an entry that came back with a backup. Another life of the gateway may have given the same leg. */
export async function takeHandOver(sql: Sql, place: Place, entry: AuditEntry, isInherited = false): Promise<void> {
  const { gatewayId } = place;
  // That of a component, or of a part that was given up at the hub's word, has no parcel.
  if (entry.metadata?.parcel === undefined) return;
  const { data: parcel, error } = parcelSchema.safeParse(entry.metadata.parcel);
  if (error) {
    const why = describeIssue(error.issues[0] as (typeof error.issues)[0], 'The parcel').slice(0, 500);
    return reject(sql, place, entry, { why: why.toWellFormed() });
  }
  if (parcel.from !== gatewayId || parcel.to === gatewayId) {
    return reject(sql, place, entry, { why: `Gateway ${gatewayId} sent a parcel from ${parcel.from} to ${parcel.to}` });
  }
  const journeys = await Journeys.of(
    sql,
    parcel.parts.map(({ id }) => id),
  );
  for (const part of parcel.parts) {
    const journey = journeys.born(part.id, birthOf(part));
    const given = journey?.find(({ leg }) => leg === part.travel.leg);
    if (isInherited && given?.from_id === gatewayId && given.reassigned === null) return;
    const rejection = notTheirs(part, journey, gatewayId);
    if (rejection) return reject(sql, place, entry, rejection);
  }
  await passOn(sql, parcel, { leftAt: keyOf(entry.timestamp) ?? '', entry: place, senderHadIt: true });
  await retryEarly(sql, parcel);
}

export async function takeReceipt(sql: Sql, place: Place, entry: AuditEntry): Promise<void> {
  const { gatewayId, epoch, seq } = place;
  const { leg, origin, createdAt, certIds } = entry.metadata ?? {};
  const [serialId, birth] = [keyOf(entry.serialId), `${keyOf(origin)} ${keyOf(createdAt)}`];
  const journey = serialId === null ? undefined : (await Journeys.of(sql, [serialId])).born(serialId, birth);
  const taken = journey?.find((one) => one.leg === leg && one.to_id === gatewayId);
  if (!journey || !taken) return;
  const ofLeg = 'WHERE serial_id = ? AND birth = ? AND leg = ?';
  const receivedAt = taken.received_at ?? keyOf(entry.timestamp) ?? '';
  await sql.all(`UPDATE hub_legs SET received_at = ?, is_open = 0 ${ofLeg}`, receivedAt, serialId, birth, taken.leg);
  if (Array.isArray(certIds))
    await confirmCerts(
      sql,
      gatewayId,
      certIds.flatMap((id) => keyOf(id) ?? []),
    );
  const last = lastLeg(journey);
  const setDone =
    'UPDATE hub_orders SET done_epoch = ?, done_seq = ?, error = NULL WHERE gateway_id = ? AND subject = ?';
  const subject = partSubject(taken.serial_id, birth);
  if (taken === last) {
    await sql.all(setDone, epoch, seq, gatewayId, subject);
  } else if (last.to_id !== gatewayId) {
    // It took a part that had been reassigned meanwhile, so it must be told, perhaps again.
    await sql.all(`UPDATE hub_legs SET sender_had_it = 1 ${ofLeg}`, serialId, birth, taken.leg + 1);
    await replaceOrders(sql, [{ gatewayId, subject, command: 'plant.give-up', input: { parcelId: last.parcel_id } }]);
  }
}
