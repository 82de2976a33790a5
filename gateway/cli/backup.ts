// `backup` and `restore`.
import { existsSync, realpathSync, statSync } from 'node:fs';
import { basename, dirname, resolve } from 'node:path';
import { loadConfig } from '../../config/load.js';
import { UsageError } from '../base/exit.js';
import { backUp } from '../operation/copy.js';
import { describeForgotten, type Forgotten } from '../operation/recovery/forgotten.js';
import { HubSource } from '../operation/recovery/hub-source.js';
import { forgottenBy, restore } from '../operation/restore.js';
import { hubAt } from './client.js';

/** What a backup leaves free on its disk, which may be the database's. */
const SPARE_BYTES = 1e6;

interface Options {
  config?: string;
  json?: boolean;
  force?: boolean;
  hub?: string;
  token?: string;
  dryRun?: boolean;
}

const isFolder = (path: string): boolean => existsSync(path) && statSync(path).isDirectory();

function refuseOwnFile(file: string, dataDir: string): void {
  const inDataDir = existsSync(dataDir) && realpathSync(dirname(file)) === realpathSync(dataDir);
  if (inDataDir && /^floorgate\.(db|lock|created|damaged|reserve)/.test(basename(file))) {
    throw new UsageError(`${file} is one of the gateway's own files. Name another`);
  }
}

export async function backupCommand(named: string, { config, json, force }: Options): Promise<void> {
  const { dataDir } = (await loadConfig(config)).gateway;
  const file = resolve(named);
  if (!isFolder(dirname(file))) throw new UsageError(`Cannot write ${file}: its folder does not exist`);
  if (isFolder(file)) throw new UsageError(`${file} is a folder. Name a file in it`);
  refuseOwnFile(file, dataDir);
  if (existsSync(file) && !(force && statSync(file).isFile())) {
    throw new UsageError(`${file} exists already, and was left as it is. --force replaces an ordinary file`);
  }
  if (existsSync(`${file}-wal`)) throw new UsageError(`${file} is a database in use: it has a log beside it`);
  const backup = await backUp(dataDir, file, SPARE_BYTES);
  const summary = `Backed up to ${file}: ${(backup.bytes / 1e6).toFixed(1)} MB, up to audit entry ${backup.headSeq}`;
  console.log(json ? JSON.stringify(backup) : [summary, ...(backup.lostFiles ?? [])].join('\n'));
}

function forgottenInWords(forgotten: Forgotten[] | undefined): string {
  if (!forgotten) return 'There is no telling which holds, revocations and scraps the backup lacks. --hub asks a hub';
  if (forgotten.length === 0) return 'No hold, revocation or scrap is known that the backup lacks';
  const advice = 'The backup lacks these. Enter them again before the line runs; `floorgate recover` would keep them';
  return [advice, ...forgotten.map((one) => `  ${describeForgotten(one)}`)].join('\n');
}

export async function restoreCommand(named: string, options: Options): Promise<void> {
  const { json, force, dryRun } = options;
  const { id, dataDir } = (await loadConfig(options.config)).gateway;
  const file = resolve(named);
  if (!existsSync(file) || !statSync(file).isFile()) throw new UsageError(`There is no file ${file}`);
  refuseOwnFile(file, dataDir);
  const hub = options.hub === undefined ? undefined : await HubSource.open(await hubAt(options.hub, options.token), id);
  let forgotten: Forgotten[] | undefined;
  const list = async (): Promise<void> => {
    forgotten = await forgottenBy(file, dataDir, hub);
    if (!json) console.log(forgottenInWords(forgotten));
    else if (dryRun) console.log(JSON.stringify({ file, forgotten }));
  };
  if (dryRun) return list();
  const restored = await restore(file, dataDir, force, list);
  const lines = [
    `Restored ${file}, up to audit entry ${restored.headSeq}, under the new epoch ${restored.epoch}`,
    ...(restored.replaced ? [`What it replaced is kept in ${restored.replaced}`] : []),
    ...(restored.lostFiles ?? []),
  ];
  console.log(json ? JSON.stringify({ file, ...restored, forgotten }) : lines.join('\n'));
}
