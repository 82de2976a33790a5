export interface Clock {
  /** Wall time, for the record. It can jump. */
  nowMs(): number;
  /** For intervals. It never jumps. */
  monotonicMs(): number;
}

export const systemClock: Clock = { nowMs: () => Date.now(), monotonicMs: () => performance.now() };

/** How long any work beside the verdicts runs before they have their turn. */
export const TURN_MS = 2;

let lastMs = Number.NaN;
let lastText = '';

/** ISO 8601, in UTC. A busy line has many events in one millisecond, and formatting a date is slow. */
export function timestamp(clock: Clock): string {
  const ms = clock.nowMs();
  if (ms !== lastMs) {
    lastMs = ms;
    lastText = new Date(ms).toISOString();
  }
  return lastText;
}
