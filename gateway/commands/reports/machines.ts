// Reports on stations: downtime, and OEE by shift.
import { setImmediate } from 'node:timers/promises';
import { z } from 'zod';
import { object, oneOf, optionalText } from '../../../domain/fields.js';
import { badRequest } from '../../../domain/refusal.js';
import { OutageReader } from '../../../domain/reports/downtime.js';
import { Pareto, paretoRowSchema } from '../../../domain/reports/pareto.js';
import { ShiftOee } from '../../../domain/reports/shift-oee.js';
import { oeeSchema } from '../../../domain/stations/oee.js';
import { shiftsBetween, workingIntervals } from '../../../domain/stations/shifts.js';
import { refuse } from '../../base/refused.js';
import { chunksOf } from '../../store/chunks.js';
import { query } from '../command.js';
import { period } from '../inputs.js';
import { feed, oeeReader } from '../oee.js';
import { conditionAt, covered, periodOf, stationsAsked } from './period.js';

const MAX_SHIFT_ROWS = 10_000;

const scope = { ...period, stationId: optionalText() };
const shiftRowSchema = z.object({ station: z.string(), shift: z.string(), ...covered, ...oeeSchema.shape });

export const machineReports = {
  'report.downtime': query({
    route: 'GET /api/reports/downtime',
    summary: 'A Pareto of outages in shift time, by cause or station',
    slow: true,
    input: object({ ...scope, by: oneOf(['cause', 'station']).default('cause') }),
    output: z.object({
      ...covered,
      count: z.int(),
      seconds: z.number(),
      rows: z.array(paretoRowSchema.extend({ seconds: z.number() })),
    }),
    async run(asked, context) {
      const { store, config } = context;
      const span = periodOf(asked, context);
      const { from, to } = span;
      const counted = config.shifts ? workingIntervals(config.shifts, span.start, span.end) : [span];
      const pareto = new Pareto();
      const readers = new Map<string, OutageReader>();
      for (const station of stationsAsked(asked.stationId, context)) {
        const take = (cause: string, seconds: number): void =>
          pareto.add(asked.by === 'cause' ? cause : station.id, seconds);
        readers.set(station.id, new OutageReader(counted, await conditionAt(from, station, store), take));
      }
      await feed(readers, span, store);
      for (const reader of readers.values()) reader.end();
      const { count, amount, rows } = pareto.result();
      return {
        from,
        to,
        count,
        seconds: amount,
        rows: rows.map(({ amount, ...row }) => ({ ...row, seconds: amount })),
      };
    },
  }),

  'report.oee': query({
    route: 'GET /api/reports/oee',
    summary: "Each station's OEE in each shift",
    slow: true,
    input: object(scope),
    output: z.object({
      ...covered,
      hasShifts: z.boolean().describe('Whether any are configured'),
      rows: z.array(shiftRowSchema).describe('The earliest shift first. A shift is cut to the period'),
    }),
    async run(asked, context) {
      const { store, config } = context;
      const span = periodOf(asked, context);
      const { from, to } = span;
      const stations = stationsAsked(asked.stationId, context);
      if (!config.shifts) return { from, to, hasShifts: false, rows: [] };
      const shifts = shiftsBetween(config.shifts, span.start, span.end);
      if (shifts.length * stations.length > MAX_SHIFT_ROWS) {
        refuse(badRequest(`The report would have over ${MAX_SHIFT_ROWS} rows. Choose a station or a shorter period`));
      }
      const readers = new Map<string, ShiftOee>();
      for (const station of stations) {
        const atStart = await conditionAt(from, station, store);
        readers.set(station.id, new ShiftOee(shifts, atStart?.state, (tally) => oeeReader(tally, station, store)));
      }
      await feed(readers, span, store);
      const byShift = shifts.map((): z.output<typeof shiftRowSchema>[] => []);
      for (const [station, reader] of readers) {
        for (const [at, { shift, figures }] of reader.result().entries()) {
          const cut = {
            from: new Date(Math.max(shift.start, span.start)).toISOString(),
            to: new Date(Math.min(shift.end, span.end)).toISOString(),
          };
          byShift[at]?.push({ station, shift: shift.name, ...cut, ...figures });
        }
        await setImmediate();
      }
      return { from, to, hasShifts: true, rows: chunksOf(byShift.flat()) };
    },
  }),
};
