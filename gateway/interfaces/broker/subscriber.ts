// Writes messages to one client. Aedes would wait a turn of the event loop for each, and send a verdict and its
// event's PUBACK as two packets.
import type { Socket } from 'node:net';
import type { AedesPublishPacket, Client } from 'aedes';
import { generate, type IPublishPacket, writeToStream } from 'mqtt-packet';

/** A subscriber with this much unread is dropped. It is above the largest single response. */
const MAX_UNREAD_BYTES = 12 * 2 ** 20;
const MAX_COPIED_BYTES = 2048;
const MAX_MESSAGE_ID = 65_535;

// Its table of every 16-bit number takes 8 MB.
writeToStream.cacheNumbers = false;

type Deliver = (packet: AedesPublishPacket, done: () => void) => void;

interface Internals {
  deliver0: Deliver;
  deliverQoS: Deliver;
  subscriptions: Record<string, { qos: number } | undefined>;
  /** Drops the client if it does not read within the broker's `drainTimeout`. */
  waitForDrain(done: () => void): void;
}

let corked: Socket[] = [];

function uncorkAll(): void {
  const sockets = corked;
  corked = [];
  for (const socket of sockets) socket.uncork();
}

/** Until the promises of this commit have run, which write the PUBACKs. */
function holdWrites(socket: Socket): void {
  socket.cork();
  if (corked.push(socket) === 1) queueMicrotask(() => process.nextTick(uncorkAll));
}

/** Only for a client without a kept session, whose messages need not be stored. `hears` says which it may have. */
export function deliverAtOnce(client: Client, hears: (packet: AedesPublishPacket) => boolean): void {
  const internals = client as unknown as Internals;
  const socket = client.conn as Socket;
  let messageId = 0;
  let lastNumber = 0;

  /** Returns whether the socket has room for more. */
  function send(packet: AedesPublishPacket, qos: number): boolean {
    const { topic, payload, retain, brokerCounter } = packet;
    // Overlapping subscriptions each bring the message. What a new subscription finds retained has no broker's id.
    if (packet.brokerId) {
      if (brokerCounter === lastNumber) return true;
      lastNumber = brokerCounter;
    }
    if (socket.destroyed || !hears(packet)) return true;
    if (socket.writableLength > MAX_UNREAD_BYTES) {
      socket.destroy(new Error('it stopped reading its messages'));
      return true;
    }
    messageId = (messageId % MAX_MESSAGE_ID) + 1;
    holdWrites(socket);
    const message = { cmd: 'publish', topic, payload, qos, retain, dup: false, messageId } as IPublishPacket;
    // A copy is quicker to write than a packet's many pieces, but a long payload is shared by its subscribers.
    return payload.length > MAX_COPIED_BYTES ? writeToStream(message, socket) : socket.write(generate(message));
  }

  const deliver = (packet: AedesPublishPacket, mostQos: number, done: () => void): void => {
    if (send(packet, Math.min(packet.qos, mostQos))) done();
    else internals.waitForDrain(() => done());
  };
  internals.deliver0 = (packet, done) => deliver(packet, 0, done);
  internals.deliverQoS = (packet, done) => deliver(packet, internals.subscriptions[packet.topic]?.qos ?? 2, done);
}
