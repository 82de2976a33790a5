import { asWritten, loadConfig } from '../../config/load.js';
import { EXIT_FAILED } from '../base/exit.js';
import type { Services } from '../commands/command.js';
import { runGateway } from '../gateway.js';
import { notifySystemd } from '../operation/notify.js';
import { reloadStations } from './reload.js';
import { untilStopped } from './signals.js';

/** After the stop, how long a log that nobody reads may keep the process. */
const LINGER_MS = 2000;

/** Goes through the queue that events go through. A full disk counts as progress: a restart would not empty it. */
async function progress({ store }: Services): Promise<string> {
  await store.writer.submit(() => {}).catch(() => {});
  const { failure } = store.writer;
  return failure ? `Nothing can be stored: ${failure.message}` : `Taking events; audit entry ${store.audit.head.seq}`;
}

/** Whatever reads a damaged page, the gateway stays up to say so. Any other surprise ends it, to be restarted. */
function surviveDamage({ log, store }: Services): void {
  process.on('uncaughtException', (error) => {
    if (store.writer.suspect(error)) return;
    log.fatal({ err: error }, 'The gateway failed');
    process.exit(EXIT_FAILED);
  });
}

export async function run(options: { config?: string }, onReady: () => void): Promise<void> {
  const stopped = untilStopped();
  const starting = loadConfig(options.config).then((config) => runGateway(config, { written: asWritten(config) }));
  let reloads = 0;
  let reloaded: Promise<unknown> = starting.catch(() => {});
  let onHangUp = (): void => {
    reloaded = reloaded
      .then(async () => reloadStations((await starting).services, options.config, ++reloads))
      .catch(() => {});
  };
  process.on('SIGHUP', () => onHangUp());

  const { httpUrl, mqttUrl, websocketUrl, services, close } = await starting;
  const { config, log } = services;
  const { id, dataDir } = config.gateway;
  surviveDamage(services);
  onReady();
  log.info({ httpUrl, mqttUrl, websocketUrl, dataDir }, `Gateway ${id} is ready`);
  if (services.cell.stations.length === 0) {
    log.info(`There are no stations yet. Open ${httpUrl} to set one up, or write a file with \`floorgate init\``);
  }
  const sayStopping = notifySystemd(log, () => progress(services));

  log.info(`Stopping on ${await stopped}`);
  onHangUp = () => {};
  sayStopping();
  await reloaded;
  await close();
  setTimeout(() => process.exit(), LINGER_MS).unref();
}
