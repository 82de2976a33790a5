// May this part be worked here, now? Each function gives the verdict's substance and the change behind it.
import type { Draft } from '../audit/entry.js';
import { Refusal } from '../refusal.js';
import type { Stamp } from '../stamp.js';
import { attemptDetails, completeStep, passOver } from '../tracking/advancement.js';
import { attachCert, type Cert, lackingCerts } from '../tracking/certificates.js';
import { completeDeferred } from '../tracking/deferred.js';
import { scrap } from '../tracking/endings.js';
import { type Disposition, type Hold, newHold, placeHold } from '../tracking/holds.js';
import { type Step, stepAt, whereTo } from '../tracking/path.js';
import { ended, held, OutOfOrder } from '../tracking/refusals.js';
import { type Change, entryAbout, type Part, SCRAP_REASONS, type Serial, statusAt } from '../tracking/serial.js';
import type { VerdictCode } from './verdict.js';
import { stepFor, type Workplace } from './workplace.js';

export interface Judgement {
  code: VerdictCode;
  message: string;
  step?: string;
  nextStep?: string;
  /** Absent for a refusal or a check. */
  change?: Disposition;
  /** The hold that a failed result opens. */
  hold?: Hold;
}

export interface Work {
  type: 'check' | 'start' | 'complete';
  result?: 'pass' | 'fail';
  reason?: string;
  /** Goes into the audit entry: measurements, the event's id, what the label said. */
  details?: Draft['metadata'];
}

const refuse = ({ code, message }: Refusal, step?: Step): Judgement => ({
  // Rules refuse a station's work with verdict codes; anything else is a limit that the event ran into.
  code: code === 'NOT_ALLOWED' ? 'BAD_EVENT' : (code as VerdictCode),
  message,
  step: step?.name,
});

function outOfService(serial: Serial): Refusal | undefined {
  if (serial.status === 'in_progress') return undefined;
  return ended(
    serial,
    `${serial.id} is scrapped. Put it in the scrap bin`,
    `${serial.id} is already completed. It needs no more work`,
  );
}

export const unknownSerial = (serialId: string): Judgement => ({
  code: 'UNKNOWN_SERIAL',
  message: `${serialId} is not a known serial. Check the label, or call a supervisor`,
});

/** A station vouches only for its own step: to reach one ahead, the current step is bypassed too. */
function reach(part: Part, step: Step, stamp: Stamp): Change | Judgement {
  const { serial, path } = part;
  if (step.order <= serial.currentStepIndex) return { serial, entries: [] };
  const move = passOver(part, serial.currentStepIndex, step.order, stamp);
  if (!(move instanceof Refusal)) return move;
  const blocking = move instanceof OutOfOrder ? move.step : stepAt(path, serial.currentStepIndex);
  const message = `${serial.id} is not ready for ${step.name}. Take it to ${whereTo(blocking)}`;
  return { code: 'OUT_OF_ORDER', message, step: step.name, nextStep: blocking.name };
}

function stillDeferred({ serial, path }: Part, except: Step): string {
  if (!serial.certsAtDeferral) return '';
  const open = path.steps.filter((step) => step !== except && statusAt(serial, step.order) === 'deferred');
  return open.length > 0 ? `. Still to do: ${open.map(({ name }) => name).join(', ')}` : '';
}

function start(station: Workplace, part: Part, step: Step, { details }: Work, stamp: Stamp): Judgement {
  const { serial } = part;
  const resumed =
    serial.work?.stationId === station.id && serial.work.stepIndex === step.order ? serial.work : undefined;
  const work = resumed ?? { stationId: station.id, stepIndex: step.order, startedAt: stamp.now };
  const metadata = resumed ? { ...details, startedAt: resumed.startedAt } : details;
  return {
    code: 'STARTED',
    message: `${serial.id}: ${step.name} started${stillDeferred(part, step)}`,
    step: step.name,
    change: {
      serial: { ...serial, work, updatedAt: stamp.now },
      entries: [entryAbout(serial, 'step_started', step, metadata)],
    },
  };
}

function fail({ serial }: Part, step: Step, { reason, details }: Work, stamp: Stamp): Judgement {
  const why = reason ? `Failed ${step.name}: ${reason}` : `Failed ${step.name}`;
  const hold = newHold({ kind: 'failed', serialIds: [serial.id], reason: why }, stamp);
  const attempts = { ...serial.attempts, [step.id]: (serial.attempts?.[step.id] ?? 0) + 1 };
  const change = placeHold({ ...serial, attempts, work: undefined }, hold, stamp);
  const metadata = attemptDetails(serial, step, { ...details, result: 'fail', reason });
  change.entries.unshift(entryAbout(serial, 'step_failed', step, metadata));
  const message = `${serial.id} failed ${step.name} and is on hold. Set it aside and call a supervisor`;
  return { code: 'FAILED', message, step: step.name, change, hold };
}

function complete(part: Part, step: Step, { details }: Work, stamp: Stamp): Judgement {
  const deferred = step.order < part.serial.currentStepIndex;
  const change = deferred
    ? completeDeferred(part, step, stamp, details)
    : completeStep(part, step.order + 1, stamp, details);
  if (change instanceof Refusal) return refuse(change, step);
  const done = `${part.serial.id}: ${step.name} done`;
  const next = part.path.steps[change.serial.currentStepIndex];
  if (!next) return { code: 'COMPLETED', message: `${done}. The part is complete`, step: step.name, change };
  return {
    code: deferred ? 'DEFERRED_DONE' : 'ADVANCED',
    message: `${done}. Next: ${whereTo(next)}${stillDeferred(part, step)}`,
    step: step.name,
    nextStep: next.name,
    change,
  };
}

function perform(station: Workplace, part: Part, step: Step, work: Work, stamp: Stamp): Judgement {
  // A failure is recorded even without the step's certificates: refusing it would leave a bad part free to move.
  if (work.result === 'fail') return fail(part, step, work, stamp);
  if (work.type === 'complete') return complete(part, step, work, stamp);
  const lacking = lackingCerts(part, step);
  if (lacking) return refuse(lacking, step);
  if (work.type === 'start') return start(station, part, step, work, stamp);
  const message = `${part.serial.id} is ready for ${step.name}${stillDeferred(part, step)}`;
  return { code: 'READY', message, step: step.name };
}

export function judgeWork(station: Workplace, part: Part, work: Work, stamp: Stamp): Judgement {
  const step = outOfService(part.serial) ?? held(part.serial) ?? stepFor(station, part);
  if (step instanceof Refusal) return refuse(step);
  const reached = reach(part, step, stamp);
  if ('code' in reached) return reached;
  const there = reached.serial === part.serial ? part : { ...part, serial: reached.serial };
  const judgement = perform(station, there, step, work, stamp);
  judgement.change?.entries.unshift(...reached.entries);
  return judgement;
}

/** Under `start-complete`, the second scan of a part that was started here completes it. */
export function isStartedAt(station: Workplace, part: Part): boolean {
  const { work } = part.serial;
  if (work?.stationId !== station.id) return false;
  const step = stepFor(station, part);
  return !(step instanceof Refusal) && step.order === work.stepIndex;
}

/** A held part may take a certificate: a new one is often what ends the hold. */
export function judgeCert(station: Workplace, part: Part, cert: Cert, stamp: Stamp): Judgement {
  const step = outOfService(part.serial) ?? stepFor(station, part);
  if (step instanceof Refusal) return refuse(step);
  const change = attachCert(part, cert, stamp, step);
  if (change instanceof Refusal) return refuse(change, step);
  const message = `${part.serial.id}: ${cert.name} attached at ${step.name}`;
  return { code: 'CERT_ATTACHED', message, step: step.name, change };
}

/** A reason that is none of the listed ones becomes the explanation of `other`. */
export function judgeScrap(station: Workplace, part: Part, words: string, stamp: Stamp): Judgement {
  const key = words.toLowerCase().replaceAll(/[\s-]+/g, '_');
  const reason = SCRAP_REASONS.find((listed) => listed === key) ?? 'other';
  const ownWords = key === 'other' ? `Scrapped by barcode at ${station.id}` : words;
  const explanation = reason === 'other' ? ownWords : undefined;
  const change = outOfService(part.serial) ?? scrap(part, { reason, explanation }, stamp);
  if (change instanceof Refusal) return refuse(change);
  return { code: 'SCRAPPED', message: `${part.serial.id} is scrapped (${words}). Put it in the scrap bin`, change };
}
