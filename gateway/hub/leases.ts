// Divides the gateways among the hubs on one PostgreSQL database, so that each chain has one writer.
//
// A hub is a row of hub_members, which it renews, and its leases go with that row. Every write holds a lock on the row,
// so no lease can move while its holder writes. Clocks decide only how soon a silent hub is replaced.
import { hash } from 'node:crypto';
import { setTimeout } from 'node:timers/promises';
import type { Log } from '../base/log.js';
import type { Sql } from './database.js';

const RENEW_EVERY_MS = 500;
const LAPSES_AFTER_MS = 8000;
/** For a hub that has no connection to the database left, as after a kill. */
const GONE_AFTER_MS = 1500;
const GOODBYE_MS = 2000;
const MAX_REMEMBERED = 50_000;

export interface Leases {
  /** How many hubs share the gateways. 0 while this one takes no part. */
  readonly hubCount: number;
  /** Whether the gateway falls to this hub, which then takes its lease with the next write. */
  wants(gatewayId: string): boolean;
  holds(gatewayId: string): boolean;
  /** Those of the gateways that this hub may write until the transaction ends. */
  secure(sql: Sql, gatewayIds: string[]): Promise<Set<string>>;
  close(): Promise<void>;
}

export interface LeaseObserver {
  /** A hub that cannot hear the gateways leaves them to the others. */
  isAble(): boolean;
  knownGateways(): Iterable<string>;
  onRound(): void;
}

/** For a database that only one hub uses. */
export const ALL_LEASES: Leases = {
  hubCount: 1,
  wants: () => true,
  holds: () => true,
  secure: async (_, gatewayIds) => new Set(gatewayIds),
  close: async () => {},
};

/** Rendezvous hashing: all hubs reckon the same, and when one comes or goes only its own share moves. */
export function hubFor(gatewayId: string, hubIds: string[]): string | undefined {
  if (hubIds.length < 2) return hubIds[0];
  const ranked = hubIds.map((id) => ({ id, rank: hash('sha256', `${id} ${gatewayId}`) }));
  return ranked.reduce((best, other) => (other.rank > best.rank ? other : best)).id;
}

export const connectionName = (hubId: string): string => `floorgate hub ${hubId}`;

const silentFor = (ms: number): string => `renewed_at < clock_timestamp() - interval '${ms} ms'`;
const ITS_CONNECTIONS = `application_name = '${connectionName('')}' || hub_members.id`;
const IS_LAPSED = `(${silentFor(LAPSES_AFTER_MS)} OR ${silentFor(GONE_AFTER_MS)}
  AND NOT EXISTS (SELECT 1 FROM pg_stat_activity WHERE ${ITS_CONNECTIONS}))`;

export class SharedLeases implements Leases {
  readonly #id: string;
  readonly #sql: Sql;
  readonly #observer: LeaseObserver;
  readonly #log: Log;
  readonly #stopping = new AbortController();
  readonly #running: Promise<void>;
  readonly #wanted = new Map<string, boolean>();
  #hubIds: string[] = [];
  #held = new Set<string>();
  #validUntilMs = 0;

  /** `sql` has a connection of its own, so that no search or batch can delay a renewal. */
  constructor(hubId: string, sql: Sql, observer: LeaseObserver, log: Log) {
    this.#id = hubId;
    this.#sql = sql;
    this.#observer = observer;
    this.#log = log;
    this.#running = this.#run();
  }

  get hubCount(): number {
    return this.#hubIds.length;
  }

  wants(gatewayId: string): boolean {
    // Before its first round a hub keeps all that it hears, and sorts it out when it writes.
    if (this.#hubIds.length < 2) return true;
    const wanted = this.#wanted.get(gatewayId) ?? hubFor(gatewayId, this.#hubIds) === this.#id;
    if (this.#wanted.size < MAX_REMEMBERED) this.#wanted.set(gatewayId, wanted);
    return wanted;
  }

  holds(gatewayId: string): boolean {
    return this.#held.has(gatewayId) && performance.now() < this.#validUntilMs;
  }

  async secure(sql: Sql, gatewayIds: string[]): Promise<Set<string>> {
    const [member] = await sql.all('SELECT 1 FROM hub_members WHERE id = ? FOR KEY SHARE', this.#id);
    if (!member) return new Set();
    const unheld = gatewayIds.filter((id) => !this.#held.has(id));
    await this.#claim(sql, unheld);
    const text = `SELECT gateway_id AS id FROM hub_leases WHERE hub_id = ? AND gateway_id ${sql.inTexts}`;
    return new Set((await sql.all<{ id: string }>(text, this.#id, JSON.stringify(gatewayIds))).map(({ id }) => id));
  }

  /** The others take over at their next round. */
  async close(): Promise<void> {
    this.#stopping.abort();
    const left = this.#running.then(() => this.#leave()).catch(() => {});
    await Promise.race([left, setTimeout(GOODBYE_MS, undefined, { ref: false })]);
  }

  async #run(): Promise<void> {
    const { signal } = this.#stopping;
    for (let failure: string | undefined; !signal.aborted; ) {
      try {
        await (this.#observer.isAble() ? this.#round() : this.#leave());
        failure = undefined;
      } catch (error) {
        const { message } = error as Error;
        if (message !== failure) this.#log.error(`Cannot renew the leases: ${message}`);
        failure = message;
      }
      this.#observer.onRound();
      await setTimeout(this.hubCount > 0 || failure ? RENEW_EVERY_MS : 20, undefined, { signal }).catch(() => {});
    }
  }

  async #leave(): Promise<void> {
    if (this.#hubIds.length === 0) return;
    this.#held = new Set();
    await this.#sql.all('DELETE FROM hub_members WHERE id = ?', this.#id);
    this.#divideAmong([]);
  }

  async #round(): Promise<void> {
    const startMs = performance.now();
    const sql = this.#sql;
    const renewed = await sql.all(
      'UPDATE hub_members SET renewed_at = clock_timestamp() WHERE id = ? RETURNING id',
      this.#id,
    );
    if (renewed.length === 0) {
      this.#held = new Set();
      await sql.all('INSERT INTO hub_members VALUES (?, clock_timestamp())', this.#id);
    }
    this.#validUntilMs = startMs + LAPSES_AFTER_MS;
    const members = await sql.all<{ id: string; lapsed: boolean }>(
      `SELECT id, ${IS_LAPSED} AND id <> ? AS lapsed FROM hub_members ORDER BY id`,
      this.#id,
    );
    if (members.some(({ lapsed }) => lapsed)) await this.#evict();
    this.#divideAmong(members.filter(({ lapsed }) => !lapsed).map(({ id }) => id));
    const lacking = [...this.#observer.knownGateways()].filter((id) => !this.#held.has(id));
    await this.#claim(sql, lacking);
    await this.#readHeld();
    await this.#release([...this.#held].filter((id) => !this.wants(id)));
  }

  #divideAmong(hubIds: string[]): void {
    if (hubIds.join() === this.#hubIds.join()) return;
    this.#hubIds = hubIds;
    this.#wanted.clear();
    if (hubIds.length > 0) this.#log.info({ hubId: this.#id, hubs: hubIds.length }, 'Dividing the gateways anew');
  }

  async #evict(): Promise<void> {
    // A frozen hub may be in the middle of a write, whose lock would keep its leases.
    await this.#sql.all(
      `SELECT pg_terminate_backend(pid) FROM pg_stat_activity JOIN hub_members ON ${ITS_CONNECTIONS}
        WHERE id <> ? AND ${silentFor(LAPSES_AFTER_MS)} AND usename = current_user AND xact_start IS NOT NULL`,
      this.#id,
    );
    await this.#sql.all(
      `DELETE FROM hub_members WHERE id IN
        (SELECT id FROM hub_members WHERE id <> ? AND ${IS_LAPSED} FOR UPDATE SKIP LOCKED)`,
      this.#id,
    );
  }

  /** Those that fall to this hub and that nobody holds. In one order, so that two hubs cannot deadlock. */
  async #claim(sql: Sql, gatewayIds: string[]): Promise<void> {
    const wanted = gatewayIds.filter((id) => this.wants(id)).sort();
    await sql.insert(
      'hub_leases',
      wanted.map((id) => ({ gateway_id: id, hub_id: this.#id })),
    );
  }

  async #readHeld(): Promise<void> {
    const text = 'SELECT gateway_id AS id FROM hub_leases WHERE hub_id = ?';
    this.#held = new Set((await this.#sql.all<{ id: string }>(text, this.#id)).map(({ id }) => id));
  }

  async #release(gatewayIds: string[]): Promise<void> {
    if (gatewayIds.length === 0) return;
    // The lock waits for this hub's own write to end.
    await this.#sql.all(
      `DELETE FROM hub_leases WHERE hub_id = (SELECT id FROM hub_members WHERE id = ? FOR UPDATE)
        AND gateway_id ${this.#sql.inTexts}`,
      ...[this.#id, JSON.stringify(gatewayIds)],
    );
    for (const id of gatewayIds) this.#held.delete(id);
  }
}
