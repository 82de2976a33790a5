// Input fields that several commands share.
import { z } from 'zod';
import { endOf, flag, list, MAX_BATCH, MAX_SERIAL_LENGTH, moment, optionalText, text } from '../../domain/fields.js';

export const id = text();
export const success = z.object({ success: z.literal(true) });

/** Whoever acts, where the documented route lets the caller leave it out. */
export const byAnyone = { userId: optionalText() };
export const bySomeone = { userId: text() };

/** An id of the caller's choosing. It stands in topics and URLs, so it holds nothing that means something there. */
export const ownId = z
  .string({ error: 'must be text' })
  .regex(/^[A-Za-z0-9][A-Za-z0-9._-]{0,63}$/, 'must be 1 to 64 letters, digits, dots, dashes or underscores')
  .optional()
  .describe('An id of your own, in place of a generated one');

export const serialIds = list(text(MAX_SERIAL_LENGTH)).transform((ids) => [...new Set(ids)]);

/** A query string has only text. */
export const wholeNumber = (min: number, max = Number.MAX_SAFE_INTEGER) =>
  z.preprocess(
    (value) => (typeof value === 'string' && /^-?\d+$/.test(value) ? Number(value) : value),
    z.int({ error: 'must be a whole number' }).min(min, `must be at least ${min}`).max(max, `must be at most ${max}`),
  );

export const queryFlag = z.preprocess(
  (value) => (value === 'true' || value === 'false' ? value === 'true' : value),
  flag(),
);

export const paging = { limit: wholeNumber(0).optional(), offset: wholeNumber(0).optional() };
export const boundedPaging = { ...paging, limit: wholeNumber(0, MAX_BATCH).default(100) };

/** In a query string, the + of an offset arrives as a space. */
const queryMoment = z.preprocess(
  (value) => (typeof value === 'string' ? value.replace(/ (?=\d\d:\d\d$)/, '+') : value),
  moment(),
);
const LAST_PRINTABLE_MS = Date.parse('9999-12-31T23:59:59.999Z');
const asTimestamp = (ms: number): string => new Date(Math.min(ms, LAST_PRINTABLE_MS)).toISOString();

/** Both ends count, and a bare date covers its whole day in UTC. They come out as audit timestamps are written. */
export const period = {
  from: queryMoment.transform((value) => asTimestamp(Date.parse(value))).optional(),
  to: queryMoment.transform((value) => asTimestamp(endOf(value))).optional(),
};

/** Drops the fields that were left out, so that spreading the rest keeps their old values. */
export const given = <T extends object>(fields: T): { [Key in keyof T]?: Exclude<T[Key], undefined> } =>
  Object.fromEntries(Object.entries(fields).filter(([, value]) => value !== undefined)) as never;

export const containing = (needle: string | undefined, ...texts: (string | undefined)[]): boolean =>
  needle === undefined || texts.some((candidate) => candidate?.toLowerCase().includes(needle.toLowerCase()));
