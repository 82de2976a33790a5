import { endOf } from '../fields.js';
import { notAllowed, Refusal } from '../refusal.js';
import type { Stamp } from '../stamp.js';
import type { Cert } from './catalogue.js';
import { holdOnCert } from './holds.js';
import { nameKey, type Step, stepAt } from './path.js';
import { scrapped } from './refusals.js';
import {
  type Attachment,
  attachmentsOf,
  type Carried,
  type Change,
  entryAbout,
  type Facts,
  FINISHED,
  type Part,
  type Serial,
  statusAt,
} from './serial.js';
import { type CertNeed, certNeedOf } from './step-rules.js';
import { notHere } from './travel.js';

/** A serial is one row, read for each of its events, so what it carries is bounded. */
export const MAX_ATTACHMENTS = 1000;

export const isPast = (validUntil: string | undefined, now: string): boolean =>
  validUntil !== undefined && Date.parse(now) > endOf(validUntil);

/** Why a certificate cannot be attached now, if it cannot. */
export function unusable(cert: Cert, facts: Facts, now: string): Refusal | undefined {
  const because = (why: string): Refusal => new Refusal('CERT_INVALID', `Certificate ${cert.name} ${why}. Use another`);
  if (cert.revokedAt !== undefined) return because(`was revoked (${cert.revokedReason})`);
  if (isPast(cert.validUntil, now)) return because(`expired on ${cert.validUntil}`);
  const hold = holdOnCert(facts, cert);
  return hold && because(`is on hold (${hold.reason})`);
}

const isOfKind = (cert: Cert, { type, spec }: CertNeed): boolean =>
  cert.type === type && (spec === undefined || nameKey(cert.spec ?? '') === nameKey(spec));

function standsFor(cert: Cert | undefined, need: CertNeed): cert is Cert {
  return cert !== undefined && cert.revokedAt === undefined && isOfKind(cert, need);
}

/** The attachment that meets a step's requirement now. */
export function meeting({ serial, facts }: Part, step: Step, need: CertNeed, now: string): Carried | undefined {
  const since = statusAt(serial, step.order) === 'deferred' ? serial.certsAtDeferral?.[step.id] : undefined;
  return serial.certs?.findLast(({ certId, stepId }, position) => {
    const cert = facts.cert(certId);
    if (!standsFor(cert, need)) return false;
    if (need.type === 'material') return true;
    return (stepId === step.id || position >= (since ?? Number.POSITIVE_INFINITY)) && !isPast(cert.validUntil, now);
  });
}

/** `restsOn`, once a step is done. */
export function restingOn(part: Part, step: Step, now: string): Serial['restsOn'] {
  const { restsOn } = part.serial;
  if (!step.requiredCerts?.length) return restsOn;
  const own = step.requiredCerts.map(certNeedOf).flatMap((need) => {
    const certId = meeting(part, step, need, now)?.certId;
    return certId === undefined ? [] : { ...need, certId, stepId: step.id, stepName: step.name };
  });
  return [...(restsOn ?? []).filter(({ stepId }) => stepId !== step.id), ...own];
}

/** What done steps rest on that was revoked, and neither replaced nor accepted. */
export function revokedBases({ serial, facts }: Part): NonNullable<Serial['restsOn']> {
  return (serial.restsOn ?? []).filter((basis) => {
    if (facts.cert(basis.certId)?.revokedAt === undefined || serial.acceptedCertIds?.includes(basis.certId))
      return false;
    return !serial.certs?.some(
      ({ certId, stepId, replaces }) =>
        standsFor(facts.cert(certId), basis) &&
        (basis.type === 'material' || stepId === basis.stepId || replaces?.includes(basis.certId)),
    );
  });
}

/** The done step whose revoked certificate this one could replace. */
export function stepToMend(part: Part, cert: Cert): Step | undefined {
  const basis = revokedBases(part).find((need) => isOfKind(cert, need));
  return basis && (part.path.steps.find(({ id }) => id === basis.stepId) ?? part.path.steps.at(-1));
}

/**
 * Attaches at the current step, or at `at`. A repeat gives the attachment that there is, and changes nothing.
 * A finished part takes only a replacement.
 */
export function attachCert(
  part: Part,
  cert: Cert,
  stamp: Stamp,
  at?: Step,
): (Change & { attachment: Attachment }) | Refusal {
  if (part.serial.withdrawn) return scrapped(part.serial);
  const { serial, path, facts } = part;
  const gone = notHere(part);
  if (gone) return gone;
  const ended = serial.currentStepIndex === FINISHED;
  const mended = ended ? stepToMend(part, cert) : undefined;
  if (serial.status === 'completed' && !mended) {
    return new Refusal('SERIAL_COMPLETED', 'Serial is already completed, cannot attach cert');
  }
  const invalid = unusable(cert, facts, stamp.now);
  if (invalid) return invalid;
  const step = at ?? mended ?? stepAt(path, ended ? path.steps.length - 1 : serial.currentStepIndex);
  const existing = attachmentsOf(serial).find(({ certId, stepId }) => certId === cert.id && stepId === step.id);
  if (existing) return { serial, entries: [], attachment: existing };
  const certs = serial.certs ?? [];
  if (certs.length >= MAX_ATTACHMENTS) return notAllowed(`A serial carries at most ${MAX_ATTACHMENTS} certificates`);

  // One that this step asks for is this step's own, and says nothing of an earlier process.
  const isOwn = !ended && step.requiredCerts?.some((need) => isOfKind(cert, certNeedOf(need)));
  const replaced = isOwn ? [] : revokedBases(part).filter((need) => isOfKind(cert, need));
  const replaces = replaced.length > 0 ? replaced.map(({ certId }) => certId) : undefined;
  const id = stamp.newId('ca');
  const fields = { certId: cert.id, stepId: step.id, attachedAt: stamp.now, attachedBy: stamp.userId };
  return {
    serial: { ...serial, certs: [...certs, { id, type: cert.type, ...fields, replaces }], updatedAt: stamp.now },
    entries: [{ ...entryAbout(serial, 'cert_attached', step, replaces && { replaces }), certId: cert.id }],
    attachment: { id, serialId: serial.id, ...fields },
  };
}
