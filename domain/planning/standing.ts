// What has become of a planned task since the plan was made.
import { ANONYMOUS } from '../stamp.js';
import { unfit } from '../tracking/fitness/judge.js';
import type { Post } from '../tracking/fitness/question.js';
import { lackingComponents } from '../tracking/fitness/route-rules.js';
import { earlierStep, type Step } from '../tracking/path.js';
import { isClosed, type Part, statusAt } from '../tracking/serial.js';
import type { DispatchList, PlannedTask } from './plan.js';
import { type Moment, objectionsTo, stopOf } from './prospects.js';

export type Listed = DispatchList['tasks'][number];

export interface Standing extends Pick<Listed, 'status' | 'waitsFor'> {
  /** Time alone may change it. */
  timed?: boolean;
}

const opensWindow = ({ path: { steps } }: Part, step: Step): boolean =>
  steps.some(
    (later) => later.window?.maxSeconds !== undefined && earlierStep(steps, later, later.window.after) === step,
  );

/** Undefined once the task is no longer this station's to do. */
export function standingOf(
  { station, stepId, start, awaits = [] }: PlannedTask,
  part: Part,
  moment: Moment,
  post?: Post,
): Standing | undefined {
  const { serial, path } = part;
  const step = path.steps.find(({ id }) => id === stepId);
  if (!step || serial.status !== 'in_progress' || isClosed(statusAt(serial, step.order)) || stopOf(part, moment))
    return undefined;
  const { work, currentStepIndex } = serial;
  if (work?.stepIndex === step.order) return work.stationId === station ? { status: 'started' } : undefined;
  if (work || step.order > currentStepIndex) return { status: 'coming' };
  const timed = step.window !== undefined || post?.calibration !== undefined;
  const [refusal] = objectionsTo(part, step, moment, post);
  if (refusal) return { status: 'coming', waitsFor: refusal.message, timed };
  const isUnfit = (id: string): boolean => {
    const component = part.facts.part(id);
    return component !== undefined && unfit(component, { ...moment, userId: ANONYMOUS }) !== undefined;
  };
  const lacking = awaits.find(isUnfit);
  if (lacking !== undefined && lackingComponents(serial, step).length > 0)
    return { status: 'coming', waitsFor: `Wait for the component ${lacking}`, timed };
  if (moment.now >= start || !opensWindow(part, step)) return { status: 'ready', timed };
  return {
    status: 'coming',
    waitsFor: `Wait for its planned start: the time window after ${step.name} could be missed`,
    timed: true,
  };
}
