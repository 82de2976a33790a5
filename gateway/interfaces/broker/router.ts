// Hands each message to the sessions that subscribe to it. Aedes matches the filters and holds what is retained. Its own
// delivery knows no shared subscriptions, exceeds the QoS granted to a wildcard, and drops a message that another has
// overtaken (https://github.com/moscajs/aedes/issues/994).
import type { Aedes, Client } from 'aedes';
import type { Delivery, Message, Qos } from './message.js';
import type { Session } from './session.js';

export interface Subscription {
  filter: string;
  group?: string;
  qos: Qos;
  /** MQTT 5's No Local and Retain As Published. */
  nl?: boolean;
  rap?: boolean;
}

type Notify = (message: Message, done: () => void) => void;

/** All who subscribe with one text. */
interface Audience {
  filter: string;
  members: Map<Session, Subscription>;
  notify: Notify;
}

interface Internals {
  publish(packet: Message & { cmd?: string }, client?: Client | (() => void), done?: () => void): void;
  mq: {
    emit(message: Message, done?: () => void): void;
    on(filter: string, notify: Notify): void;
    removeListener(filter: string, notify: Notify): void;
  };
  persistence: { createRetainedStream(filter: string): AsyncIterable<Message> };
}

const lesser = (one: Qos, other: Qos): Qos => (one < other ? one : other);
const isHidden = (filter: string, topic: string): boolean =>
  topic[0] === '$' && (filter[0] === '#' || filter[0] === '+');

export class Router {
  /** A message was put by for a session whose client is away. */
  onKept: (session: Session) => void = () => {};
  /** A filter has its first subscriber, or has lost its last. */
  onFilter: (filter: string, isWanted: boolean) => void = () => {};

  readonly #aedes: Internals;
  readonly #audiences = new Map<string, Audience>();
  readonly #texts = new WeakMap<Session, Set<string>>();
  readonly #dropped = new WeakSet<object>();
  /** Of the message in hand. Overlapping subscriptions bring it once, at the highest of their grants. */
  #matched: Map<Session, Delivery> | undefined;

  constructor(broker: Aedes) {
    const aedes = broker as unknown as Internals;
    this.#aedes = aedes;
    const match = aedes.mq.emit.bind(aedes.mq);
    // Nobody waits for the handover, so a frozen subscriber holds up no publisher.
    aedes.mq.emit = (message, done) => {
      match(message);
      this.#handOver();
      done?.();
    };
    const publish = aedes.publish.bind(broker);
    aedes.publish = (packet, client, done) => {
      if (packet.qos === 0 && this.#dropped.has(packet)) return done?.();
      // Aedes checks the topic of a will, which has no `cmd`, only on its long way.
      if (packet.retain || packet.cmd !== 'publish') return publish(packet, client, done);
      const { topic, payload, qos, properties } = packet;
      const clientId = typeof client === 'object' ? client.id : undefined;
      aedes.mq.emit(
        { topic, payload, qos, retain: false, properties, clientId },
        typeof client === 'function' ? client : done,
      );
    };
  }

  /** Aedes is to neither acknowledge this PUBLISH nor pass it on. */
  drop(packet: { qos: number }): void {
    packet.qos = 0;
    this.#dropped.add(packet);
  }

  textsOf(session: Session): ReadonlySet<string> {
    return this.#texts.get(session) ?? new Set();
  }

  subscribe(session: Session, text: string, subscription: Subscription): void {
    const audience = this.#audiences.get(text) ?? this.#gather(text, subscription);
    audience.members.set(session, subscription);
    this.#texts.set(session, (this.#texts.get(session) ?? new Set<string>()).add(text));
  }

  /** Returns whether there was such a subscription. */
  unsubscribe(session: Session, text: string): boolean {
    const audience = this.#audiences.get(text);
    if (!audience?.members.delete(session)) return false;
    this.#texts.get(session)?.delete(text);
    if (audience.members.size > 0) return true;
    this.#audiences.delete(text);
    this.#aedes.mq.removeListener(audience.filter, audience.notify);
    this.onFilter(audience.filter, false);
    return true;
  }

  unsubscribeAll(session: Session): void {
    for (const text of this.textsOf(session)) this.unsubscribe(session, text);
  }

  async sendRetained(session: Session, { filter, qos }: Subscription): Promise<void> {
    for await (const message of this.#aedes.persistence.createRetainedStream(filter)) {
      if (isHidden(filter, message.topic) || !session.wire || !session.hears(message)) continue;
      session.deliver({ message, qos: lesser(message.qos, qos), retain: true });
    }
  }

  #gather(text: string, { filter, group }: Subscription): Audience {
    const members = new Map<Session, Subscription>();
    const notify: Notify = (message, done) => {
      if (isHidden(filter, message.topic)) return done();
      if (group !== undefined) this.#deal(members, message);
      else
        for (const [session, subscription] of members)
          if (session.takes(message)) this.#note(session, subscription, message);
      done();
    };
    const audience = { filter, members, notify };
    this.#audiences.set(text, audience);
    this.#aedes.mq.on(filter, notify);
    this.onFilter(filter, true);
    return audience;
  }

  /** To the members in turn, and to one that is away only if none is here. */
  #deal(members: Map<Session, Subscription>, message: Message): void {
    const willing = [...members].filter(([session]) => session.takes(message));
    const chosen = willing.find(([{ wire }]) => wire) ?? willing[0];
    if (!chosen) return;
    members.delete(chosen[0]);
    members.set(...chosen);
    this.#note(...chosen, message);
  }

  #note(session: Session, { qos, nl, rap }: Subscription, message: Message): void {
    if (nl && message.clientId === session.id) return;
    const granted = lesser(message.qos, qos);
    this.#matched ??= new Map();
    if ((this.#matched.get(session)?.qos ?? -1) >= granted) return;
    this.#matched.set(session, { message, qos: granted, retain: rap === true && message.retain });
  }

  #handOver(): void {
    const matched = this.#matched;
    if (!matched) return;
    this.#matched = undefined;
    for (const [session, delivery] of matched) {
      session.deliver(delivery);
      if (!session.wire) this.onKept(session);
    }
  }
}
