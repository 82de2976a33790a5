import { describe, expect, it } from 'vitest';
import { PREFIX, testGateway } from '../../../support/rig.js';
import { writeEntries } from '../uplink/rig.js';
import { rawClient } from './raw-client.js';

const KEPT = { clean: false, properties: { sessionExpiryInterval: 600 } };
const stations = [{ id: 'cell', steps: ['A', 'B', 'C', 'D'], debounceMs: 0 }];
const own = (topic, qos = 1) => ({ topic: PREFIX + topic, qos });
const kindsOf = (packets) => packets.map(({ topic }) => topic.slice(PREFIX.length));
const seqsOf = (packets) => packets.map(({ payload }) => JSON.parse(payload).data.seq);

async function cell(broker = {}) {
  const gateway = await testGateway({ stations, broker: { port: 0, ...broker } });
  const { serial } = await gateway.makeJob(['A', 'B', 'C', 'D']);
  const scan = { cmd: 'publish', topic: `${PREFIX}station/cell/scan`, payload: serial, qos: 2, messageId: 7 };
  const stepsDone = async (at = gateway) => (await at.get(`/api/serials/${serial}`)).currentStepIndex;
  return { ...gateway, serial, scanPacket: scan, stepsDone };
}

describe.each([4, 5])('under protocol version %i', (protocolVersion) => {
  it('a QoS 2 scan is applied once until its PUBREL, and its id is free after that', async () => {
    const { scanPacket, stepsDone, ...gateway } = await cell();
    const plc = await rawClient(gateway, { protocolVersion }, scanPacket, scanPacket);
    await plc.until('pubrec', 2);
    await plc.ask('pubrec', { ...scanPacket, dup: true });
    expect(await stepsDone()).toBe(1);
    await plc.ask('pubcomp', { cmd: 'pubrel', messageId: 7 });
    await plc.ask('pubrec', scanPacket);
    expect(await stepsDone()).toBe(2);
  });

  it.each([
    ['a kept session', KEPT, false, 1],
    ['a clean start, marked as a copy', {}, true, 1],
    ['a clean start, as a new message', {}, false, 2],
  ])('a QoS 2 scan comes again after a reconnection with %s', async (_, login, dup, steps) => {
    const { scanPacket, stepsDone, ...gateway } = await cell();
    const first = await rawClient(gateway, { protocolVersion, ...login });
    await first.ask('pubrec', scanPacket);
    await (await rawClient(gateway, { protocolVersion, ...login })).ask('pubrec', { ...scanPacket, dup });
    expect(await stepsDone()).toBe(steps);
  });

  it('a session keeps entries, states and responses, and never a verdict', async () => {
    const gateway = await cell();
    const first = await rawClient(gateway, { protocolVersion, ...KEPT });
    await first.subscribe(own('audit'), own('station/cell/verdict'), own('response/#'));
    await gateway.scan('cell', gateway.serial);
    await first.until('publish', 2);
    await first.subscribe(own('station/cell/state'));
    first.send({ cmd: 'puback', messageId: (await first.until('publish', 3)).messageId });
    await first.leave();
    await gateway.event('cell', { type: 'state', state: 'outage' });
    await (await gateway.mqtt()).publish(`${PREFIX}request/job.list`, { requestId: 1 });

    const second = await rawClient(gateway, { protocolVersion, ...KEPT });
    expect([first.connack.sessionPresent, second.connack.sessionPresent]).toEqual([false, true]);
    const packets = await second.settled();
    expect(kindsOf(packets).sort()).toEqual(['audit', 'audit', 'response/job.list', 'station/cell/state']);
    expect(packets.map(({ dup }) => dup)).toEqual([true, false, false, false]);
    await gateway.scan('cell', gateway.serial);
    await expect.poll(() => kindsOf(second.got('publish'))).toContain('station/cell/verdict');

    const clean = await rawClient(gateway, { protocolVersion });
    expect([clean.connack.sessionPresent, await clean.settled()]).toEqual([false, []]);
  });

  it('nothing comes above the QoS granted, live or retained, and overlapping filters bring the highest', async () => {
    const gateway = await cell();
    const sender = await gateway.mqtt();
    await sender.publish('line/kept', 'x', { qos: 2, retain: true });
    const client = await rawClient(gateway, { protocolVersion });
    await client.subscribe({ topic: 'line/#', qos: 0 }, { topic: 'oven/#', qos: 1 }, { topic: '+/both', qos: 1 });
    for (const topic of ['line/live', 'oven/live', 'line/both']) await sender.publish(topic, 'x', { qos: 2 });
    const heard = (await client.settled()).map(({ topic, qos }) => `${topic} ${qos}`);
    expect(heard).toEqual(['line/kept 0', 'line/live 0', 'oven/live 1', 'line/both 1']);
  });

  it('a shared subscription deals each entry to one member, and a malformed one is refused', async () => {
    const gateway = await cell();
    const members = [];
    for (const clientId of ['one', 'two']) {
      members.push(await rawClient(gateway, { protocolVersion, clientId }));
      const filters = [`$share/readers/${PREFIX}audit`, '$share/readers', '$share/a+/b'];
      const refused = protocolVersion === 5 ? 0x8f : 0x80;
      expect(await members.at(-1).subscribe(...filters.map((topic) => ({ topic, qos: 1 })))).toEqual([
        1,
        refused,
        refused,
      ]);
    }
    const { seq } = gateway.services.store.audit.head;
    await writeEntries(gateway, 4);
    const dealt = () => members.map(({ got }) => seqsOf(got('publish')).map((one) => one - seq));
    await expect.poll(dealt).toEqual([
      [1, 3],
      [2, 4],
    ]);
  });
});

it('a QoS 2 scan that is sent again after a restart is not applied again', async () => {
  const { scanPacket, stepsDone, ...first } = await cell();
  await (await rawClient(first, KEPT)).ask('pubrec', scanPacket);
  const gateway = await first.restart();
  await (await rawClient(gateway, KEPT)).ask('pubrec', { ...scanPacket, dup: true });
  expect(await stepsDone(gateway)).toBe(1);
});

it('after its PUBCOMP, the same QoS 2 scan under the same id is a new one, also after a restart', async () => {
  const { scanPacket, stepsDone, ...first } = await cell();
  const client = await rawClient(first, KEPT);
  await client.ask('pubrec', scanPacket);
  await client.ask('pubcomp', { cmd: 'pubrel', messageId: scanPacket.messageId });
  const gateway = await first.restart();
  await (await rawClient(gateway, KEPT)).ask('pubrec', { ...scanPacket, dup: true });
  expect(await stepsDone(gateway)).toBe(2);
});

describe('the bounds of sessions', () => {
  async function away(gateway, clientId) {
    const client = await rawClient(gateway, { ...KEPT, clientId });
    await client.subscribe(own('audit'));
    await client.leave();
  }

  it.each([
    [{ maxMessages: 3 }, 0],
    [{ maxBytes: 35_000 }, 10_000],
  ])('%j keeps the newest', async (sessions, length) => {
    const gateway = await cell({ sessions });
    await away(gateway, 'raw');
    await writeEntries(gateway, 10, { metadata: { text: 'x'.repeat(length) } });
    const { seq } = gateway.services.store.audit.head;
    expect(seqsOf(await (await rawClient(gateway, KEPT)).settled())).toEqual([seq - 2, seq - 1, seq]);
  });

  it('the one away longest gives way, and the others end with age', async () => {
    const gateway = await cell({ sessions: { max: 1, expirySeconds: 2 } });
    for (const clientId of ['old', 'new']) await away(gateway, clientId);
    const { connack } = await rawClient(gateway, { ...KEPT, clientId: 'old', protocolVersion: 5 });
    expect(connack).toMatchObject({ sessionPresent: false, properties: { sessionExpiryInterval: 2 } });
    const back = await rawClient(gateway, { ...KEPT, clientId: 'new' });
    expect(back.connack.sessionPresent).toBe(true);
    await back.leave();
    // Asking sooner would renew it. A later timer of the same length fires after the session's.
    await new Promise((resolve) => setTimeout(resolve, 2100));
    expect((await rawClient(gateway, { ...KEPT, clientId: 'new' })).connack.sessionPresent).toBe(false);
  });

  it('a verdict passes a backlog that its client does not acknowledge', async () => {
    const gateway = await cell();
    await away(gateway, 'raw');
    await writeEntries(gateway, 2000);
    const client = await rawClient(gateway, KEPT);
    await client.subscribe(own('station/cell/verdict'));
    await gateway.scan('cell', gateway.serial);
    expect(kindsOf(await client.settled())).toEqual([...Array(100).fill('audit'), 'station/cell/verdict']);
  });
});
