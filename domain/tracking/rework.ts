import type { Draft } from '../audit/entry.js';
import { notAllowed, Refusal } from '../refusal.js';
import type { Stamp } from '../stamp.js';
import { bypass } from './advancement.js';
import { openRequiredSteps } from './endings.js';
import { lastEnded } from './fitness/time-rules.js';
import { lifting, stationHolds } from './holds.js';
import { nameKey, type Path, type Step } from './path.js';
import { atHome, oneMoreAttempt, opened, standing, unfinished } from './position.js';
import { failureOpen, scrapped } from './refusals.js';
import {
  type Change,
  entryAbout,
  FINISHED,
  hasFailed,
  isClosed,
  type Part,
  type Serial,
  type StepStatus,
  statusAt,
  without,
} from './serial.js';
import { withExtraAttempts } from './waivers.js';

export interface Rework {
  targetStepIndex: number;
  reason: string;
  /** Its own path, or another of its job, as that is now. */
  to: Path;
  /** A repair loop: at the end of `to`, the part comes back to the step that it left. */
  thenReturn?: boolean;
  extraAttempts?: number;
}

export type Reworked = Change & { dropped: Step[] };

/** Back along the part's own path. A failure stays open until the step passes. */
function back({ serial, path }: Part, target: Step): Reworked | Refusal {
  if (serial.currentStepIndex !== FINISHED && target.order > serial.currentStepIndex) {
    return notAllowed('Rework goes back to the current step or an earlier one');
  }
  let reopened: Serial = { ...serial, currentStepIndex: target.order };
  for (const step of path.steps) {
    if (step.order >= target.order || hasFailed(serial, step)) reopened = opened(reopened, path, step);
  }
  return { serial: standing(reopened, path, target.order), entries: [], dropped: [] };
}

/** For each step of `to`, the step of the same name that the part had, each taken once. */
function namesakes({ serial, path }: Part, to: Path): (Step | undefined)[] {
  const left = [...path.steps];
  return to.steps.map(({ name }) => {
    const at = left.findIndex((old) => nameKey(serial.names?.[old.id] ?? old.name) === nameKey(name));
    return at < 0 ? undefined : left.splice(at, 1)[0];
  });
}

/**
 * Over to another path. A step before the one where the part joins counts if the part did its namesake, and is otherwise
 * bypassed, so that joining late never loses a required step. Failures and used attempts pass to namesakes too.
 */
function across(part: Part, to: Path, target: Step, isLoop: boolean): Reworked | Refusal {
  const { serial, path } = part;
  const former = namesakes(part, to);
  const moved: Serial = { ...serial, pathId: to.id, revision: to.revision };
  const failed = new Set(serial.failedStepIds);
  const steps: StepStatus[] = [];
  const entries: Draft[] = [];
  for (const step of to.steps) {
    const old = former[step.order];
    if (old && !isLoop && hasFailed(serial, old)) failed.add(step.id);
    const wasDone = old && statusAt(serial, old.order) === 'completed';
    const counts = wasDone && !hasFailed(serial, old) && step.order < target.order;
    const used = old && !isLoop ? (serial.attempts?.[old.id] ?? 0) + (wasDone && !counts ? 1 : 0) : 0;
    if (used > (moved.attempts?.[step.id] ?? 0)) moved.attempts = { ...moved.attempts, [step.id]: used };
    const done = counts && lastEnded(part, old);
    if (done) moved.done = { ...moved.done, [step.id]: done };
    if (old && !isLoop && moved.components) {
      moved.components = moved.components.map((one) => (one.stepId === old.id ? { ...one, stepId: step.id } : one));
    }
    if (counts || step.order >= target.order) {
      steps.push(counts ? 'completed' : 'pending');
      continue;
    }
    const status = failed.has(step.id) ? failureOpen(serial, step) : bypass(step, 'flexible', false);
    if (status instanceof Refusal) return status;
    steps.push(status);
    if (status === 'deferred')
      moved.certsAtDeferral = { ...moved.certsAtDeferral, [step.id]: serial.certs?.length ?? 0 };
    entries.push(entryAbout(moved, `step_${status}`, step));
  }
  for (const step of isLoop ? [] : path.steps) {
    failed.delete(step.id);
    if (statusAt(serial, step.order) === 'completed') moved.attempts = oneMoreAttempt(moved, step);
  }
  moved.failedStepIds = failed.size > 0 ? [...failed] : undefined;
  const dropped = isLoop ? [] : openRequiredSteps(part).filter((step) => !former.includes(step));
  return { serial: standing({ ...moved, steps }, to, target.order), entries, dropped };
}

function moveOf(part: Part, { to, thenReturn }: Rework, target: Step): Reworked | Refusal {
  const { serial, path } = part;
  if (thenReturn && to.id === path.id) return notAllowed('thenReturn needs the pathId of a repair path');
  if (thenReturn && serial.returnTo) return notAllowed(`${serial.id} is already in a repair loop`);
  if (to.id === path.id) return back(part, target);
  const home = serial.returnTo?.pathId === to.id ? atHome(part) : undefined;
  if (home) {
    // The loop is given up, and with it what failed in it.
    const failedStepIds = without(serial.failedStepIds, (id) => path.steps.some((step) => step.id === id));
    const move = back({ ...home, serial: { ...home.serial, failedStepIds } }, target);
    return move instanceof Refusal ? move : { ...move, dropped: openRequiredSteps(part) };
  }
  const move = across(part, to, target, Boolean(thenReturn));
  if (move instanceof Refusal || !thenReturn) return move;
  const { pathId, revision, currentStepIndex, steps } = serial;
  return { ...move, serial: { ...move.serial, returnTo: { pathId, revision, currentStepIndex, steps } } };
}

/** Sends a serial, a finished one too, back to a step of its own path or over to another path of its job. */
export function rework(given: Part, order: Rework, stamp: Stamp): Reworked | Refusal {
  const { targetStepIndex, reason, to, thenReturn, extraAttempts } = order;
  if (given.serial.status === 'scrapped') return scrapped(given.serial, 'Cannot rework a scrapped serial');
  if (to.jobId !== given.serial.jobId) return notAllowed(`Path ${to.id} does not belong to job ${given.serial.jobId}`);
  const part = unfinished(given);
  const { serial, path, facts } = part;
  // The index is one of the route that the caller sees, which for a finished part may be an earlier revision.
  const seen = to.id === path.id ? given.path.steps[targetStepIndex] : to.steps[targetStepIndex];
  const target = to.steps.find(({ id }) => id === seen?.id);
  if (!target) return notAllowed('Target step index is out of range');
  const move = moveOf(part, order, target);
  if (move instanceof Refusal) return move;

  const again = to.steps.filter((step) => !isClosed(statusAt(move.serial, step.order)));
  const ahead = thenReturn ? [...again, ...path.steps.filter((step) => hasFailed(serial, step))] : again;
  const reopened = withExtraAttempts(
    { ...move.serial, excused: undefined, work: undefined, updatedAt: stamp.now },
    ahead,
    extraAttempts,
  );
  const leftBehind = to.id !== path.id && {
    fromPathId: path.id,
    incompleteStepIds: openRequiredSteps(part).map(({ id }) => id),
    droppedSteps: move.dropped.map(({ name }) => name),
    thenReturn: thenReturn || undefined,
  };
  const entry: Draft = {
    ...entryAbout(reopened, 'serial_reworked', target, { reason, extraAttempts, ...leftBehind }),
    fromStepId: path.steps[serial.currentStepIndex]?.id,
    toStepId: target.id,
  };
  const change: Change = { serial: reopened, entries: [entry, ...move.entries], sentBack: true };
  return { ...lifting(change, stationHolds(serial, facts), `Rework: ${reason}`, stamp), dropped: move.dropped };
}
