import { notAllowed, type Refusal } from '../refusal.js';
import type { Stamp } from '../stamp.js';
import { cannotOnceEnded } from './refusals.js';
import { activeOverride, type Change, entryAbout, hasFailed, type Override, type Part, statusAt } from './serial.js';
import { notHere } from './travel.js';

/** Lets a serial skip a required step. Where an override is active already, nothing changes. */
export function createOverride(
  part: Part,
  { stepId, reason }: { stepId: string; reason: string },
  stamp: Stamp,
): (Change & { created?: Override }) | Refusal {
  const { serial, path } = part;
  const stopped = notHere(part) ?? cannotOnceEnded(serial, 'override a step of');
  if (stopped) return stopped;
  const step = path.steps.find(({ id }) => id === stepId);
  if (!step) return notAllowed(`Step ${stepId} is not on the path of ${serial.id}`);
  const status = statusAt(serial, step.order);
  if (status === 'deferred') return notAllowed('Cannot override a deferred step — waive it instead');
  if (status !== 'pending' && status !== 'in_progress') {
    return notAllowed(`Cannot override a step that has already been ${status}`);
  }
  if (hasFailed(serial, step)) return notAllowed('Cannot override a failed step — waive it instead');
  if (activeOverride(serial, stepId)) return { serial, entries: [] };
  const created: Override = {
    id: stamp.newId('snso'),
    serialId: serial.id,
    stepId,
    active: true,
    reason,
    createdBy: stamp.userId,
    createdAt: stamp.now,
  };
  return {
    serial: { ...serial, overrides: [...(serial.overrides ?? []), created], updatedAt: stamp.now },
    entries: [entryAbout(serial, 'step_override_created', step, { reason })],
    created,
  };
}

export function reverseOverride({ serial, path }: Part, stepId: string, stamp: Stamp): Change | Refusal {
  const active = activeOverride(serial, stepId);
  const step = path.steps.find(({ id }) => id === stepId);
  if (!active || !step) return notAllowed('No active override found for this step');
  const status = statusAt(serial, step.order);
  if (status === 'skipped' || status === 'completed') {
    return notAllowed(`Cannot reverse override — step has already been ${status}`);
  }
  const overrides = serial.overrides?.map((other) => (other === active ? { ...other, active: false } : other));
  return (
    cannotOnceEnded(serial, 'reverse an override of') ?? {
      serial: { ...serial, overrides, updatedAt: stamp.now },
      entries: [entryAbout(serial, 'step_override_reversed', step)],
    }
  );
}
