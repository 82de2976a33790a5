// A station's event as a question to the judge of fitness, and its answer as the substance of a verdict.
import { Refusal } from '../refusal.js';
import type { Stamp } from '../stamp.js';
import { completeStep, passOver } from '../tracking/advancement.js';
import { fitComponents, withLoaded } from '../tracking/assemblies.js';
import { type Attempt, fail, isFailure, turnedAway } from '../tracking/attempts.js';
import { ship } from '../tracking/endings.js';
import { objection, stopped } from '../tracking/fitness/judge.js';
import { noFailureBehind } from '../tracking/fitness/route-rules.js';
import { type Step, stepAt, whereTo } from '../tracking/path.js';
import { atHome, finishesWith, standing } from '../tracking/position.js';
import { OutOfOrder } from '../tracking/refusals.js';
import { type Change, entryAbout, followedBy, hasFailed, isClosed, type Part, statusAt } from '../tracking/serial.js';
import type { Verdict, VerdictCode } from './verdict.js';
import { pastStep, stepFor, type Workplace } from './workplace.js';

export interface Judgement
  extends Pick<Verdict, 'code' | 'message' | 'step' | 'nextStep' | 'violations' | 'blockedBy' | 'failed'> {
  stepId?: string;
  /** Absent where nothing but a refusal is to be recorded. */
  change?: Change;
}

/** A station as the rules see it. */
export type Site = Workplace & NonNullable<Attempt['station']>;

export interface Work extends Attempt {
  type: 'check' | 'start' | 'complete' | 'ship';
  station: Site;
  shipment?: string;
}

export const refuse = (refusal: Refusal, step?: Step): Judgement => ({
  // Rules refuse a station's work with verdict codes; anything else is a limit that the event ran into.
  code: refusal.code === 'NOT_ALLOWED' ? 'BAD_EVENT' : (refusal.code as VerdictCode),
  message: refusal.message,
  step: step?.name,
  stepId: step?.id,
  nextStep: refusal instanceof OutOfOrder ? refusal.step.name : undefined,
  ...refusal.details,
});

/** A no, with the change that goes with it if there is one. */
const answerNo = (outcome: Change | Refusal, step?: Step): Judgement =>
  outcome instanceof Refusal ? refuse(outcome, step) : { ...refuse(outcome.refusal as Refusal, step), change: outcome };

export const unknownSerial = (serialId: string): Judgement => ({
  code: 'UNKNOWN_SERIAL',
  message: `${serialId} is not a known serial. Check the label, or call a supervisor`,
});

export const alreadyCompleted = ({ serial }: Part): Refusal | undefined =>
  serial.status === 'completed'
    ? new Refusal('SERIAL_COMPLETED', `${serial.id} is already completed. It needs no more work`)
    : undefined;

/** Work at a station ends a start that is open at another, or at another step. */
function leaving({ serial, path }: Part, { station, type }: Work, step: Step): Change {
  const { work } = serial;
  const goesOn = work?.stepIndex === step.order && (type === 'complete' || work.stationId === station.id);
  if (!work || goesOn) return { serial, entries: [] };
  const metadata = { startedAt: work.startedAt, movedTo: station.id };
  const entry = {
    ...entryAbout(serial, 'step_abandoned', path.steps[work.stepIndex], metadata),
    stationId: work.stationId,
  };
  return { serial: { ...serial, work: undefined }, entries: [entry] };
}

/** A station vouches only for its own step: to reach one ahead, the current step is bypassed too. */
function reach(part: Part, step: Step, work: Work, stamp: Stamp): Change | Refusal {
  const { serial, path } = part;
  const left = leaving(part, work, step);
  if (step.order <= serial.currentStepIndex) return left;
  const failed = noFailureBehind({ part, step, stamp, phase: 'check' });
  if (failed) return failed;
  const move = passOver({ ...part, serial: left.serial }, serial.currentStepIndex, step.order);
  if (!(move instanceof Refusal)) return followedBy(left, { ...move, serial: standing(move.serial, path, step.order) });
  const blocking = move instanceof OutOfOrder ? move.step : stepAt(path, serial.currentStepIndex);
  return new OutOfOrder(blocking, `${serial.id} is not ready for ${step.name}. Take it to ${whereTo(blocking)}`);
}

function stillDeferred({ serial, path }: Pick<Part, 'serial' | 'path'>, except?: Step): string {
  if (!serial.steps.includes('deferred')) return '';
  const open = path.steps.filter((step) => step !== except && statusAt(serial, step.order) === 'deferred');
  return open.length > 0 ? `. Still to do: ${open.map(({ name }) => name).join(', ')}` : '';
}

/** The step that a failure is about, wherever the part stands. None if the station is off its route. */
function stepAtStake(part: Part, work: Work, stamp: Stamp): Step | undefined {
  const { station } = work;
  const { serial, path } = part;
  if (serial.handedTo !== undefined) return pastStep(station, part);
  const started = serial.work?.stationId === station.id ? path.steps[serial.work.stepIndex] : undefined;
  const next =
    started ?? (serial.status === 'in_progress' && serial.currentStepIndex >= 0 ? stepFor(station, part) : undefined);
  const step = next instanceof Refusal ? undefined : next;
  if (step && (step.order <= serial.currentStepIndex || !(reach(part, step, work, stamp) instanceof Refusal)))
    return step;
  const home = atHome(part);
  return pastStep(station, part) ?? step ?? path.steps.find(station.does) ?? (home && stepAtStake(home, work, stamp));
}

/** Recording is not permitting: nothing refuses a failure. The part moves to the step only if it could have passed there. */
function judgeFailure(part: Part, step: Step | undefined, work: Work, stamp: Stamp): Judgement {
  const { serial, path } = part;
  const isOpen =
    step && serial.status === 'in_progress' && path.steps.includes(step) && !isClosed(statusAt(serial, step.order));
  const reached = isOpen && !stopped(part, stamp) ? reach(part, step, work, stamp) : undefined;
  const before = reached && !(reached instanceof Refusal) ? reached : { serial, entries: [] };
  return answerNo(followedBy(before, fail({ ...part, serial: before.serial }, step, work, stamp)), step);
}

function complete(part: Part, step: Step, change: Change): Judgement {
  const { serial } = change;
  const done = `${serial.id}: ${step.name} done`;
  const path = serial.pathId === part.path.id ? part.path : part.facts.path(serial.pathId);
  const next = path.steps[serial.currentStepIndex];
  if (!next)
    return { code: 'COMPLETED', message: `${done}. The part is complete`, step: step.name, stepId: step.id, change };
  const failed = serial.failedStepIds && path.steps.slice(0, next.order).find((other) => hasFailed(serial, other));
  return {
    code: step.order < part.serial.currentStepIndex ? 'DEFERRED_DONE' : 'ADVANCED',
    message: `${done}. Next: ${whereTo(failed || next)}${stillDeferred({ serial, path })}`,
    step: step.name,
    stepId: step.id,
    nextStep: (failed || next).name,
    change,
  };
}

function start({ serial }: Part, step: Step, { station, details }: Work, stamp: Stamp): Change {
  // A time taken in doubt is taken again.
  const resumed = serial.work?.clockTrusted === false ? undefined : serial.work;
  const clockTrusted = stamp.clockTrusted === false ? false : undefined;
  const work = resumed ?? { stationId: station.id, stepIndex: step.order, startedAt: stamp.now, clockTrusted };
  const metadata = resumed ? { ...details, startedAt: resumed.startedAt } : details;
  return {
    serial: { ...serial, work, updatedAt: stamp.now },
    entries: [entryAbout(serial, 'step_started', step, metadata)],
  };
}

/** A check or a start is refused if its `complete` would be, as far as that can be known now. */
function begin(part: Part, there: Part, reached: Change, step: Step, work: Work, stamp: Stamp): Judgement {
  const { station, components, details } = work;
  const phase = work.type === 'start' ? 'start' : 'check';
  const refusal = objection({ part: there, phase, stamp, step, finishes: finishesWith(there, step), station });
  if (refusal) return answerNo(phase === 'start' ? turnedAway(part.serial, step, refusal, stamp) : refusal, step);
  const fitted = fitComponents(there, step, withLoaded(step, components, station.lots), stamp);
  if (fitted instanceof Refusal) return refuse(fitted, step);
  const { serial } = part;
  const said = { step: step.name, stepId: step.id };
  if (phase === 'check') {
    const change = { serial, entries: [entryAbout(serial, 'step_checked', step, details)] };
    return {
      code: 'READY',
      message: `${serial.id} is ready for ${step.name}${stillDeferred(there, step)}`,
      ...said,
      change,
    };
  }
  const started = start({ ...there, serial: fitted.serial }, step, work, stamp);
  const change = followedBy(followedBy(reached, fitted), started);
  return {
    code: 'STARTED',
    message: `${serial.id}: ${step.name} started${stillDeferred(there, step)}`,
    ...said,
    change,
  };
}

function judgeShipping(part: Part, work: Work, stamp: Stamp): Judgement {
  const change = ship(part, work, stamp);
  if (change instanceof Refusal) return refuse(change);
  const shipment = change.serial.shipped?.shipment;
  return { code: 'SHIPPED', message: `${part.serial.id} is shipped${shipment ? ` with ${shipment}` : ''}`, change };
}

export function judgeWork(part: Part, work: Work, stamp: Stamp): Judgement {
  if (work.type === 'ship') return judgeShipping(part, work, stamp);
  if (work.result === 'fail' || work.measurements) {
    const atStake = stepAtStake(part, work, stamp);
    if (isFailure(atStake, work)) return judgeFailure(part, atStake, work, stamp);
  }
  const step = stopped(part, stamp) ?? alreadyCompleted(part) ?? stepFor(work.station, part);
  if (step instanceof Refusal) return refuse(step);
  const reached = reach(part, step, work, stamp);
  if (reached instanceof Refusal) return refuse(reached, step);
  const there = reached.serial === part.serial ? part : { ...part, serial: reached.serial };
  if (work.type !== 'complete') return begin(part, there, reached, step, work, stamp);
  const outcome = completeStep(there, step, work, stamp);
  if (outcome instanceof Refusal) return refuse(outcome, step);
  // A part that is turned away has bypassed nothing.
  if (outcome.refusal?.code === 'TOO_LATE')
    return answerNo(turnedAway(part.serial, step, outcome.refusal, stamp), step);
  const change = there === part ? outcome : followedBy(reached, outcome);
  return change.refusal ? answerNo(change, step) : complete(there, step, change);
}

/** Under `start-complete`, the second scan of a part that was started here completes it. */
export function isStartedAt(station: Workplace, part: Part): boolean {
  const { work } = part.serial;
  if (work?.stationId !== station.id) return false;
  const step = stepFor(station, part);
  return !(step instanceof Refusal) && step.order === work.stepIndex;
}
