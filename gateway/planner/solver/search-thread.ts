import { parentPort, workerData } from 'node:worker_threads';
import { type Problem, type Result, type SolveOptions, solve } from '../../../domain/scheduling/index.js';

export interface Assignment {
  problem: Problem;
  options: Pick<SolveOptions, 'seed' | 'stepLimit' | 'objective' | 'initial'>;
  /** By `process.hrtime`, which all threads share, in milliseconds. */
  endsAtMs: number | undefined;
  index: number;
  /** Shared: the searches from this index on are to stop. */
  stopFrom: Int32Array;
}

export type Report = { objective: number; lowerBound: number } | { result: Result };

const { problem, options, endsAtMs, index, stopFrom } = workerData as Assignment;
const send = (report: Report): void => parentPort?.postMessage(report);

const result = solve(problem, {
  ...options,
  timeLimit: endsAtMs && Math.max(0, endsAtMs - Number(process.hrtime.bigint()) / 1e6) / 1000,
  signal: {
    get aborted(): boolean {
      return Atomics.load(stopFrom, 0) <= index;
    },
  },
  onImprovement: ({ objective, lowerBound }) => send({ objective, lowerBound }),
});
send({ result });
