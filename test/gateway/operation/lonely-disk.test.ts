import { expect, test } from 'vitest';
import { parseConfig } from '../../../config/load.js';
import { lonelyDiskWarnings } from '../../../gateway/operation/lonely-disk.js';
import { scratch, testGateway } from '../../support/rig.js';

const hub = { confirm: 'receipt', confirmedSeq: 5, backlog: 1, oldestUnconfirmedSeconds: 10 };

test.each([
  ['backups on another file system', { dir: '/proc' }, undefined, 0],
  ['backups that are off', { dir: '/proc', enabled: false }, undefined, 1],
  ['a stick that is not there', { dir: '/proc/absent' }, undefined, 1],
  ['a hub that confirms', {}, hub, 0],
  ['a broker that acknowledges', {}, { ...hub, confirm: 'broker' }, 1],
  ['a hub that has never confirmed', {}, { ...hub, confirmedSeq: 0 }, 1],
  ['a hub that has been silent for an hour', {}, { ...hub, oldestUnconfirmedSeconds: 3600 }, 1],
])('with %s', (_, backup, uplink, count) => {
  expect(lonelyDiskWarnings(parseConfig({ gateway: { dataDir: scratch() }, backup }), uplink)).toHaveLength(count);
});

test("health warns of backups on the database's own disk, and is not degraded", async () => {
  const gateway = await testGateway({ backup: { dir: scratch() } });
  expect(await gateway.get('/api/health')).toMatchObject({
    status: 'ok',
    warnings: [expect.stringContaining('own disk')],
  });
});
