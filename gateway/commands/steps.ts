import { z } from 'zod';
import type { Draft } from '../../domain/audit/entry.js';
import { object, optionalText } from '../../domain/fields.js';
import { badRequest } from '../../domain/refusal.js';
import { ANONYMOUS } from '../../domain/stamp.js';
import { type Step, stepSchema } from '../../domain/tracking/path.js';
import { refuse } from '../base/refused.js';
import type { Store } from '../store/store.js';
import { type Context, command } from './command.js';
import { byAnyone, given, id } from './inputs.js';
import { revise } from './paths.js';
import { stepSettings, withoutNearMisses } from './step-inputs.js';

const NO_SUCH_USER = 'User not found or inactive';
const aStep = { idAlias: 'stepId', subject: (id: string, store: Store): unknown => store.paths.step(id) };

/** Leaves the path's `updatedAt` alone, as the documented routes do. */
function changeStep(context: Context, stepId: string, fields: Partial<Step>, entry: Draft): Step {
  const { store } = context;
  const { path, step } = store.paths.step(stepId);
  const changed = { ...step, ...fields };
  store.audit.append({ ...entry, jobId: path.jobId, pathId: path.id, stepId, stepName: step.name }, context);
  revise(context, { ...path, steps: path.steps.with(step.order, changed) });
  return changed;
}

export const stepCommands = {
  'step.assign': command({
    route: 'PATCH /api/steps/:id/assign',
    summary: 'Assign a step to a user, or with null to nobody',
    role: 'supervisor',
    ...aStep,
    actorField: 'assignedBy',
    input: object({ id, userId: z.string({ error: NO_SUCH_USER }).nullable(), assignedBy: optionalText() }),
    output: stepSchema,
    run({ id, userId, assignedBy = ANONYMOUS }, context) {
      if (userId !== null && !context.store.users.find(userId)?.active) refuse(badRequest(NO_SUCH_USER));
      const entry: Draft = { action: 'step_assigned', metadata: { assignedTo: userId } };
      // Here `userId` is the assignee, who did not make the change.
      return changeStep({ ...context, userId: assignedBy }, id, { assignedTo: userId ?? undefined }, entry);
    },
  }),

  'step.config': command({
    route: 'PATCH /api/steps/:id/config',
    summary: "Change a step's rules",
    role: 'supervisor',
    ...aStep,
    input: withoutNearMisses({ id, ...stepSettings, ...byAnyone }),
    output: stepSchema,
    run({ id, userId, ...fields }, context) {
      const after = given(fields);
      if (Object.keys(after).length === 0) refuse(badRequest('No valid fields to update'));
      const settings = Object.fromEntries(Object.entries(after).map(([key, value]) => [key, value ?? undefined]));
      return changeStep(context, id, settings, { action: 'step_configured', metadata: after });
    },
  }),
};
