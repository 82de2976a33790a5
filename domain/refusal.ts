import type { VerdictCode } from './stations/verdict.js';

export type RefusalCode =
  | VerdictCode
  | 'BAD_REQUEST'
  | 'NOT_FOUND'
  | 'ALREADY_EXISTS'
  | 'IN_USE'
  | 'ROUTE_IN_USE'
  | 'NOT_ALLOWED'
  | 'STEP_MISMATCH'
  | 'KEY_REUSED'
  | 'TOO_LARGE'
  | 'UNKNOWN_COMMAND'
  | 'UNAUTHORIZED'
  | 'FORBIDDEN'
  | 'BUSY'
  | 'FILE_DAMAGED'
  | 'PLANNER_FAILED'
  | 'BACKUP_FAILED'
  | 'INTERNAL';

/** A rule's no. It is returned, never thrown, and is also the body of an HTTP error. */
export class Refusal {
  constructor(
    readonly code: RefusalCode,
    readonly message: string,
    readonly statusCode = 400,
    /** Further fields of the error, such as `violations`. */
    readonly details?: Record<string, unknown>,
  ) {}
}

export const badRequest = (message: string): Refusal => new Refusal('BAD_REQUEST', message);
export const notAllowed = (message: string): Refusal => new Refusal('NOT_ALLOWED', message);

export function notFound(kind: string, id: string): Refusal {
  const code = kind === 'Serial' || kind === 'SerialNumber' ? 'UNKNOWN_SERIAL' : 'NOT_FOUND';
  return new Refusal(code, `${kind} not found: ${id}`, 404);
}

export const alreadyExists = (kind: string, id: string): Refusal =>
  new Refusal('ALREADY_EXISTS', `${kind} already exists: ${id}`);
