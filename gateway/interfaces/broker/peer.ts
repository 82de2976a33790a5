// One connection. It stands between aedes's parser and aedes, which is shown a 3.1.1 client with a clean session.
// Aedes does the login, keep-alive, wills and publishing; what belongs to the session, or to MQTT 5, is answered here.
import { randomUUID } from 'node:crypto';
import type { EventEmitter } from 'node:events';
import type { Client } from 'aedes';
import type {
  IConnectPacket,
  IDisconnectPacket,
  ISubscribePacket,
  ISubscription,
  IUnsubscribePacket,
  Packet,
} from 'mqtt-packet';
import type { MqttGuard } from '../access/mqtt-guard.js';
import type { ClientLog } from './client-log.js';
import { fault, forwarded, isTopic, REASON, readFilter } from './message.js';
import { MAX_PACKET_BYTES } from './packet-limit.js';
import type { Router, Subscription } from './router.js';
import type { Session } from './session.js';
import type { Sessions } from './sessions.js';
import { MAX_UNRELEASED, type Unreleased } from './unreleased.js';
import { Wire } from './wire.js';

export const MAX_SUBSCRIPTIONS = 1000;
const MAX_FILTER_LENGTH = 1024;
const MAX_TOPIC_BYTES = 65_535;
const MAX_BEFORE_CONNACK = 42;
const FOR_EVER = 0xffff_ffff;
/** By the return code of 3.1.1. */
const CONNACK_REASONS = [0, 0x84, 0x85, 0x88, 0x86, 0x87];

export interface Parts {
  sessions: Sessions;
  router: Router;
  unreleased: Unreleased;
  guard: MqttGuard;
  clientLog: ClientLog;
}

interface Internals {
  connackSent: boolean;
  _parser: EventEmitter & { parse(bytes: Buffer): void };
  /** Aedes reads on once `_nextBatch` was called for each packet that was counted here. */
  _parsingBatch: number;
  _nextBatch(): void;
  _keepaliveTimer: NodeJS.Timeout | null;
}

export class Peer {
  readonly wire: Wire;
  /** From the CONNACK on. */
  session: Session | undefined;

  readonly #client: Client & Internals;
  readonly #parts: Parts;
  readonly #toAedes: (packet: Packet) => void;
  /** What came behind the CONNECT, until that is answered. */
  #early: Packet[] | undefined;
  #hasBegun = false;

  constructor(client: Client, parts: Parts) {
    this.#client = client as Client & Internals;
    this.#parts = parts;
    this.wire = new Wire(client);
    const parser = this.#client._parser;
    this.#toAedes = (parser.listeners('packet')[0] as (packet: Packet) => void).bind(parser);
    parser.removeAllListeners('packet').on('packet', (packet: Packet) => this.#arrive(packet));
    const parse = parser.parse.bind(parser);
    parser.parse = (bytes) => {
      try {
        parse(bytes);
      } catch (error) {
        client.emit('error', error as Error);
      }
    };
    client.once('connected', () => this.#catchUp());
  }

  leave(): void {
    if (this.session) this.#parts.sessions.left(this.session, this.wire);
  }

  #arrive(packet: Packet): void {
    if (this.#early && this.#client.connackSent) this.#catchUp();
    if (!this.#early) this.#take(packet);
    else if (this.#early.push(packet) > MAX_BEFORE_CONNACK)
      this.#client.emit('error', new Error('it did not wait for its CONNACK'));
  }

  #catchUp(): void {
    const early = this.#early ?? [];
    this.#early = undefined;
    for (const packet of early) if (!this.#client.closed) this.#take(packet);
  }

  #take(packet: Packet): void {
    const client = this.#client;
    try {
      // The parser's word for one that is cut off.
      if (packet.messageId === -1) throw fault(REASON.malformed, 'it sent a packet without its id');
      if (!this.#hasBegun && packet.cmd === 'connect') this.#connect(packet);
      else if (!this.session || !this.#answer(packet, this.session)) this.#toAedes(packet);
      else {
        client._keepaliveTimer?.refresh();
        client._parsingBatch++;
        queueMicrotask(client._nextBatch);
      }
    } catch (error) {
      client.emit('error', error as Error);
    }
  }

  /** Returns false if the packet is for aedes. */
  #answer(packet: Packet, session: Session): boolean {
    const { messageId = 0 } = packet;
    // Another connection has taken the session over.
    if (session.wire !== this.wire) return false;
    switch (packet.cmd) {
      case 'publish':
        // Bytes that are not UTF-8 grow as they are read.
        if (packet.topic.includes('\ufffd') && Buffer.byteLength(packet.topic) > MAX_TOPIC_BYTES)
          throw fault(REASON.badTopic, 'its topic is not UTF-8');
        if (!this.wire.isVersion5) return false;
        packet.properties = forwarded(packet.properties);
        if (!isTopic(packet.topic)) throw fault(REASON.badTopic, 'it published on what is no topic');
        return false;
      case 'puback':
      case 'pubcomp':
        session.acknowledged(messageId);
        return true;
      case 'pubrec':
        if ((packet.reasonCode ?? 0) >= REASON.unspecified) session.acknowledged(messageId);
        else session.received(messageId);
        return true;
      case 'pubrel':
        this.#parts.unreleased.release(session.id, messageId).then((isReleased) => {
          if (isReleased) this.wire.send({ cmd: 'pubcomp', messageId });
        });
        return true;
      case 'subscribe':
        this.#subscribe(packet, session);
        return true;
      case 'unsubscribe':
        this.#unsubscribe(packet, session);
        return true;
      case 'disconnect':
        return this.#disconnect(packet, session);
      default:
        return false;
    }
  }

  #connect(sent: IConnectPacket): void {
    const { wire } = this;
    this.#hasBegun = true;
    this.#early = [];
    // A copy, since the parser goes by the version in the original.
    const packet: IConnectPacket = { ...sent, clean: true };
    if (sent.protocolVersion === 5) {
      wire.speakVersion5(sent);
      packet.protocolVersion = 4;
      packet.clientId ||= `floorgate-${randomUUID()}`;
      if (packet.will) packet.will.properties = forwarded(packet.will.properties);
      if (sent.properties?.authenticationMethod !== undefined) {
        wire.send({ cmd: 'connack', sessionPresent: false, reasonCode: REASON.badAuthenticationMethod });
        throw new Error('it asks for extended authentication. Send the token as the password');
      }
    }
    const assignedId = sent.clientId ? undefined : packet.clientId;
    wire.replaceConnack((returnCode) => {
      if (returnCode === 0) this.#accept(sent, assignedId);
      else wire.send({ cmd: 'connack', sessionPresent: false, returnCode, reasonCode: CONNACK_REASONS[returnCode] });
    });
    this.#toAedes(packet);
  }

  #accept({ clean, clientId, properties }: IConnectPacket, assignedClientIdentifier: string | undefined): void {
    const { sessions, guard } = this.#parts;
    const { wire } = this;
    const client = this.#client;
    const forVersion4 = clean || !clientId ? 0 : FOR_EVER;
    const asked = wire.isVersion5 ? Number(properties?.sessionExpiryInterval) || 0 : forVersion4;
    const { session, isPresent } = sessions.open(client.id, clean === true);
    this.session = session;
    session.expirySeconds = sessions.expiryFor(asked);
    session.hears = guard.hearing(client);
    const offered = {
      receiveMaximum: MAX_UNRELEASED,
      maximumPacketSize: MAX_PACKET_BYTES,
      subscriptionIdentifiersAvailable: false,
      ...(session.expirySeconds !== asked && { sessionExpiryInterval: session.expirySeconds }),
      ...(assignedClientIdentifier && { assignedClientIdentifier }),
    };
    const isPresentShown = isPresent && client.version !== 3;
    wire.send({ cmd: 'connack', sessionPresent: isPresentShown, returnCode: 0, reasonCode: 0, properties: offered });
    if (wire.isVersion5) wire.explainTheEnd();
    session.attach(wire);
  }

  #subscribe({ messageId, subscriptions, properties }: ISubscribePacket, session: Session): void {
    const { router, clientLog } = this.#parts;
    const wantRetained = new Map<string, Subscription>();
    const granted = subscriptions.map((asked) => {
      const isNew = !router.textsOf(session).has(asked.topic);
      const subscription = this.#judge(asked, session, properties?.subscriptionIdentifier);
      if (subscription instanceof Error) {
        clientLog.refused(this.#client, 'a subscription', subscription.message);
        return this.wire.isVersion5 ? subscription.reasonCode : REASON.unspecified;
      }
      router.subscribe(session, asked.topic, subscription);
      const { rh = 0 } = asked;
      if (subscription.group === undefined && (rh === 0 || (rh === 1 && isNew)))
        wantRetained.set(asked.topic, subscription);
      return subscription.qos;
    });
    this.wire.send({ cmd: 'suback', messageId, granted });
    for (const subscription of wantRetained.values()) void router.sendRetained(session, subscription);
  }

  #judge(
    { topic, qos, nl, rap }: ISubscription,
    session: Session,
    identifier?: number,
  ): Subscription | ReturnType<typeof fault> {
    const { router, guard } = this.#parts;
    if (identifier !== undefined) return fault(REASON.noSubscriptionIds, 'subscription identifiers are not supported');
    if (topic.length > MAX_FILTER_LENGTH)
      return fault(REASON.badFilter, `a filter has at most ${MAX_FILTER_LENGTH} characters`);
    const read = readFilter(topic);
    if (!read) return fault(REASON.badFilter, `${JSON.stringify(topic.slice(0, 100))} is no topic filter`);
    if (!guard.subscribes(this.#client, read.filter))
      return fault(REASON.notAuthorized, "a device reads only its own station's topics");
    const texts = router.textsOf(session);
    if (texts.size >= MAX_SUBSCRIPTIONS && !texts.has(topic))
      return fault(REASON.quotaExceeded, `it has ${MAX_SUBSCRIPTIONS} already`);
    return { ...read, qos, nl: nl && read.group === undefined, rap };
  }

  #unsubscribe({ messageId, unsubscriptions }: IUnsubscribePacket, session: Session): void {
    const { router } = this.#parts;
    const granted = unsubscriptions.map((text) => (router.unsubscribe(session, text) ? 0 : REASON.noSubscription));
    this.wire.send({ cmd: 'unsuback', messageId, granted });
  }

  /** Only a plain goodbye goes to aedes, which then discards the will. */
  #disconnect({ reasonCode = 0, properties }: IDisconnectPacket, session: Session): boolean {
    const asked = properties?.sessionExpiryInterval;
    if (typeof asked === 'number' && session.expirySeconds > 0)
      session.expirySeconds = this.#parts.sessions.expiryFor(asked);
    if (reasonCode === 0) return false;
    this.#client.conn.end();
    this.#client.close();
    return true;
  }
}
