// How a part follows an edit of its path. Parts are not rewritten by the edit: each is read through this.
import type { Path } from './path.js';
import { isClosed, type Place, type Serial, type StepStatus } from './serial.js';

/** Each status at its step's place in another revision. A step that is new there is pending. */
export function aligned(
  { currentStepIndex, steps }: Pick<Place, 'currentStepIndex' | 'steps'>,
  from: Path,
  to: Path,
): Place {
  const statuses = new Map(from.steps.map(({ id, order }) => [id, steps[order]]));
  const currentId = from.steps[currentStepIndex]?.id;
  return {
    pathId: to.id,
    revision: to.revision,
    currentStepIndex: to.steps.findIndex(({ id }) => id === currentId),
    steps: to.steps.map(({ id }) => statuses.get(id) ?? 'pending'),
  };
}

/** The part stays at its step. What it has not done is pending ahead of that, and deferred behind, or skipped if optional. */
export function followed(serial: Serial, from: Path, to: Path): Serial {
  if (from.revision === to.revision) return serial;
  const place = aligned(serial, from, to);
  const at = place.currentStepIndex < 0 ? to.steps.length : place.currentStepIndex;
  let { names, work, certsAtDeferral } = serial;
  const steps = to.steps.map(({ id, order, optional }): StepStatus => {
    const status = place.steps[order] as StepStatus;
    if (isClosed(status) || order === at) return status;
    if (order > at) return 'pending';
    if (status === 'deferred') return status;
    if (optional && !serial.failedStepIds?.includes(id)) return 'skipped';
    certsAtDeferral = { ...certsAtDeferral, [id]: serial.certs?.length ?? 0 };
    return 'deferred';
  });
  const now = new Map(to.steps.map((step) => [step.id, step]));
  for (const { id, name, order } of from.steps) {
    if (isClosed(serial.steps[order] ?? 'pending') && now.get(id)?.name !== name) names = { [id]: name, ...names };
  }
  const worked = work && now.get(from.steps[work.stepIndex]?.id ?? '');
  work = work && worked && { ...work, stepIndex: worked.order };
  return { ...serial, ...place, steps, names, work, certsAtDeferral };
}
