// `init` and `check-config`.
import { constants, copyFileSync } from 'node:fs';
import { ConfigError } from '../../config/error.js';
import { isPostgres, loadHubConfig } from '../../config/hub.js';
import { loadConfig } from '../../config/load.js';
import { plcWarnings } from '../../config/plc-warnings.js';
import { EXIT_BAD_INPUT, UsageError } from '../base/exit.js';
import { isHubFile } from '../interfaces/access/site.js';
import { DEFAULT_FILE } from './default-config.js';

const EXAMPLE = new URL('../../../config/floorgate.yaml', import.meta.url);

interface Options {
  config?: string;
  hub?: boolean;
  json?: boolean;
}

export function init(named: string | undefined, { config, json }: Options): void {
  const file = named ?? config ?? DEFAULT_FILE;
  try {
    copyFileSync(EXAMPLE, file, constants.COPYFILE_EXCL);
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException;
    if (code === 'EEXIST') throw new UsageError(`${file} exists already, and was left as it is`);
    throw new UsageError(`Cannot write ${file}: ${code === 'ENOENT' ? 'its folder does not exist' : message}`);
  }
  console.log(json ? JSON.stringify({ file }) : `Wrote ${file}. Edit it, then: floorgate run --config ${file}`);
}

async function checkHub(file: string, json: boolean | undefined): Promise<void> {
  const database = isPostgres((await loadHubConfig(file)).database) ? 'PostgreSQL' : 'SQLite';
  console.log(json ? JSON.stringify({ ok: true, file, hub: true }) : `${file} is valid: a hub, on ${database}`);
}

export async function checkConfig(named: string | undefined, { config, hub, json }: Options): Promise<void> {
  const file = named ?? config ?? DEFAULT_FILE;
  try {
    if (hub || (await isHubFile(file))) return await checkHub(file, json);
    const { gateway, stations, uplink } = await loadConfig(file);
    if (uplink) (await import('../interfaces/uplink/downlink.js')).allowedCommands(uplink.allowCommands);
    const ids = stations.map(({ id }) => id);
    const summary = `${file} is valid: gateway ${gateway.id}, stations: ${ids.join(', ') || 'none'}`;
    const warnings = plcWarnings(stations);
    if (!json) for (const warning of warnings) console.error(`Warning: ${warning}`);
    const report = { ok: true, file, gatewayId: gateway.id, stations: ids, ...(warnings.length > 0 && { warnings }) };
    console.log(json ? JSON.stringify(report) : summary);
  } catch (error) {
    if (!json || !(error instanceof ConfigError)) throw error;
    console.log(JSON.stringify({ ok: false, file, errors: error.message.split('\n') }));
    process.exitCode = EXIT_BAD_INPUT;
  }
}
