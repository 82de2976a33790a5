// What gateways must be told. Each has at most one order on a subject, and a later one takes its place.
import { randomUUID } from 'node:crypto';
import { PASS_OVER, type Sql } from '../database.js';

/** In the order in which they are sent. */
export const COMMANDS = [
  'plant.hold',
  'plant.revoke',
  'plant.give-up',
  'plant.follow',
  'serial.receive',
  'plant.settle',
] as const;
export type OrderCommand = (typeof COMMANDS)[number];

/** Where an entry stands. */
export interface Place {
  gatewayId: string;
  epoch: string;
  seq: number;
}

export interface NewOrder {
  gatewayId: string;
  subject: string;
  command: OrderCommand;
  /** The request, or what it is made from. */
  input?: object;
  /** For one that the gateway has carried out of its own accord. */
  done?: Place;
}

export const partSubject = (serialId: string, birth: string): string => `part ${birth} ${serialId}`;

/** Comes before any change to the plant, and lasts until the commit. */
export const lockPlant = (sql: Sql): Promise<unknown> => sql.all('UPDATE hub_plant SET version = version + 1');

const REPLACE = `ON CONFLICT (gateway_id, subject) DO UPDATE SET id = excluded.id, command = excluded.command,
  input = excluded.input, done_epoch = excluded.done_epoch, done_seq = excluded.done_seq, error = NULL`;

function insert(sql: Sql, orders: NewOrder[], onConflict: string): Promise<number> {
  const rows = orders.map(({ gatewayId, subject, command, input = {}, done }) => ({
    id: randomUUID(),
    gateway_id: gatewayId,
    subject,
    command,
    input: JSON.stringify(input),
    done_epoch: done?.epoch ?? null,
    done_seq: done?.seq ?? null,
  }));
  return sql.insert('hub_orders', rows, onConflict);
}

export const replaceOrders = (sql: Sql, orders: NewOrder[]): Promise<number> => insert(sql, orders, REPLACE);

/** Passes over those that were given before. */
export const addOrders = (sql: Sql, orders: NewOrder[]): Promise<number> => insert(sql, orders, PASS_OVER);

/** Resolves with the input of each that was still pending. */
export async function markDone(
  sql: Sql,
  { gatewayId, epoch, seq }: Place,
  ids: string[],
): Promise<{ command: OrderCommand; input: string }[]> {
  return sql.all(
    `UPDATE hub_orders SET done_epoch = ?, done_seq = ?, error = NULL
      WHERE gateway_id = ? AND done_epoch IS NULL AND id ${sql.inTexts} RETURNING command, input`,
    ...[epoch, seq, gatewayId, JSON.stringify(ids)],
  );
}
