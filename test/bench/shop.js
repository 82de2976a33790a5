// The built gateway with a shop to load, and the floor beside it.
import { existsSync, readFileSync, statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { fileURLToPath } from 'node:url';
import { Random } from '../../dist/domain/scheduling/random.js';
import { restClient } from '../support/clients.js';
import { launch, launchGateway, scratchFolder, writeConfig } from '../support/processes.js';

export const STATIONS = 64;
export const STEPS = 16;
const JOBS = 10;
const SECTOR_BYTES = 512;

const procFigure = (pid, file, name) =>
  Number(new RegExp(`${name}:\\s*(\\d+)`).exec(readFileSync(`/proc/${pid}/${file}`, 'utf8'))[1]);
export const residentMb = ({ child }) => procFigure(child.pid, 'status', 'VmRSS') / 1024;
export const peakMb = ({ child }) => procFigure(child.pid, 'status', 'VmHWM') / 1024;

/**
 * What the disk under the scratch folders has taken, the file system's own records included. Where it has no counter,
 * what the process has dirtied in the file cache, which is more.
 */
export function writtenBytes({ child }) {
  const { dev } = statSync(tmpdir());
  const counters = `/sys/dev/block/${dev >> 8}:${dev & 0xff}/stat`;
  if (!existsSync(counters)) return procFigure(child.pid, 'io', 'write_bytes');
  return Number(readFileSync(counters, 'utf8').trim().split(/\s+/)[6]) * SECTOR_BYTES;
}

/** Each event completes a step of the next serial in a shuffled list, so neighbours in time share no page by design. */
export function eventsFor(serials, fields) {
  const random = new Random(1);
  const order = serials.map((serial) => [random.next(), serial]).sort(([a], [b]) => a - b);
  let id = 0;
  return () => ({ id: ++id, type: 'complete', serial: order[id % order.length][1], result: 'pass', ...fields });
}

/** A gateway with `serials` serials in ten jobs, each good for `STEPS` events. `rulesOf(name before)` gives a step's keys. */
export async function openShop(serials, { rulesOf = () => ({}), eventFields, launching } = {}) {
  const folder = scratchFolder();
  const names = Array.from({ length: STEPS }, (_, n) => `Operation ${n + 1}`);
  const stations = Array.from({ length: STATIONS }, (_, n) => ({ id: `s${n}`, steps: names }));
  const config = await writeConfig(folder.path, { stations });
  const shop = { folder: folder.path, config, server: await launchGateway(config, launching) };
  const steps = names.map((name, n) => ({ name, ...rulesOf(names[n - 1]) }));
  const ids = [];
  for (let n = 0; n < JOBS; n++) {
    const { makeJob } = restClient(shop.server.httpUrl);
    ids.push(...(await makeJob(steps, { quantity: serials / JOBS, name: `Job ${n}` })).serials);
  }
  return Object.assign(shop, {
    url: shop.server.mqttUrl,
    ids,
    nextEvent: eventsFor(ids, eventFields),
    async close() {
      await shop.server.stop();
      folder.remove();
    },
  });
}

export async function openFloor() {
  const folder = scratchFolder();
  const server = launch(process.execPath, [fileURLToPath(new URL('floor.js', import.meta.url)), folder.path]);
  const [url] = await server.until(() => /mqtt:\S+(?=\n)/.exec(server.stdout));
  return {
    server,
    url,
    nextEvent: eventsFor(Array.from({ length: 20_000 }, (_, n) => `SN-${n}`)),
    async close() {
      await server.stop();
      folder.remove();
    },
  };
}

/** Prints a figure beside its target. A miss fails the run. */
export function report(what, value, unit, { atMost, atLeast } = {}) {
  const shown = value.toLocaleString('en', { maximumSignificantDigits: 3 });
  const met = !(value > atMost || value < atLeast);
  const target = atMost === undefined ? `at least ${atLeast}` : `at most ${atMost}`;
  const judged = (atMost ?? atLeast) === undefined ? '' : `  (${target}: ${met ? 'met' : 'MISSED'})`;
  console.log(`${what.padEnd(64)} ${`${shown} ${unit}`.trimEnd()}${judged}`);
  if (!met) process.exitCode = 1;
}
