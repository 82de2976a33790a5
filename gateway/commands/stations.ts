import { z } from 'zod';
import type { Message } from '../../devices/message.js';
import { badEvent } from '../../devices/plc/event.js';
import { eventsIn, readEvent } from '../../devices/plc-payload.js';
import { readScan } from '../../devices/scan.js';
import { object } from '../../domain/fields.js';
import { Refusal } from '../../domain/refusal.js';
import { eventSchema, type StationInput } from '../../domain/stations/event.js';
import { type Verdict, verdictSchema } from '../../domain/stations/verdict.js';
import { refuse } from '../base/refused.js';
import { stationStateSchema } from '../cell/board.js';
import type { Station } from '../cell/station.js';
import { type Context, command, query } from './command.js';
import { id } from './inputs.js';

const stationSchema = stationStateSchema.omit({ station: true }).extend({
  id: z.string(),
  source: z.enum(['file', 'api']).describe('Where its settings are'),
  steps: z.array(z.string()).optional(),
  location: z.string().optional(),
  onScan: z.enum(['complete', 'start-complete', 'check', 'ship']),
  lastVerdict: verdictSchema.extend({ at: z.string() }).optional(),
  verdicts: z.record(z.string(), z.int()).describe('How many of each code, and repeats, since the gateway started'),
});

function describe({
  state: { station, ...state },
  config,
  source,
  last,
  counts,
}: Station): z.output<typeof stationSchema> {
  const { id, steps, location, onScan } = config;
  const lastVerdict = last && { ...last.verdict, at: new Date(last.atMs).toISOString() };
  return { id, source, steps, location, onScan, ...state, lastVerdict, verdicts: counts };
}

/** What a station is told is not checked here: a malformed event gets a verdict, not an error. */
const addressed = z.looseObject({ stationId: id }, { error: 'must be an object' });
type Addressed = z.output<typeof addressed>;

function eventIn({ stationId, ...event }: Addressed, { cell, rawBody }: Context): Message {
  return readEvent(rawBody ?? Buffer.from(JSON.stringify(event)), cell.find(stationId)?.config);
}

function scanIn({ stationId, code }: Addressed, { cell, rawBody }: Context): StationInput {
  const unreadable = (problem: string, raw: string): StationInput => ({
    kind: 'unreadable',
    code: 'BAD_EVENT',
    problem,
    raw,
  });
  if (typeof code !== 'string') return unreadable('code is required, as text', rawBody?.toString() ?? String(code));
  return readScan(code, cell.find(stationId)?.config) ?? unreadable('code is one that this station ignores', code);
}

const toStation = { role: 'device' as const, input: addressed };

/** A list is answered with a list, and so is a message that set off no event. */
function answerEvents(input: Addressed, context: Context): Verdict | Verdict[] {
  const { cell, caller } = context;
  const message = eventIn(input, context);
  if (message.kind !== 'batch') return cell.handle(input.stationId, message, caller);
  const verdicts = cell.handleBatch(input.stationId, message, caller);
  return verdicts.length === 1 && !message.listed ? (verdicts[0] as Verdict) : verdicts;
}

export const stationCommands = {
  'station.event': command({
    route: 'POST /api/stations/:stationId/events',
    onTheFloor: true,
    summary: 'Send an event, or a list of them. A refusal is a verdict too, and answers 200',
    rawBody: eventSchema,
    ...toStation,
    output: z.union([verdictSchema, z.array(verdictSchema)]),
    run: answerEvents,
    whenUnstored(input, context, error) {
      const [first = badEvent('', '')] = eventsIn(eventIn(input, context));
      return context.cell.unstored(input.stationId, first, error);
    },
  }),

  'station.scan': command({
    route: 'POST /api/stations/:stationId/scans',
    onTheFloor: true,
    summary: 'Send a scanned barcode. A refusal is a verdict too, and answers 200',
    rawBody: z.object({ code: z.string() }),
    ...toStation,
    output: verdictSchema,
    run: (input, context) => context.cell.handle(input.stationId, scanIn(input, context), context.caller),
    whenUnstored: (input, context, error) => context.cell.unstored(input.stationId, scanIn(input, context), error),
  }),

  'station.list': query({
    route: 'GET /api/stations',
    onTheFloor: true,
    summary: 'The stations, with their state and devices',
    input: object({}),
    output: z.array(stationSchema),
    run: (_, { cell }) => cell.stations.map(describe),
  }),

  'station.get': query({
    route: 'GET /api/stations/:id',
    onTheFloor: true,
    summary: 'A station, with its state and devices',
    idAlias: 'stationId',
    input: object({ id }),
    output: stationSchema,
    run: ({ id }, { cell }) =>
      describe(cell.find(id) ?? refuse(new Refusal('UNKNOWN_STATION', `Station not found: ${id}`, 404))),
  }),
};
