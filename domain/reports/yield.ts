// First-pass yield: of the first attempts at a step, the share that passed.
import { z } from 'zod';
import { type Interval, shiftsBetween } from '../stations/shifts.js';
import { nameKey } from '../tracking/path.js';
import type { Outcome } from './outcomes.js';

const HOUR_MS = 3_600_000;
const MAX_HOURS = 48;

const figures = {
  firstAttempts: z.int(),
  passed: z.int(),
  firstPassYield: z.number().nullable().describe('Null without a first attempt'),
};
export const yieldSchema = z.object({
  ...figures,
  steps: z.array(z.object({ step: z.string(), ...figures })).describe('The lowest yield first'),
  interval: z.enum(['hour', 'day']),
  trend: z.array(z.object({ from: z.string(), to: z.string(), ...figures })),
});
export type Yield = z.output<typeof yieldSchema>;

interface Count {
  firstAttempts: number;
  passed: number;
}
const none = (): Count => ({ firstAttempts: 0, passed: 0 });
const rated = <T extends Count>(count: T): T & Pick<Yield, 'firstPassYield'> => ({
  ...count,
  firstPassYield: count.firstAttempts > 0 ? count.passed / count.firstAttempts : null,
});

/** The period's days in a time zone, or their hours. */
function slices({ start, end }: Interval, timeZone: string, interval: Yield['interval']): Interval[] {
  const allDay = { days: ['sun', 'mon', 'tue', 'wed', 'thu', 'fri', 'sat'] as const, start: '00:00', end: '24:00' };
  const weekly = [{ ...allDay, days: [...allDay.days], breaks: [] }];
  const days: Interval[] = shiftsBetween({ timeZone, weekly, holidays: [] }, start, end);
  const hoursOf = (day: Interval): Interval[] =>
    Array.from({ length: Math.ceil((day.end - day.start) / HOUR_MS) }, (_, hour) => ({
      start: day.start + hour * HOUR_MS,
      end: Math.min(day.end, day.start + (hour + 1) * HOUR_MS),
    }));
  return (interval === 'day' ? days : days.flatMap(hoursOf))
    .map((slice) => ({ start: Math.max(start, slice.start), end: Math.min(end, slice.end) }))
    .filter((slice) => slice.start < slice.end);
}

export class YieldTally {
  readonly #all = none();
  readonly #steps = new Map<string, Count & { step: string }>();
  readonly #interval: Yield['interval'];
  readonly #trend: (Interval & Count)[];

  constructor(period: Interval, timeZone: string) {
    this.#interval = period.end - period.start > MAX_HOURS * HOUR_MS ? 'day' : 'hour';
    this.#trend = slices(period, timeZone, this.#interval).map((slice) => ({ ...slice, ...none() }));
  }

  add({ at, step, first, cause }: Outcome): void {
    if (!first) return;
    const key = nameKey(step);
    const ofStep = this.#steps.get(key) ?? { step, ...none() };
    this.#steps.set(key, ofStep);
    for (const count of [this.#all, ofStep, this.#trend.findLast(({ start }) => start <= at) ?? none()]) {
      count.firstAttempts++;
      count.passed += Number(cause === undefined);
    }
  }

  result(): Yield {
    return {
      ...rated(this.#all),
      steps: [...this.#steps.values()].map(rated).sort((a, b) => Number(a.firstPassYield) - Number(b.firstPassYield)),
      interval: this.#interval,
      trend: this.#trend.map(({ start, end, ...count }) => ({
        from: new Date(start).toISOString(),
        to: new Date(end).toISOString(),
        ...rated(count),
      })),
    };
  }
}
