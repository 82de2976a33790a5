// What every report starts from: its period, its stations, and how they stood when it began.
import { z } from 'zod';
import { badRequest, Refusal } from '../../../domain/refusal.js';
import { type Condition, conditionIn } from '../../../domain/reports/downtime.js';
import type { Interval } from '../../../domain/stations/shifts.js';
import { refuse } from '../../base/refused.js';
import type { Station } from '../../cell/station.js';
import type { Store } from '../../store/store.js';
import type { Context } from '../command.js';

const DAY_MS = 86_400_000;
const MAX_DAYS = 366;

export const covered = { from: z.string(), to: z.string() };
export type Asked = { from?: string; to?: string };
export type Period = Interval & Required<Asked>;

export function periodOf({ from, to }: Asked, { now, store }: Pick<Context, 'now' | 'store'>): Period {
  if (from !== undefined && to !== undefined && from > to) refuse(badRequest('from must not be after to'));
  const end = Math.min(Date.parse(to ?? now), Date.parse(now));
  const wanted = from === undefined ? end - DAY_MS : Date.parse(from);
  if (end - wanted > MAX_DAYS * DAY_MS) refuse(badRequest(`The period must be at most ${MAX_DAYS} days`));
  // Where entries were pruned, a station would seem to have made nothing.
  const { firstSeq } = store.audit;
  const oldestKept = firstSeq > 1 ? store.audit.at(firstSeq)?.timestamp : undefined;
  const start = Math.min(end, Math.max(wanted, oldestKept ? Date.parse(oldestKept) : wanted));
  return { start, end, from: new Date(start).toISOString(), to: new Date(end).toISOString() };
}

/** That one, or without an id all of them. */
export const stationsAsked = (id: string | undefined, { cell }: Pick<Context, 'cell'>): Station[] =>
  id === undefined
    ? cell.stations
    : [cell.find(id) ?? refuse(new Refusal('UNKNOWN_STATION', `Station not found: ${id}`, 404))];

export async function conditionAt(
  from: string,
  { id, activity }: Station,
  { audit }: Store,
): Promise<Condition | undefined> {
  if (activity.since === undefined) return undefined;
  const unchanged = activity.since < from ? activity : undefined;
  // An outage may have been given another reason since.
  if (unchanged && unchanged.state !== 'outage') return unchanged;
  const actions = unchanged && ['station_state_changed'];
  for await (const entries of audit.scan({ stationId: id, to: from, actions }, { newestFirst: true })) {
    const entry = entries.find(({ machineState }) => machineState);
    if (entry) return conditionIn(entry);
  }
  return unchanged;
}
