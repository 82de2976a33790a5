import { VERSION } from '../base/version.js';
import type { Collector } from './collector.js';
import type { HubDatabase } from './database.js';

export interface HubHealth {
  status: 'ok' | 'degraded';
  broker: { connected: boolean; [detail: string]: unknown };
  database: { ok: boolean; error?: string };
  leases?: { hubId?: string; hubs: number; held: number };
  [detail: string]: unknown;
}

export async function healthOf(collector: Collector, { read, shared }: HubDatabase): Promise<HubHealth> {
  const { link, intake, fleet, leases, ignoredMessages } = collector;
  const error = await read.all('SELECT 1 FROM hub_format').then(
    () => intake.failure,
    (failure: Error) => failure.message,
  );
  return {
    status: link?.connection && !link.error && leases.hubCount > 0 && error === undefined ? 'ok' : 'degraded',
    version: VERSION,
    broker: { connected: link?.connection !== undefined, mqttVersion: link?.connection?.version, error: link?.error },
    database: { ok: error === undefined, error },
    leases: {
      hubId: shared?.hubId,
      hubs: leases.hubCount,
      held: [...fleet.ids()].filter((id) => leases.holds(id)).length,
    },
    storedEntries: intake.storedEntries,
    ignoredMessages,
  };
}

/** For a monitor without a token. */
export const inBrief = ({ status, broker, database }: HubHealth): HubHealth => ({
  status,
  broker: { connected: broker.connected },
  database: { ok: database.ok },
});
