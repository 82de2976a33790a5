// Which parts did this touch? Containment misses nothing: in doubt, a part is listed.
import { z } from 'zod';
import type { AuditEntry } from '../../domain/audit/entry.js';
import { object, oneOf, optionalText } from '../../domain/fields.js';
import { badRequest, Refusal } from '../../domain/refusal.js';
import { isOnHold } from '../../domain/tracking/holds.js';
import { nameKey } from '../../domain/tracking/path.js';
import { SERIAL_STATUSES, type Serial } from '../../domain/tracking/serial.js';
import { refuse } from '../base/refused.js';
import { type Chunks, filterChunks, mapChunks, page } from '../store/chunks.js';
import { lotTag, shipmentTag } from '../store/serials.js';
import type { Store } from '../store/store.js';
import { type Context, query } from './command.js';
import { paging, period } from './inputs.js';
import { partRow, serialRowSchema } from './serial-queries.js';

const TOUCHES = ['work', 'check', 'refused', 'certificate', 'lot', 'shipment', 'component'] as const;
export type Touch = (typeof TOUCHES)[number];

export const tracedSchema = serialRowSchema.extend({
  status: z.enum(SERIAL_STATUSES),
  how: z
    .array(z.enum(TOUCHES))
    .describe('refused is a complete that was refused; component, that a traced part is in it'),
});

export const traceFilter = object({
  certId: optionalText(),
  lot: optionalText(),
  stationId: optionalText(),
  shipment: optionalText(),
  status: oneOf(SERIAL_STATUSES).optional(),
  ...period,
});
type Filter = z.output<typeof traceFilter>;

export function checkedFilter<Given extends Filter>(filter: Given): Given {
  const { certId, lot, stationId, shipment, from, to } = filter;
  if ([certId, lot, stationId, shipment].filter((given) => given !== undefined).length !== 1) {
    refuse(badRequest('Give one of certId, lot and stationId'));
  }
  if (stationId === undefined && (from ?? to)) refuse(badRequest('Give from and to only with stationId'));
  return filter;
}

export type Tracer = Pick<Context, 'store' | 'cell'>;

interface Found {
  serial: Serial;
  how: Touch[];
}

const marked = (serials: Chunks<Serial>, touch: Touch): Chunks<Found> =>
  mapChunks(serials, (some) => some.map((serial) => ({ serial, how: [touch] })));

async function* carrying(store: Store, certIds: readonly string[]): Chunks<Found> {
  for (const certId of certIds) yield* marked(store.serials.search.carrying(certId), 'certificate');
}

async function* ofLot(store: Store, lot: string): Chunks<Found> {
  yield* carrying(store, store.certs.idsOfLot(lot));
  yield* marked(store.serials.search.tagged(lotTag(lot)), 'lot');
}

/** The work of a refused `complete` was done all the same. Format 1 did not say what a scan was taken as. */
export function touchOf({ action, metadata, changes }: AuditEntry, scansComplete: boolean): Touch | undefined {
  if (action === 'step_checked') return 'check';
  if (action === 'lot_read' || action === 'step_abandoned') return undefined;
  if (action !== 'event_refused') return 'work';
  const type = metadata?.as ?? (metadata?.type === 'scan' && scansComplete && !changes ? 'complete' : metadata?.type);
  return type === 'complete' ? 'refused' : undefined;
}

export const ENDS_ANY_WORK = [
  'serial_completed',
  'serial_scrapped',
  'serial_withdrawn',
  'serial_reworked',
  'serial_force_completed',
];
export const ENDS_ITS_STEP = [
  'serial_advanced',
  'deferred_step_completed',
  'step_failed',
  'step_abandoned',
  'step_waived',
  'step_skipped',
];

/** Whether the work that an entry started was still open at a time. */
function lastedUntil(store: Store, { serialId = '', seq, stepId }: AuditEntry, from: string): boolean {
  const { serial, lastSeq } = store.serials.get(serialId);
  if (!serial.work && serial.updatedAt < from) return false;
  for (const { seq: later, action, timestamp, ...entry } of store.audit.linkedNow(lastSeq)) {
    if (later <= seq) break;
    const isAboutIt =
      ENDS_ANY_WORK.includes(action) ||
      (ENDS_ITS_STEP.includes(action) && (entry.stepId ?? entry.fromStepId) === stepId);
    if (timestamp < from && isAboutIt) return false;
  }
  return true;
}

async function touchesAt(
  { store, cell }: Tracer,
  stationId: string,
  { from, to }: Filter,
): Promise<Map<string, Touch[]>> {
  const touches = new Map<string, Touch[]>();
  const add = (serialId: string, touch: Touch): void => {
    const how = touches.get(serialId) ?? [];
    if (!how.includes(touch)) touches.set(serialId, [...how, touch]);
  };
  const onScan = cell.find(stationId)?.config.onScan;
  for await (const entries of from === undefined
    ? []
    : store.audit.scan({ stationId, actions: ['step_started'], to: from })) {
    for (const entry of entries) if (lastedUntil(store, entry, from as string)) add(entry.serialId as string, 'work');
  }
  for await (const entries of store.audit.scan({ stationId, from, to })) {
    for (const entry of entries) {
      const touch =
        entry.serialId === undefined ? undefined : touchOf(entry, onScan === undefined || onScan === 'complete');
      for (const id of touch ? ((entry.metadata?.serialIds as string[] | undefined) ?? [entry.serialId as string]) : [])
        add(id, touch as Touch);
    }
  }
  return touches;
}

async function isStation({ store, cell }: Tracer, stationId: string): Promise<boolean> {
  if (cell.find(stationId) ?? store.stations.find(stationId)) return true;
  for await (const entries of store.audit.scan({ stationId })) {
    if (entries.some(({ metadata }) => metadata?.code !== 'UNKNOWN_STATION')) return true;
  }
  return false;
}

async function atStation(context: Tracer, stationId: string, filter: Filter): Promise<Chunks<Found>> {
  if (!(await isStation(context, stationId)))
    refuse(new Refusal('UNKNOWN_STATION', `Station not found: ${stationId}`, 404));
  const touches = await touchesAt(context, stationId, filter);
  return mapChunks(context.store.serials.search.named([...touches.keys()]), (serials) =>
    serials.map((serial) => ({ serial, how: touches.get(serial.id) as Touch[] })),
  );
}

type Traced = z.output<typeof tracedSchema>;

/** Each part once, and then the assemblies above them, level by level. */
async function* withAssemblies(store: Store, touched: Chunks<Found>): Chunks<Traced> {
  /** Of all that were listed, so that an assembly need not read them again. */
  const areHeld = new Map<string, boolean>();
  let parents = new Set<string>();
  const rowsOf = (found: Found[]): Traced[] => {
    const rows: Traced[] = [];
    for (const { serial, how } of found) {
      if (areHeld.has(serial.id)) continue;
      const part = store.partOf(serial);
      const isHeld = isOnHold(part, areHeld);
      areHeld.set(serial.id, isHeld);
      if (serial.parentId !== undefined) parents.add(serial.parentId);
      rows.push(Object.assign(partRow(part, isHeld), { status: serial.status, how }));
    }
    return rows;
  };
  yield* mapChunks(touched, rowsOf);
  while (parents.size > 0) {
    const above = store.serials.search.named([...parents]);
    parents = new Set();
    yield* mapChunks(marked(above, 'component'), rowsOf);
  }
}

async function isKnown({ store, cell }: Tracer, { lot, shipment }: Filter): Promise<boolean> {
  const tag = lot === undefined ? shipment && shipmentTag(shipment) : lotTag(lot);
  if (tag === undefined) return true;
  for await (const serials of store.serials.search.tagged(tag)) if (serials.length > 0) return true;
  const isLoaded = cell.stations.some(({ activity }) =>
    activity.lots?.some((loaded) => nameKey(loaded.lot) === nameKey(lot ?? '')),
  );
  return lot !== undefined && (isLoaded || store.certs.idsOfLot(lot).length > 0);
}

export async function trace(context: Tracer, filter: Filter): Promise<Chunks<Traced>> {
  const { store } = context;
  const { certId, lot, stationId, shipment, status } = checkedFilter(filter);
  let touched: Chunks<Found>;
  if (stationId !== undefined) touched = await atStation(context, stationId, filter);
  else if (lot !== undefined) touched = ofLot(store, lot);
  else if (shipment !== undefined) touched = marked(store.serials.search.tagged(shipmentTag(shipment)), 'shipment');
  else touched = carrying(store, [store.certs.get(certId as string).id]);
  return filterChunks(withAssemblies(store, touched), (row) => row.status === (status ?? row.status));
}

export const certaintySchema = z.object({
  known: z.boolean().describe('False for a lot or shipment that was never seen, which may be mistyped'),
  historyComplete: z.boolean().describe('False if entries that a trace by station needs may have been pruned'),
});

/** Whether a short list means that few parts were touched. */
export async function certaintyOf(tracer: Tracer, filter: Filter): Promise<z.output<typeof certaintySchema>> {
  const { audit } = tracer.store;
  const keptSince = audit.firstSeq === 1 ? '' : (audit.at(audit.firstSeq)?.timestamp ?? '');
  const historyComplete = filter.stationId === undefined || (filter.from ?? '') >= keptSince;
  return { known: await isKnown(tracer, filter), historyComplete };
}

export const traceQueries = {
  'trace.get': query({
    route: 'GET /api/trace',
    summary:
      'Every serial that a certificate, a lot or a station touched, the assemblies above them, and where each is now',
    input: traceFilter.extend(paging),
    output: certaintySchema.extend({ serials: z.array(tracedSchema) }),
    async run({ limit, offset, ...filter }, context) {
      const serials = page(await trace(context, filter), { limit, offset });
      return { ...(await certaintyOf(context, filter)), serials };
    },
  }),
};
