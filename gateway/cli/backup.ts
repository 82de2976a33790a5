// `backup` and `restore`.
import { existsSync, realpathSync, statSync } from 'node:fs';
import { basename, dirname, resolve } from 'node:path';
import { loadConfig } from '../../config/load.js';
import { UsageError } from '../base/exit.js';
import { backUp } from '../operation/copy.js';
import { restore } from '../operation/restore.js';

/** What a backup leaves free on its disk, which may be the database's. */
const SPARE_BYTES = 1e6;

interface Options {
  config?: string;
  json?: boolean;
  force?: boolean;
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

export async function restoreCommand(named: string, { config, json, force }: Options): Promise<void> {
  const { dataDir } = (await loadConfig(config)).gateway;
  const file = resolve(named);
  if (!existsSync(file) || !statSync(file).isFile()) throw new UsageError(`There is no file ${file}`);
  refuseOwnFile(file, dataDir);
  const restored = await restore(file, dataDir, force);
  const lines = [
    `Restored ${file}, up to audit entry ${restored.headSeq}, under the new epoch ${restored.epoch}`,
    ...(restored.replaced ? [`What it replaced is kept in ${restored.replaced}`] : []),
    ...(restored.lostFiles ?? []),
  ];
  console.log(json ? JSON.stringify({ file, ...restored }) : lines.join('\n'));
}
