import type { StationConfig } from '../../config/station.js';
import type { Device } from '../../devices/device.js';
import { type Activity, IDLE } from '../../domain/stations/activity.js';
import type { Site } from '../../domain/stations/judge.js';
import type { Verdict, VerdictCode } from '../../domain/stations/verdict.js';
import { type Workplace, workplace } from '../../domain/stations/workplace.js';
import type { Basics } from './basics.js';
import type { StationState } from './board.js';
import { Debounce } from './debounce.js';

export const ARMED_MS = 30_000;
/** For this long after a command barcode has lapsed, the next serial is refused. */
const LAPSED_MS = 300_000;

type Surroundings = Pick<Basics, 'clock' | 'store' | 'board'>;

/** What the gateway remembers of one station. */
export class Station {
  readonly id: string;
  readonly debounce: Debounce;
  config: StationConfig;
  workplace: Workplace;
  source: 'file' | 'api' = 'file';
  devices: Device[] = [];
  /** Since the gateway started. */
  readonly counts: Partial<Record<VerdictCode | 'repeat', number>> = {};
  last: { verdict: Verdict; atMs: number } | undefined;

  readonly #around: Surroundings;
  #activity: Activity;
  /** On the monotonic clock, so that a jump of the wall clock neither ends nor stretches an arming. */
  #armedUntilMs: number;
  #deferring = false;

  constructor(config: StationConfig, around: Surroundings) {
    const { clock, store } = around;
    const { id, ...activity } = store.stations.find(config.id) ?? { id: config.id, ...IDLE };
    this.id = id;
    this.config = config;
    this.workplace = workplace(config);
    this.debounce = new Debounce(id, clock, store.writer, store.repeats);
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

  get lapsed(): Activity['armed'] {
    const { armed } = this.#activity;
    const sinceMs = armed ? this.#around.clock.monotonicMs() - this.#armedUntilMs : -1;
    return sinceMs >= 0 && sinceMs < LAPSED_MS ? armed : undefined;
  }

  /** Who is signed in, unless that has run out or the user was deactivated. */
  get userId(): string | undefined {
    const { userId, signedInUntil = '' } = this.#activity;
    if (userId === undefined) return undefined;
    const { clock, store } = this.#around;
    return clock.nowMs() < Date.parse(signedInUntil) && store.users.find(userId)?.active !== false ? userId : undefined;
  }

  get site(): Site {
    const { id, workplace, config } = this;
    const { state, lots } = this.#activity;
    const calibration = this.#around.store.calibrations.find(id);
    return {
      id,
      does: workplace.does,
      requireOperator: config.requireOperator,
      down: config.refuseInOutage && state === 'outage',
      calibration,
      lots,
    };
  }

  get state(): StationState {
    const devices = this.devices.map((device) => ({ ...device.health }));
    const { userId } = this;
    const signedIn = { userId, signedInUntil: userId && this.#activity.signedInUntil };
    return {
      station: this.id,
      ...this.#activity,
      ...signedIn,
      armed: this.armed,
      serial: this.#activity.serials.at(-1),
      devices,
    };
  }

  /** Inside a transaction. */
  setActivity(activity: Activity): void {
    const before = this.#activity;
    if (activity === before) return;
    const { store } = this.#around;
    const armedUntilMs = this.#armedUntilMs;
    this.#activity = activity;
    if (activity.armed !== before.armed) this.#armedUntilMs = this.#deadlineOf(activity);
    store.writer.onRollback(() => {
      this.#activity = before;
      this.#armedUntilMs = armedUntilMs;
    });
    if (!this.#deferring) this.#save();
  }

  /** Inside a transaction: the armed command can no longer be applied. */
  lapse(now: string): void {
    const { armed } = this.#activity;
    if (armed) this.setActivity({ ...this.#activity, armed: { ...armed, until: now } });
  }

  /** Inside a transaction: stores the activity once, however often `work` sets it. */
  inOneGo(work: () => void): void {
    const before = this.#activity;
    this.#deferring = true;
    try {
      work();
    } finally {
      this.#deferring = false;
    }
    if (this.#activity !== before) this.#save();
  }

  postState(): void {
    this.#around.board.post('state', this.id, this.state);
  }

  async closeDevices(): Promise<void> {
    await Promise.all(this.devices.splice(0).map((device) => device.close()));
  }

  #save(): void {
    const { store } = this.#around;
    store.stations.put({ id: this.id, ...this.#activity });
    store.writer.afterCommit(() => this.postState());
  }

  #deadlineOf({ armed }: Activity): number {
    const { clock } = this.#around;
    return armed ? clock.monotonicMs() + Math.min(Date.parse(armed.until) - clock.nowMs(), ARMED_MS) : 0;
  }
}
