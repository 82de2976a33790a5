import { connect } from 'node:net';
import { generate } from 'mqtt-packet';
import { expect, it } from 'vitest';
import { revokeToken } from '../../../../gateway/interfaces/access/manage.js';
import { PREFIX, testGateway } from '../../../support/rig.js';
import { guardedGateway, login, WRONG } from '../access/rig.js';
import { rawClient } from './raw-client.js';

const v5 = (gateway, fields = {}) => rawClient(gateway, { protocolVersion: 5, ...fields });
const publish = (topic, payload, fields = {}) => ({ cmd: 'publish', topic, payload, qos: 1, messageId: 1, ...fields });
const reasonOf = async (client, cmd) => (await client.until(cmd)).reasonCode;

it('refuses with reason codes, and keeps the connection', async () => {
  const gateway = await guardedGateway();
  expect((await v5(gateway)).connack.reasonCode).toBe(0x87);
  expect((await v5(gateway, login(WRONG))).connack.reasonCode).toBe(0x86);
  expect((await v5(gateway, { properties: { authenticationMethod: 'SCRAM' } })).connack.reasonCode).toBe(0x8c);
  const viewer = await gateway.mqtt(['station/+/scan'], login(gateway.tokens.viewer));
  const device = await v5(gateway, login(gateway.tokens.device));
  const foreign = `${PREFIX}station/mill2/scan`;
  expect(await device.ask('puback', publish(foreign, '1'))).toMatchObject({
    reasonCode: 0x87,
    properties: { reasonString: expect.stringContaining('does not allow') },
  });
  expect(await device.ask('pubrec', publish(foreign, '2', { qos: 2 }))).toMatchObject({ reasonCode: 0x87 });
  device.send(publish(foreign, '3', { qos: 0 }));
  expect(
    await device.subscribe({ topic: `${PREFIX}audit`, qos: 1 }, { topic: `$share/g/${PREFIX}audit`, qos: 1 }),
  ).toEqual([0x87, 0x87]);
  expect((await device.ask('unsuback', { cmd: 'unsubscribe', messageId: 2, unsubscriptions: ['a'] })).granted).toEqual([
    0x11,
  ]);
  expect(await device.ask('puback', publish(`${PREFIX}station/mill/scan`, '4'))).toMatchObject({ reasonCode: 0 });
  await expect.poll(() => viewer.heard('scan')).toEqual([4]);

  await revokeToken(gateway.tokensFile, 'the-device');
  expect(await reasonOf(device, 'disconnect')).toBe(0x87);
});

it('says that an event could not be stored, and takes it when it comes again', async () => {
  const gateway = await testGateway({ stations: [{ id: 'cut' }] });
  const { serial } = await gateway.makeJob(['Cut', 'Pack']);
  const plc = await v5(gateway);
  const scan = publish(`${PREFIX}station/cut/scan`, serial, { qos: 2 });
  gateway.services.store.db.pragma('query_only = on');
  expect(await plc.ask('pubrec', scan)).toMatchObject({ reasonCode: 0x83 });
  gateway.services.store.db.pragma('query_only = off');
  expect(await plc.ask('pubrec', scan)).toMatchObject({ reasonCode: 0 });
  expect(await gateway.get(`/api/serials/${serial}`)).toMatchObject({ currentStepIndex: 1 });
});

it('says why it disconnects', async () => {
  const gateway = await testGateway();
  for (const [packet, reason] of [
    [publish('big', Buffer.alloc(300_000)), 0x95],
    [publish('a/+', 'x'), 0x90],
    [publish('a', 'x', { properties: { topicAlias: 1 } }), 0x94],
  ]) {
    expect((await (await v5(gateway)).ask('disconnect', packet)).reasonCode).toBe(reason);
  }
  const [first, second] = [await v5(gateway), await v5(gateway)];
  expect(await reasonOf(first, 'disconnect')).toBe(0x8e);
  await gateway.close();
  expect(await reasonOf(second, 'disconnect')).toBe(0x8b);
});

it('answers a request on its response topic with its correlation data, and never where a verdict goes', async () => {
  const gateway = await guardedGateway();
  const [asker, other] = [
    await v5(gateway, login(gateway.tokens.viewer)),
    await v5(gateway, login(gateway.tokens.operator)),
  ];
  for (const client of [asker, other])
    await client.subscribe({ topic: 'replies/me', qos: 1 }, { topic: `${PREFIX}response/#`, qos: 1 });
  const correlationData = Buffer.of(0, 255);
  const request = (responseTopic) =>
    asker.ask(
      'puback',
      publish(`${PREFIX}request/job.list`, '{"requestId":1}', {
        properties: { correlationData, ...(responseTopic && { responseTopic }) },
      }),
    );
  for (const topic of [`${PREFIX}station/mill/verdict`, 'plc/mill/in', 'plc/mill/out', 'a/#']) {
    expect((await request(topic)).reasonCode).toBe(0x90);
  }
  await request('replies/me');
  await request(undefined);
  expect(await asker.settled()).toMatchObject([
    {
      topic: 'replies/me',
      properties: { correlationData },
      payload: Buffer.from('{"requestId":1,"ok":true,"data":[]}'),
    },
    { topic: `${PREFIX}response/job.list`, properties: { correlationData } },
  ]);
  expect(await other.settled()).toMatchObject([{ topic: `${PREFIX}response/job.list` }]);
});

it("passes properties on, and keeps to a subscriber's options and limits", async () => {
  const gateway = await testGateway();
  const sender = await v5(gateway, { clientId: '' });
  expect(sender.connack.properties).toMatchObject({
    assignedClientIdentifier: expect.any(String),
    maximumPacketSize: 262_144,
  });
  await sender.ask('puback', publish('own/old', 'x', { retain: true }));
  await sender.subscribe({ topic: 'own/#', qos: 1, nl: true, rh: 2 });
  const reader = await v5(gateway, { properties: { receiveMaximum: 1, maximumPacketSize: 200 } });
  await reader.subscribe({ topic: 'own/#', qos: 1, rap: true, rh: 2 });
  const older = await gateway.mqtt();
  await older.client.subscribeAsync('own/a');
  const properties = { contentType: 'text/plain', userProperties: { line: '4' } };
  await sender.ask('puback', publish('own/big', 'x'.repeat(300)));
  await sender.ask('puback', publish('own/a', 'x', { retain: true, properties }));
  await sender.ask('puback', publish('own/b', 'x'));
  expect(await reader.settled()).toMatchObject([{ topic: 'own/a', retain: true, properties }]);
  reader.send({ cmd: 'puback', messageId: reader.got('publish')[0].messageId });
  expect(await reader.until('publish', 2)).toMatchObject({ topic: 'own/b' });
  expect(await sender.settled()).toEqual([]);
  await expect.poll(() => older.messages).toMatchObject([{ text: 'x' }]);
});

it('sends the will only if the DISCONNECT asks for it', async () => {
  const gateway = await testGateway();
  const watcher = await gateway.mqtt(['gone']);
  for (const reasonCode of [0, 4]) {
    const client = await v5(gateway, {
      will: { topic: `${PREFIX}gone`, payload: `${reasonCode}`, properties: { willDelayInterval: 5 } },
    });
    client.send({ cmd: 'disconnect', reasonCode });
    await client.leave();
    expect(client.got('disconnect')).toEqual([]);
  }
  await expect.poll(() => watcher.heard('gone')).toEqual([4]);
});

it('damaged packets end at most their own connection, and harm no subscriber', async () => {
  const gateway = await testGateway();
  const reader = await v5(gateway, { clientId: 'reader' });
  await reader.subscribe({ topic: '#', qos: 0 });
  const properties = {
    contentType: 'a',
    correlationData: Buffer.of(1),
    messageExpiryInterval: 9,
    payloadFormatIndicator: true,
    userProperties: { a: 'b' },
  };
  const samples = [
    publish('t', '', { properties }),
    publish('t', 'x', { properties, retain: true, qos: 2 }),
    {
      cmd: 'subscribe',
      messageId: 1,
      subscriptions: [{ topic: 't', qos: 1 }],
      properties: { userProperties: { a: 'b' } },
    },
    { cmd: 'disconnect', reasonCode: 4, properties: { sessionExpiryInterval: 5 } },
  ].map((packet) => generate(packet, { protocolVersion: 5 }));
  const login = generate({
    cmd: 'connect',
    protocolVersion: 5,
    clientId: '',
    clean: true,
    will: { topic: 'w', payload: 'x', properties },
  });
  for (const sample of [...samples, login]) {
    const damaged = [...sample.keys()]
      .slice(2)
      .flatMap((at) => [
        ...[0, 2, 0x26, 0xff].map((byte) => Buffer.from(sample).fill(byte, at, at + 1)),
        Buffer.from(sample.subarray(0, at)).fill(at - 2, 1, 2),
      ]);
    await Promise.all(
      damaged.map(async (bytes) => {
        const socket = connect(Number(new URL(gateway.mqttUrl).port), '127.0.0.1').on('error', () => {});
        socket.write(sample === login ? bytes : Buffer.concat([login, bytes]));
        socket.once('data', () => socket.end(Buffer.of(0xc0, 0)));
        await new Promise((resolve) => socket.once('close', resolve));
      }),
    );
  }
  expect((await reader.settled()).length).toBeGreaterThan(50);
});
