// Field schemas shared by every command. A message that starts in lower case is a predicate: `describeIssue` puts the
// field's name in front of it.
import { z } from 'zod';

export const MAX_NAME_LENGTH = 200;
export const MAX_TEXT_LENGTH = 4000;
export const MAX_SERIAL_LENGTH = 100;
export const MAX_BATCH = 10_000;

const missingOr = (problem: string) => (issue: { input?: unknown }) =>
  issue.input === undefined || issue.input === null ? 'is required' : problem;

/** Trimmed text that may be empty. */
export const looseText = (max = MAX_NAME_LENGTH) =>
  z
    .string({ error: 'is required' })
    .trim()
    .max(max, `must be at most ${max} characters`)
    .refine((value) => value.isWellFormed(), 'must be valid Unicode');

export const text = (max = MAX_NAME_LENGTH) => looseText(max).min(1, 'is required');

/** Text that may be left out. Null and blank text count as left out. */
export const optionalText = (max = MAX_NAME_LENGTH) =>
  z
    .string({ error: 'must be text' })
    .trim()
    .max(max, `must be at most ${max} characters`)
    .refine((value) => value.isWellFormed(), 'must be valid Unicode')
    .nullish()
    .transform((value) => value || undefined)
    .optional();

export const count = (max = 1_000_000_000, notPositive = 'must be greater than zero', missing = notPositive) =>
  z
    .number({ error: (issue) => (issue.input === undefined || issue.input === null ? missing : notPositive) })
    .gt(0, notPositive)
    .int('must be a whole number')
    .max(max, `must be at most ${max}`);

export const index = () => z.number({ error: missingOr('must be a whole number') }).int('must be a whole number');

export const gatewayId = () =>
  z.string({ error: missingOr('must be text') }).regex(/^[A-Za-z0-9][A-Za-z0-9._-]{0,63}$/, "must be a gateway's id");

export const flag = () => z.boolean({ error: 'must be true or false' });

export const oneOf = <const T extends readonly [string, ...string[]]>(values: T) =>
  z.enum(values, { error: `must be one of: ${values.join(', ')}` });

export const list = <T extends z.ZodType>(item: T, max = MAX_BATCH, empty = 'must have at least one item') =>
  z.array(item, { error: empty }).min(1, empty).max(max, `must have at most ${max} items`);

export const object = <T extends z.ZodRawShape>(shape: T) => z.object(shape, { error: 'must be an object' });

/** A date, or a time with its offset. A time without one would mean different things on different boxes. */
export const moment = () =>
  z.union([z.iso.date(), z.iso.datetime({ offset: true })], {
    error: 'must be an ISO 8601 date or time, such as 2026-01-31 or 2026-01-31T14:30:00Z',
  });

const DAY_MS = 86_400_000;
/** The last millisecond that a `moment` covers: a bare date lasts until the end of that day, in UTC. */
export const endOf = (value: string): number => Date.parse(value) + (value.includes('T') ? 0 : DAY_MS - 1);

export function fieldName(path: readonly PropertyKey[]): string {
  return path.reduce<string>((name, key) => {
    if (typeof key === 'number') return `${name}[${key}]`;
    return name === '' ? String(key) : `${name}.${String(key)}`;
  }, '');
}

export function describeIssue(issue: z.core.$ZodIssue, whole = 'The request'): string {
  const field = fieldName(issue.path) || whole;
  if (/^[a-z]/.test(issue.message)) return `${field} ${issue.message}`;
  // Zod's own sentences do not name their field. Ours are documented word for word.
  return /^(Invalid|Too|Unrecognized) /.test(issue.message) ? `${field}: ${issue.message}` : issue.message;
}
