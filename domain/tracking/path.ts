import { z } from 'zod';
import { stepRulesSchema } from './step-rules.js';

export const ADVANCEMENT_MODES = ['strict', 'flexible', 'per_step'] as const;
export type AdvancementMode = (typeof ADVANCEMENT_MODES)[number];
export const DEPENDENCY_TYPES = ['physical', 'preferred', 'completion_gate'] as const;
export const MAX_STEPS = 500;

/** A step as a template or a request gives it. */
export const stepPlanSchema = z.object({
  name: z.string(),
  order: z.int(),
  location: z.string().optional(),
  optional: z.boolean(),
  dependencyType: z.enum(DEPENDENCY_TYPES),
  ...stepRulesSchema.shape,
  standardSeconds: z.number().optional(),
  tool: z.string().optional(),
});
export type StepPlan = z.output<typeof stepPlanSchema>;

export const stepSchema = z.object({ id: z.string(), ...stepPlanSchema.shape, assignedTo: z.string().optional() });
export type Step = z.output<typeof stepSchema>;

export const pathSchema = z.object({
  id: z.string(),
  jobId: z.string(),
  name: z.string(),
  goalQuantity: z.int(),
  advancementMode: z.enum(ADVANCEMENT_MODES),
  steps: z.array(stepSchema),
  revision: z.int().describe('From 1. Each edit raises it'),
  gateway: z.string().optional().describe('On a copy that came with a part: the gateway that it is edited on'),
  createdAt: z.string(),
  updatedAt: z.string(),
});
export type Path = z.output<typeof pathSchema>;

/** The step at a place that a serial holds. Steps in use cannot be removed, so a miss is a damaged database. */
export function stepAt(path: Path, index: number): Step {
  const step = path.steps[index];
  if (!step) throw new RangeError(`Path ${path.id} has no step ${index}`);
  return step;
}

/** A step and its place, as an operator is told them. */
export const whereTo = (step: Step): string => (step.location ? `${step.name}, ${step.location}` : step.name);

const TIDY_ASCII = /^[!-~]+(?: [!-~]+)*$/;

/** Names and locations match whatever their letter case and spaces. */
export const nameKey = (name: string): string =>
  TIDY_ASCII.test(name) ? name.toLowerCase() : name.trim().toLowerCase().normalize().replaceAll(/\s+/g, ' ');

/** The step that a rule of `step` names: the nearest before it. */
export const earlierStep = <T extends StepPlan>(steps: readonly T[], step: StepPlan, name: string): T | undefined =>
  steps.findLast((other) => other.order < step.order && nameKey(other.name) === nameKey(name));
