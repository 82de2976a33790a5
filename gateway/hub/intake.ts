// Gathers what arrives into batches, so that one commit serves many entries.
import { setTimeout } from 'node:timers/promises';
import type { Log } from '../base/log.js';
import { type Stored, storeParcels } from './chains.js';
import type { HubDatabase } from './database.js';
import type { Extension, Run } from './extension.js';
import type { Parcel } from './messages.js';

const GATHER_MS = 10;
const RETRY_MS = 500;
const LAGGING_AFTER_MS = 400;
/** Beyond this, live entries are let go. They are resent or fetched once the database has caught up. */
const MAX_WAITING_BYTES = 16 * 2 ** 20;

interface Delivery {
  parcels: Parcel[];
  listeners: ((stored: Stored[]) => void)[];
}

interface Observer extends Pick<Extension, 'onEntries'> {
  announcedEpoch(gatewayId: string): string | undefined;
  /** After the commit. */
  onStored(gatewayId: string, stored: Stored): void;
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
    const delivery = this.#gathered.get(gatewayId) ?? { parcels: [], listeners: [] };
    this.#gathered.set(gatewayId, delivery);
    this.#waitingBytes += bytes;
    const same = delivery.parcels.find(({ epoch }) => epoch === parcel.epoch);
    if (same) {
      same.entries.push(...parcel.entries);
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

  async idle(): Promise<void> {
    await this.#working;
  }

  async #work(): Promise<void> {
    while (this.#gathered.size > 0) {
      await setTimeout(this.failure ? RETRY_MS : GATHER_MS);
      const batch = [...this.#gathered];
      this.#gathered = new Map();
      this.#waitingBytes = 0;
      this.#writingSinceMs = performance.now();
      await this.#write(batch);
      this.#writingSinceMs = undefined;
    }
    this.#working = undefined;
  }

  async #write(batch: [string, Delivery][]): Promise<void> {
    const now = new Date().toISOString();
    const results = await Promise.allSettled(
      batch.map(async ([gatewayId, { parcels }]) => {
        const { stored, committed } = await this.#database.transaction(async (sql) => {
          const announced = this.#observer.announcedEpoch(gatewayId);
          const stored = await storeParcels(sql, gatewayId, parcels, { announced, now });
          const runs: Run[] = stored.map(({ epoch, fresh }) => ({ gatewayId, epoch, entries: fresh }));
          return { stored, committed: await this.#observer.onEntries?.(sql, runs) };
        });
        committed?.();
        return stored;
      }),
    );
    const reason = results.find((result) => result.status === 'rejected')?.reason as NodeJS.ErrnoException | undefined;
    const failure = reason && (reason.message || String(reason.code));
    if (failure && failure !== this.failure) this.#log.error(`Cannot store entries, so no receipts go out: ${failure}`);
    this.failure = failure;
    batch.forEach(([id, { listeners }], at) => {
      const result = results[at];
      const all = result?.status === 'fulfilled' ? result.value : [];
      for (const stored of all) {
        this.storedEntries += stored.fresh.length;
        if (stored.problem) this.#log.error({ gatewayId: id, epoch: stored.epoch }, stored.problem.message);
        this.#observer.onStored(id, stored);
      }
      for (const listener of listeners) listener(all);
    });
  }
}
