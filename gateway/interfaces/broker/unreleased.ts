// The QoS 2 messages that were handled and whose PUBREL has not come. One that is sent again is not handled again.
import { createHash } from 'node:crypto';
import type { IPublishPacket } from 'mqtt-packet';
import type { Store } from '../../store/store.js';
import { fault, REASON } from './message.js';

export const MAX_UNRELEASED = 1000;
const MAX_CLIENTS = 2000;
const META_KEY = 'mqttUnreleased';
const MAX_SAVED = 1000;
/** A PUBREL comes sooner as a rule, and then the message has cost no write. */
const SAVE_AFTER_MS = 100;

interface Handled {
  digest: string;
  /** The session in which it came. Absent after a restart. */
  session?: object;
  /** Resolves with the refusal, if there was one. */
  outcome: Promise<Error | undefined>;
  isDone: boolean;
}

type Saved = [clientId: string, messageId: number, digest: string];

export class Unreleased {
  readonly #store: Store;
  /** The client that was heard longest ago is first. */
  readonly #byClient = new Map<string, Map<number, Handled>>();
  #saved: string;
  #timer: NodeJS.Timeout | undefined;

  constructor(store: Store) {
    this.#store = store;
    this.#saved = store.meta.text(META_KEY) ?? '[]';
    for (const [clientId, messageId, digest] of JSON.parse(this.#saved) as Saved[]) {
      this.#of(clientId).set(messageId, { digest, outcome: Promise.resolve(undefined), isDone: true });
    }
  }

  /**
   * Calls `handle`, unless this is a copy. Many clients resend after a clean start too, so there the DUP flag counts.
   * Other content under the same id is never taken for a copy: it would be acknowledged and lost.
   */
  once(
    session: { id: string },
    packet: IPublishPacket,
    handle: () => Promise<Error | undefined>,
  ): Promise<Error | undefined> {
    const { messageId = 0, topic, payload, dup } = packet;
    const digest = createHash('sha256').update(`${topic}\0`).update(payload).digest('base64').slice(0, 22);
    const own = this.#of(session.id);
    const known = own.get(messageId);
    if (known?.digest === digest && (dup || known.session === session)) return known.outcome;
    own.delete(messageId);
    if (own.size >= MAX_UNRELEASED) {
      const [[oldestId, oldest]] = own as unknown as [[number, Handled]];
      const tooMany = `it has ${MAX_UNRELEASED} messages at QoS 2 without a PUBREL`;
      if (oldest.session === session) return Promise.resolve(fault(REASON.tooManyUnreleased, tooMany));
      own.delete(oldestId);
    }
    const handled: Handled = { digest, session, outcome: handle(), isDone: false };
    own.set(messageId, handled);
    handled.outcome.then((refusal) => {
      handled.isDone = !refusal;
      if (!refusal) this.#saveSoon();
      else if (own.get(messageId) === handled) own.delete(messageId);
    });
    return handled.outcome;
  }

  release(clientId: string, messageId: number): void {
    const own = this.#byClient.get(clientId);
    if (own?.delete(messageId)) this.#saveSoon();
    if (own?.size === 0) this.#byClient.delete(clientId);
  }

  close(): void {
    clearTimeout(this.#timer);
  }

  #of(clientId: string): Map<number, Handled> {
    const own = this.#byClient.get(clientId) ?? new Map<number, Handled>();
    this.#byClient.delete(clientId);
    this.#byClient.set(clientId, own);
    if (this.#byClient.size > MAX_CLIENTS) this.#byClient.delete(this.#byClient.keys().next().value as string);
    return own;
  }

  #saveSoon(): void {
    this.#timer ??= setTimeout(() => this.#save(), SAVE_AFTER_MS).unref();
  }

  async #save(): Promise<void> {
    this.#timer = undefined;
    const all: Saved[] = [];
    for (const [clientId, own] of [...this.#byClient].reverse()) {
      if (all.length >= MAX_SAVED) break;
      for (const [messageId, { digest, isDone }] of own)
        if (isDone) all.push([clientId.slice(0, 300), messageId, digest]);
    }
    const text = JSON.stringify(all);
    if (text === this.#saved) return;
    this.#saved = text;
    await this.#store.writer
      .submit(() => this.#store.meta.set(META_KEY, text), this)
      .catch(() => {
        // Health shows the storage failure, and the next change saves again.
        this.#saved = '';
      });
  }
}
