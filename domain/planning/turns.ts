// Whose turn it is with the people and fixtures. Real times stray from the plan, so this goes by what is in work now.
import { nameKey } from '../tracking/path.js';
import type { Floor } from './floor.js';
import type { Listed } from './standing.js';

const takesShared = ({ uses, qualification }: Listed): boolean => uses !== undefined || qualification !== undefined;

/** Whether each of these qualifications can have a person of its own. */
function canStaff(wanted: string[], people: NonNullable<Floor['people']>, nowMs: number): boolean {
  const posts = new Map<number, string>();
  const staff = (key: string, asked: Set<number>): boolean =>
    people.some((person, who) => {
      if (asked.has(who) || (person.get(key) ?? 0) <= nowMs) return false;
      const post = posts.get(who);
      if (post !== undefined && !staff(post, asked.add(who))) return false;
      posts.set(who, key);
      return true;
    });
  return wanted.every((key) => staff(key, new Set()));
}

type Shared = Pick<Floor, 'resources' | 'people' | 'nowMs'>;

/** What the last of these runs would lack, were they all in work at once. A run is a task, or a batch. */
function lackOf(runs: Listed[][], { resources = [], people = [], nowMs }: Shared): string | undefined {
  const last = runs.at(-1) ?? [];
  for (const { name, capacity, perBatch, breaks = [] } of resources) {
    const amountOf = ({ uses }: Listed): number => uses?.find(({ resource }) => resource === name)?.amount ?? 0;
    if (!last.some(amountOf)) continue;
    const amounts = runs.flatMap((run) => (perBatch ? Math.max(...run.map(amountOf)) : run.map(amountOf)));
    const rests = breaks.some(({ start, end }) => start <= nowMs && nowMs < end);
    if (rests || amounts.reduce((sum, amount) => sum + amount, 0) > capacity) return name;
  }
  const needed = last.find(({ qualification }) => qualification)?.qualification;
  if (needed === undefined) return undefined;
  // Work that is under way with nobody qualified for it takes nobody away.
  const wanted: string[] = [];
  for (const run of runs) {
    for (const key of new Set(run.flatMap(({ qualification }) => (qualification ? nameKey(qualification) : [])))) {
      if (canStaff([...wanted, key], people, nowMs)) wanted.push(key);
      else if (run === last) return `someone who holds ${needed}`;
    }
  }
  return undefined;
}

/**
 * Leaves no more tasks `ready` than there are people and fixtures for: at each free station its next run, the earliest
 * planned first. `promised` stations had a turn last time and keep it, as they may be starting now. Returns who has one.
 */
export function giveTurns(
  lists: ReadonlyMap<string, Listed[]>,
  shared: Shared,
  { promised, down }: Record<'promised' | 'down', ReadonlySet<string>>,
): Set<string> {
  const runs: Listed[][] = [];
  const asking: { station: string; run: Listed[] }[] = [];
  const putOff = (tasks: Listed[], waitsFor: string): void => {
    for (const task of tasks) Object.assign(task, { status: 'coming', waitsFor });
  };
  for (const [station, tasks] of lists) {
    const started = tasks.filter(({ status }) => status === 'started');
    const ready = tasks.filter((task) => task.status === 'ready' && takesShared(task));
    const run = started.length > 0 || down.has(station) ? [] : ready.filter(({ start }) => start === ready[0]?.start);
    putOff(ready.slice(run.length), 'Wait for its turn at this station');
    if (started.some(takesShared)) runs.push(started);
    if (run.length > 0) asking.push({ station, run });
  }
  const rank = ({ station, run }: (typeof asking)[number]): string =>
    `${promised.has(station) ? 0 : 1} ${run[0]?.start}`;
  const turns = new Set<string>();
  for (const { station, run } of asking.sort((a, b) => rank(a).localeCompare(rank(b)))) {
    const lack = lackOf([...runs, run], shared);
    if (lack !== undefined) putOff(run, `Wait for ${lack}`);
    else {
      runs.push(run);
      turns.add(station);
    }
  }
  return turns;
}
