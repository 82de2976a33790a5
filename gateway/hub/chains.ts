// Stores what arrived from many gateways, inside one transaction and usually in a handful of statements.
import type { Flaw, Link } from '../../domain/audit/check.js';
import { type Chain, extend } from '../../domain/audit/extend.js';
import type { Sql } from './database.js';
import type { Run } from './extension.js';
import type { Parcel } from './messages.js';
import { groupedBy, insertEntries } from './rows.js';

/** For each epoch. What finds no room is fetched or resent later. */
const MAX_WAITING = 5000;
const WAITING_PER_READ = 1000;

export type ChainRow = {
  gateway_id: string;
  epoch: string;
  first_seq: number;
  /** 0 until there is an entry to start from. */
  stored_seq: number;
  stored_hash: string | null;
  /** How many rows it has in `hub_waiting`. */
  waiting_rows: number;
  /** A `Flaw` as JSON. */
  problem: string | null;
  first_seen_at: string;
};

export interface Arrival {
  gatewayId: string;
  parcels: Parcel[];
  /** The epoch in the gateway's status. Without one, the epoch that appeared last is its current one. */
  announced?: string;
}

export interface Stored extends Run {
  chain: Chain | undefined;
  /** One that was not on record before. */
  problem?: Flaw;
}

const chainOf = (row?: ChainRow): Chain | undefined =>
  row?.stored_hash ? { firstSeq: row.first_seq, seq: row.stored_seq, hash: row.stored_hash } : undefined;

/** What a transaction knows of one gateway, with what it has linked and not yet written. */
interface Ledger {
  gatewayId: string;
  rows: Map<string, ChainRow>;
  held: Map<number, string[]>;
}

async function lookUpHeld(sql: Sql, { gatewayId, held }: Ledger, entries: Link[]): Promise<void> {
  if (entries.length === 0) return;
  const seqs = new Set(entries.flatMap(({ seq }) => [seq - 1, seq]));
  const text = `SELECT seq, hash FROM hub_entries WHERE gateway_id = ? AND seq ${sql.inNumbers}`;
  for (const { seq, hash } of await sql.all<Link>(text, gatewayId, [...seqs].join())) {
    held.set(seq, [...(held.get(seq) ?? []), hash]);
  }
}

async function waitingUpTo(sql: Sql, gatewayId: string, epoch: string, seq: number): Promise<Link[]> {
  const text = 'SELECT entry FROM hub_waiting WHERE gateway_id = ? AND epoch = ? AND seq <= ? ORDER BY seq';
  return (await sql.all<{ entry: string }>(text, gatewayId, epoch, seq)).map(({ entry }) => JSON.parse(entry) as Link);
}

/** The first stays on record, except that a gap must not hide a later sign of tampering. */
function newProblem(row: ChainRow | undefined, flaws: Flaw[]): Flaw | undefined {
  const tampering = flaws.find(({ kind }) => kind !== 'missing');
  if (!row?.problem) return tampering ?? flaws[0];
  return (JSON.parse(row.problem) as Flaw).kind === 'missing' ? tampering : undefined;
}

/** Writes only to `hub_waiting`. The rest is left in the ledger and the result. */
async function linkParcel(sql: Sql, ledger: Ledger, parcel: Parcel, now: string): Promise<Stored> {
  const { gatewayId, rows, held } = ledger;
  const { epoch, resumeAt = 0 } = parcel;
  const row = rows.get(epoch);
  const othersReach = Math.max(0, ...[...rows.values()].map((other) => (other === row ? 0 : other.stored_seq + 1)));
  const flaws = [...parcel.flaws];
  let chain = chainOf(row);
  let waiting = row?.waiting_rows ?? 0;
  let early = parcel.entries;
  let fresh: Link[] = [];
  const arrived = new Set(early);

  for (let before = -1; before < (chain?.seq ?? 0); ) {
    before = chain?.seq ?? 0;
    const reach = Math.max(before + WAITING_PER_READ, resumeAt);
    const waited = waiting > 0 ? await waitingUpTo(sql, gatewayId, epoch, reach) : [];
    const entries = early.concat(waited);
    // Nothing is stored beyond the end of the longest chain.
    const mayBeHeld = entries.filter(({ seq }) => seq <= Math.max(before, othersReach));
    await lookUpHeld(sql, ledger, mayBeHeld);
    const step = extend(chain, entries, held, resumeAt);
    chain = step.chain;
    early = step.early.filter((entry) => arrived.has(entry));
    fresh = fresh.concat(step.fresh);
    flaws.push(...step.flaws.slice(0, 10));
    const sawAll = waited.length === waiting;
    // What could not be linked next to the end never will be, so it goes too.
    const text = 'DELETE FROM hub_waiting WHERE gateway_id = ? AND epoch = ? AND seq <= ? RETURNING seq';
    const upTo = Math.min(reach, (chain?.seq ?? 0) + 1);
    if (waited.some(({ seq }) => seq <= upTo)) waiting -= (await sql.all(text, gatewayId, epoch, upTo)).length;
    if (sawAll) break;
  }

  const kept = early.slice(0, Math.max(0, MAX_WAITING - waiting));
  waiting += await sql.insert(
    'hub_waiting',
    kept.map((link) => ({ gateway_id: gatewayId, epoch, seq: link.seq, hash: link.hash, entry: JSON.stringify(link) })),
  );
  const problem = newProblem(row, flaws);
  rows.set(epoch, {
    gateway_id: gatewayId,
    epoch,
    first_seq: chain?.firstSeq ?? 0,
    stored_seq: chain?.seq ?? 0,
    stored_hash: chain?.hash ?? null,
    waiting_rows: waiting,
    problem: problem ? JSON.stringify(problem) : (row?.problem ?? null),
    first_seen_at: row?.first_seen_at ?? now,
  });
  return { gatewayId, epoch, chain, entries: fresh, problem };
}

const REPLACE_CHAIN = `ON CONFLICT (gateway_id, epoch) DO UPDATE SET first_seq = excluded.first_seq,
  stored_seq = excluded.stored_seq, stored_hash = excluded.stored_hash, waiting_rows = excluded.waiting_rows,
  problem = excluded.problem`;

/** The caller is the only writer of these gateways. */
export async function storeArrivals(sql: Sql, arrivals: Arrival[], now: string): Promise<Stored[]> {
  const known = await sql.all<ChainRow & { current: string }>(
    `SELECT hub_chains.*, hub_gateways.epoch AS current FROM hub_chains JOIN hub_gateways ON id = gateway_id
      WHERE gateway_id ${sql.inTexts}`,
    JSON.stringify(arrivals.map(({ gatewayId }) => gatewayId)),
  );
  const byGateway = groupedBy(known, (row) => row.gateway_id);
  const stored: Stored[] = [];
  const chains: ChainRow[] = [];
  const newEpochs: { id: string; epoch: string }[] = [];
  for (const { gatewayId, parcels, announced } of arrivals) {
    const own = byGateway.get(gatewayId) ?? [];
    const ledger: Ledger = { gatewayId, rows: new Map(own.map((row) => [row.epoch, row])), held: new Map() };
    const epoch = announced ?? parcels.findLast((parcel) => !ledger.rows.has(parcel.epoch))?.epoch;
    if (epoch !== undefined && epoch !== own[0]?.current) newEpochs.push({ id: gatewayId, epoch });
    for (const parcel of parcels) {
      stored.push(await linkParcel(sql, ledger, parcel, now));
      chains.push(ledger.rows.get(parcel.epoch) as ChainRow);
    }
  }
  await sql.insert('hub_gateways', newEpochs, 'ON CONFLICT (id) DO UPDATE SET epoch = excluded.epoch');
  await sql.insert('hub_chains', chains, REPLACE_CHAIN);
  await insertEntries(sql, stored);
  return stored;
}
