// One connection to the central broker. It is never reused, so the library neither queues nor resends anything.
import { readFileSync } from 'node:fs';
import type { Socket } from 'node:net';
import { connect, type IClientOptions, type IClientSubscribeOptions, type IConnackPacket, type MqttClient } from 'mqtt';
import type { CentralBrokerConfig } from '../../../config/uplink.js';

export type MqttVersion = '5' | '3.1.1';
export type Subscriptions = Record<string, IClientSubscribeOptions>;

/** MQTT 3.1.1 cannot say what a broker takes. This is Mosquitto's default. */
const IN_FLIGHT_UNANNOUNCED = 20;
const IN_FLIGHT_ANNOUNCED = 200;
/** A large message is given time to cross a link as slow as this. */
const SLOWEST_BYTES_PER_MS = 10;
const MAX_INBOUND_BYTES = 16 * 2 ** 20;
const PUBLISH_OVERHEAD_BYTES = 10;
const NEVER_EXPIRES = 0xffff_ffff;
const PUBACK = 0x40;
/** CONNACK codes by which a broker says that it does not speak MQTT 5. */
const VERSION_REFUSED: unknown[] = [1, 132];
const ACKNOWLEDGED_BY_HAND = new Error('acknowledged by hand');

export interface Session {
  clientId: string;
  /** The broker keeps messages for us while we are away. */
  persistent: boolean;
  /** How many unacknowledged messages an MQTT 5 broker may send us. */
  receiveMaximum: number;
  will?: { topic: string; payload: string };
}

export interface Inbound {
  topic: string;
  payload: Buffer;
  retain: boolean;
  /** Whether the broker sends it again on the next connection, unless it is acknowledged. */
  redelivered: boolean;
  acknowledge(): void;
}

/** `lost`: the connection ended first, and the broker may or may not have the message. */
export type Outcome = 'taken' | 'lost' | { refused: string };

interface Outbound {
  topic: string;
  payload: string;
  retain: boolean;
  bytes: number;
  settle(outcome: Outcome): void;
}

function clientOptions(config: CentralBrokerConfig, version: MqttVersion, session: Session): IClientOptions {
  const { username, password, tls } = config;
  const read = (file?: string): Buffer | undefined => (file === undefined ? undefined : readFileSync(file));
  return {
    protocolVersion: version === '5' ? 5 : 4,
    clientId: session.clientId,
    clean: !session.persistent,
    keepalive: config.keepaliveSeconds,
    connectTimeout: config.timeoutMs,
    reconnectPeriod: 0,
    resubscribe: false,
    // The cache is 65,536 buffers.
    writeCache: false,
    log: () => {},
    will: session.will && { ...session.will, qos: 1, retain: true },
    properties: {
      sessionExpiryInterval: session.persistent ? NEVER_EXPIRES : 0,
      receiveMaximum: session.receiveMaximum,
      maximumPacketSize: MAX_INBOUND_BYTES,
    },
    ...(username !== undefined && { username, password }),
    ...(tls && { ca: read(tls.caFile), cert: read(tls.certFile), key: read(tls.keyFile), passphrase: tls.passphrase }),
  };
}

export class Connection {
  /** Resolves with whether the broker let us in. */
  readonly opened: Promise<boolean>;
  /** Resolves with the cause. */
  readonly ended: Promise<string>;
  isEnded = false;
  versionRefused = false;
  /** How many messages may await the broker's acknowledgement. */
  window = 1;

  readonly #client: MqttClient;
  readonly #timeoutMs: number;
  readonly #waiting: Outbound[] = [];
  readonly #inFlight = new Set<Outbound>();
  /** The bytes of the PUBACKs that we owe. A write for each would be a third of a hub's work. */
  readonly #acks: number[] = [];
  #bytesInFlight = 0;
  #maxPacketBytes = Number.POSITIVE_INFINITY;
  #progressAtMs = 0;
  #watchdog: NodeJS.Timeout | undefined;
  #announceEnd: (cause: string) => void = () => {};

  /** Throws if a TLS file cannot be used. */
  constructor(
    config: CentralBrokerConfig,
    readonly version: MqttVersion,
    session: Session,
    onMessage: (message: Inbound, connection: Connection) => void,
  ) {
    const client = connect(config.url, clientOptions(config, version, session));
    this.#client = client;
    this.#timeoutMs = config.timeoutMs;
    (client.stream as Partial<Socket>).setNoDelay?.(true);
    this.ended = new Promise((resolve) => {
      this.#announceEnd = resolve;
    });
    this.opened = new Promise((resolve) => {
      this.ended.then(() => resolve(false));
      client.once('connect', (connack) => {
        this.#takeLimits(config, connack);
        resolve(true);
      });
    });
    client.on('error', (error) => {
      const { code } = error as { code?: unknown };
      this.versionRefused ||= VERSION_REFUSED.includes(code);
      this.drop(error.message || String(code));
    });
    client.on('disconnect', ({ reasonCode }) => this.drop(`the broker disconnected with reason code ${reasonCode}`));
    client.on('close', () => this.drop('the broker closed the connection'));
    // Holding the library's callback until a commit would also hold back every PUBACK and ping behind it.
    client.handleMessage = ({ topic, payload, retain, qos, messageId = 0 }, next) => {
      const acknowledge = (): void => {
        if (qos !== 1) return;
        if (this.#acks.length === 0) setImmediate(() => this.#sendAcks());
        this.#acks.push(PUBACK, 2, messageId >> 8, messageId & 0xff);
      };
      const message = { topic, payload: payload as Buffer, retain, redelivered: qos === 1, acknowledge };
      if (!this.isEnded) onMessage(message, this);
      next(ACKNOWLEDGED_BY_HAND);
    };
  }

  /** Resolves with the filters that the broker refused. */
  async subscribe(filters: Subscriptions): Promise<string[]> {
    const deadline = setTimeout(() => this.drop('the broker did not answer a subscription in time'), this.#timeoutMs);
    const refused: string[] = [];
    const asked = Object.entries(filters).map(([filter, options]) =>
      this.#client.subscribeAsync(filter, options).catch(() => refused.push(filter)),
    );
    await Promise.race([Promise.all(asked), this.ended]);
    clearTimeout(deadline);
    return refused;
  }

  /** Why the broker has said that it will not take a message this large, if it has. */
  tooLarge(topic: string, payloadBytes: number): string | undefined {
    const bytes = Buffer.byteLength(topic) + payloadBytes + PUBLISH_OVERHEAD_BYTES;
    return bytes > this.#maxPacketBytes
      ? `it is ${bytes} bytes, and the broker takes at most ${this.#maxPacketBytes}`
      : undefined;
  }

  /** At QoS 1, in the order of the calls. Each caller bounds how many it has unsettled. */
  publish(topic: string, payload: string, retain = false): Promise<Outcome> {
    return new Promise((settle) => {
      const bytes = Buffer.byteLength(payload);
      const refused = this.tooLarge(topic, bytes);
      if (this.isEnded) return settle('lost');
      if (refused) return settle({ refused });
      this.#waiting.push({ topic, payload, retain, bytes, settle });
      this.#fillWindow();
    });
  }

  /** Ends it at once. The broker publishes the will. */
  drop(cause: string): void {
    if (this.isEnded) return;
    this.isEnded = true;
    clearInterval(this.#watchdog);
    this.#client.end(true);
    this.#client.stream.destroy();
    for (const { settle } of [...this.#inFlight, ...this.#waiting.splice(0)]) settle('lost');
    this.#announceEnd(cause);
  }

  /** Says goodbye, so that the broker discards the will, if nothing is still unacknowledged. */
  async close(withinMs: number): Promise<void> {
    const deadline = setTimeout(() => this.drop('stopping'), withinMs);
    this.#sendAcks();
    if (this.#client.connected && this.#inFlight.size === 0) this.#client.end();
    else this.drop('stopping');
    await this.ended;
    clearTimeout(deadline);
  }

  #takeLimits({ maxInFlight }: CentralBrokerConfig, { properties }: IConnackPacket): void {
    const usual = this.version === '5' ? IN_FLIGHT_ANNOUNCED : IN_FLIGHT_UNANNOUNCED;
    this.window = Math.min(maxInFlight ?? usual, properties?.receiveMaximum || Number.POSITIVE_INFINITY);
    this.#maxPacketBytes = properties?.maximumPacketSize ?? Number.POSITIVE_INFINITY;
    if (this.isEnded) return;
    this.#watchdog = setInterval(() => {
      const allowedMs = this.#timeoutMs + this.#bytesInFlight / SLOWEST_BYTES_PER_MS;
      if (this.#inFlight.size > 0 && performance.now() - this.#progressAtMs > allowedMs) {
        this.drop('the broker did not acknowledge a message in time');
      }
    }, this.#timeoutMs / 4);
  }

  #sendAcks(): void {
    if (this.#acks.length > 0 && this.#client.stream.writable)
      this.#client.stream.write(Buffer.from(this.#acks.splice(0)));
  }

  #fillWindow(): void {
    while (this.#inFlight.size < this.window && this.#waiting.length > 0) {
      const message = this.#waiting.shift() as Outbound;
      if (this.#inFlight.size === 0) this.#progressAtMs = performance.now();
      this.#inFlight.add(message);
      this.#bytesInFlight += message.bytes;
      this.#sendAcks();
      this.#client.publish(message.topic, message.payload, { qos: 1, retain: message.retain }, (error) => {
        if (this.isEnded) return;
        // Without a reason code, the error is the library's own, and not the broker's word on this message.
        if (error && typeof (error as { code?: unknown }).code !== 'number') return this.drop(error.message);
        this.#inFlight.delete(message);
        this.#bytesInFlight -= message.bytes;
        this.#progressAtMs = performance.now();
        message.settle(error ? { refused: error.message } : 'taken');
        this.#fillWindow();
      });
    }
  }
}
