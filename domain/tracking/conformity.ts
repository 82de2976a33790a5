// What a certificate of conformity says of one part. It hides nothing that was excused.
import { z } from 'zod';
import type { AuditEntry } from '../audit/entry.js';
import { isWholeHistory, type Story, storyOf } from './as-built.js';
import { certSchema } from './catalogue.js';
import { readingSchema, readingsOf } from './limits.js';
import { nameKey, type Step } from './path.js';
import { type Part, productOf, STEP_STATUSES, statusAt } from './serial.js';

const stepSchema = z.object({
  name: z.string(),
  status: z.enum(STEP_STATUSES),
  attempt: z.int().optional().describe('This and the rest are of its last attempt'),
  stationId: z.string().optional(),
  userId: z.string().optional(),
  completedAt: z.string().optional(),
  measurements: z.array(readingSchema),
  seq: z.int().optional(),
});

const WAIVER_KINDS = ['step_waived', 'rule_waived', 'use_as_is', 'override', 'force_completed'] as const;

const waiverSchema = z.object({
  kind: z.enum(WAIVER_KINDS),
  stepName: z.string().optional(),
  code: z.string().optional().describe('The one refusal that was waived'),
  reason: z.string().optional(),
  approverId: z.string(),
  timestamp: z.string(),
});
type Waiver = z.output<typeof waiverSchema>;

export const conformingPartSchema = z.object({
  id: z.string(),
  componentOf: z.string().optional().describe('Set where it is listed as a component. It follows its assembly'),
  jobId: z.string(),
  jobName: z.string(),
  partNumber: z.string().optional(),
  pathId: z.string(),
  pathName: z.string(),
  revision: z.int().describe('Of the path, when the part finished'),
  shippedAt: z.string().optional(),
  shipment: z.string().optional(),
  steps: z.array(stepSchema),
  lots: z.array(z.object({ lot: z.string(), partNumber: z.string().optional() })),
  certificates: z.array(certSchema.omit({ metadata: true })),
  waivers: z.array(waiverSchema),
  historyComplete: z.boolean().describe('False if some of its entries were pruned, or were made on another gateway'),
});
export type ConformingPart = z.output<typeof conformingPartSchema>;

function stepOf({ serial }: Part, step: Step, ended: Story['attempts']): z.output<typeof stepSchema> {
  const name = serial.names?.[step.id] ?? step.name;
  const status = statusAt(serial, step.order);
  // A part that changed its path did the step under another id.
  const last =
    ended.findLast(({ stepId }) => stepId === step.id) ??
    ended.findLast(({ stepName = '' }) => status === 'completed' && nameKey(stepName) === nameKey(name));
  if (!last || (status !== 'completed' && last.result === 'pass')) return { name, status, measurements: [] };
  const { attempt, stationId, userId, completedAt, seq, limits, measurements } = last;
  return { name, status, attempt, stationId, userId, completedAt, measurements: readingsOf(limits, measurements), seq };
}

const isUseAsIs = (entry: AuditEntry | undefined): boolean =>
  entry?.action === 'serial_released' && entry.metadata?.disposition === 'use_as_is';

const isWaiver = (entry: AuditEntry | undefined): entry is AuditEntry & { action: 'step_waived' | 'rule_waived' } =>
  entry?.action === 'step_waived' || entry?.action === 'rule_waived';

/** A release `use_as_is` and the waiver that it writes are one decision. */
const isOneDecision = (release: AuditEntry | undefined, waiver: AuditEntry | undefined): boolean =>
  isUseAsIs(release) && isWaiver(waiver) && release?.more === true && waiver.seq === release.seq + 1;

function waiversOf({ serial, path }: Part, history: readonly AuditEntry[]): Waiver[] {
  const approved = history.flatMap((entry, at): Waiver | [] => {
    const { stepName, userId, timestamp, metadata = {} } = entry;
    const { reason, code, approverId = userId } = metadata as Record<string, string | undefined>;
    const said = { stepName, code, reason, approverId, timestamp };
    if (isWaiver(entry)) return { kind: isOneDecision(history[at - 1], entry) ? 'use_as_is' : entry.action, ...said };
    return isUseAsIs(entry) && !isOneDecision(entry, history[at + 1]) ? { kind: 'use_as_is', ...said } : [];
  });
  const overrides = (serial.overrides ?? []).flatMap(
    ({ stepId, active, reason, createdBy, createdAt }): Waiver | [] => {
      const step = path.steps.find(({ id }) => id === stepId);
      if (!active || !step || statusAt(serial, step.order) === 'completed') return [];
      return { kind: 'override', stepName: step.name, reason, approverId: createdBy, timestamp: createdAt };
    },
  );
  const { forceCompletedAt: timestamp, forceCompletedBy: approverId = '', forceCompletedReason: reason } = serial;
  const forced: Waiver[] = timestamp ? [{ kind: 'force_completed', reason, approverId, timestamp }] : [];
  return [...approved, ...overrides, ...forced];
}

export function conformityOf(part: Part, history: readonly AuditEntry[]): ConformingPart {
  const { serial, path, facts } = part;
  const ended = storyOf(history, facts).attempts.filter(({ result }) => result !== 'unfinished');
  return {
    id: serial.id,
    jobId: serial.jobId,
    jobName: facts.job(serial.jobId).name,
    partNumber: productOf(part)?.partNumber,
    pathId: path.id,
    pathName: path.name,
    revision: path.revision,
    shippedAt: serial.shipped?.at,
    shipment: serial.shipped?.shipment,
    steps: path.steps.map((step) => stepOf(part, step, ended)),
    lots: [
      ...(serial.lots ?? []).map((lot) => ({ lot })),
      ...(serial.components ?? []).flatMap(({ lot, partNumber }) => (lot === undefined ? [] : { lot, partNumber })),
    ],
    certificates: [...new Set(serial.certs?.map(({ certId }) => certId))].flatMap((certId) => {
      const cert = facts.cert(certId);
      return cert ? { ...cert, metadata: undefined } : [];
    }),
    waivers: waiversOf(part, history),
    historyComplete: isWholeHistory(history),
  };
}
