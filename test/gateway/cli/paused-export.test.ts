import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { text } from 'node:stream/consumers';
import { expect, it, onTestFinished } from 'vitest';
import { writeConfig } from '../../support/processes.js';
import { scratch, testGateway } from '../../support/rig.js';
import { CLI } from '../../support/tools.js';
import { writeEntries } from '../interfaces/uplink/rig.js';

it('an export whose reader pauses lets the write-ahead log be emptied, and is whole', async () => {
  const gateway = await testGateway();
  await writeEntries(gateway, 3000, { metadata: { text: 'é'.repeat(500) } });
  const { db, audit } = gateway.services.store;
  const count = audit.head.seq;
  const config = await writeConfig(scratch(), { gateway: { dataDir: gateway.dataDir } });
  const child = spawn(process.execPath, [CLI, 'export', 'audit', '--json', '--config', config]);
  onTestFinished(() => void child.kill());
  const exited = once(child, 'exit');
  const download = await fetch(`${gateway.httpUrl}/api/export/audit`);
  await once(child.stdout, 'readable');
  await writeEntries(gateway, 1);

  const framesLeft = () => db.pragma('wal_checkpoint(PASSIVE)').map(({ log, checkpointed }) => log - checkpointed)[0];
  await expect.poll(framesLeft).toBe(0);
  const seqs = (await text(child.stdout))
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line).seq);
  expect([seqs.length, new Set(seqs).size, (await exited)[0]]).toEqual([count, count, 0]);
  await download.body.cancel();
});
