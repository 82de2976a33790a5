import { z } from 'zod';
import { MACHINE_STATES } from '../stations/machine-state.js';

export const AUDIT_ACTIONS = [
  'job_created',
  'job_updated',
  'path_created',
  'path_updated',
  'path_deleted',
  'step_assigned',
  'step_configured',
  'serial_created',
  'serial_advanced',
  'serial_completed',
  'serial_scrapped',
  'serial_force_completed',
  'serial_reworked',
  'serial_held',
  'serial_released',
  'step_started',
  'step_failed',
  'step_skipped',
  'step_deferred',
  'step_waived',
  'deferred_step_completed',
  'step_override_created',
  'step_override_reversed',
  'cert_created',
  'cert_attached',
  'cert_revoked',
  'cert_file_set',
  'file_stored',
  'note_created',
  'bom_created',
  'bom_updated',
  'bom_edited',
  'template_created',
  'template_updated',
  'template_deleted',
  'user_created',
  'user_updated',
  'user_signed_in',
  'station_armed',
  'station_state_changed',
  'event_refused',
  'clock_jumped',
  'uplink_session_lost',
  'step_checked',
  'step_abandoned',
  'rule_waived',
  'serial_reopened',
  'serial_returned',
  'serial_shipped',
  'lot_read',
  'lot_loaded',
  'component_added',
  'component_removed',
  'carrier_loaded',
  'carrier_freed',
  'hold_created',
  'hold_released',
  'user_signed_out',
  'user_locked',
  'station_disarmed',
  'station_calibrated',
  'state_snapshot',
  'batch_started',
  'batch_continued',
  'batch_finished',
] as const;
export type AuditAction = (typeof AUDIT_ACTIONS)[number];

/** What an entry did to one record. See `fold.ts`. */
export const recordChangeSchema = z.object({
  of: z.string().describe('The kind of record'),
  id: z.string().optional().describe("Absent for the entry's own serial, or its batch"),
  put: z.record(z.string(), z.unknown()).optional().describe('The whole record'),
  set: z.record(z.string(), z.unknown()).optional().describe('Fields; null removes one'),
  splice: z
    .record(z.string(), z.array(z.unknown()))
    .optional()
    .describe('For lists: the first place, how many items go, then those that come'),
  remove: z.literal(true).optional(),
});
export type RecordChange = z.output<typeof recordChangeSchema>;

export const auditEntrySchema = z.object({
  id: z.string(),
  seq: z.int().describe('From 1, with no gaps'),
  action: z.enum(AUDIT_ACTIONS),
  userId: z.string(),
  timestamp: z.string(),
  serialId: z.string().optional(),
  jobId: z.string().optional(),
  pathId: z.string().optional(),
  certId: z.string().optional(),
  stepId: z.string().optional(),
  fromStepId: z.string().optional(),
  toStepId: z.string().optional(),
  stepName: z.string().optional().describe('The name that the step had then'),
  batchQuantity: z.int().optional(),
  stationId: z.string().optional(),
  machineState: z.enum(MACHINE_STATES).optional().describe("The station's state from this entry on, if it changed"),
  credential: z.string().optional().describe('The name of the credential that the request came with'),
  clockTrusted: z.literal(false).optional(),
  metadata: z.record(z.string(), z.unknown()).optional(),
  changes: z.array(recordChangeSchema).optional().describe('Enough to make the change again'),
  more: z.literal(true).optional().describe('The next entry belongs to the same command or event'),
  prevHash: z.string(),
  hash: z.string().describe('SHA-256 of the entry without hash, in RFC 8785 canonical JSON'),
});
export type AuditEntry = z.output<typeof auditEntrySchema>;

/** An entry as a rule writes it. The log adds the rest. */
export type Draft = Omit<
  AuditEntry,
  'id' | 'seq' | 'userId' | 'timestamp' | 'credential' | 'clockTrusted' | 'changes' | 'more' | 'prevHash' | 'hash'
>;
