// Recalls, which are for every gateway, and a gateway's own standing holds, which go wherever its parts have gone.
import type { AuditEntry } from '../../../domain/audit/entry.js';
import { type HoldTerms, holdTermsSchema } from '../../../domain/tracking/parcel.js';
import type { Sql } from '../database.js';
import { keyOf } from '../rows.js';
import { changesIn } from './indexes.js';
import { addOrders, type NewOrder, replaceOrders } from './orders.js';

/** The source of a recall. No gateway has this id. */
export const THE_HUB = '';

export const holdSubject = (source: string, holdId: unknown): string => `hold ${source} ${keyOf(holdId)}`;

export const holdOrder = (gatewayId: string, subject: string): NewOrder => ({
  gatewayId,
  subject,
  command: 'plant.hold',
});

export async function holdBySubject(
  sql: Sql,
  subject: string,
): Promise<{ source: string; hold: HoldTerms } | undefined> {
  const text = 'SELECT source_id, doc FROM hub_holds WHERE subject = ?';
  const [row] = await sql.all<{ source_id: string; doc: string }>(text, subject);
  return row && { source: row.source_id, hold: JSON.parse(row.doc) as HoldTerms };
}

export async function openHolds(sql: Sql, source: string): Promise<{ subject: string; doc: string }[]> {
  return sql.all("SELECT subject, doc FROM hub_holds WHERE source_id = ? AND status = 'open' ORDER BY n", source);
}

export async function putInForce(sql: Sql, source: string, hold: HoldTerms): Promise<void> {
  const subject = holdSubject(source, hold.id);
  const row = { subject, source_id: source, status: 'open', doc: JSON.stringify(hold) };
  if ((await sql.insert('hub_holds', [row])) === 0) return;
  const targets = await (source === THE_HUB
    ? sql.all<{ id: string }>('SELECT gateway_id AS id FROM hub_lives')
    : sql.all<{ id: string }>('SELECT target_id AS id FROM hub_links WHERE source_id = ?', source));
  await addOrders(
    sql,
    targets.map(({ id }) => holdOrder(id, subject)),
  );
}

/** Everyone who was told of the hold is told again. */
export async function lift(
  sql: Sql,
  source: string,
  hold: HoldTerms,
  release: Pick<HoldTerms, 'releasedAt' | 'releasedBy' | 'releaseReason'>,
): Promise<void> {
  const subject = holdSubject(source, hold.id);
  const doc = JSON.stringify({ ...hold, ...release, status: 'released' });
  await sql.all("UPDATE hub_holds SET status = 'released', doc = ? WHERE subject = ?", doc, subject);
  const text = "SELECT gateway_id FROM hub_orders WHERE command = 'plant.hold' AND subject = ?";
  const told = await sql.all<{ gateway_id: string }>(text, subject);
  await replaceOrders(
    sql,
    told.map(({ gateway_id }) => holdOrder(gateway_id, subject)),
  );
}

/** A gateway has put one of its own in force, or released it. */
export async function takeStandingHold(sql: Sql, gatewayId: string, entry: AuditEntry): Promise<void> {
  const { holdId, reason } = entry.metadata ?? {};
  if (entry.action === 'hold_created') {
    const put = changesIn(entry).find(({ of, id }) => of === 'holds' && id === holdId)?.put;
    const hold = holdTermsSchema.safeParse(put).data;
    if (hold?.standing && !hold.recall) await putInForce(sql, gatewayId, hold);
    return;
  }
  const { hold } = (await holdBySubject(sql, holdSubject(gatewayId, holdId))) ?? {};
  const release = {
    releasedAt: String(entry.timestamp),
    releasedBy: String(entry.userId),
    releaseReason: String(reason),
  };
  if (hold?.status === 'open') await lift(sql, gatewayId, hold, release);
}

/** Parts that were on `sources` are going to `target`. */
export async function linkGateways(sql: Sql, sources: string[], target: string): Promise<void> {
  for (const source of sources.filter((id) => id !== target)) {
    if ((await sql.insert('hub_links', [{ source_id: source, target_id: target }])) === 0) continue;
    const open = await openHolds(sql, source);
    await addOrders(
      sql,
      open.map(({ subject }) => holdOrder(target, subject)),
    );
  }
}
