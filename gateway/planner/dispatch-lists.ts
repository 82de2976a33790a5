// Each station's next tasks: the plan's order, without what has been done, held or scrapped since.
import { setImmediate } from 'node:timers/promises';
import type { DispatchList, PlannedTask } from '../../domain/planning/plan.js';
import { type Listed, type Standing, standingOf } from '../../domain/planning/standing.js';
import { giveTurns } from '../../domain/planning/turns.js';
import type { Basics } from '../cell/basics.js';
import type { Page, StoredPlan } from './plan-file.js';
import { qualifiedPeople, resourcesIn } from './shared-means.js';

const LOOKUPS_PER_TURN = 50;
/** After one of these, a task that had dropped off may be open again. */
const REOPENINGS = [
  'serial_released',
  'serial_reworked',
  'serial_reopened',
  'serial_returned',
  'hold_released',
  'component_removed',
];
/** A station that has left its turn unused for this long loses it to the next plan. */
const TURN_KEPT_MS = 10_000;

type Services = Pick<Basics, 'config' | 'store' | 'board' | 'clock'>;

/** What is left of one station's tasks. What drops off is forgotten, so it is never looked up again. */
interface Queue {
  front: PlannedTask[];
  pages: Page<'tasks'>[];
}

export class DispatchLists {
  /** Time alone may change a list, as when a part has rested long enough. */
  timed = false;
  readonly #services: Services;
  readonly #lists = new Map<string, DispatchList>();
  readonly #queues = new Map<string, Queue>();
  /** The stations whose turn it is with people or fixtures, and since when. */
  #turns = new Map<string, number>();
  #plan: StoredPlan | undefined;
  #seq = 0;
  #lookups = 0;

  constructor(services: Services) {
    this.#services = services;
  }

  of(station: string): DispatchList | undefined {
    return this.#lists.get(station);
  }

  /** Posts the lists that have changed. One call at a time. */
  async refresh(plan: StoredPlan, stations: ReadonlySet<string>): Promise<void> {
    const { board, store } = this.#services;
    const { id: planId, createdAt: plannedAt } = plan.head;
    const since = this.#seq;
    this.#seq = store.audit.head.seq;
    if (plan !== this.#plan || (await this.#reopenedSince(since))) this.#queues.clear();
    const isNew = plan !== this.#plan;
    this.#plan = plan;
    this.timed = false;

    const planned = plan.head.stations.filter(({ id }) => stations.has(id));
    const tasks = new Map<string, Listed[]>();
    for (const { id: station } of planned) {
      const queue = this.#queues.get(station) ?? { front: [], pages: plan.pages('tasks', station) };
      this.#queues.set(station, queue);
      tasks.set(station, await this.#next(queue));
    }
    if (plan.head.resources) await this.#giveTurns(tasks, plan, isNew);
    for (const { id: station, downUntil } of planned) {
      const list = { station, planId, plannedAt, downUntil, tasks: tasks.get(station) ?? [] };
      this.#lists.set(station, list);
      board.post('next', station, list);
    }
    const kept = new Set(planned.map(({ id }) => id));
    for (const station of this.#lists.keys()) {
      if (!kept.has(station) && this.#lists.delete(station)) board.post('next', station, undefined);
    }
  }

  async #giveTurns(tasks: Map<string, Listed[]>, { head }: StoredPlan, isNew: boolean): Promise<void> {
    const { config, store, clock } = this.#services;
    const resources = resourcesIn(config.planning);
    const people = head.resources?.some(({ kind }) => kind === 'qualification') ? await qualifiedPeople(store) : [];
    const [nowMs, atMs] = [clock.nowMs(), clock.monotonicMs()];
    const kept = new Map([...this.#turns].filter(([, sinceMs]) => !isNew || atMs - sinceMs < TURN_KEPT_MS));
    const down = new Set([...tasks.keys()].filter((id) => store.stations.find(id)?.state === 'outage'));
    const turns = giveTurns(tasks, { resources, people, nowMs }, { promised: new Set(kept.keys()), down });
    this.#turns = new Map([...turns].map((station) => [station, kept.get(station) ?? atMs]));
    const changesMs = [
      ...people.flatMap((held) => [...held.values()]),
      ...resources.flatMap(({ breaks = [] }) => breaks.map(({ end }) => end)),
    ];
    this.timed ||= changesMs.some((ms) => ms > nowMs && Number.isFinite(ms));
  }

  async #reopenedSince(afterSeq: number): Promise<boolean> {
    // One action at a time, which SQLite can look for without any entry being parsed.
    for (const action of REOPENINGS) {
      for await (const entries of this.#services.store.audit.scan({ actions: [action] }, { afterSeq })) {
        if (entries.length > 0) return true;
      }
    }
    return false;
  }

  async #next(queue: Queue): Promise<DispatchList['tasks']> {
    const tasks: DispatchList['tasks'] = [];
    while (tasks.length < this.#services.config.planning.dispatchLength) {
      if (++this.#lookups % LOOKUPS_PER_TURN === 0) await setImmediate();
      if (queue.front.length === tasks.length) queue.front.push(...(queue.pages.shift()?.read() ?? []));
      const task = queue.front[tasks.length];
      if (!task) break;
      const standing = this.#standingOf(task);
      const { station, started, ...shown } = task;
      this.timed ||= standing?.timed ?? false;
      if (standing) tasks.push({ ...shown, status: standing.status, waitsFor: standing.waitsFor });
      else queue.front.splice(tasks.length, 1);
    }
    return tasks.sort((a, b) => Number(b.status === 'started') - Number(a.status === 'started'));
  }

  #standingOf(task: PlannedTask): Standing | undefined {
    const { store, clock } = this.#services;
    const serial = store.serials.find(task.serial)?.serial;
    if (serial?.status !== 'in_progress') return undefined;
    const moment = { now: new Date(clock.nowMs()).toISOString(), clockTrusted: store.audit.clockTrusted };
    return standingOf(task, store.partOf(serial), moment, {
      id: task.station,
      calibration: store.calibrations.find(task.station),
    });
  }
}
