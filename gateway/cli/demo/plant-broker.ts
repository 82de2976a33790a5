import { createServer } from 'node:net';
import { Aedes } from 'aedes';
import { type Listener, listen, localUrl } from '../../base/listen.js';

/**
 * A subscriber drops any message numbered below one that it has seen, and retained messages take longer to reach it
 * than plain ones (https://github.com/moscajs/aedes/issues/994). So it is made to remember no number.
 */
function dropNothing(broker: Aedes): void {
  broker.on('client', (client) => {
    const { duplicates } = client as unknown as { duplicates: object };
    Object.defineProperty(duplicates, broker.id, { get: () => 0, set() {}, configurable: true });
  });
}

/** Stands in for the plant's central broker. */
export async function startPlantBroker(): Promise<Listener> {
  const broker = await Aedes.createBroker({ concurrency: 0 });
  dropNothing(broker);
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
