// Parts that are worked as one: on a carrier, or named in one request.
import type { Change } from './serial.js';

export interface Outcome {
  serialId: string;
  /** It was refused, as against passed or failed. */
  blocks: boolean;
  change?: Change;
}

/** All or nothing, except that a failure or a missed window is kept whatever becomes of the rest. */
export function together<T extends Outcome>(outcomes: readonly T[]): { blocker?: T; kept: T[]; failed: T[] } {
  const blocker = outcomes.find(({ blocks }) => blocks);
  const kept = outcomes.filter(({ change }) => change && (!blocker || change.refusal));
  return { blocker, kept, failed: kept.filter(({ change }) => isFailed(change)) };
}

export const isFailed = (change: Change | undefined): boolean =>
  change?.refusal !== undefined && change.entries.some(({ action }) => action === 'step_failed');
