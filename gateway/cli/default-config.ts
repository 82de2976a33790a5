import { existsSync } from 'node:fs';
import type { Command } from 'commander';

export const DEFAULT_FILE = 'floorgate.yaml';

/** These name their file themselves, or take a hub's. */
const EXEMPT = new Set(['init', 'check-config', 'hub']);

/** Every command in a folder must mean the gateway that `run` starts there. `--url` and a bare `--hub` mean another. */
export function takeDefaultConfig(command: Command): void {
  const takesConfig = (one: Command | null): boolean => one?.options.some(({ long }) => long === '--config') ?? false;
  const owner = [command, command.parent].find(takesConfig);
  const { config, url, hub } = command.optsWithGlobals();
  if (!owner || EXEMPT.has(owner.name()) || (config ?? url) !== undefined || hub === true || !existsSync(DEFAULT_FILE))
    return;
  owner.setOptionValue('config', DEFAULT_FILE);
  console.error(`Using ./${DEFAULT_FILE}`);
}
