// A client that sends exactly the packets that it is told to, and acknowledges nothing by itself.
import { connect } from 'node:net';
import { generate, parser } from 'mqtt-packet';
import { expect, onTestFinished } from 'vitest';

export async function rawClient({ mqttUrl }, { protocolVersion = 4, ...login } = {}, ...behind) {
  const socket = connect(Number(new URL(mqttUrl).port), '127.0.0.1').setNoDelay();
  onTestFinished(() => void socket.destroy());
  const packets = [];
  const reader = parser({ protocolVersion }).on('packet', (packet) => packets.push(packet));
  socket.on('data', (chunk) => reader.parse(chunk)).on('error', () => {});
  const send = (...all) => socket.write(Buffer.concat(all.map((packet) => generate(packet, { protocolVersion }))));
  const got = (cmd) => packets.filter((packet) => packet.cmd === cmd);
  /** The `count`th packet of a kind. */
  const until = async (cmd, count = 1) => {
    await expect.poll(() => got(cmd).length, { interval: 5 }).toBeGreaterThanOrEqual(count);
    return got(cmd)[count - 1];
  };
  const ask = (cmd, packet) => {
    send(packet);
    return until(cmd, got(cmd).length + 1);
  };
  send({ cmd: 'connect', protocolVersion, clientId: 'raw', clean: true, ...login }, ...behind);
  return {
    socket,
    send,
    got,
    until,
    ask,
    connack: await until('connack'),
    subscribe: async (...subscriptions) =>
      (await ask('suback', { cmd: 'subscribe', messageId: 1, subscriptions })).granted,
    /** Resolves with all that was published to it up to now. */
    settled: () => ask('pingresp', { cmd: 'pingreq' }).then(() => got('publish')),
    async leave() {
      socket.end();
      await expect.poll(() => socket.destroyed, { interval: 5 }).toBe(true);
    },
  };
}
