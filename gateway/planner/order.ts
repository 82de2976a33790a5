import type { PlanningConfig } from '../../config/planning.js';
import type { StationConfig } from '../../config/station.js';
import type { Outage } from '../../domain/planning/floor.js';
import type { Trigger } from '../../domain/planning/plan.js';
import type { Changes } from '../../domain/planning/what-if.js';
import type { ShiftCalendar } from '../../domain/stations/shifts.js';
import { newId } from '../base/ids.js';
import type { Basics } from '../cell/basics.js';
import type { Station } from '../cell/station.js';

/** The planner's exit code when it finds itself over its memory cap. */
export const OVER_MEMORY = 3;

/** What a run of the planner is for. */
export interface Wish {
  trigger: Trigger;
  timeLimitSeconds: number;
  /** Makes it a what-if. */
  changes?: Changes;
}

type StationFacts = Pick<
  StationConfig,
  'id' | 'steps' | 'location' | 'changeoverSeconds' | 'changeovers' | 'batchCapacity'
>;

/** All that the planner's process is told. The rest it reads from the database. */
export interface Order extends Wish {
  id: string;
  dataDir: string;
  gatewayId: string;
  nowMs: number;
  settings: PlanningConfig;
  stations: (StationFacts & { inOutage: boolean })[];
  outages: Outage[];
  shifts?: ShiftCalendar;
}

/** An outage that is reported during known downtime is taken to be that downtime. */
function outagesOf({ id: station, config, activity }: Station, nowMs: number, minutes: number): Outage[] {
  const known = (config.downtime ?? [])
    .map(({ from, to, reason }) => ({ station, startMs: Date.parse(from), endMs: Date.parse(to), reason }))
    .filter(({ endMs }) => endMs > nowMs);
  if (activity.state !== 'outage' || known.some(({ startMs }) => startMs <= nowMs)) return known;
  return [{ station, startMs: nowMs, endMs: nowMs + Math.ceil(minutes * 60_000), reason: activity.reason }, ...known];
}

export function orderFor(wish: Wish, stations: Station[], { config, clock }: Pick<Basics, 'config' | 'clock'>): Order {
  const nowMs = clock.nowMs();
  return {
    ...wish,
    id: newId('plan'),
    dataDir: config.gateway.dataDir,
    gatewayId: config.gateway.id,
    nowMs,
    settings: config.planning,
    shifts: config.shifts,
    stations: stations.map(
      ({ config: { id, steps, location, changeoverSeconds, changeovers, batchCapacity }, activity }) => {
        return {
          id,
          steps,
          location,
          changeoverSeconds,
          changeovers,
          batchCapacity,
          inOutage: activity.state === 'outage',
        };
      },
    ),
    outages: stations.flatMap((station) => outagesOf(station, nowMs, config.planning.outageMinutes)),
  };
}
