// Retained topics upstream. Only the latest value of each is sent, so an outage queues nothing.
import { setTimeout as rest, setImmediate } from 'node:timers/promises';
import type { UplinkConfig } from '../../../config/uplink.js';
import type { Notice } from '../../cell/board.js';
import { statusOf } from '../../cell/bulletins.js';
import type { Services } from '../../commands/command.js';
import { Backoff } from './backoff.js';
import type { Connection } from './connection.js';

/** A station's state can change with every event, and upstream it is for people to look at. */
const ROUND_MS = 100;
/** At a limited rate, a round takes no more than this share of it from the entries. */
const SHARE_OF_RATE = 0.2;
const MAX_RETRY_FACTOR = 10;
/** Its payload is made at the moment of sending. */
const STATUS: Notice = { kind: 'status', id: '', topic: 'status', payload: '', retain: true };

export class Notices {
  readonly #services: Services;
  readonly #prefix: string;
  readonly #changed = new Map<string, Notice>();
  readonly #stopListening: () => void;
  #connection: Connection | undefined;
  #sending = false;
  /** With the reason, until the broker takes the topic. */
  readonly #refused = new Map<string, { notice: Notice; reason: string }>();
  readonly #retryWait: Backoff;
  readonly #heartbeat: NodeJS.Timeout;
  #retry: NodeJS.Timeout | undefined;

  constructor(services: Services, config: UplinkConfig, prefix: string) {
    this.#services = services;
    this.#prefix = prefix;
    this.#retryWait = new Backoff(config.resendMs, config.resendMs * MAX_RETRY_FACTOR);
    this.#stopListening = services.board.listen((notice) => {
      if (notice.retain) this.#queue(notice);
    });
    // For a hub that starts later, on a broker that gives it no retained messages.
    this.#heartbeat = setInterval(() => this.sayStatus(), config.keepaliveSeconds * 1000);
  }

  get refused(): { topic: string; reason: string } | undefined {
    const [first] = this.#refused.values();
    return first && { topic: first.notice.topic, reason: first.reason };
  }

  sayStatus(): void {
    this.#queue(STATUS);
  }

  /** Sends everything, status first, since the broker may have forgotten it all. */
  sendOn(connection: Connection): void {
    this.#connection = connection;
    for (const notice of this.#services.board.retained()) this.#changed.set(notice.topic, notice);
    this.#changed.set('status', STATUS);
    this.#sendOne(connection, 'status');
    this.#send();
  }

  /** Resolves once the broker knows that the gateway is offline, or the connection has ended. */
  async close(): Promise<void> {
    this.#stopListening();
    clearInterval(this.#heartbeat);
    clearTimeout(this.#retry);
    const connection = this.#connection;
    this.#connection = undefined;
    await connection?.publish(`${this.#prefix}status`, this.#status(false), !this.#refused.has('status'));
  }

  #status(online: boolean): string {
    return JSON.stringify(statusOf(this.#services, online));
  }

  #queue(notice: Notice): void {
    this.#changed.set(notice.topic, notice);
    this.#send();
  }

  async #send(): Promise<void> {
    if (this.#sending || this.#connection?.isEnded !== false) return;
    this.#sending = true;
    // The verdict that caused the change goes first.
    await setImmediate();
    while (this.#connection?.isEnded === false && this.#changed.size > 0) {
      const connection: Connection = this.#connection;
      const round = [...this.#changed.keys()];
      while (round.length > 0 && connection === this.#connection) {
        const some = round.splice(0, connection.window);
        await Promise.all(some.map((topic) => this.#sendOne(connection, topic)));
        const restMs = (some.length * 1000) / (connection.perSecond * SHARE_OF_RATE);
        if (restMs >= 1) await rest(restMs, undefined, { ref: false });
      }
      await rest(ROUND_MS, undefined, { ref: false });
    }
    this.#sending = false;
  }

  async #sendOne(connection: Connection, topic: string): Promise<void> {
    const notice = this.#changed.get(topic);
    if (!notice) return;
    this.#changed.delete(topic);
    const payload = notice.kind === 'status' ? this.#status(true) : notice.payload;
    const outcome = await connection.publish(this.#prefix + topic, payload, true);
    if (outcome === 'taken') {
      this.#refused.delete(topic);
      if (this.#refused.size === 0) this.#retryWait.reset();
    } else if (outcome === 'lost') {
      // The board no longer holds a withdrawn topic, so the next connection would not know of it.
      if (!this.#changed.has(topic)) this.#changed.set(topic, notice);
    } else {
      const isNews = this.#refused.get(topic)?.notice !== notice || notice.kind === 'status';
      this.#keepRefused(notice, outcome.refused);
      // Retaining can be a permission of its own. Those who listen now can still be told.
      if (isNews && connection.retains && this.#connection) await connection.publish(this.#prefix + topic, payload);
    }
  }

  #keepRefused(notice: Notice, reason: string): void {
    const { log } = this.#services;
    if (this.#refused.size === 0) log.warn(`The central broker refuses ${this.#prefix}${notice.topic}: ${reason}`);
    this.#refused.set(notice.topic, { notice, reason });
    this.#retry ??= setTimeout(() => {
      this.#retry = undefined;
      for (const [topic, { notice }] of this.#refused) if (!this.#changed.has(topic)) this.#queue(notice);
    }, this.#retryWait.nextMs()).unref();
  }
}
