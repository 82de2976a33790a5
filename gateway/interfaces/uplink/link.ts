// Keeps a connection to the central broker, for a gateway or a hub.
import { setTimeout } from 'node:timers/promises';
import type { CentralBrokerConfig } from '../../../config/uplink.js';
import type { Log } from '../../base/log.js';
import { Backoff } from './backoff.js';
import { Connection, type Inbound, type Limits, type Session, type Subscriptions, type Terms } from './connection.js';
import { Pace } from './pace.js';

const FIRST_RETRY_MS = 200;
/** A connection that ends sooner counts as one more failure, so that a broker that kicks us is not hammered. */
const STABLE_AFTER_MS = 5000;
const GOODBYE_MS = 500;
/** CONNACK codes by which a broker says that it does not speak MQTT 5. */
const VERSION_REFUSED: unknown[] = [1, 132];
const RETAIN_REFUSED = 154;
const QOS_REFUSED = 155;
/** Under 3.1.1 a broker can only hang up on a retained will. After so many in a row, one without is tried. */
const HANG_UPS_TO_SUSPECT = 2;

export interface Party {
  session(): Session;
  /** Asked as soon as the broker has let us in. */
  subscriptions(connection: Connection): Subscriptions;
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
  readonly #limits: Limits;
  readonly #log: Log;
  readonly #stopping = new AbortController();
  readonly #running: Promise<void>;
  #attempt: Connection | undefined;
  #hangUps = 0;

  constructor(config: CentralBrokerConfig, party: Party, log: Log) {
    this.#config = config;
    this.#party = party;
    this.#limits = { pace: new Pace(config.maxPerSecond), maxBytes: config.maxBytes ?? Number.POSITIVE_INFINITY };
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

  /** Other terms to try at once, after these were turned down. */
  #lesserTerms(terms: Terms, { reasonCode, hungUp }: Connection): Terms | undefined {
    // Only on the broker's word: under 3.1.1 a refused entry looks accepted, so a glitch must not leave us there.
    if (terms.version === '5' && VERSION_REFUSED.includes(reasonCode) && this.#config.mqttVersion === 'auto') {
      return { ...terms, version: '3.1.1' };
    }
    if (terms.qos === 1 && reasonCode === QOS_REFUSED) return { ...terms, qos: 0 };
    if (!terms.retain) return undefined;
    this.#hangUps = terms.version === '3.1.1' && hungUp ? this.#hangUps + 1 : 0;
    const isSuspect = reasonCode === RETAIN_REFUSED || this.#hangUps > HANG_UPS_TO_SUSPECT;
    return isSuspect ? { ...terms, retain: false } : undefined;
  }

  async #dial(terms: Terms): Promise<Connection> {
    const connection = new Connection(this.#config, terms, this.#limits, this.#party.session(), this.#party.onMessage);
    this.#attempt = connection;
    if (await connection.opened) {
      this.#hangUps = 0;
      return connection;
    }
    const lesser = this.#lesserTerms(terms, connection);
    return lesser && !this.#stopping.signal.aborted ? this.#dial(lesser) : connection;
  }

  /** Resolves with why the connection ended. */
  async #connectOnce(backoff: Backoff): Promise<string> {
    const { mqttVersion, retain } = this.#config;
    const connection = await this.#dial({ version: mqttVersion === '3.1.1' ? '3.1.1' : '5', retain, qos: 1 });
    if (!(await connection.opened)) return connection.ended;
    const refused = await connection.subscribe(this.#party.subscriptions(connection));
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
