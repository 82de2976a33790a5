// One connection to the central broker. It is never reused, so the library neither queues nor resends anything.
import { readFileSync } from 'node:fs';
import type { Socket } from 'node:net';
import { connect, type IClientOptions, type IClientSubscribeOptions, type IConnackPacket, type MqttClient } from 'mqtt';
import type { CentralBrokerConfig } from '../../../config/uplink.js';
import type { Pace } from './pace.js';
import { type Answered, type Outbound, type Outcome, SendQueue } from './send-queue.js';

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
/** The reason codes "message rate too high" and "quota exceeded". */
const SLOW_DOWN: unknown[] = [150, 151];
const ACKNOWLEDGED_BY_HAND = new Error('acknowledged by hand');

export interface Session {
  clientId: string;
  /** The broker keeps messages for us while we are away. */
  persistent: boolean;
  /** How many unacknowledged messages an MQTT 5 broker may send us. */
  receiveMaximum: number;
  will?: { topic: string; payload: string };
}

/** How to connect: the best that the broker has not yet turned down. */
export interface Terms {
  version: MqttVersion;
  retain: boolean;
  qos: 0 | 1;
}

/** What was found out about the broker, and outlasts a connection. */
export interface Limits {
  pace: Pace;
  maxBytes: number;
}

export interface Inbound {
  topic: string;
  payload: Buffer;
  retain: boolean;
  /** Whether the broker sends it again on the next connection, unless it is acknowledged. */
  redelivered: boolean;
  acknowledge(): void;
}

function clientOptions(config: CentralBrokerConfig, { version, retain, qos }: Terms, session: Session): IClientOptions {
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
    will: session.will && { ...session.will, qos, retain },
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
  /** The reason code with which the broker turned us away or disconnected us. */
  reasonCode: unknown;
  /** The broker closed the connection without a word. */
  hungUp = false;
  sessionPresent = false;
  /** What an MQTT 5 broker has said of itself. */
  announced: NonNullable<IConnackPacket['properties']> = {};

  readonly #client: MqttClient;
  readonly #timeoutMs: number;
  readonly #terms: Terms;
  readonly #limits: Limits;
  readonly #queue: SendQueue;
  /** The bytes of the PUBACKs that we owe. A write for each would be a third of a hub's work. */
  readonly #acks: number[] = [];
  #isGathering = false;
  #watchdog: NodeJS.Timeout | undefined;
  #announceEnd: (cause: string) => void = () => {};

  /** Throws if a TLS file cannot be used. */
  constructor(
    config: CentralBrokerConfig,
    terms: Terms,
    limits: Limits,
    session: Session,
    onMessage: (message: Inbound, connection: Connection) => void,
  ) {
    const client = connect(config.url, clientOptions(config, terms, session));
    this.#client = client;
    this.#timeoutMs = config.timeoutMs;
    this.#terms = terms;
    this.#limits = limits;
    this.#queue = new SendQueue(limits.pace, config.timeoutMs / 2, (message, answered) =>
      this.#send(message, answered),
    );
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
      this.reasonCode ??= code;
      this.drop(error.message || String(code));
    });
    client.on('disconnect', ({ reasonCode }) => {
      this.reasonCode ??= reasonCode;
      if (SLOW_DOWN.includes(reasonCode)) limits.pace.throttled(performance.now());
      this.drop(`the broker disconnected with reason code ${reasonCode}`);
    });
    client.on('close', () => {
      this.hungUp = !this.isEnded;
      this.drop('the broker closed the connection');
    });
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

  get version(): MqttVersion {
    return this.#terms.version;
  }

  get retains(): boolean {
    return this.#terms.retain && this.announced.retainAvailable !== false;
  }

  /** Without acknowledgements, a message counts as taken once it is written. */
  get isAcknowledged(): boolean {
    return this.announced.maximumQoS !== 0;
  }

  /** Of a whole packet. */
  get maxBytes(): number {
    return Math.min(this.#limits.maxBytes, this.announced.maximumPacketSize ?? Number.POSITIVE_INFINITY);
  }

  get perSecond(): number {
    return this.#limits.pace.perSecond;
  }

  /** How many messages one caller should have unsettled: at a limited rate, few enough that the others get their turn. */
  get window(): number {
    return Math.min(this.#queue.window, Math.ceil(this.perSecond / 2));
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

  /** A filter that the broker keeps only brings messages that are not needed, so a refusal is not reported. */
  async unsubscribe(filters: string[]): Promise<void> {
    const deadline = setTimeout(() => this.drop('the broker did not end a subscription in time'), this.#timeoutMs);
    // One to a packet, since some brokers take only a few at once.
    const asked = filters.map((filter) => this.#client.unsubscribeAsync(filter));
    await Promise.race([Promise.allSettled(asked), this.ended]);
    clearTimeout(deadline);
  }

  /** For this connection and the later ones. Returns false if the limit was that low already. */
  lowerMaxBytes(bytes: number): boolean {
    if (this.maxBytes <= bytes) return false;
    this.#limits.maxBytes = bytes;
    return true;
  }

  /** The largest payload on a topic. */
  roomOn(topic: string): number {
    return this.maxBytes - Buffer.byteLength(topic) - PUBLISH_OVERHEAD_BYTES;
  }

  /** Why the broker will not take a message this large, if that is known. */
  tooLarge(topic: string, payloadBytes: number): string | undefined {
    const excess = payloadBytes - this.roomOn(topic);
    return excess > 0
      ? `it is ${this.maxBytes + excess} bytes, and the broker takes at most ${this.maxBytes}`
      : undefined;
  }

  /** In the order of the calls. Each caller bounds how many it has unsettled. */
  publish(topic: string, payload: string, retain = false): Promise<Outcome> {
    return new Promise((settle) => {
      const bytes = Buffer.byteLength(payload);
      const refused = this.tooLarge(topic, bytes);
      if (this.isEnded) return settle('lost');
      if (refused) return settle({ refused });
      this.#queue.add({ topic, payload, retain: retain && this.retains, bytes, settle });
    });
  }

  /** The pieces of one message, which is taken once they all are. */
  async publishAll(topic: string, payloads: string[]): Promise<Outcome> {
    for (let from = 0; from < payloads.length; ) {
      const some = payloads.slice(from, from + this.window);
      from += some.length;
      const outcomes = await Promise.all(some.map((payload) => this.publish(topic, payload)));
      const failure = outcomes.find((outcome) => outcome !== 'taken');
      if (failure) return failure;
    }
    return 'taken';
  }

  /** Ends it at once. The broker publishes the will. */
  drop(cause: string): void {
    if (this.isEnded) return;
    this.isEnded = true;
    clearInterval(this.#watchdog);
    this.#client.end(true);
    this.#client.stream.destroy();
    this.#queue.abandon();
    this.#announceEnd(cause);
  }

  /** Says goodbye, so that the broker discards the will, if nothing is still unacknowledged. */
  async close(withinMs: number): Promise<void> {
    const deadline = setTimeout(() => this.drop('stopping'), withinMs);
    this.#sendAcks();
    if (this.#client.connected && this.#queue.inFlight === 0) this.#client.end();
    else this.drop('stopping');
    await this.ended;
    clearTimeout(deadline);
  }

  #takeLimits({ maxInFlight }: CentralBrokerConfig, { properties = {}, sessionPresent }: IConnackPacket): void {
    const usual = this.version === '5' ? IN_FLIGHT_ANNOUNCED : IN_FLIGHT_UNANNOUNCED;
    const queue = this.#queue;
    queue.window = Math.min(maxInFlight ?? usual, properties.receiveMaximum || Number.POSITIVE_INFINITY);
    this.announced = properties;
    this.sessionPresent = sessionPresent;
    if (this.isEnded) return;
    this.#watchdog = setInterval(() => {
      const allowedMs = this.#timeoutMs + queue.bytesInFlight / SLOWEST_BYTES_PER_MS;
      if (queue.inFlight > 0 && performance.now() - queue.progressAtMs > allowedMs) {
        this.drop('the broker did not acknowledge a message in time');
      }
    }, this.#timeoutMs / 4);
  }

  #sendAcks(): void {
    if (this.#acks.length > 0 && this.#client.stream.writable)
      this.#client.stream.write(Buffer.from(this.#acks.splice(0)));
  }

  /** Each PUBACK makes room for one more message, which would otherwise cost a system call and a packet of its own. */
  #gatherWrites(): void {
    if (this.#isGathering) return;
    const { stream } = this.#client;
    this.#isGathering = true;
    stream.cork();
    setImmediate(() => {
      this.#isGathering = false;
      stream.uncork();
    });
  }

  #send({ topic, payload, retain }: Outbound, answered: Answered): void {
    this.#gatherWrites();
    this.#sendAcks();
    const onAnswer = (error?: Error): void => {
      if (this.isEnded) return;
      const code = (error as { code?: unknown } | undefined)?.code;
      // Without a reason code, the error is the library's own, and not the broker's word on this message.
      // It may be going through its list of messages, and throws if ending the connection empties that under it.
      if (error && typeof code !== 'number') queueMicrotask(() => this.drop(error.message));
      else answered(error ? { reason: error.message, slowDown: SLOW_DOWN.includes(code) } : undefined);
    };
    if (this.isAcknowledged) this.#client.publish(topic, payload, { qos: 1, retain }, onAnswer);
    else this.#client.publish(topic, payload, { qos: 0, retain }, (error) => setImmediate(onAnswer, error));
  }
}
