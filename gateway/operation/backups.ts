// Backups, on schedule and on request. The files are the record of what was done, so there is no state to fall out of step.
import { existsSync, mkdirSync, readdirSync, statSync } from 'node:fs';
import { basename, join } from 'node:path';
import { nextMatchMs } from '../../config/cron.js';
import { startCron } from '../base/cron.js';
import type { Basics } from '../cell/basics.js';
import { createdFile, nameStamp, removeDatabase, sizeOf } from '../store/folder.js';
import { LOW_DISK_BYTES } from './disk-watch.js';
import { runErrand } from './errand.js';
import type { Backup, Backups, Chore } from './health.js';

const RETRY_MS = 3_600_000;
const NAME = /^(.+)-(\d{6,})-(\d{4})(\d\d)(\d\d)T(\d\d)(\d\d)(\d\d)Z\.db(\.partial)?$/;

interface Kept {
  file: string;
  /** Counts up, as the clock may not. */
  number: number;
  atMs: number;
  whole: boolean;
}

/** This gateway's backups in a folder, newest first. Other files there are not ours to touch. */
function backupsIn(folder: string, gatewayId: string): Kept[] {
  const kept = (existsSync(folder) ? readdirSync(folder) : []).flatMap((name): Kept[] => {
    const [, id, number, year, month, day, hour, minute, second, partial] = NAME.exec(name) ?? [];
    const atMs = Date.parse(`${year}-${month}-${day}T${hour}:${minute}:${second}Z`);
    if (id !== gatewayId || Number.isNaN(atMs)) return [];
    return [{ file: join(folder, name), number: Number(number), atMs, whole: !partial }];
  });
  return kept.sort((a, b) => b.number - a.number);
}

const describe = ({ file, atMs }: Pick<Kept, 'file' | 'atMs'>): Backup => ({
  name: basename(file),
  at: new Date(atMs).toISOString(),
  bytes: sizeOf(file),
});

export function keepBackups({
  config,
  log,
  store,
}: Pick<Basics, 'config' | 'log' | 'store'>): Backups & Chore<'backup'> {
  const { id, dataDir } = config.gateway;
  const { enabled, schedule, keep, dir: folder = join(dataDir, 'backups') } = config.backup;
  const stopping = new AbortController();
  let lastMs: number | undefined;
  let error: string | undefined;
  let retry: NodeJS.Timeout | undefined;
  let running: Promise<Backup> | undefined;
  const finished = (): Kept[] => backupsIn(folder, id).filter(({ whole }) => whole);

  const tidy = (): Kept[] => {
    const all = backupsIn(folder, id);
    const kept = all.filter(({ whole }) => whole).slice(0, keep);
    for (const backup of all) if (!kept.includes(backup)) removeDatabase(backup.file);
    return kept;
  };

  const backUp = async (): Promise<Backup> => {
    clearTimeout(retry);
    if (store.writer.damaged) throw new Error('the database is damaged, so the older backups are kept');
    mkdirSync(folder, { recursive: true });
    const atMs = Date.now();
    const number = String((tidy()[0]?.number ?? 0) + 1).padStart(6, '0');
    const file = join(folder, `${id}-${number}-${nameStamp(atMs)}.db`);
    // A backup must not be what fills the database's disk.
    const spareBytes = statSync(folder).dev === statSync(dataDir).dev ? LOW_DISK_BYTES : 0;
    try {
      error = await runErrand({ kind: 'backup', dataDir, file, spareBytes }, store.writer, stopping.signal);
    } finally {
      tidy();
    }
    lastMs = atMs;
    if (error) log.error(`Backed up to ${file}. ${error}`);
    else log.info(`Backed up to ${file}`);
    return describe({ file, atMs: atMs - (atMs % 1000) });
  };

  const failed = ({ message }: Error): void => {
    if (stopping.signal.aborted) return;
    error = message;
    log.error(`The backup failed: ${message}`);
    if (cron) retry = setTimeout(cron.runSoon, RETRY_MS).unref();
  };

  const take = (): Promise<Backup> => {
    if (!running) {
      running = backUp().finally(() => {
        running = undefined;
      });
      running.catch(failed);
    }
    return running;
  };

  // `take` has already reported a failure.
  const cron = enabled ? startCron(schedule, take, () => {}) : undefined;
  try {
    lastMs = cron && finished()[0]?.atMs;
    const sinceMs = lastMs ?? statSync(createdFile(dataDir), { throwIfNoEntry: false })?.mtimeMs ?? Date.now();
    if (cron && nextMatchMs(schedule, sinceMs) <= Date.now()) cron.runSoon();
  } catch (cause) {
    failed(cause as Error);
  }

  return {
    list: () => finished().map(describe),
    fileOf: (name) => finished().find(({ file }) => basename(file) === name)?.file,
    isRunning: () => running !== undefined,
    take,
    health: () =>
      cron && {
        lastAt: lastMs === undefined ? undefined : new Date(lastMs).toISOString(),
        nextAt: new Date(cron.nextRunMs).toISOString(),
        error,
      },
    async stop(): Promise<void> {
      clearTimeout(retry);
      stopping.abort();
      await Promise.allSettled([cron?.stop(), running]);
    },
  };
}
