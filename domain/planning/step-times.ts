// How long a step takes: what was recorded, else its standard, else a default.
import { LIMITS } from '../scheduling/problem.js';
import { nameKey, type Step } from '../tracking/path.js';
import { type FloorJob, TICK_MS, ticksAtLeast, ticksOf } from './floor.js';
import { MAX_SAMPLES, type StepTime } from './plan.js';

/** A time this many times the median is a part that was forgotten in the machine. */
const OUTLIER_FACTOR = 10;
/** Work that has outlasted every expectation is given this share of its usual time to finish. */
const OVERDUE_SHARE = 0.1;

export interface Timing {
  ticks: number;
  source: StepTime['source'];
  /** The recorded times, in ticks. */
  spread: readonly number[];
}

type Product = Pick<FloorJob['job'], 'partNumber'>;

const mean = (values: readonly number[]): number => values.reduce((sum, value) => sum + value, 0) / values.length;
const asDuration = (ticks: number): number => Math.min(LIMITS.duration, Math.max(1, Math.round(ticks)));

/** Where to look for a step's record, the most telling first. Steps of other jobs count if they are alike in all. */
function keysOf(step: Step, { partNumber }: Product, station: string | undefined): string[] {
  const alike = [nameKey(step.name), nameKey(step.tool ?? ''), step.standardSeconds, partNumber];
  return [[step.id, station], [step.id], [alike, station], [alike]].map((key) => JSON.stringify(key));
}

export class StepTimes {
  readonly #minSamples: number;
  readonly #defaultSeconds: number;
  readonly #samples = new Map<string, number[]>();

  constructor({ minSamples, defaultStepSeconds }: { minSamples: number; defaultStepSeconds: number }) {
    this.#minSamples = minSamples;
    this.#defaultSeconds = defaultStepSeconds;
  }

  /** Takes one start-to-complete time. They come newest first, and only the newest are kept. */
  record(step: Step, product: Product, station: string | undefined, ms: number): void {
    if (!(ms > 0)) return;
    for (const key of keysOf(step, product, station)) {
      const samples = this.#samples.get(key) ?? [];
      if (samples.length < MAX_SAMPLES) samples.push(asDuration(ms / TICK_MS));
      this.#samples.set(key, samples);
    }
  }

  of(step: Step, product: Product, station: string): Timing {
    const samples = keysOf(step, product, station)
      .map((key) => this.#samples.get(key) ?? [])
      .find(({ length }) => length >= this.#minSamples);
    const atLeast = (ticks: number): number => asDuration(Math.max(ticks, ticksAtLeast(step.minSeconds ?? 0)));
    if (!samples) {
      const standard = step.standardSeconds ?? (step.minSeconds || undefined);
      const source = standard === undefined ? 'default' : 'standard';
      return { ticks: atLeast(ticksOf(standard ?? this.#defaultSeconds)), source, spread: [] };
    }
    const median = samples.toSorted((a, b) => a - b)[samples.length >> 1] as number;
    const spread = samples.filter((ticks) => ticks <= OUTLIER_FACTOR * median).map(atLeast);
    return { ticks: asDuration(mean(spread)), source: 'recorded', spread };
  }
}

/** What is left of work that began `elapsedMs` ago. It cannot turn out to be one of the shorter times. */
export function remainderOf({ ticks, source, spread }: Timing, elapsedMs: number): Timing {
  const elapsed = Math.max(0, Math.round(elapsedMs / TICK_MS));
  const longer = spread.filter((time) => time > elapsed).map((time) => time - elapsed);
  const left = longer.length > 0 ? mean(longer) : ticks - elapsed;
  return { ticks: asDuration(left > 0 ? left : ticks * OVERDUE_SHARE), source, spread: longer };
}
