import { z } from 'zod';
import { violationSchema } from '../tracking/limits.js';
import { eventIdSchema } from './event.js';

/** Each code's fixed number, for PLCs. Below 100 is a yes. 0 is never a verdict. */
export const VERDICT_NUMBERS = {
  READY: 1,
  STARTED: 2,
  ADVANCED: 3,
  COMPLETED: 4,
  DEFERRED_DONE: 5,
  RECORDED: 6,
  SIGNED_IN: 7,
  ARMED: 8,
  CERT_ATTACHED: 9,
  SCRAPPED: 10,
  SHIPPED: 11,
  COMPONENT_ADDED: 12,
  LOT_LOADED: 13,
  SIGNED_OUT: 14,
  FAILED: 100,
  UNKNOWN_SERIAL: 101,
  NOT_ON_ROUTE: 102,
  OUT_OF_ORDER: 103,
  ALREADY_DONE: 104,
  SERIAL_SCRAPPED: 105,
  SERIAL_COMPLETED: 106,
  ON_HOLD: 107,
  CERT_REQUIRED: 108,
  CERT_INVALID: 109,
  DEFERRED_OPEN: 110,
  NO_READ: 111,
  BAD_EVENT: 112,
  UNKNOWN_STATION: 113,
  STORAGE_FAILED: 114,
  COMMAND_LAPSED: 115,
  MEASUREMENT_REQUIRED: 116,
  ATTEMPTS_EXCEEDED: 117,
  TOO_EARLY: 118,
  TOO_LATE: 119,
  OPERATOR_REQUIRED: 120,
  NOT_QUALIFIED: 121,
  SECOND_PERSON_REQUIRED: 122,
  COMPONENT_REQUIRED: 123,
  WRONG_COMPONENT: 124,
  CLOCK_UNTRUSTED: 125,
  STATION_DOWN: 126,
  CALIBRATION_DUE: 127,
  NOT_FINISHED: 128,
  HANDED_OVER: 129,
  WITHDRAWN: 135,
} as const;
export type VerdictCode = keyof typeof VERDICT_NUMBERS;

export const isYes = (code: VerdictCode): boolean => VERDICT_NUMBERS[code] < VERDICT_NUMBERS.FAILED;

export const verdictSchema = z.object({
  station: z.string(),
  eventId: eventIdSchema.optional(),
  ok: z.boolean(),
  code: z.enum(Object.keys(VERDICT_NUMBERS) as [VerdictCode, ...VerdictCode[]]),
  codeNumber: z.int(),
  message: z.string(),
  serial: z.string().optional(),
  step: z.string().optional(),
  nextStep: z.string().optional(),
  violations: z.array(violationSchema).optional().describe('The measurements that were outside their limits'),
  blockedBy: z.string().optional().describe('For a carrier: the part that may not be worked'),
  failed: z.array(z.string()).optional().describe('For a carrier: the parts that failed'),
  seq: z.int().optional().describe('The last audit entry that the event wrote'),
  repeat: z.literal(true).optional(),
});
export type Verdict = z.output<typeof verdictSchema>;
