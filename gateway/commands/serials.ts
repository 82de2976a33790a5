// Commands that move one serial, or end it.
import { z } from 'zod';
import { index, MAX_TEXT_LENGTH, object, optionalText, text } from '../../domain/fields.js';
import { advance, advanceTo } from '../../domain/tracking/advancement.js';
import { forceComplete, scrap } from '../../domain/tracking/endings.js';
import { rework } from '../../domain/tracking/rework.js';
import { SCRAP_REASONS, serialViewSchema, viewOf } from '../../domain/tracking/serial.js';
import { changeSerial } from '../cell/changes.js';
import type { Store } from '../store/store.js';
import { command } from './command.js';
import { byAnyone, bySomeone, id } from './inputs.js';

export const aSerial = { idAlias: 'serialId', subject: (id: string, store: Store): unknown => store.serials.get(id) };
export const aSerialNumber = {
  idAlias: 'serialId',
  subject: (id: string, store: Store): unknown => store.serials.get(id, 'SerialNumber'),
};

const expectedStepIndex = index().optional().describe('Answer 409 unless the serial stands at this step');

export const serialCommands = {
  'serial.advance': command({
    route: 'POST /api/serials/:id/advance',
    summary: 'Complete the current step',
    role: 'operator',
    ...aSerialNumber,
    input: object({ id, expectedStepIndex, ...byAnyone }),
    output: serialViewSchema,
    run: ({ id, expectedStepIndex }, context) =>
      viewOf(changeSerial(context, id, (part) => advance(part, expectedStepIndex, context)).serial),
  }),

  'serial.advance-to': command({
    route: 'POST /api/serials/:id/advance-to',
    summary: 'Complete the current step and go to a later one. The number of steps means finish',
    role: 'operator',
    ...aSerial,
    input: object({ id, targetStepIndex: index(), expectedStepIndex, ...bySomeone }),
    output: z.object({
      serial: serialViewSchema,
      bypassed: z.array(
        z.object({ stepId: z.string(), stepName: z.string(), classification: z.enum(['skipped', 'deferred']) }),
      ),
    }),
    run(input, context) {
      const { serial, bypassed } = changeSerial(context, input.id, (part) => advanceTo(part, input, context));
      return { serial: viewOf(serial), bypassed };
    },
  }),

  'serial.scrap': command({
    route: 'POST /api/serials/:id/scrap',
    summary: 'Scrap a serial',
    role: 'operator',
    ...aSerial,
    input: object({
      id,
      reason: z.enum(SCRAP_REASONS, {
        error: ({ input }) => (input ? `must be one of: ${SCRAP_REASONS.join(', ')}` : 'Scrap reason is required'),
      }),
      explanation: optionalText(MAX_TEXT_LENGTH),
      ...bySomeone,
    }),
    output: serialViewSchema,
    run: (input, context) => viewOf(changeSerial(context, input.id, (part) => scrap(part, input, context)).serial),
  }),

  'serial.force-complete': command({
    route: 'POST /api/serials/:id/force-complete',
    summary: 'Complete a serial whose required steps are not all done',
    role: 'supervisor',
    ...aSerial,
    input: object({ id, reason: optionalText(MAX_TEXT_LENGTH), ...bySomeone }),
    output: serialViewSchema,
    run: ({ id, reason }, context) =>
      viewOf(changeSerial(context, id, (part) => forceComplete(part, reason, context)).serial),
  }),

  'serial.rework': command({
    route: 'POST /api/serials/:id/rework',
    summary: 'Send a serial back to a step, or to another path of its job',
    role: 'supervisor',
    ...aSerial,
    input: object({
      id,
      targetStepIndex: index(),
      reason: text(MAX_TEXT_LENGTH),
      pathId: optionalText(),
      ...bySomeone,
    }),
    output: serialViewSchema,
    run({ id, targetStepIndex, reason, pathId }, context) {
      const { serial } = changeSerial(context, id, (part) => {
        const to = pathId === undefined ? part.path : context.store.paths.get(pathId);
        return rework(part, { targetStepIndex, reason, to }, context);
      });
      return viewOf(serial);
    },
  }),
};
