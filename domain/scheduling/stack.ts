// Bars that share a row of a chart, such as the parts of a batch or the tasks of a crew. The pages use it too.

export interface Bar {
  start: number;
  end: number;
  amount: number;
}

/** From the first level up to, but not including, the second. */
export type Band = [from: number, to: number];

/** Gives each bar the lowest levels that are free at its start. They may be in several bands. */
export function stack<T extends Bar>(bars: readonly T[]): { bands: Map<T, Band[]>; levels: number } {
  const bands = new Map<T, Band[]>();
  let taken: { band: Band; until: number }[] = [];
  let levels = 0;
  for (const bar of bars.toSorted((a, b) => a.start - b.start || b.amount - a.amount)) {
    taken = taken.filter(({ until }) => until > bar.start).sort((a, b) => a.band[0] - b.band[0]);
    const own: Band[] = [];
    let wanted = bar.amount;
    let level = 0;
    for (const [from, to] of [...taken.map(({ band }) => band), [Infinity, Infinity] as Band]) {
      const size = Math.min(wanted, from - level);
      if (size > 0) own.push([level, level + size]);
      wanted -= size;
      level = to;
    }
    for (const band of own) taken.push({ band, until: bar.end });
    levels = Math.max(levels, own.at(-1)?.[1] ?? 0);
    bands.set(bar, own);
  }
  return { bands, levels };
}
