// Causes, the largest first, with their running share.
import { z } from 'zod';
import { nameKey } from '../tracking/path.js';

/** Reasons are free text, and a device may put a counter in each. */
export const MAX_CAUSES = 1000;
const THE_REST = 'All others';

export const paretoRowSchema = z.object({
  name: z.string(),
  count: z.int(),
  share: z.number(),
  cumulativeShare: z.number(),
});
type Ranked = z.output<typeof paretoRowSchema> & { amount: number };

export class Pareto {
  readonly #causes = new Map<string, { name: string; count: number; amount: number }>();
  readonly #rest = { name: THE_REST, count: 0, amount: 0 };

  /** Causes are ranked by the sum of their `amount`. */
  add(name: string, amount = 1): void {
    const key = nameKey(name);
    if (!this.#causes.has(key) && this.#causes.size < MAX_CAUSES) this.#causes.set(key, { name, count: 0, amount: 0 });
    const cause = this.#causes.get(key) ?? this.#rest;
    cause.count++;
    cause.amount += amount;
  }

  result(): { count: number; amount: number; rows: Ranked[] } {
    const causes = [...this.#causes.values()].sort((a, b) => b.amount - a.amount);
    if (this.#rest.count > 0) causes.push(this.#rest);
    const amount = causes.reduce((sum, cause) => sum + cause.amount, 0);
    let sofar = 0;
    const rows = causes.map((cause) => {
      sofar += cause.amount;
      return { ...cause, share: cause.amount / amount, cumulativeShare: sofar / amount };
    });
    return { count: causes.reduce((sum, cause) => sum + cause.count, 0), amount, rows };
  }
}
