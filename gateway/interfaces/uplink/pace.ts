// How fast the central broker lets us publish. No broker announces that, so it is found from its refusals.

const SLOWEST_PER_SECOND = 1;
const FIRST_GUESS_PER_SECOND = 20;
const CUT = 0.85;
/** What each accepted message adds to the rate, which makes it the growth in a second: 5%, or fourfold. */
const GROWTH = { careful: 0.05, searching: 1.4 };
const FIRST_REST_MS = 20;
const LONGEST_REST_MS = 500;
/** Timers are late, and the messages that fell due meanwhile go together. */
const CATCH_UP_MS = 15;

export class Pace {
  /** Infinite until the configuration or the broker sets a limit. */
  perSecond: number;

  readonly #most: number;
  #growth = 0;
  #dueAtMs = 0;
  #refusalsInARow = 0;
  /** Accepted in the second that began at `fromMs`. */
  #lately = { fromMs: 0, count: 0 };

  constructor(maxPerSecond = Number.POSITIVE_INFINITY) {
    this.#most = maxPerSecond;
    this.perSecond = maxPerSecond;
  }

  /** Takes the turn of one message and returns 0, or returns how long that is away. */
  claim(nowMs: number): number {
    if (this.#dueAtMs > nowMs) return this.#dueAtMs - nowMs;
    this.#dueAtMs = Math.max(this.#dueAtMs, nowMs - CATCH_UP_MS) + 1000 / this.perSecond;
    return 0;
  }

  accepted(nowMs: number): void {
    this.#refusalsInARow = 0;
    this.perSecond = Math.min(this.#most, this.perSecond + this.#growth);
    if (nowMs - this.#lately.fromMs > 1000) this.#lately = { fromMs: nowMs, count: 0 };
    this.#lately.count++;
  }

  /** Once for all the messages that were in flight together. */
  throttled(nowMs: number): void {
    const restMs = Math.min(LONGEST_REST_MS, FIRST_REST_MS * 2 ** this.#refusalsInARow);
    this.#dueAtMs = Math.max(this.#dueAtMs, nowMs + restMs);
    // A broker that counts by the second refuses all until the next, which says nothing more about its rate.
    if (this.#refusalsInARow++ > 0) return;
    if (this.#growth === 0) {
      // What got through at full speed may be the rate, or only the burst that the broker allows.
      this.perSecond = Math.min(this.perSecond * CUT, Math.max(FIRST_GUESS_PER_SECOND, this.#lately.count));
      this.#growth = GROWTH.searching;
    } else {
      this.perSecond = Math.max(SLOWEST_PER_SECOND, this.perSecond * CUT);
      this.#growth = GROWTH.careful;
    }
  }
}
