import { isDeepStrictEqual } from 'node:util';
import { asWritten, loadConfig } from '../../config/load.js';
import type { Services } from '../commands/command.js';
import { auditConfiguration } from '../operation/configuration-audit.js';

/** Takes the stations from the file again. A file with any error changes nothing. `reload` counts the attempts. */
export async function reloadStations(services: Services, file: string | undefined, reload: number): Promise<void> {
  const { cell, config, log, operation, planner } = services;
  try {
    const loaded = await loadConfig(file);
    const { stations, ...rest } = loaded;
    await cell.reconfigure(stations);
    config.stations = stations;
    await auditConfiguration(services, asWritten(loaded));
    await planner.stationsChanged();
    if (operation) operation.configError = undefined;
    const keys = Object.keys({ ...config, ...rest }).filter((key) => key !== 'stations') as (keyof typeof rest)[];
    const changed = keys.filter((key) => !isDeepStrictEqual(rest[key], config[key]));
    if (changed.length > 0) log.warn({ reload }, `Changes to ${changed.join(', ')} take effect at the next start`);
    log.info({ reload }, `Reloaded the stations: ${stations.map(({ id }) => id).join(', ') || 'none'}`);
  } catch (error) {
    const { message } = error as Error;
    if (operation) operation.configError = message;
    log.error({ reload }, `The configuration was not reloaded, and the old one stays: ${message}`);
  }
}
