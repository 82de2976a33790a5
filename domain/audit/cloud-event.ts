import { z } from 'zod';
import { type AuditEntry, auditEntrySchema } from './entry.js';

export const cloudEventSchema = z.object({
  specversion: z.literal('1.0'),
  id: z.string().describe("The entry's seq"),
  source: z.string().describe('floorgate://<gateway id>/<epoch>'),
  type: z.string().describe('floorgate.<action>'),
  time: z.string(),
  subject: z.string().optional().describe('The serial, if the entry has one'),
  data: auditEntrySchema,
});
export type CloudEvent = z.output<typeof cloudEventSchema>;

export const pieceSchema = z.object({
  sha256: z.string().length(64).describe('Of the whole message, in hex. Its pieces have this in common'),
  total: z.int().min(1).describe('The bytes of the whole message'),
  offset: z.int().min(0).describe('Where these bytes stand in it'),
  base64: z.string(),
});
export type Piece = z.output<typeof pieceSchema>;

export const PIECE_TYPE = 'floorgate.piece';

/** A piece of an entry's CloudEvent that is too large for the broker. */
export const pieceEventSchema = cloudEventSchema.pick({ specversion: true, source: true }).extend({
  id: z.string().describe('<seq>.<offset>.<length of base64>'),
  type: z.literal(PIECE_TYPE),
  data: pieceSchema,
});

export function pieceEventJson(source: string, seq: number, data: Piece): string {
  // Padded, so that the size of the wrapping does not depend on what it holds.
  const id = `${seq}.${data.offset}.${String(data.base64.length).padStart(8, '0')}`;
  return JSON.stringify({ specversion: '1.0', id, source, type: PIECE_TYPE, data });
}

export const sourceOf = (gatewayId: string, epoch: string): string => `floorgate://${gatewayId}/${epoch}`;

/** Wraps a stored entry, whose own text goes out untouched. */
export function cloudEventJson(source: string, entryJson: string): string {
  const { seq, action, timestamp, serialId } = JSON.parse(entryJson) as AuditEntry;
  const envelope: Omit<CloudEvent, 'data'> = {
    specversion: '1.0',
    id: String(seq),
    source,
    type: `floorgate.${action}`,
    time: timestamp,
    subject: serialId,
  };
  return `${JSON.stringify(envelope).slice(0, -1)},"data":${entryJson}}`;
}
