// A broker with hubs, and what the benchmarks measure of them.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { freePort, launchHub, launchMosquitto, scratchFolder } from '../support/processes.js';

export const DEADLINE_MS = 300_000;

export const count = (value) => Math.round(value).toLocaleString('en');
export const against = (isMet, target) => `(target ${target}: ${isMet ? 'met' : 'MISSED'})`;
export const megabytesOf = ({ child }) =>
  Number(/VmRSS:\s+(\d+)/.exec(readFileSync(`/proc/${child.pid}/status`, 'utf8'))?.[1] ?? 0) / 1024;
/** Linux counts in hundredths of a second. */
export function cpuMsOf({ child }) {
  const fields = readFileSync(`/proc/${child.pid}/stat`, 'utf8').split(') ')[1].split(' ');
  return (Number(fields[11]) + Number(fields[12])) * 10;
}

export async function until(isDone, everyMs = 100) {
  for (const end = performance.now() + DEADLINE_MS; !(await isDone()); await setTimeout(everyMs)) {
    if (performance.now() > end) throw new Error('The benchmark did not finish in time');
  }
}

/** Runs `measure` with a broker and subscribed hubs, and ends whatever it adds to `running`. */
export async function withPlant({ database, hubs: hubCount }, measure) {
  const folder = scratchFolder();
  const running = [];
  try {
    const broker = await launchMosquitto(folder.path, await freePort());
    running.push(broker);
    const place = database ?? join(folder.path, 'hub.db');
    for (let made = 0; made < hubCount; made++) {
      const hub = await launchHub(folder.path, { broker: { url: broker.url }, database: place });
      running.push(hub);
      await hub.until(() => hub.stderr.includes('Connected to the central broker'));
    }
    await measure({ folder: folder.path, broker, hubs: running.slice(1), place, running });
  } finally {
    for (const program of running.reverse()) await program.stop();
    folder.remove();
  }
}
