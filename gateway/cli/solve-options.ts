import { LIMITS, OBJECTIVE_KEYS, type Objective } from '../../domain/scheduling/problem.js';
import { LONGEST_TIME_LIMIT } from '../../domain/scheduling/solve.js';
import { UsageError } from '../base/exit.js';
import { MOST_WORKERS, type ParallelOptions } from '../planner/solver/parallel.js';

/** The flags of `floorgate solve`, as typed. */
export interface SolveFlags {
  timeLimit?: string;
  stepLimit?: string;
  workers?: string;
  seed?: string;
  objective?: string;
  gantt?: string;
  json?: boolean;
  quiet?: boolean;
}

const DECIMAL = /^(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i;

function decimal(what: string, text: string, most: number): number {
  if (DECIMAL.test(text) && Number(text) <= most) return Number(text);
  throw new UsageError(`${what} must be a number from 0 to ${most}, not ${JSON.stringify(text)}`);
}

function whole(flag: string, text: string | undefined, least: number, most: number): number | undefined {
  if (text === undefined) return undefined;
  if (/^\d+$/.test(text) && Number(text) >= least && Number(text) <= most) return Number(text);
  throw new UsageError(`${flag} must be a whole number from ${least} to ${most}, not ${JSON.stringify(text)}`);
}

/** Reads `makespan=1,totalTardiness=2`. A term without a weight has weight 1. */
function objectiveOf(text: string): Objective {
  const objective: Objective = {};
  for (const term of text.split(',')) {
    const [name, ...rest] = term.split('=').map((part) => part.trim());
    const key = OBJECTIVE_KEYS.find((known) => known === name);
    if (!key) {
      throw new UsageError(`--objective has no term ${JSON.stringify(name)}. Choose from ${OBJECTIVE_KEYS.join(', ')}`);
    }
    if (key in objective) throw new UsageError(`--objective names ${key} twice`);
    objective[key] =
      rest.length > 0 ? decimal(`The weight of ${key} in --objective`, rest.join('='), LIMITS.weight) : 1;
  }
  if (!Object.values(objective).some(Boolean)) throw new UsageError('--objective needs at least one weight above 0');
  return objective;
}

export function solveOptions({ timeLimit, stepLimit, workers, seed, objective }: SolveFlags): ParallelOptions {
  return {
    timeLimit: timeLimit === undefined ? undefined : decimal('--time-limit', timeLimit, LONGEST_TIME_LIMIT),
    stepLimit: whole('--step-limit', stepLimit, 0, Number.MAX_SAFE_INTEGER),
    workers: whole('--workers', workers, 1, MOST_WORKERS),
    seed: whole('--seed', seed, 0, Number.MAX_SAFE_INTEGER),
    objective: objective === undefined ? undefined : objectiveOf(objective),
  };
}
