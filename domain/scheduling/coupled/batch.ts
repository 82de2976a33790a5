import type { Shop } from '../shop.js';

/** The first time from `start` at which a mode's breaks might let it lie in a batch that ends at `end`. */
export function batchStartFrom(shop: Shop, mode: number, start: number, end: number): number {
  const calendar = shop.modeCalendars[mode];
  const task = shop.modes.task[mode]!;
  if (calendar === undefined || shop.fixed[task] === 1) return start;
  const nextBreak = calendar.nextBreak(start);
  const clear = shop.pauses[task] === 1 ? nextBreak > start : nextBreak >= end;
  return clear ? start : calendar.earliestStart(Math.max(start, nextBreak), 1, true);
}
