// One value against one limit. It imports no code, so that a station's screen can ask it too.
import type { Limit } from './step-rules.js';

/** Undefined for a value that cannot be compared, such as the text `NaN`. */
export function meets({ min, max, equals }: Limit, value: number | boolean | string): boolean | undefined {
  if (typeof equals === 'string') return typeof value === 'boolean' ? undefined : String(value).trim() === equals;
  // A PLC sends a bit as 0 or 1.
  if (typeof equals === 'boolean')
    return typeof value === 'boolean' || value === 0 || value === 1 ? Boolean(value) === equals : undefined;
  if (typeof value !== 'number') return undefined;
  return value >= (min ?? value) && value <= (max ?? value) && value === (equals ?? value);
}
