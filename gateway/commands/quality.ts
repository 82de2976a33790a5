// What a quality engineer asks: how was this part made, and which parts did this touch?
import { z } from 'zod';
import { object, oneOf, optionalText } from '../../domain/fields.js';
import { badRequest } from '../../domain/refusal.js';
import { storyOf, storySchema } from '../../domain/tracking/as-built.js';
import { noteSchema } from '../../domain/tracking/catalogue.js';
import { certSchema } from '../../domain/tracking/certificates.js';
import { holdSchema } from '../../domain/tracking/holds.js';
import { jobSchema } from '../../domain/tracking/job.js';
import { pathSchema } from '../../domain/tracking/path.js';
import {
  attachmentSchema,
  attachmentsOf,
  overrideSchema,
  SERIAL_STATUSES,
  type Serial,
  serialViewSchema,
  viewOf,
} from '../../domain/tracking/serial.js';
import { refuse } from '../base/refused.js';
import type { AuditFilter } from '../store/audit-blocks.js';
import { type Chunks, filterChunks, mapChunks, page } from '../store/chunks.js';
import type { Store } from '../store/store.js';
import { historyOf } from './audit.js';
import { query } from './command.js';
import { id, paging, period } from './inputs.js';
import { rowOf, serialRowSchema, stepStatusesOf, stepStatusesSchema } from './serial-queries.js';
import { aSerial } from './serials.js';

async function* carriers(store: Store, certIds: readonly string[]): Chunks<Serial> {
  for (const certId of certIds) yield* store.serials.carrying(certId);
}

/** A refused part was never worked on, so it was not touched. */
function touchedAt(store: Store, filter: AuditFilter): Chunks<Serial> {
  return mapChunks(store.audit.scan(filter), (entries) =>
    entries.flatMap(({ action, serialId }) =>
      action === 'event_refused' || serialId === undefined ? [] : store.serials.get(serialId).serial,
    ),
  );
}

export const qualityQueries = {
  'trace.get': query({
    route: 'GET /api/trace',
    summary: 'Every serial that a certificate, a lot or a station touched, and where each is now',
    input: object({
      certId: optionalText(),
      lot: optionalText(),
      stationId: optionalText(),
      status: oneOf(SERIAL_STATUSES).optional(),
      ...period,
      ...paging,
    }),
    output: z.object({
      historyComplete: z.boolean().describe('False if entries that a trace by station needs may have been pruned'),
      serials: z.array(serialRowSchema.extend({ status: z.enum(SERIAL_STATUSES) })),
    }),
    run({ certId, lot, stationId, status, from, to, ...range }, { store }) {
      if ([certId, lot, stationId].filter((given) => given !== undefined).length !== 1) {
        refuse(badRequest('Give one of certId, lot and stationId'));
      }
      if (stationId === undefined && (from ?? to)) refuse(badRequest('Give from and to only with stationId'));
      const touched =
        stationId === undefined
          ? carriers(store, certId === undefined ? store.certs.idsOfLot(lot ?? '') : [store.certs.get(certId).id])
          : touchedAt(store, { stationId, from, to });
      const seen = new Set<string>();
      const wanted = filterChunks(touched, (serial) => serial.status === (status ?? serial.status));
      const distinct = filterChunks(wanted, ({ id }) => !seen.has(id) && Boolean(seen.add(id)));
      const { firstSeq } = store.audit;
      const keptSince = firstSeq === 1 ? '' : (store.audit.at(firstSeq)?.timestamp ?? '');
      return {
        historyComplete: stationId === undefined || (from ?? '') >= keptSince,
        serials: mapChunks(page(distinct, range), (serials) =>
          serials.map((serial) => ({ ...rowOf(store, serial), status: serial.status })),
        ),
      };
    },
  }),

  'serial.record': query({
    route: 'GET /api/serials/:id/record',
    summary: 'The as-built record',
    ...aSerial,
    input: object({ id }),
    output: z.object({
      serial: serialViewSchema,
      job: jobSchema,
      path: pathSchema,
      steps: stepStatusesSchema,
      ...storySchema.shape,
      certificates: z.array(attachmentSchema.extend({ cert: certSchema })),
      holds: z.array(holdSchema.omit({ serialIds: true })),
      overrides: z.array(overrideSchema),
      notes: z.array(noteSchema),
      historyComplete: z.boolean().describe('False if its earliest entries were pruned, and are now only upstream'),
    }),
    async run({ id }, { store }) {
      const part = store.partOf(store.serials.get(id).serial);
      const history = await historyOf(store, id);
      const { serial, path } = part;
      const heldUnder = history
        .filter(({ action }) => action === 'serial_held')
        .map(({ metadata }) => metadata?.holdId);
      const holdIds = new Set([...heldUnder, ...(serial.holds ?? []).map((hold) => hold.id)]);
      return {
        serial: viewOf(serial),
        job: store.jobs.get(serial.jobId),
        path,
        steps: stepStatusesOf(part),
        ...storyOf(history),
        certificates: attachmentsOf(serial).map((attached) => ({
          ...attached,
          cert: store.certs.get(attached.certId),
        })),
        holds: [...holdIds].map((holdId) => {
          const { serialIds, ...hold } = store.holds.get(String(holdId));
          return hold;
        }),
        overrides: [...(serial.overrides ?? [])],
        notes: store.notes.about(id),
        historyComplete: history[0]?.action === 'serial_created',
      };
    },
  }),
};
