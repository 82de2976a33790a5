// Commands that move one serial, or end it.
import { z } from 'zod';
import {
  count,
  flag,
  index,
  MAX_SERIAL_LENGTH,
  MAX_TEXT_LENGTH,
  object,
  oneOf,
  optionalText,
  text,
} from '../../domain/fields.js';
import { componentsSchema, measurementsSchema } from '../../domain/stations/event.js';
import { advance, advanceTo, skip } from '../../domain/tracking/advancement.js';
import { removeComponent } from '../../domain/tracking/assemblies.js';
import { forceComplete, scrap } from '../../domain/tracking/endings.js';
import { rework } from '../../domain/tracking/rework.js';
import { type Change, SCRAP_REASONS, type SerialView, serialViewSchema } from '../../domain/tracking/serial.js';
import { viewOf } from '../../domain/tracking/view.js';
import { changeSerial } from '../cell/changes.js';
import type { Store } from '../store/store.js';
import { type Context, command } from './command.js';
import { byAnyone, bySomeone, id } from './inputs.js';

export const aSerial = { idAlias: 'serialId', subject: (id: string, store: Store): unknown => store.serials.get(id) };
export const aSerialNumber = {
  idAlias: 'serialId',
  subject: (id: string, store: Store): unknown => store.serials.get(id, 'SerialNumber'),
};

const expectedStepIndex = index().optional().describe('Answer 409 unless the serial stands at this step');

/** What a request can say of an attempt at a step, as a station's event can. */
export const attempt = {
  result: oneOf(['pass', 'fail']).optional(),
  reason: optionalText().describe('Of a failure'),
  measurements: measurementsSchema.optional(),
  components: componentsSchema.optional(),
};

export const extraAttempts = count(1000).optional().describe('More tries at a step with maxAttempts');

export const shown = ({ store }: Context, { serial }: Pick<Change, 'serial'>): SerialView =>
  viewOf(store.partOf(serial));

export const serialCommands = {
  'serial.advance': command({
    route: 'POST /api/serials/:id/advance',
    onTheFloor: true,
    summary: 'Complete the current step',
    role: 'operator',
    ...aSerialNumber,
    input: object({ id, expectedStepIndex, ...attempt, ...byAnyone }),
    output: serialViewSchema,
    run: (input, context) =>
      shown(
        context,
        changeSerial(context, input.id, (part) => advance(part, input, context)),
      ),
  }),

  'serial.skip': command({
    route: 'POST /api/serials/:id/skip',
    onTheFloor: true,
    summary: 'Pass the current step without doing it, if it is optional or overridden',
    role: 'operator',
    ...aSerial,
    input: object({ id, expectedStepIndex, reason: optionalText(MAX_TEXT_LENGTH), ...byAnyone }),
    output: serialViewSchema,
    run: (input, context) =>
      shown(
        context,
        changeSerial(context, input.id, (part) => skip(part, input, context)),
      ),
  }),

  'serial.remove-component': command({
    route: 'POST /api/serials/:id/remove-component',
    onTheFloor: true,
    summary: 'Take a component out of an assembly. The step that fitted it is open again',
    role: 'supervisor',
    ...aSerial,
    input: object({ id, serial: text(MAX_SERIAL_LENGTH), reason: text(MAX_TEXT_LENGTH), ...bySomeone }),
    output: serialViewSchema,
    run: ({ id, serial, reason }, context) =>
      shown(
        context,
        changeSerial(context, id, (part) => removeComponent(part, serial, reason, context)),
      ),
  }),

  'serial.advance-to': command({
    route: 'POST /api/serials/:id/advance-to',
    onTheFloor: true,
    summary: 'Complete the current step and go to a later one. The number of steps means finish',
    role: 'operator',
    ...aSerial,
    input: object({ id, targetStepIndex: index(), expectedStepIndex, ...attempt, ...bySomeone }),
    output: z.object({
      serial: serialViewSchema,
      bypassed: z.array(
        z.object({ stepId: z.string(), stepName: z.string(), classification: z.enum(['skipped', 'deferred']) }),
      ),
    }),
    run(input, context) {
      const { serial, bypassed = [] } = changeSerial(context, input.id, (part) => advanceTo(part, input, context));
      return { serial: shown(context, { serial }), bypassed };
    },
  }),

  'serial.scrap': command({
    route: 'POST /api/serials/:id/scrap',
    onTheFloor: true,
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
    run: (input, context) =>
      shown(
        context,
        changeSerial(context, input.id, (part) => scrap(part, input, context)),
      ),
  }),

  'serial.force-complete': command({
    route: 'POST /api/serials/:id/force-complete',
    onTheFloor: true,
    summary: 'Complete a serial whose required steps are not all done',
    role: 'supervisor',
    ...aSerial,
    input: object({ id, reason: optionalText(MAX_TEXT_LENGTH), ...bySomeone }),
    output: serialViewSchema,
    run: ({ id, reason }, context) =>
      shown(
        context,
        changeSerial(context, id, (part) => forceComplete(part, reason, context)),
      ),
  }),

  'serial.rework': command({
    route: 'POST /api/serials/:id/rework',
    onTheFloor: true,
    summary: 'Send a serial back to a step, or to another path of its job',
    role: 'supervisor',
    ...aSerial,
    input: object({
      id,
      targetStepIndex: index(),
      reason: text(MAX_TEXT_LENGTH),
      pathId: optionalText(),
      thenReturn: flag().optional().describe('With pathId: come back afterwards to the step that it left'),
      extraAttempts,
      ...bySomeone,
    }),
    output: serialViewSchema.extend({
      droppedSteps: z
        .array(z.object({ stepId: z.string(), stepName: z.string() }))
        .optional()
        .describe('With pathId: the required steps that it will now never do'),
    }),
    run({ id, pathId, ...order }, context) {
      const { paths } = context.store;
      const change = changeSerial(context, id, (part) =>
        rework(part, { ...order, to: paths.get(pathId ?? part.path.id) }, context),
      );
      const droppedSteps =
        pathId === undefined ? undefined : change.dropped.map(({ id, name }) => ({ stepId: id, stepName: name }));
      return { ...shown(context, change), droppedSteps };
    },
  }),
};
