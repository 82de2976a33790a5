import { loadHubConfig } from '../../config/hub.js';
import { createLog } from '../base/log.js';
import { runHub } from '../hub/hub.js';
import { notifySystemd } from '../operation/notify.js';
import { untilStopped } from './signals.js';

export async function hub(options: { config?: string }): Promise<void> {
  const stopped = untilStopped();
  const config = await loadHubConfig(options.config);
  const log = createLog(config.log);
  const { httpUrl, progress, close } = await runHub(config, log);
  log.info({ httpUrl }, 'The hub is ready');
  const sayStopping = notifySystemd(log, progress);
  log.info(`Stopping on ${await stopped}`);
  sayStopping();
  await close();
}
