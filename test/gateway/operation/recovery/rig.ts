// A gateway with a hub, and the ways to lose it and bring it back.
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { hubAt } from '../../../../gateway/cli/client.js';
import { backUp } from '../../../../gateway/operation/copy.js';
import { HubSource } from '../../../../gateway/operation/recovery/hub-source.js';
import { recover } from '../../../../gateway/operation/recovery/recover.js';
import { verifyFolder } from '../../../../gateway/store/verify.js';
import { STATIONS } from '../../../formats/work.js';
import { scratch, testGateway } from '../../../support/rig.js';
import { testHub, untilGateway } from '../../hub/rig.js';
import { BRISK, central } from '../../interfaces/uplink/rig.js';

export const answersOf = async (gateway, routes) =>
  Object.fromEntries(await Promise.all(routes.map(async (route) => [route, await gateway.get(route)])));

export function expectVerified(dataDir) {
  const { problem, stateUnchecked } = verifyFolder(dataDir);
  expect([problem, stateUnchecked]).toEqual([undefined, undefined]);
}

export async function backupOf({ dataDir }) {
  return (await backUp(dataDir, join(scratch(), 'backup.db'), 0)).file;
}

export async function site(stations = STATIONS) {
  const broker = await central();
  const hubFile = join(scratch(), 'hub.db');
  const hub = await testHub(broker.url, hubFile);
  const dataDir = scratch();
  const uplink = { url: broker.url, confirm: 'receipt', ...BRISK };
  const confirmed = async (gateway) => {
    const { epoch, audit } = gateway.services.store;
    await expect.poll(async () => (await gateway.get('/api/health')).uplink.backlog).toBe(0);
    await untilGateway(hub, { epoch, storedSeq: audit.head.seq });
  };
  return {
    hub,
    hubFile,
    dataDir,
    uplink,
    confirmed,
    start: (config = {}) => testGateway({ gateway: { dataDir }, stations, uplink, ...config }),
    /** Once the hub has all its entries. */
    async lose(gateway) {
      await confirmed(gateway);
      await gateway.close();
      rmSync(dataDir, { recursive: true });
    },
    async recover({ epoch = undefined, ...options } = {}) {
      const source = await HubSource.open(await hubAt(hub.httpUrl, undefined), 'cell', epoch);
      const recovered = await recover({ dataDir, nowMs: Date.now(), hub: source, ...options });
      expectVerified(dataDir);
      return recovered;
    },
  };
}
