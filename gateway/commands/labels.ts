// From a record to its label, and from a scanned label back to its serial.
import { setImmediate } from 'node:timers/promises';
import { z } from 'zod';
import { readScan } from '../../devices/scan.js';
import { MAX_TEXT_LENGTH, object, oneOf, optionalText, text } from '../../domain/fields.js';
import { badRequest, notFound, Refusal } from '../../domain/refusal.js';
import { otherProduct } from '../../domain/stations/label.js';
import { SCRAP_REASONS, type Serial } from '../../domain/tracking/serial.js';
import { jobOf } from '../../domain/tracking/view.js';
import { accepted, refuse } from '../base/refused.js';
import { identify } from '../cell/identify.js';
import { encodeLabels } from '../formats/labels/encode.js';
import { type Label, labelSchema, type Wording } from '../formats/labels/label.js';
import { zplOf } from '../formats/labels/zpl.js';
import { type Chunks, chunksOf, collect, filterChunks, mapChunks, page } from '../store/chunks.js';
import type { Store } from '../store/store.js';
import { query } from './command.js';
import { wholeNumber } from './inputs.js';
import { findSerials, rowOf, serialRowSchema } from './serial-queries.js';

const MAX_LABELS = 500;

const selection = object({
  kind: oneOf(['serial', 'badge', 'cert', 'scrap']).default('serial'),
  id: optionalText().describe('Only this serial, user, certificate or scrap reason'),
  jobId: optionalText().describe('Only the serials of this job'),
  fromSerial: optionalText().describe('Start at this serial'),
  limit: wholeNumber(0, MAX_LABELS).default(MAX_LABELS),
  offset: wholeNumber(0).optional(),
});
type Selection = z.output<typeof selection>;

function serialsOf(store: Store, { id, jobId, fromSerial }: Selection): Chunks<Serial> {
  if (id !== undefined) return chunksOf([store.serials.get(id).serial]);
  if (jobId !== undefined) store.jobs.get(jobId);
  if (fromSerial !== undefined) store.serials.get(fromSerial);
  let reached = fromSerial === undefined;
  return filterChunks(findSerials(store, { jobId }), (serial) => {
    reached ||= serial.id === fromSerial;
    return reached && !serial.withdrawn;
  });
}

const worded = <T>(records: Chunks<T>, word: (record: T) => Wording): Chunks<Wording> =>
  mapChunks(records, (some) => some.map(word));

function wordingsOf(store: Store, wanted: Selection): Chunks<Wording> {
  const { kind, id } = wanted;
  const { jobs, users, certs } = store;
  switch (kind) {
    case 'serial':
      return worded(serialsOf(store, wanted), ({ id, jobId }) => ({
        code: id,
        title: id,
        caption: jobs.get(jobId).name,
      }));
    case 'badge':
      return worded(
        id ? chunksOf([users.get(id)]) : filterChunks(users.oldestFirst(), (user) => user.active),
        (user) => ({
          code: `USER:${user.id}`,
          title: user.name,
          caption: user.department ?? 'Badge',
        }),
      );
    case 'cert':
      return worded(
        id ? chunksOf([certs.get(id)]) : filterChunks(certs.newestFirst(), (cert) => !cert.revokedAt),
        (cert) => ({
          code: `CERT:${cert.id}`,
          title: cert.name,
          caption: cert.lot ? `Lot ${cert.lot}` : `Certificate, ${cert.type}`,
        }),
      );
    case 'scrap': {
      const reasons = SCRAP_REASONS.filter((reason) => id === undefined || reason === id);
      if (reasons.length === 0) refuse(badRequest(`id must be one of: ${SCRAP_REASONS.join(', ')}`));
      return worded(chunksOf(reasons), (reason) => ({
        code: `SCRAP:${reason}`,
        title: 'Scrap',
        caption: reason.replaceAll('_', ' '),
      }));
    }
  }
}

const labelsOf = async (store: Store, wanted: Selection): Promise<Label[]> =>
  encodeLabels(await collect(page(wordingsOf(store, wanted), wanted)));

export const labelQueries = {
  'label.list': query({
    route: 'GET /api/labels',
    summary: 'Labels for serials, badges, certificates or scrap codes, as Code 128 and Data Matrix modules',
    input: selection,
    output: z.array(labelSchema),
    run: (wanted, { store }) => labelsOf(store, wanted),
  }),

  'label.zpl': query({
    route: 'GET /api/labels/zpl',
    summary: 'The same labels in ZPL. GET /api/labels.zpl gives the bare text',
    input: selection.extend({
      dpi: wholeNumber(200, 600).default(203),
      widthMm: wholeNumber(25, 200).default(100),
      heightMm: wholeNumber(20, 200).default(50),
    }),
    output: z.object({ count: z.int(), zpl: z.string() }),
    async run(wanted, { store }) {
      const labels = await labelsOf(store, wanted);
      let zpl = '';
      for (const label of labels) {
        zpl += accepted(zplOf(label, wanted));
        await setImmediate();
      }
      return { count: labels.length, zpl };
    },
  }),

  'label.identify': query({
    route: 'GET /api/labels/identify',
    onTheFloor: true,
    summary: 'The serial that a scanned code names, read as a station reads it. Changes nothing',
    input: object({ code: text(MAX_TEXT_LENGTH), stationId: optionalText() }),
    output: serialRowSchema,
    run({ code, stationId = '' }, context) {
      const { store, cell } = context;
      const scan = store.serials.exists(code)
        ? { kind: 'serial' as const, serial: code }
        : readScan(code, cell.find(stationId)?.config);
      if (scan?.kind === 'unreadable') refuse(new Refusal(scan.code, scan.problem));
      if (scan?.kind !== 'serial') refuse(badRequest("code is not a part's label"));
      const { serial } = identify(context.store, scan) ?? refuse(notFound('Serial', scan.serial));
      const mismatch = scan.label && otherProduct(serial, jobOf(store.partOf(serial)), scan.label);
      if (mismatch) refuse(new Refusal('UNKNOWN_SERIAL', mismatch.message, 404));
      return rowOf(store, serial);
    },
  }),
};
