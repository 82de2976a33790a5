// From the floor to a plan.
import { nameKey } from '../tracking/path.js';
import { downUntilMs, type Floor, secondsOf, TICK_MS, timeAt } from './floor.js';
import { modelInTime } from './in-time.js';
import type { Model, Slot } from './model.js';
import { outlooks } from './outlook.js';
import type { Break, Plan, PlannedTask } from './plan.js';
import { usesOf } from './resources.js';
import { type Effort, sequence } from './sequence.js';
import type { StepTimes } from './step-times.js';
import { Work } from './work.js';

export type FloorPlan = Omit<Plan, 'id' | 'trigger' | 'seq' | 'runtimeSeconds'>;

export interface Terms {
  times: StepTimes;
  maxOperations: number;
  effort: Effort;
  /** The tasks of the plan that this one replaces. */
  earlier?: Iterable<PlannedTask>;
}

const iso = (ms: number): string => new Date(ms).toISOString();
const lastEnd = (slots: readonly Slot[]): number => slots.reduce((last, { end }) => Math.max(last, end), 0);

function tasksByStation(floor: Floor, model: Model, slots: readonly Slot[]): { slot: Slot; task: PlannedTask }[][] {
  const rows = floor.stations.map((): { slot: Slot; task: PlannedTask }[] => []);
  let index = 0;
  for (const { job, parts } of model.jobs) {
    for (const { serial, step, startedAt, supplies } of parts.flat()) {
      const slot = slots[index++] as Slot;
      const place = model.stationOf[slot.machine as number] as number;
      const uses = usesOf(floor, step).map(({ resource, amount }) => ({
        resource: model.resources.names[resource] as string,
        amount,
      }));
      const task: PlannedTask = {
        station: floor.stations[place]?.id as string,
        serial,
        jobId: job.id,
        jobName: job.name,
        stepId: step.id,
        step: step.name,
        tool: step.tool,
        uses: uses.length > 0 ? uses : undefined,
        qualification: step.qualification && model.resources.qualifications.get(nameKey(step.qualification)),
        awaits: supplies.length > 0 ? supplies.map(({ after }) => after?.serial as string) : undefined,
        start: startedAt ?? timeAt(floor, slot.start),
        end: timeAt(floor, slot.end),
        setupSeconds: slot.setup && secondsOf(slot.setup),
        started: startedAt === undefined ? undefined : true,
      };
      rows[place]?.push({ slot, task });
    }
  }
  return rows.map((row) => row.sort((a, b) => a.slot.start - b.slot.start || a.slot.end - b.slot.end));
}

/** Those that touch the plan, and the outages that are going on. */
function breaksUntil(endMs: number, { outages, nowMs }: Floor, model: Model): Break[] {
  return [
    ...model.offShift.gaps
      .filter(({ start }) => start < endMs)
      .map(({ start, end }): Break => ({ kind: 'off_shift', start: iso(start), end: iso(end) })),
    ...outages
      .filter((outage) => outage.startMs <= endMs && outage.endMs > nowMs)
      .map(({ station, startMs, endMs, reason }): Break => {
        return { kind: 'outage', station, start: iso(startMs), end: iso(endMs), reason };
      }),
  ];
}

const firstFew = (names: string[]): string =>
  names.slice(0, 5).join(', ') + (names.length > 5 ? ` and ${names.length - 5} more` : '');

function warningsOn(
  endMs: number,
  { resources = [] }: Floor,
  { stepTimes }: Work,
  { offShift, operations }: Model,
): string[] {
  const warnings: string[] = [];
  const guessed = stepTimes.filter(({ source }) => source === 'default');
  if (guessed.length > 0) {
    const shown = firstFew([...new Set(guessed.map(({ step }) => step))]);
    warnings.push(`Taken as ${guessed[0]?.seconds} s, for want of standardSeconds or recorded times: ${shown}`);
  }
  const asked = new Set(operations.flatMap(({ step }) => step.uses?.map(({ resource }) => resource) ?? []));
  const unknown = [...asked].filter((resource) => !resources.some(({ name }) => nameKey(name) === nameKey(resource)));
  if (unknown.length > 0)
    warnings.push(`Taken as unlimited, for want of an entry in planning.resources: ${firstFew(unknown)}`);
  if (endMs > offShift.knownUntilMs) {
    warnings.push(`Shifts are applied only until ${iso(offShift.knownUntilMs)}, so later dates are too early`);
  }
  return warnings;
}

export async function planFloor(
  floor: Floor,
  { times, maxOperations, effort, earlier = [] }: Terms,
): Promise<FloorPlan> {
  const begun = effort.clock();
  const work = new Work(floor, times, maxOperations);
  const { model, from } = modelInTime(floor, work, earlier);
  const seconds = Math.max(effort.seconds / 2, effort.seconds - (effort.clock() - begun) / 1000);
  const slots = await sequence(model, from, { ...effort, seconds });
  const jobs = outlooks(floor, work.jobs(), model, slots);
  const rows = tasksByStation(floor, model, slots);
  const endOf = (some: readonly Slot[]): string | null => (some.length > 0 ? timeAt(floor, lastEnd(some)) : null);
  const endMs = floor.nowMs + lastEnd(slots) * TICK_MS;
  return {
    createdAt: iso(floor.nowMs),
    operations: slots.length,
    end: endOf(slots),
    warnings: warningsOn(endMs, floor, work, model),
    stations: floor.stations.map(({ id, inOutage = false, batchCapacity }, place) => {
      const own = rows[place]?.map(({ slot }) => slot) ?? [];
      const backMs = downUntilMs(floor, id);
      return {
        id,
        operations: own.length,
        end: endOf(own),
        inOutage,
        downUntil: backMs === undefined ? undefined : iso(backMs),
        batchCapacity,
      };
    }),
    resources: model.resources.shown.length > 0 ? model.resources.shown : undefined,
    jobs,
    tasks: rows.flat().map(({ task }) => task),
    breaks: breaksUntil(endMs, floor, model),
    leftOut: work.leftOut(),
    stepTimes: work.stepTimes,
  };
}
