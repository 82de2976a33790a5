// Overrides, waivers and deferred steps: the ways around a route's order.
import { z } from 'zod';
import { looseText, MAX_BATCH, MAX_SERIAL_LENGTH, MAX_TEXT_LENGTH, object, oneOf, text } from '../../domain/fields.js';
import { badRequest, notFound, type Refusal } from '../../domain/refusal.js';
import { completeDeferred } from '../../domain/tracking/advancement.js';
import { WAIVABLE_CODES } from '../../domain/tracking/fitness/judge.js';
import { reverseOverride } from '../../domain/tracking/overrides.js';
import type { Step } from '../../domain/tracking/path.js';
import { type Change, overrideSchema, type Part, STEP_STATUSES, statusAt } from '../../domain/tracking/serial.js';
import { waive } from '../../domain/tracking/waivers.js';
import { refuse } from '../base/refused.js';
import { changeSerial } from '../cell/changes.js';
import { type Context, command, query } from './command.js';
import { byAnyone, bySomeone, id, success } from './inputs.js';
import { workOnEach } from './many.js';
import { aSerial, attempt } from './serials.js';
import { ForEachPart } from './shorthand.js';

const stepStatusSchema = z.object({
  id: z.string(),
  serialId: z.string(),
  stepId: z.string(),
  stepIndex: z.int(),
  status: z.enum(STEP_STATUSES),
  updatedAt: z.string(),
});

function closeStep(
  context: Context,
  { id: serialId, stepId }: { id: string; stepId: string },
  rule: (part: Part, step: Step) => Change | Refusal,
): z.output<typeof stepStatusSchema> {
  const { store } = context;
  const { path } = store.partOf(store.serials.get(serialId).serial);
  const step = path.steps.find(({ id }) => id === stepId) ?? refuse(notFound('SnStepStatus', `${serialId}/${stepId}`));
  const { serial } = changeSerial(context, serialId, (part) => rule(part, step));
  // Its last step takes a part out of a repair loop.
  const status = serial.pathId === path.id ? statusAt(serial, step.order) : 'waived';
  return { id: `snss_${serialId}_${stepId}`, serialId, stepId, stepIndex: step.order, status, updatedAt: context.now };
}

export const exceptionCommands = {
  'serial.override': command({
    route: 'POST /api/serials/:id/overrides',
    onTheFloor: true,
    summary: 'Let this serial, and any in serialIds, skip a step. Gives the overrides that are new',
    role: 'supervisor',
    ...aSerial,
    input: object({
      id,
      serialIds: z
        .array(text(MAX_SERIAL_LENGTH), { error: 'must be a list' })
        .max(MAX_BATCH, `must have at most ${MAX_BATCH} items`)
        .default([]),
      stepId: id,
      reason: text(MAX_TEXT_LENGTH),
      ...bySomeone,
    }),
    output: z.array(overrideSchema),
    run({ id, serialIds: others, stepId, reason }, context) {
      const serialIds = [...new Set([id, ...others])];
      const batchId = workOnEach(context, { op: 'override', stepId, reason }, serialIds);
      return new ForEachPart({ of: 'overrides', batchId, serialIds });
    },
  }),

  'serial.reverse-override': command({
    route: 'DELETE /api/serials/:id/overrides/:stepId',
    onTheFloor: true,
    summary: 'Reverse an override that has not been used',
    role: 'supervisor',
    ...aSerial,
    input: object({ id, stepId: id, ...byAnyone }),
    output: success,
    run({ id, stepId }, context) {
      changeSerial(context, id, (part) => reverseOverride(part, stepId, context));
      return { success: true as const };
    },
  }),

  'serial.overrides': query({
    route: 'GET /api/serials/:id/overrides',
    onTheFloor: true,
    summary: "A serial's overrides, reversed ones too",
    idAlias: 'serialId',
    input: object({ id }),
    output: z.array(overrideSchema),
    run: ({ id }, { store }) => [...(store.serials.find(id)?.serial.overrides ?? [])],
  }),

  'serial.waive-step': command({
    route: 'POST /api/serials/:id/waive-step/:stepId',
    onTheFloor: true,
    summary: 'Excuse a deferred or failed step, or one with an interlock. Needs reason and approverId',
    role: 'supervisor',
    ...aSerial,
    input: object({
      id,
      stepId: id,
      reason: looseText(MAX_TEXT_LENGTH).nullish(),
      approverId: looseText().nullish(),
      code: oneOf(WAIVABLE_CODES).optional().describe('Waive only this refusal. The step is still to do'),
      ...byAnyone,
    }),
    output: stepStatusSchema,
    run({ reason, approverId, code, userId, ...target }, context) {
      if (!reason || !approverId) refuse(badRequest('Waiver requires a reason and approver identity'));
      const approval = { ...context, userId: approverId };
      return closeStep(approval, target, (part, step) =>
        waive(part, step, { reason, approverId, userId, code }, approval),
      );
    },
  }),

  'serial.complete-deferred': command({
    route: 'POST /api/serials/:id/complete-deferred/:stepId',
    onTheFloor: true,
    summary: 'Complete a deferred step',
    role: 'operator',
    ...aSerial,
    input: object({ id, stepId: id, ...attempt, ...bySomeone }),
    output: stepStatusSchema,
    run: (target, context) => closeStep(context, target, (part, step) => completeDeferred(part, step, target, context)),
  }),
};
