// A trace as a recall needs it: counted by where the parts are, and as a table to hand on.
import { z } from 'zod';
import { editDistance } from '../../domain/nearest.js';
import { notFound } from '../../domain/refusal.js';
import type { Hold } from '../../domain/tracking/catalogue.js';
import { holdOnCert, holdOnLot } from '../../domain/tracking/holds.js';
import { nameKey } from '../../domain/tracking/path.js';
import { refuse } from '../base/refused.js';
import type { Table } from '../formats/sheets/write.js';
import { inTurns, mapChunks } from '../store/chunks.js';
import { knownLots, knownShipments } from '../store/known-lots.js';
import type { Store } from '../store/store.js';
import { query } from './command.js';
import { certaintyOf, certaintySchema, type Tracer, trace, type tracedSchema, traceFilter } from './trace.js';

type Filter = z.output<typeof traceFilter>;
type Traced = z.output<typeof tracedSchema>;

const SUGGESTED = 5;
const PLACES = ['in_progress', 'in_stock', 'built_in', 'shipped', 'handed_over', 'scrapped'] as const;

const tally = { parts: z.int(), held: z.int() };
const placeSchema = z.object({
  place: z.enum(PLACES).describe('A part that is built in is counted there alone: its assembly is listed too'),
  stepName: z.string().optional(),
  location: z.string().optional(),
  handedTo: z.string().optional().describe('The gateway that they left for. What became of them is known there'),
  ...tally,
});
const shipmentSchema = z.object({ shipment: z.string().optional(), lastShippedAt: z.string(), ...tally });

function placeOf({ status, handedTo, parentId, shippedAt }: Traced): (typeof PLACES)[number] {
  if (status === 'scrapped') return 'scrapped';
  if (handedTo !== undefined) return 'handed_over';
  if (parentId !== undefined) return 'built_in';
  if (shippedAt !== undefined) return 'shipped';
  return status === 'completed' ? 'in_stock' : 'in_progress';
}

function count<Group extends { parts: number; held: number }>(
  groups: Map<string, Group>,
  key: string,
  fields: Omit<Group, 'parts' | 'held'>,
  { onHold }: Traced,
): Group {
  const group = groups.get(key) ?? ({ ...fields, parts: 0, held: 0 } as Group);
  groups.set(key, group);
  group.parts++;
  if (onHold) group.held++;
  return group;
}

function standingHold({ facts, certs }: Store, { lot, certId }: Filter): Hold | undefined {
  if (lot !== undefined) return holdOnLot(facts, lot);
  return certId === undefined ? undefined : holdOnCert(facts, certs.get(certId));
}

const bare = (name: string): string => name.replaceAll(/[^\p{L}\p{N}]/gu, '');

/** The known lots or shipments that are two slips or fewer from one that is not, nearest first. */
async function similarTo({ db }: Store, { lot, shipment }: Filter): Promise<string[]> {
  const typed = bare(nameKey(lot ?? shipment ?? ''));
  const near = new Map<string, number>();
  for await (const name of inTurns(lot === undefined ? knownShipments(db) : knownLots(db))) {
    const known = bare(name);
    const slips = Math.abs(known.length - typed.length) > 2 ? 3 : editDistance(typed, known);
    if (slips <= 2 && slips < typed.length) near.set(name, slips);
  }
  return [...near]
    .sort(([, a], [, b]) => a - b)
    .slice(0, SUGGESTED)
    .map(([name]) => name);
}

const COLUMNS = [
  ...['id', 'place', 'onHold', 'jobName', 'status', 'currentStepName', 'location', 'parentId', 'shipment'],
  ...['shippedAt', 'handedTo', 'how', 'jobId', 'pathId', 'createdAt'],
];

/** A lot that was never seen is refused, since an empty sheet would read as all clear. */
export async function traceTable(tracer: Tracer, filter: Filter): Promise<Table> {
  const found = await trace(tracer, filter);
  if (!(await certaintyOf(tracer, filter)).known)
    refuse(filter.lot === undefined ? notFound('Shipment', filter.shipment ?? '') : notFound('Lot', filter.lot));
  const records = mapChunks(found, (rows) =>
    rows.map((row) => ({ ...row, place: placeOf(row), how: row.how.join(' ') })),
  );
  return { name: 'trace', columns: COLUMNS, times: ['shippedAt', 'createdAt'], records };
}

export const recallQueries = {
  'trace.summary': query({
    route: 'GET /api/trace/summary',
    summary: 'A trace, counted by place and by shipment',
    input: traceFilter,
    output: certaintySchema.extend({
      similar: z.array(z.string()).describe('For one that is not known: known ones that are near it, in lower case'),
      holdId: z.string().optional().describe('The open standing hold on this lot or certificate'),
      ...tally,
      free: z.int().describe('Neither held nor scrapped'),
      places: z.array(placeSchema),
      shipments: z.array(shipmentSchema),
    }),
    async run(filter, context) {
      const places = new Map<string, z.output<typeof placeSchema>>();
      const shipments = new Map<string, z.output<typeof shipmentSchema>>();
      const totals = { parts: 0, held: 0, free: 0 };
      for await (const rows of await trace(context, filter)) {
        for (const row of rows) {
          const place = placeOf(row);
          const at =
            place === 'in_progress'
              ? { stepName: row.currentStepName, location: row.location }
              : { handedTo: row.handedTo };
          count(places, `${place}\n${at.stepName}\n${at.location}\n${at.handedTo}`, { place, ...at }, row);
          totals.parts++;
          if (row.onHold) totals.held++;
          else if (place !== 'scrapped') totals.free++;
          const { shipment, shippedAt: lastShippedAt } = row;
          if (lastShippedAt === undefined) continue;
          const group = count(shipments, nameKey(shipment ?? ''), { shipment, lastShippedAt }, row);
          if (lastShippedAt > group.lastShippedAt) group.lastShippedAt = lastShippedAt;
        }
      }
      const certainty = await certaintyOf(context, filter);
      return {
        ...certainty,
        similar: certainty.known ? [] : await similarTo(context.store, filter),
        holdId: standingHold(context.store, filter)?.id,
        ...totals,
        places: [...places.values()].sort((a, b) => PLACES.indexOf(a.place) - PLACES.indexOf(b.place)),
        shipments: [...shipments.values()],
      };
    },
  }),
};
