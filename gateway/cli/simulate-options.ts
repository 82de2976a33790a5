import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { type EnvironmentOptions, environmentOptionsSchema } from '../../domain/simulation/environment.js';
import { OBSERVATIONS } from '../../domain/simulation/observations.js';
import { POLICIES, type PolicyName } from '../../domain/simulation/policies.js';
import { type RewardFactory, registerReward } from '../../domain/simulation/rewards.js';
import { MOST_RUNS } from '../../domain/simulation/simulate.js';
import { UsageError } from '../base/exit.js';
import { readText } from '../formats/shop-files/text.js';

/** The flags of `floorgate simulate`, as typed. */
export interface SimulateFlags {
  policy?: string;
  seed?: string;
  runs?: string;
  reward?: string;
  dense?: boolean;
  observation?: string;
  earlyTransport: boolean;
  config?: string;
  plugin?: string;
  gantt?: string;
  stdio?: boolean;
  json?: boolean;
}

export interface SimulateSettings {
  policy: PolicyName;
  runs: number;
  environment: EnvironmentOptions;
}

function oneOf<Name extends string>(flag: string, text: string, names: readonly Name[]): Name {
  const name = names.find((known) => known === text);
  if (name) return name;
  throw new UsageError(`${flag} must be one of ${names.join(', ')}, not ${JSON.stringify(text)}`);
}

function whole(flag: string, text: string, least: number, most: number): number {
  if (/^\d+$/.test(text) && Number(text) >= least && Number(text) <= most) return Number(text);
  throw new UsageError(`${flag} must be a whole number from ${least} to ${most}, not ${JSON.stringify(text)}`);
}

/** Reads `makespan`, or a weighted sum such as `makespan=2,energy=1`. */
function rewardOf(text: string, dense: boolean): EnvironmentOptions['reward'] {
  const parameters = dense ? { dense } : {};
  if (!/[=,]/.test(text)) return { name: text, parameters };
  const terms = text.split(',').map((term) => {
    const [, name, weight = '1'] = /^\s*([^=\s]+)\s*(?:=\s*(-?\d*\.?\d+(?:e-?\d+)?)\s*)?$/.exec(term) ?? [];
    if (!name) throw new UsageError(`--reward expects NAME or NAME=WEIGHT, not ${JSON.stringify(term)}`);
    return { name, weight: Number(weight), parameters };
  });
  return { name: 'weighted', parameters: { terms } };
}

async function loadPlugin(file: string): Promise<void> {
  try {
    const { default: factories } = await import(pathToFileURL(resolve(file)).href);
    if (typeof factories !== 'object' || !factories) throw new Error('expected `export default { name: factory }`');
    for (const [name, factory] of Object.entries<RewardFactory>(factories)) registerReward(name, factory);
  } catch (error) {
    throw new UsageError(`--plugin ${file}: ${error instanceof Error ? error.message : error}`);
  }
}

async function readConfig(file: string): Promise<EnvironmentOptions> {
  const { SourceDocument } = await import('../formats/shop-files/document.js');
  return new SourceDocument(file, await readText(file)).parse(environmentOptionsSchema.omit({ onEvent: true }));
}

export async function simulateSettings(flags: SimulateFlags): Promise<SimulateSettings> {
  const clash = (['policy', 'runs', 'gantt'] as const).find((flag) => flags.stdio && flags[flag] !== undefined);
  if (clash) throw new UsageError(`--${clash} does not go with --stdio, where the agent runs the episodes`);
  if (flags.observation !== undefined && !flags.stdio) throw new UsageError('--observation needs --stdio');
  if (flags.dense && (flags.reward ?? 'default') === 'default') {
    throw new UsageError('--dense needs a --reward other than default, such as makespan');
  }
  const policy = oneOf('--policy', flags.policy ?? 'first', POLICIES);
  const runs = whole('--runs', flags.runs ?? '1', 1, MOST_RUNS);
  const environment = flags.config === undefined ? {} : await readConfig(flags.config);
  if (flags.seed !== undefined) environment.seed = whole('--seed', flags.seed, 0, Number.MAX_SAFE_INTEGER - MOST_RUNS);
  if (flags.reward !== undefined) environment.reward = rewardOf(flags.reward, flags.dense ?? false);
  if (flags.observation !== undefined)
    environment.observation = oneOf('--observation', flags.observation, OBSERVATIONS);
  if (!flags.stdio) environment.observation = 'none';
  if (!flags.earlyTransport) environment.earlyTransport = false;
  if (flags.plugin !== undefined) await loadPlugin(flags.plugin);
  return { policy, runs, environment };
}
