// What the hub says to gateways: receipts and requests.
import { randomUUID } from 'node:crypto';
import { isLink, type Link } from '../../domain/audit/check.js';
import type { Receipt } from '../../domain/audit/receipt.js';
import type { Log } from '../base/log.js';
import type { Connection } from '../interfaces/uplink/connection.js';
import { Reassembly } from '../interfaces/uplink/pieces.js';
import { objectIn } from './messages.js';

export interface EntryRange {
  epoch: string;
  afterSeq: number;
  limit: number;
}

export type Answer = { ok: true; data: unknown } | { ok: false; error: { code: string; message: string } };

/** The gateway may or may not have run the request. */
export const NO_ANSWER = 'NO_ANSWER';
const unanswered = (message: string): Answer => ({ ok: false, error: { code: NO_ANSWER, message } });

interface Asked {
  deadline: NodeJS.Timeout;
  answer(answer: Answer): void;
}

export class Calls {
  readonly #root: string;
  readonly #timeoutMs: number;
  readonly #log: Log;
  /** The newest unsent receipt of each gateway that has one in flight. */
  readonly #receipts = new Map<string, Receipt | undefined>();
  /** By gateway, and then by request. */
  readonly #asked = new Map<string, Map<string, Asked>>();
  readonly #pieces = new Reassembly();
  #connection: Connection | undefined;
  #warned = false;

  constructor(root: string, timeoutMs: number, log: Log) {
    this.#root = root;
    this.#timeoutMs = timeoutMs;
    this.#log = log;
  }

  /** Returns whether the connection is a new one. */
  sendOn(connection: Connection): boolean {
    if (connection === this.#connection) return false;
    this.#connection = connection;
    this.#warned = false;
    connection.ended.then((cause) => {
      for (const asked of this.#asked.values()) for (const { answer } of asked.values()) answer(unanswered(cause));
    });
    return true;
  }

  async sendReceipt(gatewayId: string, receipt: Receipt): Promise<void> {
    const isSending = this.#receipts.has(gatewayId);
    this.#receipts.set(gatewayId, receipt);
    if (isSending) return;
    for (let next = this.#receipts.get(gatewayId); next; next = this.#receipts.get(gatewayId)) {
      this.#receipts.set(gatewayId, undefined);
      await this.#publish(`${this.#root}/${gatewayId}/audit/receipt`, JSON.stringify(next));
    }
    this.#receipts.delete(gatewayId);
  }

  /** Resolves with the entries, or with why there are none. */
  async fetch(gatewayId: string, range: EntryRange): Promise<Link[] | string> {
    const answer = await this.request(gatewayId, 'audit.list', range);
    if (!answer.ok)
      return answer.error.code === NO_ANSWER ? answer.error.message : `it answered ${JSON.stringify(answer.error)}`;
    return Array.isArray(answer.data) && answer.data.every(isLink) ? answer.data : 'it answered with something else';
  }

  async request(gatewayId: string, command: string, input: object): Promise<Answer> {
    const connection = this.#connection;
    if (connection?.isEnded !== false) return unanswered('there is no connection');
    const requestId = `hub-${randomUUID()}`;
    const topic = `${this.#root}/${gatewayId}/request/${command}`;
    const payload = JSON.stringify({ ...input, requestId, inPieces: true });
    const excess = connection.tooLarge(topic, Buffer.byteLength(payload));
    if (excess) return { ok: false, error: { code: 'TOO_LARGE', message: excess } };
    const asked = this.#asked.get(gatewayId) ?? new Map<string, Asked>();
    this.#asked.set(gatewayId, asked);
    return new Promise((resolve) => {
      const deadline = setTimeout(() => answer(unanswered('it did not answer in time')), this.#timeoutMs);
      const answer = (given: Answer): void => {
        clearTimeout(deadline);
        if (asked.delete(requestId) && asked.size === 0) this.#asked.delete(gatewayId);
        resolve(given);
      };
      asked.set(requestId, { deadline, answer });
      this.#publish(topic, payload).then(
        (refused) => refused && answer(unanswered(`the broker refuses it: ${refused}`)),
      );
    });
  }

  takeResponse(gatewayId: string, payload: Buffer): void {
    // Others' answers come here too, and can be large.
    if (!this.#asked.has(gatewayId) || !payload.includes('"hub-')) return;
    const { requestId, ok, data, error, piece } = objectIn(payload);
    const asked = this.#asked.get(gatewayId)?.get(requestId as string);
    if (!asked) return;
    if (piece === undefined) {
      const { code, message } = Object(error) as Record<string, unknown>;
      const refusal = { code: String(code).slice(0, 100), message: String(message).slice(0, 500) };
      asked.answer(ok === true ? { ok, data } : { ok: false, error: refusal });
      return;
    }
    const whole = this.#pieces.take(`${gatewayId} ${requestId}`, piece);
    if (whole === 'waiting') asked.deadline.refresh();
    else if (whole === 'malformed') asked.answer(unanswered('the pieces of its answer do not fit together'));
    else this.takeResponse(gatewayId, whole);
  }

  /** Resolves with the reason, if the broker refuses it. */
  async #publish(topic: string, payload: string): Promise<string | undefined> {
    const outcome = await this.#connection?.publish(topic, payload);
    if (typeof outcome !== 'object') return undefined;
    if (!this.#warned) this.#log.error(`The broker refuses ${topic}: ${outcome.refused}`);
    this.#warned = true;
    return outcome.refused;
  }
}
