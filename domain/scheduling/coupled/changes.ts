import { NONE } from '../modes.js';
import type { Random } from '../random.js';
import type { Shop } from '../shop.js';
import type { Bundles } from './bundles.js';
import { type Recipe, sortList } from './recipe.js';

/** How often each kind of change is tried: a task's own choices; then a job rather than a bundle; then a swap of jobs. */
const SHARE = { choices: 0.25, job: 0.6, swap: 0.5 };

/** Small random changes to a recipe. */
export class Changes {
  /** By bundle: its place in the list, and where it is to go. */
  private readonly places: Int32Array;
  private readonly keys: Float64Array;
  private readonly batches: Uint8Array;

  constructor(
    private readonly shop: Shop,
    private readonly bundles: Bundles,
    private readonly random: Random,
  ) {
    this.places = new Int32Array(bundles.count);
    this.keys = new Float64Array(bundles.count);
    this.batches = new Uint8Array(shop.taskCount);
    for (const [mode, machine] of shop.modes.machine.entries()) {
      if (shop.batchCapacity[machine]! > 1) this.batches[shop.modes.task[mode]!] = 1;
    }
  }

  /** Changes `recipe`, a copy of `from`, near one place of its list. Returns the first place that must be booked anew. */
  apply(recipe: Recipe, from: Recipe, place: number): number {
    const { shop, bundles, random } = this;
    const bundle = recipe.list[place]!;
    const member = random.between(bundles.first[bundle]!, bundles.first[bundle + 1]! - 1);
    const task = recipe.members[member]!;
    if (random.next() < SHARE.choices && this.changeChoice(recipe, task, member)) return place;

    const draw = random.next();
    const job = shop.jobOf[task]!;
    const distance = this.distance();
    if (shop.jobCount === 1 || draw > SHARE.job) this.shift(recipe.list, NONE, bundle, distance);
    else {
      const other = recipe.list[Math.max(0, Math.min(bundles.count - 1, place + distance))]!;
      this.shift(recipe.list, job, bundle, distance);
      if (random.next() < SHARE.swap)
        this.shift(recipe.list, shop.jobOf[bundles.tasks[bundles.first[other]!]!]!, other, -distance);
    }
    let first = 0;
    while (first < bundles.count && recipe.list[first] === from.list[first]) first++;
    return first;
  }

  /** Short ways are likelier than long ones, in either direction. */
  private distance(): number {
    const { random, bundles } = this;
    const least = Math.min(4, 1 + bundles.count / 16);
    const length = Math.floor(least * (Math.max(2 * least, bundles.count / 2) / least) ** random.next());
    return random.next() < 0.5 ? length : -length;
  }

  /** Moves a whole job along the list, or with NONE one bundle. */
  private shift(list: Int32Array, job: number, bundle: number, distance: number): void {
    const { shop, bundles, keys, places } = this;
    for (let place = 0; place < list.length; place++) keys[list[place]!] = places[list[place]!] = place;
    const way = distance + Math.sign(distance) / 2;
    keys[bundle] = places[bundle]! + way;
    if (job !== NONE) {
      for (let task = shop.names.firstTask[job]!; task < shop.names.firstTask[job + 1]!; task++) {
        keys[bundles.of[task]!] = places[bundles.of[task]!]! + way;
      }
    }
    sortList(shop, bundles, list, keys, distance < 0);
  }

  /** False if the task has no choice of the kind that was drawn. */
  private changeChoice({ mode, patience, hold, members }: Recipe, task: number, member: number): boolean {
    const { shop, bundles, random } = this;
    const { modes, before, costs } = shop;
    if (shop.fixed[task] === 1) return false;
    const draw = random.next();
    if (draw < 0.3 && member > bundles.first[bundles.of[task]!]!) {
      const previous = members[member - 1]!;
      if (!before.task.subarray(before.first[task], before.first[task + 1]).includes(previous)) {
        members[member] = previous;
        members[member - 1] = task;
        return true;
      }
    }
    if (draw < 0.6 && costs.rewardsWaiting && shop.finals.includes(task)) {
      const due = costs.due[shop.jobOf[task]!]!;
      const step = Math.ceil((4 * shop.meanDuration) ** random.next()) - random.below(2);
      const near = Math.min(due, hold[task]! + (random.next() < 0.5 ? step : -step));
      hold[task] = draw < 0.1 ? 0 : draw < 0.2 ? due : near;
      return true;
    }
    if (this.batches[task] === 1 && random.next() < 0.7) {
      const waits = patience[task] === 0 || random.next() < 0.4;
      patience[task] = waits
        ? Math.ceil(random.next() * random.next() * 2 * (shop.shortest[task]! + shop.meanDuration))
        : 0;
      return true;
    }
    const count = modes.first[task + 1]! - modes.first[task]!;
    if (count === 1) return false;
    mode[task] = mode[task] !== NONE && random.next() < 0.7 ? NONE : modes.first[task]! + random.below(count);
    return true;
  }
}
