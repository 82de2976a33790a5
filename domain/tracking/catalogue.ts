// The records that rules look up. They carry no rules of their own.
import { z } from 'zod';
import { stepPlanSchema } from './path.js';
import { CERT_TYPES } from './step-rules.js';

export const userSchema = z.object({
  id: z.string(),
  name: z.string(),
  department: z.string().optional(),
  active: z.boolean(),
  qualifications: z.array(z.object({ name: z.string(), validUntil: z.string().optional() })).optional(),
  pinSetAt: z.string().optional().describe('Absent for a user who has no PIN'),
  createdAt: z.string(),
});
export type User = z.output<typeof userSchema>;

export const templateSchema = z.object({
  id: z.string(),
  name: z.string(),
  steps: z.array(stepPlanSchema),
  createdAt: z.string(),
  updatedAt: z.string(),
});
export type Template = z.output<typeof templateSchema>;

export const noteSchema = z.object({
  id: z.string(),
  jobId: z.string(),
  pathId: z.string(),
  stepId: z.string(),
  serialIds: z.array(z.string()),
  text: z.string(),
  createdBy: z.string(),
  createdAt: z.string(),
  pushedToJira: z.literal(false),
});
export type Note = z.output<typeof noteSchema>;

export const certSchema = z.object({
  id: z.string(),
  type: z.enum(CERT_TYPES),
  name: z.string(),
  spec: z.string().optional().describe('What it certifies, such as an alloy'),
  lot: z.string().optional(),
  validUntil: z.string().optional(),
  metadata: z.record(z.string(), z.unknown()).optional(),
  file: z.string().optional().describe('The SHA-256 of its stored file'),
  revokedAt: z.string().optional(),
  revokedBy: z.string().optional(),
  revokedReason: z.string().optional(),
  createdAt: z.string(),
});
export type Cert = z.output<typeof certSchema>;

export const HOLD_KINDS = ['manual', 'failed', 'revocation', 'late'] as const;
export const DISPOSITIONS = ['retest', 'use_as_is'] as const;

const releaseShape = {
  releasedBy: z.string().optional(),
  releasedAt: z.string().optional(),
  releaseReason: z.string().optional(),
  disposition: z.enum(DISPOSITIONS).optional(),
  approverId: z.string().optional(),
};

export const holdSchema = z.object({
  id: z.string(),
  kind: z.enum(HOLD_KINDS),
  serialIds: z.array(z.string()).describe('Without those that were released ahead of the rest'),
  reason: z.string(),
  standing: z.literal(true).optional().describe('It covers every part of its jobId, lot or certId, later ones too'),
  jobId: z.string().optional(),
  lot: z.string().optional(),
  certId: z.string().optional().describe('The certificate that it covers, or whose revocation made it'),
  recall: z.literal(true).optional().describe("It is the hub's, for the whole plant"),
  recalledIds: z.array(z.string()).optional().describe('The parts that a recall names, here or not'),
  via: z.string().optional().describe('It is a standing hold of this gateway, and covers only parts that were there'),
  stepId: z.string().optional().describe('The step that was failed, or reached too late'),
  status: z.enum(['open', 'released']),
  createdBy: z.string(),
  createdAt: z.string(),
  ...releaseShape,
  releases: z
    .array(z.object({ serialIds: z.array(z.string()), ...releaseShape }))
    .optional()
    .describe('Parts that were released ahead of the rest'),
});
export type Hold = z.output<typeof holdSchema>;

export const carrierSchema = z.object({
  id: z.string(),
  serialIds: z.array(z.string()),
  seq: z.int().describe('The entry that loaded it'),
  createdBy: z.string(),
  createdAt: z.string(),
});
export type Carrier = z.output<typeof carrierSchema>;

export const calibrationSchema = z.object({
  id: z.string().describe("The station's"),
  validUntil: z.string(),
  certId: z.string().optional(),
  calibratedBy: z.string(),
  calibratedAt: z.string(),
});
export type Calibration = z.output<typeof calibrationSchema>;
