import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { writeConfig } from '../support/processes.js';
import { builtGateway, listener, PREFIX, scratch } from '../support/rig.js';
import { lacksTools } from '../support/tools.js';
import { killCampaign } from './kill-campaign.js';

const stations = [{ id: 'saw', steps: ['Saw'] }];

test('kills under load lose no answered event, and apply none twice', { timeout: 180_000 }, async () => {
  const { answered, faults } = await killCampaign({ kills: 6, seed: 7 });
  expect(faults).toEqual([]);
  expect(answered).toBeGreaterThan(120);
});

test('SIGTERM under load answers every event that it stored', async () => {
  const file = await writeConfig(scratch(), { stations });
  const gateway = await builtGateway(file);
  const { serials } = await gateway.makeJob(['Saw', 'Pack'], { quantity: 3000 });
  const plc = await listener(gateway.mqttUrl, [`${PREFIX}station/saw/verdict`]);
  const closed = new Promise((resolve) => plc.client.once('close', resolve));
  plc.client.once('message', () => gateway.child.kill('SIGTERM'));
  for (const [id, serial] of serials.entries()) {
    plc.client.publish(`${PREFIX}station/saw/event`, JSON.stringify({ id, type: 'complete', serial }), { qos: 1 });
  }
  expect(await gateway.exited).toBe(0);
  await closed;

  const told = plc.heard('verdict').filter(({ ok }) => ok);
  const { headSeq } = await (await builtGateway(file)).get('/api/health');
  expect(told.length).toBeGreaterThan(0);
  expect(told.map(({ seq }) => seq)).toEqual(Array.from({ length: headSeq - 3 }, (_, at) => at + 4));
});

describe.skipIf(lacksTools('strace'))('a trace of system calls', () => {
  test('shows each event written and synced before its verdict or its PUBACK leaves', async () => {
    const folder = scratch();
    const trace = join(folder, 'trace');
    const calls = 'trace=pwrite64,write,writev,sendto,sendmsg,fsync,fdatasync';
    // Without -f: the commit and the answer are both on the main thread, so the order of the lines is the true one.
    // With -D the gateway stays our own child, and ends with the test.
    const wrapper = ['strace', '-D', '-y', '-s', '4200', '-e', calls, '-o', trace];
    const gateway = await builtGateway(await writeConfig(folder, { stations }), { wrapper });
    const { serials } = await gateway.makeJob(['Saw', 'Pack'], { quantity: 10 });
    const plc = await listener(gateway.mqttUrl, [`${PREFIX}station/saw/verdict`]);
    for (const [id, serial] of serials.entries()) {
      const event = { id, type: 'complete', serial, measurements: { mark: `mark-${id}-` } };
      if (id < 5) await plc.publish(`${PREFIX}station/saw/event`, event);
      else await gateway.event('saw', event);
    }
    await gateway.stop();
    await expect.poll(() => readFileSync(trace, 'utf8')).toContain('+++ exited with 0 +++');

    const lines = readFileSync(trace, 'utf8').split('\n');
    const sent = (line) => /^(writev?|send\w+)\(\d+<(socket|TCP)/.test(line);
    const pubacks = lines.flatMap((line, at) => (sent(line) && /"@(\\2|")/.test(line) ? [at] : []));
    expect(pubacks).toHaveLength(5);
    for (const [id, serial] of serials.entries()) {
      const written = lines.findIndex((line) => /^pwrite64\(\d+<.*-wal>/.test(line) && line.includes(`mark-${id}-`));
      const synced = lines.findIndex((line, at) => at > written && /^f(data)?sync\(\d+<.*-wal>\) += 0/.test(line));
      const answered = lines.findIndex((line) => sent(line) && line.includes(`${serial}: Saw done`));
      expect(written).toBeGreaterThan(-1);
      expect(synced).toBeGreaterThan(written);
      expect(answered).toBeGreaterThan(synced);
      if (id < 5) expect(pubacks[id]).toBeGreaterThan(synced);
    }
  });
});
