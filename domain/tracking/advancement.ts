// How a serial moves forward. REST and stations both come through here.
import type { Draft } from '../audit/entry.js';
import { notAllowed, Refusal } from '../refusal.js';
import type { Stamp } from '../stamp.js';
import { fitComponents, withLoaded } from './assemblies.js';
import { type Attempt, attemptDetails, donePassing, fail, isFailure, turnedAway } from './attempts.js';
import { restingOn } from './certificates.js';
import { objection, stopped } from './fitness/judge.js';
import { type AdvancementMode, type Step, stepAt } from './path.js';
import { closed, finishesWith, movedOn } from './position.js';
import * as refusals from './refusals.js';
import {
  activeOverride,
  type Change,
  entryAbout,
  FINISHED,
  followedBy,
  hasFailed,
  isClosed,
  type Part,
  type Serial,
  statusAt,
  statusesOn,
} from './serial.js';

export interface Bypassed {
  stepId: string;
  stepName: string;
  classification: 'skipped' | 'deferred';
}
export type Move = Change & { bypassed?: Bypassed[] };

/** What becomes of a step that a serial passes without doing it. */
export function bypass(step: Step, mode: AdvancementMode, overridden: boolean): 'skipped' | 'deferred' | Refusal {
  if (mode === 'strict') return refusals.strictOrder(step);
  if (step.optional || overridden) return 'skipped';
  if (step.dependencyType === 'completion_gate') return refusals.gateNotPassed(step);
  if (step.dependencyType === 'physical' && mode === 'per_step') return refusals.physicalStep(step);
  return 'deferred';
}

/** Bypasses the open steps from `from` up to `to`. It leaves the part's own place to the caller. */
export function passOver({ serial, path }: Part, from: number, to: number): Move | Refusal {
  if (from >= to) return { serial, entries: [] };
  const steps = statusesOn(serial, path);
  const bypassed: Bypassed[] = [];
  const entries: Draft[] = [];
  let { certsAtDeferral } = serial;
  for (const step of path.steps.slice(from, to)) {
    if (isClosed(statusAt(serial, step.order))) continue;
    if (hasFailed(serial, step)) return refusals.failureOpen(serial, step);
    const classification = bypass(step, path.advancementMode, activeOverride(serial, step.id) !== undefined);
    if (classification instanceof Refusal) return classification;
    steps[step.order] = classification;
    if (classification === 'deferred') certsAtDeferral = { ...certsAtDeferral, [step.id]: serial.certs?.length ?? 0 };
    bypassed.push({ stepId: step.id, stepName: step.name, classification });
    entries.push(entryAbout(serial, `step_${classification}`, step));
  }
  return { serial: { ...serial, steps, certsAtDeferral }, entries, bypassed };
}

/** After a step was skipped or waived. Finishing always writes `serial_completed`. */
export function goingOn(part: Part, step: Step): Change {
  if (step.order !== part.serial.currentStepIndex) return { serial: part.serial, entries: [] };
  const move = movedOn(part, step.order + 1);
  if (move.serial.status === 'completed') move.entries.push(entryAbout(move.serial, 'serial_completed'));
  return move;
}

/**
 * An attempt at the current step or a deferred one. After the current one the part goes to `target`, which is the
 * number of steps to finish.
 */
export function completeStep(
  part: Part,
  step: Step,
  attempt: Attempt,
  stamp: Stamp,
  target = step.order + 1,
): Move | Refusal {
  if (isFailure(step, attempt)) return fail(part, step, attempt, stamp);
  const { path, facts } = part;
  const { station, measurements } = attempt;
  const passed = passOver(part, step.order + 1, target);
  if (passed instanceof Refusal) return passed;
  let move: Move = passed;
  if (step.components || attempt.components) {
    const offered = withLoaded(step, attempt.components, station?.lots);
    const fitted = fitComponents({ serial: move.serial, path, facts }, step, offered, stamp);
    if (fitted instanceof Refusal) return fitted;
    move = { ...followedBy(move, fitted), bypassed: move.bypassed };
  }
  const ready: Part = move.serial === part.serial ? part : { serial: move.serial, path, facts };
  const finishes = finishesWith(ready, step, target);
  const refusal = objection({ part: ready, phase: 'complete', stamp, step, finishes, station, measurements });
  if (refusal) return turnedAway(part.serial, step, refusal, stamp);

  const serial = closed(ready, step, 'completed', stamp);
  if (step.requiredCerts) serial.restsOn = restingOn(ready, step, stamp.now);
  const done = donePassing(ready, step, stamp);
  if (done !== serial.done) serial.done = done;
  const metadata = attemptDetails(part, step, attempt);
  if (step.order < serial.currentStepIndex) {
    return {
      ...move,
      serial,
      entries: [...move.entries, entryAbout(serial, 'deferred_step_completed', step, metadata)],
    };
  }
  const onward = movedOn({ serial, path, facts }, target);
  const { pathId, currentStepIndex, status } = onward.serial;
  const entry: Draft = {
    action: status === 'completed' ? 'serial_completed' : 'serial_advanced',
    serialId: serial.id,
    jobId: serial.jobId,
    pathId: serial.pathId,
    fromStepId: step.id,
    toStepId: (pathId === path.id ? path : facts.path(pathId)).steps[currentStepIndex]?.id,
    stepName: step.name,
    metadata,
  };
  move.serial = onward.serial;
  move.entries.push(entry, ...onward.entries);
  return move;
}

/** What stops a command that moves a part, in the words that it documents. A finished part that is held says so. */
export function immovable(part: Part, stamp: Stamp, ifScrapped: string, ifCompleted: string): Refusal | undefined {
  const ended = refusals.ended(part.serial, ifScrapped, ifCompleted);
  return part.serial.status === 'scrapped' ? ended : (stopped(part, stamp) ?? ended);
}

export const cannotMove = (part: Part, stamp: Stamp, doing: string): Refusal | undefined =>
  immovable(part, stamp, `Cannot ${doing} a scrapped serial`, `Cannot ${doing} a completed serial`);

function standsElsewhere({ id, currentStepIndex }: Serial, expected: number | undefined): Refusal | undefined {
  if (expected === undefined || expected === currentStepIndex) return undefined;
  const where = currentStepIndex === FINISHED ? 'is completed' : `is at step ${currentStepIndex}`;
  return new Refusal('STEP_MISMATCH', `${id} ${where}, not at step ${expected}`, 409);
}

type Advance = Attempt & { expectedStepIndex?: number };

/** A failure counts even where the part may not move, or has left the step that the sender expected. */
function failureOf(part: Part, attempt: Advance, stamp: Stamp): Change | undefined {
  const step = part.path.steps.at(attempt.expectedStepIndex ?? part.serial.currentStepIndex);
  return step && isFailure(step, attempt) ? fail(part, step, attempt, stamp) : undefined;
}

export function advance(part: Part, attempt: Advance, stamp: Stamp): Move | Refusal {
  const { serial, path } = part;
  return (
    failureOf(part, attempt, stamp) ??
    standsElsewhere(serial, attempt.expectedStepIndex) ??
    immovable(part, stamp, 'Cannot advance a scrapped serial', 'Serial number is already completed') ??
    completeStep(part, stepAt(path, serial.currentStepIndex), attempt, stamp)
  );
}

export function advanceTo(part: Part, attempt: Advance & { targetStepIndex: number }, stamp: Stamp): Move | Refusal {
  const { serial, path } = part;
  const { targetStepIndex } = attempt;
  const decided =
    failureOf(part, attempt, stamp) ??
    standsElsewhere(serial, attempt.expectedStepIndex) ??
    cannotMove(part, stamp, 'advance');
  if (decided) return decided;
  if (targetStepIndex <= serial.currentStepIndex) {
    return notAllowed('Cannot advance to a step at or before the current position');
  }
  if (targetStepIndex > path.steps.length) return notAllowed('Target step index is out of range');
  return completeStep(part, stepAt(path, serial.currentStepIndex), attempt, stamp, targetStepIndex);
}

export function completeDeferred(part: Part, step: Step, attempt: Attempt, stamp: Stamp): Change | Refusal {
  const status = statusAt(part.serial, step.order);
  if (isFailure(step, attempt)) return fail(part, step, attempt, stamp);
  // Under format 1, a failed step could be left behind as skipped or completed.
  const isOpen = status === 'deferred' || (hasFailed(part.serial, step) && step.order < part.serial.currentStepIndex);
  return (
    refusals.cannotOnceEnded(part.serial, 'complete a step of') ??
    (isOpen ? undefined : notAllowed(`Can only complete deferred steps — step status is: ${status}`)) ??
    stopped(part, stamp) ??
    completeStep(part, step, attempt, stamp)
  );
}

/** Passes the current step, in any mode, if it is optional or overridden. */
export function skip(part: Part, { expectedStepIndex, reason }: Advance, stamp: Stamp): Change | Refusal {
  const { serial, path } = part;
  const barred = standsElsewhere(serial, expectedStepIndex) ?? cannotMove(part, stamp, 'skip a step of');
  if (barred) return barred;
  const step = stepAt(path, serial.currentStepIndex);
  if (hasFailed(serial, step)) return refusals.failureOpen(serial, step);
  if (!step.optional && !activeOverride(serial, step.id)) {
    return notAllowed(`${step.name} is required. Only an optional or overridden step can be skipped`);
  }
  const refusal = objection({ part, phase: 'pass', stamp, step, finishes: finishesWith(part, step) });
  if (refusal) return refusal;
  const skipped = closed(part, step, 'skipped', stamp);
  const entry = entryAbout(serial, 'step_skipped', step, reason === undefined ? undefined : { reason });
  return followedBy({ serial: skipped, entries: [entry] }, goingOn({ ...part, serial: skipped }, step));
}
