// What one connection publishes: in order, within the broker's window, and at the pace that the broker allows.
import type { Pace } from './pace.js';

/** `lost`: the connection ended first, and the broker may or may not have the message. */
export type Outcome = 'taken' | 'lost' | { refused: string };

export interface Outbound {
  topic: string;
  payload: string;
  retain: boolean;
  bytes: number;
  settle(outcome: Outcome): void;
}

/** To be called with the broker's word on a message: nothing if it has taken it. */
export type Answered = (refusal?: { reason: string; slowDown: boolean }) => void;
type Transmit = (message: Outbound, answered: Answered) => void;

export class SendQueue {
  /** How many messages may await the broker's acknowledgement. */
  window = 1;
  bytesInFlight = 0;
  progressAtMs = 0;

  readonly #pace: Pace;
  readonly #patienceMs: number;
  readonly #transmit: Transmit;
  readonly #waiting: Outbound[] = [];
  readonly #inFlight = new Set<Outbound>();
  /** Refused for the rate, with what followed on the same topic. They go first, once nothing is in flight. */
  readonly #again: Outbound[] = [];
  #throttledSinceMs: number | undefined;
  #timer: NodeJS.Timeout | undefined;

  /** A broker that refuses everything for `patienceMs` is not just slowing us down. */
  constructor(pace: Pace, patienceMs: number, transmit: Transmit) {
    this.#pace = pace;
    this.#patienceMs = patienceMs;
    this.#transmit = transmit;
  }

  get inFlight(): number {
    return this.#inFlight.size;
  }

  add(message: Outbound): void {
    this.#waiting.push(message);
    this.#fill();
  }

  abandon(): void {
    clearTimeout(this.#timer);
    for (const { settle } of [...this.#again.splice(0), ...this.#inFlight, ...this.#waiting.splice(0)]) settle('lost');
  }

  #fill(): void {
    if (this.#again.length > 0) {
      if (this.#inFlight.size > 0) return;
      this.#waiting.unshift(...this.#again.splice(0));
    }
    while (!this.#timer && this.#inFlight.size < this.window && this.#waiting.length > 0) {
      const nowMs = performance.now();
      const waitMs = this.#pace.claim(nowMs);
      if (waitMs > 0) {
        this.#timer = setTimeout(() => {
          this.#timer = undefined;
          this.#fill();
        }, waitMs);
        return;
      }
      const message = this.#waiting.shift() as Outbound;
      if (this.#inFlight.size === 0) this.progressAtMs = nowMs;
      this.#inFlight.add(message);
      this.bytesInFlight += message.bytes;
      this.#transmit(message, (refusal) => this.#land(message, refusal));
    }
  }

  #land(message: Outbound, refusal: Parameters<Answered>[0]): void {
    const nowMs = performance.now();
    this.#inFlight.delete(message);
    this.bytesInFlight -= message.bytes;
    this.progressAtMs = nowMs;
    if (!refusal) {
      this.#pace.accepted(nowMs);
      this.#throttledSinceMs = undefined;
    } else if (refusal.slowDown) {
      this.#throttledSinceMs ??= nowMs;
      if (this.#again.length === 0) this.#pace.throttled(nowMs);
    }
    const goesAgain = refusal
      ? refusal.slowDown && nowMs - (this.#throttledSinceMs ?? nowMs) < this.#patienceMs
      : this.#again.some(({ topic }) => topic === message.topic);
    if (goesAgain) this.#again.push(message);
    else message.settle(refusal ? { refused: refusal.reason } : 'taken');
    this.#fill();
  }
}
