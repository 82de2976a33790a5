import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { floorgate, writeConfig } from '../../support/processes.js';
import { builtGateway, scratch, testGateway } from '../../support/rig.js';

vi.setConfig({ testTimeout: 180_000 });

test('a backup is taken on request, one at a time, and its download restores elsewhere', async () => {
  const gateway = await builtGateway(await writeConfig(scratch(), { backup: { enabled: false, keep: 1 } }));
  await gateway.post('/api/backups', {});
  await gateway.makeJob(['Saw']);
  const both = await Promise.all([1, 2].map(() => gateway.send('POST', '/api/backups', {})));
  expect(both.map(({ status }) => status).sort()).toEqual([200, 409]);
  const backup = both.find(({ status }) => status === 200).body;
  expect(await gateway.get('/api/backups')).toEqual({ keep: 1, running: false, backups: [backup] });

  const response = await fetch(`${gateway.httpUrl}/api/backups/${backup.name}`);
  const file = join(scratch(), backup.name);
  writeFileSync(file, Buffer.from(await response.arrayBuffer()));
  const restored = await floorgate(['restore', file, '--json', '--config', await writeConfig(scratch(), {})]);
  expect(JSON.parse(restored.stdout).headSeq).toBe((await gateway.get('/api/health')).headSeq);
  for (const name of ['floorgate.db', '..%2Ffloorgate.db', `${backup.name}.partial`]) {
    expect((await gateway.send('GET', `/api/backups/${name}`)).status, name).toBe(404);
  }
});

test('a backup that cannot be written says why', async () => {
  const dir = join(scratch(), 'a file');
  writeFileSync(dir, '');
  const gateway = await testGateway({ backup: { enabled: false, dir } });
  const failure = { status: 503, body: { code: 'BACKUP_FAILED', message: expect.stringContaining('a file') } };
  expect(await gateway.send('POST', '/api/backups', {})).toMatchObject(failure);
  expect(await gateway.send('GET', '/api/backups')).toMatchObject(failure);
});
