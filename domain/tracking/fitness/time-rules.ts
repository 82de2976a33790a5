// Rules that rest on the gateway's clock. An event's own time is never judged by.
import { Refusal } from '../../refusal.js';
import { earlierStep, type Step } from '../path.js';
import { type Done, isClosed, type Part, statusAt } from '../serial.js';
import { atStep } from './question.js';

export const clockInDoubt = (what: string): Refusal =>
  new Refusal('CLOCK_UNTRUSTED', `${what} cannot be judged while the gateway's clock is in doubt. Call a supervisor`);

export const lastEnded = ({ serial, facts }: Part, step: Step): Done | undefined =>
  serial.done?.[step.id] ?? facts.lastEnded(serial.id, step.id);

const workAt = ({ serial: { work } }: Part, step: Step): Part['serial']['work'] =>
  work?.stepIndex === step.order ? work : undefined;
const secondsBetween = (from: string, to: string): number => (Date.parse(to) - Date.parse(from)) / 1000;

export const inWindow = atStep((step, { part, stamp }) => {
  const { serial, path } = part;
  const before = step.window && earlierStep(path.steps, step, step.window.after);
  if (!step.window || !before) return undefined;
  const status = statusAt(serial, before.order);
  if (!isClosed(status)) {
    return new Refusal(
      'TOO_EARLY',
      `${serial.id}: ${step.name} is timed from the end of ${before.name}. Do that first`,
    );
  }
  const done = status === 'skipped' ? undefined : lastEnded(part, before);
  if (!done && status !== 'completed') return undefined;
  if (stamp.clockTrusted === false) return clockInDoubt(`${serial.id}: the time since ${before.name}`);
  const work = workAt(part, step);
  if (!done || done.clockTrusted === false || work?.clockTrusted === false) {
    const message = `${serial.id}: the time from ${before.name} to ${step.name} is not known for certain. Call a supervisor`;
    return new Refusal('CLOCK_UNTRUSTED', message);
  }
  const { minSeconds = 0, maxSeconds = Number.POSITIVE_INFINITY } = step.window;
  const seconds = secondsBetween(done.at, work?.startedAt ?? stamp.now);
  if (seconds < minSeconds) {
    const wait = Math.ceil(minSeconds - seconds);
    return new Refusal('TOO_EARLY', `${serial.id} must rest ${minSeconds} s after ${before.name}. Wait ${wait} s more`);
  }
  if (seconds <= maxSeconds) return undefined;
  const late = `${step.name} had to start within ${maxSeconds} s of ${before.name}`;
  return new Refusal('TOO_LATE', `${serial.id}: ${late}. Set it aside and call a supervisor`);
});

export const longEnough = atStep((step, { part, stamp, phase }) => {
  const { id } = part.serial;
  if (!step.minSeconds) return undefined;
  if (stamp.clockTrusted === false) return clockInDoubt(`${id}: the time at ${step.name}`);
  if (phase !== 'complete') return undefined;
  const work = workAt(part, step);
  if (!work || work.clockTrusted === false) {
    return new Refusal(
      'TOO_EARLY',
      `${id}: ${step.name} takes at least ${step.minSeconds} s from its start. Start it first`,
    );
  }
  const wait = step.minSeconds - secondsBetween(work.startedAt, stamp.now);
  if (wait <= 0) return undefined;
  return new Refusal(
    'TOO_EARLY',
    `${id}: ${step.name} takes at least ${step.minSeconds} s. Wait ${Math.ceil(wait)} s more`,
  );
});
