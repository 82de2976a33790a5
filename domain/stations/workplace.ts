// Which step of a serial a station works on.
import { Refusal } from '../refusal.js';
import { nameKey, type Step, stepAt, whereTo } from '../tracking/path.js';
import { hasFailed, isClosed, type Part, statusAt } from '../tracking/serial.js';
import { elsewhere } from '../tracking/travel.js';

export interface Workplace {
  id: string;
  does(step: Pick<Step, 'name' | 'location'>): boolean;
}

/**
 * With both `steps` and `location`, a step of that name that is placed elsewhere is not done here.
 * With neither, the station does the step that is named like its id.
 */
export function workplace({ id, steps, location }: { id: string; steps?: string[]; location?: string }): Workplace {
  const place = location === undefined ? undefined : nameKey(location);
  const isHere = (where: string | undefined): boolean => where !== undefined && nameKey(where) === place;
  if (!steps && place !== undefined) return { id, does: (step) => isHere(step.location) };
  const names = new Set((steps ?? [id]).map(nameKey));
  return {
    id,
    does: (step) =>
      names.has(nameKey(step.name)) && (place === undefined || step.location === undefined || isHere(step.location)),
  };
}

/**
 * A failed step that is behind the part, since nothing later may pass; else the current step; else a deferred one;
 * else the nearest ahead. The serial must be in progress.
 */
export function stepFor(station: Pick<Workplace, 'does'>, part: Part): Step | Refusal {
  const { serial, path } = part;
  const does = (step: Step): boolean => station.does(step) && elsewhere(part, step) === undefined;
  const current = stepAt(path, serial.currentStepIndex);
  const failed = serial.failedStepIds && path.steps.slice(0, current.order).find((step) => hasFailed(serial, step));
  if (failed && does(failed)) return failed;
  if (does(current)) return current;
  const own = path.steps.filter(does);
  const step =
    own.find(({ order }) => statusAt(serial, order) === 'deferred') ??
    own.find(({ order }) => order > current.order && !isClosed(statusAt(serial, order)));
  if (step) return step;
  const past = own.at(-1);
  const onward = `Take it to ${whereTo(failed || current)}`;
  if (!past) return new Refusal('NOT_ON_ROUTE', `${serial.id} has no step at this station. ${onward}`);
  const status = statusAt(serial, past.order);
  const what = status === 'completed' ? 'is already done' : `was ${status}`;
  return new Refusal('ALREADY_DONE', `${serial.id}: ${past.name} ${what}. ${onward}`);
}

/** The last step that a station did or could have done on a part, under its name then or now. */
export function pastStep(station: Pick<Workplace, 'does'>, part: Part): Step | undefined {
  const { serial, path, facts } = part;
  const now = serial.status === 'in_progress' ? [] : facts.path(path.id).steps;
  const isOwn = (step: Step): boolean => {
    const [then, today] = [serial.names?.[step.id], now.find(({ id }) => id === step.id)];
    return (
      station.does(step) ||
      (then !== undefined && station.does({ ...step, name: then })) ||
      (today !== undefined && station.does(today))
    );
  };
  return path.steps.findLast(
    (step) => isClosed(statusAt(serial, step.order)) && isOwn(step) && elsewhere(part, step) === undefined,
  );
}
