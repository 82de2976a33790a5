import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { lacksPostgres, launchPostgres, query } from '../../support/postgres.js';
import { PREFIX, scratch } from '../../support/rig.js';
import { lacksTools } from '../../support/tools.js';
import { central, linkedGateway, untilUplink, writeEntries } from '../interfaces/uplink/rig.js';
import { editDatabase, keepCopy, logOf, messagesOf, storedAt, testHub, untilGateway } from './rig.js';

const RECEIPT = { confirm: 'receipt' };
const pruneTo = (seq) => `DELETE FROM audit WHERE seq <= ${seq}`;

function hubTests(newDatabase) {
  const plant = async () => {
    const [broker, database] = await Promise.all([central(), newDatabase()]);
    return { broker, startHub: () => testHub(broker.url, database) };
  };

  it('stores each entry, confirms it, and says where a serial was seen', async () => {
    const { broker, startHub } = await plant();
    const hub = await startHub();
    const first = await linkedGateway(broker.url, RECEIPT);
    const second = await linkedGateway(broker.url, RECEIPT, { gateway: { id: 'paint' } });
    const { job, serials } = await first.makeJob(['Saw', 'Pack'], { quantity: 2 });
    await first.scan('saw', serials[0]);
    await second.scan('saw', serials[0]);
    for (const gateway of [first, second]) await untilUplink(gateway, { backlog: 0 });

    const { epoch } = first.services.store;
    expect(await storedAt(hub)).toEqual(await logOf(first));
    await untilGateway(hub, { epoch, online: true, storedSeq: 4, chainOk: true });
    expect((await hub.get(`/api/serials/${serials[0]}`)).gateways).toMatchObject([
      { gatewayId: 'cell', entries: 2, lastAction: 'serial_advanced', lastStationId: 'saw' },
      { gatewayId: 'paint', entries: 1, lastAction: 'event_refused' },
    ]);
    const found = async (filter) => (await hub.get(`/api/audit?${filter}`)).map((e) => `${e.gatewayId} ${e.seq}`);
    expect(await found(`serialId=${serials[0]}`)).toEqual(['paint 1', 'cell 4', 'cell 3']);
    expect(await found(`serialId=${serials[1]}`)).toEqual(['cell 3']);
    expect(await found(`jobId=${job.id}&limit=2&offset=1`)).toEqual(['cell 3', 'cell 2']);
    expect(await found('stationId=saw&action=event_refused&from=2000-01-01')).toEqual(['paint 1']);
    expect(await found(`gatewayId=cell&epoch=${epoch}&beforeSeq=3`)).toEqual(['cell 2', 'cell 1']);
    expect(await found('to=2000-01-01')).toEqual([]);
    const statuses = ['/api/audit?limit=x', '/api/audit?gatewy=cell', '/api/serials/no%00ne', '/api/none'].map(
      async (path) => (await hub.send('GET', path)).status,
    );
    expect(await Promise.all(statuses)).toEqual([400, 400, 404, 404]);
    await first.close();
    await untilGateway(hub, { online: false });
  });

  it('stores entries once, however often and in whatever order they come, and no altered one', async () => {
    const { broker, startHub } = await plant();
    const hub = await startHub();
    const sender = await broker.watch(['audit/receipt']);
    const [one, two, three, four] = messagesOf([
      {},
      { serialId: 'a\0b', jobId: 'j'.repeat(9000) },
      { action: 'new' },
      {},
    ]);
    const junk = [
      '',
      '{',
      'null',
      '{"source":5}',
      one.replace('//cell/', '//other/'),
      one.replace('"seq":1', '"seq":-1'),
    ];
    for (const text of [...junk, three, one, three, two, one]) await sender.publish(`${PREFIX}audit`, text);
    await expect
      .poll(() => sender.heard('receipt').at(-1))
      .toEqual({
        epoch: 'first',
        seq: 3,
        hash: JSON.parse(three).data.hash,
      });
    await untilGateway(hub, { storedSeq: 3, chainOk: true });
    expect(await hub.get('/api/health')).toMatchObject({ status: 'ok', ignoredMessages: junk.length });

    await sender.publish(`${PREFIX}audit`, four.replaceAll('note_created', 'step_waived'));
    await untilGateway(hub, { storedSeq: 3, chainOk: false, problem: { kind: 'altered', seq: 4 } });
    expect(await storedAt(hub)).toEqual([one, two, three].map((text) => JSON.parse(text).data));
  });

  it('fetches the past of a gateway that is far along, large entries too', async () => {
    const { broker, startHub } = await plant();
    const gateway = await linkedGateway(broker.url);
    await writeEntries(gateway, 10, { metadata: { text: 'x'.repeat(900_000) } });
    await writeEntries(gateway, 1200);
    await untilUplink(gateway, { backlog: 0 });
    const hub = await startHub();
    await writeEntries(gateway, 5);
    await untilGateway(hub, { firstSeq: 1, storedSeq: 1215, chainOk: true });
    expect(await storedAt(hub)).toEqual(await logOf(gateway));
  });

  it('starts where a gateway was pruned, and reports entries pruned before it had them', async () => {
    const { broker, startHub } = await plant();
    const writeThenPrune = async (gateway, seq) => {
      await writeEntries(gateway, 10);
      await untilUplink(gateway, { backlog: 0 });
      await gateway.close();
      editDatabase(gateway.dataDir, pruneTo(seq));
      return gateway.restart();
    };
    const gateway = await writeThenPrune(await linkedGateway(broker.url), 6);
    const hub = await startHub();
    await untilGateway(hub, { firstSeq: 7, storedSeq: 10, chainOk: true });
    await hub.close();
    await writeThenPrune(gateway, 15);
    await untilGateway(await startHub(), { storedSeq: 20, chainOk: false, problem: { kind: 'missing', seq: 11 } });
  });

  /** The hub has 12 entries. The stopped gateway is back at 8, of which it knows 5 to be confirmed. */
  async function setBack() {
    const { broker, startHub } = await plant();
    const hub = await startHub();
    const first = await linkedGateway(broker.url, RECEIPT);
    await writeEntries(first, 8);
    await first.close();
    const putBack = keepCopy(first.dataDir);
    const gateway = await first.restart();
    await writeEntries(gateway, 4);
    await untilUplink(gateway, { backlog: 0 });
    const before = await logOf(gateway);
    await gateway.close();
    putBack();
    editDatabase(gateway.dataDir, "INSERT OR REPLACE INTO meta VALUES ('uplinkCursor', 5)");
    return { hub, gateway, before };
  }

  it('follows a restored gateway into its new epoch, and keeps both histories once', async () => {
    const { hub, gateway, before } = await setBack();
    editDatabase(gateway.dataDir, "UPDATE meta SET value = 'second' WHERE key = 'epoch'");
    const restored = await gateway.restart();
    await writeEntries(restored, 2);
    await untilUplink(restored, { backlog: 0 });
    const epochs = [
      { storedSeq: 12, chainOk: true },
      { epoch: 'second', storedSeq: 10, chainOk: true },
    ];
    await untilGateway(hub, { epoch: 'second', storedSeq: 10, chainOk: true, epochs });
    const hashes = (entries) => entries.map(({ hash }) => hash).sort();
    expect(hashes(await storedAt(hub))).toEqual(hashes([...before, ...(await logOf(restored)).slice(8)]));
  });

  it('reports a cut tail, confirms nothing written after it, and recovers under a new epoch', async () => {
    const { hub, gateway, before } = await setBack();
    const cut = await gateway.restart();
    await untilGateway(hub, { storedSeq: 12, chainOk: false, problem: { kind: 'cut' } });
    await writeEntries(cut, 6);
    await untilUplink(cut, { confirmedSeq: 5, lastRejectedReceipt: 'its hash is not that of entry 12' });
    expect(await storedAt(hub)).toEqual(before);

    await cut.close();
    editDatabase(gateway.dataDir, "UPDATE meta SET value = 'second' WHERE key = 'epoch'");
    await untilUplink(await cut.restart(), { backlog: 0 });
    await untilGateway(hub, { storedSeq: 14, chainOk: true, epochs: [{ chainOk: false }, { chainOk: true }] });
    expect(await storedAt(hub)).toHaveLength(18);
  });

  it('reports a tail that was rewritten in silence', async () => {
    const { hub, gateway, before } = await setBack();
    const unlinked = await gateway.restart({ uplink: undefined });
    await writeEntries(unlinked, 4);
    await unlinked.close();
    editDatabase(gateway.dataDir, "UPDATE meta SET value = 12 WHERE key = 'uplinkCursor'");
    await gateway.restart();
    await untilGateway(hub, { storedSeq: 12, chainOk: false, problem: { kind: 'forked', seq: 12 } });
    expect(await storedAt(hub)).toEqual(before);
  });
}

describe.skipIf(lacksTools('mosquitto'))('a hub on SQLite', () => {
  hubTests(async () => join(scratch(), 'hub.db'));
});

describe.skipIf(lacksTools('mosquitto') || lacksPostgres())('a hub on PostgreSQL', () => {
  const postgres = {};
  beforeAll(async () => void Object.assign(postgres, await launchPostgres()));
  afterAll(() => postgres.remove());

  hubTests(() => postgres.newDatabase());

  it('keeps entries with a NUL readable as JSON, and gives them back unchanged', async () => {
    const [broker, database] = await Promise.all([central(), postgres.newDatabase()]);
    const names = ['a\0b', 'a\\u0000b', '\\\0', '\\uFFFD\ufffd'];
    const messages = messagesOf(names.map((name) => ({ metadata: { name } })));
    const hub = await testHub(broker.url, database);
    const sender = await broker.watch();
    for (const text of messages) await sender.publish(`${PREFIX}audit`, text);
    expect(await hub.get('/api/audit?jobId=a%00b')).toEqual([]);
    await untilGateway(hub, { storedSeq: names.length });
    expect(await storedAt(hub)).toEqual(messages.map((text) => JSON.parse(text).data));
    const { rows } = await query(
      database,
      "SELECT entry::jsonb #>> '{metadata,name}' AS name FROM hub_entries ORDER BY seq",
    );
    expect(rows.map(({ name }) => name)).toEqual(names.map((name) => name.replace('\0', '\ufffd')));
  });

  it('shares the work with another, and confirms nothing while the database is down', async () => {
    const [broker, database] = await Promise.all([central(), postgres.newDatabase()]);
    const hubs = await Promise.all([testHub(broker.url, database), testHub(broker.url, database)]);
    const gateway = await linkedGateway(broker.url, { ...RECEIPT, resendMs: 1000 });
    await writeEntries(gateway, 2500);
    await untilUplink(gateway, { backlog: 0 });
    const counts = await Promise.all(hubs.map(async (hub) => (await hub.get('/api/health')).storedEntries));
    expect(counts[0] + counts[1]).toBe(2500);

    await postgres.crash();
    await writeEntries(gateway, 100);
    await expect.poll(() => hubs[0].get('/api/health')).toMatchObject({ status: 'degraded', database: { ok: false } });
    expect((await hubs[0].send('GET', '/api/gateways')).status).toBe(503);
    await untilUplink(gateway, { backlog: 100 });
    await postgres.start();
    await untilUplink(gateway, { backlog: 0 });
    expect(await storedAt(hubs[1])).toEqual(await logOf(gateway));
  });
});
