// The gateway's side of the central broker: audit entries and retained topics go up, receipts and requests come down.
import { setTimeout } from 'node:timers/promises';
import type { UplinkConfig } from '../../../config/uplink.js';
import { statusOf } from '../../cell/bulletins.js';
import type { Services } from '../../commands/command.js';
import type { UplinkHealth } from '../../operation/uplink-health.js';
import type { Connection, Inbound } from './connection.js';
import { Cursor } from './cursor.js';
import { allowedCommands, Downlink } from './downlink.js';
import { Link, type Party } from './link.js';
import { Notices } from './notices.js';
import { Outbox } from './outbox.js';
import { SessionWatch } from './session-watch.js';

const REQUESTS_IN_FLIGHT = 20;
/** How long a stopping gateway waits for its last entries to leave, and again for its last status. */
const FAREWELL_MS = 500;

const ifFinite = (limit?: number): number | undefined =>
  Number.isFinite(limit) ? Math.round(limit as number) : undefined;

export class Uplink {
  readonly #services: Services;
  readonly #config: UplinkConfig;
  readonly #prefix: string;
  readonly #allowed: Set<string>;
  readonly #cursor: Cursor;
  readonly #outbox: Outbox;
  readonly #notices: Notices;
  readonly #session: SessionWatch;
  readonly #link: Link;
  readonly #stopListening: () => void;
  #downlink: Downlink | undefined;
  #oldest: { seq: number; writtenAtMs: number } | undefined;
  #rejectedReceipts = 0;
  #lastRejectedReceipt: string | undefined;

  /** Returns at once, and connects in the background. */
  constructor(services: Services, config: UplinkConfig) {
    this.#services = services;
    this.#config = config;
    this.#prefix = `${services.config.topicRoot}/${services.config.gateway.id}/`;
    this.#allowed = allowedCommands(config.allowCommands);
    this.#cursor = new Cursor(services.store);
    this.#outbox = new Outbox(services, config, this.#cursor, `${this.#prefix}audit`);
    this.#notices = new Notices(services, config, this.#prefix);
    this.#session = new SessionWatch(services, () => this.#notices.sayStatus());
    this.#stopListening = services.store.audit.onGrowth(() => this.#outbox.wake());
    this.#link = new Link(config, this.#party(), services.log);
  }

  get health(): UplinkHealth {
    const { connection, error } = this.#link;
    return {
      configured: true,
      connected: connection !== undefined,
      backlog: this.#cursor.backlog,
      confirm: this.#config.confirm,
      confirmedSeq: this.#cursor.seq,
      oldestUnconfirmedSeconds: this.#oldestUnconfirmedSeconds(),
      mqttVersion: connection?.version,
      error,
      stuck: this.#outbox.stuck,
      refused: this.#notices.refused,
      sessionLost: this.#session.lastLoss,
      maxBytes: ifFinite(connection?.maxBytes),
      perSecond: ifFinite(connection?.perSecond),
      retain: connection?.retains,
      sessionExpirySeconds: connection?.announced.sessionExpiryInterval,
      rejectedReceipts: this.#config.confirm === 'receipt' ? this.#rejectedReceipts : undefined,
      lastRejectedReceipt: this.#lastRejectedReceipt,
    };
  }

  /** While the store still takes writes. */
  async close(): Promise<void> {
    const deadlineMs = performance.now() + FAREWELL_MS;
    while (this.#link.connection && !this.#outbox.isFlushed && performance.now() < deadlineMs) await setTimeout(5);
    this.#stopListening();
    this.#outbox.close();
    this.#session.close();
    await Promise.race([this.#notices.close(), setTimeout(FAREWELL_MS, undefined, { ref: false })]);
    await this.#link.close();
    await this.#cursor.close();
  }

  #party(): Party {
    const prefix = this.#prefix;
    return {
      session: () => ({
        // Brokers refuse a slash in a client id where they build access rules from it.
        clientId: this.#config.clientId ?? prefix.slice(0, -1).replaceAll('/', '.'),
        persistent: true,
        receiveMaximum: REQUESTS_IN_FLIGHT,
        will: {
          topic: `${prefix}status`,
          payload: JSON.stringify({
            ...statusOf(this.#services, false),
            backlog: this.#cursor.backlog,
            sessionLost: this.#session.lastLoss,
          }),
        },
      }),
      subscriptions: (connection) => {
        this.#session.opened(connection.sessionPresent);
        const names = connection.announced.wildcardSubscriptionAvailable === false ? [...this.#allowed] : ['#'];
        return {
          // With `rap`, an MQTT 5 broker shows the retain flag on a live request too.
          ...Object.fromEntries(names.map((name) => [`${prefix}request/${name}`, { qos: 1, rap: true }])),
          // At QoS 0, receipts neither wait behind requests nor use up the broker's queue for them during an outage.
          ...(this.#config.confirm === 'receipt' && { [`${prefix}audit/receipt`]: { qos: 0 } }),
        };
      },
      onMessage: (message, connection) => this.#take(message, connection),
      onUp: (connection) => {
        this.#session.subscribed();
        this.#notices.sendOn(connection);
        this.#outbox.sendOn(connection);
      },
    };
  }

  #take(message: Inbound, connection: Connection): void {
    if (message.topic === `${this.#prefix}audit/receipt`) {
      message.acknowledge();
      if (this.#config.confirm === 'receipt') this.#takeReceipt(message.payload);
      return;
    }
    if (this.#downlink?.connection !== connection) {
      this.#downlink = new Downlink(this.#services, this.#prefix, this.#allowed, connection);
    }
    this.#downlink.take(message);
  }

  #takeReceipt(payload: Buffer): void {
    const read = this.#cursor.readReceipt(payload);
    if (typeof read === 'number') {
      this.#outbox.confirm(read);
      return;
    }
    this.#lastRejectedReceipt = read;
    // The 1st, 2nd, 4th, 8th and so on, so that a flood cannot fill the journal.
    if (Number.isInteger(Math.log2(++this.#rejectedReceipts))) {
      this.#services.log.warn({ count: this.#rejectedReceipts }, `Rejected a receipt: ${read}`);
    }
  }

  #oldestUnconfirmedSeconds(): number | undefined {
    const { store, clock } = this.#services;
    const seq = this.#cursor.seq + 1;
    if (this.#cursor.backlog === 0) return undefined;
    try {
      if (this.#oldest?.seq !== seq)
        this.#oldest = { seq, writtenAtMs: Date.parse(store.audit.at(seq)?.timestamp ?? '') };
    } catch {
      // The entry is damaged, which `stuck` reports.
      return undefined;
    }
    return Math.max(0, Math.floor((clock.nowMs() - this.#oldest.writtenAtMs) / 1000)) || 0;
  }
}
