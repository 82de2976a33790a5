import { z } from 'zod';
import type { AuditEntry } from '../../domain/audit/entry.js';
import { object } from '../../domain/fields.js';
import { OeeTally, oeeSchema } from '../../domain/stations/oee.js';
import { OeeReader } from '../../domain/stations/oee-entries.js';
import { workingIntervals } from '../../domain/stations/shifts.js';
import type { Station } from '../cell/station.js';
import type { Store } from '../store/store.js';
import { type Context, query } from './command.js';
import { id, period } from './inputs.js';
import { type Asked, conditionAt, covered, type Period, periodOf, stationsAsked } from './reports/period.js';

const reportSchema = z.object({ station: z.string(), ...covered, ...oeeSchema.shape });
type Report = z.output<typeof reportSchema>;

export const oeeReader = (tally: OeeTally, { workplace, config }: Station, { paths }: Store): OeeReader =>
  new OeeReader(
    tally,
    workplace,
    (pathId = '', stepId = '') => paths.find(pathId)?.steps.find(({ id }) => id === stepId),
    config.batchCapacity,
  );

/** One pass over the period's entries serves the readers of all stations. */
export async function feed(
  readers: ReadonlyMap<string, { read(entry: AuditEntry): void }>,
  { from, to }: Period,
  { audit }: Store,
): Promise<void> {
  const [stationId] = readers.size === 1 ? readers.keys() : [];
  for await (const entries of audit.scan({ stationId, from, to })) {
    for (const entry of entries) readers.get(entry.stationId ?? '')?.read(entry);
  }
}

async function reports(stations: Station[], asked: Asked, context: Context): Promise<Report[]> {
  const { store, config } = context;
  const span = periodOf(asked, context);
  const { from, to } = span;
  const planned = config.shifts && workingIntervals(config.shifts, span.start, span.end);
  const readers = new Map<string, OeeReader>();
  for (const station of stations) {
    const tally = new OeeTally(span, planned, (await conditionAt(from, station, store))?.state);
    readers.set(station.id, oeeReader(tally, station, store));
  }
  await feed(readers, span, store);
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
      const [report] = await reports(stationsAsked(id, context), asked, context);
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
