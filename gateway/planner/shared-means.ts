// The people and fixtures of the floor, as a plan and the dispatch lists both need them.
import type { PlanningConfig } from '../../config/planning.js';
import { endOf } from '../../domain/fields.js';
import type { FloorResource } from '../../domain/planning/floor.js';
import { nameKey } from '../../domain/tracking/path.js';
import type { Store } from '../store/store.js';

export const resourcesIn = ({ resources = [] }: PlanningConfig): FloorResource[] =>
  resources.map(({ breaks, ...resource }) => ({
    ...resource,
    breaks: breaks?.map(({ from, to }) => ({ start: Date.parse(from), end: Date.parse(to) })),
  }));

/** For each active user with qualifications: until when they hold each. */
export async function qualifiedPeople(store: Store): Promise<Map<string, number>[]> {
  const people: Map<string, number>[] = [];
  for await (const users of store.users.oldestFirst()) {
    for (const { active, qualifications = [] } of users) {
      const held = new Map<string, number>();
      for (const { name, validUntil } of active ? qualifications : []) {
        const untilMs = validUntil === undefined ? Number.POSITIVE_INFINITY : endOf(validUntil);
        held.set(nameKey(name), Math.max(untilMs, held.get(nameKey(name)) ?? 0));
      }
      if (held.size > 0) people.push(held);
    }
  }
  return people;
}
