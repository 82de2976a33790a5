// The hub's API from the browser's side.
import { meets } from '../../base/roles.js';
import { request } from '../../pages/api/client.js';
import { link } from '../../pages/api/live.js';
import { type Answer, type Freshness, useReading } from '../../pages/api/query.js';
import { session } from '../../pages/api/session.js';
import { queryString } from '../../pages/location.js';
import { Shared } from '../../pages/shared.js';
import type { HubHealth } from '../health.js';
import type { GatewayView } from '../queries.js';

export const OFTEN: Freshness = { everyMs: 2000 };
const HEALTH_EVERY_MS = 2000;
/** Longer than the hub waits for its database, so that the page can tell which of the two is away. */
const HEALTH_DEADLINE_MS = 12_000;

/** Relative, so that the pages also work under a proxy's sub-path. */
export const route = (path: string[], params: object = {}): string =>
  `api/${path.map(encodeURIComponent).join('/')}${queryString(params)}`;

/** Asks nothing while `url` is undefined. */
export const useHub = <T>(url: string | undefined, freshness?: Freshness): Answer<T> =>
  useReading(url, (signal) => request<T>('GET', url ?? '', undefined, signal), freshness);

export const useGateways = (freshness?: Freshness): Answer<GatewayView[]> => useHub('api/gateways', freshness);

/** Only decides what to offer. The hub checks every request itself. */
export const isSupervisor = (): boolean => !session.value?.signedIn || meets(session.value, 'supervisor');

export const health = new Shared<HubHealth | undefined>(undefined);

/** Keeps `health` and `link` up to date. Returns the way to stop. */
export function followHealth(): () => void {
  let isOn = true;
  const look = async (): Promise<void> => {
    if (!isOn) return;
    const deadline = AbortSignal.timeout(HEALTH_DEADLINE_MS);
    const answer = await request<HubHealth>('GET', 'api/health', undefined, deadline).catch(() => undefined);
    health.set(answer);
    link.set(answer ? 'live' : 'lost');
    setTimeout(look, HEALTH_EVERY_MS);
  };
  void look();
  return () => {
    isOn = false;
  };
}
