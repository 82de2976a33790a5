// The embedded MQTT broker that devices connect to.
import { createServer, type Socket } from 'node:net';
import { setImmediate } from 'node:timers/promises';
import { createServer as createSecureServer } from 'node:tls';
import { Aedes } from 'aedes';
import { type Listener, listen, localUrl } from '../../base/listen.js';
import type { Notice } from '../../cell/board.js';
import type { Services } from '../../commands/command.js';
import type { Access } from '../access/access.js';
import { Connections } from '../access/connections.js';
import { expectConnect, MqttGuard } from '../access/mqtt-guard.js';
import { secureServer } from '../access/tls.js';
import { feedAudit } from './audit-feed.js';
import { ClientLog } from './client-log.js';
import { deliverInOrder, skipOfflineQueues } from './delivery.js';
import { Ingest } from './ingest.js';
import { limitPackets } from './packet-limit.js';
import { deliverAtOnce } from './subscriber.js';

const DRAIN_TIMEOUT_MS = 10_000;
const TCP_KEEPALIVE_MS = 30_000;

export async function startBroker(services: Services, access: Access): Promise<Listener> {
  const { config, board, log } = services;
  const prefix = `${config.topicRoot}/${config.gateway.id}/`;
  const publish = (topic: string, payload: string | Buffer, retain = false): void =>
    broker.publish({ cmd: 'publish', topic, payload, qos: 1, retain, dup: false }, () => {});
  const { tls, maxConnections } = config.broker;
  const options = { noDelay: true, keepAlive: true, keepAliveInitialDelay: TCP_KEEPALIVE_MS };
  const serve = (socket: Socket): void => {
    const client = broker.handle(socket);
    deliverAtOnce(client, (packet) => guard.hears(client, packet));
    expectConnect(socket);
    limitPackets(socket, () => services.store.writer.caughtUp(client));
  };
  const server = tls
    ? secureServer((secure) => createSecureServer({ ...options, ...secure }, serve), tls, 'broker', log)
    : createServer(options, serve);
  const connections = new Connections(server, maxConnections, 'broker', log);
  const guard = new MqttGuard(services, access, prefix, connections);
  const ingest = new Ingest(services, prefix, publish, guard);

  const broker: Aedes = await Aedes.createBroker({
    concurrency: 0,
    drainTimeout: DRAIN_TIMEOUT_MS,
    maxClientsIdLength: 256,
    preConnect(client, packet, done) {
      // What was read before a socket was dropped is still parsed.
      if (client.conn.destroyed) return done(null, false);
      guard.identify(client, packet);
      clientLog.connecting(client, packet);
      // A kept session would queue without bound, and hand a returning PLC verdicts for parts long gone.
      packet.clean = true;
      done(null, true);
    },
    authenticate: (client, _name, _password, done) => guard.answerLogin(client, done),
    authorizeSubscribe(client, subscription, done) {
      const refusal = guard.subscribe(client, subscription.topic);
      if (refusal) clientLog.subscriptionRefused(client, refusal);
      done(null, refusal ? null : subscription);
    },
    authorizePublish: (client, packet, done) => ingest.take(client, packet, done),
  });
  const clientLog = new ClientLog(broker, log);
  deliverInOrder(broker);
  skipOfflineQueues(broker);
  broker.on('unsubscribe', (filters, client) => guard.unsubscribe(client, filters));

  const port = await listen(server, config.broker, 'broker').catch((error: unknown) => {
    broker.close();
    throw error;
  });

  const post = ({ topic, payload, retain }: Notice): void => publish(prefix + topic, payload, retain);
  board.retained().forEach(post);
  const stopPosting = board.listen(post);
  const stopFeed = feedAudit(services, broker, `${prefix}audit`, (payload) => publish(`${prefix}audit`, payload));

  return {
    url: localUrl(tls ? 'mqtts' : 'mqtt', { host: config.broker.host, port }),
    async close() {
      server.close();
      // Aedes takes two turns of the event loop to write the last PUBACKs and retained messages.
      await setImmediate();
      await setImmediate();
      stopPosting();
      stopFeed();
      await new Promise<void>((resolve) => broker.close(resolve));
      connections.destroyAll();
    },
  };
}
