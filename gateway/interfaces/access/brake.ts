// Slows failed logins. Only the refusal waits, so a good token from the same address is never held up.
import { setTimeout } from 'node:timers/promises';

const FIRST_DELAY_MS = 100;
const MAX_DELAY_MS = 5000;
const FORGET_AFTER_MS = 60_000;
const MAX_ADDRESSES = 1000;
const MAX_WAITING = 1000;

export class Brake {
  readonly #failures = new Map<string, { delayMs: number; atMs: number }>();
  #waiting = 0;

  /** Counts a failure, and says how long its refusal waits. */
  fail(address: string, nowMs: number): { delayMs: number; first: boolean } {
    const last = this.#failures.get(address);
    const first = !last || nowMs - last.atMs >= FORGET_AFTER_MS;
    const delayMs = first ? FIRST_DELAY_MS : Math.min(last.delayMs * 2, MAX_DELAY_MS);
    this.#failures.delete(address);
    this.#failures.set(address, { delayMs, atMs: nowMs });
    if (this.#failures.size > MAX_ADDRESSES) this.#failures.delete(this.#failures.keys().next().value as string);
    return { delayMs, first };
  }

  /** False, at once, when too many wait already: that caller is to be dropped unanswered. */
  async wait(delayMs: number): Promise<boolean> {
    if (this.#waiting >= MAX_WAITING) return false;
    this.#waiting++;
    await setTimeout(delayMs, undefined, { ref: false });
    this.#waiting--;
    return true;
  }
}
