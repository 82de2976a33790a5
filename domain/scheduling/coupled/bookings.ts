import { NONE } from '../modes.js';
import type { Shop } from '../shop.js';
import { endFrom, heldUntil, startFrom } from '../timetable.js';
import { batchStartFrom } from './batch.js';
import { Lane } from './lane.js';
import { Profile } from './profile.js';

/** Time that a task takes is lost to those behind it, so this share of it counts again when modes are compared. */
const TIME_TAKEN = 0.5;
/** Outweighs any time: a mode that comes too late is the last resort. */
const TOO_LATE = 2 ** 45;

/** Machines and resources over time. A task is booked into the first gap that takes it; the last booked is freed first. */
export class Bookings {
  readonly mode: Int32Array;
  readonly start: Float64Array;
  readonly end: Float64Array;
  readonly lanes: Lane[];
  /** By task: the next of its batch. The task that opened the batch heads the list. */
  readonly mate: Int32Array;
  private readonly profiles: Profile[];
  /** By task: its run's place in the lane at the time of booking. */
  private readonly place: Int32Array;
  private readonly batchSize: Int32Array;
  /** By use: what it took. In a batch that may be less than its amount. */
  private readonly taken: Float64Array;
  /** The best offer for the task in hand. */
  private readonly offer = { score: 0.5, mode: 0, place: 0, start: 0.5, end: 0.5, joins: false, latestStart: 0.5 };
  /** Counts the gaps that were looked at. */
  work = 0;

  constructor(private readonly shop: Shop) {
    const { taskCount, modes } = shop;
    this.mode = new Int32Array(taskCount);
    this.start = new Float64Array(taskCount);
    this.end = new Float64Array(taskCount);
    this.mate = new Int32Array(taskCount).fill(NONE);
    this.place = new Int32Array(taskCount);
    this.batchSize = new Int32Array(taskCount);
    this.taken = new Float64Array(modes.amount.length);
    const counts = new Int32Array(shop.machineCount);
    for (const machine of modes.machine) if (machine !== NONE) counts[machine]!++;
    this.lanes = Array.from(counts, (count, machine) => new Lane(shop, machine, count));
    this.profiles = Array.from(shop.capacity, (capacity) => new Profile(capacity));
  }

  /** From here on, nothing is booked. */
  lastEnd(): number {
    const onMachines = this.lanes.reduce((last, lane) => Math.max(last, lane.freeBefore(lane.size)), 0);
    return this.profiles.reduce((last, { lastEnd }) => Math.max(last, lastEnd), onMachines);
  }

  /**
   * Books a task from `ready`, to end no sooner than `hold`, in mode `only` or else in the best. It opens a batch no
   * sooner than `opensAt`.
   */
  book(task: number, only: number, ready: number, latestStart: number, hold: number, opensAt: number): void {
    const { shop, offer } = this;
    const { modes } = shop;
    offer.score = Infinity;
    offer.latestStart = latestStart;
    const stop = only === NONE ? modes.first[task + 1]! : only + 1;
    for (let mode = only === NONE ? modes.first[task]! : only; mode < stop; mode++) {
      const machine = modes.machine[mode]!;
      const batches = machine !== NONE && shop.batchCapacity[machine]! > 1;
      this.offerGap(mode, heldUntil(shop, mode, batches ? Math.max(ready, opensAt) : ready, hold));
      if (batches) this.offerBatch(mode, ready, hold);
    }
    this.accept(task);
  }

  /** Books a fixed task in its first mode that fits. False if none does; it is then not booked. */
  bookFixed(task: number): boolean {
    const { shop, offer } = this;
    const { modes } = shop;
    const start = shop.release[task]!;
    offer.score = Infinity;
    offer.latestStart = start;
    for (let mode = modes.first[task]!; mode < modes.first[task + 1]!; mode++) {
      const end = endFrom(shop, mode, start);
      const lane = this.lanes[modes.machine[mode]!];
      const place = lane?.placeAt(start) ?? 0;
      // Setups are left aside, since a task that comes between two fixed ones may shorten theirs.
      const free = !lane || place === lane.size || end <= lane.start[place]!;
      if (free && this.roomFrom(mode, start, end, NONE) === start)
        this.consider(mode, place, start, end, end - start, false);
      if (shop.batchCapacity[modes.machine[mode]!]! > 1) this.offerBatch(mode, start, 0);
    }
    const fits = offer.score < Infinity && offer.start === start;
    if (fits) this.accept(task);
    return fits;
  }

  free(task: number): void {
    const { modes } = this.shop;
    const mode = this.mode[task]!;
    for (let use = modes.firstUse[mode]!; use < modes.firstUse[mode + 1]!; use++) {
      this.profiles[modes.resource[use]!]!.add(this.start[task]!, this.end[task]!, -this.taken[use]!);
    }
    const machine = modes.machine[mode]!;
    if (machine === NONE) return;
    const lane = this.lanes[machine]!;
    const opener = modes.task[lane.opener[this.place[task]!]!]!;
    if (opener === task) lane.remove(this.place[task]!);
    else {
      this.mate[opener] = this.mate[task]!;
      this.batchSize[opener]!--;
    }
  }

  /** What a use adds to the batch that `opener` heads, or takes on its own. */
  private extra(use: number, opener: number): number {
    const { modes, perBatch } = this.shop;
    const resource = modes.resource[use]!;
    let amount = modes.amount[use]!;
    if (opener === NONE || perBatch[resource] === 0) return amount;
    for (let task = opener; task !== NONE && amount > 0; task = this.mate[task]!) {
      const mode = this.mode[task]!;
      for (let other = modes.firstUse[mode]!; other < modes.firstUse[mode + 1]!; other++) {
        if (modes.resource[other] === resource) amount -= this.taken[other]!;
      }
    }
    return Math.max(0, amount);
  }

  private roomFrom(mode: number, start: number, end: number, opener: number): number {
    const { modes } = this.shop;
    for (let use = modes.firstUse[mode]!; use < modes.firstUse[mode + 1]!; use++) {
      const from = this.profiles[modes.resource[use]!]!.roomFrom(start, end, this.extra(use, opener));
      if (from > start) return from;
    }
    return start;
  }

  private offerGap(mode: number, ready: number): void {
    const { shop } = this;
    const machine = shop.modes.machine[mode]!;
    const duration = shop.modes.duration[mode]!;
    const lane = machine === NONE ? undefined : this.lanes[machine]!;
    let place = lane === undefined ? 0 : lane.placeAt(ready);
    for (let from = ready; ; this.work++) {
      let setup = 0;
      let earliest = from;
      if (lane !== undefined) {
        const { start, end, size } = lane;
        for (; place < size && from + duration > start[place]!; place++) if (end[place]! > from) from = end[place]!;
        setup = lane.setupAt(place, mode);
        earliest = Math.max(from, lane.freeBefore(place) + setup);
      }
      if (from + duration >= this.offer.score) return;
      const start = startFrom(shop, mode, earliest);
      const end = endFrom(shop, mode, start);
      if (lane !== undefined && !lane.fitsBefore(place, mode, end)) {
        from = Math.max(from, lane.end[place++]!);
        continue;
      }
      const room = this.roomFrom(mode, start, end, NONE);
      if (room === start) {
        this.consider(mode, place, start, end, duration + setup, false);
        return;
      }
      from = room;
    }
  }

  /** A batch never grows longer, as what follows its tasks may be booked already. */
  private offerBatch(mode: number, ready: number, hold: number): void {
    const { shop } = this;
    const { modes, setups } = shop;
    const machine = modes.machine[mode]!;
    const lane = this.lanes[machine]!;
    const tool = setups.toolOf[modes.task[mode]!];
    for (let place = lane.placeAt(ready); place < lane.size && lane.end[place]! <= this.offer.score; place++) {
      const opener = modes.task[lane.opener[place]!]!;
      if (this.batchSize[opener] === shop.batchCapacity[machine] || setups.toolOf[opener] !== tool) continue;
      const start = lane.start[place]!;
      const end = lane.end[place]!;
      if (start < ready || end < hold || start === end || endFrom(shop, mode, start) > end) continue;
      if (batchStartFrom(shop, mode, start, end) > start || this.roomFrom(mode, start, end, opener) > start) continue;
      this.consider(mode, place, start, end, 0, true);
      return;
    }
  }

  private consider(mode: number, place: number, start: number, end: number, taken: number, joins: boolean): void {
    const { offer } = this;
    const late = start > offer.latestStart || end > this.shop.modes.deadline[mode]!;
    const score = end + TIME_TAKEN * taken + (late ? TOO_LATE : 0);
    if (score >= offer.score) return;
    offer.score = score;
    offer.mode = mode;
    offer.place = place;
    offer.start = start;
    offer.end = end;
    offer.joins = joins;
  }

  private accept(task: number): void {
    const { modes } = this.shop;
    const { mode, place, start, end, joins } = this.offer;
    const machine = modes.machine[mode]!;
    const opener = joins ? modes.task[this.lanes[machine]!.opener[place]!]! : NONE;
    for (let use = modes.firstUse[mode]!; use < modes.firstUse[mode + 1]!; use++) {
      this.taken[use] = this.extra(use, opener);
      this.profiles[modes.resource[use]!]!.add(start, end, this.taken[use]!);
    }
    this.mode[task] = mode;
    this.start[task] = start;
    this.end[task] = end;
    this.place[task] = place;
    this.work += 2;
    if (joins) {
      this.mate[task] = this.mate[opener]!;
      this.mate[opener] = task;
      this.batchSize[opener]!++;
      return;
    }
    this.mate[task] = NONE;
    this.batchSize[task] = 1;
    if (machine !== NONE) this.lanes[machine]!.insert(place, mode, start, end);
  }
}
