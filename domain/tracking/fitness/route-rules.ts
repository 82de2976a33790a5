// What the route asks of a part: results, certificates, measurements and components.
import { Refusal } from '../../refusal.js';
import { meeting, revokedBases } from '../certificates.js';
import { unmeasured } from '../limits.js';
import { nameKey, type Step } from '../path.js';
import { deferredOpen, failureOpen } from '../refusals.js';
import { hasFailed, type Serial, statusAt } from '../serial.js';
import { type CertNeed, type ComponentNeed, certNeedOf } from '../step-rules.js';
import { elsewhere } from '../travel.js';
import { atStep, type Rule } from './question.js';
import { clockInDoubt } from './time-rules.js';

export const doneHere = atStep((step, { part }) => {
  const gateway = part.serial.handedTo === undefined ? elsewhere(part, step) : undefined;
  if (gateway === undefined) return undefined;
  return new Refusal('NOT_ON_ROUTE', `${part.serial.id}: ${step.name} is done on gateway ${gateway}. Take it there`);
});

export const noFailureBehind: Rule = ({ part: { serial, path }, step, finishes }) => {
  if (!serial.failedStepIds) return undefined;
  const others = finishes ? path.steps.filter(({ id }) => id !== step?.id) : path.steps.slice(0, step?.order);
  const failed = others.find((other) => hasFailed(serial, other));
  return failed && failureOpen(serial, failed);
};

export const noneDeferred: Rule = ({ part: { serial, path }, step, finishes, phase }) => {
  if (!step || !(finishes || (step.waitsForDeferred && phase !== 'pass'))) return undefined;
  const open = path.steps.filter(
    ({ order }) => order !== step.order && (finishes || order < step.order) && statusAt(serial, order) === 'deferred',
  );
  if (open.length === 0) return undefined;
  if (finishes) return deferredOpen(serial, open);
  const names = open.map(({ name }) => name).join(', ');
  return new Refusal('DEFERRED_OPEN', `${serial.id} is not ready for ${step.name}. Complete or waive: ${names}`);
};

export const noRevokedBasis: Rule = ({ part, step, finishes }) => {
  if (!part.serial.restsOn || (step && !finishes)) return undefined;
  const basis = revokedBases(part).find(({ stepId }) => stepId !== step?.id);
  if (!basis) return undefined;
  const name = part.facts.cert(basis.certId)?.name;
  return new Refusal(
    'CERT_REQUIRED',
    `${part.serial.id}: ${basis.stepName} rests on the revoked certificate ${name}. Attach a replacement, or call a supervisor`,
  );
};

export const attemptsLeft = (serial: Serial, step: Step): number =>
  (step.maxAttempts ?? Number.POSITIVE_INFINITY) +
  (serial.extraAttempts?.[step.id] ?? 0) -
  (serial.attempts?.[step.id] ?? 0);

export const mayTryAgain = atStep((step, { part: { serial } }) => {
  if (attemptsLeft(serial, step) > 0) return undefined;
  const message = `${serial.id} has used up its attempts at ${step.name}. Set it aside and call a supervisor`;
  return new Refusal('ATTEMPTS_EXCEEDED', message);
});

const END_OF_TIME = '+100000-01-01T00:00:00.000Z';

export const certified = atStep((step, { part, stamp }) => {
  const lackingAt = (now: string): CertNeed[] =>
    step.requiredCerts?.map(certNeedOf).filter((need) => !meeting(part, step, need, now)) ?? [];
  if (!step.requiredCerts) return undefined;
  const lacking = lackingAt(stamp.now);
  if (lacking.length === 0) {
    const restsOnDate = stamp.clockTrusted === false && lackingAt(END_OF_TIME).length > 0;
    return restsOnDate ? clockInDoubt(`${part.serial.id}: the process certificate of ${step.name}`) : undefined;
  }
  const needs = lacking
    .map(({ type, spec }) => `a valid ${type} certificate${spec ? ` to ${spec}` : ''}`)
    .join(' and ');
  return new Refusal('CERT_REQUIRED', `${part.serial.id} needs ${needs} for ${step.name}. Attach it first`);
});

export const measured = atStep((step, { part, phase, measurements }) => {
  const lacking = step.limits && phase === 'complete' ? unmeasured(step.limits, measurements) : [];
  if (lacking.length === 0) return undefined;
  const names = lacking.map(({ name }) => name).join(', ');
  return new Refusal(
    'MEASUREMENT_REQUIRED',
    `${part.serial.id}: ${step.name} needs a value for ${names}. Measure it again`,
  );
});

/** How many more of a component a step needs. One lot serves for any quantity. */
export function stillNeeded(serial: Serial, step: Step, { partNumber, quantity = 1, by }: ComponentNeed): number {
  const fitted = (serial.components ?? []).filter(
    (component) =>
      component.stepId === step.id &&
      nameKey(component.partNumber) === nameKey(partNumber) &&
      (by === 'lot') === (component.serial === undefined),
  );
  return Math.max(0, (by === 'lot' ? 1 : quantity) - fitted.length);
}

export const lackingComponents = (serial: Serial, step: Step): string[] =>
  (step.components ?? []).flatMap((need) => {
    const more = stillNeeded(serial, step, need);
    if (more === 0) return [];
    return need.by === 'lot' ? `a lot of ${need.partNumber}` : `${more} x ${need.partNumber}`;
  });

export const assembled = atStep((step, { part: { serial }, phase }) => {
  const lacking = step.components && phase === 'complete' ? lackingComponents(serial, step) : [];
  if (lacking.length === 0) return undefined;
  return new Refusal(
    'COMPONENT_REQUIRED',
    `${serial.id}: ${step.name} still needs ${lacking.join(', ')}. Scan that first`,
  );
});
