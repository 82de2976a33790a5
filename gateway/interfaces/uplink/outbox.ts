// Sends the audit log from the cursor on, in order, through a bounded window. It alone decides what is sent again.
import type { UplinkConfig } from '../../../config/uplink.js';
import { cloudEventJson, pieceEventJson, sourceOf } from '../../../domain/audit/cloud-event.js';
import type { Services } from '../../commands/command.js';
import type { StoredEntry } from '../../store/audit-log.js';
import { Backoff } from './backoff.js';
import type { Connection } from './connection.js';
import type { Cursor } from './cursor.js';
import { inPieces } from './pieces.js';
import type { Outcome } from './send-queue.js';

/** Few, since one entry can be a megabyte. */
const ENTRIES_PER_TURN = 32;
const MAX_BYTES_IN_FLIGHT = 2 ** 20;
/** The longest wait before a resend, in units of `resendMs`. */
const MAX_RESEND_FACTOR = 10;
/** How many times one entry must fail before it is blamed. */
const LOSSES_TO_BLAME = 3;
/** What is tried on a broker that takes no large entry and names no limit: just under the smallest of the clouds'. */
const CAUTIOUS_BYTES = 128_000;

interface Flight {
  seq: number;
  bytes: number;
  inPieces?: boolean;
  outcome?: Outcome;
}

export class Outbox {
  stuck: { seq: number; reason: string } | undefined;

  readonly #services: Services;
  readonly #config: UplinkConfig;
  readonly #cursor: Cursor;
  readonly #topic: string;
  readonly #source: string;
  readonly #resendWait: Backoff;
  readonly #retryWait: Backoff;
  #connection: Connection | undefined;
  /** Oldest first. */
  #flights: Flight[] = [];
  #bytesInFlight = 0;
  #sentSeq = 0;
  #readAhead: StoredEntry[] = [];
  /** Entries that were in flight when something went wrong go one at a time, which singles out a culprit. */
  #suspects = { from: Number.POSITIVE_INFINITY, to: 0 };
  #losses = { seq: 0, count: 0 };
  #turn: NodeJS.Immediate | undefined;
  #resendTimer: NodeJS.Timeout | undefined;
  #pause: NodeJS.Timeout | undefined;

  constructor(services: Services, config: UplinkConfig, cursor: Cursor, topic: string) {
    this.#services = services;
    this.#config = config;
    this.#cursor = cursor;
    this.#topic = topic;
    this.#source = sourceOf(services.config.gateway.id, services.store.epoch);
    this.#resendWait = new Backoff(config.resendMs, config.resendMs * MAX_RESEND_FACTOR);
    this.#retryWait = new Backoff(config.resendMs, config.resendMs * MAX_RESEND_FACTOR);
  }

  /** Whether the broker has all that there is. */
  get isFlushed(): boolean {
    return this.#flights.length === 0 && this.#sentSeq >= this.#services.store.audit.head.seq;
  }

  sendOn(connection: Connection): void {
    this.#connection = connection;
    this.#resendWait.reset();
    this.#rewind(this.#cursor.seq);
    // An entry that costs us the connection waits out its pause, which leaves the link up for requests.
    if (this.#losses.count < LOSSES_TO_BLAME) this.#endPause();
  }

  /** There may be something to send. */
  wake(): void {
    if (this.#connection?.isEnded === false) this.#turn ??= setImmediate(() => this.#send());
  }

  /** Every entry up to `seq` is safe. */
  confirm(seq: number): void {
    if (seq <= this.#cursor.seq) return;
    this.#cursor.advanceTo(seq);
    this.#sentSeq = Math.max(this.#sentSeq, seq);
    this.#passed(seq);
    this.#resendWait.reset();
    this.#stopResendTimer();
    this.wake();
  }

  close(): void {
    this.#connection = undefined;
    this.#flights = [];
    clearImmediate(this.#turn);
    clearTimeout(this.#pause);
    this.#stopResendTimer();
  }

  #room(connection: Connection): number {
    const { from, to } = this.#suspects;
    const next = this.#sentSeq + 1;
    if (this.#pause || this.#bytesInFlight >= MAX_BYTES_IN_FLIGHT) return 0;
    // Nothing overtakes the pieces of an entry.
    if (this.#flights.at(-1)?.inPieces) return 0;
    const window = next >= from && next <= to + 1 ? 1 : connection.window;
    return Math.min(window - this.#flights.length, this.#cursor.seq + this.#config.window - this.#sentSeq);
  }

  #send(): void {
    this.#turn = undefined;
    const connection = this.#connection;
    if (!connection || connection.isEnded) return;
    for (let sent = 0; this.#room(connection) > 0; sent++) {
      if (sent === ENTRIES_PER_TURN) {
        this.wake();
        break;
      }
      const entry = this.#next();
      if (!entry || !this.#launch(connection, entry)) break;
    }
    if (this.#config.confirm === 'receipt' && this.#sentSeq > this.#cursor.seq && this.#flights.length === 0) {
      this.#resendTimer ??= setTimeout(() => this.#rewind(this.#cursor.seq), this.#resendWait.nextMs());
    }
  }

  #next(): StoredEntry | undefined {
    const { audit } = this.#services.store;
    if (this.#sentSeq >= audit.head.seq) return undefined;
    try {
      if (this.#readAhead[0]?.seq !== this.#sentSeq + 1) this.#readAhead = audit.after(this.#sentSeq, ENTRIES_PER_TURN);
      return this.#readAhead.shift();
    } catch (error) {
      this.#hold(this.#sentSeq + 1, `it cannot be read: ${(error as Error).message}`);
      return undefined;
    }
  }

  /** Returns whether the entry went. */
  #launch(connection: Connection, { seq, json }: StoredEntry): boolean {
    let payload = '';
    let obstacle: string | undefined;
    try {
      payload = cloudEventJson(this.#source, json);
    } catch {
      obstacle = 'it is damaged; run floorgate verify';
    }
    const flight: Flight = { seq, bytes: Buffer.byteLength(payload) };
    if (!connection.isAcknowledged && this.#config.confirm === 'broker') {
      obstacle ??= 'the broker has only QoS 0, and so confirms nothing; set uplink.confirm to receipt';
    }
    const room = connection.roomOn(this.#topic);
    const pieces =
      flight.bytes > room ? inPieces(payload, room, (piece) => pieceEventJson(this.#source, seq, piece)) : undefined;
    if (pieces) flight.inPieces = true;
    else obstacle ??= connection.tooLarge(this.#topic, flight.bytes);
    if (obstacle) {
      this.#hold(seq, obstacle);
      return false;
    }
    const flights = this.#flights;
    flights.push(flight);
    this.#bytesInFlight += flight.bytes;
    this.#sentSeq = seq;
    const sent = pieces ? connection.publishAll(this.#topic, pieces) : connection.publish(this.#topic, payload);
    sent.then((outcome) => {
      flight.outcome = outcome;
      if (flights === this.#flights) this.#land();
    });
    return true;
  }

  #land(): void {
    for (let first = this.#flights[0]; first?.outcome; first = this.#flights[0]) {
      if (first.outcome !== 'taken') {
        this.#fail(first, first.outcome);
        return;
      }
      this.#flights.shift();
      this.#bytesInFlight -= first.bytes;
      this.#passed(first.seq);
      if (this.#config.confirm === 'broker') this.confirm(first.seq);
    }
    this.wake();
  }

  #fail({ seq, bytes }: Flight, outcome: Exclude<Outcome, 'taken'>): void {
    this.#suspects = { from: seq, to: this.#sentSeq };
    this.#losses = { seq, count: this.#losses.seq === seq ? this.#losses.count + 1 : 1 };
    const isBlamed = this.#losses.count >= LOSSES_TO_BLAME;
    if (isBlamed && bytes > CAUTIOUS_BYTES && this.#connection?.lowerMaxBytes(CAUTIOUS_BYTES)) {
      this.#services.log.warn(`Entry ${seq} keeps failing, so what is over ${CAUTIOUS_BYTES} bytes now goes in pieces`);
      this.#losses.count = 0;
    } else if (outcome !== 'lost') this.#hold(seq, `the broker refuses it: ${outcome.refused}`);
    else if (isBlamed) {
      this.#hold(seq, 'the connection ends each time that it is sent; if it is too large, set uplink.maxBytes');
    }
    this.#rewind(Math.max(seq - 1, this.#cursor.seq));
  }

  #hold(seq: number, reason: string): void {
    if (seq <= this.#cursor.seq) return;
    if (this.stuck?.seq !== seq) this.#services.log.error(`Entry ${seq} cannot go upstream: ${reason}`);
    this.stuck = { seq, reason };
    this.#pause ??= setTimeout(() => this.#endPause(), this.#retryWait.nextMs());
  }

  #passed(seq: number): void {
    if (seq >= this.#losses.seq) this.#losses.count = 0;
    if (seq >= this.#suspects.to) this.#suspects.from = Number.POSITIVE_INFINITY;
    if (!this.stuck || seq < this.stuck.seq) return;
    this.stuck = undefined;
    this.#retryWait.reset();
    this.#endPause();
  }

  #endPause(): void {
    clearTimeout(this.#pause);
    this.#pause = undefined;
    this.wake();
  }

  #rewind(seq: number): void {
    this.#flights = [];
    this.#bytesInFlight = 0;
    this.#sentSeq = seq;
    this.#stopResendTimer();
    this.wake();
  }

  #stopResendTimer(): void {
    clearTimeout(this.#resendTimer);
    this.#resendTimer = undefined;
  }
}
