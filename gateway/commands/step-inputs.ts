// Steps as requests give them.
import { z } from 'zod';
import { flag, list, oneOf, optionalText, text } from '../../domain/fields.js';
import { isWithin } from '../../domain/nearest.js';
import { DEPENDENCY_TYPES, MAX_STEPS, type StepPlan } from '../../domain/tracking/path.js';
import type { StepEdit } from '../../domain/tracking/route-edit.js';
import { RULE_KEYS, type RuleKey, stepRules } from '../../domain/tracking/step-rules.js';

const MAX_STEP_SECONDS = 365 * 86_400;

const liftable = Object.fromEntries(RULE_KEYS.map((key) => [key, stepRules[key].nullish()])) as {
  [Key in RuleKey]: z.ZodOptional<z.ZodNullable<(typeof stepRules)[Key]>>;
};

export const stepSettings = {
  optional: flag().optional(),
  dependencyType: oneOf(DEPENDENCY_TYPES).optional(),
  ...liftable,
  requiredCerts: stepRules.requiredCerts.transform((needs) => [...new Set(needs)]).nullish(),
  standardSeconds: z
    .number({ error: 'must be a number' })
    .gt(0, 'must be greater than zero')
    .max(MAX_STEP_SECONDS, `must be at most ${MAX_STEP_SECONDS}`)
    .optional(),
  tool: optionalText(),
};

const RULE_NAMES = [...RULE_KEYS, 'optional', 'dependencyType'];
/** What people write for a rule, beyond slips of the keyboard. */
const OTHER_WORDS: Record<string, string> = {
  certs: 'requiredCerts',
  maxseconds: 'window',
  timewindow: 'window',
  certificates: 'requiredCerts',
  requireoperator: 'qualification',
  retries: 'maxAttempts',
  attempts: 'maxAttempts',
  maxretries: 'maxAttempts',
  dependency: 'dependencyType',
};

function ruleMeantBy(key: string): string | undefined {
  const bare = key
    .slice(0, 100)
    .toLowerCase()
    .replaceAll(/[^a-z]/g, '');
  const near = RULE_NAMES.find((name) => {
    const known = name.toLowerCase();
    const slips = known.length > 10 ? 2 : known.length > 4 ? 1 : 0;
    return isWithin(bare, known, slips) || (known.length > 10 && bare.startsWith(known.replace(/s$/, '')));
  });
  return (
    near ??
    (/^requires?cert/.test(bare) ? 'requiredCerts' : Object.hasOwn(OTHER_WORDS, bare) ? OTHER_WORDS[bare] : undefined)
  );
}

/** Other keys are ignored, as ever. One that is nearly a rule's name would drop that rule in silence. */
export function withoutNearMisses<Shape extends z.ZodRawShape>(shape: Shape) {
  const known = z.object(shape, { error: 'must be an object' });
  return z.preprocess((sent: z.input<typeof known>, context) => {
    for (const key of typeof sent === 'object' && sent !== null && !Array.isArray(sent) ? Object.keys(sent) : []) {
      const meant = Object.hasOwn(shape, key) ? undefined : ruleMeantBy(key);
      if (meant)
        context.addIssue({
          code: 'custom',
          path: [key.slice(0, 100)],
          message: `is not a key of a step. Did you mean ${meant}?`,
        });
    }
    return sent;
  }, known);
}

const step = withoutNearMisses({
  name: text(),
  location: optionalText(),
  ...stepSettings,
  id: z.unknown().optional().describe('In an edit of a path: the step that this is, or null for a new one'),
});

export const stepEdits = (ifEmpty?: string) =>
  list(step, MAX_STEPS, ifEmpty).transform((steps) =>
    steps.map(({ id, name, location, optional = false, dependencyType = 'preferred', ...rest }, order): StepEdit => {
      return {
        id: id === undefined || id === null ? id : String(id),
        name,
        order,
        location,
        optional,
        dependencyType,
        ...rest,
      };
    }),
  );

/** Steps that belong to no path: a template's, or a what-if's. */
export const stepPlans = () =>
  stepEdits().transform((edits) =>
    edits.map(
      ({ id, ...edit }) => Object.fromEntries(Object.entries(edit).filter(([, value]) => value !== null)) as StepPlan,
    ),
  );
