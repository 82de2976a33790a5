// A step's rules in words.
import type { AdvancementMode, StepPlan } from '../../../domain/tracking/path.js';
import type { Limit } from '../../../domain/tracking/step-rules.js';
import { counted } from '../format.js';

export const MODES: Record<AdvancementMode, string> = {
  strict: 'Strict order',
  flexible: 'Flexible order',
  per_step: 'Order set per step',
};

export const DEPENDENCIES: Record<StepPlan['dependencyType'], string> = {
  preferred: 'May be put off',
  physical: 'Physical',
  completion_gate: 'Gate',
};

function between(min: string | number | undefined, max: string | number | undefined): string {
  if (min === undefined) return max === undefined ? '' : `at most ${max}`;
  return max === undefined ? `at least ${min}` : `${min} to ${max}`;
}

/** Empty for a measurement that has no limit. */
export function limitWords({ min, max, equals, unit }: Omit<Limit, 'name'>): string {
  const range = equals === undefined ? between(min, max) : typeof equals === 'string' ? `“${equals}”` : String(equals);
  return range && unit ? `${range} ${unit}` : range;
}

/** Never rounded: a rule that is changed by a second must read differently. */
function exactly(seconds: number | undefined): string | undefined {
  if (seconds === undefined) return undefined;
  if (seconds > 0 && seconds % 3600 === 0) return `${seconds / 3600} h`;
  return seconds > 0 && seconds % 60 === 0 ? `${seconds / 60} min` : `${seconds} s`;
}

function instructionWords(instructions: NonNullable<StepPlan['instructions']>, inFull: boolean): string[] {
  const { text, files = [] } = typeof instructions === 'string' ? { text: instructions } : instructions;
  if (!inFull) return ['instructions'];
  return [...(text ? [`instructions “${text}”`] : []), ...files.map((id) => `instruction file ${id.slice(0, 8)}`)];
}

/** `inFull` is for comparing two revisions. */
export function ruleWords(step: Partial<StepPlan>, inFull = false): string[] {
  const { requiredCerts = [], limits = [], components = [], uses = [], window, instructions, maxAttempts } = step;
  return [
    step.standardSeconds && `takes ${exactly(step.standardSeconds)}`,
    step.tool && `tool ${step.tool}`,
    inFull && step.location && `at ${step.location}`,
    step.optional && 'optional',
    step.dependencyType && step.dependencyType !== 'preferred' && DEPENDENCIES[step.dependencyType].toLowerCase(),
    step.waitsForDeferred && 'waits for open steps',
    ...requiredCerts.map((need) =>
      typeof need === 'string'
        ? `${need} certificate`
        : `${need.type} certificate${need.spec ? ` to ${need.spec}` : ''}`,
    ),
    ...(limits.length > 3 && !inFull
      ? [counted(limits.length, 'limit')]
      : limits.map((limit) => `${limit.name} ${limitWords(limit)}`)),
    maxAttempts && counted(maxAttempts, 'attempt'),
    step.onFail === 'retest' && 'may be retested',
    window && `starts ${between(exactly(window.minSeconds), exactly(window.maxSeconds))} after ${window.after}`,
    step.minSeconds && `lasts at least ${exactly(step.minSeconds)}`,
    step.qualification && `qualification ${step.qualification}`,
    step.secondPerson && `not by whoever did ${step.secondPerson}`,
    ...components.map(
      ({ partNumber, quantity = 1, by }) => `${quantity} x ${partNumber}${by === 'lot' ? ' by lot' : ''}`,
    ),
    ...(instructions ? instructionWords(instructions, inFull) : []),
    ...uses.map(({ resource, amount = 1 }) => `uses ${amount} x ${resource}`),
    step.gateway && `at gateway ${step.gateway}`,
  ].filter((words) => typeof words === 'string' && words !== '') as string[];
}
