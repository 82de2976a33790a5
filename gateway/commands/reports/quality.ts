// Reports on parts: yield, failures and measurements.
import { z } from 'zod';
import type { AuditEntry } from '../../../domain/audit/entry.js';
import { object, oneOf, optionalText, text } from '../../../domain/fields.js';
import { ControlTally, controlChartSchema } from '../../../domain/reports/control-chart.js';
import { OUTCOME_ACTIONS, type Outcome, outcomeOf } from '../../../domain/reports/outcomes.js';
import { MAX_CAUSES, Pareto, paretoRowSchema } from '../../../domain/reports/pareto.js';
import { type Reading, readingsIn, type StepThen } from '../../../domain/reports/readings.js';
import { YieldTally, yieldSchema } from '../../../domain/reports/yield.js';
import { timeZoneSchema } from '../../../domain/stations/shifts.js';
import { nameKey } from '../../../domain/tracking/path.js';
import { type Chunks, filterChunks, mapChunks } from '../../store/chunks.js';
import { type Context, query } from '../command.js';
import { period, wholeNumber } from '../inputs.js';
import { type Asked, covered, periodOf, stationsAsked } from './period.js';

const scope = { ...period, jobId: optionalText(), stationId: optionalText() };
type Scope = Asked & { jobId?: string; stationId?: string };

type Source = Pick<Context, 'store' | 'cell'>;

/** A mistyped job or station must not read as one without failures. */
function entriesOf({ from, to, jobId, stationId }: Scope, { store, cell }: Source): Chunks<AuditEntry> {
  stationsAsked(stationId, { cell });
  if (jobId !== undefined) store.jobs.get(jobId);
  return store.audit.scan({ from, to, jobId, stationId, actions: OUTCOME_ACTIONS });
}

const outcomes = (asked: Scope, source: Source): Chunks<Outcome> =>
  mapChunks(entriesOf(asked, source), (entries) =>
    entries.flatMap((entry) => outcomeOf(entry, (id) => source.store.serials.find(id)?.serial) ?? []),
  );

function readings(asked: Scope, source: Source): Chunks<Reading> {
  const { store } = source;
  const stepThen: StepThen = (pathId, revision, stepId) =>
    store.paths.find(pathId) && store.paths.at(pathId, revision).steps.find(({ id }) => id === stepId);
  return mapChunks(entriesOf(asked, source), (entries) => entries.flatMap((entry) => readingsIn(entry, stepThen)));
}

export const measurementInput = object({
  name: text(100),
  step: optionalText(),
  ...scope,
  limit: wholeNumber(1, 5000).default(200).describe('The most points to give'),
});

export function readingsOf(asked: Scope & { name: string; step?: string }, source: Source): Chunks<Reading> {
  const [name, step] = [nameKey(asked.name), asked.step && nameKey(asked.step)];
  const isAsked = (one: Reading): boolean => nameKey(one.name) === name && (!step || nameKey(one.step) === step);
  return filterChunks(readings(asked, source), isAsked);
}

export const qualityReports = {
  'report.yield': query({
    route: 'GET /api/reports/yield',
    summary: 'First-pass yield, by step and by hour or day',
    slow: true,
    input: object({ ...scope, timeZone: timeZoneSchema.optional().describe("Of the days; the shifts', or UTC") }),
    output: z.object({ ...covered, ...yieldSchema.shape }),
    async run(asked, context) {
      const { from, to, ...span } = periodOf(asked, context);
      const tally = new YieldTally(span, asked.timeZone ?? context.config.shifts?.timeZone ?? 'UTC');
      for await (const some of outcomes({ ...asked, from, to }, context)) for (const one of some) tally.add(one);
      return { from, to, ...tally.result() };
    },
  }),

  'report.failures': query({
    route: 'GET /api/reports/failures',
    summary: 'A Pareto of failures and scrap, by cause, step or station',
    slow: true,
    input: object({ ...scope, by: oneOf(['cause', 'step', 'station']).default('cause') }),
    output: z.object({ ...covered, count: z.int(), rows: z.array(paretoRowSchema) }),
    async run(asked, context) {
      const { from, to } = periodOf(asked, context);
      const pareto = new Pareto();
      for await (const some of outcomes({ ...asked, from, to }, context)) {
        for (const one of some) if (one.cause !== undefined) pareto.add(one[asked.by] ?? 'No station');
      }
      const { count, rows } = pareto.result();
      return { from, to, count, rows: rows.map(({ amount, ...row }) => row) };
    },
  }),

  'report.measurements': query({
    route: 'GET /api/reports/measurements',
    summary: 'The measurements that have numbers in a period',
    slow: true,
    input: object(scope),
    output: z.array(z.object({ step: z.string(), name: z.string(), count: z.int() })),
    async run(asked, context) {
      const found = new Map<string, { step: string; name: string; count: number }>();
      for await (const some of readings({ ...asked, ...periodOf(asked, context) }, context)) {
        for (const { step, name } of some) {
          const key = `${nameKey(step)}\n${nameKey(name)}`;
          const row = found.get(key) ?? { step, name, count: 0 };
          if (row.count++ === 0 && found.size < MAX_CAUSES) found.set(key, row);
        }
      }
      return [...found.values()];
    },
  }),

  'report.control': query({
    route: 'GET /api/reports/control',
    summary: "A measurement's control chart, with Cpk against its step's limits",
    slow: true,
    input: measurementInput,
    output: z.object({ ...covered, ...controlChartSchema.shape }),
    async run(asked, context) {
      const { from, to } = periodOf(asked, context);
      const tally = new ControlTally(asked.limit);
      for await (const some of readingsOf({ ...asked, from, to }, context)) for (const one of some) tally.add(one);
      return { from, to, ...tally.result() };
    },
  }),
};
