// Keeps a connection to the central broker, for a gateway or a hub.
import { setTimeout } from 'node:timers/promises';
import type { CentralBrokerConfig } from '../../../config/uplink.js';
import type { Log } from '../../base/log.js';
import { Backoff } from './backoff.js';
import { Connection, type Inbound, type MqttVersion, type Session, type Subscriptions } from './connection.js';

const FIRST_RETRY_MS = 200;
/** A connection that ends sooner counts as one more failure, so that a broker that kicks us is not hammered. */
const STABLE_AFTER_MS = 5000;
const GOODBYE_MS = 500;

export interface Party {
  session(): Session;
  subscriptions(version: MqttVersion): Subscriptions;
  /** What the broker kept for us can arrive before `onUp`. */
  onMessage(message: Inbound, connection: Connection): void;
  onUp(connection: Connection): void;
}

export class Link {
  /** While subscribed and ready. */
  connection: Connection | undefined;
  error: string | undefined;

  readonly #config: CentralBrokerConfig;
  readonly #party: Party;
  readonly #log: Log;
  readonly #stopping = new AbortController();
  readonly #running: Promise<void>;
  #attempt: Connection | undefined;

  constructor(config: CentralBrokerConfig, party: Party, log: Log) {
    this.#config = config;
    this.#party = party;
    // The host alone, since a URL can hold a password.
    this.#log = log.child({ broker: new URL(config.url).host });
    this.#running = this.#run();
  }

  async close(): Promise<void> {
    this.#stopping.abort();
    await this.#attempt?.close(GOODBYE_MS);
    await this.#running;
  }

  async #run(): Promise<void> {
    const { signal } = this.#stopping;
    const backoff = new Backoff(FIRST_RETRY_MS, this.#config.reconnectMaxMs);
    while (!signal.aborted) {
      const cause = await this.#connectOnce(backoff).catch((error: Error) => error.message);
      this.connection = undefined;
      if (signal.aborted) return;
      if (cause !== this.error) this.#log.warn(`No connection to the central broker: ${cause}`);
      this.error = cause;
      await setTimeout(backoff.nextMs(), undefined, { signal }).catch(() => {});
    }
  }

  #dial(version: MqttVersion): Connection {
    this.#attempt = new Connection(this.#config, version, this.#party.session(), this.#party.onMessage);
    return this.#attempt;
  }

  /** Resolves with why the connection ended. */
  async #connectOnce(backoff: Backoff): Promise<string> {
    const { mqttVersion } = this.#config;
    let connection = this.#dial(mqttVersion === '3.1.1' ? '3.1.1' : '5');
    await connection.opened;
    // Only on the broker's word: under 3.1.1 a refused entry looks accepted, so a glitch must not leave us there.
    if (connection.versionRefused && mqttVersion === 'auto' && !this.#stopping.signal.aborted) {
      connection = this.#dial('3.1.1');
    }
    if (!(await connection.opened)) return connection.ended;
    const refused = await connection.subscribe(this.#party.subscriptions(connection.version));
    if (connection.isEnded) return connection.ended;

    this.connection = connection;
    this.error = refused.length > 0 ? `the broker refused the subscription to ${refused.join(' and ')}` : undefined;
    this.#log.info(`Connected to the central broker with MQTT ${connection.version}`);
    if (this.error) this.#log.warn(`Connected, but ${this.error}`);
    const upAtMs = performance.now();
    this.#party.onUp(connection);
    await connection.ended;
    if (performance.now() - upAtMs > STABLE_AFTER_MS) backoff.reset();
    return connection.ended;
  }
}
