// The page's one event stream, and whether it can be believed.
import type { Verdict } from '../../../domain/stations/verdict.js';
import type { StationState, Status } from '../../cell/board.js';
import { queryString } from '../location.js';
import { Shared } from '../shared.js';
import { checkSession } from './session.js';

/** A heartbeat comes every second. A stream that is silent or behind for this long counts as lost. */
const PATIENCE_MS = 3000;
const RETRY_MS = 1000;
/** Two clocks never run at quite the same rate. This much a heartbeat is not lag. */
const DRIFT_MS = 2;

export const link = new Shared<'connecting' | 'live' | 'lost'>('connecting');
export const status = new Shared<Status | undefined>(undefined);
export const stationStates = new Shared<Record<string, StationState | null>>({});
export const verdicts = new Shared<Verdict | undefined>(undefined);

function listen(source: EventSource): void {
  const on = <T>(kind: string, take: (payload: T, id: string) => void): void =>
    source.addEventListener(kind, ({ data }) => {
      const { id, payload } = JSON.parse(data);
      take(payload, id);
    });
  on<Status>('status', (payload) => status.set(payload));
  on<Verdict>('verdict', (payload) => verdicts.set(payload));
  on<StationState | null>('state', (payload, id) => stationStates.set({ ...stationStates.value, [id]: payload }));
}

/** Follows the gateway, and with a station its verdicts too. Returns the way to stop. */
export function follow(station: string | undefined): () => void {
  let source: EventSource | undefined;
  let timer: number | undefined;
  const after = (ms: number, act: () => void): void => {
    clearTimeout(timer);
    timer = window.setTimeout(act, ms);
  };
  const close = (state: 'connecting' | 'lost'): void => {
    source?.close();
    clearTimeout(timer);
    link.set(state);
  };
  const lose = (): void => {
    close('lost');
    after(RETRY_MS, open);
    void checkSession();
  };

  function open(): void {
    const kinds = station === undefined ? 'status,state' : 'status,state,verdict';
    let leastDelay = Number.POSITIVE_INFINITY;
    source = new EventSource(`api/events${queryString({ kinds, station })}`);
    source.addEventListener('error', lose);
    source.addEventListener('heartbeat', ({ data }) => {
      const delay = performance.now() - JSON.parse(data).uptimeMs;
      leastDelay = Math.min(leastDelay + DRIFT_MS, delay);
      if (delay - leastDelay > PATIENCE_MS) return lose();
      link.set('live');
      after(PATIENCE_MS, lose);
    });
    listen(source);
    after(PATIENCE_MS * 2, lose);
  }

  // A hidden page's timers stall, so it could wake showing the past. It also must not use up the browser's six connections.
  const restart = (): void => {
    close('connecting');
    if (!document.hidden) open();
  };
  restart();
  document.addEventListener('visibilitychange', restart);
  return () => {
    document.removeEventListener('visibilitychange', restart);
    close('connecting');
  };
}
