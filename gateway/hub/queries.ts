// What the hub can be asked.
import type { z } from 'zod';
import type { Flaw } from '../../domain/audit/check.js';
import { object, optionalText } from '../../domain/fields.js';
import { badRequest, notFound } from '../../domain/refusal.js';
import { refuse } from '../base/refused.js';
import { boundedPaging, period, wholeNumber } from '../commands/inputs.js';
import type { ChainRow } from './chains.js';
import type { Sql, Value } from './database.js';
import type { Lineages } from './lineage.js';
import type { Presence } from './messages.js';
import { keyOf } from './rows.js';

/** Few, since one entry can be a megabyte. */
const ENTRIES_PER_READ = 100;
const SIGHTED = 'hub_sightings JOIN hub_entries USING (gateway_id, seq, epoch)';

interface EpochView {
  epoch: string;
  firstSeq: number;
  storedSeq: number;
  storedHash?: string;
  chainOk: boolean;
  problem?: Flaw;
}

export interface GatewayView extends EpochView, Partial<Presence> {
  id: string;
  epoch: string;
  online: boolean;
  /** By the gateway's clock. */
  lastEntryAt?: string;
  /** Oldest first, the current one included. */
  epochs: (EpochView & { firstSeenAt: string })[];
}

const epochView = ({ epoch, first_seq, stored_seq, stored_hash, problem }: ChainRow): EpochView => ({
  epoch,
  firstSeq: first_seq,
  storedSeq: stored_seq,
  storedHash: stored_hash ?? undefined,
  chainOk: problem === null,
  problem: problem === null ? undefined : (JSON.parse(problem) as Flaw),
});

export async function listGateways(
  sql: Sql,
  statusOf: (id: string) => Presence | undefined,
  onlyId?: string,
): Promise<GatewayView[]> {
  const rows = await sql.all<ChainRow & { current: string; last_time: string | null }>(
    `SELECT hub_chains.*, hub_gateways.epoch AS current,
        (SELECT time FROM hub_entries WHERE gateway_id = id AND seq = stored_seq AND hash = stored_hash LIMIT 1) AS last_time
      FROM hub_chains JOIN hub_gateways ON id = gateway_id
      ${onlyId === undefined ? '' : 'WHERE id = ?'} ORDER BY gateway_id, first_seen_at`,
    ...(onlyId === undefined ? [] : [onlyId]),
  );
  const epochs = new Map<string, GatewayView['epochs']>();
  for (const row of rows) {
    const view = { ...epochView(row), firstSeenAt: row.first_seen_at };
    epochs.set(row.gateway_id, [...(epochs.get(row.gateway_id) ?? []), view]);
  }
  return rows
    .filter(({ epoch, current }) => epoch === current)
    .map((row) => {
      const id = row.gateway_id;
      const status = statusOf(id)?.epoch === row.epoch ? statusOf(id) : undefined;
      const lastEntryAt = row.last_time || undefined;
      return { id, online: false, ...status, ...epochView(row), lastEntryAt, epochs: epochs.get(id) ?? [] };
    });
}

export const auditQuery = object({
  gatewayId: optionalText(),
  epoch: optionalText(),
  chain: optionalText(),
  serialId: optionalText(),
  jobId: optionalText(),
  stationId: optionalText(),
  action: optionalText(),
  ...period,
  afterSeq: wholeNumber(0).optional(),
  beforeSeq: wholeNumber(0).optional(),
  ...boundedPaging,
});

function orderOf({ gatewayId, afterSeq }: z.output<typeof auditQuery>): string {
  if (afterSeq !== undefined) return 'gateway_id, seq, n';
  // One gateway's clock can jump, but across gateways there is nothing better.
  return gatewayId === undefined ? 'time DESC, n DESC' : 'seq DESC, n DESC';
}

/** The entries' row numbers. They are found before the answer begins, so that a failure can be an error response. */
export async function findEntries(sql: Sql, query: z.output<typeof auditQuery>): Promise<number[]> {
  const tests: [string, Value | undefined][] = [
    ['gateway_id = ?', query.gatewayId],
    ['epoch = ?', query.epoch],
    ['serial_id = ?', query.serialId],
    ['job_id = ?', query.jobId],
    ['station_id = ?', query.stationId],
    ['action = ?', query.action],
    ['time >= ?', query.from],
    ['time <= ?', query.to],
    ['seq > ?', query.afterSeq],
    ['seq < ?', query.beforeSeq],
  ];
  const given = tests.filter(([, value]) => value !== undefined);
  const found = await sql.all<{ n: number }>(
    `SELECT n FROM ${query.serialId === undefined ? 'hub_entries' : SIGHTED}
      WHERE ${given.map(([test]) => test).join(' AND ') || 'true'} ORDER BY ${orderOf(query)} LIMIT ? OFFSET ?`,
    ...given.map(([, value]) => (typeof value === 'number' ? value : keyOf(value))),
    ...[query.limit, query.offset ?? 0],
  );
  return found.map(({ n }) => n);
}

/** The row numbers of one epoch's chain after `afterSeq`, oldest first. */
export async function findChain(sql: Sql, lineages: Lineages, query: z.output<typeof auditQuery>): Promise<number[]> {
  const { gatewayId, chain = '', afterSeq = 0, limit, ...filters } = query;
  if (gatewayId === undefined || Object.values(filters).some(Boolean)) {
    refuse(badRequest('chain needs gatewayId, and takes only afterSeq and limit besides'));
  }
  const stretches =
    (await lineages.stretchesOf(gatewayId, chain)) ?? refuse(notFound('Chain', `${gatewayId}/${chain}`));
  const numbers: number[] = [];
  for (const { epoch, fromSeq, toSeq } of stretches) {
    if (toSeq <= afterSeq || numbers.length === limit) continue;
    const rows = await sql.all<{ n: number }>(
      'SELECT n FROM hub_entries WHERE gateway_id = ? AND epoch = ? AND seq BETWEEN ? AND ? ORDER BY seq LIMIT ?',
      ...[gatewayId, epoch, Math.max(fromSeq, afterSeq + 1), toSeq, limit - numbers.length],
    );
    for (const { n } of rows) numbers.push(n);
  }
  return numbers;
}

/** A JSON array, in pieces. The stored text goes out unparsed. */
export async function* entriesJson(sql: Sql, numbers: number[]): AsyncGenerator<string> {
  for (let from = 0; from < numbers.length; from += ENTRIES_PER_READ) {
    const some = numbers.slice(from, from + ENTRIES_PER_READ);
    const rows = await sql.all<{ n: number; gateway_id: string; epoch: string; entry: string }>(
      `SELECT n, gateway_id, epoch, entry FROM hub_entries WHERE n ${sql.inNumbers}`,
      some.join(),
    );
    const texts = new Map(
      rows.map(({ n, gateway_id: gatewayId, epoch, entry }) => [
        n,
        `${entry.slice(0, -1)},${JSON.stringify({ gatewayId, epoch }).slice(1)}`,
      ]),
    );
    yield `${from === 0 ? '[' : ','}${some.map((n) => texts.get(n))}`;
  }
  yield numbers.length === 0 ? '[]' : ']';
}

export interface Sighting {
  gatewayId: string;
  entries: number;
  firstSeenAt: string;
  lastSeenAt: string;
  lastAction: string | null;
  /** Of the last entry that names a station. */
  lastStationId?: string;
}

/** One for each gateway that has an entry about the serial, in the order in which they first saw it. */
export async function sightingsOf(sql: Sql, serialId: string): Promise<Sighting[]> {
  const rows = await sql.all<{ gateway_id: string; time: string; action: string | null; station_id: string | null }>(
    `SELECT gateway_id, time, action, station_id FROM ${SIGHTED} WHERE serial_id = ? ORDER BY n`,
    keyOf(serialId),
  );
  const sightings = new Map<string, Sighting>();
  for (const { gateway_id: gatewayId, time, action, station_id } of rows) {
    const before = sightings.get(gatewayId);
    sightings.set(gatewayId, {
      gatewayId,
      entries: (before?.entries ?? 0) + 1,
      firstSeenAt: before?.firstSeenAt ?? time,
      lastSeenAt: time,
      lastAction: action,
      lastStationId: station_id ?? before?.lastStationId,
    });
  }
  return [...sightings.values()].sort((a, b) => a.firstSeenAt.localeCompare(b.firstSeenAt));
}
