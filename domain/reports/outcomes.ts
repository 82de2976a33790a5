// Reads an audit entry as the end of an attempt at a step.
import type { AuditAction, AuditEntry } from '../audit/entry.js';
import type { Serial } from '../tracking/serial.js';

export const PASSES: readonly AuditAction[] = ['serial_advanced', 'serial_completed', 'deferred_step_completed'];
export const OUTCOME_ACTIONS: readonly AuditAction[] = [...PASSES, 'step_failed', 'serial_scrapped'];

export interface Outcome {
  at: number;
  step: string;
  station?: string;
  /** The part's first attempt at this step. */
  first: boolean;
  /** Why it did not pass. Absent for a pass. */
  cause?: string;
}

export const NO_REASON = 'No reason given';
const OFF_ROUTE = 'Off its route';

export type FindSerial = (id: string) => Pick<Serial, 'failedStepIds' | 'attempts' | 'scrapReason'> | undefined;

/** A failure counts once, so under the first limit that it broke. Its reason holds the value, and would never repeat. */
function causeOf({ metadata }: AuditEntry): string {
  const [broken] = (metadata?.violations ?? []) as { name: string }[];
  if (broken) return `${broken.name} out of limits`;
  return typeof metadata?.reason === 'string' ? metadata.reason : NO_REASON;
}

/** A scrapped part changes no more, so `findSerial` tells how it stood when it was scrapped. */
export function outcomeOf(entry: AuditEntry, findSerial: FindSerial): Outcome | undefined {
  const { action, stepName, stepId = '', serialId = '', stationId: station } = entry;
  const common = { at: Date.parse(entry.timestamp), step: stepName ?? OFF_ROUTE, station };
  const first = stepName !== undefined && entry.metadata?.attempt === undefined;
  if (action === 'step_failed') return { ...common, first, cause: causeOf(entry) };
  // A part that a waiver or a skip finishes has an entry without a step.
  if (PASSES.includes(action)) return stepName === undefined ? undefined : { ...common, first };
  if (action !== 'serial_scrapped') return undefined;
  const serial = findSerial(serialId);
  // Scrapping a part that has failed is no second failure.
  if (serial?.failedStepIds?.length) return undefined;
  const cause = `Scrapped: ${(serial?.scrapReason ?? 'other').replaceAll('_', ' ')}`;
  return { ...common, first: first && serial?.attempts?.[stepId] === undefined, cause };
}
