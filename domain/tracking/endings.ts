// The two ways that a serial ends without finishing its route, and the way that a finished one leaves.
import { badRequest, notAllowed, Refusal } from '../refusal.js';
import type { Stamp } from '../stamp.js';
import { immovable } from './advancement.js';
import { objection } from './fitness/judge.js';
import type { Post } from './fitness/question.js';
import { noFailureBehind, noRevokedBasis } from './fitness/route-rules.js';
import { lifting, stationHolds } from './holds.js';
import type { Step } from './path.js';
import { scrapped as isScrapped } from './refusals.js';
import {
  activeOverride,
  type Change,
  entryAbout,
  FINISHED,
  hasFailed,
  type Part,
  productOf,
  type ScrapReason,
  type Serial,
  statusAt,
  statusesOn,
} from './serial.js';
import { notHere } from './travel.js';

export function scrap(
  part: Part,
  { reason, explanation }: { reason: ScrapReason; explanation?: string },
  stamp: Stamp,
): Change | Refusal {
  const { serial, path, facts } = part;
  if (serial.status === 'scrapped') return isScrapped(serial, 'Serial is already scrapped');
  const gone = notHere(part);
  if (gone) return gone;
  if (reason === 'other' && !explanation) return badRequest('Explanation is required when scrap reason is "other"');
  const step = path.steps[serial.currentStepIndex];
  const scrapped: Serial = {
    ...serial,
    status: 'scrapped',
    steps: statusesOn(serial, path),
    scrapReason: reason,
    scrapExplanation: explanation,
    product: productOf(part),
    scrapStepId: step?.id,
    scrappedAt: stamp.now,
    scrappedBy: stamp.userId,
    work: undefined,
    updatedAt: stamp.now,
  };
  const entries = [entryAbout(serial, 'serial_scrapped', step, { reason, explanation })];
  return lifting({ serial: scrapped, entries }, stationHolds(serial, facts), 'Scrapped', stamp);
}

/** The steps that stand between a serial and a normal finish. */
export function openRequiredSteps({ serial, path }: Part): Step[] {
  return path.steps.filter((step) => {
    const status = statusAt(serial, step.order);
    if (status === 'deferred' || hasFailed(serial, step)) return true;
    return (status === 'pending' || status === 'in_progress') && !step.optional && !activeOverride(serial, step.id);
  });
}

export function forceComplete(part: Part, reason: string | undefined, stamp: Stamp): Change | Refusal {
  const { serial, path } = part;
  const question = { part, phase: 'pass' as const, stamp };
  // It excuses work that was not done, and nothing that is known to be wrong.
  const stopped =
    immovable(part, stamp, 'Cannot force-complete a scrapped serial', 'Serial is already completed') ??
    noFailureBehind(question) ??
    noRevokedBasis(question) ??
    (serial.returnTo &&
      notAllowed(`${serial.id} is in a repair loop. Finish that, or rework it to its own path first`));
  if (stopped) return stopped;
  const incompleteStepIds = openRequiredSteps(part).map(({ id }) => id);
  if (incompleteStepIds.length === 0) {
    return notAllowed('Serial has no incomplete required steps — use normal completion');
  }
  return {
    serial: {
      ...serial,
      status: 'completed',
      currentStepIndex: FINISHED,
      steps: statusesOn(serial, path).with(serial.currentStepIndex, 'pending'),
      product: productOf(part),
      forceCompleted: true,
      forceCompletedBy: stamp.userId,
      forceCompletedAt: stamp.now,
      forceCompletedReason: reason,
      work: undefined,
      updatedAt: stamp.now,
    },
    entries: [entryAbout(serial, 'serial_force_completed', undefined, { reason, incompleteStepIds })],
  };
}

/** It is recorded once: a part that is shipped again with the same shipment, or with none, is only judged again. */
export function ship(
  part: Part,
  { shipment, station, details }: { shipment?: string; station?: Post; details?: object },
  stamp: Stamp,
): Change | Refusal {
  const { serial } = part;
  const refusal = objection({ part, phase: 'complete', stamp, station });
  if (refusal) return refusal;
  if (serial.parentId !== undefined) {
    return new Refusal('WRONG_COMPONENT', `${serial.id} is built into ${serial.parentId}. Scan that instead`);
  }
  if (!serial.shipped) {
    const entries = [entryAbout(serial, 'serial_shipped', undefined, { ...details, shipment })];
    return { serial: { ...serial, shipped: { at: stamp.now, shipment }, updatedAt: stamp.now }, entries };
  }
  if (shipment === undefined || shipment === serial.shipped.shipment) return { serial, entries: [] };
  const earlier = serial.shipped.shipment ? ` with ${serial.shipped.shipment}` : '';
  return new Refusal('ALREADY_DONE', `${serial.id} was already shipped${earlier}. Set it aside and call a supervisor`);
}
