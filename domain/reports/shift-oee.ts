// One station's OEE for each shift, in one pass over its entries.
import type { AuditEntry } from '../audit/entry.js';
import type { MachineState } from '../stations/machine-state.js';
import { type Oee, OeeTally } from '../stations/oee.js';
import type { OeeReader } from '../stations/oee-entries.js';
import type { Shift } from '../stations/shifts.js';

export class ShiftOee {
  readonly #shifts: readonly Shift[];
  readonly #readerOf: (tally: OeeTally) => OeeReader;
  readonly #begun: { shift: Shift; reader: OeeReader }[] = [];
  /** Shifts may overlap. */
  #open: { shift: Shift; reader: OeeReader }[] = [];
  #state: MachineState | undefined;

  /** `shifts` are in the order of their starts. */
  constructor(shifts: readonly Shift[], atStart: MachineState | undefined, readerOf: (tally: OeeTally) => OeeReader) {
    this.#shifts = shifts;
    this.#state = atStart;
    this.#readerOf = readerOf;
  }

  /** A part that ends on the stroke of a change of shift was made by the earlier one. */
  read(entry: AuditEntry): void {
    const at = Date.parse(entry.timestamp);
    this.#beginBefore(at);
    this.#open = this.#open.filter(({ shift }) => at <= shift.end);
    for (const { reader } of this.#open) reader.read(entry);
    this.#state = entry.machineState ?? this.#state;
  }

  result(): { shift: Shift; figures: Oee }[] {
    this.#beginBefore(Number.POSITIVE_INFINITY);
    return this.#begun.map(({ shift, reader }) => ({ shift, figures: reader.result() }));
  }

  #beginBefore(at: number): void {
    for (;;) {
      const shift = this.#shifts[this.#begun.length];
      if (!shift || shift.start >= at) return;
      const begun = { shift, reader: this.#readerOf(new OeeTally(shift, shift.working, this.#state)) };
      this.#begun.push(begun);
      this.#open.push(begun);
    }
  }
}
