// The hub's side of the central broker.
import { randomUUID } from 'node:crypto';
import type { HubConfig } from '../../config/hub.js';
import { PIECE_TYPE } from '../../domain/audit/cloud-event.js';
import type { Log } from '../base/log.js';
import type { Connection, Inbound } from '../interfaces/uplink/connection.js';
import { Link } from '../interfaces/uplink/link.js';
import { Reassembly } from '../interfaces/uplink/pieces.js';
import { Calls } from './calls.js';
import type { HubDatabase } from './database.js';
import type { Extension } from './extension.js';
import { Fleet } from './fleet.js';
import { entriesTopic, Hearing } from './hearing.js';
import { Intake } from './intake.js';
import { ALL_LEASES, type Leases, SharedLeases } from './leases.js';
import { isName, objectIn, readEntry, readStatus } from './messages.js';

/** Messages are acknowledged on arrival, since the receipt is the promise. A wide window keeps the broker's queue short. */
const RECEIVE_MAXIMUM = 10_000;

export class Collector {
  readonly intake: Intake;
  readonly fleet: Fleet;
  readonly calls: Calls;
  readonly leases: Leases;
  /** Once it has started. */
  link: Link | undefined;
  ignoredMessages = 0;

  readonly #config: HubConfig;
  readonly #root: string;
  readonly #log: Log;
  readonly #pieces = new Reassembly();
  #extension: Extension = {};
  #hearing: Hearing | undefined;

  constructor(config: HubConfig, database: HubDatabase, log: Log) {
    this.#config = config;
    this.#root = config.topicRoot;
    this.#log = log;
    this.calls = new Calls(config.topicRoot, config.broker.timeoutMs, log);
    const observer = {
      isAble: () => this.link?.connection?.isEnded === false,
      knownGateways: () => this.fleet.ids(),
      onRound: () => void this.#hearing?.adjust(this.leases, this.fleet.ids()),
    };
    const { shared, read } = database;
    const leases = shared ? new SharedLeases(shared.hubId, shared.sql, observer, log) : ALL_LEASES;
    this.leases = leases;
    this.intake = new Intake(
      database,
      {
        wants: (gatewayId) => leases.wants(gatewayId),
        secure: (sql, gatewayIds) => leases.secure(sql, gatewayIds),
        announcedEpoch: (gatewayId) => this.fleet.statusOf(gatewayId)?.epoch,
        onEntries: async (sql, runs) => this.#extension.onEntries?.(sql, runs),
        onStored: ({ gatewayId, epoch, chain }) => {
          if (!chain || (this.fleet.statusOf(gatewayId)?.epoch ?? epoch) !== epoch) return;
          this.fleet.stored(gatewayId, epoch, chain.seq);
          this.calls.sendReceipt(gatewayId, { epoch, seq: chain.seq, hash: chain.hash });
        },
      },
      log,
    );
    this.fleet = new Fleet({ read, calls: this.calls, intake: this.intake, leases, log });
  }

  start(extension: Extension): void {
    const { broker } = this.#config;
    const clientId = broker.clientId ?? `floorgate-hub-${randomUUID().slice(0, 8)}`;
    this.#extension = extension;
    this.link = new Link(
      broker,
      {
        // What a hub misses is resent or fetched, so the broker need keep nothing for it.
        session: () => ({ clientId, persistent: false, receiveMaximum: RECEIVE_MAXIMUM }),
        // Entries first: a status that is heard makes the hub fetch whatever came before it.
        subscriptions: () => ({
          [entriesTopic(this.#root)]: { qos: 1 },
          [`${this.#root}/+/response/+`]: { qos: 1 },
          [`${this.#root}/+/status`]: { qos: 1 },
        }),
        onMessage: (message, connection) => this.#take(message, connection),
        onUp: (connection) => this.#use(connection),
      },
      this.#log,
    );
  }

  async close(): Promise<void> {
    await this.link?.close();
    await this.fleet.close();
    await this.intake.close();
    await this.leases.close();
  }

  #use(connection: Connection): void {
    if (!this.calls.sendOn(connection)) return;
    this.#hearing = new Hearing(this.#root, connection);
    connection.ended.then(() => this.fleet.forgetAll());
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
      this.#extension.onStatus?.(gatewayId, status, before);
      return true;
    }
    if (!this.leases.wants(gatewayId)) {
      this.#hearing?.heardForeign();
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
