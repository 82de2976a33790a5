// The whole program:
//
//   devices, broker, HTTP ─> command ─> rules ─> one commit ─┬─> verdict, on the board and to the sender
//                                                            └─> audit log ─> uplink
import { websocketListener } from '../config/broker.js';
import type { Config } from '../config/schema.js';
import { startBulletins } from './cell/bulletins.js';
import { startDepartures } from './cell/departures.js';
import type { Services } from './commands/command.js';
import { openServices, type Surroundings } from './commands/services.js';
import { Access } from './interfaces/access/access.js';
import { gatewayTokensFile } from './interfaces/access/token-file.js';
import { startBroker } from './interfaces/broker/broker.js';
import { createApp } from './interfaces/http/app.js';
import { startHttp } from './interfaces/http/server.js';
import { auditConfiguration } from './operation/configuration-audit.js';
import { startOperation } from './operation/operation.js';
import { explained } from './store/database.js';

export interface RunningGateway {
  httpUrl: string;
  mqttUrl: string;
  websocketUrl?: string;
  services: Services;
  /** Finishes what was accepted, answers it, and lets go of the data folder. */
  close(): Promise<void>;
}

/** `written` is what the configuration was loaded from, for the audit log. */
export async function runGateway(
  config: Config,
  surroundings?: Surroundings & { written?: unknown },
): Promise<RunningGateway> {
  /** Run last to first. */
  const stops: (() => unknown)[] = [];
  let closing: Promise<void> | undefined;
  const close = (): Promise<void> => {
    closing ??= (async () => {
      for (const stop of stops.reverse()) await stop();
    })();
    return closing;
  };

  try {
    const services = openServices(config, surroundings);
    const { store, log, planner } = services;
    stops.push(() => store.close());
    const websocket = websocketListener(config.broker);
    const listeners = { http: config.http, broker: config.broker, ...(websocket && { 'broker.websocket': websocket }) };
    const access = new Access(config.access, gatewayTokensFile(config), listeners, log);
    stops.push(() => access.close());
    if (surroundings?.written) await auditConfiguration(services, surroundings.written);
    services.operation = startOperation(services);
    stops.push(services.operation.stop);

    const broker = await startBroker(services, access);
    stops.push(broker.close);
    stops.push(await startBulletins(services));
    stops.push(() => store.writer.close());
    stops.push(() => services.batches.finished().catch(() => {}));
    stops.push(startDepartures(services));

    if (config.uplink) {
      const uplink = new (await import('./interfaces/uplink/uplink.js')).Uplink(services, config.uplink);
      services.uplink = uplink;
      stops.push(() => uplink.close());
    }

    stops.push(() => planner.close());
    await planner.start();

    const http = await startHttp(config.http, log, (connections) => createApp(services, access, connections));
    stops.push(http.close);
    // Before HTTP waits for its requests, of which one may be waiting for a plan.
    stops.push(() => planner.close());
    services.cell.startDevices();
    stops.push(() => services.cell.closeDevices());

    return { httpUrl: http.url, mqttUrl: broker.url, websocketUrl: broker.websocketUrl, services, close };
  } catch (error) {
    await close();
    throw explained(error, config.gateway.dataDir);
  }
}
