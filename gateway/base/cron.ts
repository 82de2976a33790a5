// node-cron reads the schedule; the waiting is ours. Its own timer replays every slot that a clock jumps over, and sleeps
// through the time that a clock goes back.
import { nextMatchMs } from '../../config/cron.js';

const LOOK_EVERY_MS = 1000;

export interface Cron {
  /** On the wall clock. */
  readonly nextRunMs: number;
  /** Runs the job at the next look, or when the run in progress ends. */
  runSoon(): void;
  /** Resolves once a run in progress has ended. */
  stop(): Promise<void>;
}

/** Runs never overlap. However many slots pass during a run or a jump of the clock, one run makes up for them. */
export function startCron(expression: string, job: () => unknown, onError: (error: Error) => void): Cron {
  let nextRunMs = nextMatchMs(expression, Date.now());
  let lookedMs = Date.now();
  let owed = false;
  let running: Promise<void> | undefined;

  const run = async (): Promise<void> => {
    try {
      await job();
    } catch (error) {
      onError(error as Error);
    }
  };
  const timer = setInterval(() => {
    const nowMs = Date.now();
    owed ||= nowMs >= nextRunMs;
    if (nowMs >= nextRunMs || nowMs < lookedMs) nextRunMs = nextMatchMs(expression, nowMs);
    lookedMs = nowMs;
    if (!owed || running) return;
    owed = false;
    running = run().finally(() => {
      running = undefined;
    });
  }, LOOK_EVERY_MS).unref();

  return {
    get nextRunMs(): number {
      return nextRunMs;
    },
    runSoon(): void {
      owed = true;
    },
    async stop(): Promise<void> {
      clearInterval(timer);
      await running;
    },
  };
}
