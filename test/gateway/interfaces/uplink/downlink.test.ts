import { describe, expect, it } from 'vitest';
import { allowedCommands } from '../../../../gateway/interfaces/uplink/downlink.js';
import { floorgate, freePort, writeConfig } from '../../../support/processes.js';
import { PREFIX, scratch } from '../../../support/rig.js';
import { lacksTools } from '../../../support/tools.js';
import { central, linkedGateway, linkTo, range, untilUplink, writeEntries } from './rig.js';

async function office(broker) {
  const client = await broker.watch(['response/#']);
  const responses = () => client.messages.map(({ text }) => JSON.parse(text));
  return {
    responses,
    ask: (name, payload, flags) => client.publish(`${PREFIX}request/${name}`, payload, flags),
    until: (count) => expect.poll(() => responses().length).toBeGreaterThanOrEqual(count),
  };
}

const job = (requestId) => ({ requestId, name: `Job ${requestId}`, goalQuantity: 1 });
const jobsMade = async (gateway) =>
  (await gateway.get('/api/audit?afterSeq=0&action=job_created&limit=1000')).map(
    ({ jobId }) => gateway.services.store.jobs.get(jobId).name,
  );

describe.skipIf(lacksTools('mosquitto'))('requests from upstream', () => {
  it.each(['5', '3.1.1'])('refuses a part that was put on hold during an outage, over MQTT %s', async (mqttVersion) => {
    const broker = await central();
    const link = await linkTo(broker);
    const gateway = await linkedGateway(link.url, { mqttVersion });
    const { serials } = await gateway.makeJob(['Saw', 'Pack'], { quantity: 2 });
    await untilUplink(gateway, { connected: true, backlog: 0 });
    const { ask, until, responses } = await office(broker);

    link.swallow();
    await ask('hold.create', { requestId: 'h', serialIds: [serials[0]], reason: 'Bad lot', userId: 'qa' });
    link.mend().cut();
    await until(1);
    expect(responses()[0]).toMatchObject({ requestId: 'h', ok: true });
    expect(await gateway.scan('saw', serials[0])).toMatchObject({ ok: false, code: 'ON_HOLD' });
    expect(await gateway.scan('saw', serials[1])).toMatchObject({ ok: true });
  });

  it('places a hold at once while a plan that was asked for before it is being made', async () => {
    const broker = await central();
    const gateway = await linkedGateway((await linkTo(broker)).url);
    const { serial } = await gateway.makeJob(['Saw', 'Pack']);
    await untilUplink(gateway, { connected: true });
    const { ask, until, responses } = await office(broker);
    await Promise.all([
      ask('plan.create', { requestId: 'plan' }),
      ask('hold.create', { requestId: 'hold', serialIds: [serial], reason: 'Bad lot', userId: 'qa' }),
    ]);
    await until(2);
    expect(responses().map(({ requestId, ok }) => `${requestId} ${ok}`)).toEqual(['hold true', 'plan true']);
  });

  it('applies what was sent while it was stopped once and in order, though its acknowledgements are lost', async () => {
    const broker = await central();
    const link = await linkTo(broker);
    const first = await linkedGateway(link.url);
    await untilUplink(first, { connected: true });
    await first.close();
    const { ask, responses } = await office(broker);
    for (const id of [...range(1, 60), 7]) await ask('job.create', job(id));

    // Only the CONNECT gets through, so the broker never learns what was applied.
    link.passes = (way, chunksBefore) => way === 'down' || chunksBefore === 0;
    const gateway = await first.restart();
    await expect.poll(() => jobsMade(gateway)).not.toEqual([]);
    link.mend().cut();
    await expect.poll(() => responses().length).toBe(61);
    expect(await jobsMade(gateway)).toEqual(range(1, 60).map((id) => `Job ${id}`));
    expect(responses()[60]).toEqual(responses()[6]);
  });

  it('answers or ignores what is malformed, retained or not allowed, on one connection', async () => {
    const broker = await central(['max_packet_size 2000000']);
    const { ask, until, responses } = await office(broker);
    await ask('job.create', job('retained before'), { retain: true });
    const gateway = await linkedGateway(broker.url, { allowCommands: ['job.*', 'hold.create'] });
    await writeEntries(gateway, 3, { metadata: { text: 'x'.repeat(900_000) } });
    await untilUplink(gateway, { connected: true });
    await ask('job.create', job('retained after'), { retain: true });
    await ask('', job('no command'));
    await ask('x'.repeat(65_000), job('long'));
    await ask('job.create', Buffer.of(0xff, 0xfe));
    await ask('job.create', { name: 'No id' });
    await ask('job.create', { requestId: 1 });
    await ask('job/make', { requestId: 2 });
    await ask('cert.create', { requestId: 3 });
    await ask('job.create', { ...job(4), name: 'x'.repeat(2 ** 20) });
    await ask('audit.list', { requestId: 5 });
    await ask('audit.list', { requestId: 6, epoch: 'another' });
    await ask('job.create', job(7), { qos: 0 });
    await until(9);
    expect(responses().map(({ requestId, error }) => [requestId, error?.code])).toEqual([
      [null, 'BAD_REQUEST'],
      [null, 'BAD_REQUEST'],
      [1, 'BAD_REQUEST'],
      [2, 'UNKNOWN_COMMAND'],
      [3, 'FORBIDDEN'],
      [4, 'TOO_LARGE'],
      [5, 'TOO_LARGE'],
      [6, 'NOT_FOUND'],
      [7, undefined],
    ]);
    expect(await jobsMade(gateway)).toEqual(['Job 7']);
    expect(broker.log().match(/ as floorgate\.cell /g)).toHaveLength(1);
  });

  it('holds requests back while nothing can be stored, and keeps the link', async () => {
    const broker = await central();
    const gateway = await linkedGateway(broker.url);
    await untilUplink(gateway, { connected: true });
    const { ask, until, responses } = await office(broker);
    gateway.services.store.db.pragma('query_only = true');
    for (const id of [1, 2]) await ask('job.create', job(id));
    await expect.poll(() => gateway.get('/api/health')).toMatchObject({ storage: { ok: false } });
    gateway.services.store.db.pragma('query_only = false');
    await until(2);
    expect(responses().map(({ ok }) => ok)).toEqual([true, true]);
    expect(await jobsMade(gateway)).toEqual(['Job 1', 'Job 2']);
    expect(broker.log().match(/ as floorgate\.cell /g)).toHaveLength(1);
  });

  it('takes requests that found no room from the broker again, in order', async () => {
    const broker = await central(['max_inflight_messages 0']);
    const gateway = await linkedGateway(broker.url, { mqttVersion: '3.1.1', confirm: 'receipt' });
    await untilUplink(gateway, { connected: true });
    const { ask, until } = await office(broker);
    gateway.services.store.db.pragma('query_only = true');
    for (const id of range(1, 36)) await ask('job.create', JSON.stringify(job(id)).padEnd(2 ** 20));
    // Once this has arrived, so has all before it.
    await (await broker.watch()).publish(`${PREFIX}audit/receipt`, 'marker');
    await untilUplink(gateway, { rejectedReceipts: 1 });
    gateway.services.store.db.pragma('query_only = false');
    await until(36);
    await expect.poll(() => jobsMade(gateway)).toEqual(range(1, 36).map((id) => `Job ${id}`));
    expect(broker.log().match(/ as floorgate\.cell /g)).toHaveLength(2);
  });
});

it('does not start with an allowed command that does not exist', async () => {
  await expect(
    linkedGateway(`mqtt://127.0.0.1:${await freePort()}`, { allowCommands: ['hold.craete'] }),
  ).rejects.toThrow('hold.craete is no command. Did you mean hold.create?');
  const file = await writeConfig(scratch(), { uplink: { url: 'mqtt://central', allowCommands: ['holds.*'] } });
  expect(await floorgate(['check-config', file])).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('holds.*'),
  });
});

it('lets upstream open ports and connections only by a command that is named in full', () => {
  const opens = (patterns) => ['station.create', 'device.listen'].filter((name) => allowedCommands(patterns).has(name));
  expect([opens(['*']), opens(['station.*', 'device.*']), opens(['*', 'station.create'])]).toEqual([
    [],
    [],
    ['station.create'],
  ]);
});
