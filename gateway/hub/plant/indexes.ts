// The hub keeps no state of parts. It notes which entries to fold for a record, and which parts a trace must look at.
import type { AuditEntry, RecordChange } from '../../../domain/audit/entry.js';
import { nameKey } from '../../../domain/tracking/path.js';
import type { Sql, Value } from '../database.js';
import type { Run } from '../extension.js';
import { keyOf } from '../rows.js';

/** Serials are found by their sightings, except in a snapshot. */
const LISTED_KINDS = new Set(['jobs', 'paths', 'path_revisions', 'certs', 'holds', 'serials']);

const tagOf =
  (kind: string, spell = (text: string): string => text) =>
  (value: unknown): string | null =>
    typeof value === 'string' ? keyOf(`${kind}:${spell(value)}`) : null;

export const TAGS = {
  lot: tagOf('lot', nameKey),
  shipment: tagOf('shipment', nameKey),
  cert: tagOf('cert'),
  certOfLot: tagOf('certs', nameKey),
  pathOfJob: tagOf('paths'),
  standingHold: 'standing',
};

/** Anyone can publish an entry, so its fields are not taken on trust. */
const objectsIn = (list: unknown): Record<string, unknown>[] =>
  Array.isArray(list) ? list.filter((item) => typeof item === 'object' && item !== null) : [];

export const changesIn = ({ changes }: AuditEntry): RecordChange[] => objectsIn(changes) as RecordChange[];

function tagsOfEntry({ action, certId, metadata }: AuditEntry): (string | null)[] | undefined {
  if (action === 'cert_attached') return [TAGS.cert(certId)];
  if (action === 'serial_shipped') return [TAGS.shipment(metadata?.shipment)];
  if (action === 'lot_read' || action === 'component_added') return [TAGS.lot(metadata?.lot)];
  return undefined;
}

function tagsOfRecord(kind: string, record: Record<string, unknown>): (string | null)[] {
  if (kind === 'certs') return [TAGS.certOfLot(record.lot)];
  if (kind === 'paths') return [TAGS.pathOfJob(record.jobId)];
  if (kind === 'holds') return record.standing ? [TAGS.standingHold] : [];
  if (kind !== 'serials') return [];
  return [
    ...objectsIn(record.certs).map(({ certId }) => TAGS.cert(certId)),
    ...(Array.isArray(record.lots) ? record.lots.map(TAGS.lot) : []),
    ...objectsIn(record.components).map(({ lot }) => TAGS.lot(lot)),
    TAGS.shipment(Object(record.shipped).shipment),
  ];
}

export async function indexEntries(sql: Sql, runs: Run[]): Promise<void> {
  const changes: Record<string, Value>[] = [];
  const tags: Record<string, Value>[] = [];
  for (const { gatewayId, epoch, entries } of runs) {
    const tag = (subject: unknown, found: (string | null)[]): void => {
      const id = keyOf(subject);
      for (const one of found) if (one !== null && id !== null) tags.push({ tag: one, gateway_id: gatewayId, id });
    };
    for (const entry of entries as AuditEntry[]) {
      const { action, seq } = entry;
      const own = tagsOfEntry(entry);
      if (own) tag(entry.serialId, own);
      if (action === 'cert_created') tag(entry.certId, [TAGS.certOfLot(entry.metadata?.lot)]);
      for (const { of: kind, id, put } of changesIn(entry)) {
        if (typeof id !== 'string' || !LISTED_KINDS.has(kind)) continue;
        const place = action === 'state_snapshot' ? 0 : seq;
        changes.push({ kind, id: keyOf(id), gateway_id: gatewayId, place, epoch, seq });
        if (put) tag(id, tagsOfRecord(kind, put));
      }
    }
  }
  await sql.insert('hub_changes', changes);
  await sql.insert('hub_tags', tags);
}
