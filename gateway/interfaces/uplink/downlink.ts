// Requests from upstream: one at a time, in order, each acknowledged only after its commit.
import { setTimeout } from 'node:timers/promises';
import { ConfigError } from '../../../config/error.js';
import { nearest } from '../../../domain/nearest.js';
import type { RefusalCode } from '../../../domain/refusal.js';
import type { Caller, Services } from '../../commands/command.js';
import { parseBody } from '../../commands/json.js';
import { type Answer, answerRequest } from '../../commands/requests.js';
import { commands } from '../../commands/table.js';
import type { Connection, Inbound } from './connection.js';
import { inPieces } from './pieces.js';

const FROM_UPSTREAM: Caller = { via: 'upstream' };
const MAX_REQUEST_BYTES = 2 ** 20;
const MAX_NAME_LENGTH = 200;
const MAX_WAITING = 5000;
const MAX_WAITING_BYTES = 32 * 2 ** 20;
const MAX_SLOW_ASIDE = 16;
const MAX_RESPONSES_UNSENT = 100;
const LARGE_EXCHANGE_LENGTH = 65_536;
const STORAGE_RETRY_MS = 1000;
/** A hub fetches gaps with it, and it tells nothing that the uplink does not publish. */
const ALWAYS_ALLOWED = 'audit.list';

/** They open ports and connections, or push old backups out, which no wildcard should be taken to allow. */
const ONLY_BY_NAME = [
  'station.create',
  'station.update',
  'station.delete',
  'device.listen',
  'device.heard',
  'backup.create',
];

/** The commands that `uplink.allowCommands` names. */
export function allowedCommands(patterns: string[]): Set<string> {
  const names = [...commands.keys()];
  const matched = patterns.flatMap((pattern) => {
    const found = names.filter((name) =>
      pattern.endsWith('*') ? name.startsWith(pattern.slice(0, -1)) : name === pattern,
    );
    if (found.length > 0) return found.filter((name) => name === pattern || !ONLY_BY_NAME.includes(name));
    const meant = nearest(pattern, names);
    throw new ConfigError(`uplink.allowCommands: ${pattern} is no command${meant ? `. Did you mean ${meant}?` : ''}`);
  });
  return new Set([ALWAYS_ALLOWED, ...matched]);
}

function envelopeOf(request: Buffer): { requestId: string | number | null; takesPieces: boolean } {
  let body: Record<string, unknown> = {};
  try {
    body = parseBody(request);
  } catch {
    // A refusal stands, with no id to go by.
  }
  const sent = body.requestId;
  const requestId = typeof sent === 'string' || typeof sent === 'number' ? sent : null;
  return { requestId, takesPieces: body.inPieces === true };
}

function refusal(request: Buffer, code: RefusalCode, message: string): Answer {
  const { requestId } = envelopeOf(request);
  return { json: JSON.stringify({ requestId, ok: false, error: { code, message } }), settled: true };
}

/** The requests of one connection. What it leaves unacknowledged, the broker sends again on the next. */
export class Downlink {
  readonly #services: Services;
  readonly #prefix: string;
  readonly #allowed: Set<string>;
  readonly #waiting: Inbound[] = [];
  readonly #responses: Promise<void>[] = [];
  #waitingBytes = 0;
  #slowAside = 0;
  #overflowed = false;
  #dropping = false;

  constructor(
    services: Services,
    prefix: string,
    allowed: Set<string>,
    readonly connection: Connection,
  ) {
    this.#services = services;
    this.#prefix = prefix;
    this.#allowed = allowed;
  }

  take(message: Inbound): void {
    if (this.#overflowed) return;
    if (this.#waiting.length >= MAX_WAITING || this.#waitingBytes >= MAX_WAITING_BYTES) {
      this.#overflowed = message.redelivered;
      if (!message.redelivered && !this.#dropping) {
        this.#services.log.warn('Too many requests from upstream are waiting. Those sent at QoS 0 are dropped');
        this.#dropping = true;
      }
      return;
    }
    this.#waitingBytes += message.payload.length;
    if (this.#waiting.push(message) === 1) this.#work();
  }

  async #work(): Promise<void> {
    for (let next = this.#waiting[0]; next && !this.connection.isEnded; next = this.#waiting[0]) {
      await this.#handle(next);
      this.#waiting.shift();
      this.#waitingBytes -= next.payload.length;
    }
    this.#dropping = false;
    if (!this.#overflowed) return;
    await Promise.all(this.#responses);
    this.connection.drop('reconnecting for the requests that found no room');
  }

  async #handle({ topic, payload, retain, acknowledge }: Inbound): Promise<void> {
    const { log } = this.#services;
    const start = `${this.#prefix}request/`;
    const name = topic.startsWith(start) ? topic.slice(start.length) : '';
    if (retain || name === '' || name.length > MAX_NAME_LENGTH) {
      log.warn({ topic: topic.slice(0, 500) }, `Ignored ${retain ? 'a retained request' : 'a message'} from upstream`);
      acknowledge();
      return;
    }
    const row = commands.get(name);
    // A hold must not wait behind a plan.
    if (row?.kind === 'query' && row.slow && this.#slowAside < MAX_SLOW_ASIDE) {
      acknowledge();
      void this.#answerAside(name, payload);
      return;
    }
    let answer = await this.#answer(name, payload);
    // Those behind it wait too, which keeps their order. Audit entries flow meanwhile.
    while (!answer.settled) {
      await setTimeout(STORAGE_RETRY_MS, undefined, { ref: false });
      if (this.connection.isEnded) return;
      answer = await this.#answer(name, payload);
    }
    // Before the response: one that costs us the connection must not bring its request back for ever.
    acknowledge();
    const sent = this.#respond(name, payload, answer);
    // Waiting for each would make a hold at the end of a long queue wait one round trip for every request before it.
    if (answer.json.length + payload.length > LARGE_EXCHANGE_LENGTH) await sent;
    else if (this.#responses.push(sent) > MAX_RESPONSES_UNSENT) await this.#responses.shift();
  }

  async #answerAside(name: string, payload: Buffer): Promise<void> {
    this.#slowAside++;
    const answer = await this.#answer(name, payload);
    if (!this.connection.isEnded) await this.#respond(name, payload, answer);
    this.#slowAside--;
  }

  async #respond(name: string, request: Buffer, answer: Answer): Promise<void> {
    const { log } = this.#services;
    const responseTopic = `${this.#prefix}response/${name}`;
    const outcome = await this.connection.publishAll(responseTopic, this.#messagesOf(responseTopic, request, answer));
    if (typeof outcome === 'object') log.warn(`The central broker refuses ${responseTopic}: ${outcome.refused}`);
  }

  #messagesOf(topic: string, request: Buffer, { json }: Answer): string[] {
    const tooLarge = this.connection.tooLarge(topic, Buffer.byteLength(json));
    if (!tooLarge) return [json];
    const { requestId, takesPieces } = envelopeOf(request);
    const room = this.connection.roomOn(topic);
    const pieces = takesPieces ? inPieces(json, room, (piece) => JSON.stringify({ requestId, piece })) : undefined;
    return pieces ?? [refusal(request, 'TOO_LARGE', `The request was handled, but not its answer: ${tooLarge}`).json];
  }

  async #answer(name: string, payload: Buffer): Promise<Answer> {
    if (payload.length > MAX_REQUEST_BYTES) return refusal(payload, 'TOO_LARGE', 'A request is at most 1 MB');
    if (commands.has(name) && !this.#allowed.has(name)) {
      return refusal(payload, 'FORBIDDEN', `${name} is not among this gateway's uplink.allowCommands`);
    }
    return answerRequest(this.#services, { name, payload, caller: FROM_UPSTREAM, lane: FROM_UPSTREAM });
  }
}
