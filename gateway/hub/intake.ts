// Gathers what arrives into batches, so that one commit serves many entries.
import { setTimeout } from 'node:timers/promises';
import type { Log } from '../base/log.js';
import { type Stored, storeArrivals } from './chains.js';
import type { HubDatabase } from './database.js';
import type { Extension } from './extension.js';
import type { Leases } from './leases.js';
import type { Parcel } from './messages.js';

const GATHER_MS = 10;
/** A receipt costs as much as an entry, so the more gateways are sending, the longer it pays to gather. */
const GATHER_MS_PER_GATEWAY = 0.5;
const MAX_GATHER_MS = 100;
const RETRY_MS = 500;
/** How long entries are kept for a lease that another hub has yet to give up. */
const AWAIT_LEASE_MS = 2000;
const LAGGING_AFTER_MS = 400;
/** Beyond this, live entries are let go. They are resent or fetched once the database has caught up. */
const MAX_WAITING_BYTES = 16 * 2 ** 20;

interface Delivery {
  gatewayId: string;
  sinceMs: number;
  bytes: number;
  parcels: Parcel[];
  listeners: ((stored: Stored[]) => void)[];
}

interface Observer extends Pick<Extension, 'onEntries'>, Pick<Leases, 'secure' | 'wants'> {
  announcedEpoch(gatewayId: string): string | undefined;
  /** After the commit. */
  onStored(stored: Stored): void;
}

export class Intake {
  /** Why the last batch failed, until one succeeds. */
  failure: string | undefined;
  /** By this hub, since it started. */
  storedEntries = 0;

  readonly #database: HubDatabase;
  readonly #observer: Observer;
  readonly #log: Log;
  #gathered = new Map<string, Delivery>();
  #writingSinceMs: number | undefined;
  #waitingBytes = 0;
  #isClosing = false;
  #working: Promise<void> | undefined;

  constructor(database: HubDatabase, observer: Observer, log: Log) {
    this.#database = database;
    this.#observer = observer;
    this.#log = log;
  }

  get isFull(): boolean {
    return this.#waitingBytes > MAX_WAITING_BYTES;
  }

  /** Whether a batch is taking so long that a chain which stands still may just be waiting for it. */
  get isLagging(): boolean {
    return performance.now() - (this.#writingSinceMs ?? Number.POSITIVE_INFINITY) > LAGGING_AFTER_MS;
  }

  add(gatewayId: string, parcel: Parcel, bytes = 0): Delivery {
    const delivery = this.#gathered.get(gatewayId) ?? {
      gatewayId,
      sinceMs: performance.now(),
      bytes: 0,
      parcels: [],
      listeners: [],
    };
    this.#gathered.set(gatewayId, delivery);
    delivery.bytes += bytes;
    this.#waitingBytes += bytes;
    const same = delivery.parcels.find(({ epoch }) => epoch === parcel.epoch);
    if (same) {
      for (const entry of parcel.entries) same.entries.push(entry);
      same.flaws.push(...parcel.flaws);
      same.resumeAt ??= parcel.resumeAt;
    } else delivery.parcels.push(parcel);
    this.#working ??= this.#work();
    return delivery;
  }

  /** Resolves after the commit, or with undefined if that failed. */
  store(gatewayId: string, parcel: Parcel): Promise<Stored | undefined> {
    const { listeners } = this.add(gatewayId, parcel);
    return new Promise((resolve) => listeners.push((all) => resolve(all.find(({ epoch }) => epoch === parcel.epoch))));
  }

  async close(): Promise<void> {
    this.#isClosing = true;
    await this.#working;
  }

  async #work(): Promise<void> {
    for (let pauseMs = GATHER_MS; this.#gathered.size > 0; ) {
      await setTimeout(pauseMs);
      const batch = [...this.#gathered.values()];
      this.#gathered = new Map();
      this.#waitingBytes = 0;
      const startMs = performance.now();
      this.#writingSinceMs = startMs;
      const failures = await this.#write(batch);
      this.#writingSinceMs = undefined;
      const [failure] = failures;
      if (failure && failure !== this.failure)
        this.#log.error(`Cannot store entries, so no receipts go out: ${failure}`);
      this.failure = failure;
      const gatherMs = Math.min(MAX_GATHER_MS, batch.length * GATHER_MS_PER_GATEWAY) - (performance.now() - startMs);
      pauseMs = failures.length === batch.length ? RETRY_MS : Math.max(GATHER_MS, gatherMs);
    }
    this.#working = undefined;
  }

  /** Resolves with a reason for each gateway that could not be stored. */
  async #write(batch: Delivery[], isRetry = false): Promise<string[]> {
    const outcome = await this.#commit(batch).catch(
      (error: NodeJS.ErrnoException) => error.message || String(error.code),
    );
    if (typeof outcome !== 'string') {
      outcome();
      return [];
    }
    const isUp = await this.#database.transaction(async () => true).catch(() => false);
    // By halves, so that one gateway's fault does not stop the others. Once more, since hubs can deadlock.
    if (isUp && batch.length > 1) {
      const half = batch.length >> 1;
      return [...(await this.#write(batch.slice(0, half))), ...(await this.#write(batch.slice(half)))];
    }
    if (isUp && !isRetry) return this.#write(batch, true);
    for (const listener of batch.flatMap(({ listeners }) => listeners)) listener([]);
    return batch.map(() => outcome);
  }

  /** Resolves with what is to be done now that it is committed. */
  #commit(batch: Delivery[]): Promise<() => void> {
    const observer = this.#observer;
    return this.#database.transaction(async (sql) => {
      const own = await observer.secure(
        sql,
        batch.map(({ gatewayId }) => gatewayId),
      );
      const arrivals = batch
        .filter(({ gatewayId }) => own.has(gatewayId))
        .map(({ gatewayId, parcels }) => ({ gatewayId, parcels, announced: observer.announcedEpoch(gatewayId) }));
      const stored = await storeArrivals(sql, arrivals, new Date().toISOString());
      const runs = stored.filter(({ entries }) => entries.length > 0);
      const committed = runs.length > 0 ? await observer.onEntries?.(sql, runs) : undefined;
      return () => {
        for (const one of stored) this.#report(one);
        for (const delivery of batch) {
          const { gatewayId, listeners } = delivery;
          for (const listener of listeners) listener(stored.filter((one) => one.gatewayId === gatewayId));
          if (!own.has(gatewayId)) this.#keepForLease(delivery);
        }
        committed?.();
      };
    });
  }

  #report(stored: Stored): void {
    const { gatewayId, epoch, entries, problem } = stored;
    this.storedEntries += entries.length;
    if (problem) this.#log.error({ gatewayId, epoch }, problem.message);
    this.#observer.onStored(stored);
  }

  #keepForLease({ gatewayId, sinceMs, bytes, parcels }: Delivery): void {
    const isOver = this.#isClosing || this.isFull || performance.now() - sinceMs > AWAIT_LEASE_MS;
    if (isOver || !this.#observer.wants(gatewayId)) return;
    for (const parcel of parcels) this.add(gatewayId, parcel, bytes / parcels.length).sinceMs = sinceMs;
  }
}
