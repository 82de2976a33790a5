// What the broker owes one client id: the messages that wait for it, and those that it has not acknowledged.
import type { SessionsConfig } from '../../../config/broker.js';
import type { Delivery, Message } from './message.js';
import { MAX_UNREAD_BYTES, type Wire } from './wire.js';

const MAX_MESSAGE_ID = 65_535;
/** So that a backlog leaves in small turns, and a verdict finds little ahead of it. */
const KEPT_IN_FLIGHT = 100;
/** What a waiting message costs beside its text. */
const OVERHEAD_BYTES = 100;

interface Owed extends Delivery {
  /** Whether it outlasts the connection. */
  isKept: boolean;
  /** At QoS 2, after the PUBREC. */
  isReceived?: boolean;
}

const sizeOf = ({ message }: Owed): number => message.payload.length + message.topic.length + OVERHEAD_BYTES;

export class Session {
  wire: Wire | undefined;
  /** How long it outlasts its connection. */
  expirySeconds = 0;
  /** By the rights of the connection, or of the last one. */
  hears: (message: Message) => boolean = () => false;
  bytes = 0;

  readonly #keeps: (message: Message) => boolean;
  /** Two queues, so that a verdict never waits behind a backlog. */
  #passing = new Set<Owed>();
  readonly #kept = new Set<Owed>();
  readonly #unacknowledged = new Map<number, Owed>();
  /** The ids that were unacknowledged at the end of the last connection, and have not gone again yet. */
  #toResend: number[] = [];
  #messageId = 0;

  constructor(
    readonly id: string,
    keeps: (message: Message) => boolean,
  ) {
    this.#keeps = keeps;
  }

  attach(wire: Wire): void {
    this.wire = wire;
    this.#toResend = [...this.#unacknowledged.keys()];
    this.#flush();
  }

  detach(): void {
    this.wire = undefined;
    for (const owed of this.#passing) this.bytes -= sizeOf(owed);
    this.#passing = new Set();
    for (const [messageId, owed] of this.#unacknowledged) if (!owed.isKept && !owed.isReceived) this.#forget(messageId);
  }

  /** Whether a message would reach it, now or later. */
  takes(message: Message): boolean {
    return (this.wire !== undefined || this.#keeps(message)) && this.hears(message);
  }

  deliver(delivery: Delivery): void {
    const { wire } = this;
    const isKept = this.expirySeconds > 0 && delivery.qos > 0 && this.#keeps(delivery.message);
    if (!isKept && (delivery.qos === 0 || wire?.receiveMaximum === undefined)) {
      wire?.publish(delivery, this.#freeId());
      return;
    }
    const owed = { ...delivery, isKept };
    (isKept ? this.#kept : this.#passing).add(owed);
    this.bytes += sizeOf(owed);
    this.#flush();
    if (this.bytes > MAX_UNREAD_BYTES) wire?.dropAsTooSlow();
  }

  /** At a PUBACK or PUBCOMP. */
  acknowledged(messageId: number): void {
    if (this.#forget(messageId)) this.#flush();
  }

  /** At a PUBREC. */
  received(messageId: number): void {
    const owed = this.#unacknowledged.get(messageId);
    if (owed) owed.isReceived = true;
    this.wire?.send({ cmd: 'pubrel', messageId });
  }

  /** While it is away: lets the oldest messages go until it is within bounds, and returns whether any went. */
  trim({ maxMessages, maxBytes }: Pick<SessionsConfig, 'maxMessages' | 'maxBytes'>): boolean {
    const isOver = (): boolean => this.bytes > maxBytes || this.#kept.size + this.#unacknowledged.size > maxMessages;
    if (!isOver()) return false;
    for (const messageId of this.#unacknowledged.keys()) if (isOver()) this.#forget(messageId);
    for (const owed of this.#kept) {
      if (!isOver()) break;
      this.#kept.delete(owed);
      this.bytes -= sizeOf(owed);
    }
    return true;
  }

  #forget(messageId: number): boolean {
    const owed = this.#unacknowledged.get(messageId);
    if (owed) this.bytes -= sizeOf(owed);
    return this.#unacknowledged.delete(messageId);
  }

  #freeId(): number {
    do this.#messageId = (this.#messageId % MAX_MESSAGE_ID) + 1;
    while (this.#unacknowledged.has(this.#messageId));
    return this.#messageId;
  }

  #flush(): void {
    const { wire } = this;
    if (!wire) return;
    const inFlight = (): number => this.#unacknowledged.size - this.#toResend.length;
    // One id stays free for what is not tracked.
    const most = Math.min(wire.receiveMaximum ?? KEPT_IN_FLIGHT, MAX_MESSAGE_ID - 1);
    while (this.#toResend.length > 0 && inFlight() < most) this.#transmit(wire, this.#toResend.shift() as number, true);
    const sendFrom = (queue: Set<Owed>, window: number): void => {
      for (const owed of queue) {
        if (this.#unacknowledged.size >= window) return;
        queue.delete(owed);
        const messageId = this.#freeId();
        this.#unacknowledged.set(messageId, owed);
        this.#transmit(wire, messageId, false);
      }
    };
    sendFrom(this.#passing, most);
    sendFrom(this.#kept, Math.min(most, KEPT_IN_FLIGHT));
  }

  #transmit(wire: Wire, messageId: number, dup: boolean): void {
    const owed = this.#unacknowledged.get(messageId);
    if (!owed) return;
    if (owed.isReceived) wire.send({ cmd: 'pubrel', messageId });
    else if (!this.hears(owed.message) || !wire.publish(owed, messageId, dup)) this.#forget(messageId);
  }
}
