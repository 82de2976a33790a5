import { z } from 'zod';
import { MAX_SERIAL_LENGTH, object, oneOf, optionalText, text } from '../fields.js';
import { MAX_COMPONENTS } from '../tracking/step-rules.js';
import type { Label } from './label.js';
import { MACHINE_STATES } from './machine-state.js';

export const MAX_MEASUREMENTS = 200;

const measurement = z.union(
  [
    z.number(),
    z.boolean(),
    z
      .string()
      .max(200)
      .refine((value) => value.isWellFormed()),
  ],
  {
    error: 'must be a finite number, true, false, or text of at most 200 characters',
  },
);

export const measurementsSchema = z
  .record(
    text(100),
    z.union([measurement, z.array(measurement).max(1000)], {
      error: 'must be a finite number, true, false, short text, or a list of them',
    }),
    {
      error: 'must be an object of named values',
    },
  )
  .refine((values) => Object.keys(values).length <= MAX_MEASUREMENTS, `must have at most ${MAX_MEASUREMENTS} values`);
export type Measurements = z.output<typeof measurementsSchema>;

export const eventIdSchema = z.union([z.int(), text(100)], { error: 'must be a whole number or short text' });
export type EventId = z.output<typeof eventIdSchema>;

export const MAX_CARRIED = 1000;

export const componentsSchema = z
  .array(
    z.union([object({ serial: text(MAX_SERIAL_LENGTH) }), object({ partNumber: text(), lot: text() })], {
      error: 'must have a serial, or a partNumber and a lot',
    }),
    { error: 'must be a list' },
  )
  .max(MAX_COMPONENTS, `must have at most ${MAX_COMPONENTS} items`);
export type Offered = z.output<typeof componentsSchema>[number];

export const resultsSchema = z
  .record(text(MAX_SERIAL_LENGTH), oneOf(['pass', 'fail']), { error: 'must be an object of results by serial' })
  .refine((results) => Object.keys(results).length <= MAX_CARRIED, `must name at most ${MAX_CARRIED} parts`);

const common = {
  id: eventIdSchema.optional(),
  userId: optionalText(),
  // Whatever form a device's clock gives it, it must not cost the event.
  at: z
    .union([text(100), z.number()])
    .optional()
    .catch(undefined)
    .describe("The device's own time. Recorded, and never judged by"),
};
const components = componentsSchema.optional();
const serial = text(MAX_SERIAL_LENGTH);
// A check or a start with a failed result is a mistake in the sender; a yes would hide it.
const noFailure = z.literal('pass', { error: 'belongs on a complete event' }).optional();

export const EVENT_TYPES = ['check', 'start', 'complete', 'state', 'ship'] as const;

export const eventSchema = z.discriminatedUnion(
  'type',
  [
    object({ type: z.literal('check'), serial, result: noFailure, components, ...common }),
    object({ type: z.literal('start'), serial, result: noFailure, components, ...common }),
    object({
      type: z.literal('complete'),
      serial,
      result: oneOf(['pass', 'fail']).optional(),
      measurements: measurementsSchema.optional(),
      reason: optionalText(),
      components,
      results: resultsSchema.optional().describe('For single parts of a carrier'),
      ...common,
    }),
    object({ type: z.literal('state'), state: oneOf(MACHINE_STATES), reason: optionalText(), ...common }),
    object({ type: z.literal('ship'), serial, result: noFailure, shipment: optionalText(), ...common }),
  ],
  {
    error: (issue) =>
      issue.code === 'invalid_union' ? `must be one of: ${EVENT_TYPES.join(', ')}` : 'must be a JSON object',
  },
);
export type StationEvent = z.output<typeof eventSchema>;

/** All that a device can tell a station, once its bytes are decoded. */
export type StationInput =
  | { kind: 'event'; event: StationEvent }
  /** `details` goes into the audit entry: the symbology, or the raw text where it differs from the serial. */
  | { kind: 'serial'; serial: string; label?: Label; details?: Record<string, string | boolean> }
  | { kind: 'user'; userId: string }
  | { kind: 'cert'; certId: string }
  | { kind: 'lot'; partNumber: string; lot: string }
  | { kind: 'scrap'; reason: string }
  | { kind: 'unreadable'; code: 'NO_READ' | 'BAD_EVENT'; problem: string; raw: string; eventId?: EventId };
