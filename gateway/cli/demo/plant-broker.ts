import { createServer } from 'node:net';
import { Aedes } from 'aedes';
import { type Listener, listen, localUrl } from '../../base/listen.js';
import { deliverInOrder } from '../../interfaces/broker/delivery.js';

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
