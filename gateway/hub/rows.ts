// An entry as the hub's rows.
import type { Sql, Value } from './database.js';
import { textOf } from './entry-text.js';
import type { Run } from './extension.js';

const MAX_KEY_LENGTH = 256;

/** Text as an index can hold it: PostgreSQL refuses NUL and long keys. The entry itself is stored whole. */
export const keyOf = (value: unknown): string | null =>
  typeof value === 'string' ? value.slice(0, MAX_KEY_LENGTH).toWellFormed().replaceAll('\0', '\ufffd') : null;

/** The entry's own serial, and those of a batch or a note. */
function serialsOf({ serialId, metadata }: Record<string, unknown>): Iterable<string> {
  const listed = (metadata as { serialIds?: unknown } | null | undefined)?.serialIds;
  return new Set([serialId, ...(Array.isArray(listed) ? listed : [])].map(keyOf).filter((id) => id !== null));
}

export async function insertEntries(sql: Sql, runs: Run[]): Promise<void> {
  const entries: Record<string, Value>[] = [];
  const sightings: Record<string, Value>[] = [];
  for (const { gatewayId, epoch, entries: links } of runs)
    for (const link of links) {
      const { seq, hash } = link;
      const fields = link as unknown as Record<string, unknown>;
      entries.push({
        gateway_id: gatewayId,
        epoch,
        seq,
        hash,
        time: keyOf(fields.timestamp) ?? '',
        action: keyOf(fields.action),
        job_id: keyOf(fields.jobId),
        station_id: keyOf(fields.stationId),
        entry: textOf(link),
      });
      for (const serial of serialsOf(fields)) sightings.push({ serial_id: serial, gateway_id: gatewayId, seq, epoch });
    }
  // They are known to be new, and looking for a conflict would cost a search of each index.
  await sql.insert('hub_entries', entries, '');
  await sql.insert('hub_sightings', sightings, '');
}

export function groupedBy<Row>(rows: Row[], key: (row: Row) => string): Map<string, Row[]> {
  const groups = new Map<string, Row[]>();
  for (const row of rows) {
    const group = groups.get(key(row));
    if (group) group.push(row);
    else groups.set(key(row), [row]);
  }
  return groups;
}
