import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { expect, it, onTestFinished } from 'vitest';
import { limitPackets } from '../../../../gateway/interfaces/broker/packet-limit.js';
import { listen } from '../../../devices/station-rig.js';

it('a flood of small packets is handed on a share at a time, and the rest stays in the kernel', async () => {
  const server = createServer();
  const sender = connect(await listen(server)).on('error', () => undefined);
  const [socket] = await once(server, 'connection');
  onTestFinished(() => void [sender.destroy(), socket.destroy()]);
  const packet = Buffer.from('300400016131', 'hex');
  const shares = [];
  let mostBuffered = 0;
  limitPackets(socket, async () => undefined);
  socket.on('readable', () => {
    const share = socket.read(null);
    if (share) shares.push(share);
    mostBuffered = Math.max(mostBuffered, socket.readableLength);
  });
  sender.write(Buffer.alloc(packet.length * 1_000_000, packet));

  await expect.poll(() => shares.length).toBeGreaterThan(200);
  const handedOn = Buffer.concat(shares);
  expect(handedOn.equals(Buffer.alloc(handedOn.length, packet))).toBe(true);
  expect(shares[0]).toHaveLength(120 * packet.length);
  expect(mostBuffered).toBeLessThan(256 * 1024);
});
