import { createServer } from 'node:net';
import { Aedes } from 'aedes';
import { describe, expect, it, onTestFinished } from 'vitest';
import { cloudEventSchema } from '../../../../domain/audit/cloud-event.js';
import { listen } from '../../../../gateway/base/listen.js';
import { freePort } from '../../../support/processes.js';
import { listener, PREFIX } from '../../../support/rig.js';
import { lacksTools } from '../../../support/tools.js';
import { central, linkedGateway, range, seqsHeard, untilUplink, uplinkOf, writeEntries } from './rig.js';

describe.skipIf(lacksTools('mosquitto'))('the uplink, confirmed by the broker', () => {
  it.each(['5', '3.1.1'])('sends each entry as a CloudEvent, in order, over MQTT %s', async (mqttVersion) => {
    const broker = await central();
    const watcher = await broker.watch(['audit']);
    const gateway = await linkedGateway(broker.url, { mqttVersion });
    await gateway.scan('saw', (await gateway.makeJob(['Saw', 'Pack'])).serial);
    await writeEntries(gateway, 300);
    await untilUplink(gateway, { connected: true, backlog: 0, mqttVersion });

    const entries = await gateway.get('/api/audit?afterSeq=0&limit=1000');
    await expect.poll(() => watcher.heard('/audit').map(({ data }) => data)).toEqual(entries);
    expect(cloudEventSchema.parse(watcher.heard('/audit')[0])).toMatchObject({
      id: '1',
      source: `floorgate://cell/${gateway.services.store.epoch}`,
      type: 'floorgate.job_created',
    });
  });

  it('resumes from its cursor at the start, with no new entry to prompt it', async () => {
    const broker = await central();
    const watcher = await broker.watch(['audit']);
    const first = await linkedGateway(broker.url);
    await writeEntries(first, 5);
    await untilUplink(first, { backlog: 0 });
    const unlinked = await first.restart({ uplink: undefined });
    await writeEntries(unlinked, 2);
    await unlinked.close();
    await first.restart();
    await expect.poll(() => seqsHeard(watcher)).toEqual(range(1, 7));
  });

  it('keeps status, station state and job progress retained, and says when it stops', async () => {
    const broker = await central();
    const gateway = await linkedGateway(broker.url);
    const { job } = await gateway.makeJob(['Saw']);
    await untilUplink(gateway, { connected: true });
    await broker.stop();
    await gateway.event('saw', { id: 1, type: 'state', state: 'outage' });
    await broker.start();
    const watcher = await broker.watch(['#']);
    await expect.poll(() => watcher.heard('station/saw/state').at(-1)).toMatchObject({ state: 'outage' });
    await expect.poll(() => watcher.heard(`job/${job.id}/progress`)).not.toEqual([]);
    await expect.poll(() => watcher.heard('status').at(-1)).toMatchObject({ online: true, backlog: 0 });
    await gateway.close();

    const late = await broker.watch(['#']);
    await expect.poll(() => late.messages.length).toBe(3);
    expect(late.heard('status')).toMatchObject([{ online: false, backlog: 0, headSeq: 5, sessionLost: { seq: 5 } }]);
    expect(watcher.heard('verdict')).toEqual([]);
  });
});

it('answers scans with no broker there, and says why it is not connected', async () => {
  const gateway = await linkedGateway(`mqtt://127.0.0.1:${await freePort()}`);
  expect(await gateway.scan('saw', (await gateway.makeJob(['Saw', 'Pack'])).serial)).toMatchObject({ ok: true });
  await untilUplink(gateway, { connected: false, backlog: 4, error: expect.stringContaining('ECONNREFUSED') });
  expect((await uplinkOf(gateway)).oldestUnconfirmedSeconds).toBeGreaterThanOrEqual(0);
});

it('falls back to MQTT 3.1.1 on a broker that refuses 5', async () => {
  const aedes = await Aedes.createBroker();
  const server = createServer(aedes.handle);
  onTestFinished(() => aedes.close(() => server.close()));
  const url = `mqtt://127.0.0.1:${await listen(server, { host: '127.0.0.1', port: 0 }, 'test')}`;
  const watcher = await listener(url, [`${PREFIX}audit`]);
  const gateway = await linkedGateway(url);
  await writeEntries(gateway, 50);
  await untilUplink(gateway, { backlog: 0, mqttVersion: '3.1.1' });
  await expect.poll(() => seqsHeard(watcher)).toEqual(range(1, 50));
});
