// Which parts become the components of which. Finished ones are taken first, then those that are furthest along.
import { nameKey } from '../tracking/path.js';
import type { Floor } from './floor.js';
import { cutShort, type Lag, type Operation, type PartWork } from './operation.js';

class Storeroom {
  readonly #stock: Map<string, number>;
  /** By part number, the next to be taken last. */
  readonly #makers = new Map<string, PartWork[]>();
  readonly #visits = new Map<PartWork, 'open' | 'done'>();

  constructor(parts: readonly PartWork[], stock: Floor['stock']) {
    this.#stock = new Map(stock);
    for (const part of parts.toSorted((a, b) => a.operations.length - b.operations.length).reverse()) {
      if (part.job.partNumber === undefined || part.obstacle) continue;
      const key = nameKey(part.job.partNumber);
      if (!this.#makers.has(key)) this.#makers.set(key, []);
      this.#makers.get(key)?.push(part);
    }
  }

  supply(part: PartWork): void {
    if (this.#visits.has(part)) return;
    this.#visits.set(part, 'open');
    for (const [place, operation] of part.operations.entries()) {
      const lacking = this.#equip(operation);
      if (lacking === undefined) continue;
      const { name: step } = operation.step;
      const message = `${step} needs more of ${lacking} than is finished and fit, or can be planned`;
      cutShort(part, place, { reason: 'NO_COMPONENT', message, step });
      break;
    }
    this.#visits.set(part, 'done');
  }

  /** Takes all that an operation needs, or nothing, and then says what it lacks. */
  #equip(operation: Operation): string | undefined {
    const taken: { key: string; stocked: number; makers: PartWork[] }[] = [];
    const underWay = operation.startedAt !== undefined;
    for (const { partNumber, count } of operation.needs) {
      const key = nameKey(partNumber);
      const stocked = Math.min(count, this.#stock.get(key) ?? 0);
      this.#stock.set(key, (this.#stock.get(key) ?? 0) - stocked);
      const makers = this.#takeMakers(key, count - stocked);
      taken.push({ key, stocked, makers });
      if (underWay || stocked + makers.length === count) continue;
      for (const back of taken) {
        this.#stock.set(back.key, (this.#stock.get(back.key) ?? 0) + back.stocked);
        this.#makers.get(back.key)?.push(...back.makers.reverse());
      }
      return partNumber;
    }
    const wait = ({ operations, lastWait }: PartWork): Lag => ({ after: operations.at(-1), least: lastWait });
    operation.supplies = underWay ? [] : taken.flatMap(({ makers }) => makers.map(wait));
    return undefined;
  }

  #takeMakers(key: string, count: number): PartWork[] {
    const queue = this.#makers.get(key) ?? [];
    const makers: PartWork[] = [];
    while (makers.length < count && queue.length > 0) {
      const maker = queue.pop() as PartWork;
      // A part cannot go into one that is to go into it. Nor into its own kind, which also keeps the recursion shallow.
      if (
        this.#visits.get(maker) === 'open' ||
        maker.operations.some(({ needs }) => needs.some(({ partNumber }) => nameKey(partNumber) === key))
      )
        continue;
      this.supply(maker);
      if (!maker.obstacle) makers.push(maker);
    }
    return makers;
  }
}

/** Links each assembly to its components, the most urgent first, and cuts short those for which there are too few. */
export function supplyComponents(parts: readonly PartWork[], stock: Floor['stock']): void {
  const storeroom = new Storeroom(parts, stock);
  for (const part of parts) storeroom.supply(part);
}
