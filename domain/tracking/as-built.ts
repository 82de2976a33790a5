// The as-built record is read from a serial's audit entries, so it cannot disagree with the trail.
import { z } from 'zod';
import type { AuditEntry } from '../audit/entry.js';
import { readingSchema, readingsOf, violationSchema } from './limits.js';
import type { Done, Facts } from './serial.js';
import { limitSchema, stepRulesSchema } from './step-rules.js';

const appliedSchema = stepRulesSchema.omit({ limits: true, instructions: true, uses: true, gateway: true });

const attemptSchema = z.object({
  stepId: z.string().optional(),
  stepName: z.string().optional(),
  attempt: z.int().describe('1 for the first attempt at this step'),
  stationId: z.string().optional(),
  userId: z.string(),
  startedAt: z.string().optional(),
  completedAt: z.string().optional(),
  result: z.enum(['pass', 'fail', 'unfinished']),
  reason: z.string().optional(),
  measurements: z.record(z.string(), z.unknown()).optional(),
  limits: z.array(limitSchema).optional().describe('Those that applied'),
  violations: z.array(violationSchema).optional(),
  readings: z.array(readingSchema).optional().describe('Where limits applied: each beside its value'),
  revision: z.int().optional().describe('Of the path, where the step had an interlock or instructions'),
  rules: appliedSchema.optional().describe('The other rules that applied'),
  calibration: z.object({ validUntil: z.string(), certId: z.string().optional() }).optional().describe("The station's"),
  carrierId: z.string().optional(),
  at: z.union([z.string(), z.number()]).optional().describe("The device's own time"),
  abandonedAt: z.string().optional().describe('When work elsewhere ended this start'),
  seq: z.int(),
});
type Attempt = z.output<typeof attemptSchema>;

const decisionSchema = z.object({
  action: z.string(),
  stepId: z.string().optional(),
  stepName: z.string().optional(),
  stationId: z.string().optional(),
  userId: z.string(),
  credential: z.string().optional(),
  timestamp: z.string(),
  seq: z.int(),
  reason: z.string().optional(),
  code: z.string().optional(),
  message: z.string().optional(),
  approverId: z.string().optional(),
});
type Decision = z.output<typeof decisionSchema>;

export const storySchema = z.object({
  attempts: z.array(attemptSchema),
  bypassed: z.array(decisionSchema),
  waivers: z.array(decisionSchema),
  reworks: z.array(decisionSchema),
  refusedScans: z.array(decisionSchema),
});
export type Story = z.output<typeof storySchema>;

const RESULTS: Partial<Record<AuditEntry['action'], Attempt['result']>> = {
  step_started: 'unfinished',
  step_abandoned: 'unfinished',
  step_failed: 'fail',
  serial_advanced: 'pass',
  serial_completed: 'pass',
  deferred_step_completed: 'pass',
};

/** Who last passed or failed a step, and when. */
export function lastEndedIn(newestFirst: Iterable<AuditEntry>, stepId: string): Done | undefined {
  for (const entry of newestFirst) {
    const isEnding = (RESULTS[entry.action] ?? 'unfinished') !== 'unfinished';
    if (isEnding && (entry.stepId ?? entry.fromStepId) === stepId)
      return { at: entry.timestamp, by: entry.userId, clockTrusted: entry.clockTrusted };
  }
  return undefined;
}

type Details = Pick<
  Attempt,
  'startedAt' | 'reason' | 'measurements' | 'violations' | 'revision' | 'calibration' | 'carrierId' | 'at'
> &
  Pick<Decision, 'code' | 'message' | 'approverId'>;

function attemptsIn(history: readonly AuditEntry[], facts: Pick<Facts, 'path'>): Attempt[] {
  const attempts: Attempt[] = [];
  for (const entry of history) {
    const result = RESULTS[entry.action];
    // A part that finishes by a skip or a waiver has passed no step with that.
    if (!result || (entry.action === 'serial_completed' && entry.fromStepId === undefined)) continue;
    const { stepName, stationId, userId, timestamp, seq } = entry;
    const stepId = entry.stepId ?? entry.fromStepId;
    const { startedAt, reason, measurements, violations, revision, calibration, carrierId, at } = (entry.metadata ??
      {}) as Details;
    // An entry that names an earlier start carries that attempt on, and takes its place.
    const begun = attempts.findLastIndex(
      (other) => other.result === 'unfinished' && other.stepId === stepId && other.startedAt === startedAt,
    );
    if (entry.action === 'step_abandoned') {
      if (begun >= 0) attempts[begun] = { ...(attempts[begun] as Attempt), abandonedAt: timestamp };
      continue;
    }
    const route = revision === undefined ? [] : facts.path(entry.pathId ?? '', revision).steps;
    const applied = route.find(({ id }) => id === stepId);
    const rules = applied && appliedSchema.parse(applied);
    const limits = applied?.limits;
    const [start] = begun >= 0 ? attempts.splice(begun, 1) : [];
    attempts.push({
      stepId,
      stepName,
      attempt: attempts.filter((other) => other.stepId === stepId).length + 1,
      stationId: stationId ?? start?.stationId,
      userId,
      startedAt: startedAt ?? (result === 'unfinished' ? timestamp : undefined),
      completedAt: result === 'unfinished' ? undefined : timestamp,
      result,
      reason,
      measurements,
      limits,
      violations,
      readings: limits && result !== 'unfinished' ? readingsOf(limits, measurements) : undefined,
      revision,
      rules: Object.values(rules ?? {}).some((rule) => rule !== undefined) ? rules : undefined,
      calibration,
      carrierId,
      at,
      seq,
    });
  }
  return attempts;
}

/** False if its earliest entries were pruned, or some of its work was done on another gateway. */
export const isWholeHistory = (history: readonly AuditEntry[]): boolean =>
  history[0]?.action === 'serial_created' && !history.some(({ action }) => action === 'serial_received');

export function storyOf(history: readonly AuditEntry[], facts: Pick<Facts, 'path'>): Story {
  const decisions = (...actions: AuditEntry['action'][]): Decision[] =>
    history
      .filter(({ action }) => actions.includes(action))
      .map(({ action, stepId, stepName, stationId, userId, credential, timestamp, seq, metadata }) => {
        const { reason, code, message, approverId } = (metadata ?? {}) as Details;
        return {
          action,
          stepId,
          stepName,
          stationId,
          userId,
          credential,
          timestamp,
          seq,
          reason,
          code,
          message,
          approverId,
        };
      });
  return {
    attempts: attemptsIn(history, facts),
    bypassed: decisions('step_skipped', 'step_deferred'),
    waivers: decisions('step_waived', 'rule_waived'),
    reworks: decisions('serial_reworked', 'serial_reopened'),
    refusedScans: decisions('event_refused'),
  };
}
