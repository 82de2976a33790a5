// The keys with which a step asks for a rule. One schema takes them in and describes them.
import { z } from 'zod';
import { count, flag, gatewayId, MAX_TEXT_LENGTH, oneOf, text } from '../fields.js';
import { fileId } from './files.js';

export const CERT_TYPES = ['material', 'process'] as const;
export type CertType = (typeof CERT_TYPES)[number];
export const MAX_LIMITS = 200;
export const MAX_COMPONENTS = 1000;
const MAX_SECONDS = 365 * 86_400;

/** A misspelt key inside a rule would loosen it, so none is ignored. */
const strict = <T extends z.ZodRawShape>(shape: T) =>
  z.strictObject(shape, {
    error: (issue) =>
      issue.code === 'unrecognized_keys'
        ? `has no key ${issue.keys[0]?.slice(0, 100)}. It takes: ${Object.keys(shape).join(', ')}`
        : 'must be an object',
  });
const listOf = <T extends z.ZodType>(item: T, max: number, error = 'must be a list') =>
  z.array(item, { error }).max(max, `must have at most ${max} items`);
const number = () => z.number({ error: 'must be a number' });
const seconds = () => number().min(0, 'must not be negative').max(MAX_SECONDS, `must be at most ${MAX_SECONDS}`);

export const limitSchema = strict({
  name: text(100),
  min: number().optional(),
  max: number().optional(),
  equals: z.union([z.number(), z.boolean(), text()], { error: 'must be a number, true, false or text' }).optional(),
  unit: text(40).optional(),
});
export type Limit = z.output<typeof limitSchema>;

const certNeedSchema = strict({ type: oneOf(CERT_TYPES), spec: text().optional() });
export type CertNeed = z.output<typeof certNeedSchema>;

const componentNeedSchema = strict({
  partNumber: text(),
  quantity: count().optional().describe('1 unless given'),
  by: oneOf(['serial', 'lot']).optional().describe('serial unless given'),
});
export type ComponentNeed = z.output<typeof componentNeedSchema>;

const instructionsSchema = z.union(
  [
    text(MAX_TEXT_LENGTH),
    strict({
      text: text(MAX_TEXT_LENGTH).optional(),
      files: listOf(fileId(), 20).optional(),
    }),
  ],
  { error: 'must be text, or an object with text and files' },
);

/** An edit that leaves one of these out keeps it. Null lifts it. */
export const stepRules = {
  requiredCerts: listOf(
    z.union([oneOf(CERT_TYPES), certNeedSchema], { error: 'must be one of: material, process, or { type, spec }' }),
    100,
    'must be a list of material and process',
  ),
  limits: listOf(limitSchema, MAX_LIMITS),
  maxAttempts: count(1000),
  onFail: oneOf(['hold', 'retest']),
  waitsForDeferred: flag(),
  window: strict({ after: text(), minSeconds: seconds().optional(), maxSeconds: seconds().optional() }),
  minSeconds: seconds(),
  qualification: text(),
  secondPerson: text(),
  components: listOf(componentNeedSchema, 100),
  instructions: instructionsSchema,
  uses: listOf(strict({ resource: text(), amount: count(10_000).optional() }), 20),
  gateway: gatewayId(),
};
export type RuleKey = keyof typeof stepRules;
export const RULE_KEYS = Object.keys(stepRules) as RuleKey[];
export const stepRulesSchema = z.object(stepRules).partial();

/** Whether a step checks more than the order of steps and the bare types of its certificates. */
export const hasInterlock = (step: z.output<typeof stepRulesSchema>): boolean =>
  Boolean(
    step.limits?.length ||
      step.maxAttempts ||
      step.waitsForDeferred ||
      step.window ||
      step.minSeconds ||
      step.qualification ||
      step.secondPerson ||
      step.components?.length ||
      step.requiredCerts?.some((need) => typeof need !== 'string'),
  );

export const certNeedOf = (need: CertType | CertNeed): CertNeed => (typeof need === 'string' ? { type: need } : need);
