import { z } from 'zod';
import { MAX_TEXT_LENGTH, moment, object, oneOf, optionalText, text } from '../../domain/fields.js';
import { alreadyExists, Refusal } from '../../domain/refusal.js';
import { certSchema } from '../../domain/tracking/catalogue.js';
import { attachCert } from '../../domain/tracking/certificates.js';
import { fileId } from '../../domain/tracking/files.js';
import { newHold } from '../../domain/tracking/holds.js';
import { nameKey } from '../../domain/tracking/path.js';
import { attachmentSchema, attachmentsOf } from '../../domain/tracking/serial.js';
import { CERT_TYPES } from '../../domain/tracking/step-rules.js';
import { refuse } from '../base/refused.js';
import { changeSerial } from '../cell/changes.js';
import { filterChunks, mapChunks, page } from '../store/chunks.js';
import type { Store } from '../store/store.js';
import { command, query } from './command.js';
import { uploaded } from './files.js';
import { byAnyone, bySomeone, containing, id, ownId, paging, queryFlag, serialIds } from './inputs.js';
import { holdEach, workOnEach } from './many.js';
import { aSerialNumber } from './serials.js';
import { ForEachPart } from './shorthand.js';

const MAX_METADATA_LENGTH = 16_384;
const aCert = { idAlias: 'certId', subject: (id: string, store: Store): unknown => store.certs.get(id) };

const metadata = z
  .record(z.string(), z.unknown(), { error: 'must be an object' })
  .refine(
    (value) => JSON.stringify(value).length <= MAX_METADATA_LENGTH,
    `must be at most ${MAX_METADATA_LENGTH} characters as JSON`,
  );

export const certCommands = {
  'cert.create': command({
    route: 'POST /api/certs',
    summary: 'Create a certificate',
    role: 'supervisor',
    creates: true,
    input: object({
      type: oneOf(CERT_TYPES),
      name: text(),
      spec: optionalText().describe('What it certifies, such as an alloy'),
      lot: optionalText(),
      validUntil: moment().nullish().describe('A bare date lasts to the end of that day, in UTC'),
      metadata: metadata.nullish(),
      file: fileId().nullish().describe('What POST /api/files gave as its id'),
      id: ownId,
      ...byAnyone,
    }),
    output: certSchema,
    run({ id, type, name, spec, lot, validUntil, metadata, file }, context) {
      const { store } = context;
      if (id !== undefined && store.certs.find(id)) refuse(alreadyExists('Certificate', id));
      const fields = {
        type,
        name,
        spec,
        lot,
        validUntil: validUntil ?? undefined,
        metadata: metadata ?? undefined,
        file: file ? uploaded(store, file).id : undefined,
      };
      const cert = store.certs.put({ id: id ?? context.newId('cert'), ...fields, createdAt: context.now });
      store.audit.append({ action: 'cert_created', certId: cert.id, metadata: fields }, context);
      return cert;
    },
  }),

  'cert.set-file': command({
    route: 'PUT /api/certs/:id/file',
    summary: 'Give a certificate its file. One that it replaces stays stored, and the entry names it',
    role: 'supervisor',
    ...aCert,
    input: object({ id, file: fileId(), ...byAnyone }),
    output: certSchema,
    run({ id: certId, file }, context) {
      const { store } = context;
      const cert = store.certs.get(certId);
      const { name } = uploaded(store, file);
      if (cert.file === file) return cert;
      store.audit.append({ action: 'cert_file_set', certId, metadata: { file, name, replaces: cert.file } }, context);
      return store.certs.put({ ...cert, file });
    },
  }),

  'cert.list': query({
    route: 'GET /api/certs',
    summary: 'List certificates, newest first',
    input: object({
      type: oneOf(CERT_TYPES).optional(),
      lot: optionalText(),
      revoked: queryFlag.optional(),
      search: optionalText().describe('Part of the name, the lot or the id'),
      ...paging,
    }),
    output: z.array(certSchema),
    run({ type, lot, revoked, search, ...range }, { store }) {
      const found = filterChunks(
        store.certs.newestFirst(),
        (cert) =>
          (type === undefined || cert.type === type) &&
          (lot === undefined || nameKey(cert.lot ?? '') === nameKey(lot)) &&
          (revoked === undefined || revoked === (cert.revokedAt !== undefined)) &&
          containing(search, cert.name, cert.lot, cert.id),
      );
      return page(found, range);
    },
  }),

  'cert.get': query({
    route: 'GET /api/certs/:id',
    summary: 'A certificate',
    ...aCert,
    input: object({ id }),
    output: certSchema,
    run: ({ id }, { store }) => store.certs.get(id),
  }),

  'cert.attachments': query({
    route: 'GET /api/certs/:id/attachments',
    summary: 'Where a certificate is attached',
    ...aCert,
    input: object({ id, ...paging }),
    output: z.array(attachmentSchema),
    run({ id, ...range }, { store }) {
      const attachments = mapChunks(store.serials.search.carrying(id), (serials) =>
        serials.flatMap(attachmentsOf).filter(({ certId }) => certId === id),
      );
      return page(attachments, range);
    },
  }),

  'cert.reach': query({
    route: 'GET /api/certs/:id/reach',
    summary: 'How many serials carry a certificate. Revoking it would hold all but the scrapped',
    ...aCert,
    input: object({ id }),
    output: z.object({ inProgress: z.int(), completed: z.int(), scrapped: z.int() }),
    async run({ id }, { store }) {
      const counts = { inProgress: 0, completed: 0, scrapped: 0 };
      for await (const serials of store.serials.search.carrying(id)) {
        for (const { status } of serials) counts[status === 'in_progress' ? 'inProgress' : status]++;
      }
      return counts;
    },
  }),

  'cert.batch-attach': command({
    route: 'POST /api/certs/batch-attach',
    summary: 'Attach a certificate to many serials, each at its current step',
    role: 'operator',
    input: object({ certId: id, serialIds, ...bySomeone }),
    output: z.array(attachmentSchema),
    run({ certId, serialIds }, context) {
      const cert = context.store.certs.get(certId);
      const batchId = workOnEach(context, { op: 'attach', cert }, serialIds);
      return new ForEachPart({ of: 'attachments', batchId, certId, serialIds });
    },
  }),

  'cert.revoke': command({
    route: 'POST /api/certs/:id/revoke',
    summary: 'Revoke a certificate, and hold every serial that carries it, finished ones too',
    role: 'supervisor',
    ...aCert,
    input: object({ id, reason: text(MAX_TEXT_LENGTH), ...bySomeone }),
    output: certSchema.extend({ holdId: z.string().optional(), heldSerialIds: z.array(z.string()) }),
    run({ id: certId, reason }, context) {
      const { store, now, userId } = context;
      const cert = store.certs.get(certId);
      if (cert.revokedAt !== undefined) refuse(new Refusal('CERT_INVALID', 'Certificate is already revoked'));
      const revoked = store.certs.put({ ...cert, revokedAt: now, revokedBy: userId, revokedReason: reason });
      store.audit.append({ action: 'cert_revoked', certId, metadata: { reason } }, context);

      const why = `Certificate ${cert.name} revoked: ${reason}`;
      const serialIds = store.serials.search.liveCarriers(certId);
      const hold = newHold({ kind: 'revocation', serialIds, reason: why, certId }, context);
      return {
        ...revoked,
        holdId: serialIds.length > 0 ? holdEach(context, hold).id : undefined,
        heldSerialIds: serialIds,
      };
    },
  }),

  'serial.attach-cert': command({
    route: 'POST /api/serials/:id/attach-cert',
    onTheFloor: true,
    summary: "Attach a certificate at a serial's current step",
    role: 'operator',
    ...aSerialNumber,
    input: object({ id, certId: id, ...bySomeone }),
    output: attachmentSchema,
    run: ({ id, certId }, context) =>
      changeSerial(context, id, (part) => attachCert(part, context.store.certs.get(certId), context)).attachment,
  }),

  'serial.cert-attachments': query({
    route: 'GET /api/serials/:id/cert-attachments',
    onTheFloor: true,
    summary: "A serial's certificate attachments, oldest first",
    idAlias: 'serialId',
    input: object({ id }),
    output: z.array(attachmentSchema),
    run({ id }, { store }) {
      const stored = store.serials.find(id);
      return stored ? attachmentsOf(stored.serial) : [];
    },
  }),
};
