// Looks for work: gateways to admit, and orders to send to those that this hub speaks for.
import { isPostgres } from '../../../config/hub.js';
import type { HubServices } from '../extension.js';
import { groupedBy } from '../rows.js';
import { Admission } from './admission.js';
import { Courier } from './courier.js';
import type { Order } from './requests.js';

/** Only on PostgreSQL can another hub have left an order. */
const LOOK_EVERY_MS = { shared: 50, alone: 200 };

export class Dispatcher {
  readonly #hub: HubServices;
  readonly #admission: Admission;
  readonly #couriers = new Map<string, Courier>();
  #timer: NodeJS.Timeout | undefined;
  /** The plant's, as it was last read. */
  #version: number | undefined;
  #withOrders: string[] = [];
  #looking: Promise<void> | undefined;
  #isWanted = false;
  #isClosed = false;
  #failure: string | undefined;

  constructor(hub: HubServices) {
    this.#hub = hub;
    this.#admission = new Admission(hub, this.wake);
  }

  /** The gateway has come online, or has another epoch. Nothing waits for its turn any longer. */
  heardOf(gatewayId: string): void {
    const everyMs = LOOK_EVERY_MS[isPostgres(this.#hub.config.database) ? 'shared' : 'alone'];
    this.#timer ??= setInterval(this.wake, everyMs).unref();
    this.#admission.heardOf(gatewayId);
    this.#couriers.delete(gatewayId);
  }

  wake = (): void => {
    this.#isWanted = true;
    this.#looking ??= this.#lookWhileWanted();
  };

  async close(): Promise<void> {
    this.#isClosed = true;
    clearInterval(this.#timer);
    await this.#looking;
    await this.#admission.close();
  }

  async #lookWhileWanted(): Promise<void> {
    // So that the promise is on record before it can end.
    await undefined;
    while (this.#isWanted && !this.#isClosed) {
      this.#isWanted = false;
      const failure = await this.#look().then(
        () => undefined,
        (error: Error) => error.message,
      );
      if (failure !== undefined) this.#version = undefined;
      if (failure !== undefined && failure !== this.#failure) this.#hub.log.error(`Cannot send orders: ${failure}`);
      this.#failure = failure;
    }
    this.#looking = undefined;
  }

  async #look(): Promise<void> {
    const { read, statusOf, holds } = this.#hub;
    const version = (await read.all<{ version: number }>('SELECT version FROM hub_plant'))[0]?.version;
    const hasChanged = version !== this.#version;
    this.#version = version;
    if (hasChanged) {
      const text = 'SELECT DISTINCT gateway_id FROM hub_orders WHERE done_epoch IS NULL';
      this.#withOrders = (await read.all<Order>(text)).map(({ gateway_id }) => gateway_id);
    }
    const reachable = new Set(this.#withOrders.filter((id) => statusOf(id)?.online && holds(id)));
    for (const id of this.#couriers.keys()) if (!reachable.has(id)) this.#couriers.delete(id);
    await this.#load([...reachable].filter((id) => hasChanged || !this.#couriers.has(id)));
    await Promise.all([...this.#couriers.values()].map((courier) => courier.work()));
    await this.#admission.look(hasChanged);
  }

  /** In one statement with the epoch, so that no epoch is sent an order that was outdated before it was admitted. */
  async #load(gatewayIds: string[]): Promise<void> {
    if (gatewayIds.length === 0) return;
    const { read, statusOf } = this.#hub;
    const pending = await read.all<Order & { epoch: string }>(
      `SELECT id, gateway_id, subject, command, input, error, epoch FROM hub_orders JOIN hub_lives USING (gateway_id)
        WHERE gateway_id ${read.inTexts} AND done_epoch IS NULL AND is_admitted = 1 ORDER BY n`,
      JSON.stringify(gatewayIds),
    );
    const byGateway = groupedBy(pending, ({ gateway_id }) => gateway_id);
    for (const id of gatewayIds) {
      const epoch = statusOf(id)?.epoch ?? '';
      const known = this.#couriers.get(id);
      const courier = known?.epoch === epoch ? known : new Courier(this.#hub, id, epoch, this.wake);
      courier.take((byGateway.get(id) ?? []).filter((order) => order.epoch === epoch));
      this.#couriers.set(id, courier);
    }
  }
}
