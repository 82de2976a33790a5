// The central collector:
//
//   broker ─> check each entry's hash ─> link it to its gateway's chain ─> one commit ─> receipt
//                                        └─> a gap, or a gateway that is back ─> request/audit.list
import { setTimeout } from 'node:timers/promises';
import { type HubConfig, hubTokensFile, isPostgres } from '../../config/hub.js';
import { createLog, type Log } from '../base/log.js';
import { Access } from '../interfaces/access/access.js';
import { startHttp } from '../interfaces/http/server.js';
import { catchUp } from './catch-up.js';
import { Collector } from './collector.js';
import type { HubDatabase } from './database.js';
import type { HubServices } from './extension.js';
import { healthOf } from './health.js';
import { createHubApp } from './http.js';
import { startPlant } from './plant/plant.js';

const LOOK_AGAIN_MS = 100;

export interface RunningHub {
  httpUrl: string;
  /** Resolves with a line of status once the database has answered and no batch is stuck. */
  progress(): Promise<string>;
  close(): Promise<void>;
}

async function openDatabase(place: string): Promise<HubDatabase> {
  try {
    return isPostgres(place)
      ? await (await import('./postgres.js')).openPostgres(place)
      : await (await import('./sqlite.js')).openSqlite(place);
  } catch (error) {
    const { message, code } = error as NodeJS.ErrnoException;
    // Not the URL, which can hold a password.
    throw new Error(`Cannot use ${isPostgres(place) ? 'the PostgreSQL database' : place}: ${message || code}`);
  }
}

/** Resolves once HTTP is served. The broker may be away. */
export async function runHub(config: HubConfig, log: Log = createLog(config.log)): Promise<RunningHub> {
  const access = new Access(config.access, hubTokensFile(config), { http: config.http }, log);
  const database = await openDatabase(config.database).catch((error: unknown) => {
    access.close();
    throw error;
  });
  const collector = new Collector(config, database, log);
  const services: HubServices = {
    config,
    log,
    read: database.read,
    search: database.search,
    transaction: database.transaction,
    holds: (gatewayId) => collector.leases.holds(gatewayId),
    statusOf: (gatewayId) => collector.fleet.statusOf(gatewayId),
    request: (gatewayId, command, input) => collector.calls.request(gatewayId, command, input),
  };
  const extension = startPlant(services);
  const stopCollecting = async (): Promise<void> => {
    access.close();
    await Promise.all([extension.close?.(), collector.close()]);
    await database.close();
  };
  const view = {
    ...services,
    extension,
    health: () => healthOf(collector, database),
  };
  const start = async (): ReturnType<typeof startHttp> => {
    await catchUp(database, extension, log);
    collector.start(extension);
    return startHttp(config.http, log, (connections) =>
      createHubApp(view, { access, listener: config.http, connections }, log),
    );
  };
  const http = await start().catch(async (error) => {
    await stopCollecting();
    throw error;
  });
  const progress = async (): Promise<string> => {
    const { intake } = collector;
    await view.health();
    while (intake.isLagging) await setTimeout(LOOK_AGAIN_MS);
    return intake.failure ? `Nothing can be stored: ${intake.failure}` : `Stored ${intake.storedEntries} entries`;
  };
  let closing: Promise<void> | undefined;
  return { httpUrl: http.url, progress, close: () => (closing ??= http.close().then(stopCollecting)) };
}
