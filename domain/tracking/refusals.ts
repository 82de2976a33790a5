// The refusals that several rules share, or that a station must tell apart.
import { Refusal } from '../refusal.js';
import { type Step, whereTo } from './path.js';
import type { Serial } from './serial.js';

/** A step that may not be passed over. It carries the step, so that a station can say where the part must go. */
export class OutOfOrder extends Refusal {
  readonly #step: Step;
  constructor(step: Step, message: string) {
    super('OUT_OF_ORDER', message);
    this.#step = step;
  }
  get step(): Step {
    return this.#step;
  }
}

export const strictOrder = (step: Step): OutOfOrder =>
  new OutOfOrder(step, 'Path is in strict mode — can only advance to the next sequential step');

export const physicalStep = (step: Step): OutOfOrder =>
  new OutOfOrder(step, 'Cannot skip step with physical dependency');

export const gateNotPassed = (step: Step): OutOfOrder =>
  new OutOfOrder(step, `Cannot skip completion gate: ${step.name}`);

export function deferredOpen(serial: Serial, steps: readonly Step[]): Refusal {
  const names = steps.map((step) => step.name).join(', ');
  return new Refusal(
    'DEFERRED_OPEN',
    `${serial.id} cannot finish with deferred steps open. Complete or waive: ${names}`,
  );
}

export const failureOpen = (serial: Serial, step: Step): OutOfOrder =>
  new OutOfOrder(step, `${serial.id} failed ${step.name}, and has not passed it since. Take it to ${whereTo(step)}`);

export const scrapped = ({ id, withdrawn }: Serial, message = `${id} is scrapped. Put it in the scrap bin`): Refusal =>
  withdrawn
    ? new Refusal(
        'WITHDRAWN',
        `${id} was withdrawn (${withdrawn.reason.slice(0, 200).toWellFormed()}). Set it aside and call a supervisor`,
      )
    : new Refusal('SERIAL_SCRAPPED', message);

/** Refuses a scrapped or completed serial, in the words that the command documents. */
export function ended(serial: Serial, ifScrapped: string, ifCompleted: string): Refusal | undefined {
  if (serial.status === 'scrapped') return scrapped(serial, ifScrapped);
  if (serial.status === 'completed') return new Refusal('SERIAL_COMPLETED', ifCompleted);
  return undefined;
}

/** `ended`, for a command whose two messages follow the usual pattern. */
export const cannotOnceEnded = (serial: Serial, doing: string): Refusal | undefined =>
  ended(serial, `Cannot ${doing} a scrapped serial`, `Cannot ${doing} a completed serial`);
