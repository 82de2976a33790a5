// Where a part stands. Nothing here permits anything: callers ask the judge first.
import type { Stamp } from '../stamp.js';
import type { Path, Step } from './path.js';
import { followed } from './revisions.js';
import {
  type Change,
  entryAbout,
  FINISHED,
  followedBy,
  hasFailed,
  isClosed,
  type Part,
  productOf,
  type Serial,
  statusAt,
  statusesOn,
  without,
} from './serial.js';

/** The first step from `from` on that is still to do, or the number of steps. An edit can put done steps ahead of a part. */
export function nextOpen({ serial, path }: Pick<Part, 'serial' | 'path'>, from: number): number {
  let index = from;
  while (index < path.steps.length && isClosed(statusAt(serial, index))) index++;
  return index;
}

/** Whether the part reaches the end of its path once this step is closed. */
export const finishesWith = (part: Part, step: Step, target = step.order + 1): boolean =>
  step.order >= part.serial.currentStepIndex && nextOpen(part, target) === part.path.steps.length;

export function withoutKey<T>(
  record: Readonly<Record<string, T>> | undefined,
  key: string,
): Record<string, T> | undefined {
  if (record?.[key] === undefined) return record;
  const { [key]: _, ...rest } = record;
  return Object.keys(rest).length > 0 ? rest : undefined;
}

export const oneMoreAttempt = ({ attempts }: Serial, step: Step): Serial['attempts'] => ({
  ...attempts,
  [step.id]: (attempts?.[step.id] ?? 0) + 1,
});

/** Ends a step, and with it any failure, work and single waiver that it had. */
export function closed(
  { serial, path }: Part,
  step: Step,
  status: 'completed' | 'waived' | 'skipped',
  stamp: Stamp,
): Serial {
  const steps = statusesOn(serial, path);
  steps[step.order] = status;
  const work = serial.work?.stepIndex === step.order ? undefined : serial.work;
  const ended: Serial = { ...serial, steps, work, updatedAt: stamp.now };
  // A finished part's step stays completed when it fails, so that pass was not yet counted.
  if (statusAt(serial, step.order) === 'completed') ended.attempts = oneMoreAttempt(serial, step);
  if (serial.failedStepIds) ended.failedStepIds = without(serial.failedStepIds, (id) => id === step.id);
  if (serial.excused) ended.excused = without(serial.excused, ({ stepId }) => stepId === step.id);
  return ended;
}

/** Makes a step one that is still to do, wherever it lies. A pass that it had counts as an attempt. */
export function opened(serial: Serial, path: Path, step: Step): Serial {
  const status = statusAt(serial, step.order);
  if (!isClosed(status)) return serial;
  const behind = serial.currentStepIndex === FINISHED || step.order < serial.currentStepIndex;
  return {
    ...serial,
    steps: statusesOn(serial, path).with(step.order, behind ? 'deferred' : 'pending'),
    attempts: status === 'completed' ? oneMoreAttempt(serial, step) : serial.attempts,
    certsAtDeferral: behind
      ? { ...serial.certsAtDeferral, [step.id]: serial.certs?.length ?? 0 }
      : serial.certsAtDeferral,
    names: withoutKey(serial.names, step.id),
    restsOn: without(serial.restsOn, ({ stepId }) => stepId === step.id),
  };
}

/** A finished part in progress again, on its path as that is now. It stands nowhere until the caller puts it somewhere. */
export function unfinished(part: Part): Part {
  const { serial, facts } = part;
  if (serial.status !== 'completed') return part;
  const { forceCompleted, forceCompletedAt, forceCompletedBy, forceCompletedReason, product, shipped, ...rest } =
    serial;
  const path = facts.path(serial.pathId);
  const grown = followed({ ...rest, status: 'in_progress' }, part.path, path);
  const steps = statusesOn(grown, path).map((status) => (status === 'pending' ? 'deferred' : status));
  return { serial: { ...grown, steps }, path, facts };
}

/** Puts a part at a step. What is not done ahead of it is pending. */
export function standing(serial: Serial, path: Path, index: number): Serial {
  const steps = statusesOn(serial, path);
  for (let at = index + 1; at < steps.length; at++) if (!isClosed(steps[at] ?? 'pending')) steps[at] = 'pending';
  steps[index] = 'in_progress';
  return { ...serial, steps, currentStepIndex: index };
}

/** The part as it will be when its repair loop ends. */
export function atHome({ serial, facts }: Part): Part | undefined {
  if (!serial.returnTo) return undefined;
  const { returnTo, ...rest } = serial;
  const path = facts.path(returnTo.pathId);
  let home = followed({ ...rest, ...returnTo, work: undefined }, facts.path(returnTo.pathId, returnTo.revision), path);
  for (const step of path.steps) if (hasFailed(home, step)) home = opened(home, path, step);
  return { serial: home, path, facts };
}

/** After a step has closed: on to the next that is open, else back to a deferred one, else out of a repair loop or finished. */
export function movedOn(part: Part, from: number): Change {
  const { serial, path } = part;
  const ahead = nextOpen(part, from);
  const index = ahead < path.steps.length ? ahead : nextOpen(part, 0);
  if (index < path.steps.length) return { serial: standing(serial, path, index), entries: [] };
  const home = atHome(part);
  if (!home) {
    const product = productOf(part);
    const ended: Serial = { ...serial, status: 'completed', currentStepIndex: FINISHED, work: undefined };
    return { serial: product ? { ...ended, product } : ended, entries: [] };
  }
  const back = movedOn(home, Math.max(0, home.serial.currentStepIndex));
  const step = home.path.steps[back.serial.currentStepIndex];
  return followedBy(
    { serial, entries: [entryAbout(back.serial, 'serial_returned', step, { fromPathId: path.id })] },
    back,
  );
}

/** Opens done steps again. A finished part is then in progress, and stands at its first open step. */
export function reopen(part: Part, stepIds: readonly string[], reason: string, stamp: Stamp): Change {
  const { path, facts, serial: before } = unfinished(part);
  let serial: Serial = { ...before, updatedAt: stamp.now };
  // A step that it failed once it was finished still counts as done, and would bar the way.
  const due = [...stepIds, ...(serial.failedStepIds ?? [])];
  for (const step of path.steps) if (due.includes(step.id)) serial = opened(serial, path, step);
  if (part.serial.status === 'completed') serial = movedOn({ serial, path, facts }, 0).serial;
  const step = path.steps.find(({ id }) => stepIds.includes(id));
  return { serial, entries: [entryAbout(serial, 'serial_reopened', step, { reason })], sentBack: true };
}
