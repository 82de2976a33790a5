import type { Step } from '../tracking/path.js';
import type { FloorJob } from './floor.js';
import type { LeftOut } from './plan.js';
import type { Timing } from './step-times.js';

/** A station, by its place in the floor's list, that can do a step. */
export interface Option extends Timing {
  station: number;
}

/** An operation starts from `least` to `most` ticks after another ends, or without one after the plan's start. */
export interface Lag {
  after?: Operation;
  least: number;
  most?: number;
}

export interface Operation {
  serial: string;
  step: Step;
  tool: string | undefined;
  options: Option[];
  /** Ticks that the part first spends at steps that no station here does. */
  wait: number;
  /** Only on work that is under way. Its one option is what remains of it. */
  startedAt?: string;
  window?: Lag;
  /** The components with serials that it still has to be given. */
  needs: { partNumber: string; count: number }[];
  /** It waits for the parts that become those. */
  supplies: Lag[];
}

/** Why a part's work is planned only up to a point. */
export type Obstacle = Pick<LeftOut, 'reason' | 'message' | 'step'>;

export interface PartWork {
  serial: string;
  job: FloorJob['job'];
  /** In order. */
  operations: Operation[];
  /** Ticks that it spends after its last operation, at steps that no station here does. */
  lastWait: number;
  obstacle?: Obstacle;
}

/** Ends a part's work before `place`. No window is opened that `window`, or one of those that go, would have to close. */
export function cutShort(part: PartWork, place: number, obstacle: Obstacle, window?: Lag): void {
  const { operations } = part;
  const openerOf = (lag: Lag | undefined): number =>
    lag?.after && lag.most !== undefined && lag.after.startedAt === undefined ? operations.indexOf(lag.after) : place;
  let length = Math.min(place, openerOf(window));
  for (let at = operations.length - 1; at >= length; at--) length = Math.min(length, openerOf(operations[at]?.window));
  operations.length = length;
  part.obstacle = obstacle;
}
