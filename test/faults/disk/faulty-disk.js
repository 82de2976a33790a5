// The way to faulty-disk.c, from a process that has it preloaded.
import { execFileSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const LETTERS = { power: 'p', kill: 'k', full: 'f', io: 'i', read: 'r' };
const order = (text) => existsSync(`faulty-disk:${text}`);

/** Returns what to put in LD_PRELOAD. */
export function compileFaultyDisk(folder) {
  const library = join(folder, 'faulty-disk.so');
  const source = fileURLToPath(new URL('faulty-disk.c', import.meta.url));
  execFileSync('cc', ['-O2', '-Wall', '-shared', '-fPIC', '-o', library, source, '-ldl'], { stdio: 'inherit' });
  return library;
}

export const disk = {
  isLoaded: () => order('on'),
  /** While the database is closed. */
  watch: (database) => order(`watch ${database}`),
  /** After `calls` further calls, the fault comes, and fails `length` of them unless it ends the process. A power cut with the seed 0 drops all that is unsynced. */
  arm: ({ kind, calls, length, seed }) => order(`arm ${LETTERS[kind]} ${calls} ${length} ${seed}`),
  isArmed: () => order('armed?'),
  /** After a power cut or a kill, nothing is read or written until it is switched on. */
  isOff: () => order('off?'),
  switchOn: () => order('on'),
};
