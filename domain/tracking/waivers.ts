// A supervisor's decisions about a part that a rule has stopped: a waiver, and the release of a hold.
import { notAllowed, Refusal } from '../refusal.js';
import type { Stamp } from '../stamp.js';
import { goingOn } from './advancement.js';
import type { Hold } from './catalogue.js';
import { stopped } from './fitness/judge.js';
import { attemptsLeft, noRevokedBasis } from './fitness/route-rules.js';
import { lastEnded } from './fitness/time-rules.js';
import { liftHold, lifting, type Release, stationHolds } from './holds.js';
import { earlierStep, nameKey, type Step } from './path.js';
import { atHome, closed, nextOpen, reopen } from './position.js';
import { cannotOnceEnded } from './refusals.js';
import {
  type Change,
  entryAbout,
  followedBy,
  hasFailed,
  isClosed,
  type Part,
  type Serial,
  statusAt,
} from './serial.js';
import { hasInterlock } from './step-rules.js';
import { notHere } from './travel.js';

export interface Waiver {
  reason: string;
  approverId: string;
  /** Who asked for it. */
  userId?: string;
  /** Only this refusal is waived, and the step is still to do. */
  code?: string;
}

/** Where work needs a second person, a waiver must not be the way to do without one. */
function ownApproval(part: Part, step: Step, { approverId, userId }: Waiver): Refusal | undefined {
  const { steps } = part.path;
  const isConfirmed = steps.some(({ secondPerson }) => secondPerson && nameKey(secondPerson) === nameKey(step.name));
  const first = step.secondPerson === undefined ? undefined : earlierStep(steps, step, step.secondPerson);
  if (!first && !isConfirmed) return undefined;
  const involved = [userId, first && lastEnded(part, first)?.by, isConfirmed ? lastEnded(part, step)?.by : undefined];
  if (!involved.some((id) => id !== undefined && nameKey(id) === nameKey(approverId))) return undefined;
  return new Refusal(
    'SECOND_PERSON_REQUIRED',
    `${approverId} cannot approve their own waiver of ${step.name}. Ask someone else`,
  );
}

/** The entry may be in the approver's name, so it also says who asked. */
const onRecord = ({ reason, approverId, userId }: Waiver): Record<string, unknown> => ({
  reason,
  approverId,
  requestedBy: userId === approverId ? undefined : userId,
});

function excuse({ serial }: Part, step: Step, waiver: Waiver, stamp: Stamp): Change {
  const { code = '' } = waiver;
  return {
    serial: { ...serial, excused: [...(serial.excused ?? []), { stepId: step.id, code }], updatedAt: stamp.now },
    entries: [entryAbout(serial, 'rule_waived', step, { ...onRecord(waiver), code })],
  };
}

function waived(part: Part, step: Step, waiver: Waiver, stamp: Stamp): Change | Refusal {
  const serial = closed(part, step, 'waived', stamp);
  const after = { ...part, serial };
  const finishes = step.order === serial.currentStepIndex && nextOpen(after, 0) === part.path.steps.length;
  const refusal = finishes && noRevokedBasis({ part: after, phase: 'pass', stamp, step, finishes });
  if (refusal) return refusal;
  const entry = entryAbout(serial, 'step_waived', step, onRecord(waiver));
  return followedBy({ serial, entries: [entry] }, goingOn(after, step));
}

/** A deferred step, a failed one, or the current one if it has an interlock. It ends the holds that the step made. */
export function waive(part: Part, step: Step, waiver: Waiver, stamp: Stamp): Change | Refusal {
  const { serial, facts } = part;
  const status = statusAt(serial, step.order);
  const barred = cannotOnceEnded(serial, 'waive a step of') ?? ownApproval(part, step, waiver);
  if (barred) return barred;
  const { code } = waiver;
  const own = stationHolds(serial, facts).filter(
    ({ stepId, kind }) => stepId === step.id && (code === undefined || (code === 'TOO_LATE' && kind === 'late')),
  );
  const freed = lifting({ serial, entries: [] }, own, `Waived: ${waiver.reason}`, stamp);
  const free = { ...part, serial: freed.serial };
  if (code !== undefined) {
    return isClosed(status)
      ? notAllowed(`${step.name} is already ${status}`)
      : followedBy(freed, excuse(free, step, waiver, stamp));
  }
  if (!hasFailed(serial, step) && !(status === 'in_progress' && hasInterlock(step))) {
    if (status !== 'deferred') return notAllowed('Can only waive deferred required steps');
    if (step.optional && !serial.attempts?.[step.id])
      return notAllowed('Can only waive required steps — this step is optional');
  }
  const change = (status === 'in_progress' ? stopped(free, stamp) : undefined) ?? waived(free, step, waiver, stamp);
  return change instanceof Refusal ? change : followedBy(freed, change);
}

/** That many more tries, however many failures were reported past the limit. */
export function withExtraAttempts(serial: Serial, steps: readonly Step[], extra = 0): Serial {
  let { extraAttempts } = serial;
  for (const step of extra > 0 ? steps : []) {
    if (step.maxAttempts === undefined) continue;
    const total = (extraAttempts?.[step.id] ?? 0) + Math.max(0, -attemptsLeft(serial, step)) + extra;
    extraAttempts = { ...extraAttempts, [step.id]: total };
  }
  return extraAttempts ? { ...serial, extraAttempts } : serial;
}

/** The failed step is on the path that a part in a repair loop will return to. */
function waivedAtHome(part: Part, home: Part, step: Step, waiver: Waiver, stamp: Stamp): Change {
  const { pathId, revision, currentStepIndex, steps, failedStepIds } = closed(home, step, 'waived', stamp);
  return {
    serial: { ...part.serial, failedStepIds, returnTo: { pathId, revision, currentStepIndex, steps } },
    entries: [entryAbout(home.serial, 'step_waived', step, onRecord(waiver))],
  };
}

function usedAsIs(part: Part, hold: Omit<Hold, 'serialIds'>, waiver: Waiver, stamp: Stamp): Change | Refusal {
  const { serial, path } = part;
  if (hold.certId !== undefined) {
    const acceptedCertIds = [...(serial.acceptedCertIds ?? []), hold.certId];
    const metadata = { reason: waiver.reason, approverId: waiver.approverId, code: 'CERT_REQUIRED' };
    const entry = { ...entryAbout(serial, 'rule_waived', undefined, metadata), certId: hold.certId };
    // A certificate that is only suspected may yet be revoked, and that will be news.
    const isRevoked = part.facts.cert(hold.certId)?.revokedAt !== undefined;
    return isRevoked ? { serial: { ...serial, acceptedCertIds }, entries: [entry] } : { serial, entries: [] };
  }
  const home = atHome(part);
  const isHeldFor = ({ id }: Step): boolean => id === hold.stepId;
  const step = path.steps.find(isHeldFor) ?? home?.path.steps.find(isHeldFor);
  if (step && hold.kind === 'late') return excuse(part, step, { ...waiver, code: 'TOO_LATE' }, stamp);
  if (!step && hold.kind === 'failed') {
    const metadata = { reason: waiver.reason, approverId: waiver.approverId, code: 'FAILED' };
    return { serial, entries: [entryAbout(serial, 'rule_waived', undefined, metadata)] };
  }
  if (!step || !hasFailed(serial, step)) return { serial, entries: [] };
  if (home && !path.steps.includes(step))
    return ownApproval(home, step, waiver) ?? waivedAtHome(part, home, step, waiver, stamp);
  return ownApproval(part, step, waiver) ?? waived(part, step, waiver, stamp);
}

/** Frees one part from a hold. After `retest` a failed step is still open, and a finished part goes back to it. */
export function release(
  part: Part,
  hold: Omit<Hold, 'serialIds'>,
  terms: Release & { extraAttempts?: number },
  stamp: Stamp,
): Change | Refusal {
  const { path } = part;
  const freed = liftHold(part.serial, hold, terms, stamp);
  // What becomes of a part that has left is decided where it is.
  if (part.serial.status === 'scrapped' || part.serial.handedTo !== undefined) return freed;
  const inDoubt = notHere(part);
  if (inDoubt) return inDoubt;
  const isAtStake = (step: Step): boolean =>
    hold.stepId ? step.id === hold.stepId : step.order === part.serial.currentStepIndex;
  const { reason, approverId } = terms;
  if (terms.disposition === 'use_as_is' && approverId !== undefined) {
    const waiver = usedAsIs(
      { ...part, serial: freed.serial },
      hold,
      { reason, approverId, userId: stamp.userId },
      stamp,
    );
    return waiver instanceof Refusal ? waiver : followedBy(freed, waiver);
  }
  const failed =
    freed.serial.status === 'completed' && path.steps.find((step) => isAtStake(step) && hasFailed(freed.serial, step));
  const change = failed
    ? followedBy(
        freed,
        reopen({ ...part, serial: freed.serial }, freed.serial.failedStepIds ?? [], `Retest: ${reason}`, stamp),
      )
    : freed;
  const steps = [...path.steps, ...((hold.stepId && atHome(part)?.path.steps) || [])].filter(isAtStake);
  return { ...change, serial: withExtraAttempts(change.serial, steps, terms.extraAttempts) };
}
