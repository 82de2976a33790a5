import { once } from 'node:events';
import { createServer } from 'node:net';
import { expect, onTestFinished, test } from 'vitest';
import { centralBrokerSchema } from '../../../../config/uplink.js';
import { Connection } from '../../../../gateway/interfaces/uplink/connection.js';
import { Pace } from '../../../../gateway/interfaces/uplink/pace.js';

const CONNACK = Buffer.of(0x20, 2, 0, 0);

test('a broker that falls silent with messages in flight ends the connection, and not the process', async () => {
  const broker = createServer((socket) => socket.on('error', () => {}).once('data', () => socket.write(CONNACK)));
  await once(broker.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void broker.close());
  const url = `mqtt://127.0.0.1:${broker.address().port}`;
  const connection = new Connection(
    centralBrokerSchema.parse({ url, keepaliveSeconds: 1, timeoutMs: 60_000 }),
    { version: '3.1.1', retain: true, qos: 1 },
    { pace: new Pace(), maxBytes: 1000 },
    { clientId: 'hub', persistent: false, receiveMaximum: 10 },
    () => {},
  );
  await connection.opened;
  const outcomes = Promise.all(['a', 'b', 'c'].map((topic) => connection.publish(topic, '{}')));
  expect(await connection.ended).toBe('Keepalive timeout');
  expect(await outcomes).toEqual(['lost', 'lost', 'lost']);
});
