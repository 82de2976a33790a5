import { countUpTo } from '../calendar.js';
import { NONE } from '../modes.js';
import type { Shop } from '../shop.js';

/** One machine's runs in order of time. A run is a task, or a batch, and is known by the mode that opened it. */
export class Lane {
  readonly start: Float64Array;
  readonly end: Float64Array;
  readonly opener: Int32Array;
  readonly hasSetups: boolean;
  size = 0;

  constructor(
    private readonly shop: Shop,
    private readonly machine: number,
    mostRuns: number,
  ) {
    this.start = new Float64Array(mostRuns);
    this.end = new Float64Array(mostRuns);
    this.opener = new Int32Array(mostRuns);
    this.hasSetups = shop.setups.matterOn(machine);
  }

  /** The place of the first run that ends after `time`. */
  placeAt(time: number): number {
    return countUpTo(this.end, time, this.size);
  }

  freeBefore(place: number): number {
    return place === 0 ? 0 : this.end[place - 1]!;
  }

  private toolOf(mode: number): number {
    return this.shop.setups.toolOf[this.shop.modes.task[mode]!]!;
  }

  private mountedBefore(place: number): number {
    for (let at = place - 1; at >= 0; at--) {
      const tool = this.toolOf(this.opener[at]!);
      if (tool !== NONE) return tool;
    }
    return this.shop.setups.initialTool[this.machine]!;
  }

  /** The setup of a mode that comes right after the first `place` runs. */
  setupAt(place: number, mode: number): number {
    if (!this.hasSetups) return 0;
    const { setups, fixed, modes } = this.shop;
    if (place === 0 && fixed[modes.task[mode]!] === 1) return 0;
    const tool = this.toolOf(mode);
    const mounted = tool === NONE ? NONE : this.mountedBefore(place);
    return setups.between(this.machine, place === 0 ? NONE : this.opener[place - 1]!, mounted, mode, tool);
  }

  /** Whether a mode that ends at `end` leaves the runs from `place` on their setups. */
  fitsBefore(place: number, mode: number, end: number): boolean {
    if (place === this.size) return true;
    if (!this.hasSetups) return end <= this.start[place]!;
    const own = this.toolOf(mode);
    const mounted = own === NONE ? this.mountedBefore(place) : own;
    // Runs without a tool pass the mounted one on, so the first run with a tool is the last to notice.
    for (let at = place; at < this.size; at++) {
      const next = this.opener[at]!;
      const tool = this.toolOf(next);
      const setup = this.shop.setups.between(
        this.machine,
        at === place ? mode : this.opener[at - 1]!,
        mounted,
        next,
        tool,
      );
      if ((at === place ? end : this.end[at - 1]!) + setup > this.start[at]!) return false;
      if (tool !== NONE || own === NONE) break;
    }
    return true;
  }

  insert(place: number, mode: number, from: number, to: number): void {
    const { start, end, opener } = this;
    for (let at = this.size++; at > place; at--) {
      start[at] = start[at - 1]!;
      end[at] = end[at - 1]!;
      opener[at] = opener[at - 1]!;
    }
    start[place] = from;
    end[place] = to;
    opener[place] = mode;
  }

  remove(place: number): void {
    const { start, end, opener } = this;
    for (let at = place, last = --this.size; at < last; at++) {
      start[at] = start[at + 1]!;
      end[at] = end[at + 1]!;
      opener[at] = opener[at + 1]!;
    }
  }
}
