// Gateways and a hub around Mosquitto, under the manual's access list.
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect } from 'vitest';
import { restore } from '../../../../gateway/operation/restore.js';
import { verifyFolder } from '../../../../gateway/store/verify.js';
import { manualsAccessList } from '../../../support/access-list.js';
import { lacksPostgres, launchPostgres } from '../../../support/postgres.js';
import { scratch, testGateway } from '../../../support/rig.js';
import { lacksTools } from '../../../support/tools.js';
import { BRISK, central, linkTo, untilUplink } from '../../interfaces/uplink/rig.js';
import { testHub } from '../rig.js';

export const BY = { reason: 'A test', userId: 'qa' };
const STATIONS = ['saw', 'mill', 'paint', 'test', 'pack'].map((id) => ({ id }));

/** `['Saw', 'Mill@b']`, where any may also be `['Mill@b', { further keys }]`. */
export const route = (...steps) =>
  steps.map((step) => {
    const [text, rules] = [step].flat();
    const [name, gateway] = text.split('@');
    return { name, gateway, ...rules };
  });

async function member(broker, id, settings = {}) {
  const link = await linkTo(broker);
  const uplink = { url: link.url, username: id, confirm: 'receipt', ...BRISK, ...settings };
  const config = { gateway: { id, dataDir: scratch() }, stations: STATIONS, serials: { prefix: `${id}-` }, uplink };
  const gateway = {
    id,
    link,
    start: async () => Object.assign(gateway, await testGateway(config)),
    /** Its stations go on, and nothing reaches the broker or comes from it. */
    async unplug() {
      link.passes = () => false;
      link.cut();
      await untilUplink(gateway, { connected: false });
    },
    plugIn: () => link.mend().cut(),
    synced: () => untilUplink(gateway, { connected: true, backlog: 0 }),
    /** The verdict's code. */
    ask: async (station, serial) => (await gateway.event(station, { type: 'check', serial })).code,
    work: async (station, serial, more) => (await gateway.event(station, { type: 'complete', serial, ...more })).code,
    until: (station, serial, code = 'READY') => expect.poll(() => gateway.ask(station, serial)).toBe(code),
    serial: (serial) => gateway.get(`/api/serials/${serial}`),
    entries: (action) => gateway.get(`/api/audit?action=${action}&afterSeq=0&limit=10000`),
    /** Resolves with the way to put the gateway back as it is now, and start it. */
    async backUp() {
      const file = join(scratch(), 'backup.db');
      await gateway.services.store.db.backup(file);
      return async () => {
        await gateway.close();
        await restore(file, gateway.dataDir);
        await gateway.start();
      };
    },
    /** What a replay of its log makes of it. */
    verify: async () => (await verifyFolder(gateway.dataDir)).problem,
  };
  return gateway.start();
}

export async function testPlant(database, ids = ['a', 'b', 'c']) {
  const broker = await central([manualsAccessList(scratch())]);
  const startHub = async (place = database) => {
    const hub = await testHub(broker.url, place, { username: 'hub' });
    return Object.assign(hub, {
      record: (serial) => hub.get(`/api/serials/${serial}/record`),
      untilHandovers: (expected) => expect.poll(() => hub.get('/api/handovers')).toMatchObject(expected),
      untilOnline: (id, online) =>
        expect.poll(async () => (await hub.get('/api/gateways')).find((one) => one.id === id)?.online).toBe(online),
    });
  };
  const plant = {
    broker,
    database,
    startHub,
    hub: await startHub(),
    join: (id, settings) => member(broker, id, settings),
  };
  for (const gateway of await Promise.all(ids.map((id) => plant.join(id)))) {
    plant[gateway.id] = gateway;
    await plant.hub.untilOnline(gateway.id, true);
  }
  return plant;
}

/** `tests` is given the way to a new plant, and whether that is on PostgreSQL. */
export function onBothDatabases(tests) {
  describe.skipIf(lacksTools('mosquitto'))('on SQLite', () => {
    tests((ids) => testPlant(join(scratch(), 'hub.db'), ids), false);
  });
  describe.skipIf(lacksTools('mosquitto') || lacksPostgres())('on PostgreSQL', () => {
    const postgres = {};
    beforeAll(async () => void Object.assign(postgres, await launchPostgres()));
    afterAll(() => postgres.remove());
    tests(async (ids) => testPlant(await postgres.newDatabase(), ids), true);
  });
}

export const newPlant = (ids) => testPlant(join(scratch(), 'hub.db'), ids);
