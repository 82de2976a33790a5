import { join } from 'node:path';
import { describe, expect, it, onTestFinished } from 'vitest';
import { FIRST_PREV_HASH, hashOf } from '../../domain/audit/chain.js';
import { Random } from '../../domain/scheduling/random.js';
import { central, linkTo, range, untilUplink } from '../gateway/interfaces/uplink/rig.js';
import { restClient } from '../support/clients.js';
import { lacksPostgres, launchPostgres, query } from '../support/postgres.js';
import { floorgate, launchHub, writeConfig } from '../support/processes.js';
import { builtGateway, scratch } from '../support/rig.js';
import { lacksTools } from '../support/tools.js';

const SEED = Number(process.env.FLOORGATE_SEED ?? 1);
const PATIENCE = { timeout: 90_000, interval: 100 };
const WAITS = { timeoutMs: 2000, reconnectMaxMs: 300 };

/** A built gateway behind a link of its own. `vouched` gathers the hashes of all that it has had confirmed. */
async function startCell(id, confirm, broker) {
  const folder = scratch();
  const link = await linkTo(broker);
  const uplink = { url: link.url, confirm, resendMs: 500, ...WAITS };
  const config = await writeConfig(folder, { gateway: { id }, uplink, stations: [{ id: 'saw', steps: ['Saw'] }] });
  const cell = { id, link, config, backup: join(folder, 'old.db'), vouched: new Set() };
  cell.start = async () => {
    cell.gateway = await builtGateway(config);
  };
  cell.log = () => cell.gateway.get('/api/audit?afterSeq=0&limit=10000');
  cell.work = async (parts) => {
    const { serials } = await cell.gateway.makeJob(['Saw', 'Pack'], { quantity: parts });
    await Promise.all(serials.map((serial) => cell.gateway.scan('saw', serial)));
  };
  /** One entry for each part, in one commit. */
  cell.burst = async (parts) => {
    const { serials } = await cell.gateway.makeJob(['Saw'], { quantity: parts });
    await cell.gateway.post('/api/holds', { serialIds: serials, reason: 'Recall', userId: 'qa' });
  };
  cell.noteConfirmed = async () => {
    const { confirmedSeq } = (await cell.gateway.get('/api/health')).uplink;
    for (const { hash } of (await cell.log()).slice(0, confirmedSeq)) cell.vouched.add(hash);
  };
  await cell.start();
  return cell;
}

async function startCollector(broker, database) {
  const hub = {
    async start() {
      const running = await launchHub(scratch(), { broker: { url: broker.url, ...WAITS }, database });
      onTestFinished(() => running.stop('SIGKILL'));
      Object.assign(hub, running, restClient(running.httpUrl));
    },
  };
  await hub.start();
  return hub;
}

describe.skipIf(lacksTools('mosquitto') || lacksPostgres())('three gateways and two hubs', () => {
  it(`lose and repeat nothing through a series of faults, seed ${SEED}`, { timeout: 400_000 }, async () => {
    const [broker, postgres] = await Promise.all([central(), launchPostgres()]);
    onTestFinished(postgres.remove);
    const database = await postgres.newDatabase();
    const [hubs, cells] = await Promise.all([
      Promise.all([startCollector(broker, database), startCollector(broker, database)]),
      Promise.all([
        startCell('a', 'receipt', broker),
        startCell('b', 'receipt', broker),
        startCell('c', 'broker', broker),
      ]),
    ]);
    const random = new Random(SEED);
    const pick = (items) => items[random.below(items.length)];
    const allWork = () => Promise.all(cells.map((cell) => cell.work(5 + random.below(30))));
    const drained = (cell) =>
      expect.poll(() => cell.gateway.get('/api/health'), PATIENCE).toMatchObject({ uplink: { backlog: 0 } });

    const faults = [
      async function brokerForgets() {
        await pick(cells).burst(300);
        await broker.stop();
        await allWork();
        await broker.start();
      },
      async function linkSwallows() {
        const cell = pick(cells);
        await untilUplink(cell.gateway, { connected: true });
        cell.link.swallow();
        await allWork();
        await untilUplink(cell.gateway, { connected: false });
        cell.link.mend();
      },
      async function oneHubFreezes() {
        const hub = pick(hubs);
        hub.child.kill('SIGSTOP');
        await pick(cells).burst(1100);
        await allWork();
        await hub.stop('SIGKILL');
        await hub.start();
      },
      async function bothHubsStop() {
        await Promise.all(hubs.map((hub) => hub.stop()));
        await Promise.all(cells.map((cell) => cell.burst(1100)));
        await drained(cells[2]);
        await Promise.all(hubs.map((hub) => hub.start()));
      },
      async function gatewayDies() {
        const cell = pick(cells);
        await cell.burst(300);
        await cell.gateway.stop('SIGKILL');
        await cell.start();
      },
      async function olderCopyReturns() {
        // Of those that wait for receipts, since only they promise that what was confirmed is stored.
        const cell = pick(cells.slice(0, 2));
        await cell.burst(200);
        expect(await floorgate(['backup', cell.backup, '--config', cell.config])).toMatchObject({ code: 0 });
        await cell.work(20);
        await drained(cell);
        await cell.noteConfirmed();
        await cell.burst(200);
        await cell.gateway.stop('SIGKILL');
        expect(await floorgate(['restore', cell.backup, '--config', cell.config])).toMatchObject({ code: 0 });
        await cell.start();
      },
    ];
    for (const _ of range(1, faults.length)) {
      await allWork();
      await faults.splice(random.below(faults.length), 1)[0]();
    }
    await allWork();

    const expected = [];
    for (const cell of cells) {
      await drained(cell);
      await cell.noteConfirmed();
      const { epoch, headSeq, headHash } = await cell.gateway.get('/api/health');
      expected.push({ id: cell.id, epoch, online: true, storedSeq: headSeq, storedHash: headHash, chainOk: true });
    }
    for (const hub of hubs) await expect.poll(() => hub.get('/api/gateways'), PATIENCE).toMatchObject(expected);
    const epochs = (await hubs[0].get('/api/gateways')).flatMap((gateway) => gateway.epochs);
    expect(epochs.map(({ chainOk }) => chainOk)).toEqual([true, true, true, true]);

    const { rows } = await query(database, 'SELECT gateway_id, entry FROM hub_entries');
    for (const { id, vouched } of cells) {
      const entries = rows.filter((row) => row.gateway_id === id).map(({ entry }) => JSON.parse(entry));
      const seqByHash = new Map([[FIRST_PREV_HASH, 0], ...entries.map((entry) => [hashOf(entry), entry.seq])]);
      expect(vouched.size).toBeGreaterThan(1100);
      expect([...vouched].filter((hash) => !seqByHash.has(hash))).toEqual([]);
      expect(seqByHash.size - 1).toBe(entries.length);
      expect(entries.filter(({ seq, prevHash }) => seqByHash.get(prevHash) !== seq - 1)).toEqual([]);
    }
  });
});
