// A link to the broker that understands MQTT, and can lose, double or delay single messages.
import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { generate, parser } from 'mqtt-packet';

const MQTT_5 = { protocolVersion: 5 };

/**
 * Set `meddle` to be shown each message that a client publishes. If it returns true, the message goes to `voidTopic`
 * in place of its own, so that the broker still acknowledges it.
 */
export async function meddlingLink(brokerPort, voidTopic) {
  const sockets = new Set();
  const link = { meddle: () => false, isCut: false };
  const server = createServer({ noDelay: true }, (near) => {
    const far = connect({ port: brokerPort, host: '127.0.0.1', noDelay: true });
    // A partition tells neither end, and TCP never delivers what follows a loss.
    let isDead = false;
    const passes = () => {
      isDead ||= link.isCut;
      return !isDead;
    };
    const packets = parser(MQTT_5).on('error', () => near.destroy());
    packets.on('packet', (packet) => {
      const isLost = packet.cmd === 'publish' && link.meddle(packet);
      far.write(generate(isLost ? { ...packet, topic: voidTopic, retain: false } : packet, MQTT_5));
    });
    near.on('data', (chunk) => passes() && packets.parse(chunk));
    far.on('data', (chunk) => passes() && near.write(chunk));
    for (const [one, other] of [
      [near, far],
      [far, near],
    ]) {
      sockets.add(one);
      one.on('error', () => {});
      one.on('close', () => {
        sockets.delete(one);
        if (passes() || one === near) other.end();
      });
    }
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  return Object.assign(link, {
    url: `mqtt://127.0.0.1:${server.address().port}`,
    /** Ends the connections that there are, and tells both ends. */
    reset() {
      for (const socket of sockets) socket.destroy();
    },
    close() {
      server.close();
      link.reset();
    },
  });
}
