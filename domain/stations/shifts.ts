// The shift calendar: wall-clock rules in a time zone, turned into instants.
import { z } from 'zod';

const MINUTE_MS = 60_000;
const DAY_MINUTES = 1440;
const DAY_MS = DAY_MINUTES * MINUTE_MS;
const DAYS = ['sun', 'mon', 'tue', 'wed', 'thu', 'fri', 'sat'] as const;

/** Milliseconds since 1970, from `start` up to but not including `end`. */
export interface Interval {
  start: number;
  end: number;
}

const clockOf = (timeZone: string): Intl.DateTimeFormat =>
  new Intl.DateTimeFormat('en-US', { timeZone, timeZoneName: 'longOffset' });

function isTimeZone(name: string): boolean {
  try {
    clockOf(name);
    return true;
  } catch {
    return false;
  }
}

const minutesOf = (time: string): number => Number(time.slice(0, -3)) * 60 + Number(time.slice(-2));

type Times = { start: string; end: string };

/** Minutes from the midnight before a shift starts. A time before the shift's start is on the next day. */
function spanOf({ start, end }: Times, notBefore = 0): Interval {
  const from = minutesOf(start) + (minutesOf(start) < notBefore ? DAY_MINUTES : 0);
  return { start: from, end: from + ((minutesOf(end) - minutesOf(start) + DAY_MINUTES) % DAY_MINUTES || DAY_MINUTES) };
}

const NOT_A_TIME = 'must be a time of day, such as "06:00"';
const time = z.string({ error: NOT_A_TIME }).regex(/^(([01]?\d|2[0-3]):[0-5]\d|24:00)$/, NOT_A_TIME);

const shiftSchema = z
  .strictObject({
    name: z.string().min(1).max(100).optional(),
    /** The days on which it starts. */
    days: z
      .array(z.enum(DAYS))
      .min(1)
      .default([...DAYS]),
    start: time,
    end: time,
    breaks: z
      .array(z.strictObject({ start: time, end: time }))
      .max(20)
      .default([]),
  })
  .superRefine((shift, context) => {
    const whole = spanOf(shift);
    shift.breaks.forEach((pause, at) => {
      if (spanOf(pause, whole.start).end <= whole.end) return;
      context.addIssue({ code: 'custom', path: ['breaks', at], message: 'must lie inside its shift' });
    });
  });

export const timeZoneSchema = z.string().refine(isTimeZone, 'must be a time zone, such as Europe/London');

export const shiftCalendarSchema = z.strictObject({
  timeZone: timeZoneSchema,
  weekly: z.array(shiftSchema).min(1).max(50),
  /** Days on which no shift starts. */
  holidays: z
    .array(z.iso.date({ error: 'must be a date, such as 2026-12-25' }))
    .max(2000)
    .default([]),
});
export type ShiftCalendar = z.output<typeof shiftCalendarSchema>;

function offsetMs(clock: Intl.DateTimeFormat, instant: number): number {
  const [, sign, hours = 0, minutes = 0] = /GMT([+-])(\d\d):(\d\d)/.exec(clock.format(instant)) ?? [];
  return (sign === '-' ? -1 : 1) * (Number(hours) * 60 + Number(minutes)) * MINUTE_MS;
}

/** Gives the instant of each wall-clock minute from one midnight. A repeated time is the first; a skipped one moves on. */
function instantsFrom(clock: Intl.DateTimeFormat, midnight: number): (minutes: number) => number {
  const before = offsetMs(clock, midnight - DAY_MS);
  const after = offsetMs(clock, midnight + 3 * DAY_MS);
  return (minutes) => {
    const wall = midnight + minutes * MINUTE_MS;
    if (before === after || offsetMs(clock, wall - before) === before) return wall - before;
    return offsetMs(clock, wall - after) === after ? wall - after : wall - before;
  };
}

function merged(intervals: Interval[]): Interval[] {
  const result: Interval[] = [];
  for (const { start, end } of intervals.toSorted((a, b) => a.start - b.start)) {
    const last = result.at(-1);
    if (last && start <= last.end) last.end = Math.max(last.end, end);
    else if (start < end) result.push({ start, end });
  }
  return result;
}

function withoutBreaks(shift: Times & { breaks: Times[] }): Interval[] {
  const whole = spanOf(shift);
  const breaks = merged(shift.breaks.map((pause) => spanOf(pause, whole.start)));
  const starts = [whole.start, ...breaks.map(({ end }) => end)];
  return starts.map((start, at) => ({ start, end: breaks[at]?.start ?? whole.end }));
}

/** One shift on one day. `working` is its time without breaks, cut to the range that was asked for. */
export interface Shift extends Interval {
  name: string;
  working: Interval[];
}

/** The shifts with working time in a range, in the order of their starts. */
export function shiftsBetween(calendar: ShiftCalendar, fromMs: number, toMs: number): Shift[] {
  const clock = clockOf(calendar.timeZone);
  const holidays = new Set(calendar.holidays.map((date) => Date.parse(date)));
  const shifts = calendar.weekly.map((shift) => ({ ...shift, whole: spanOf(shift), spans: withoutBreaks(shift) }));
  const found: Shift[] = [];
  // A shift can run into the next day, and a zone can be most of a day away from UTC.
  for (let midnight = (Math.floor(fromMs / DAY_MS) - 2) * DAY_MS; midnight < toMs + DAY_MS; midnight += DAY_MS) {
    const weekday = DAYS[new Date(midnight).getUTCDay()];
    const today = shifts.filter((shift) => shift.days.some((day) => day === weekday));
    if (today.length === 0 || holidays.has(midnight)) continue;
    const instantOf = instantsFrom(clock, midnight);
    for (const { name, start, end, whole, spans } of today) {
      const working = merged(
        spans.map((span) => ({
          start: Math.max(fromMs, instantOf(span.start)),
          end: Math.min(toMs, instantOf(span.end)),
        })),
      );
      if (working.length === 0) continue;
      found.push({
        name: name ?? `${start}-${end}`,
        start: instantOf(whole.start),
        end: instantOf(whole.end),
        working,
      });
    }
  }
  return found.sort((a, b) => a.start - b.start);
}

/** When the floor is meant to be working between two instants: in order, apart from each other, and cut to the range. */
export const workingIntervals = (calendar: ShiftCalendar, fromMs: number, toMs: number): Interval[] =>
  merged(shiftsBetween(calendar, fromMs, toMs).flatMap(({ working }) => working));

/** The end of the shift that is on at an instant, or else of the next one within a day. Breaks do not end a shift. */
export function shiftEndMs(calendar: ShiftCalendar, atMs: number): number | undefined {
  const shifts = calendar.weekly.flatMap((shift) => {
    const alone = { ...calendar, weekly: [{ ...shift, breaks: [] }] };
    return workingIntervals(alone, atMs, atMs + DAY_MS).slice(0, 1);
  });
  return shifts.sort((a, b) => a.start - b.start || b.end - a.end)[0]?.end;
}
