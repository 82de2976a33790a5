// Audit entries in words.
import type { AuditEntry } from '../../../domain/audit/entry.js';
import { useQuery } from '../api/query.js';
import { counted, words } from '../format.js';
import type { Tone } from '../ui/layout.js';

const WORDING: Partial<Record<AuditEntry['action'], [string, Tone]>> = {
  serial_advanced: ['Step done', 'good'],
  serial_completed: ['Part completed', 'good'],
  deferred_step_completed: ['Deferred step done', 'good'],
  serial_created: ['Parts created', 'plain'],
  step_override_created: ['Skip allowed', 'warn'],
  step_override_reversed: ['Step required again', 'plain'],
  step_started: ['Step started', 'info'],
  step_failed: ['Step failed', 'bad'],
  event_refused: ['Refused', 'bad'],
  serial_withdrawn: ['Withdrawn', 'warn'],
  job_withdrawn: ['Job withdrawn', 'warn'],
  serial_scrapped: ['Scrapped', 'bad'],
  cert_revoked: ['Certificate revoked', 'bad'],
  cert_created: ['Certificate created', 'plain'],
  cert_attached: ['Certificate attached', 'plain'],
  serial_held: ['Put on hold', 'warn'],
  serial_handed_over: ['Handed over', 'info'],
  serial_received: ['Received', 'info'],
  serial_released: ['Released', 'plain'],
  serial_reworked: ['Sent to rework', 'warn'],
  serial_force_completed: ['Force-completed', 'warn'],
  step_deferred: ['Step deferred', 'warn'],
  step_waived: ['Step waived', 'warn'],
  station_state_changed: ['State changed', 'plain'],
  rule_waived: ['Rule waived', 'warn'],
  hold_created: ['Standing hold placed', 'warn'],
  hold_released: ['Standing hold released', 'plain'],
  serial_shipped: ['Shipped', 'good'],
  serial_reopened: ['Reopened', 'warn'],
  component_added: ['Component fitted', 'plain'],
  component_removed: ['Component taken out', 'warn'],
  cert_file_set: ['Certificate given its file', 'plain'],
  path_created: ['Route created', 'plain'],
  path_updated: ['Route updated', 'plain'],
  path_deleted: ['Route deleted', 'plain'],
};

export const wordingOf = (action: AuditEntry['action']): [string, Tone] =>
  WORDING[action] ?? [words(action).replace('Bom', 'BOM').replace('Serial', 'Part'), 'plain'];

export function detailOf({ action, stepName, batchQuantity, machineState, metadata = {} }: AuditEntry): string {
  const { message, reason, explanation, text, name, changeDescription } = metadata;
  const { partNumber, serial, lot, parentId, shipment, carrierId, code } = metadata;
  const isComponent = action === 'component_added' || action === 'component_removed';
  const parts = [
    action !== 'event_refused' && stepName,
    action === 'station_state_changed' && machineState && words(machineState),
    ...(isComponent ? [partNumber, serial, parentId && `assembly ${parentId}`] : []),
    lot && `lot ${lot}`,
    action === 'rule_waived' && typeof code === 'string' && words(code),
    ...[shipment, carrierId],
    batchQuantity && `Batch of ${counted(batchQuantity, 'part')}`,
    action === 'serial_scrapped' && typeof reason === 'string' ? words(reason) : reason,
    ...[message, explanation, text, name, changeDescription],
  ];
  return parts.filter((part) => typeof part === 'string').join(' · ');
}

/** A badge carries a user's id. People know each other by name. */
export function useNames(): (userId: string | undefined) => string | undefined {
  const users = useQuery('user.list', { includeInactive: true }).data;
  return (userId) => users?.find(({ id }) => id === userId)?.name ?? userId;
}
