import { Refusal, type RefusalCode } from '../../domain/refusal.js';

/** A refusal on its way out of a command. Throwing it undoes all that the command did. */
export class Refused extends Error {
  override name = 'Refused';
  readonly code: RefusalCode;
  readonly statusCode: number;
  readonly details: Refusal['details'];

  constructor({ code, message, statusCode, details }: Pick<Refusal, 'code' | 'message' | 'statusCode' | 'details'>) {
    super(message);
    this.code = code;
    this.statusCode = statusCode;
    this.details = details;
  }
}

/** A no that undoes nothing: what led to it, such as a failed measurement, stays on record. */
export class RefusedOnRecord extends Refused {}

export function refuse(refusal: Refusal): never {
  throw new Refused(refusal);
}

/** What a rule decided, unless it refused. */
export const accepted = <T>(outcome: T | Refusal): T => (outcome instanceof Refusal ? refuse(outcome) : outcome);
