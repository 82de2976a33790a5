// Writes hub-N.sqlite.sql and hub-N.postgres.sql, a hub's database of format N, and hub-N.answers, what it said of them.
// Run it once for each format, on the built release that has it: node test/formats/make-hub-dump.js FOLDER
import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { connectAsync } from 'mqtt';
import { restClient } from '../support/clients.js';
import { launchPostgres, query } from '../support/postgres.js';
import { freePort, launchMosquitto, scratchFolder } from '../support/processes.js';
import { dump } from './sql-dump.js';

const released = (path) => import(resolve(process.argv[2], 'dist', path));
const { hubConfigSchema } = await released('config/hub.js');
const { FIRST_PREV_HASH, seal } = await released('domain/audit/chain.js');
const { cloudEventJson } = await released('domain/audit/cloud-event.js');
const { runHub } = await released('gateway/hub/hub.js');
const { startGateway } = await released('gateway/index.js');
const { backUp } = await released('gateway/operation/copy.js');
const { restore } = await released('gateway/operation/restore.js');

const folder = scratchFolder();
const broker = await launchMosquitto(folder.path, await freePort());
const postgres = await launchPostgres();
const [file, url] = [join(folder.path, 'hub.db'), await postgres.newDatabase()];
const quiet = { http: { port: 0 }, log: { level: 'silent' } };
const start = (database) => runHub(hubConfigSchema.parse({ ...quiet, broker: { url: broker.url }, database }));
let hubs = await Promise.all([file, url].map(start));
const askAll = (route) => Promise.all(hubs.map(({ httpUrl }) => restClient(httpUrl).get(route)));
const until = (route, test) => broker.until(async () => (await askAll(route)).every(test));
await until('/api/health', ({ status }) => status === 'ok');

// A real gateway, which is restored from a backup and so has two epochs.
const dataDir = join(folder.path, 'cell');
async function withCell(work) {
  const stations = [{ id: 'saw', steps: ['Saw'] }];
  const uplink = { url: broker.url };
  const gateway = await startGateway({
    ...quiet,
    gateway: { id: 'cell', dataDir },
    broker: { port: 0 },
    stations,
    uplink,
  });
  const rest = restClient(gateway.httpUrl);
  const result = await work(rest);
  const { headHash } = await rest.get('/api/health');
  await until('/api/gateways', ([cell]) => cell?.storedHash === headHash);
  await gateway.close();
  return result;
}
const { job, serials } = await withCell(async (rest) => {
  const made = await rest.makeJob(['Saw', 'Pack'], { quantity: 3 });
  const cert = await rest.post('/api/certs', { type: 'material', name: 'Bar stock', lot: 'L-7' });
  await rest.post('/api/certs/batch-attach', { certId: cert.id, serialIds: made.serials.slice(0, 2), userId: 'qa' });
  await rest.scan('saw', made.serials[0]);
  return made;
});
await backUp(dataDir, join(folder.path, 'copy.db'), 0);
await withCell((rest) => rest.post('/api/holds', { serialIds: [serials[1]], reason: 'Burr', userId: 'qa' }));
await restore(join(folder.path, 'copy.db'), dataDir);
await withCell((rest) => rest.scan('saw', serials[2]));

// A chain with a NUL in it, an entry that waits ahead of a gap, and an altered one.
let prevHash = FIRST_PREV_HASH;
const [one, two, withheld, four, five] = ['a\0b', 'a\\u0000b', 'c', 'd', 'e'].map((name, at) => {
  const draft = { id: `aud_${at}`, action: 'note_created', timestamp: '2026-03-02T08:00:00.000Z', metadata: { name } };
  const { hash, json } = seal({ ...draft, seq: at + 1, prevHash });
  prevHash = hash;
  return cloudEventJson('floorgate://press/first', json);
});
const sender = await connectAsync(broker.url);
for (const text of [one, two, four, five.replace('"e"', '"f"')])
  await sender.publishAsync('floorgate/press/audit', text);
await until('/api/gateways', ([, press]) => press?.storedSeq === 2 && !press.chainOk);

// Without the statuses, which are not in the database.
await sender.publishAsync('floorgate/cell/status', '', { retain: true, qos: 1 });
await Promise.all([sender.endAsync(), ...hubs.map((hub) => hub.close())]);
hubs = await Promise.all([file, url].map(start));
const routes = ['/api/gateways', '/api/audit?afterSeq=0', `/api/audit?jobId=${job.id}&gatewayId=cell`];
const answers = [];
for (const route of [...routes, ...serials.map((id) => `/api/serials/${id}`)]) {
  // When a hub first saw an epoch differs from hub to hub.
  const plain = (answer) =>
    JSON.parse(JSON.stringify(answer, (key, value) => (key === 'firstSeenAt' ? undefined : value)));
  const [first, second] = (await askAll(route)).map(plain);
  if (!isDeepStrictEqual(first, second)) throw new Error(`The hubs differ on ${route}`);
  answers.push([route, first]);
}
await Promise.all(hubs.map((hub) => hub.close()));

const [{ format }] = (await query(url, 'SELECT max(format) AS format FROM hub_format')).rows;
const write = (ending, text) => writeFileSync(new URL(`hub-${format}.${ending}`, import.meta.url), text);
const dumped = execFileSync('pg_dump', ['--inserts', '--no-owner', url], { encoding: 'utf8' });
write('sqlite.sql', dump(file));
write('postgres.sql', dumped.replace(/^(--.*|\\.*|)\n/gm, ''));
write('answers', `${[{ withheld }, ...answers].map((line) => JSON.stringify(line)).join('\n')}\n`);
await Promise.all([broker.stop(), postgres.remove()]);
folder.remove();
