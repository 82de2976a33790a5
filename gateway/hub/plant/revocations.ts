// A certificate that has travelled is revoked on every gateway that has it, once it is revoked on any.
import type { AuditEntry } from '../../../domain/audit/entry.js';
import type { Cert } from '../../../domain/tracking/catalogue.js';
import { certKey, type Parcel } from '../../../domain/tracking/parcel.js';
import type { Sql } from '../database.js';
import { groupedBy, keyOf } from '../rows.js';
import { addOrders, type NewOrder } from './orders.js';

type Revocation = Pick<Cert, 'revokedAt' | 'revokedBy' | 'revokedReason'>;

export const revocationIn = ({ timestamp, userId, metadata }: AuditEntry): Revocation => ({
  revokedAt: String(timestamp),
  revokedBy: String(userId),
  revokedReason: String(metadata?.reason),
});

export const revokeOrder = (gatewayId: string, cert: Pick<Cert, 'id'> & Revocation): NewOrder => ({
  gatewayId,
  subject: `revoke ${keyOf(cert.id)}`,
  command: 'plant.revoke',
  input: { cert },
});

async function spread(sql: Sql, certIds: string[]): Promise<void> {
  const rows = await sql.all<{ gateway_id: string; is_sure: number; doc: string; revocation: string | null }>(
    `SELECT gateway_id, is_sure, hub_cert_places.doc, hub_revocations.doc AS revocation
      FROM hub_cert_places LEFT JOIN hub_revocations USING (cert_id, gateway_id)
      WHERE cert_id IN (SELECT cert_id FROM hub_revocations WHERE cert_id ${sql.inTexts})`,
    JSON.stringify(certIds),
  );
  const places = rows.map((row) => ({ ...row, cert: JSON.parse(row.doc) as Cert }));
  for (const alike of groupedBy(places, ({ cert }) => certKey(cert)).values()) {
    const source = alike.find(({ is_sure, revocation }) => is_sure && revocation !== null);
    if (!source) continue;
    const cert = { ...source.cert, ...(JSON.parse(source.revocation as string) as Revocation) };
    const orders = alike
      .filter(({ revocation }) => revocation === null)
      .map(({ gateway_id }) => revokeOrder(gateway_id, cert));
    await addOrders(sql, orders);
  }
}

export async function takeRevocation(sql: Sql, gatewayId: string, entry: AuditEntry): Promise<void> {
  const certId = keyOf(entry.certId);
  if (certId === null) return;
  const doc = JSON.stringify(revocationIn(entry));
  await sql.insert('hub_revocations', [{ cert_id: certId, gateway_id: gatewayId, doc }]);
  await spread(sql, [certId]);
}

export async function noteCerts(sql: Sql, { from, to, certs }: Parcel, senderHadThem: boolean): Promise<void> {
  if (certs.length === 0) return;
  const byId = new Map(certs.map((cert) => [keyOf(cert.id) as string, cert]));
  const placesOn = (gatewayId: string, isSure: number) =>
    [...byId].map(([id, cert]) => ({ cert_id: id, gateway_id: gatewayId, is_sure: isSure, doc: JSON.stringify(cert) }));
  const unlessSure = `ON CONFLICT (cert_id, gateway_id) DO UPDATE SET is_sure = excluded.is_sure, doc = excluded.doc
    WHERE hub_cert_places.is_sure = 0`;
  await sql.insert('hub_cert_places', [...placesOn(from, senderHadThem ? 1 : 0), ...placesOn(to, 0)], unlessSure);
  await spread(sql, [...byId.keys()]);
}

/** The gateway has taken a part with these, so it means the same by their ids. */
export async function confirmCerts(sql: Sql, gatewayId: string, certIds: string[]): Promise<void> {
  const confirmed = await sql.all(
    `UPDATE hub_cert_places SET is_sure = 1 WHERE cert_id ${sql.inTexts} AND gateway_id = ? AND is_sure = 0 RETURNING cert_id`,
    ...[JSON.stringify(certIds), gatewayId],
  );
  if (confirmed.length > 0) await spread(sql, certIds);
}
