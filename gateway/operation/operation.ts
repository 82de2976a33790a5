// What looks after a gateway that nobody is watching.
import { setTimeout } from 'node:timers/promises';
import type { Basics } from '../cell/basics.js';
import { CHECKED_AT_START_BYTES } from '../store/database.js';
import { databaseFile, sizeOf } from '../store/folder.js';
import { keepBackups } from './backups.js';
import { watchClock } from './clock-watch.js';
import { watchDisk } from './disk-watch.js';
import { runErrand } from './errand.js';
import type { Operation, OperationHealth } from './health.js';
import { schedulePruning } from './prune.js';

/** Devices reconnect and resend first. */
const CHECK_AFTER_MS = 2000;

/** A database too large to check before the start is checked just after it. */
async function checkLargeDatabase({ config, log, store }: Basics, signal: AbortSignal): Promise<void> {
  const { dataDir } = config.gateway;
  if (sizeOf(databaseFile(dataDir)) <= CHECKED_AT_START_BYTES || store.writer.damaged) return;
  try {
    await setTimeout(CHECK_AFTER_MS, undefined, { signal });
    await runErrand({ kind: 'check', dataDir }, store.writer, signal);
    log.info('The database was checked, and is sound');
  } catch (error) {
    if (!signal.aborted) log.error(`The check of the database failed: ${(error as Error).message}`);
  }
}

export function startOperation(services: Basics): Operation {
  const { config } = services;
  const stopping = new AbortController();
  const disk = watchDisk(services);
  const clock = watchClock(services);
  const backups = keepBackups(services);
  const pruning = config.prune && schedulePruning(services, config.prune);
  const checked = checkLargeDatabase(services, stopping.signal);
  return {
    backups,
    health(): OperationHealth {
      const { configError } = this;
      return {
        disk: disk.health(),
        clock: clock.health(),
        backup: backups.health(),
        prune: pruning?.health(),
        configError,
      };
    },
    async stop(): Promise<void> {
      stopping.abort();
      await Promise.all([checked, ...[disk, clock, backups, pruning].map((chore) => chore?.stop())]);
    },
  };
}
