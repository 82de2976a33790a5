// A rule that no part could meet is refused when it is defined.
import { badRequest, type Refusal } from '../refusal.js';
import { earlierStep, nameKey, type StepPlan } from './path.js';
import { type Limit, MAX_COMPONENTS } from './step-rules.js';

function twice(names: readonly string[]): string | undefined {
  const keys = names.map(nameKey);
  return names[keys.findIndex((key, at) => keys.indexOf(key) !== at)];
}

function limitProblem({ name, min, max, equals }: Limit): string | undefined {
  const hasRange = (min ?? max) !== undefined;
  if (equals === undefined && !hasRange) return `the limit on ${name} needs min, max or equals`;
  if (equals !== undefined && hasRange) return `the limit on ${name} takes either equals, or min and max`;
  return min !== undefined && max !== undefined && min > max
    ? `the limit on ${name} has its min above its max`
    : undefined;
}

function* problemsOf(steps: readonly StepPlan[], step: StepPlan): Generator<string | false | undefined> {
  const { limits = [], window, secondPerson, components = [] } = step;
  yield* limits.map(limitProblem);
  const measuredTwice = twice(limits.map(({ name }) => name));
  yield measuredTwice && `${measuredTwice} has two limits`;
  if (window) {
    const { after, minSeconds, maxSeconds } = window;
    yield !earlierStep(steps, step, after) && `window.after names ${after}, which is no earlier step`;
    yield (minSeconds ?? maxSeconds) === undefined && 'window needs minSeconds or maxSeconds';
    yield (minSeconds ?? 0) > (maxSeconds ?? Number.POSITIVE_INFINITY) &&
      'window has its minSeconds above its maxSeconds';
  }
  yield secondPerson &&
    !earlierStep(steps, step, secondPerson) &&
    `secondPerson names ${secondPerson}, which is no earlier step`;
  const listedTwice = twice(components.map(({ partNumber }) => partNumber));
  yield listedTwice && `components lists ${listedTwice} twice`;
}

export function unmeetable(steps: readonly StepPlan[]): Refusal | undefined {
  for (const step of steps) {
    for (const problem of problemsOf(steps, step)) if (problem) return badRequest(`Step ${step.name}: ${problem}`);
  }
  const fitted = steps
    .flatMap((step) => step.components ?? [])
    .reduce((sum, { by, quantity = 1 }) => sum + (by === 'lot' ? 1 : quantity), 0);
  return fitted > MAX_COMPONENTS
    ? badRequest(`A part takes at most ${MAX_COMPONENTS} serials and lots as components`)
    : undefined;
}

export const partNumbersIn = (steps: readonly StepPlan[]): string[] =>
  steps.flatMap(({ components = [] }) => components.map(({ partNumber }) => partNumber));

/** `inside` gives the components that the routes of a part number take. */
export function containsItself(partNumber: string, inside: (partNumber: string) => string[]): Refusal | undefined {
  const seen = new Set<string>();
  const chains = [[partNumber]];
  for (const chain of chains) {
    for (const component of inside(chain.at(-1) as string)) {
      const key = nameKey(component);
      if (key === nameKey(partNumber))
        return badRequest(`An assembly cannot contain itself: ${[...chain, component].join(' takes ')}`);
      if (!seen.has(key)) chains.push([...chain, component]);
      seen.add(key);
    }
  }
  return undefined;
}
