// Each station's next tasks: the plan's order, without what has been done, held or scrapped since.
import { setImmediate } from 'node:timers/promises';
import type { DispatchList, PlannedTask } from '../../domain/planning/plan.js';
import { type Standing, standingOf } from '../../domain/planning/standing.js';
import type { Basics } from '../cell/basics.js';
import type { Page, StoredPlan } from './plan-file.js';

const LOOKUPS_PER_TURN = 50;
/** After one of these, a task that had dropped off may be open again. */
const REOPENINGS = ['serial_released', 'serial_reworked'];

/** What is left of one station's tasks. What drops off is forgotten, so it is never looked up again. */
interface Queue {
  front: PlannedTask[];
  pages: Page<'tasks'>[];
}

export class DispatchLists {
  readonly #services: Pick<Basics, 'config' | 'store' | 'board'>;
  readonly #lists = new Map<string, DispatchList>();
  readonly #queues = new Map<string, Queue>();
  #plan: StoredPlan | undefined;
  #seq = 0;
  #lookups = 0;

  constructor(services: Pick<Basics, 'config' | 'store' | 'board'>) {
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
    this.#plan = plan;

    const planned = plan.head.stations.filter(({ id }) => stations.has(id));
    for (const { id: station, downUntil } of planned) {
      const queue = this.#queues.get(station) ?? { front: [], pages: plan.pages('tasks', station) };
      this.#queues.set(station, queue);
      const list = { station, planId, plannedAt, downUntil, tasks: await this.#next(queue) };
      this.#lists.set(station, list);
      board.post('next', station, list);
    }
    const kept = new Set(planned.map(({ id }) => id));
    for (const station of this.#lists.keys()) {
      if (!kept.has(station) && this.#lists.delete(station)) board.post('next', station, undefined);
    }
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
      const status = this.#standingOf(task);
      const { station, started, ...shown } = task;
      if (status) tasks.push({ ...shown, status });
      else queue.front.splice(tasks.length, 1);
    }
    return tasks.sort((a, b) => Number(b.status === 'started') - Number(a.status === 'started'));
  }

  #standingOf(task: PlannedTask): Standing | undefined {
    const { store } = this.#services;
    const serial = store.serials.find(task.serial)?.serial;
    return serial?.status === 'in_progress' ? standingOf(task, store.partOf(serial)) : undefined;
  }
}
