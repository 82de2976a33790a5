/** How many values of an ascending list are at most `limit`. */
export function countUpTo(values: Float64Array, limit: number, length = values.length): number {
  let low = 0;
  let high = length;
  while (low < high) {
    const middle = (low + high) >> 1;
    if (values[middle]! <= limit) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** When one machine can work. A task either pauses over breaks or must fit between two. */
export class Calendar {
  private readonly starts: Float64Array;
  private readonly ends: Float64Array;
  /** The working time from 0 to each break. */
  private readonly worked: Float64Array;
  /** For each break, the next one that has a longer stretch of work after it. */
  private readonly nextLonger: Int32Array;

  constructor(breaks: readonly (readonly [number, number])[]) {
    const merged: [number, number][] = [];
    for (const [start, end] of breaks.toSorted((a, b) => a[0] - b[0])) {
      const last = merged.at(-1);
      if (last && start <= last[1]) last[1] = Math.max(last[1], end);
      else merged.push([start, end]);
    }
    this.starts = Float64Array.from(merged, ([start]) => start);
    this.ends = Float64Array.from(merged, ([, end]) => end);
    this.worked = this.starts.slice();
    for (let i = 1; i < merged.length; i++) this.worked[i] = this.worked[i - 1]! + this.stretchAfter(i - 1);
    this.nextLonger = new Int32Array(merged.length);
    for (let i = merged.length - 2; i >= 0; i--) {
      let next = i + 1;
      while (this.stretchAfter(next) <= this.stretchAfter(i)) next = this.nextLonger[next]!;
      this.nextLonger[i] = next;
    }
  }

  private stretchAfter(index: number): number {
    return index + 1 < this.starts.length ? this.starts[index + 1]! - this.ends[index]! : Infinity;
  }

  private workedBy(time: number): number {
    const last = countUpTo(this.starts, time) - 1;
    return last < 0 ? time : this.worked[last]! + Math.max(0, time - this.ends[last]!);
  }

  /** The time at which `work` is done, counting `breaksPassed` breaks. */
  private timeOf(work: number, breaksPassed: number): number {
    return breaksPassed === 0 ? work : this.ends[breaksPassed - 1]! + work - this.worked[breaksPassed - 1]!;
  }

  /** How much of a stretch of time lies in breaks. */
  closedBetween(from: number, to: number): number {
    return to - from - (this.workedBy(to) - this.workedBy(from));
  }

  /** The start of the first break that ends after `time`. */
  nextBreak(time: number): number {
    const next = countUpTo(this.ends, time);
    return next < this.starts.length ? this.starts[next]! : Infinity;
  }

  earliestStart(ready: number, duration: number, pauses: boolean): number {
    const needed = pauses && duration > 0 ? 1 : duration;
    let next = countUpTo(this.ends, ready);
    if (next === this.starts.length || ready + needed <= this.starts[next]!) return ready;
    while (this.stretchAfter(next) < needed) next = this.nextLonger[next]!;
    return this.ends[next]!;
  }

  /** The end of a task that pauses over breaks. */
  pausedEnd(start: number, duration: number): number {
    if (duration === 0) return start;
    const work = this.workedBy(start) + duration;
    return this.timeOf(work, countUpTo(this.worked, work - 1));
  }

  /** The latest start that ends by `limit`; negative when there is none. */
  latestStart(limit: number, duration: number, pauses: boolean): number {
    if (pauses && duration > 0) {
      const work = this.workedBy(limit) - duration;
      return this.timeOf(work, countUpTo(this.worked, work));
    }
    let end = limit;
    for (let i = countUpTo(this.starts, limit - 1) - 1; i >= 0 && end - duration < this.ends[i]!; i--) {
      end = this.starts[i]!;
    }
    return end - duration;
  }
}
