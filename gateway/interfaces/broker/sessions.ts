// Which sessions there are, and the bounds on those whose clients are away. Aedes's own have none.
import type { SessionsConfig } from '../../../config/broker.js';
import type { Message } from './message.js';
import type { Router } from './router.js';
import { Session } from './session.js';
import type { Wire } from './wire.js';

/** For all absent clients together. */
const MAX_KEPT_BYTES = 64 * 2 ** 20;

export class Sessions {
  readonly #config: SessionsConfig;
  readonly #router: Router;
  readonly #keeps: (message: Message) => boolean;
  readonly #warn: (text: string) => void;
  readonly #all = new Map<string, Session>();
  /** Longest away first. */
  readonly #away = new Map<Session, { expiry: NodeJS.Timeout; bytes: number }>();
  #awayBytes = 0;

  constructor(
    config: SessionsConfig,
    router: Router,
    keeps: (message: Message) => boolean,
    warn: (text: string) => void,
  ) {
    this.#config = config;
    this.#router = router;
    this.#keeps = keeps;
    this.#warn = warn;
    router.onKept = (session) => this.#bound(session);
  }

  /** How long a session is kept, for a client that asks for `seconds`. */
  expiryFor(seconds: number): number {
    return this.#config.max === 0 ? 0 : Math.min(seconds, this.#config.expirySeconds);
  }

  find(id: string): Session | undefined {
    return this.#all.get(id);
  }

  open(id: string, startsClean: boolean): { session: Session; isPresent: boolean } {
    const known = this.#all.get(id);
    if (known && !startsClean && known.expirySeconds > 0) {
      this.#unlist(known);
      known.detach();
      return { session: known, isPresent: true };
    }
    if (known) this.#end(known);
    const session = new Session(id, this.#keeps);
    this.#all.set(id, session);
    return { session, isPresent: false };
  }

  /** The connection has ended. Another may have taken the session over by now. */
  left(session: Session, wire: Wire): void {
    if (session.wire !== wire) return;
    if (session.expirySeconds === 0) {
      this.#end(session);
      return;
    }
    session.detach();
    const expiry = setTimeout(() => this.#end(session), session.expirySeconds * 1000).unref();
    this.#away.set(session, { expiry, bytes: 0 });
    this.#bound(session);
    if (this.#away.size <= this.#config.max) return;
    const [longest] = this.#away.keys();
    this.#end(longest as Session);
    this.#warn(
      `Ended the MQTT session that was away longest: ${this.#config.max} are kept, which is broker.sessions.max`,
    );
  }

  close(): void {
    for (const session of this.#all.values()) this.#end(session);
  }

  #bound(session: Session): void {
    const away = this.#away.get(session);
    if (!away) return;
    const { maxMessages, maxBytes } = this.#config;
    const others = this.#awayBytes - away.bytes;
    if (session.trim({ maxMessages, maxBytes: Math.min(maxBytes, MAX_KEPT_BYTES - others) })) {
      this.#warn(
        `The session of MQTT client ${JSON.stringify(session.id.slice(0, 100))} is full, and loses its oldest messages`,
      );
    }
    away.bytes = session.bytes;
    this.#awayBytes = others + away.bytes;
  }

  #unlist(session: Session): void {
    const away = this.#away.get(session);
    clearTimeout(away?.expiry);
    this.#awayBytes -= away?.bytes ?? 0;
    this.#away.delete(session);
  }

  #end(session: Session): void {
    this.#unlist(session);
    session.detach();
    this.#router.unsubscribeAll(session);
    this.#all.delete(session.id);
  }
}
