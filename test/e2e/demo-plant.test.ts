import { readdirSync } from 'node:fs';
import { expect, onTestFinished, test } from 'vitest';
import { restClient } from '../support/clients.js';
import { launch } from '../support/processes.js';
import { scratch } from '../support/rig.js';
import { CLI } from '../support/tools.js';

test("the plant's demo takes parts round three gateways, answers as its welcome says, and cleans up", async () => {
  const folder = scratch();
  const flags = ['--plant', '--speed', '10', '--http-port', '0', '--mqtt-port', '0'];
  const demo = launch(process.execPath, [CLI, 'demo', ...flags], { env: { ...process.env, TMPDIR: folder } });
  onTestFinished(() => demo.stop('SIGKILL'));
  await demo.until(() => /machining\/pack +YES .* The part is complete/.test(demo.stdout));
  const [hub, machining, coating, testing] = ['Hub', 'machining', 'coating', 'testing'].map((name) =>
    restClient(new RegExp(`${name} +(http\\S+)`).exec(demo.stdout)[1]),
  );
  const untilAt = (gatewayId) =>
    expect
      .poll(async () => (await hub.get('/api/serials/TRY-1/record')).handovers.at(-1))
      .toMatchObject({ to: gatewayId, receivedAt: expect.any(String) });
  await machining.scan('saw', 'TRY-1');
  expect((await machining.scan('pack', 'TRY-1')).code).toBe('HANDED_OVER');
  await untilAt('coating');
  expect((await coating.scan('anodise', 'TRY-1')).code).toBe('ADVANCED');
  await untilAt('testing');
  const { id } = await hub.post('/api/recalls', { lot: 'H-1000', reason: 'Cracks', userId: 'qa' });
  await expect.poll(() => hub.get(`/api/recalls/${id}`)).toMatchObject({ complete: true, partCount: 3 });
  expect((await testing.scan('gauge', 'TRY-1')).code).toBe('ON_HOLD');
  expect([await demo.stop('SIGINT'), demo.stderr, readdirSync(folder)]).toEqual([0, '', []]);
});
