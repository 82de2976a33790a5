import { expect, test } from 'vitest';
import { testGateway } from '../../../support/rig.js';

async function subscribed(gateway, subscriptions) {
  const { client } = await gateway.mqtt();
  const packets = [];
  client.on('message', (_, payload, { qos, retain }) => packets.push({ text: payload.toString(), qos, retain }));
  await client.subscribeAsync(subscriptions);
  return packets;
}

test.each([
  [0, 2, 0],
  [1, 0, 0],
  [1, 2, 1],
  [2, 1, 1],
  [2, 2, 2],
])('a subscription at QoS %i gets a message of QoS %i at QoS %i', async (wanted, qos, delivered) => {
  const gateway = await testGateway();
  const packets = await subscribed(gateway, { 'line/oven': { qos: wanted } });
  await (await gateway.mqtt()).publish('line/oven', '180 °C', { qos });
  await expect.poll(() => packets).toEqual([{ text: '180 °C', qos: delivered, retain: false }]);
});

test('overlapping subscriptions bring each message once and in order, short or long', async () => {
  const gateway = await testGateway();
  const plc = await gateway.mqtt();
  await plc.publish('line/oven', 'kept', { retain: true });
  const packets = await subscribed(gateway, { 'line/#': { qos: 1 } });
  await expect.poll(() => packets).toEqual([{ text: 'kept', qos: 1, retain: true }]);

  const both = await subscribed(gateway, { 'cell/#': { qos: 1 }, 'cell/+': { qos: 1 } });
  const texts = ['a', 'é'.repeat(50_000), '', 'a', 'end'];
  await Promise.all(texts.map((text) => plc.publish('cell/press', text)));
  await expect.poll(() => both.map(({ text }) => text)).toEqual(texts);
});
