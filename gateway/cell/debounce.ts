// A scan has no id, so a second read of a label is known only by coming soon after the first.
import type { Answer } from '../../domain/stations/repeat.js';
import type { Clock } from '../base/clock.js';
import { fingerprintOf, REMEMBERED, type Repeats } from '../store/repeats.js';
import type { Writer } from '../store/writer.js';

export interface RecentScan extends Answer {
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

  /** Each read renews the window, so a label that is left in view stays one scan. */
  find(code: string, windowMs: number): RecentScan | undefined {
    const nowMs = this.#clock.monotonicMs();
    const recent = this.#recent.get(code);
    if (recent) {
      if (nowMs - recent.atMs >= windowMs) return undefined;
      this.#recent.delete(code);
      this.#recent.set(code, { ...recent, atMs: nowMs });
      return recent;
    }
    if (nowMs - this.#startedMs >= windowMs) return undefined;
    // Only the wall clock spans a restart.
    const stored = this.#repeats.find('scan', this.#stationId, fingerprintOf(code));
    const ageMs = Math.abs(this.#clock.nowMs() - (stored?.scannedMs ?? 0));
    if (!stored || ageMs >= windowMs) return undefined;
    this.#recent.set(code, { ...stored, binding: true, atMs: nowMs });
    return this.#recent.get(code);
  }

  forget(code: string): void {
    const recent = this.#recent.get(code);
    if (!recent) return;
    this.#recent.set(code, { ...recent, atMs: Number.NEGATIVE_INFINITY });
    this.#writer.onRollback(() => this.#recent.set(code, recent));
  }

  keep(code: string, { verdict, stepId, binding }: RecentScan, windowMs: number): void {
    if (windowMs === 0) return;
    const atMs = this.#clock.monotonicMs();
    const before = this.#recent.get(code);
    this.#recent.delete(code);
    for (const [oldCode, old] of this.#recent) {
      if (atMs - old.atMs < windowMs && this.#recent.size < REMEMBERED) break;
      this.#recent.delete(oldCode);
    }
    this.#recent.set(code, { verdict, stepId, binding, atMs });
    this.#writer.onRollback(() => (before ? this.#recent.set(code, before) : this.#recent.delete(code)));
    if (binding)
      this.#repeats.keep(fingerprintOf(code), { verdict, stepId, scannedMs: Math.round(this.#clock.nowMs()) });
  }
}
