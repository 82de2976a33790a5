// What the judge says of the steps that a part still has before it. It is asked while the floor is read.
import type { Refusal } from '../refusal.js';
import { ANONYMOUS } from '../stamp.js';
import { objections, stopped } from '../tracking/fitness/judge.js';
import type { Question } from '../tracking/fitness/question.js';
import { lastEnded } from '../tracking/fitness/time-rules.js';
import { earlierStep, type Step } from '../tracking/path.js';
import { finishesWith } from '../tracking/position.js';
import { isClosed, type Part, statusAt } from '../tracking/serial.js';

export interface Prospects {
  /** Why no station would take the part at all. */
  stopped?: Refusal;
  /** By step: why a station would refuse it, even in its turn. */
  barred?: Record<string, Refusal>;
  /** By step: when the step that its window is timed from ended. */
  windowOpenedMs?: Record<string, number>;
}

export type Moment = Pick<Question['stamp'], 'now' | 'clockTrusted'>;

/** The plan's own order and waits see to these. */
const MENDED_BY_THE_PLAN = ['TOO_EARLY', 'DEFERRED_OPEN', 'OUT_OF_ORDER'];

/** What a station would say to anyone who brought the part for this step now. */
export const objectionsTo = (part: Part, step: Step, moment: Moment, station?: Question['station']): Refusal[] =>
  objections({
    part,
    step,
    station,
    phase: 'ask',
    finishes: finishesWith(part, step),
    stamp: { ...moment, userId: ANONYMOUS },
  });

export const stopOf = (part: Part, moment: Moment): Refusal | undefined =>
  stopped(part, { ...moment, userId: ANONYMOUS });

/** Undefined for the usual part, of which there is nothing to say. */
export function prospectsOf(part: Part, moment: Moment): Prospects | undefined {
  const { serial, path } = part;
  const stop = stopOf(part, moment);
  if (stop) return { stopped: stop };
  let prospects: Prospects | undefined;
  for (const step of path.steps) {
    if (isClosed(statusAt(serial, step.order))) continue;
    // A certificate that a later step needs may yet come.
    const counts = ({ code }: Refusal): boolean =>
      !MENDED_BY_THE_PLAN.includes(code) && (code !== 'CERT_REQUIRED' || step.order <= serial.currentStepIndex);
    const bar = objectionsTo(part, step, moment).find(counts);
    if (bar) prospects = { ...prospects, barred: { ...prospects?.barred, [step.id]: bar } };
    const opener = step.window && earlierStep(path.steps, step, step.window.after);
    const status = opener && statusAt(serial, opener.order);
    const done = opener && (status === 'completed' || status === 'waived') ? lastEnded(part, opener) : undefined;
    if (done)
      prospects = { ...prospects, windowOpenedMs: { ...prospects?.windowOpenedMs, [step.id]: Date.parse(done.at) } };
  }
  return prospects;
}
