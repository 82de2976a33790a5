// Counts kept up as serials change, so that no read has to count them.
import { z } from 'zod';
import type { Path } from './path.js';
import type { Serial } from './serial.js';

export interface PathTotals {
  inProgress: number;
  completed: number;
  scrapped: number;
  /** They left for another gateway before they had ended. */
  handedOver?: number;
  /** By step position in the path as it is now: the serials in progress that stand there, and those that have completed it. */
  standing: number[];
  done: number[];
}

export const noTotals = (): PathTotals => ({
  inProgress: 0,
  completed: 0,
  scrapped: 0,
  standing: [],
  done: [],
});

function add(counts: number[], index: number, amount: number): void {
  while (counts.length <= index) counts.push(0);
  counts[index] = (counts[index] ?? 0) + amount;
}

/** Counts a serial in, or with a negative `amount` out. */
export function tally(
  totals: PathTotals,
  serial: Pick<Serial, 'status' | 'currentStepIndex' | 'steps' | 'handedTo'>,
  amount: number,
): void {
  const underWay = serial.handedTo === undefined ? 'inProgress' : 'handedOver';
  const counted = serial.status === 'in_progress' ? underWay : serial.status;
  totals[counted] = (totals[counted] ?? 0) + amount;
  if (counted === 'inProgress') add(totals.standing, serial.currentStepIndex, amount);
  for (let index = 0; index < serial.steps.length; index++) {
    if (serial.steps[index] === 'completed') add(totals.done, index, amount);
  }
}

export const distributionSchema = z.array(
  z.object({
    stepId: z.string(),
    stepName: z.string(),
    stepOrder: z.int(),
    location: z.string().optional(),
    serialCount: z.int(),
    completedCount: z.int(),
    isBottleneck: z.boolean(),
  }),
);
export type Distribution = z.output<typeof distributionSchema>;

export function distributionOf(path: Path, { standing, done }: PathTotals): Distribution {
  const most = Math.max(1, ...standing);
  return path.steps.map(({ id, name, order, location }) => ({
    stepId: id,
    stepName: name,
    stepOrder: order,
    location,
    serialCount: standing[order] ?? 0,
    completedCount: done[order] ?? 0,
    isBottleneck: standing[order] === most,
  }));
}
