// People and fixtures as the scheduler's resources, and the ways in which an operation can get what it needs.
import type { Mode, Resource } from '../scheduling/problem.js';
import { nameKey, type Step } from '../tracking/path.js';
import { breaksIn, type Floor, tickAt } from './floor.js';
import type { Obstacle, Operation } from './operation.js';
import type { PlanResource } from './plan.js';

type Uses = { resource: number; amount: number }[];
type Way = Pick<Mode, 'deadline'> & { uses: Uses };

/** People who hold the same qualifications for as long. As one resource, nobody is counted twice. */
interface Crew {
  resource: number;
  /** By qualification: the tick at which it runs out, if the plan could last that long. */
  holds: Map<string, number | undefined>;
}

/** What a step asks of each configured resource, by its place. */
export function usesOf({ resources = [] }: Floor, { uses = [] }: Step): Uses {
  return resources.flatMap(({ name }, resource) => {
    const own = uses.filter((use) => nameKey(use.resource) === nameKey(name));
    return own.length === 0 ? [] : [{ resource, amount: own.reduce((sum, { amount = 1 }) => sum + amount, 0) }];
  });
}

const holdersOf = ({ people = [], nowMs }: Floor, qualification: string): number =>
  people.filter((person) => (person.get(nameKey(qualification)) ?? 0) > nowMs).length;

/** Why the floor's people and resources cannot do a step at all. */
export function shortageFor(floor: Floor, step: Step): Obstacle | undefined {
  const { name, qualification } = step;
  if (qualification !== undefined && holdersOf(floor, qualification) === 0) {
    return {
      reason: 'NOT_QUALIFIED',
      message: `No active user holds ${qualification}, which ${name} needs`,
      step: name,
    };
  }
  for (const { resource, amount } of usesOf(floor, step)) {
    const { name: what, capacity = 0 } = floor.resources?.[resource] ?? {};
    if (amount > capacity)
      return {
        reason: 'NO_RESOURCE',
        message: `${name} needs ${amount} of ${what}, which has ${capacity}`,
        step: name,
      };
  }
  return undefined;
}

export class Resources {
  /** The configured ones first, then the crews. */
  readonly all: Resource[];
  /** By resource: what the plan calls it. */
  readonly names: string[];
  /** Those that the plan's steps use, with a qualification as one. */
  readonly shown: PlanResource[];
  /** By key: how the plan spells each. */
  readonly qualifications: ReadonlyMap<string, string>;
  readonly #crews: Crew[] = [];
  readonly #ways = new Map<Step, Way[]>();
  /** By resource: what the work that is under way leaves of it. */
  readonly #left: number[];

  constructor(
    private readonly floor: Floor,
    steps: ReadonlySet<Step>,
    horizon: number,
  ) {
    const { resources = [], people = [], nowMs } = floor;
    this.all = resources.map(({ capacity, perBatch, breaks }) => ({
      capacity,
      perBatch,
      breaks: breaksIn(floor, breaks),
    }));
    this.names = resources.map(({ name }) => name);
    const asked = new Map(
      [...steps].flatMap(({ qualification }) =>
        qualification === undefined ? [] : [[nameKey(qualification), qualification]],
      ),
    );
    this.qualifications = asked;
    const alike = new Map<string, Resource>();
    for (const person of people) {
      const held = [...asked.keys()].filter((key) => (person.get(key) ?? 0) > nowMs);
      if (held.length === 0) continue;
      const ends = held
        .map((key) => tickAt(floor, person.get(key) as number))
        .map((tick) => (tick < horizon ? tick : undefined));
      const kind = JSON.stringify([held, ends]);
      const crew = alike.get(kind) ?? { capacity: 0, perBatch: true };
      crew.capacity = (crew.capacity ?? 0) + 1;
      if (alike.has(kind)) continue;
      alike.set(kind, crew);
      this.#crews.push({ resource: this.all.push(crew) - 1, holds: new Map(held.map((key, at) => [key, ends[at]])) });
      this.names.push(held.map((key) => asked.get(key)).join(' and '));
    }
    // Those who can do least are asked first, which leaves the others free.
    this.#crews.sort((a, b) => a.holds.size - b.holds.size);
    this.#left = this.all.map(({ capacity = 0 }) => capacity);
    const used = new Set([...steps].flatMap((step) => usesOf(floor, step).map(({ resource }) => resource)));
    this.shown = [
      ...resources
        .filter((_, place) => used.has(place))
        .map(({ name, capacity, perBatch }): PlanResource => ({ kind: 'resource', name, capacity, perBatch })),
      ...[...asked.values()].map(
        (name): PlanResource => ({ kind: 'qualification', name, capacity: holdersOf(floor, name), perBatch: true }),
      ),
    ];
  }

  /** One for each crew that could do the step. */
  waysFor(step: Step): Way[] {
    const known = this.#ways.get(step);
    if (known) return known;
    const uses = usesOf(this.floor, step);
    const key = step.qualification && nameKey(step.qualification);
    const ways =
      key === undefined
        ? [{ uses }]
        : this.#crews
            .filter(({ holds }) => holds.has(key))
            .map(({ resource, holds }) => ({ uses: [...uses, { resource, amount: 1 }], deadline: holds.get(key) }));
    this.#ways.set(step, ways);
    return ways;
  }

  /** What work that is under way holds. It is a fact, so where the floor has more in hand than it should, it holds less. */
  claimFor({ step }: Operation, joinsBatch: boolean): Uses {
    const ways = this.waysFor(step);
    const left = (resource: number): number => this.#left[resource] as number;
    const way = ways.find(({ uses }) => left(uses.at(-1)?.resource ?? 0) > 0) ?? ways[0];
    return (way?.uses ?? usesOf(this.floor, step)).flatMap(({ resource, amount: wanted }) => {
      const amount = joinsBatch && this.all[resource]?.perBatch ? 0 : Math.min(wanted, left(resource));
      this.#left[resource] = left(resource) - amount;
      return amount > 0 ? [{ resource, amount }] : [];
    });
  }
}
