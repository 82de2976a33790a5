// A station's figures by ISO 22400-2. A figure whose input is missing is null, never zero.
import { z } from 'zod';
import { MACHINE_STATES, type MachineState } from './machine-state.js';
import type { Interval } from './shifts.js';

const figure = (meaning: string) => z.number().nullable().describe(meaning);

export const oeeSchema = z.object({
  plannedSeconds: figure('Shift time in the period, without breaks'),
  stateSeconds: z.record(z.enum([...MACHINE_STATES, 'unknown']), z.number()),
  produced: z.int().describe('Attempts at a step that ended, passed or not'),
  good: z.int(),
  outsideShifts: z.int().describe('Attempts that ended outside shift time, and are in no other figure'),
  availability: figure('Working time over planned time'),
  effectiveness: figure('The standard time of what was produced over working time. Also called performance'),
  quality: figure('Good over produced'),
  oee: figure('Availability x effectiveness x quality'),
  firstPassYield: figure('The share of first attempts that passed'),
  cycleSeconds: z
    .object({ count: z.int(), mean: z.number(), min: z.number(), max: z.number() })
    .nullable()
    .describe('From start to complete'),
  missing: z.array(z.string()).describe('Why a figure is null'),
  warning: z.string().optional().describe('Why the figures cannot be right'),
});
export type Oee = z.output<typeof oeeSchema>;

/** One go at a step, which ended at `at`. */
export interface Attempt {
  at: number;
  startedAt?: number;
  passed: boolean;
  first: boolean;
  stepName: string;
  standardSeconds?: number;
}

const MAX_NAMED_STEPS = 10;
/** Anything less is shown as 100%. */
const ABOVE_STANDARD = 1.005;
const tooFast = (effectiveness: number): string =>
  `The standard time is wrong: work ran at ${Math.round(effectiveness * 100)}% of it. Lower standardSeconds, unless starts go unreported, or parts are worked side by side and the station lacks its batchCapacity`;
const ratio = (part: number, whole: number): number | null => (whole > 0 ? part / whole : null);

/** Adds up what happened at one station, in the order that it happened, in a fixed amount of memory. */
export class OeeTally {
  readonly #hasCalendar: boolean;
  readonly #counted: readonly Interval[];
  readonly #period: Interval;
  readonly #stateMs = { idle: 0, setup: 0, working: 0, outage: 0, unknown: 0 };
  readonly #parts = { produced: 0, good: 0, outsideShifts: 0, first: 0, firstGood: 0, timed: 0, standardSeconds: 0 };
  readonly #cycle = { count: 0, total: 0, min: Number.POSITIVE_INFINITY, max: 0 };
  readonly #withoutStandard = new Set<string>();
  #state: MachineState | 'unknown';
  #now: number;
  #next = 0;

  /** `planned` is the shift time within `period`; without a calendar, the whole period is counted. */
  constructor(period: Interval, planned: readonly Interval[] | undefined, stateAtStart?: MachineState) {
    this.#period = period;
    this.#hasCalendar = planned !== undefined;
    this.#counted = planned ?? [period];
    this.#state = stateAtStart ?? 'unknown';
    this.#now = period.start;
  }

  changeState(at: number, state: MachineState): void {
    this.#advance(at);
    this.#state = state;
  }

  addAttempt({ at, startedAt, passed, first, stepName, standardSeconds }: Attempt): void {
    const parts = this.#parts;
    this.#advance(at);
    if (this.#now < (this.#counted[this.#next]?.start ?? Number.POSITIVE_INFINITY)) {
      parts.outsideShifts++;
      return;
    }
    parts.produced++;
    parts.good += Number(passed);
    parts.first += Number(first);
    parts.firstGood += Number(first && passed);
    if (standardSeconds === undefined && this.#withoutStandard.size < MAX_NAMED_STEPS)
      this.#withoutStandard.add(stepName);
    if (this.#state !== 'unknown') {
      parts.timed++;
      parts.standardSeconds += standardSeconds ?? 0;
    }
    if (startedAt === undefined || startedAt > at) return;
    const seconds = (at - startedAt) / 1000;
    const cycle = this.#cycle;
    cycle.count++;
    cycle.total += seconds;
    cycle.min = Math.min(cycle.min, seconds);
    cycle.max = Math.max(cycle.max, seconds);
  }

  result(): Oee {
    this.#advance(this.#period.end);
    const { produced, good, outsideShifts, first, firstGood, timed, standardSeconds } = this.#parts;
    const { idle, setup, working, outage, unknown } = this.#stateMs;
    const { count, total, min, max } = this.#cycle;
    const knownMs = idle + setup + working + outage;
    // Parts without any working time mean that starts are not reported, not that the machine stood still.
    const workIsKnown = knownMs > 0 && (working > 0 || produced === 0);
    const hasStandards = this.#withoutStandard.size === 0;
    const availability = this.#hasCalendar && workIsKnown ? working / knownMs : null;
    const effectiveness = hasStandards && workIsKnown ? ratio(standardSeconds * 1000, working) : null;
    const quality = ratio(good, produced);
    let oee: number | null = null;
    if (availability !== null && timed === 0) oee = produced === 0 ? 0 : null;
    else if (availability !== null && effectiveness !== null && quality !== null)
      oee = availability * effectiveness * quality;
    const hasTime = knownMs + unknown > 0;
    const missing = [
      !this.#hasCalendar && 'No shifts are configured',
      !hasTime && 'The period has no shift time that has passed',
      hasTime && !workIsKnown && 'The station reported no start and no working state',
      !hasStandards && `No standardSeconds for ${[...this.#withoutStandard].join(', ')}`,
      produced === 0 && 'No part was finished',
    ];
    return {
      plannedSeconds: this.#hasCalendar ? (knownMs + unknown) / 1000 : null,
      stateSeconds: {
        idle: idle / 1000,
        setup: setup / 1000,
        working: working / 1000,
        outage: outage / 1000,
        unknown: unknown / 1000,
      },
      produced,
      good,
      outsideShifts,
      availability,
      effectiveness,
      quality,
      oee,
      firstPassYield: ratio(firstGood, first),
      cycleSeconds: count > 0 ? { count, mean: total / count, min, max } : null,
      missing: missing.filter((reason) => reason !== false),
      warning: effectiveness !== null && effectiveness > ABOVE_STANDARD ? tooFast(effectiveness) : undefined,
    };
  }

  /** Time never runs backwards here, so a clock that was set back cannot count a second twice. */
  #advance(to: number): void {
    for (let interval = this.#counted[this.#next]; interval; interval = this.#counted[++this.#next]) {
      this.#stateMs[this.#state] += Math.max(0, Math.min(to, interval.end) - Math.max(this.#now, interval.start));
      // A part that ends on the stroke of a break was made before it.
      if (to <= interval.end) break;
    }
    this.#now = Math.max(this.#now, to);
  }
}
