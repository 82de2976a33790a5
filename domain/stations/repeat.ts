// Whether a verdict that was given before may be given again.
import { Refusal } from '../refusal.js';
import type { Stamp } from '../stamp.js';
import { objection, stopped } from '../tracking/fitness/judge.js';
import { noFailureBehind } from '../tracking/fitness/route-rules.js';
import { whereTo } from '../tracking/path.js';
import { finishesWith } from '../tracking/position.js';
import { failureOpen, OutOfOrder } from '../tracking/refusals.js';
import { hasFailed, isClosed, type Part, statusAt } from '../tracking/serial.js';
import type { Site } from './judge.js';
import type { Verdict } from './verdict.js';

/** A verdict, with what it takes to judge its repeat. */
export interface Answer {
  verdict: Verdict;
  stepId?: string;
  /** For a failure: the holds under which it left its parts. Absent in those that format 1 stored. */
  holdIds?: string[];
}

/** Once its hold has ended, the same failure is news: the part may have been tested again. */
export function failureStands({ serial }: Part, { holdIds, stepId }: Answer): boolean {
  if (serial.status === 'scrapped') return true;
  if (holdIds?.length === 0) return serial.failedStepIds?.some((id) => id === (stepId ?? id)) ?? false;
  return serial.holds?.some(({ id, kind }) => holdIds?.includes(id) ?? kind === 'failed') ?? false;
}

/** Why a stored yes is stale, if it is. */
export function staleness(part: Part, { verdict, stepId }: Answer, station: Site, stamp: Stamp): Refusal | undefined {
  const { serial, path } = part;
  if (verdict.code === 'SCRAPPED') return undefined;
  const stop = stopped(part, stamp);
  if (stop) return stop;
  if (verdict.code === 'COMPONENT_ADDED') {
    const parent = serial.parentId === undefined ? undefined : part.facts.part(serial.parentId);
    return parent
      ? stopped(parent, stamp)
      : new Refusal('WRONG_COMPONENT', `${serial.id} was taken out since. Scan it anew`);
  }
  const current = path.steps[serial.currentStepIndex];
  if ((serial.sentBackSeq ?? 0) > (verdict.seq ?? Number.POSITIVE_INFINITY)) {
    const message = `${serial.id} was sent back after this was answered`;
    return current
      ? new OutOfOrder(current, `${message}. Take it to ${whereTo(current)}`)
      : new Refusal('SERIAL_COMPLETED', `${message}, and is now complete`);
  }
  if (serial.status === 'completed') return objection({ part, phase: 'ask', stamp });
  const step = path.steps.find(({ id, name }) => (stepId === undefined ? name === verdict.step : id === stepId));
  if (verdict.code === 'CERT_ATTACHED') return undefined;
  if (verdict.code === 'STARTED' && step && !isClosed(statusAt(serial, step.order))) {
    // It may begin work again, so it is judged as a start. One that a failure ended is over.
    if (hasFailed(serial, step) && serial.work?.stepIndex !== step.order) return failureOpen(serial, step);
    return objection({ part, phase: 'start', stamp, step, finishes: finishesWith(part, step), station });
  }
  return step && hasFailed(serial, step)
    ? failureOpen(serial, step)
    : noFailureBehind({ part, phase: 'ask', stamp, step: current });
}
