import { setTimeout as sleep } from 'node:timers/promises';
import type { Device, DeviceHealth, StationLink } from './device.js';

const FIRST_RETRY_MS = 50;
const LONGEST_RETRY_MS = 1000;
/** A connection that lasted this long, or brought data, was a good one, so the next retry is quick again. */
const STABLE_MS = 200;
/** Each kind of warning, and the time of the last data, is passed on at most this often. */
const REPEAT_MS = 10_000;
/** How many connects and disconnects are logged in that time. */
const LOGGED_CHANGES = 10;
/** A flood of fragments is passed on at most this often. */
const CUT_OFF_REST_MS = 250;

/** One attempt's view of its device. */
export interface Session {
  /** Aborts when the device is to close. */
  signal: AbortSignal;
  up(): void;
  /** Reports a fault without ending the attempt. */
  down(error: string, refusesWrites?: boolean): void;
  heard(): void;
  /** A scan was cut off. It gets no verdict, so this is how a screen learns that its last one is stale. */
  cutOff(): void;
  /** A whole scan has come, so one that was cut off is past. */
  whole(): void;
  warn(message: string, fields?: object): void;
}

/** Runs `attempt` again whenever it fails, with backoff, and keeps the device's health. */
export function supervise(
  name: Pick<DeviceHealth, 'kind' | 'address'>,
  link: StationLink,
  attempt: (session: Session) => Promise<void>,
): Device {
  const health: DeviceHealth = { ...name, connected: false };
  const stop = new AbortController();
  const warnings = new Map<string, { at: number; suppressed: number }>();
  let announcedAt = Number.NEGATIVE_INFINITY;
  let cutOffRest: NodeJS.Timeout | undefined;
  let upAt: number | undefined;
  let broughtData = false;
  let changes = { since: 0, count: 0 };

  function announceCutOff(): void {
    const announced = health.cutOffAt;
    link.healthChanged();
    cutOffRest = setTimeout(() => {
      cutOffRest = undefined;
      if (health.cutOffAt !== announced) announceCutOff();
    }, CUT_OFF_REST_MS);
  }

  function changed(level: 'info' | 'warn', news: string): void {
    if (performance.now() - changes.since > REPEAT_MS) changes = { since: performance.now(), count: 0 };
    if (++changes.count <= LOGGED_CHANGES) link.log[level](name, `The ${name.kind} at ${name.address} ${news}`);
    else session.warn('The device keeps connecting and disconnecting', { error: health.error });
    link.healthChanged();
  }

  const session: Session = {
    signal: stop.signal,
    up() {
      if (health.connected) return;
      upAt = performance.now();
      health.connected = true;
      delete health.error;
      delete health.refusesWrites;
      changed('info', 'is connected');
    },
    down(error, refusesWrites) {
      if (stop.signal.aborted || health.error === error) return;
      health.connected = false;
      health.error = error;
      if (refusesWrites) health.refusesWrites = true;
      else delete health.refusesWrites;
      changed('warn', `is not connected: ${error}`);
    },
    heard() {
      broughtData = true;
      health.lastDataAt = new Date().toISOString();
      if (performance.now() - announcedAt < REPEAT_MS) return;
      announcedAt = performance.now();
      link.healthChanged();
    },
    whole() {
      health.cutOffAt &&= undefined;
    },
    cutOff() {
      health.cutOffAt = new Date().toISOString();
      if (!cutOffRest) announceCutOff();
    },
    warn(message, fields) {
      const last = warnings.get(message);
      if (last && performance.now() - last.at < REPEAT_MS) {
        last.suppressed++;
        return;
      }
      link.log.warn({ ...name, ...fields, suppressed: last?.suppressed }, message);
      warnings.set(message, { at: performance.now(), suppressed: 0 });
    },
  };

  async function run(): Promise<void> {
    for (let retryMs = FIRST_RETRY_MS; !stop.signal.aborted; retryMs = Math.min(retryMs * 2, LONGEST_RETRY_MS)) {
      await attempt(session).catch((error: Error) => session.down(error.message));
      if (upAt !== undefined && (broughtData || performance.now() - upAt > STABLE_MS)) retryMs = FIRST_RETRY_MS;
      upAt = undefined;
      broughtData = false;
      await sleep(retryMs, undefined, { signal: stop.signal }).catch(() => undefined);
    }
  }

  // The caller holds the device before it hears of any change.
  const running = Promise.resolve().then(run);
  return {
    health,
    async close() {
      stop.abort();
      await running;
      clearTimeout(cutOffRest);
      health.connected = false;
    },
  };
}
