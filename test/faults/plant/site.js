// Three built gateways, their hubs and Mosquitto, each in a process of its own, under the manual's access list.
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { manualsAccessList } from '../../support/access-list.js';
import { restClient } from '../../support/clients.js';
import { meddlingLink } from '../../support/meddling-link.js';
import { launchPostgres } from '../../support/postgres.js';
import { freePort, launchGateway, launchHub, launchMosquitto, scratchFolder } from '../../support/processes.js';

const WAITS = { timeoutMs: 1500, reconnectMaxMs: 150, keepaliveSeconds: 1 };
const STATIONS = ['saw', 'mill', 'paint', 'pack'].map((id) => ({ id }));

/** `api` is there only while it runs. */
function program(id, launch, onCrash, more) {
  const node = {
    id,
    ...more,
    async start() {
      node.starting = launch();
      node.running = await node.starting;
      node.api = restClient(node.running.httpUrl);
      const { running } = node;
      running.exited.then(
        (code) => running.child.killed || onCrash(`${id} ended by itself (${code}): ${running.stderr.slice(-2000)}`),
      );
    },
    async kill() {
      node.api = undefined;
      await (await node.starting?.catch(() => undefined))?.stop('SIGKILL');
    },
  };
  return node;
}

/** With more than one hub, they share PostgreSQL. Without `meddling`, all speak straight to the broker. */
export async function startSite({ hubs: hubCount = 1, postgres: wantsPostgres = hubCount > 1, meddling = true } = {}) {
  const folder = scratchFolder();
  const port = await freePort();
  const site = { crashes: [], gateways: [], hubs: [], brokerUrl: `mqtt://127.0.0.1:${port}` };
  const linkFor = (voidTopic) => (meddling ? meddlingLink(port, voidTopic) : { url: site.brokerUrl, close() {} });
  const onCrash = (words) => site.crashes.push(words);
  let postgres;
  site.close = async () => {
    const nodes = [...site.gateways, ...site.hubs];
    await Promise.all([...nodes, site.broker].map((node) => node.kill()));
    for (const { link } of nodes) link.close();
    await postgres?.remove();
    folder.remove();
  };
  site.broker = program('broker', () => launchMosquitto(folder.path, port, [manualsAccessList(folder.path)]), onCrash);
  try {
    postgres = wantsPostgres ? await launchPostgres() : undefined;
    const database = (await postgres?.newDatabase()) ?? join(folder.path, 'hub.db');
    for (let n = 1; n <= hubCount; n++) {
      const link = await linkFor('floorgate/nobody/audit/receipt');
      const config = { database, broker: { url: link.url, username: 'hub', ...WAITS } };
      site.hubs.push(program(`hub ${n}`, () => launchHub(folder.path, config), onCrash, { link, username: 'hub' }));
    }
    for (const id of ['a', 'b', 'c']) {
      const link = await linkFor(`floorgate/${id}/job/void`);
      const home = join(folder.path, id);
      const [file, dataDir] = [join(home, 'floorgate.json'), join(home, 'data')];
      const uplink = { url: link.url, username: id, confirm: 'receipt', resendMs: 300, ...WAITS };
      const ports = { http: { port: await freePort() }, broker: { port: await freePort() } };
      mkdirSync(home);
      writeFileSync(file, JSON.stringify({ gateway: { id, dataDir }, stations: STATIONS, uplink, ...ports }));
      site.gateways.push(program(id, () => launchGateway(file), onCrash, { link, username: id, home, dataDir }));
    }
    await site.broker.start();
    const started = await Promise.allSettled([...site.hubs, ...site.gateways].map((node) => node.start()));
    const failure = started.find(({ status }) => status === 'rejected');
    if (failure) throw failure.reason;
  } catch (error) {
    await site.close();
    throw error;
  }
  return site;
}
