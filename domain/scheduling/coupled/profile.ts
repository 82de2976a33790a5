import { countUpTo } from '../calendar.js';

/** How much of one resource is in use over time. Neighbouring stretches never have the same amount. */
export class Profile {
  /** Stretch i lasts from `time[i]` to `time[i + 1]`. The last one, in which nothing is used, never ends. */
  private time = new Float64Array(16);
  private used = new Float64Array(16);
  private size = 1;

  constructor(private readonly capacity: number) {
    this.time[0] = -1;
  }

  get lastEnd(): number {
    return this.time[this.size - 1]!;
  }

  /** `from` if the amount is free until `to`. Otherwise a later time, before which no such stretch starts. */
  roomFrom(from: number, to: number, amount: number): number {
    if (from === to) return from;
    const { time, used } = this;
    const last = this.size - 1;
    const most = this.capacity - amount;
    let at = countUpTo(time, from, last + 1) - 1;
    for (; at < last && time[at]! < to; at++) if (used[at]! > most) return time[at + 1]!;
    return from;
  }

  /** A negative amount gives back what was taken. */
  add(from: number, to: number, amount: number): void {
    if (from === to || amount === 0) return;
    const first = this.split(countUpTo(this.time, from, this.size) - 1, from);
    let at = first;
    while (at + 1 < this.size && this.time[at + 1]! <= to) at++;
    const last = this.split(at, to);
    for (at = first; at < last; at++) this.used[at]! += amount;
    this.mergeAt(last);
    this.mergeAt(first);
  }

  /** The stretch that starts at `moment`, which lies in stretch `at`. */
  private split(at: number, moment: number): number {
    if (this.time[at] === moment) return at;
    if (this.size === this.time.length) {
      this.time = Float64Array.from([...this.time, ...this.time]);
      this.used = Float64Array.from([...this.used, ...this.used]);
    }
    const { time, used } = this;
    for (let i = this.size++; i > at; i--) {
      time[i] = time[i - 1]!;
      used[i] = used[i - 1]!;
    }
    time[at + 1] = moment;
    return at + 1;
  }

  private mergeAt(at: number): void {
    const { time, used } = this;
    if (used[at] !== used[at - 1]) return;
    for (let i = at, last = --this.size; i < last; i++) {
      time[i] = time[i + 1]!;
      used[i] = used[i + 1]!;
    }
  }
}
