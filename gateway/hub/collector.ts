// The hub's side of the central broker.
import { randomUUID } from 'node:crypto';
import type { HubConfig } from '../../config/hub.js';
import { PIECE_TYPE } from '../../domain/audit/cloud-event.js';
import type { Log } from '../base/log.js';
import type { Connection, Inbound, Subscriptions } from '../interfaces/uplink/connection.js';
import { Link } from '../interfaces/uplink/link.js';
import { Reassembly } from '../interfaces/uplink/pieces.js';
import { Calls } from './calls.js';
import type { HubDatabase } from './database.js';
import type { Extension } from './extension.js';
import { Fleet } from './fleet.js';
import { Intake } from './intake.js';
import { isName, objectIn, readEntry, readStatus } from './messages.js';

const SHARE_GROUP = 'floorgate-hub';
/** Messages are acknowledged on arrival, since the receipt is the promise. A wide window keeps the broker's queue short. */
const RECEIVE_MAXIMUM = 10_000;

export class Collector {
  readonly intake: Intake;
  readonly fleet: Fleet;
  readonly link: Link;
  readonly calls: Calls;
  extension: Extension = {};
  ignoredMessages = 0;

  readonly #root: string;
  readonly #log: Log;
  readonly #pieces = new Reassembly();

  constructor({ broker, topicRoot }: HubConfig, database: HubDatabase, log: Log) {
    this.#root = topicRoot;
    this.#log = log;
    this.calls = new Calls(topicRoot, broker.timeoutMs, log);
    this.intake = new Intake(
      database,
      {
        announcedEpoch: (gatewayId) => this.fleet.statusOf(gatewayId)?.epoch,
        onEntries: async (sql, runs) => this.extension.onEntries?.(sql, runs),
        onStored: (gatewayId, { epoch, chain }) => {
          const isCurrent = (this.fleet.statusOf(gatewayId)?.epoch ?? epoch) === epoch;
          if (chain && isCurrent) this.calls.sendReceipt(gatewayId, { epoch, seq: chain.seq, hash: chain.hash });
        },
      },
      log,
    );
    this.fleet = new Fleet({ read: database.read, calls: this.calls, intake: this.intake, log });
    const clientId = broker.clientId ?? `floorgate-hub-${randomUUID().slice(0, 8)}`;
    this.link = new Link(
      broker,
      {
        // The broker would deal a share of the entries to the session of a hub that is gone.
        session: () => ({ clientId, persistent: false, receiveMaximum: RECEIVE_MAXIMUM }),
        subscriptions: (connection) => this.#subscriptions(database.shared, connection),
        onMessage: (message, connection) => this.#take(message, connection),
        onUp: (connection) => this.#use(connection),
      },
      log,
    );
  }

  async close(): Promise<void> {
    await this.link.close();
    await this.fleet.close();
    await this.intake.idle();
  }

  #subscriptions(shared: boolean, { version, announced }: Connection): Subscriptions {
    const canShare = version === '5' && announced.sharedSubscriptionAvailable !== false;
    const share = shared && canShare ? `$share/${SHARE_GROUP}/` : '';
    // Entries first: a status that is heard makes the hub fetch whatever came before it.
    return {
      [`${share}${this.#root}/+/audit`]: { qos: 1 },
      [`${this.#root}/+/response/+`]: { qos: 1 },
      [`${this.#root}/+/status`]: { qos: 1 },
    };
  }

  #use(connection: Connection): void {
    if (this.calls.sendOn(connection)) connection.ended.then(() => this.fleet.forgetAll());
  }

  #take({ topic, payload, acknowledge }: Inbound, connection: Connection): void {
    acknowledge();
    this.#use(connection);
    const [gatewayId, kind] = topic.slice(this.#root.length + 1).split('/');
    if (isName(gatewayId) && this.#read(gatewayId, kind, payload)) return;
    // The 1st, 2nd, 4th, 8th and so on, so that a flood cannot fill the journal.
    if (Number.isInteger(Math.log2(++this.ignoredMessages))) {
      this.#log.warn({ topic: topic.slice(0, 500), count: this.ignoredMessages }, 'Ignored a malformed message');
    }
  }

  /** Returns whether the message made sense. */
  #read(gatewayId: string, kind: string | undefined, payload: Buffer): boolean {
    if (kind === 'response') {
      this.calls.takeResponse(gatewayId, payload);
      return true;
    }
    if (kind === 'status') {
      const status = readStatus(payload);
      if (!status && payload.length > 0) return false;
      const before = this.fleet.statusOf(gatewayId);
      this.fleet.takeStatus(gatewayId, status);
      this.extension.onStatus?.(gatewayId, status, before);
      return true;
    }
    const event = objectIn(payload);
    if (event.type !== PIECE_TYPE) return this.#takeEntry(gatewayId, event, payload.length);
    const whole = this.#pieces.take(gatewayId, event.data);
    return typeof whole === 'string' ? whole === 'waiting' : this.#takeEntry(gatewayId, objectIn(whole), whole.length);
  }

  #takeEntry(gatewayId: string, event: Record<string, unknown>, bytes: number): boolean {
    const parcel = readEntry(gatewayId, event);
    if (!parcel) return false;
    for (const { seq } of parcel.entries) this.fleet.sawEntry(gatewayId, parcel.epoch, seq);
    if (!this.intake.isFull) this.intake.add(gatewayId, parcel, bytes);
    return true;
  }
}
