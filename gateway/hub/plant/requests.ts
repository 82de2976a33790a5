// An order as the request that carries it out. It is made anew for each sending, from what is known by then.
import type { Sql } from '../database.js';
import { followersOf } from './followers.js';
import { parcelById } from './legs.js';
import type { OrderCommand } from './orders.js';
import { holdBySubject, THE_HUB } from './standing-holds.js';

export interface Order {
  id: string;
  gateway_id: string;
  subject: string;
  command: OrderCommand;
  input: string;
  error: string | null;
}

export const parcelIdIn = (input: string): string => (JSON.parse(input) as { parcelId: string }).parcelId;

export async function requestFor(
  sql: Sql,
  { id, gateway_id: gatewayId, subject, command, input }: Order,
): Promise<object> {
  if (command === 'plant.hold') {
    const { source, hold } = (await holdBySubject(sql, subject)) ?? {};
    return { hold: { ...hold, via: source === THE_HUB || source === gatewayId ? undefined : source }, order: id };
  }
  if (command !== 'serial.receive' && command !== 'plant.give-up') return JSON.parse(input) as object;
  const parcel = await parcelById(sql, parcelIdIn(input));
  return command === 'plant.give-up' ? { parcel } : { parcel, followers: await followersOf(sql, parcel) };
}
