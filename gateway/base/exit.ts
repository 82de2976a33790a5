import { ConfigError } from '../../config/error.js';
import { Refused } from './refused.js';

export const EXIT_FAILED = 1;
export const EXIT_BAD_INPUT = 2;

/** Bad usage or input: the command prints the message alone and exits with 2. */
export class UsageError extends Error {}

export function exitCodeOf(error: unknown): number {
  const badRequest = error instanceof Refused && error.statusCode === 400;
  return badRequest || error instanceof UsageError || error instanceof ConfigError ? EXIT_BAD_INPUT : EXIT_FAILED;
}
