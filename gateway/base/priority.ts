// Work that runs beside a gateway lets it go first.
import { spawnSync } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { constants, getPriority, setPriority } from 'node:os';

const { PRIORITY_LOW: NICEST } = constants.priority;
/**
 * A ninth of the gateway's share of a busy core. Any lower, and a busy box would never finish a plan, and a reader
 * would hold its snapshot while the log grows.
 */
const NICER_BY = 10;

/** On Linux each thread has a priority of its own, and V8 has started its helpers before any script runs. */
export function lowerPriority(pid: number): void {
  const priority = Math.min(NICEST, getPriority() + NICER_BY);
  const threads = process.platform === 'linux' ? readdirSync(`/proc/${pid}/task`).map(Number) : [pid];
  for (const thread of threads) setPriority(thread, priority);
}

/** For this process: on the processor and, where the system can, on the disk. */
export function stepBack(): void {
  try {
    lowerPriority(process.pid);
  } catch {
    console.error('floorgate: running at normal priority, since a lower one was refused');
  }
  spawnSync('ionice', ['-c', '2', '-n', '7', '-p', String(process.pid)], { stdio: 'ignore' });
}
