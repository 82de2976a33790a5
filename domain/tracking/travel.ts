// Which gateway a part belongs on. At any moment at most one may say yes to it.
import { Refusal } from '../refusal.js';
import { earlierStep, type Path, type Step, whereTo } from './path.js';
import { finishesWith } from './position.js';
import { hasFailed, type Part, type Serial, statusAt } from './serial.js';

/** With its id, what tells one part from another in the whole plant. `here` is a gateway that has the record. */
export const birthOf = ({ travel, createdAt }: Pick<Serial, 'travel' | 'createdAt'>, here = ''): string =>
  `${travel?.origin ?? here} ${createdAt}`;

const namedGateways = new WeakMap<Path, readonly string[]>();

function gatewaysOn(path: Path): readonly string[] {
  let named = namedGateways.get(path);
  if (!named) {
    named = [...new Set(path.steps.flatMap(({ gateway }) => gateway ?? []))];
    namedGateways.set(path, named);
  }
  return named;
}

export const crosses = (path: Path, here: string | undefined): boolean =>
  here !== undefined && gatewaysOn(path).some((gateway) => gateway !== here);

/** The gateway that does a step for this part, unless that is this one. */
export function elsewhere({ serial, facts }: Pick<Part, 'serial' | 'facts'>, step: Step): string | undefined {
  const here = facts.gatewayId;
  const named = step.gateway ?? here;
  const gateway = serial.travel?.standIns?.find(({ dead }) => dead === named)?.by ?? named;
  return here === undefined || gateway === here ? undefined : gateway;
}

/** The deferred steps without which the current one cannot be done. */
function awaited(part: Part, step: Step): Step[] {
  const { serial, path } = part;
  const deferred = path.steps.filter(({ order }) => statusAt(serial, order) === 'deferred');
  if (deferred.length === 0 || step.waitsForDeferred || finishesWith(part, step)) return deferred;
  const named = [step.window?.after, step.secondPerson].map((name) => name && earlierStep(path.steps, step, name));
  return deferred.filter((other) => named.includes(other));
}

/** Where the part must go before any more work can be done on it. Undefined while it belongs here. */
export function dueAt(part: Part): string | undefined {
  const { serial, path, facts } = part;
  const step = path.steps[serial.currentStepIndex];
  if (!step || serial.status !== 'in_progress' || facts.unsettled) return undefined;
  if (serial.handedTo !== undefined || serial.parentId !== undefined) return undefined;
  const failed = path.steps.slice(0, step.order).find((earlier) => hasFailed(serial, earlier));
  // It waits where it is for someone to decide, since a waiver would save it the way back.
  if (failed) return serial.holds ? undefined : elsewhere(part, failed);
  const places = awaited(part, step).map((deferred) => elsewhere(part, deferred));
  if (places.length === 0) return elsewhere(part, step);
  return places.includes(undefined) ? undefined : places[0];
}

/** Why this gateway has no say over a part, if it has none. */
export function notHere({ serial, path, facts }: Part): Refusal | undefined {
  const { id, handedTo } = serial;
  if (handedTo !== undefined) {
    const step = serial.status === 'in_progress' ? path.steps[serial.currentStepIndex] : undefined;
    const isThere = step?.gateway === handedTo;
    const message = `${id} was handed over to gateway ${handedTo}. Take it ${isThere ? `to ${whereTo(step)}` : 'there'}`;
    return new Refusal('HANDED_OVER', message, 400, { handedTo });
  }
  if (!facts.unsettled) return undefined;
  if (!serial.travel && !facts.pathsOf(serial.jobId).some((one) => crosses(one, facts.gatewayId))) return undefined;
  return new Refusal(
    'HANDED_OVER',
    `${id} may have been handed over before this gateway was restored. Keep it here until the hub has confirmed it`,
  );
}
