// From a part's last event on one gateway to the first yes on the next: built programs, Mosquitto, synced commits.
import { setTimeout as sleep } from 'node:timers/promises';
import { startSite } from '../faults/plant/site.js';
import { lacksPostgres } from '../support/postgres.js';
import { lacksTools } from '../support/tools.js';

const PARTS = Number(process.env.FLOORGATE_PARTS ?? 100);
const BURST = 10 * PARTS;
const ROUTE = [{ name: 'Saw' }, { name: 'Mill', gateway: 'b' }, { name: 'Paint', gateway: 'c' }, { name: 'Pack' }];

async function untilReady({ api }, serial) {
  for (const deadline = Date.now() + 120_000; Date.now() < deadline; await sleep(2)) {
    if ((await api.send('GET', `/api/serials/${serial}/fitness`)).body.ok) return;
  }
  throw new Error(`${serial} never arrived`);
}

async function measure(options) {
  const site = await startSite({ ...options, meddling: false });
  try {
    const [a, b, c] = site.gateways;
    const { serials } = await a.api.makeJob(ROUTE, { quantity: PARTS + 1 });
    const times = [];
    for (const serial of serials) {
      for (const [from, station, to] of [
        [a, 'saw', b],
        [b, 'mill', c],
        [c, 'paint', a],
      ]) {
        const startMs = performance.now();
        await from.api.event(station, { type: 'complete', serial });
        await untilReady(to, serial);
        // The first waits for the programs to connect.
        if (serial !== serials[0]) times.push(performance.now() - startMs);
      }
    }
    const startMs = performance.now();
    const burst = await a.api.makeJob(ROUTE.slice(1), { quantity: BURST });
    const arrived = async () => (await b.api.send('GET', `/api/jobs/${burst.job.id}`)).body.progress?.inProgressSerials;
    await b.running.until(async () => (await arrived()) === BURST);
    const burstMs = performance.now() - startMs;
    times.sort((x, y) => x - y);
    const at = (share) => Math.round(times[Math.floor(share * (times.length - 1))]);
    return {
      'hand-overs': times.length,
      'median ms': at(0.5),
      'p99 ms': at(0.99),
      [`${BURST} at once, a second`]: Math.round(BURST / (burstMs / 1000)),
    };
  } finally {
    await site.close();
  }
}

if (lacksTools('mosquitto')) process.exit(0);
const results = { 'one hub, SQLite': await measure({}) };
if (!lacksPostgres()) {
  results['one hub, PostgreSQL'] = await measure({ postgres: true });
  results['two hubs, PostgreSQL'] = await measure({ hubs: 2 });
}
console.table(results);
