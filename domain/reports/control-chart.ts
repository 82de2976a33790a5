// A chart of individual values, with control limits from their moving range, and the capability of their process.
import { z } from 'zod';
import type { Reading } from './readings.js';

/** The mean range of two normal values, in standard deviations. */
const D2 = 1.128;
const RUN_LENGTH = 9;
const FEW_VALUES = 30;
const MAX_LIMIT_SETS = 20;

const figure = (meaning: string) => z.number().nullable().describe(meaning);
const pointSchema = z.object({
  at: z.string(),
  serial: z.string(),
  value: z.number(),
  signal: z.enum(['outside_limits', 'out_of_control', 'run']).optional(),
});
type Point = z.output<typeof pointSchema>;

export const controlChartSchema = z.object({
  count: z.int().describe('The values behind the figures'),
  unit: z.string().optional(),
  min: z.number().optional().describe("The step's lower limit"),
  max: z.number().optional().describe("The step's upper limit"),
  outsideLimits: z.int(),
  mean: figure('The centre line'),
  sigma: figure('The mean moving range over 1.128'),
  standardDeviation: figure('Of all the values'),
  lowerControlLimit: figure('The mean less three sigma'),
  upperControlLimit: figure('The mean and three sigma'),
  cp: figure('The width of the limits over six sigma'),
  cpk: figure('From the mean to the nearer limit, over three sigma'),
  ppk: figure('As cpk, by the standard deviation'),
  warnings: z.array(z.string()),
  points: z.array(pointSchema).describe('The latest values, oldest first'),
});
export type ControlChart = z.output<typeof controlChartSchema>;

const isOutside = (value: number, { min, max }: { min?: number; max?: number }): boolean =>
  value < (min ?? value) || value > (max ?? value);

/** The values that were judged by one set of limits. Welford's sums stay exact for a small spread about a large mean. */
class Series {
  count = 0;
  mean = 0;
  squares = 0;
  ranges = 0;
  outside = 0;
  latest: Reading[] = [];

  add(reading: Reading, kept: number): void {
    const { value } = reading;
    const offset = value - this.mean;
    this.mean += offset / ++this.count;
    this.squares += offset * (value - this.mean);
    this.ranges += Math.abs(value - (this.latest.at(-1)?.value ?? value));
    this.outside += Number(isOutside(value, reading));
    if (this.latest.push(reading) > 2 * kept) this.latest = this.latest.slice(-kept);
  }
}

function withSignals(readings: Reading[], mean: number, sigma: number | null): Point[] {
  let side = 0;
  let run = 0;
  return readings.map((reading) => {
    const { at, serial, value } = reading;
    run = Math.sign(value - mean) === side ? run + 1 : 1;
    side = Math.sign(value - mean);
    let signal: Point['signal'];
    if (isOutside(value, reading)) signal = 'outside_limits';
    else if (sigma && Math.abs(value - mean) > 3 * sigma) signal = 'out_of_control';
    else if (side !== 0 && run >= RUN_LENGTH) signal = 'run';
    return { at, serial, value, signal };
  });
}

/** Values with other limits are of another product or revision, so the chart is of those with the latest value's. */
export class ControlTally {
  readonly #kept: number;
  readonly #byLimits = new Map<string, Series>();
  #last = new Series();
  #count = 0;

  /** `kept` is how many points to give. The figures are of all values. */
  constructor(kept: number) {
    this.#kept = kept;
  }

  add(reading: Reading): void {
    const key = `${reading.min} ${reading.max} ${reading.unit}`;
    const series = this.#byLimits.get(key) ?? new Series();
    this.#byLimits.set(key, series);
    // Past this many, a series that is not the latest keeps its sums and gives up its points.
    if (this.#byLimits.size > MAX_LIMIT_SETS && series !== this.#last) this.#last.latest = this.#last.latest.slice(-1);
    series.add(reading, this.#kept);
    this.#last = series;
    this.#count++;
  }

  result(): ControlChart {
    const { count, mean, squares, ranges, outside, latest } = this.#last;
    const { unit, min, max } = latest.at(-1) ?? {};
    const sigma = count > 1 ? ranges / (count - 1) / D2 : null;
    const standardDeviation = count > 1 ? Math.sqrt(squares / (count - 1)) : null;
    const room = Math.min(mean - (min ?? Number.NEGATIVE_INFINITY), (max ?? Number.POSITIVE_INFINITY) - mean);
    const hasLimit = (min ?? max) !== undefined;
    const capability = (spread: number | null): number | null => (spread && hasLimit ? room / (3 * spread) : null);
    const others = this.#count - count;
    const warnings = [
      count > 0 && !hasLimit && 'The step has no min or max for this measurement, so there is no Cpk',
      count > 0 && count < FEW_VALUES && `With fewer than ${FEW_VALUES} values, the figures are rough`,
      sigma === 0 && 'All values are the same, so there is no Cpk. The gauge may be too coarse',
      others > 0 && `Left out, as other limits applied to them: ${others}. Choose a job or a period to see those`,
    ];
    return {
      count,
      unit,
      min,
      max,
      outsideLimits: outside,
      mean: count > 0 ? mean : null,
      sigma,
      standardDeviation,
      lowerControlLimit: sigma === null ? null : mean - 3 * sigma,
      upperControlLimit: sigma === null ? null : mean + 3 * sigma,
      cp: sigma && min !== undefined && max !== undefined ? (max - min) / (6 * sigma) : null,
      cpk: capability(sigma),
      ppk: capability(standardDeviation),
      warnings: warnings.filter((warning) => warning !== false),
      points: withSignals(latest.slice(-this.#kept), mean, sigma),
    };
  }
}
