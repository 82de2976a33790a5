// A gateway's epoch becomes the one whose word counts. It is then sent the recalls, and all that it has forgotten.
import type { AuditEntry } from '../../../domain/audit/entry.js';
import type { Sql } from '../database.js';
import type { HubServices } from '../extension.js';
import { Lineages } from '../lineage.js';
import type { Presence } from '../messages.js';
import { groupedBy } from '../rows.js';
import { believe } from './entries.js';
import { findForgotten, sendAgain } from './forgotten.js';
import { addOrders, lockPlant, replaceOrders } from './orders.js';
import { holdOrder, openHolds, THE_HUB } from './standing-holds.js';
import { ALL_KEPT } from './tables.js';

const MOST_AT_ONCE = 16;
const RETRY_MS = 1000;

export type Life = { gateway_id: string; epoch: string; is_admitted: number };
type Chain = { gateway_id: string; epoch: string; stored_seq: number };

/** Oldest first, without the epochs that are kept whole. */
function chainsOf(sql: Sql, gatewayIds: string[]): Promise<Chain[]> {
  return sql.all<Chain>(
    `SELECT gateway_id, epoch, stored_seq FROM hub_chains LEFT JOIN hub_kept USING (gateway_id, epoch)
      WHERE gateway_id ${sql.inTexts} AND coalesce(seq, 0) != ? ORDER BY first_seen_at, epoch`,
    ...[JSON.stringify(gatewayIds), ALL_KEPT],
  );
}

async function livesOf(sql: Sql, gatewayIds: string[]): Promise<Map<string, Life>> {
  const text = `SELECT * FROM hub_lives WHERE gateway_id ${sql.inTexts}`;
  return new Map((await sql.all<Life>(text, JSON.stringify(gatewayIds))).map((life) => [life.gateway_id, life]));
}

async function enrol(sql: Sql, lives: { gateway_id: string; epoch: string }[]): Promise<void> {
  await sql.insert(
    'hub_lives',
    lives.map(({ gateway_id, epoch }) => ({ gateway_id, epoch, is_admitted: 1 })),
    'ON CONFLICT (gateway_id) DO UPDATE SET epoch = excluded.epoch, is_admitted = 1',
  );
  const recalls = await openHolds(sql, THE_HUB);
  await addOrders(
    sql,
    lives.flatMap(({ gateway_id }) => recalls.map(({ subject }) => holdOrder(gateway_id, subject))),
  );
}

/** Those that have never had another epoch. Resolves with the rest. */
async function admitNewcomers(sql: Sql, statuses: Map<string, Presence>): Promise<string[]> {
  await lockPlant(sql);
  const ids = [...statuses.keys()];
  const lives = await livesOf(sql, ids);
  const chains = groupedBy(await chainsOf(sql, ids), ({ gateway_id }) => gateway_id);
  const isNew = ([id, { epoch, unsettled }]: [string, Presence]): boolean =>
    !unsettled && [...(chains.get(id) ?? []), lives.get(id) ?? { epoch }].every((one) => one.epoch === epoch);
  await enrol(
    sql,
    [...statuses].filter(isNew).map(([id, { epoch }]) => ({ gateway_id: id, epoch })),
  );
  return [...statuses].filter((one) => !isNew(one)).map(([id]) => id);
}

/** The parked entries that are in the epoch's chain. */
async function believeParked(
  sql: Sql,
  gatewayId: string,
  isInChain: (epoch: string, seq: number) => boolean,
): Promise<void> {
  const parked = await sql.all<{ seq: number; epoch: string; entry: string }>(
    'SELECT seq, epoch, entry FROM hub_parked JOIN hub_entries USING (gateway_id, seq, epoch) WHERE gateway_id = ? ORDER BY seq',
    gatewayId,
  );
  const heard = parked
    .filter(({ epoch, seq }) => isInChain(epoch, seq))
    .map(({ seq, epoch, entry }) => ({
      place: { gatewayId, epoch, seq },
      entry: JSON.parse(entry) as AuditEntry,
      isInherited: true,
    }));
  await believe(sql, heard);
  for (const { place } of heard) {
    await sql.all(
      'DELETE FROM hub_parked WHERE gateway_id = ? AND seq = ? AND epoch = ?',
      gatewayId,
      place.seq,
      place.epoch,
    );
  }
}

/** `headSeq` is any that the epoch has had. Resolves with why it cannot be done yet, if it cannot. */
async function admitRestored(
  hub: HubServices,
  gatewayId: string,
  { epoch, headSeq, unsettled }: Presence,
): Promise<string | undefined> {
  const before = (await livesOf(hub.read, [gatewayId])).get(gatewayId);
  const chains = await chainsOf(hub.read, [gatewayId]);
  // Only with all that it inherited in store is it known where it branched off.
  const storedSeq = chains.find((chain) => chain.epoch === epoch)?.stored_seq ?? -1;
  if (storedSeq < headSeq) return 'its log is not stored yet';
  // A status can be stale.
  const alive = await hub.request(gatewayId, 'audit.list', { epoch, afterSeq: headSeq, limit: 1 });
  if (!alive.ok) return alive.error.message;
  const stretches = (await new Lineages(hub.search).stretchesOf(gatewayId, epoch)) ?? [];
  const others = chains.filter((chain) => chain.epoch !== epoch);
  const keptOf = (other: string): number => stretches.findLast((stretch) => stretch.epoch === other)?.toSeq ?? 0;
  const kept = new Map(others.map((chain) => [chain.epoch, keptOf(chain.epoch)]));
  const forgotten = await findForgotten(hub.search, gatewayId, kept);

  return hub.transaction(async (sql) => {
    await lockPlant(sql);
    const life = (await livesOf(sql, [gatewayId])).get(gatewayId);
    const othersNow = (await chainsOf(sql, [gatewayId])).filter((chain) => chain.epoch !== epoch);
    if (life?.epoch !== before?.epoch || JSON.stringify(othersNow) !== JSON.stringify(others))
      return 'entries of another epoch are still arriving';
    await enrol(sql, [{ gateway_id: gatewayId, epoch }]);
    await sql.all('DELETE FROM hub_kept WHERE gateway_id = ? AND seq != ?', gatewayId, ALL_KEPT);
    await sql.insert(
      'hub_kept',
      [...kept].map(([other, seq]) => ({ gateway_id: gatewayId, epoch: other, seq })),
    );
    await believeParked(sql, gatewayId, (its, seq) => its === epoch || seq <= (kept.get(its) ?? 0));
    for (const [other, seq] of kept) {
      await sql.all(
        'UPDATE hub_orders SET done_epoch = NULL, done_seq = NULL WHERE gateway_id = ? AND done_epoch = ? AND done_seq > ?',
        ...[gatewayId, other, seq],
      );
    }
    await sendAgain(sql, gatewayId, forgotten);
    if (unsettled) await replaceOrders(sql, [{ gatewayId, subject: 'settle', command: 'plant.settle' }]);
    return undefined;
  });
}

interface Applicant {
  /** The first that was heard of this epoch. */
  status: Presence;
  isRestored?: boolean;
  isBusy?: boolean;
  retryAtMs: number;
}

export class Admission {
  readonly #hub: HubServices;
  readonly #onAdmitted: () => void;
  readonly #applicants = new Map<string, Applicant>();
  /** The gateways whose state is to be read at the next look. */
  readonly #heard = new Set<string>();
  readonly #running = new Set<Promise<void>>();

  constructor(hub: HubServices, onAdmitted: () => void) {
    this.#hub = hub;
    this.#onAdmitted = onAdmitted;
  }

  /** The gateway has come online, or has another epoch. */
  heardOf(gatewayId: string): void {
    this.#heard.add(gatewayId);
  }

  /** `plantChanged` says that entries may have been parked since the last look. */
  async look(plantChanged: boolean): Promise<void> {
    const { read, statusOf, holds, transaction } = this.#hub;
    if (plantChanged) {
      const due = await read.all<Life>('SELECT gateway_id FROM hub_lives WHERE is_admitted = 0');
      for (const { gateway_id } of due) this.#heard.add(gateway_id);
    }
    const isOurs = (id: string): boolean => statusOf(id)?.online === true && holds(id);
    const ids = [...this.#heard].filter(isOurs);
    const lives = ids.length > 0 ? await livesOf(read, ids) : undefined;
    for (const id of ids) this.#consider(id, lives?.get(id));

    for (const [id, { status }] of this.#applicants) {
      if (statusOf(id)?.epoch === status.epoch && isOurs(id)) continue;
      this.#applicants.delete(id);
      this.#heard.add(id);
    }
    const unsorted = [...this.#applicants].filter(([, { isRestored }]) => !isRestored);
    if (unsorted.length > 0) {
      const statuses = new Map(unsorted.map(([id, { status }]) => [id, status]));
      const restored = new Set(await transaction((sql) => admitNewcomers(sql, statuses)));
      for (const [id, applicant] of unsorted) {
        if (restored.has(id)) applicant.isRestored = true;
        else this.#applicants.delete(id);
      }
      this.#onAdmitted();
    }
    for (const [id, applicant] of this.#applicants) {
      const isDue = !applicant.isBusy && applicant.retryAtMs <= performance.now();
      if (isDue && this.#running.size < MOST_AT_ONCE) this.#start(id, applicant);
    }
  }

  async close(): Promise<void> {
    await Promise.all(this.#running);
  }

  #consider(gatewayId: string, life: Life | undefined): void {
    const status = this.#hub.statusOf(gatewayId);
    const applicant = this.#applicants.get(gatewayId);
    // One that is being admitted may have been unadmitted again by then.
    if (!status || applicant?.isBusy) return;
    this.#heard.delete(gatewayId);
    if (life?.epoch === status.epoch && life.is_admitted) this.#applicants.delete(gatewayId);
    else if (applicant?.status.epoch !== status.epoch) this.#applicants.set(gatewayId, { status, retryAtMs: 0 });
  }

  #start(gatewayId: string, applicant: Applicant): void {
    applicant.isBusy = true;
    const running = admitRestored(this.#hub, gatewayId, applicant.status)
      .catch((error: Error) => {
        this.#hub.log.error({ gatewayId }, `Cannot admit a restored gateway: ${error.message}`);
        applicant.retryAtMs = performance.now() + RETRY_MS;
        return error.message;
      })
      .then((notYet) => {
        this.#running.delete(running);
        applicant.isBusy = false;
        applicant.retryAtMs = Math.max(applicant.retryAtMs, performance.now() + RETRY_MS / 4);
        if (notYet !== undefined) return;
        if (this.#applicants.get(gatewayId) === applicant) this.#applicants.delete(gatewayId);
        this.#onAdmitted();
      });
    this.#running.add(running);
  }
}
