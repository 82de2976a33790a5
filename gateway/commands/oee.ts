import { z } from 'zod';
import { object } from '../../domain/fields.js';
import { badRequest, Refusal } from '../../domain/refusal.js';
import type { MachineState } from '../../domain/stations/machine-state.js';
import { OeeTally, oeeSchema } from '../../domain/stations/oee.js';
import { OeeReader } from '../../domain/stations/oee-entries.js';
import { type Interval, workingIntervals } from '../../domain/stations/shifts.js';
import type { Step } from '../../domain/tracking/path.js';
import { refuse } from '../base/refused.js';
import type { Station } from '../cell/station.js';
import type { Store } from '../store/store.js';
import { type Context, query } from './command.js';
import { id, period } from './inputs.js';

const DAY_MS = 86_400_000;
const MAX_DAYS = 366;

const reportSchema = z.object({ station: z.string(), from: z.string(), to: z.string(), ...oeeSchema.shape });
type Report = z.output<typeof reportSchema>;
type Asked = { from?: string; to?: string };

function periodOf({ from, to }: Asked, { now, store }: Context): Interval {
  if (from !== undefined && to !== undefined && from > to) refuse(badRequest('from must not be after to'));
  const end = Math.min(Date.parse(to ?? now), Date.parse(now));
  const start = from === undefined ? end - DAY_MS : Date.parse(from);
  if (end - start > MAX_DAYS * DAY_MS) refuse(badRequest(`The period must be at most ${MAX_DAYS} days`));
  // Where entries were pruned, a station would seem to have made nothing.
  const { firstSeq } = store.audit;
  const oldestKept = firstSeq > 1 ? store.audit.at(firstSeq)?.timestamp : undefined;
  return { start: Math.min(end, Math.max(start, oldestKept ? Date.parse(oldestKept) : start)), end };
}

async function stateAt(from: string, { id, activity }: Station, { audit }: Store): Promise<MachineState | undefined> {
  if (activity.since === undefined) return undefined;
  if (activity.since < from) return activity.state;
  for await (const entries of audit.scan({ stationId: id, to: from }, { newestFirst: true })) {
    const state = entries.find(({ machineState }) => machineState)?.machineState;
    if (state) return state;
  }
  return undefined;
}

/** One pass over the period's entries serves all the stations. */
async function reports(stations: Station[], asked: Asked, context: Context): Promise<Report[]> {
  const { store, config } = context;
  const span = periodOf(asked, context);
  const [from, to] = [new Date(span.start).toISOString(), new Date(span.end).toISOString()];
  const planned = config.shifts && workingIntervals(config.shifts, span.start, span.end);
  const findStep = (pathId = '', stepId = ''): Step | undefined =>
    store.paths.find(pathId)?.steps.find((step) => step.id === stepId);
  const readers = new Map<string, OeeReader>();
  for (const station of stations) {
    const tally = new OeeTally(span, planned, await stateAt(from, station, store));
    readers.set(station.id, new OeeReader(tally, station.workplace, findStep));
  }
  const stationId = stations.length === 1 ? stations[0]?.id : undefined;
  for await (const entries of store.audit.scan({ stationId, from, to })) {
    for (const entry of entries) readers.get(entry.stationId ?? '')?.read(entry);
  }
  return [...readers].map(([station, reader]) => ({ station, from, to, ...reader.result() }));
}

export const oeeQueries = {
  'station.oee': query({
    route: 'GET /api/stations/:id/oee',
    summary: "A station's OEE, yield and cycle times; by default for the last 24 hours",
    idAlias: 'stationId',
    input: object({ id, ...period }),
    output: reportSchema,
    async run({ id, ...asked }, context) {
      const station = context.cell.find(id) ?? refuse(new Refusal('UNKNOWN_STATION', `Station not found: ${id}`, 404));
      const [report] = await reports([station], asked, context);
      return report as Report;
    },
  }),

  'oee.list': query({
    route: 'GET /api/oee',
    summary: 'OEE, yield and cycle times of every station; by default for the last 24 hours',
    input: object(period),
    output: z.array(reportSchema),
    run: (asked, context) => reports(context.cell.stations, asked, context),
  }),
};
