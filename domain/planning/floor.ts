// The floor as the planner is told it.
import { endOf } from '../fields.js';
import type { Interval, ShiftCalendar } from '../stations/shifts.js';
import type { Workplace } from '../stations/workplace.js';
import type { Job } from '../tracking/job.js';
import type { Path } from '../tracking/path.js';
import type { Serial } from '../tracking/serial.js';
import type { Prospects } from './prospects.js';

/** The scheduler counts in whole ticks from the moment at which the floor was read. */
export const TICK_MS = 100;
export const ticksOf = (seconds: number): number => Math.round((seconds * 1000) / TICK_MS);
export const ticksAtLeast = (seconds: number): number => Math.ceil((seconds * 1000) / TICK_MS);
export const secondsOf = (ticks: number): number => (ticks * TICK_MS) / 1000;
export const tickAt = ({ nowMs }: Floor, ms: number): number => Math.floor((ms - nowMs) / TICK_MS);
export const timeAt = ({ nowMs }: Floor, tick: number): string => new Date(nowMs + tick * TICK_MS).toISOString();

/** Rounded outwards, so that no task touches a break. */
export const breaksIn = (floor: Floor, intervals: readonly Interval[] = []): [number, number][] =>
  intervals
    .map(({ start, end }): [number, number] => [Math.max(0, tickAt(floor, start)), tickAt(floor, end + TICK_MS - 1)])
    .filter(([start, end]) => start < end);

export interface FloorStation extends Workplace {
  inOutage?: boolean;
  changeoverSeconds?: number;
  changeovers?: { from: string; to: string; seconds: number }[];
  batchCapacity?: number;
  /** From then on it passes nothing. */
  calibratedUntilMs?: number;
  /** The tool of the last step that was worked here. */
  tool?: string;
}

export interface FloorResource {
  name: string;
  capacity: number;
  perBatch?: boolean;
  breaks?: Interval[];
}

export interface Outage {
  station: string;
  startMs: number;
  endMs: number;
  reason?: string;
}

export interface FloorPath {
  path: Path;
  /** Those in progress, oldest first. */
  serials: Serial[];
  /** How many more there are, beyond what a plan can hold. */
  unread?: number;
}

export interface FloorJob {
  job: Pick<Job, 'id' | 'name' | 'dueDate' | 'weight' | 'partNumber'>;
  paths: FloorPath[];
}

export interface Floor {
  nowMs: number;
  stations: FloorStation[];
  jobs: FloorJob[];
  outages: Outage[];
  shifts?: ShiftCalendar;
  gatewayId?: string;
  resources?: FloorResource[];
  /** For each active user: until when they hold each qualification, by its key. */
  people?: ReadonlyMap<string, number>[];
  /** By the key of a part number: how many are finished, fit and in no assembly. */
  stock?: ReadonlyMap<string, number>;
  /** By serial. */
  prospects?: ReadonlyMap<string, Prospects>;
}

export const dueMsOf = ({ job }: Pick<FloorJob, 'job'>): number =>
  job.dueDate === undefined ? Number.MAX_SAFE_INTEGER : endOf(job.dueDate);

export const byUrgency = (a: Pick<FloorJob, 'job'>, b: Pick<FloorJob, 'job'>): number =>
  dueMsOf(a) - dueMsOf(b) || (b.job.weight ?? 1) - (a.job.weight ?? 1);

/** When a station that is down now is back. Outages that touch count as one. */
export function downUntilMs({ nowMs, outages }: Floor, station: string): number | undefined {
  let until = nowMs;
  for (const { startMs, endMs } of outages.filter((o) => o.station === station).sort((a, b) => a.startMs - b.startMs)) {
    if (startMs <= until) until = Math.max(until, endMs);
  }
  return until > nowMs ? until : undefined;
}
