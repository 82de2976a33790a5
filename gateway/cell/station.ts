import type { StationConfig } from '../../config/station.js';
import type { Device } from '../../devices/device.js';
import { type Activity, IDLE } from '../../domain/stations/activity.js';
import type { Verdict, VerdictCode } from '../../domain/stations/verdict.js';
import { type Workplace, workplace } from '../../domain/stations/workplace.js';
import type { Repeats } from '../store/repeats.js';
import type { Basics } from './basics.js';
import type { StationState } from './board.js';
import { Debounce } from './debounce.js';

export const ARMED_MS = 30_000;

type Surroundings = Pick<Basics, 'clock' | 'store' | 'board'>;

/** What the gateway remembers of one station. */
export class Station {
  readonly id: string;
  readonly debounce: Debounce;
  config: StationConfig;
  workplace: Workplace;
  devices: Device[] = [];
  /** Since the gateway started. */
  readonly counts: Partial<Record<VerdictCode | 'repeat', number>> = {};
  last: { verdict: Verdict; atMs: number } | undefined;

  readonly #around: Surroundings;
  #activity: Activity;
  /** On the monotonic clock, so that a jump of the wall clock neither ends nor stretches an arming. */
  #armedUntilMs: number;

  constructor(config: StationConfig, around: Surroundings, repeats: Repeats) {
    const { clock, store } = around;
    const { id, ...activity } = store.stations.find(config.id) ?? { id: config.id, ...IDLE };
    this.id = id;
    this.config = config;
    this.workplace = workplace(config);
    this.debounce = new Debounce(id, clock, store.writer, repeats);
    this.#around = around;
    this.#activity = activity;
    this.#armedUntilMs = this.#deadlineOf(activity);
  }

  get activity(): Activity {
    return this.#activity;
  }

  get armed(): Activity['armed'] {
    const { armed } = this.#activity;
    return armed && this.#around.clock.monotonicMs() < this.#armedUntilMs ? armed : undefined;
  }

  get state(): StationState {
    const devices = this.devices.map((device) => ({ ...device.health }));
    return { station: this.id, ...this.#activity, armed: this.armed, serial: this.#activity.serials.at(-1), devices };
  }

  /** Inside a transaction. */
  setActivity(activity: Activity): void {
    const before = this.#activity;
    if (activity === before) return;
    const { store } = this.#around;
    const armedUntilMs = this.#armedUntilMs;
    store.stations.put({ id: this.id, ...activity });
    this.#activity = activity;
    if (activity.armed !== before.armed) this.#armedUntilMs = this.#deadlineOf(activity);
    store.writer.onRollback(() => {
      this.#activity = before;
      this.#armedUntilMs = armedUntilMs;
    });
    store.writer.afterCommit(() => this.postState());
  }

  postState(): void {
    this.#around.board.post('state', this.id, this.state);
  }

  async closeDevices(): Promise<void> {
    await Promise.all(this.devices.splice(0).map((device) => device.close()));
  }

  #deadlineOf({ armed }: Activity): number {
    const { clock } = this.#around;
    return armed ? clock.monotonicMs() + Math.min(Date.parse(armed.until) - clock.nowMs(), ARMED_MS) : 0;
  }
}
