// Watches the disk, and keeps trying a failed one, so that health tells the truth even when no part is moving.
import { statSync } from 'node:fs';
import type { Basics } from '../cell/basics.js';
import { Damaged, RESTORE_HINT } from '../store/damage.js';
import { databaseFile, freeBytes, noteDamage, sizeOf } from '../store/folder.js';
import type { Chore } from './health.js';

const LOOK_EVERY_MS = 1000;
export const LOW_DISK_BYTES = 200e6;
const NO_ROOM_BYTES = 256 * 1024;

export function watchDisk({ config, log, store }: Pick<Basics, 'config' | 'log' | 'store'>): Chore<'disk'> {
  const { dataDir } = config.gateway;
  const { writer } = store;
  const file = databaseFile(dataDir);
  const { ino } = statSync(file);
  let free = Number.POSITIVE_INFINITY;
  let reported: 'ok' | 'failing' | 'damaged' = 'ok';

  const measure = (): void => {
    // Commits to a file that has lost its name succeed, and are gone at the next start.
    if (statSync(file, { throwIfNoEntry: false })?.ino !== ino) {
      writer.condemn(new Damaged(file, 'it was removed or replaced while the gateway ran'));
      return;
    }
    const before = free;
    free = freeBytes(dataDir);
    if (free < LOW_DISK_BYTES && before >= LOW_DISK_BYTES) log.warn(`Less than 200 MB is free for ${dataDir}`);
    if (free < NO_ROOM_BYTES && before >= NO_ROOM_BYTES) writer.failure ??= new Error('the disk is full');
  };

  const report = (): void => {
    const state = writer.damaged ? 'damaged' : writer.failure ? 'failing' : 'ok';
    if (state === reported) return;
    reported = state;
    if (!writer.failure) {
      log.info('Events can be stored again');
      return;
    }
    if (writer.damaged) noteDamage(dataDir, writer.failure.message);
    const next = writer.damaged ? RESTORE_HINT : 'It recovers by itself when there is room';
    log.error(`Nothing can be stored, and every verdict is STORAGE_FAILED: ${writer.failure.message}. ${next}`);
  };

  const look = (): void => {
    try {
      measure();
    } catch (error) {
      log.warn(`Cannot look at ${dataDir}: ${(error as Error).message}`);
    }
    report();
    if (writer.failure) writer.retry();
  };
  look();
  const timer = setInterval(look, LOOK_EVERY_MS).unref();

  return {
    health: () => ({
      freeBytes: Number.isFinite(free) ? free : 0,
      databaseBytes: sizeOf(file) + sizeOf(`${file}-wal`),
      low: free < LOW_DISK_BYTES,
    }),
    stop(): void {
      clearInterval(timer);
      report();
    },
  };
}
