// Stores what arrived from one gateway, inside one transaction.
import type { Flaw, Link } from '../../domain/audit/check.js';
import { type Chain, extend } from '../../domain/audit/extend.js';
import type { Sql } from './database.js';
import type { Parcel } from './messages.js';
import { insertEntries } from './rows.js';

/** For each epoch. What finds no room is fetched or resent later. */
const MAX_WAITING = 5000;
const WAITING_PER_READ = 1000;

export interface ChainRow {
  gateway_id: string;
  epoch: string;
  first_seq: number;
  /** 0 until there is an entry to start from. */
  stored_seq: number;
  stored_hash: string | null;
  /** How many rows it has in `hub_waiting`. */
  waiting: number;
  /** A `Flaw` as JSON. */
  problem: string | null;
  first_seen_at: string;
}

export interface Stored {
  epoch: string;
  chain: Chain | undefined;
  fresh: Link[];
  /** One that was not on record before. */
  problem?: Flaw;
}

const chainOf = (row?: ChainRow): Chain | undefined =>
  row?.stored_hash ? { firstSeq: row.first_seq, seq: row.stored_seq, hash: row.stored_hash } : undefined;

async function heldHashes(sql: Sql, gatewayId: string, entries: Link[]): Promise<Map<number, string[]>> {
  const held = new Map<number, string[]>();
  if (entries.length === 0) return held;
  const seqs = new Set(entries.flatMap(({ seq }) => [seq - 1, seq]));
  const text = `SELECT seq, hash FROM hub_entries WHERE gateway_id = ? AND seq ${sql.inNumbers}`;
  for (const { seq, hash } of await sql.all<Link>(text, gatewayId, [...seqs].join())) {
    held.set(seq, [...(held.get(seq) ?? []), hash]);
  }
  return held;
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

async function storeParcel(
  sql: Sql,
  gatewayId: string,
  parcel: Parcel,
  rows: ChainRow[],
  now: string,
): Promise<Stored> {
  const { epoch, resumeAt = 0 } = parcel;
  const row = rows.find((other) => other.epoch === epoch);
  const flaws = [...parcel.flaws];
  let chain = chainOf(row);
  let waiting = row?.waiting ?? 0;
  let early = parcel.entries;
  let fresh: Link[] = [];
  const arrived = new Set(early);

  for (let before = -1; before < (chain?.seq ?? 0); ) {
    before = chain?.seq ?? 0;
    const reach = Math.max(before + WAITING_PER_READ, resumeAt);
    const waited = waiting > 0 ? await waitingUpTo(sql, gatewayId, epoch, reach) : [];
    const entries = early.concat(waited);
    // With one epoch, nothing is stored beyond its end.
    const mayBeHeld = rows.some((other) => other !== row) ? entries : entries.filter(({ seq }) => seq <= before);
    const step = extend(chain, entries, await heldHashes(sql, gatewayId, mayBeHeld), resumeAt);
    await insertEntries(sql, gatewayId, epoch, step.fresh);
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
  await sql.all(
    `INSERT INTO hub_chains VALUES (?, ?, ?, ?, ?, ?, ?, ?) ON CONFLICT (gateway_id, epoch) DO UPDATE SET
      first_seq = excluded.first_seq, stored_seq = excluded.stored_seq, stored_hash = excluded.stored_hash,
      waiting = excluded.waiting, problem = excluded.problem`,
    ...[gatewayId, epoch, chain?.firstSeq ?? 0, chain?.seq ?? 0, chain?.hash ?? null, waiting],
    ...[problem ? JSON.stringify(problem) : (row?.problem ?? null), now],
  );
  return { epoch, chain, fresh, problem };
}

/** `announced` is the epoch in the gateway's status. Without one, the epoch that appeared last is its current one. */
export async function storeParcels(
  sql: Sql,
  gatewayId: string,
  parcels: Parcel[],
  { announced, now }: { announced?: string; now: string },
): Promise<Stored[]> {
  // This also locks the gateway's row against other hubs.
  const setEpoch = (epoch: string | undefined): Promise<unknown> =>
    sql.all(
      'INSERT INTO hub_gateways VALUES (?, ?) ON CONFLICT (id) DO UPDATE SET epoch = coalesce(?, hub_gateways.epoch)',
      ...[gatewayId, epoch ?? parcels[0]?.epoch ?? '', epoch ?? null],
    );
  await setEpoch(announced);
  const stored: Stored[] = [];
  for (const parcel of parcels) {
    const rows = await sql.all<ChainRow>('SELECT * FROM hub_chains WHERE gateway_id = ?', gatewayId);
    if (announced === undefined && !rows.some(({ epoch }) => epoch === parcel.epoch)) await setEpoch(parcel.epoch);
    stored.push(await storeParcel(sql, gatewayId, parcel, rows, now));
  }
  return stored;
}
