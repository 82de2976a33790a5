// What the hub says to gateways: receipts, and requests for entries.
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

interface Asked {
  requestId: string;
  deadline: NodeJS.Timeout;
  answer(entries: Link[] | string): void;
}

export class Calls {
  readonly #root: string;
  readonly #timeoutMs: number;
  readonly #log: Log;
  /** The newest unsent receipt of each gateway that has one in flight. */
  readonly #receipts = new Map<string, Receipt | undefined>();
  readonly #asked = new Map<string, Asked>();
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
      for (const { answer } of this.#asked.values()) answer(cause);
    });
    return true;
  }

  async sendReceipt(gatewayId: string, receipt: Receipt): Promise<void> {
    const isSending = this.#receipts.has(gatewayId);
    this.#receipts.set(gatewayId, receipt);
    if (isSending) return;
    for (let next = this.#receipts.get(gatewayId); next; next = this.#receipts.get(gatewayId)) {
      this.#receipts.set(gatewayId, undefined);
      await this.#publish(gatewayId, 'audit/receipt', next);
    }
    this.#receipts.delete(gatewayId);
  }

  /** Resolves with the entries, or with why there are none. One request a gateway at a time. */
  fetch(gatewayId: string, range: EntryRange): Promise<Link[] | string> {
    if (this.#connection?.isEnded !== false) return Promise.resolve('there is no connection');
    return new Promise((resolve) => {
      const requestId = `hub-${randomUUID()}`;
      const deadline = setTimeout(() => answer('it did not answer in time'), this.#timeoutMs);
      const answer = (entries: Link[] | string): void => {
        clearTimeout(deadline);
        this.#asked.delete(gatewayId);
        resolve(entries);
      };
      this.#asked.set(gatewayId, { requestId, deadline, answer });
      this.#publish(gatewayId, 'request/audit.list', { requestId, inPieces: true, ...range });
    });
  }

  takeResponse(gatewayId: string, payload: Buffer): void {
    const asked = this.#asked.get(gatewayId);
    // Others' answers come here too, and can be large.
    if (!asked || !payload.includes(asked.requestId)) return;
    const { requestId, ok, data, error, piece } = objectIn(payload);
    if (requestId !== asked.requestId) return;
    if (piece !== undefined) {
      const whole = this.#pieces.take(gatewayId, piece);
      if (whole === 'waiting') asked.deadline.refresh();
      else if (whole === 'malformed') asked.answer('the pieces of its answer do not fit together');
      else this.takeResponse(gatewayId, whole);
      return;
    }
    if (ok === true && Array.isArray(data) && data.every(isLink)) asked.answer(data);
    else asked.answer(`it answered ${ok === false ? JSON.stringify(error)?.slice(0, 300) : 'with something else'}`);
  }

  async #publish(gatewayId: string, suffix: string, body: object): Promise<void> {
    const topic = `${this.#root}/${gatewayId}/${suffix}`;
    const outcome = await this.#connection?.publish(topic, JSON.stringify(body));
    if (typeof outcome !== 'object' || this.#warned) return;
    this.#warned = true;
    this.#log.error(`The broker refuses ${topic}: ${outcome.refused}`);
  }
}
