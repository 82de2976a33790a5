// The live plan, from the gateway's side: when to plan, one run at a time, and the plan that stands.
import { nextMatchMs } from '../../config/cron.js';
import type { PlannerStatus, Trigger } from '../../domain/planning/plan.js';
import { Refusal } from '../../domain/refusal.js';
import { type Cron, startCron } from '../base/cron.js';
import { Refused } from '../base/refused.js';
import type { Basics } from '../cell/basics.js';
import type { Station } from '../cell/station.js';
import { DispatchLists } from './dispatch-lists.js';
import { Follower } from './follower.js';
import { orderFor, type Wish } from './order.js';
import { OutageWatch } from './outage-watch.js';
import { StoredPlan } from './plan-file.js';

const MAX_WAITING = 4;
/** A flapping station gets a plan this often, or once in ten time limits if that is rarer. */
const FLAPPING_EVERY_MS = 120_000;
const TIMED_LOOK_MS = 750;

type Surroundings = Pick<Basics, 'config' | 'clock' | 'log' | 'store' | 'board'>;

export class Planner {
  readonly lists: DispatchLists;
  latest: StoredPlan | undefined;

  readonly #around: Surroundings;
  readonly #stations: () => Station[];
  readonly #stopping = new AbortController();
  readonly #follower = new Follower(() => this.#look());
  readonly #outages: OutageWatch;
  readonly #waiting = new Map<Wish, Promise<StoredPlan>>();
  /** Resolves when all that is queued has run. */
  #queue: Promise<unknown> = Promise.resolve();
  #running = false;
  #lastFailure: PlannerStatus['lastFailure'];
  #cron: Cron | undefined;
  #outageTimer: NodeJS.Timeout | undefined;
  #clockTimer: NodeJS.Timeout | undefined;
  #unfollow: (() => void) | undefined;

  constructor(around: Surroundings, stations: () => Station[]) {
    this.#around = around;
    this.#stations = stations;
    this.lists = new DispatchLists(around);
    this.#outages = new OutageWatch(Math.max(FLAPPING_EVERY_MS, 10_000 * around.config.planning.timeLimitSeconds));
  }

  get status(): PlannerStatus {
    const planId = this.latest?.head.id ?? null;
    return { planId, running: this.#running, waiting: this.#waiting.size, lastFailure: this.#lastFailure };
  }

  /** Takes up the plan from before the restart. With neither that nor a cron expression, nothing runs until asked. */
  async start(): Promise<void> {
    const { config, clock, store, log } = this.#around;
    this.latest = await StoredPlan.load(config.gateway.dataDir, store.epoch).catch((error: Error) => {
      log.warn(`The stored plan was passed over: ${error.message}`);
      return undefined;
    });
    if (this.latest) {
      this.#outages.known = new Set(this.latest.head.stations.flatMap(({ id, inOutage }) => (inOutage ? [id] : [])));
      await this.#follow();
    }
    const { cron } = config.planning;
    if (cron === undefined) return;
    this.#cron = startCron(
      cron,
      () => this.#planUnasked('cron'),
      (err) => log.error({ err }, 'Planning failed'),
    );
    const plannedMs = this.latest && Date.parse(this.latest.head.createdAt);
    if (plannedMs === undefined || nextMatchMs(cron, plannedMs) <= clock.nowMs()) this.#cron.runSoon();
  }

  /** Resolves with a plan of the floor as it is now or later. Rejects with `Refused`. */
  run(wish: Wish): Promise<StoredPlan> {
    const asked = wish.trigger === 'request' || wish.trigger === 'what_if';
    for (const [other, outcome] of wish.changes ? [] : this.#waiting) {
      if (!other.changes && (!asked || other.timeLimitSeconds === wish.timeLimitSeconds)) return outcome;
    }
    if (asked && this.#waiting.size >= MAX_WAITING) {
      const message = `${this.#waiting.size} plans are already waiting. Try again when they are done`;
      return Promise.reject(new Refused(new Refusal('BUSY', message, 429)));
    }
    const outcome = this.#queue.then(() => this.#runNow(wish));
    this.#waiting.set(wish, outcome);
    this.#queue = outcome.then(() => {}).catch(() => {});
    return outcome;
  }

  /** Withdraws the lists of stations that are gone. New ones are in the next plan. */
  stationsChanged(): Promise<void> {
    return this.#follower.lookNow();
  }

  async close(): Promise<void> {
    this.#stopping.abort(new Error('The gateway is stopping'));
    clearTimeout(this.#outageTimer);
    clearTimeout(this.#clockTimer);
    await Promise.all([this.#cron?.stop(), this.#queue, this.#follower.lookNow()]);
    this.#unfollow?.();
  }

  /** A failure is logged and kept where it happens. */
  async #planUnasked(trigger: Trigger): Promise<void> {
    await this.run({ trigger, timeLimitSeconds: this.#around.config.planning.timeLimitSeconds }).catch(() => {});
  }

  async #runNow(wish: Wish): Promise<StoredPlan> {
    const { clock, log } = this.#around;
    const { trigger, changes } = wish;
    this.#waiting.delete(wish);
    this.#running = true;
    try {
      const { runChild } = await import('./run-child.js');
      if (!changes) this.#outages.known = this.#down();
      const plan = await runChild(orderFor(wish, this.#stations(), this.#around), this.#stopping.signal, log);
      if (!changes) await this.#adopt(plan);
      return plan;
    } catch (error) {
      const { message } = error as Error;
      if (!this.#stopping.signal.aborted) log.warn({ trigger }, message);
      if (!changes) this.#lastFailure = { at: new Date(clock.nowMs()).toISOString(), trigger, message };
      const stands = this.latest && !changes ? '. The last plan stands' : '';
      throw new Refused(new Refusal('PLANNER_FAILED', message + stands, 503));
    } finally {
      this.#running = false;
    }
  }

  async #adopt(plan: StoredPlan): Promise<void> {
    const { config, log } = this.#around;
    const { trigger, operations, runtimeSeconds } = plan.head;
    await plan.save(config.gateway.dataDir).catch((error: Error) => {
      log.warn(`The plan will not outlast a restart: ${error.message}`);
    });
    this.latest = plan;
    this.#lastFailure = undefined;
    log.info({ trigger, operations, runtimeSeconds }, 'Planned');
    await this.#follow();
  }

  async #follow(): Promise<void> {
    this.#unfollow ??= this.#around.store.audit.onGrowth(() => this.#follower.nudge());
    await this.#follower.lookNow();
  }

  #down(): Set<string> {
    return new Set(this.#stations().flatMap(({ id, activity }) => (activity.state === 'outage' ? [id] : [])));
  }

  async #look(): Promise<void> {
    if (this.#stopping.signal.aborted || !this.latest) return;
    this.#lookAtOutages();
    await this.lists
      .refresh(this.latest, new Set(this.#stations().map(({ id }) => id)))
      .catch((err: Error) => this.#around.log.error({ err }, 'The dispatch lists could not be brought up to date'));
    clearTimeout(this.#clockTimer);
    if (this.lists.timed) this.#clockTimer = setTimeout(() => this.#follower.nudge(), TIMED_LOOK_MS).unref();
  }

  #lookAtOutages(): void {
    const { config, clock } = this.#around;
    clearTimeout(this.#outageTimer);
    const waitMs = config.planning.replanOnOutage ? this.#outages.claim(this.#down(), clock.monotonicMs()) : undefined;
    if (waitMs === 0) void this.#planUnasked('outage');
    else if (waitMs !== undefined) this.#outageTimer = setTimeout(() => this.#follower.nudge(), waitMs).unref();
  }
}
