// The parts between gateways, and why each has not arrived.
import type { HubServices } from '../extension.js';
import { guardsArrivals } from './courier.js';
import type { Leg } from './legs.js';
import { partSubject } from './orders.js';
import type { Order } from './requests.js';
import type { Handover } from './shapes.js';

const MOST_LISTED = 10_000;
const MOST_REJECTED = 100;

type Reason = Pick<Handover, 'state' | 'why'>;
type Hub = Pick<HubServices, 'read' | 'statusOf'>;

/** Why a gateway takes no orders at all, if it takes none. Resolves with a way to ask that of any. */
export async function obstacles({ read, statusOf }: Hub): Promise<(gatewayId: string) => Reason | undefined> {
  const rows = await read.all<{ id: string; epoch: string | null; is_admitted: number | null }>(
    'SELECT id, hub_lives.epoch, is_admitted FROM hub_gateways LEFT JOIN hub_lives ON gateway_id = id',
  );
  const lives = new Map(rows.map((row) => [row.id, row]));
  return (id) => {
    const [life, status] = [lives.get(id), statusOf(id)];
    if (!life && !status)
      return { state: 'unknown_gateway', why: `No gateway ${id} has ever connected. Check the step's gateway` };
    if (!status?.online) return { state: 'offline', why: `Gateway ${id} is offline` };
    if (life?.epoch === status.epoch && life.is_admitted) return undefined;
    return { state: 'waiting', why: `Gateway ${id} is new or was restored, and the hub is still reading its log` };
  };
}

export async function explained(hub: Hub, legs: Leg[]): Promise<Handover[]> {
  if (legs.length === 0) return [];
  const { read } = hub;
  const obstacle = await obstacles(hub);
  const pending = await read.all<Order>(
    `SELECT gateway_id, subject, command, error FROM hub_orders WHERE gateway_id ${read.inTexts} AND done_epoch IS NULL
      AND (error IS NOT NULL OR command IN ('plant.hold', 'plant.revoke'))`,
    JSON.stringify([...new Set(legs.map(({ to_id }) => to_id))]),
  );
  const errors = new Map(pending.map(({ gateway_id, subject, error }) => [`${gateway_id} ${subject}`, error]));
  const guards = new Map(
    pending.filter(({ command }) => guardsArrivals(command)).map((order) => [order.gateway_id, order]),
  );
  const reasonFor = ({ to_id: to, serial_id, birth }: Leg): Reason => {
    const [error, guard] = [errors.get(`${to} ${partSubject(serial_id, birth)}`), guards.get(to)];
    if (error) return { state: 'refused', why: error };
    const barred = obstacle(to);
    if (barred) return barred;
    if (!guard) return { state: 'delivering', why: `Gateway ${to} is being sent it, and its log does not show it yet` };
    const refusal = guard.error ? `, which it refuses: ${guard.error}` : '';
    return { state: 'waiting', why: `Gateway ${to} must first take a recall, hold or revocation${refusal}` };
  };
  return legs.map((leg) => ({
    serialId: leg.serial_id,
    from: leg.from_id,
    to: leg.to_id,
    leg: leg.leg,
    since: leg.left_at,
    ...reasonFor(leg),
    components: leg.components ?? 0,
  }));
}

export async function listHandovers(hub: Hub): Promise<Handover[]> {
  const open = await hub.read.all<Leg>(
    `SELECT * FROM hub_legs WHERE is_open = 1 AND components IS NOT NULL ORDER BY left_at LIMIT ${MOST_LISTED}`,
  );
  const rejected = await hub.read.all<Omit<Handover, 'state' | 'components'>>(
    `SELECT serial_id AS "serialId", gateway_id AS "from", to_id AS "to", leg, left_at AS since, why FROM hub_rejected
      ORDER BY left_at DESC LIMIT ${MOST_REJECTED}`,
  );
  return [
    ...(await explained(hub, open)),
    ...rejected.map((row): Handover => ({ ...row, state: 'rejected', components: 0 })),
  ].sort((a, b) => a.since.localeCompare(b.since));
}
