// The QoS 2 messages that were handled and whose PUBREL has not come. One that is sent again is not handled again.
// A station's message leaves a marker in its own commit, so that this holds across a crash too.
import { createHash } from 'node:crypto';
import { setTimeout } from 'node:timers/promises';
import type { IPublishPacket } from 'mqtt-packet';
import type { Store } from '../../store/store.js';
import { fault, REASON } from './message.js';

export const MAX_UNRELEASED = 1000;
const MAX_CLIENTS = 2000;
const MARKER = 'unreleased:';
const RETRY_MS = 100;

interface Handled {
  digest: string;
  /** The session in which it came. Absent after a restart. */
  session?: object;
  /** Resolves with the refusal, if there was one. */
  outcome: Promise<Error | undefined>;
  /** There may be a marker under its id. */
  isMarked: boolean;
  released?: Promise<boolean>;
}

const digestOf = (text: string, bytes: string | Buffer = ''): string =>
  createHash('sha256').update(`${text}\0`).update(bytes).digest('base64').slice(0, 22);
const markerOf = (client: string, messageId: number): string => `${MARKER}${client}:${messageId}`;

export class Unreleased {
  readonly #store: Store;
  /** By the digest of the client's id. The one that was heard longest ago is first. */
  readonly #byClient = new Map<string, Map<number, Handled>>();
  #closed = false;

  constructor(store: Store) {
    this.#store = store;
    for (const [key, digest] of store.meta.startingWith(MARKER)) {
      const [, client = '', messageId] = key.split(':');
      this.#of(client).set(Number(messageId), { digest, outcome: Promise.resolve(undefined), isMarked: true });
    }
  }

  /**
   * Calls `handle`, unless this is a copy. Many clients resend after a clean start too, so there the DUP flag counts.
   * Other content under the same id is never taken for a copy: it would be acknowledged and lost.
   * `handle` calls `mark` inside the transaction that stores the message.
   */
  once(
    session: { id: string },
    packet: IPublishPacket,
    handle: (mark: () => void) => Promise<Error | undefined>,
  ): Promise<Error | undefined> {
    const { messageId = 0, topic, payload, dup } = packet;
    const [client, digest] = [digestOf(session.id), digestOf(topic, payload)];
    const own = this.#of(client);
    const known = own.get(messageId);
    if (known?.digest === digest && !known.released && (dup || known.session === session)) return known.outcome;
    own.delete(messageId);
    if (own.size >= MAX_UNRELEASED) {
      const [[oldestId, oldest]] = own as unknown as [[number, Handled]];
      const tooMany = `it has ${MAX_UNRELEASED} messages at QoS 2 without a PUBREL`;
      if (oldest.session === session && !oldest.released) {
        return Promise.resolve(fault(REASON.tooManyUnreleased, tooMany));
      }
      own.delete(oldestId);
      if (oldest.isMarked) this.#unmark(client, oldestId, oldest);
    }
    const outcome = handle(() => {
      handled.isMarked = true;
      this.#store.meta.set(markerOf(client, messageId), digest);
    });
    const handled: Handled = { digest, session, outcome, isMarked: known?.isMarked ?? false };
    own.set(messageId, handled);
    outcome.then((refusal) => {
      if (refusal && own.get(messageId) === handled) own.delete(messageId);
    });
    return outcome;
  }

  /**
   * Resolves with whether the PUBCOMP may leave. That frees the id, and a marker that outlasted it in a crash would make
   * the next scan of the same part pass for a copy.
   */
  async release(clientId: string, messageId: number): Promise<boolean> {
    const client = digestOf(clientId);
    const own = this.#byClient.get(client);
    const handled = own?.get(messageId);
    if (!own || !handled) return true;
    handled.released ??= handled.outcome.then(() => !handled.isMarked || this.#unmark(client, messageId, handled));
    const isGone = await handled.released;
    if (own.get(messageId) === handled) own.delete(messageId);
    if (own.size === 0 && this.#byClient.get(client) === own) this.#byClient.delete(client);
    return isGone;
  }

  close(): void {
    this.#closed = true;
  }

  #of(client: string): Map<number, Handled> {
    const own = this.#byClient.get(client) ?? new Map<number, Handled>();
    this.#byClient.delete(client);
    this.#byClient.set(client, own);
    if (this.#byClient.size > MAX_CLIENTS) {
      const [[oldest, messages]] = this.#byClient as unknown as [[string, Map<number, Handled>]];
      this.#byClient.delete(oldest);
      for (const [messageId, handled] of messages) if (handled.isMarked) this.#unmark(oldest, messageId, handled);
    }
    return own;
  }

  /** Tries until it is stored, or the gateway stops. */
  async #unmark(client: string, messageId: number, handled: Handled): Promise<boolean> {
    const { meta, writer } = this.#store;
    const remove = (): void => {
      const newer = this.#byClient.get(client)?.get(messageId);
      if (!newer || newer === handled) meta.remove(markerOf(client, messageId));
    };
    for (; !this.#closed; await setTimeout(RETRY_MS, undefined, { ref: false })) {
      try {
        await writer.submit(remove, this);
        return true;
      } catch {
        // Health shows the storage failure.
      }
    }
    return false;
  }
}
