// 1,000 gateways, each on its own connection, into one hub and into two; then one of the two is frozen, and killed.
// Fewer entries from each, and one kind of hub, for a quick look: node test/bench/hub.bench.js 30 "One hub on P"
import { readFileSync, statSync } from 'node:fs';
import { FIRST_PREV_HASH, seal } from '../../dist/domain/audit/chain.js';
import { cloudEventJson } from '../../dist/domain/audit/cloud-event.js';
import { startGateway } from '../../dist/gateway/index.js';
import { restClient } from '../support/clients.js';
import { PlayedGateway, sendMore } from '../support/played-gateway.js';
import { lacksPostgres, launchPostgres, query } from '../support/postgres.js';
import { scratchFolder } from '../support/processes.js';
import { lacksTools } from '../support/tools.js';
import { against, count, cpuMsOf, DEADLINE_MS, megabytesOf, until, withPlant } from './central.js';

const GATEWAYS = 1000;
const ENTRIES_EACH = Number(process.argv[2] ?? 150);
const ONLY = process.argv[3] ?? '';
/** Few entries unconfirmed, which gives the hub its smallest batches and the most receipts. */
const WINDOW = 5;
/** Entries from each before the clock starts, and in each of the three trials after it stops. */
const [WARM_UP, AFTERWARDS] = [15, 10];

/** The entry of a real scan at the first of five steps. */
async function realEntry() {
  const folder = scratchFolder();
  const ports = { http: { port: 0 }, broker: { port: 0 }, log: { level: 'silent' } };
  const stations = [{ id: 'saw', steps: ['Saw'] }];
  const gateway = await startGateway({ gateway: { id: 'cell', dataDir: folder.path }, ...ports, stations });
  const { makeJob, get } = restClient(gateway.httpUrl);
  const { serials } = await makeJob(['Saw', 'Mill', 'Wash', 'Test', 'Pack'], { quantity: 1 });
  await gateway.call('station.scan', { stationId: 'saw', code: serials[0] });
  const [entry] = await get('/api/audit?action=serial_advanced');
  await gateway.close();
  folder.remove();
  return entry;
}

function makeFleet(model) {
  const json = JSON.stringify(model);
  const startMs = Date.parse(model.timestamp);
  return Array.from({ length: GATEWAYS }, (_, number) => {
    const id = `g${number}`;
    let prevHash = FIRST_PREV_HASH;
    const events = Array.from({ length: WARM_UP + ENTRIES_EACH + 3 * AFTERWARDS }, (_, at) => {
      const own = JSON.parse(json.replaceAll(model.serialId, `G${number}-${at}`).replaceAll(model.jobId, `job_${id}`));
      const timestamp = new Date(startMs + at * 1000 + number).toISOString();
      const sealed = seal({ ...own, timestamp, seq: at + 1, prevHash });
      prevHash = sealed.hash;
      return cloudEventJson(`floorgate://${id}/first`, sealed.json);
    });
    return new PlayedGateway(id, events, WINDOW);
  });
}

/** Searches that no index serves, one after another, until `stop`, which resolves with what each took on average. */
function keepSearching({ httpUrl }) {
  const startMs = performance.now();
  let [isOn, searches] = [true, 0];
  const done = (async () => {
    for (; isOn; searches++) await restClient(httpUrl).get('/api/audit?stationId=nowhere');
  })();
  return async () => {
    isOn = false;
    await done;
    return (performance.now() - startMs) / searches;
  };
}

async function takeOver([first], fleet) {
  const report = (fault, seconds) =>
    console.log(
      `  after a ${fault}, every gateway is confirmed in ${seconds.toFixed(1)} s ${against(seconds < 15, '15')}`,
    );
  const { get } = restClient(first.httpUrl);
  first.child.kill('SIGSTOP');
  report('freeze', await sendMore(fleet, AFTERWARDS).finally(() => first.child.kill('SIGCONT')));
  await until(async () => (await get('/api/health')).leases.held > GATEWAYS / 3);
  await sendMore(fleet, AFTERWARDS);
  await first.stop('SIGKILL');
  report('kill', await sendMore(fleet, AFTERWARDS));
}

function postgresCpuMs(pid) {
  const children = readFileSync(`/proc/${pid}/task/${pid}/children`, 'utf8').split(' ').filter(Boolean);
  return children.reduce((sum, child) => sum + cpuMsOf({ child: { pid: child } }), 0);
}

async function measure({ broker, hubs, place }, fleet, postgres) {
  const healths = () => Promise.all(hubs.map(({ httpUrl }) => restClient(httpUrl).get('/api/health')));
  await until(async () => (await healths()).every(({ leases }) => leases.hubs === hubs.length));
  for (const gateway of fleet) await gateway.connect(Number(new URL(broker.url).port));
  await sendMore(fleet, WARM_UP);

  const cpuMs = () => ({
    ...Object.fromEntries(hubs.map((hub, at) => [hubs.length > 1 ? `hub ${at + 1}` : 'hub', cpuMsOf(hub)])),
    ...(postgres && { PostgreSQL: postgresCpuMs(postgres.pid()) }),
    broker: cpuMsOf(broker),
    gateways: cpuMsOf({ child: process }),
  });
  const entries = GATEWAYS * ENTRIES_EACH;
  const before = cpuMs();
  const rate = entries / (await sendMore(fleet, ENTRIES_EACH, DEADLINE_MS));
  const cpu = Object.entries(cpuMs()).map(([name, ms]) => `${name} ${count(((ms - before[name]) / entries) * 1000)}`);
  const stored = (await healths()).map(({ storedEntries }) => storedEntries);
  const total = stored.reduce((sum, some) => sum + some);
  if (total !== GATEWAYS * (WARM_UP + ENTRIES_EACH)) throw new Error(`The hubs stored ${total} entries`);
  console.log(`  CPU us an entry: ${cpu.join(', ')}; MB: ${hubs.map((hub) => count(megabytesOf(hub))).join(', ')}`);

  if (hubs.length > 1) {
    console.log(`  shares of the entries: ${stored.map((some) => `${count((some / total) * 100)}%`).join(', ')}`);
    await takeOver(hubs, fleet);
  } else {
    const stop = keepSearching(hubs[0]);
    const searchedRate = (GATEWAYS * 3 * AFTERWARDS) / (await sendMore(fleet, 3 * AFTERWARDS));
    console.log(`  beside unending searches of ${count(await stop())} ms each: ${count(searchedRate)} entries/s`);
    await hubs[0].stop();
    const size = 'SELECT pg_database_size(current_database()) AS size';
    const bytes = postgres ? (await query(place, size)).rows[0].size : statSync(place).size;
    console.log(
      `  bytes an entry: ${count(fleet[0].packets[0].length)} on the wire, ${count(bytes / (GATEWAYS * fleet[0].headSeq))} stored`,
    );
  }
  return rate;
}

if (!lacksTools('mosquitto')) {
  const model = await realEntry();
  const postgres = lacksPostgres() ? undefined : await launchPostgres();
  const rates = {};
  const plants = [
    ['One hub on SQLite', 1, undefined, () => ''],
    ['One hub on PostgreSQL', 1, postgres, (rate) => against(rate >= 8000, '8,000')],
    [
      'Two hubs on PostgreSQL',
      2,
      postgres,
      (rate, share = rate / rates['One hub on PostgreSQL']) =>
        share ? `or ${share.toFixed(2)} of one ${against(share >= 0.9, '0.9')}` : '',
    ],
  ].filter(([name, , server]) => name.includes(ONLY) && (server || name.includes('SQLite')));
  console.log(`${count(GATEWAYS)} connections, ${ENTRIES_EACH} entries from each, ${WINDOW} unconfirmed at most`);
  try {
    for (const [name, hubs, server, remark] of plants) {
      console.log(name);
      const fleet = makeFleet(model);
      await withPlant({ hubs, database: await server?.newDatabase() }, async (plant) => {
        rates[name] = await measure(plant, fleet, server).finally(() => {
          for (const { socket } of fleet) socket?.destroy();
        });
      });
      console.log(`  ${count(rates[name])} entries/s ${remark(rates[name])}`);
    }
  } finally {
    await postgres?.remove();
  }
}
