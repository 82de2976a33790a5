// Reads one station's audit entries as outages.
import type { AuditEntry } from '../audit/entry.js';
import type { MachineState } from '../stations/machine-state.js';
import type { Interval } from '../stations/shifts.js';
import { NO_REASON } from './outcomes.js';

export interface Condition {
  state: MachineState;
  reason?: string;
}

export function conditionIn({ machineState: state, metadata }: AuditEntry): Condition | undefined {
  return state && { state, reason: typeof metadata?.reason === 'string' ? metadata.reason : undefined };
}

/** The station screen writes "Tooling: blade". What follows the colon is detail. */
const causeOf = (condition: Condition | undefined): string | undefined =>
  condition?.state === 'outage' ? condition.reason?.split(': ')[0] || NO_REASON : undefined;

export class OutageReader {
  readonly #counted: readonly Interval[];
  readonly #take: (cause: string, seconds: number) => void;
  #cause: string | undefined;
  #since = Number.NEGATIVE_INFINITY;
  #now = Number.NEGATIVE_INFINITY;

  /** Only time within `counted` is downtime. */
  constructor(
    counted: readonly Interval[],
    atStart: Condition | undefined,
    take: (cause: string, seconds: number) => void,
  ) {
    this.#counted = counted;
    this.#cause = causeOf(atStart);
    this.#take = take;
  }

  read(entry: AuditEntry): void {
    const condition = conditionIn(entry);
    if (!condition) return;
    // As for OEE, a clock that was set back cannot count a second twice.
    this.#now = Math.max(this.#now, Date.parse(entry.timestamp));
    // A PLC may say the same again and again.
    if (causeOf(condition) !== this.#cause) this.#change(causeOf(condition), this.#now);
  }

  /** An outage that is still open counts to the period's end. */
  end(): void {
    this.#change(undefined, Number.POSITIVE_INFINITY);
  }

  #change(cause: string | undefined, at: number): void {
    if (this.#cause !== undefined) {
      let ms = 0;
      for (const { start, end } of this.#counted) ms += Math.max(0, Math.min(at, end) - Math.max(this.#since, start));
      if (ms > 0) this.#take(this.#cause, ms / 1000);
    }
    this.#cause = cause;
    this.#since = at;
  }
}
