// Notices that the central broker has forgotten this gateway's session, and with it the requests that it was keeping.
import type { Status } from '../../cell/board.js';
import type { Services } from '../../commands/command.js';

const HAD_SESSION = 'uplinkHadSession';
const LAST_LOSS = 'uplinkSessionLost';
const RETRY_MS = 1000;

type Loss = NonNullable<Status['sessionLost']>;

export class SessionWatch {
  lastLoss: Loss | undefined;

  readonly #services: Pick<Services, 'store' | 'clock' | 'log'>;
  readonly #onRecorded: () => void;
  #hadSession: boolean;
  #isLossUnrecorded = false;
  #retry: NodeJS.Timeout | undefined;

  constructor(services: Pick<Services, 'store' | 'clock' | 'log'>, onRecorded: () => void) {
    const { meta } = services.store;
    this.#services = services;
    this.#onRecorded = onRecorded;
    // A database of format 1 has only its cursor to show that it was ever connected.
    this.#hadSession = meta.number(HAD_SESSION) > 0 || meta.number('uplinkCursor') > 0;
    this.lastLoss = JSON.parse(meta.text(LAST_LOSS) ?? 'null') ?? undefined;
  }

  /** At each CONNACK. */
  opened(sessionPresent: boolean): void {
    this.#isLossUnrecorded ||= this.#hadSession && !sessionPresent;
  }

  /** Only now is the loss made known, since what is sent again in answer to it must find the subscription. */
  subscribed(): void {
    if (this.#isLossUnrecorded) {
      this.#services.log.warn("The central broker had lost this gateway's session. Requests sent meanwhile are gone");
    }
    if (this.#isLossUnrecorded || !this.#hadSession) void this.#record();
    this.#hadSession = true;
  }

  close(): void {
    clearTimeout(this.#retry);
  }

  async #record(): Promise<void> {
    const { store, clock } = this.#services;
    const isLost = this.#isLossUnrecorded;
    this.#isLossUnrecorded = false;
    clearTimeout(this.#retry);
    try {
      const loss = await store.writer.submit(() => {
        store.meta.set(HAD_SESSION, 1);
        if (!isLost) return undefined;
        const at = new Date(clock.nowMs()).toISOString();
        const seq = store.audit.append({ action: 'uplink_session_lost' }, { now: at, userId: 'system' });
        store.meta.set(LAST_LOSS, JSON.stringify({ seq, at }));
        return { seq, at };
      }, this);
      if (!loss) return;
      this.lastLoss = loss;
      this.#onRecorded();
    } catch {
      this.#isLossUnrecorded ||= isLost;
      this.#retry = setTimeout(() => this.#record(), RETRY_MS).unref();
    }
  }
}
