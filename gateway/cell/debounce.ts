// A scan has no id, so a second read of a label is known only by coming soon after the first.
import type { Verdict } from '../../domain/stations/verdict.js';
import type { Clock } from '../base/clock.js';
import { fingerprintOf, REMEMBERED, type Repeats } from '../store/repeats.js';
import type { Writer } from '../store/writer.js';

export interface RecentScan {
  verdict: Verdict;
  /** The scan changed something, or used up a control barcode, so it must not be judged again. */
  binding: boolean;
}

export class Debounce {
  readonly #stationId: string;
  readonly #clock: Clock;
  readonly #writer: Writer;
  readonly #repeats: Repeats;
  readonly #startedMs: number;
  /** Oldest first. */
  readonly #recent = new Map<string, RecentScan & { atMs: number }>();

  constructor(stationId: string, clock: Clock, writer: Writer, repeats: Repeats) {
    this.#stationId = stationId;
    this.#clock = clock;
    this.#writer = writer;
    this.#repeats = repeats;
    this.#startedMs = clock.monotonicMs();
  }

  /** The window runs from the scan that was judged; further reads do not stretch it. */
  find(code: string, windowMs: number): RecentScan | undefined {
    const nowMs = this.#clock.monotonicMs();
    const recent = this.#recent.get(code);
    if (recent) return nowMs - recent.atMs < windowMs ? recent : undefined;
    if (nowMs - this.#startedMs >= windowMs) return undefined;
    // Only the wall clock spans a restart.
    const stored = this.#repeats.find('scan', this.#stationId, fingerprintOf(code));
    const ageMs = Math.abs(this.#clock.nowMs() - (stored?.scannedMs ?? 0));
    return stored && ageMs < windowMs ? { verdict: stored.verdict, binding: true } : undefined;
  }

  keep(code: string, { verdict, binding }: RecentScan, windowMs: number): void {
    if (windowMs === 0) return;
    const atMs = this.#clock.monotonicMs();
    const before = this.#recent.get(code);
    this.#recent.delete(code);
    for (const [oldCode, old] of this.#recent) {
      if (atMs - old.atMs < windowMs && this.#recent.size < REMEMBERED) break;
      this.#recent.delete(oldCode);
    }
    this.#recent.set(code, { verdict, binding, atMs });
    this.#writer.onRollback(() => (before ? this.#recent.set(code, before) : this.#recent.delete(code)));
    if (binding) this.#repeats.keep(fingerprintOf(code), { verdict, scannedMs: Math.round(this.#clock.nowMs()) });
  }
}
