// One run of the planner, in a process of its own that cannot hurt the gateway.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { writeFile } from 'node:fs/promises';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import type { Log } from '../base/log.js';
import { lowerPriority } from '../base/priority.js';
import { type Order, OVER_MEMORY } from './order.js';
import { StoredPlan } from './plan-file.js';

/** Node itself and the search's typed arrays take the rest. */
const HEAP_SHARE = 0.6;
const MAX_STDERR_KEPT = 4000;

const program = (): string =>
  join(dirname(createRequire(import.meta.url).resolve('floorgate/package.json')), 'dist/gateway/planner/child.js');

/** On Linux, the planner is also made the first to go when memory runs out. */
async function demote(pid: number): Promise<void> {
  lowerPriority(pid);
  if (process.platform === 'linux') await writeFile(`/proc/${pid}/oom_score_adj`, '1000');
}

function whyFailed(code: number | null, signal: string | null, stderr: string, { settings }: Order): string {
  if (code === OVER_MEMORY || /out of memory/i.test(stderr)) {
    return `The planner needed more than ${settings.memoryMb} MB. Raise planning.memoryMb, or lower planning.maxOperations`;
  }
  return signal ? `The planner was ended by ${signal}` : `The planner failed: ${stderr.trim() || `exit code ${code}`}`;
}

/** Settles once the process is gone. Rejects with an error that says why there is no plan. */
export async function runChild(order: Order, stop: AbortSignal, log: Log): Promise<StoredPlan> {
  stop.throwIfAborted();
  const { settings, timeLimitSeconds } = order;
  const flags = [`--max-old-space-size=${Math.floor(settings.memoryMb * HEAP_SHARE)}`, '--max-semi-space-size=4'];
  const child = spawn(process.execPath, [...flags, program()], { env: { ...process.env, NODE_OPTIONS: undefined } });
  const closed = once(child, 'close') as Promise<[number | null, string | null]>;
  // Without a process, this rejects with the reason.
  if (child.pid === undefined) await closed;
  demote(child.pid as number).catch((error: Error) => log.warn(`The planner was not fully demoted: ${error.message}`));

  let endedFor: string | undefined;
  const end = (why: string): void => {
    endedFor ??= why;
    child.kill('SIGKILL');
  };
  const seconds = timeLimitSeconds + settings.graceSeconds;
  const deadline = setTimeout(end, seconds * 1000, `The planner gave no plan within ${seconds} s, and was ended`);
  const onStop = (): void => end((stop.reason as Error).message);
  stop.addEventListener('abort', onStop);

  let stderr = '';
  child.stderr.setEncoding('utf8').on('data', (text: string) => {
    stderr = (stderr + text).slice(0, MAX_STDERR_KEPT);
  });
  // A planner that dies before it has read its order is reported by its exit.
  child.stdin.on('error', () => {}).write(`${JSON.stringify(order)}\n`);
  try {
    const [plan, [code, signal]] = await Promise.all([
      StoredPlan.read(child.stdout).catch((error: Error) => error),
      closed,
    ]);
    if (plan instanceof StoredPlan) return plan;
    throw new Error(endedFor ?? (code === 0 ? plan.message : whyFailed(code, signal, stderr, order)));
  } finally {
    clearTimeout(deadline);
    stop.removeEventListener('abort', onStop);
  }
}
