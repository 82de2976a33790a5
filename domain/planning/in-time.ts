// Windows close, and calibrations and qualifications run out. Work that no order gets done in time is left out.
import { nearestSchedule } from '../scheduling/coupled/nearest.js';
import { finish } from '../scheduling/incumbent.js';
import type { Floor } from './floor.js';
import { Model, type Slot } from './model.js';
import type { Obstacle, Operation } from './operation.js';
import type { PlannedTask } from './plan.js';
import { slotOf, slotsFrom } from './sequence.js';
import type { Work } from './work.js';

/** Of search, before a round gives up on some of the work. */
const STEPS_A_ROUND = 100;

function obstacleTo({ step, window }: Operation, slot: Slot, slots: Map<Operation, Slot>): Obstacle {
  const opened = window?.after ? (slots.get(window.after) as Slot).end : 0;
  if (slot.start > opened + (window?.most ?? Number.POSITIVE_INFINITY)) {
    const message = `${step.name} cannot start within ${step.window?.maxSeconds} s of ${step.window?.after}`;
    return { reason: 'TOO_LATE', message, step: step.name };
  }
  const message = `${step.name} cannot be done before a calibration or a qualification that it needs runs out`;
  return { reason: 'RUNS_OUT', message, step: step.name };
}

/** A model that has a schedule, and where its search should start. */
export function modelInTime(
  floor: Floor,
  work: Work,
  earlier: Iterable<PlannedTask>,
): { model: Model; from: (Slot | undefined)[] } {
  let model = new Model(floor, work.jobs());
  let from = slotsFrom(earlier, floor, model);
  for (;;) {
    if (!model.hasTimeLimits) return { model, from };
    const { problem, lines } = model.byJob();
    const { tasks, missed } = finish(
      nearestSchedule(problem, from.some(Boolean) ? lines(from) : undefined, STEPS_A_ROUND),
    );
    const slots = new Map(model.operations.map((operation, index) => [operation, slotOf(tasks[index] as Slot)]));
    const late = model.operations
      .map((operation, index) => ({ operation, by: missed[index] as number }))
      .filter(({ by }) => by > 0)
      .sort((a, b) => b.by - a.by);
    if (late.length === 0) return { model, from: [...slots.values()] };
    // The others may be in time once the worst are out of their way.
    const worst = late.slice(0, Math.ceil(late.length / 2));
    work.leaveOut(
      new Map(worst.map(({ operation }) => [operation, obstacleTo(operation, slots.get(operation) as Slot, slots)])),
    );
    const kept = new Map(model.operations.map((operation, index) => [operation, from[index]]));
    model = new Model(floor, work.jobs());
    from = model.operations.map((operation) => kept.get(operation));
  }
}
