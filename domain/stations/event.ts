import { z } from 'zod';
import { MAX_SERIAL_LENGTH, object, oneOf, optionalText, text } from '../fields.js';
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

const common = { id: eventIdSchema.optional(), userId: optionalText() };
const serial = text(MAX_SERIAL_LENGTH);
// A check or a start with a failed result is a mistake in the sender; a yes would hide it.
const noFailure = z.literal('pass', { error: 'belongs on a complete event' }).optional();

export const EVENT_TYPES = ['check', 'start', 'complete', 'state'] as const;

export const eventSchema = z.discriminatedUnion(
  'type',
  [
    object({ type: z.literal('check'), serial, result: noFailure, ...common }),
    object({ type: z.literal('start'), serial, result: noFailure, ...common }),
    object({
      type: z.literal('complete'),
      serial,
      result: oneOf(['pass', 'fail']).optional(),
      measurements: measurementsSchema.optional(),
      reason: optionalText(),
      ...common,
    }),
    object({ type: z.literal('state'), state: oneOf(MACHINE_STATES), reason: optionalText(), ...common }),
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
  | { kind: 'scrap'; reason: string }
  | { kind: 'unreadable'; code: 'NO_READ' | 'BAD_EVENT'; problem: string; raw: string; eventId?: EventId };
