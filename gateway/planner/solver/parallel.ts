import { Worker } from 'node:worker_threads';
import { type Problem, ProblemError, type Result, solveAsync } from '../../../domain/scheduling/index.js';
import { DEFAULT_TIME_LIMIT } from '../../../domain/scheduling/solve.js';
import type { Assignment, Report } from './search-thread.js';

export const MOST_WORKERS = 64;
/** Keeps the threads of one seed apart from those of the next. */
const SEED_STRIDE = 2 ** 32;

export interface Progress {
  objective: number;
  lowerBound: number;
  /** In seconds. */
  runtime: number;
}

export type ParallelOptions = Assignment['options'] & {
  timeLimit?: number | undefined;
  /** How many searches run at once; the first is on the calling thread. */
  workers?: number | undefined;
  signal?: AbortSignal | undefined;
  onProgress?: ((progress: Progress) => void) | undefined;
};

const nowMs = (): number => Number(process.hrtime.bigint()) / 1e6;
const isProof = ({ status }: Result): boolean => status === 'optimal' || status === 'infeasible';

function searchInThread(assignment: Assignment, onGain: (gain: Omit<Progress, 'runtime'>) => void): Promise<Result> {
  return new Promise((resolve, reject) => {
    new Worker(new URL('./search-thread.js', import.meta.url), { workerData: assignment, execArgv: [] })
      .on('message', (report: Report) => ('result' in report ? resolve(report.result) : onGain(report)))
      .on('error', reject)
      .on('exit', (code) => reject(new Error(`A search thread ended with code ${code} and no result`)));
  });
}

/** Runs one search for each worker, each with its own seed, and returns the best result. A proof ends them all. */
export async function solveInParallel(problem: Problem, options: ParallelOptions = {}): Promise<Result> {
  const { workers = 1, signal, onProgress, seed = 0, ...shared } = options;
  if (!Number.isInteger(workers) || workers < 1 || workers > MOST_WORKERS) {
    throw new ProblemError(`workers: expected a whole number from 1 to ${MOST_WORKERS}`);
  }
  const begun = nowMs();
  const runtime = (): number => Math.round(nowMs() - begun) / 1000;
  const timeLimit = shared.timeLimit ?? (shared.stepLimit === undefined ? DEFAULT_TIME_LIMIT : undefined);
  const endsAtMs = timeLimit === undefined ? undefined : begun + timeLimit * 1000;
  const stopFrom = new Int32Array(new SharedArrayBuffer(4)).fill(signal?.aborted ? 0 : workers);
  const stop = (index: number): void => {
    Atomics.store(stopFrom, 0, Math.min(index, Atomics.load(stopFrom, 0)));
  };
  const stopAll = (): void => stop(0);
  let best = Infinity;
  const onGain = ({ objective, lowerBound }: Omit<Progress, 'runtime'>): void => {
    if (objective >= best) return;
    best = objective;
    onProgress?.({ objective, lowerBound, runtime: runtime() });
  };

  const search = async (index: number): Promise<Result> => {
    if (index > 0) {
      const own = { ...shared, seed: (seed + index * SEED_STRIDE) % Number.MAX_SAFE_INTEGER };
      return searchInThread({ problem, options: own, endsAtMs, index, stopFrom }, onGain);
    }
    const stopped = {
      get aborted(): boolean {
        return Atomics.load(stopFrom, 0) === 0;
      },
    };
    return solveAsync(problem, { ...shared, seed, signal: stopped, onImprovement: onGain });
  };
  signal?.addEventListener('abort', stopAll);
  const searches = Array.from({ length: workers }, async (_, index) => {
    const result = await search(index);
    // To replay exactly, the winner must not depend on which thread is quicker: the first by number wins.
    if (isProof(result)) stop(timeLimit === undefined ? index : 0);
    return result;
  });
  try {
    const results = await Promise.all(searches);
    const cheapest = results.reduce((a, b) => ((b.objective ?? Infinity) < (a.objective ?? Infinity) ? b : a));
    return { ...(results.find(isProof) ?? cheapest), runtime: runtime() };
  } finally {
    stopAll();
    signal?.removeEventListener('abort', stopAll);
    await Promise.allSettled(searches);
  }
}
