// A backlog draining into the hub while a PLC works, and floorgate verify.
// A smaller backlog and one kind of hub, for a quick look: node test/bench/uplink.bench.js 20000 SQLite
import { cpSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { startGateway } from '../../dist/gateway/index.js';
import { mqttClient, restClient } from '../support/clients.js';
import { lacksPostgres, launchPostgres, query } from '../support/postgres.js';
import { launch, launchGateway, scratchFolder, writeConfig } from '../support/processes.js';
import { CLI, lacksTools } from '../support/tools.js';
import { against, count, cpuMsOf, megabytesOf, until, withPlant } from './central.js';

const BACKLOG = Number(process.argv[2] ?? 200_000);
const ONLY = process.argv[3] ?? '';
const STEPS = Array.from({ length: 20 }, (_, at) => `Step ${at}`);
const STATIONS = [{ id: 'saw', steps: STEPS, debounceMs: 0 }];
const EVENT_EVERY_MS = 10;

/** Real scans, with no uplink. Resolves with serials that are still to be worked. */
async function makeBacklog(dataDir) {
  const ports = { http: { port: 0 }, broker: { port: 0 }, log: { level: 'silent' } };
  const gateway = await startGateway({ gateway: { id: 'cell', dataDir }, ...ports, stations: STATIONS });
  const { makeJob } = restClient(gateway.httpUrl);
  const { serials } = await makeJob([...STEPS, 'Pack'], { quantity: Math.ceil(BACKLOG / STEPS.length) });
  for (const _ of STEPS) {
    await Promise.all(serials.map((code) => gateway.call('station.scan', { stationId: 'saw', code })));
  }
  const spare = await makeJob([...STEPS, 'Pack'], { quantity: 2000 });
  await gateway.close();
  return spare.serials;
}

/** Sends events at a steady pace, whatever the answers do. `stop` resolves with the sorted latencies. */
async function startPlc(mqttUrl, serials) {
  const plc = await mqttClient(mqttUrl, ['floorgate/cell/station/saw/verdict']);
  const sentAt = [];
  const latencies = [];
  plc.client.on('message', (_, payload) => {
    const { eventId, ok } = JSON.parse(payload);
    if (ok) latencies.push(performance.now() - sentAt[eventId]);
  });
  const timer = setInterval(() => {
    const id = sentAt.push(performance.now()) - 1;
    plc.publish('floorgate/cell/station/saw/event', { id, type: 'complete', serial: serials[id % serials.length] });
  }, EVENT_EVERY_MS);
  return async () => {
    clearInterval(timer);
    await until(() => latencies.length === sentAt.length);
    await plc.close();
    return latencies.sort((a, b) => a - b);
  };
}

async function drain({ folder, broker, hubs, place, running }, { dataDir, serials }) {
  cpSync(dataDir, join(folder, 'data'), { recursive: true });
  const uplink = { url: broker.url, confirm: 'receipt' };
  const config = await writeConfig(folder, { uplink, stations: STATIONS });
  const gateway = await launchGateway(config);
  running.push(gateway);
  const confirmed = async () => (await restClient(gateway.httpUrl).get('/api/health')).uplink.confirmedSeq;
  const programs = { gateway, hub: hubs[0], broker };
  const start = { ms: performance.now(), seq: await confirmed(), cpu: Object.values(programs).map(cpuMsOf) };
  const stopPlc = await startPlc(gateway.mqttUrl, serials);
  const samples = [];
  await until(async () => {
    samples.push({ seq: await confirmed(), gateway: megabytesOf(gateway), hub: megabytesOf(hubs[0]) });
    return samples.at(-1).seq >= BACKLOG;
  }, 200);
  const drained = samples.at(-1).seq - start.seq;
  const rate = (drained / (performance.now() - start.ms)) * 1000;
  const cpu = Object.entries(programs).map(
    ([name, one], at) => `${name} ${count(((cpuMsOf(one) - start.cpu[at]) / drained) * 1000)}`,
  );
  const latencies = await stopPlc();
  const [p50, p99] = [0.5, 0.99].map((share) => latencies[Math.floor(latencies.length * share)]);
  const peaks = (name) =>
    [1, 2, 3, 4].map((quarter) => {
      const soFar = samples.filter(({ seq }) => quarter === 4 || seq <= (BACKLOG * quarter) / 4);
      return count(Math.max(0, ...soFar.map((sample) => sample[name])));
    });
  console.log(
    `  backlog: ${count(rate)} entries/s ${against(rate >= 5000, '5,000')}; CPU us an entry: ${cpu.join(', ')}`,
  );
  console.log(`  verdicts meanwhile: p50 ${p50.toFixed(1)} ms, p99 ${p99.toFixed(1)} ms ${against(p99 < 25, '25')}`);
  console.log(`  peak MB by quarter: gateway ${peaks('gateway').join(', ')}; hub ${peaks('hub').join(', ')}`);

  await hubs[0].stop();
  const bytes = place.startsWith('postgres')
    ? (await query(place, 'SELECT pg_database_size(current_database()) AS size')).rows[0].size
    : statSync(place).size;
  console.log(`  central database: ${count(bytes / samples.at(-1).seq)} bytes an entry`);
}

async function timeVerify(folder) {
  const startMs = performance.now();
  const running = launch(process.execPath, [CLI, 'verify', '--json', '--config', await writeConfig(folder)]);
  let peak = 0;
  await until(() => {
    if (running.child.exitCode === null) peak = Math.max(peak, megabytesOf(running));
    return running.child.exitCode !== null;
  }, 20);
  if ((await running.exited) !== 0) throw new Error(`verify failed: ${running.stdout}${running.stderr}`);
  const rate = (JSON.parse(running.stdout).entries / (performance.now() - startMs)) * 1000;
  console.log(`floorgate verify: ${count(rate)} entries/s with its start, peak ${count(peak)} MB`);
}

if (!lacksTools('mosquitto')) {
  const folder = scratchFolder();
  const postgres = lacksPostgres() ? undefined : await launchPostgres();
  try {
    const dataDir = join(folder.path, 'data');
    const serials = await makeBacklog(dataDir);
    console.log(`A backlog of ${count(BACKLOG)} entries, with a PLC event every ${EVENT_EVERY_MS} ms`);
    const plants = [
      ['One hub on SQLite', 1],
      ...(postgres
        ? [
            ['One hub on PostgreSQL', 1, postgres],
            ['Two hubs on PostgreSQL', 2, postgres],
          ]
        : []),
    ];
    for (const [name, hubs, server] of plants.filter(([name]) => name.includes(ONLY))) {
      console.log(name);
      await withPlant({ hubs, database: await server?.newDatabase() }, (plant) => drain(plant, { dataDir, serials }));
    }
    await timeVerify(folder.path);
  } finally {
    await postgres?.remove();
    folder.remove();
  }
}
