// Aedes buffers a packet whole before any hook sees it, and parses all that a socket has in one go. So the length in
// each fixed header is checked on the way in, and a client is given to it a few packets at a time.
import type { Socket } from 'node:net';
import { fault, REASON } from './message.js';

export const MAX_PACKET_BYTES = 256 * 1024;
/** The first packet comes before any login, so strangers can make the gateway hold only this much each. */
const MAX_CONNECT_BYTES = 16 * 1024;
/** After this many packets, or bytes, a client's further ones wait in the kernel until these are committed. */
const SHARE = { packets: 120, bytes: 32 * 1024 };

/** `caughtUp` resolves once what the client has sent so far is settled. */
export function limitPackets(socket: Socket, caughtUp: () => Promise<void>): void {
  const read = socket.read.bind(socket);
  let left = { ...SHARE };
  let maxBytes = MAX_CONNECT_BYTES;
  let toSkip = 0;
  /** Which byte of the length comes next; -1 for the byte before them. */
  let place = -1;
  let length = 0;

  /** How much of a chunk is within the client's share; -1 if a packet is too long. */
  function walk(chunk: Buffer): number {
    const end = Math.min(chunk.length, left.bytes);
    let at = toSkip;
    while (at < end && left.packets > 0) {
      const byte = chunk[at++] as number;
      if (place >= 0) length += (byte & 0x7f) * 128 ** place;
      if (length > maxBytes || place > 3) return -1;
      if (place < 0 || byte >= 0x80) {
        place++;
      } else {
        at += length;
        maxBytes = MAX_PACKET_BYTES;
        place = -1;
        length = 0;
        left.packets--;
      }
    }
    const taken = Math.min(at, end);
    toSkip = at - taken;
    left.bytes -= taken;
    return taken;
  }

  const isSpent = (): boolean => left.packets === 0 || left.bytes === 0;

  async function renew(): Promise<void> {
    await caughtUp();
    left = { ...SHARE };
    if (!socket.destroyed) socket.emit('readable');
  }

  // Aedes reads with null. Node's own calls pass a number, or nothing.
  socket.read = (size?: number | null): Buffer | null => {
    if (size !== null) return read(size);
    // Taking all that is buffered would make Node fetch more, however much of it is then put back.
    const chunk: Buffer | null = isSpent() ? null : read(Math.min(socket.readableLength, left.bytes) || undefined);
    if (!chunk) return null;
    const taken = walk(chunk);
    if (taken < 0) {
      socket.destroy(fault(REASON.tooLarge, `it sent a packet over ${maxBytes / 1024} KB`));
      return null;
    }
    if (taken < chunk.length) socket.unshift(chunk.subarray(taken));
    if (isSpent()) setImmediate(renew);
    return chunk.subarray(0, taken);
  };
}
