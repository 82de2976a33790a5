// Retained topics upstream. Only the latest value of each is sent, so an outage queues nothing.
import { setImmediate, setTimeout } from 'node:timers/promises';
import type { Notice } from '../../cell/board.js';
import { statusOf } from '../../cell/bulletins.js';
import type { Services } from '../../commands/command.js';
import type { Connection } from './connection.js';

/** A station's state can change with every event, and upstream it is for people to look at. */
const ROUND_MS = 100;

export class Notices {
  readonly #services: Services;
  readonly #prefix: string;
  readonly #changed = new Map<string, Notice>();
  readonly #stopListening: () => void;
  #connection: Connection | undefined;
  #sending = false;
  #warned = false;

  constructor(services: Services, prefix: string) {
    this.#services = services;
    this.#prefix = prefix;
    this.#stopListening = services.board.listen((notice) => {
      if (!notice.retain) return;
      this.#changed.set(notice.topic, notice);
      this.#send();
    });
  }

  /** Sends everything, status first, since the broker may have forgotten it all. */
  sendOn(connection: Connection): void {
    this.#connection = connection;
    this.#warned = false;
    for (const notice of this.#services.board.retained()) this.#changed.set(notice.topic, notice);
    this.#changed.delete('status');
    this.#publish(connection, 'status', this.#status(true));
    this.#send();
  }

  /** Resolves once the broker knows that the gateway is offline, or the connection has ended. */
  async close(): Promise<void> {
    this.#stopListening();
    const connection = this.#connection;
    this.#connection = undefined;
    if (connection) await this.#publish(connection, 'status', this.#status(false));
  }

  #status(online: boolean): string {
    return JSON.stringify(statusOf(this.#services, online));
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
        await Promise.all(round.splice(0, connection.window).map((topic) => this.#sendOne(connection, topic)));
      }
      await setTimeout(ROUND_MS, undefined, { ref: false });
    }
    this.#sending = false;
  }

  async #sendOne(connection: Connection, topic: string): Promise<void> {
    const notice = this.#changed.get(topic);
    if (!notice) return;
    const { kind, payload } = notice;
    this.#changed.delete(topic);
    const arrived = await this.#publish(connection, topic, kind === 'status' ? this.#status(true) : payload);
    // The board no longer holds a withdrawn topic, so the next connection would not know of it.
    if (!arrived && !this.#changed.has(topic)) this.#changed.set(topic, notice);
  }

  async #publish(connection: Connection, topic: string, payload: string): Promise<boolean> {
    const outcome = await connection.publish(this.#prefix + topic, payload, true);
    if (typeof outcome === 'object' && !this.#warned) {
      this.#warned = true;
      this.#services.log.warn(`The central broker refuses ${this.#prefix}${topic}: ${outcome.refused}`);
    }
    return outcome !== 'lost';
  }
}
