// Measurements against a step's limits. Both ends count as inside.
import { z } from 'zod';
import { meets } from './meets-limit.js';
import { nameKey } from './path.js';
import type { Limit } from './step-rules.js';

export const violationSchema = z.object({
  name: z.string(),
  value: z.union([z.number(), z.boolean(), z.string()]),
  min: z.number().optional(),
  max: z.number().optional(),
  equals: z.union([z.number(), z.boolean(), z.string()]).optional(),
  unit: z.string().optional(),
});
export type Violation = z.output<typeof violationSchema>;

type Value = Violation['value'];
export type Values = Readonly<Record<string, Value | readonly Value[]>>;

function valuesFor({ name }: Limit, values: Values): readonly Value[] {
  const key = Object.hasOwn(values, name)
    ? name
    : Object.keys(values).find((other) => nameKey(other) === nameKey(name));
  const value = key === undefined ? [] : (values[key] as Value | Value[]);
  return Array.isArray(value) ? value : [value];
}

/** Nearly always so, and quicker to tell than what is wrong. */
function areAllMet(limits: readonly Limit[], values: Values): boolean {
  for (const limit of limits) {
    const value = values[limit.name];
    if (typeof value !== 'number' || meets(limit, value) !== true) return false;
  }
  return true;
}

/** For a list of values, the first that is outside. */
export function violationsOf(limits: readonly Limit[] = [], values: Values = {}): Violation[] {
  const violations: Violation[] = [];
  if (areAllMet(limits, values)) return violations;
  for (const limit of limits) {
    for (const value of valuesFor(limit, values)) {
      if (meets(limit, value) !== false) continue;
      violations.push({ ...limit, value });
      break;
    }
  }
  return violations;
}

export const readingSchema = violationSchema.extend({
  value: z.unknown().optional().describe('Absent where the measurement was waived'),
  within: z.boolean().optional().describe('Absent where there is no limit, or no value to judge'),
});
export type Reading = z.output<typeof readingSchema>;

/** Each limit with its value, then the values that have no limit. */
export function readingsOf(limits: readonly Limit[] = [], measurements: Record<string, unknown> = {}): Reading[] {
  const values = measurements as Values;
  const judged = limits.map((limit): Reading => {
    const found = valuesFor(limit, values);
    const isOutside = found.some((value) => meets(limit, value) === false);
    const within = isOutside ? false : unmeasured([limit], values).length === 0 || undefined;
    return { ...limit, value: found.length > 1 ? found : found[0], within };
  });
  const limited = new Set(limits.map(({ name }) => nameKey(name)));
  const others = Object.entries(values).filter(([name]) => !limited.has(nameKey(name)));
  return [...judged, ...others.map(([name, value]) => ({ name, value }))];
}

/** The limits that have no value to be judged by. */
export function unmeasured(limits: readonly Limit[], values: Values = {}): Limit[] {
  if (areAllMet(limits, values)) return [];
  return limits.filter((limit) => {
    const found = valuesFor(limit, values);
    return found.length === 0 || found.some((value) => meets(limit, value) === undefined);
  });
}

export function describeViolation({ name, value, min, max, equals, unit }: Violation): string {
  const both = min !== undefined && max !== undefined;
  const range = both ? `${min} to ${max}` : min === undefined ? `at most ${max}` : `at least ${min}`;
  return `${name} is ${value}${unit ? ` ${unit}` : ''}, and must be ${equals ?? range}`;
}
