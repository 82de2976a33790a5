// Whose entries a hub subscribes to: everyone's, unless other hubs' gateways send so much that it pays to name its own.
import type { Connection } from '../interfaces/uplink/connection.js';
import type { Leases } from './leases.js';

/** In one round of the leases. */
const FOREIGN_ENTRIES_TO_NARROW = 200;
/** Then it hears everyone for a round, which finds a sender that publishes no status. */
const NARROW_FOR_MS = 60_000;

export const entriesTopic = (root: string, gatewayId = '+'): string => `${root}/${gatewayId}/audit`;

export class Hearing {
  readonly #root: string;
  readonly #connection: Connection;
  /** Empty while it hears everyone. */
  readonly #named = new Set<string>();
  #foreignEntries = 0;
  #narrowUntilMs = 0;
  #hubCount = 0;
  #isAdjusting = false;
  /** Some brokers allow a connection only a few subscriptions. */
  #isLimited = false;

  /** The connection starts out subscribed to everyone. */
  constructor(root: string, connection: Connection) {
    this.#root = root;
    this.#connection = connection;
  }

  heardForeign(): void {
    this.#foreignEntries++;
  }

  async adjust(leases: Leases, known: Iterable<string>): Promise<void> {
    const isCrowded = this.#foreignEntries > FOREIGN_ENTRIES_TO_NARROW;
    this.#foreignEntries = 0;
    if (this.#isAdjusting || this.#isLimited) return;
    this.#isAdjusting = true;
    const unnamed = (): string[] => [...known].filter((id) => leases.wants(id) && !this.#named.has(id));
    if (this.#named.size === 0) {
      this.#hubCount = leases.hubCount;
      if (isCrowded) await this.#narrow(unnamed());
    } else if (leases.hubCount !== this.#hubCount || performance.now() > this.#narrowUntilMs) await this.#widen();
    else if (!(await this.#name(unnamed()))) await this.#widen();
    this.#isAdjusting = false;
  }

  // Each change subscribes before it unsubscribes, so an entry may come twice but none is missed.
  async #narrow(gatewayIds: string[]): Promise<void> {
    if (gatewayIds.length === 0) return;
    this.#narrowUntilMs = performance.now() + NARROW_FOR_MS;
    await ((await this.#name(gatewayIds)) ? this.#connection.unsubscribe([entriesTopic(this.#root)]) : this.#widen());
  }

  async #widen(): Promise<void> {
    await this.#connection.subscribe({ [entriesTopic(this.#root)]: { qos: 1 } });
    const topics = [...this.#named].map((id) => entriesTopic(this.#root, id));
    this.#named.clear();
    await this.#connection.unsubscribe(topics);
  }

  /** Resolves with whether the broker took them all. */
  async #name(gatewayIds: string[]): Promise<boolean> {
    for (const id of gatewayIds) this.#named.add(id);
    const filters = gatewayIds.map((id) => [entriesTopic(this.#root, id), { qos: 1 }]);
    this.#isLimited = (await this.#connection.subscribe(Object.fromEntries(filters))).length > 0;
    return !this.#isLimited;
  }
}
