// What the record keeps of an attempt at a step, and of a failed one. A failure is never refused.
import type { Draft } from '../audit/entry.js';
import { Refusal } from '../refusal.js';
import type { Stamp } from '../stamp.js';
import type { Offered } from '../stations/event.js';
import { fitComponents, type Lot, withLoaded } from './assemblies.js';
import type { Post } from './fitness/question.js';
import { attemptsLeft } from './fitness/route-rules.js';
import { holdAlone, stationHolds } from './holds.js';
import { describeViolation, type Values, violationsOf } from './limits.js';
import { earlierStep, nameKey, type Path, type Step } from './path.js';
import { oneMoreAttempt, opened, withoutKey } from './position.js';
import { scrapped } from './refusals.js';
import { type Change, entryAbout, followedBy, hasFailed, type Part, type Serial } from './serial.js';
import { hasInterlock } from './step-rules.js';
import { notHere } from './travel.js';

export interface Attempt {
  result?: 'pass' | 'fail';
  reason?: string;
  measurements?: Values;
  components?: readonly Offered[];
  station?: Post & { lots?: readonly Lot[] };
  /** Goes into the audit entry: what the label said, the carrier, the device's own time. */
  details?: Draft['metadata'];
}

/** The revision stands for the rules and instructions that applied. Undefined when there is nothing to keep. */
export function attemptDetails(
  { serial, path }: Part,
  step: Step,
  { details, measurements, station }: Attempt,
): Draft['metadata'] {
  const startedAt = serial.work?.stepIndex === step.order ? serial.work.startedAt : undefined;
  const earlier = serial.attempts?.[step.id];
  const revision = hasInterlock(step) || step.instructions ? path.revision : undefined;
  const { validUntil, certId } = station?.calibration ?? {};
  const calibration = validUntil === undefined ? undefined : { validUntil, certId };
  if ((startedAt ?? earlier ?? revision ?? measurements ?? calibration) === undefined) return details;
  const attempt = earlier === undefined ? undefined : earlier + 1;
  return { ...details, measurements, startedAt, revision, attempt, calibration };
}

const namedSteps = new WeakMap<Path, Map<string, number>>();

/** How many later steps are timed from this one, or confirm it. */
function timesNamed(path: Path, step: Step): number {
  let counts = namedSteps.get(path);
  if (!counts) {
    counts = new Map();
    for (const name of path.steps.flatMap(({ window, secondPerson }) =>
      [window?.after ?? [], secondPerson ?? []].flat(),
    ))
      counts.set(nameKey(name), (counts.get(nameKey(name)) ?? 0) + 1);
    namedSteps.set(path, counts);
  }
  return counts.size === 0 ? 0 : (counts.get(nameKey(step.name)) ?? 0);
}

/** `done`, once an attempt has ended. */
function doneBy(path: Path, done: Serial['done'], step: Step, stamp: Stamp): Serial['done'] {
  if (timesNamed(path, step) === 0 && !done?.[step.id]) return done;
  const clockTrusted = stamp.clockTrusted === false ? false : undefined;
  return { ...done, [step.id]: { at: stamp.now, by: stamp.userId, clockTrusted } };
}

/** `doneBy` for a pass, without the time that only this step's window needed. Should it be reworked, the log has that. */
export function donePassing({ serial, path }: Part, step: Step, stamp: Stamp): Serial['done'] {
  const before = step.window && !serial.travel && earlierStep(path.steps, step, step.window.after);
  const isSpent = before && timesNamed(path, before) === 1;
  return doneBy(path, isSpent ? withoutKey(serial.done, before.id) : serial.done, step, stamp);
}

/** The device said so, or a measurement is outside its limits. */
export const isFailure = (step: Step | undefined, { result, measurements }: Attempt): boolean =>
  result === 'fail' || (step?.limits !== undefined && violationsOf(step.limits, measurements).length > 0);

/** The step is open until it passes or is waived. A finished part stays finished, and held, until someone decides. */
export function withFailure(part: Part, step: Step, stamp: Stamp): Serial {
  const { serial, path } = part;
  const onPath = path.steps[step.order]?.id === step.id;
  const open = onPath && serial.status === 'in_progress' ? opened(serial, path, step) : serial;
  // Work at a later step is void too: it began on a part that was not fit for it.
  const endsWork = onPath && step.order <= (serial.work?.stepIndex ?? 0);
  return {
    ...open,
    attempts: oneMoreAttempt(open, step),
    failedStepIds: hasFailed(serial, step) ? serial.failedStepIds : [...(serial.failedStepIds ?? []), step.id],
    done: doneBy(path, serial.done, step, stamp),
    work: endsWork ? undefined : serial.work,
    updatedAt: stamp.now,
  };
}

/** Without a step, the failure comes from a station that is off the part's route. */
export function fail(
  part: Part,
  step: Step | undefined,
  attempt: Attempt,
  stamp: Stamp,
): Change & { refusal: Refusal } {
  const { serial, path, facts } = part;
  const found = violationsOf(step?.limits, attempt.measurements);
  const violations = found.length > 0 ? found : undefined;
  const reason = attempt.reason ?? violations?.slice(0, 3).map(describeViolation).join('; ');
  const details = step
    ? attemptDetails(part, step, attempt)
    : { ...attempt.details, measurements: attempt.measurements };
  const entry = entryAbout(serial, 'step_failed', step, { ...details, result: 'fail', reason, violations });
  const where = step?.name ?? `at ${attempt.station?.id}`;
  const answer = (message: string): Refusal => new Refusal('FAILED', message, 400, { violations });
  if (serial.status === 'scrapped') return { serial, entries: [entry], refusal: scrapped(serial) };

  // The failure of a part that has left follows it as a hold.
  const isAtHand =
    step !== undefined &&
    !notHere(part) &&
    path.steps[step.order]?.id === step.id &&
    step.order <= serial.currentStepIndex;
  // A failure that comes late says nothing of the lots that are loaded now.
  const loaded = step?.order === serial.currentStepIndex ? attempt.station?.lots : undefined;
  const fitted = isAtHand && fitComponents(part, step, withLoaded(step, attempt.components, loaded), stamp, true);
  const before: Change = fitted && !(fitted instanceof Refusal) ? fitted : { serial, entries: [] };
  const failed = step ? withFailure({ ...part, serial: before.serial }, step, stamp) : serial;
  const change = followedBy(before, { serial: failed, entries: [entry] });
  const what = `${serial.id} failed ${where}${violations ? ` (${reason})` : ''}`;
  if (isAtHand && step.onFail === 'retest' && attemptsLeft(failed, step) > 0 && !serial.holds) {
    const left = step.maxAttempts === undefined ? '' : ` (attempts left: ${attemptsLeft(failed, step)})`;
    return { ...change, refusal: answer(`${what}. Try it again${left}`) };
  }
  const refusal = answer(`${what} and is on hold. Set it aside and call a supervisor`);
  if (stationHolds(serial, facts).some(({ kind, stepId }) => kind === 'failed' && stepId === step?.id))
    return { ...change, refusal };
  const why = reason ? `Failed ${where}: ${reason}` : `Failed ${where}`;
  return {
    ...followedBy(change, holdAlone(failed, { kind: 'failed', reason: why, stepId: step?.id }, stamp)),
    refusal,
  };
}

/** A refusal changes nothing, except that a part that comes too late is held. */
export function turnedAway(serial: Serial, step: Step, refusal: Refusal, stamp: Stamp): Change | Refusal {
  if (refusal.code !== 'TOO_LATE') return refusal;
  const reason = `Too late for ${step.name} after ${step.window?.after}`;
  return { ...holdAlone(serial, { kind: 'late', reason, stepId: step.id }, stamp), refusal };
}
