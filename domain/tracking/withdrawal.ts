// Taking back a part or a job that was made by mistake. Both stay on record, and a part's id stays taken.
import { notAllowed, type Refusal } from '../refusal.js';
import type { Stamp } from '../stamp.js';
import type { Job } from './job.js';
import { scrapped } from './refusals.js';
import { type Change, entryAbout, type Part, productOf, type Serial, statusesOn } from './serial.js';

/** Sent back for rework, a part may stand at its first step again. */
const wasWorked = (serial: Serial): boolean =>
  serial.status === 'completed' ||
  serial.steps.includes('completed') ||
  (serial.sentBackSeq ?? serial.attempts ?? serial.failedStepIds ?? serial.components ?? serial.returnTo) !== undefined;

/**
 * It ends as scrap does, so that every rule which stops scrap stops it, but is counted nowhere. That would hide a
 * failure, so a part on which a step was ended can only be scrapped.
 */
export function withdraw(part: Part, reason: string, stamp: Stamp): Change | Refusal {
  const { serial, path } = part;
  if (serial.status === 'scrapped') return scrapped(serial);
  if (serial.handedTo !== undefined) return notAllowed(`${serial.id} has gone to gateway ${serial.handedTo}`);
  if (wasWorked(serial))
    return notAllowed(`${serial.id} has been worked on, and cannot be withdrawn. Scrap it instead`);
  return {
    serial: {
      ...serial,
      status: 'scrapped',
      steps: statusesOn(serial, path),
      product: productOf(part),
      withdrawn: { at: stamp.now, by: stamp.userId, reason },
      work: undefined,
      updatedAt: stamp.now,
    },
    entries: [entryAbout(serial, 'serial_withdrawn', path.steps[serial.currentStepIndex], { reason })],
  };
}

export const unlessWithdrawn = (job: Job): Job | Refusal =>
  job.withdrawn ? notAllowed(`Job ${job.name} was withdrawn: ${job.withdrawn.reason}`) : job;
