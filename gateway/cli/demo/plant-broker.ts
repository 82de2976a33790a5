import { createServer } from 'node:net';
import { Aedes, type AedesPublishPacket } from 'aedes';
import { type Listener, listen, localUrl } from '../../base/listen.js';

/**
 * A subscriber drops any message numbered below one that it has seen, and retained messages take longer to reach it
 * than plain ones (https://github.com/moscajs/aedes/issues/994). Numbering them as they are handed over ends that.
 */
function deliverInOrder(broker: Aedes): void {
  const internals = broker as unknown as {
    counter: number;
    mq: { emit(packet: AedesPublishPacket, done?: () => void): void };
  };
  const emit = internals.mq.emit.bind(internals.mq);
  internals.mq.emit = (packet, done) => {
    packet.brokerCounter = ++internals.counter;
    emit(packet);
    done?.();
  };
}

/** Stands in for the plant's central broker. */
export async function startPlantBroker(): Promise<Listener> {
  const broker = await Aedes.createBroker({ concurrency: 0 });
  deliverInOrder(broker);
  const server = createServer({ noDelay: true }, (socket) => broker.handle(socket));
  const host = '127.0.0.1';
  const port = await listen(server, { host, port: 0 }, 'broker');
  return {
    url: localUrl('mqtt', { host, port }),
    close() {
      server.close();
      return new Promise((resolve) => broker.close(resolve));
    },
  };
}
