import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { createLog } from '../../../gateway/base/log.js';
import { hubFor, SharedLeases } from '../../../gateway/hub/leases.js';
import { openPostgres } from '../../../gateway/hub/postgres.js';
import { restClient } from '../../support/clients.js';
import { sendMore } from '../../support/played-gateway.js';
import { lacksPostgres, launchPostgres, query } from '../../support/postgres.js';
import { launchHub } from '../../support/processes.js';
import { scratch } from '../../support/rig.js';
import { lacksTools } from '../../support/tools.js';
import { central, linkTo, range } from '../interfaces/uplink/rig.js';
import { playedFleet, testHub } from './rig.js';

const GATEWAYS = 60;
const healthOf = (hub) => hub.get('/api/health');
const sum = (numbers) => numbers.reduce((total, number) => total + number);
/** Spares a test the eight seconds. */
const silence = (database, hubId) =>
  query(database, `UPDATE hub_members SET renewed_at = now() - interval '1 minute' WHERE id = '${hubId}'`);

async function untilDivided(hubs) {
  const leases = async () => {
    const all = (await Promise.all(hubs.map(healthOf))).map((health) => health.leases);
    return {
      held: sum(all.map(({ held }) => held)),
      isShared: all.every((one) => one.hubs === hubs.length && one.held),
    };
  };
  await expect.poll(leases).toEqual({ held: GATEWAYS, isShared: true });
}

async function expectWhole(hub, database, storedSeq) {
  expect(await hub.get('/api/gateways')).toMatchObject(Array(GATEWAYS).fill({ storedSeq, chainOk: true }));
  expect((await query(database, 'SELECT count(*)::int AS n FROM hub_entries')).rows[0].n).toBe(GATEWAYS * storedSeq);
}

describe('the division of gateways', () => {
  it('is even, and moves only the share of a hub that goes', () => {
    const ids = range(1, 3000).map((number) => `cell-${number}`);
    const among = (hubIds) => ids.map((id) => hubFor(id, hubIds));
    const [three, two] = [among(['a', 'b', 'c']), among(['b', 'a'])];
    for (const hubId of 'abc') expect(Math.abs(three.filter((id) => id === hubId).length - 1000)).toBeLessThan(100);
    expect(three.filter((hubId, at) => hubId !== 'c' && hubId !== two[at])).toEqual([]);
  });
});

describe.skipIf(lacksTools('mosquitto') || lacksPostgres())('hubs on one database', () => {
  const postgres = {};
  beforeAll(async () => void Object.assign(postgres, await launchPostgres()));
  afterAll(() => postgres.remove());

  it('each store their own gateways, and one takes over from another that is frozen or killed', async () => {
    const [broker, database] = await Promise.all([central(['log_type all']), postgres.newDatabase()]);
    const [stays, program] = await Promise.all([
      testHub(broker.url, database),
      launchHub(scratch(), { broker: { url: broker.url }, database }),
    ]);
    onTestFinished(() => program.stop('SIGKILL'));
    const goes = restClient(program.httpUrl);
    const fleet = await playedFleet(broker, GATEWAYS, 60);
    await untilDivided([stays, goes]);
    await expect
      .poll(async () => (await query(database, 'SELECT gateway_id, hub_id FROM hub_leases')).rows)
      .toSatisfy((rows) => {
        const hubIds = [...new Set(rows.map((row) => row.hub_id))];
        return rows.length === GATEWAYS && rows.every((row) => row.hub_id === hubFor(row.gateway_id, hubIds));
      });
    await sendMore(fleet, 30);
    const healths = await Promise.all([stays, goes].map(healthOf));
    for (const { leases, storedEntries } of healths) expect(storedEntries).toBe(leases.held * 30);
    expect(broker.log()).not.toContain('$share');

    program.child.kill('SIGSTOP');
    await expect
      .poll(() => silence(database, healths[1].leases.hubId).then(() => healthOf(stays)))
      .toMatchObject({ leases: { hubs: 1 } });
    await sendMore(fleet, 10);
    program.child.kill('SIGCONT');
    await untilDivided([stays, goes]);
    await sendMore(fleet, 10);

    await program.stop('SIGKILL');
    await sendMore(fleet, 10);
    await expectWhole(stays, database, 60);
  });

  it('leave the gateways to the others while they cannot reach the broker', async () => {
    const [broker, database] = await Promise.all([central(), postgres.newDatabase()]);
    const link = await linkTo(broker);
    const hubs = await Promise.all([
      testHub(broker.url, database),
      testHub(link.url, database, { keepaliveSeconds: 1, timeoutMs: 2000 }),
    ]);
    const fleet = await playedFleet(broker, GATEWAYS, 4);
    await untilDivided(hubs);
    link.swallow();
    await sendMore(fleet, 2);
    expect(await healthOf(hubs[1])).toMatchObject({ status: 'degraded', storedEntries: 0, leases: { held: 0 } });
    link.mend();
    await untilDivided(hubs);
    await sendMore(fleet, 2);
    await expectWhole(hubs[1], database, 4);
  });

  it('never both write one chain, though the first froze in the middle of its write', async () => {
    const url = await postgres.newDatabase();
    const member = async (gate = (sql) => sql) => {
      const database = await openPostgres(url);
      const observer = { isAble: () => true, knownGateways: () => ['cell'], onRound() {} };
      const { hubId, sql } = database.shared;
      const leases = new SharedLeases(hubId, gate(sql), observer, createLog({ level: 'silent' }));
      onTestFinished(() => leases.close().then(database.close));
      const write = (work = async () => {}) =>
        database.transaction(async (sql) => {
          const mayWrite = (await leases.secure(sql, ['cell'])).has('cell');
          if (mayWrite) await work().then(() => sql.insert('hub_gateways', [{ id: hubId, epoch: 'written' }]));
          return mayWrite;
        });
      return { hubId, leases, write };
    };
    let frozen: Promise<void> | undefined;
    let thaw = () => {};
    const first = await member((sql) => ({
      ...sql,
      all: (...all) => Promise.resolve(frozen).then(() => sql.all(...all)),
    }));
    onTestFinished(() => thaw());
    await expect.poll(() => first.leases.holds('cell')).toBe(true);
    const late = first.write(() => {
      frozen = new Promise((resolve) => {
        thaw = resolve;
      });
      return frozen;
    });
    await expect.poll(() => frozen !== undefined).toBe(true);

    const second = await member();
    await expect.poll(() => second.leases.hubCount).toBe(2);
    expect(await second.write()).toBe(false);
    await expect.poll(() => silence(url, first.hubId).then(() => second.write())).toBe(true);
    thaw();
    await expect(late).rejects.toThrow();
    expect((await query(url, 'SELECT id FROM hub_gateways')).rows).toEqual([{ id: second.hubId }]);
  });
});
