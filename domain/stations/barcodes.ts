// What a part's barcode means when it is not work on that part: a certificate for it, its scrapping, or its use as a component.
import { Refusal } from '../refusal.js';
import type { Stamp } from '../stamp.js';
import { fitComponents } from '../tracking/assemblies.js';
import type { Cert } from '../tracking/catalogue.js';
import { attachCert, stepToMend } from '../tracking/certificates.js';
import { scrap } from '../tracking/endings.js';
import { objection, stopped } from '../tracking/fitness/judge.js';
import { lackingComponents } from '../tracking/fitness/route-rules.js';
import { nameKey, type Step } from '../tracking/path.js';
import { scrapped } from '../tracking/refusals.js';
import { type Change, entryAbout, type Part, SCRAP_REASONS } from '../tracking/serial.js';
import { alreadyCompleted, type Judgement, refuse, type Site } from './judge.js';
import { stepFor, type Workplace } from './workplace.js';

const MAX_LOTS = 100;

/** A held part takes the certificate, since a new one is often what ends the hold. The answer is still no. */
export function judgeCert(station: Workplace, part: Part, cert: Cert, stamp: Stamp): Judgement {
  if (part.serial.status === 'scrapped') return refuse(scrapped(part.serial));
  const usual = alreadyCompleted(part) ?? stepFor(station, part);
  const step = usual instanceof Refusal ? (stepToMend(part, cert) ?? usual) : usual;
  const stop = stopped(part, stamp);
  if (step instanceof Refusal) return refuse(stop ?? step);
  const change = attachCert(part, cert, stamp, step);
  if (change instanceof Refusal) return refuse(change, step);
  const attached = `${cert.name} attached at ${step.name}`;
  if (stop) return { ...refuse(stop, step), message: `${attached}, but ${stop.message}`, change };
  return { code: 'CERT_ATTACHED', message: `${part.serial.id}: ${attached}`, step: step.name, change };
}

/** A reason that is none of the listed ones becomes the explanation of `other`. */
export function judgeScrap(station: Workplace, part: Part, words: string, stamp: Stamp): Judgement {
  const key = words.toLowerCase().replaceAll(/[\s-]+/g, '_');
  const reason = SCRAP_REASONS.find((listed) => listed === key) ?? 'other';
  const ownWords = key === 'other' ? `Scrapped by barcode at ${station.id}` : words;
  const explanation = reason === 'other' ? ownWords : undefined;
  const change =
    part.serial.status === 'scrapped' ? scrapped(part.serial) : scrap(part, { reason, explanation }, stamp);
  if (change instanceof Refusal) return refuse(change);
  return { code: 'SCRAPPED', message: `${part.serial.id} is scrapped (${words}). Put it in the scrap bin`, change };
}

/** The step at which a part that is in work here takes a scanned one. One that is itself due here is no component. */
export function stepTaking(station: Workplace, parent: Part, scanned: Part): Step | undefined {
  const { work, id } = parent.serial;
  const step = work?.stationId === station.id ? parent.path.steps[work.stepIndex] : undefined;
  if (id === scanned.serial.id || !step?.components?.some(({ by }) => by !== 'lot')) return undefined;
  const isDue = scanned.serial.status === 'in_progress' && !(stepFor(station, scanned) instanceof Refusal);
  return isDue ? undefined : step;
}

export function judgeComponent(station: Site, parent: Part, step: Step, serial: string, stamp: Stamp): Judgement {
  const change =
    objection({ part: parent, phase: 'start', stamp, step, station }) ??
    fitComponents(parent, step, [{ serial }], stamp);
  if (change instanceof Refusal) return refuse(change, step);
  const lacking = lackingComponents(change.serial, step);
  const next = lacking.length > 0 ? `Still needed: ${lacking.join(', ')}` : `Scan ${parent.serial.id} to finish`;
  return {
    code: 'COMPONENT_ADDED',
    message: `${serial} goes into ${parent.serial.id}. ${next}`,
    step: step.name,
    change,
  };
}

/** A lot on a part's label stays with the part, whatever the verdict. */
export function lotRead({ serial }: Part, lot: string, stamp: Stamp): Change | undefined {
  const { lots = [] } = serial;
  if (serial.handedTo !== undefined) return undefined;
  if (lots.length >= MAX_LOTS || lots.some((known) => nameKey(known) === nameKey(lot))) return undefined;
  return {
    serial: { ...serial, lots: [...lots, lot], updatedAt: stamp.now },
    entries: [entryAbout(serial, 'lot_read', undefined, { lot })],
  };
}
