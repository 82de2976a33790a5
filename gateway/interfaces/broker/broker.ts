// The embedded MQTT broker that devices connect to.
//
//   socket ─> packet-limit ─> peer ─> aedes ─> publishing ─> ingest ─> the cell
//   socket <─ wire <─ session <─ router <─ the board, the audit feed, other clients
import { createServer, type Server, type Socket } from 'node:net';
import { setImmediate } from 'node:timers/promises';
import { createServer as createSecureServer } from 'node:tls';
import { Aedes, type Client } from 'aedes';
import { websocketListener } from '../../../config/broker.js';
import type { ListenerConfig } from '../../../config/shared.js';
import { type Listener, listen, localUrl } from '../../base/listen.js';
import type { Notice } from '../../cell/board.js';
import type { Services } from '../../commands/command.js';
import type { Access } from '../access/access.js';
import { Connections } from '../access/connections.js';
import { type Door, expectConnect, MqttGuard } from '../access/mqtt-guard.js';
import { secureServer } from '../access/tls.js';
import { feedAudit } from './audit-feed.js';
import { ClientLog } from './client-log.js';
import { Ingest, type Publish } from './ingest.js';
import { type Message, REASON } from './message.js';
import { limitPackets } from './packet-limit.js';
import { type Parts, Peer } from './peer.js';
import { Publishing } from './publishing.js';
import { Router } from './router.js';
import { Sessions } from './sessions.js';
import { Unreleased } from './unreleased.js';

const DRAIN_TIMEOUT_MS = 10_000;
const TCP_KEEPALIVE_MS = 30_000;
/** With responses, what a session keeps. A returning PLC must not be handed verdicts for parts long gone. */
const KEPT = /^(?:audit|station\/[^/]+\/state)$/;

export async function startBroker(services: Services, access: Access): Promise<Listener & { websocketUrl?: string }> {
  const { config, board, store, log } = services;
  const prefix = `${config.topicRoot}/${config.gateway.id}/`;
  const peers = new WeakMap<Client, { peer: Peer; door: Door }>();
  const guard = new MqttGuard(services, access, prefix);

  const broker: Aedes = await Aedes.createBroker({
    concurrency: 0,
    drainTimeout: DRAIN_TIMEOUT_MS,
    maxClientsIdLength: 256,
    preConnect(client, packet, done) {
      const door = peers.get(client)?.door;
      // What was read before a socket was dropped is still parsed.
      if (!door || client.conn.destroyed) return done(null, false);
      const isLetIn = guard.identify(client, packet, door);
      const twin = isLetIn ? sessions.find(packet.clientId)?.wire : undefined;
      if (twin) twin.farewell = REASON.takenOver;
      clientLog.connecting(client, packet);
      done(null, true);
    },
    authenticate: (client, _name, _password, done) => guard.answerLogin(client, done),
    authorizePublish: (client, packet, done) =>
      publishing.take(client, client ? peers.get(client)?.peer : undefined, packet, done),
  });
  const publish: Publish = (topic, payload, properties, retain = false) =>
    broker.publish({ cmd: 'publish', topic, payload, qos: 1, retain, dup: false, properties }, () => {});
  const keeps = ({ topic, payload }: Message): boolean =>
    guard.isResponse(payload) || (topic.startsWith(prefix) && KEPT.test(topic.slice(prefix.length)));
  const clientLog = new ClientLog(broker, log);
  const router = new Router(broker);
  const sessions = new Sessions(config.broker.sessions, router, keeps, (text) => clientLog.warn(text));
  const parts: Parts = { sessions, router, unreleased: new Unreleased(store), guard, clientLog };
  const publishing = new Publishing(broker, new Ingest(services, prefix, publish, guard), parts);
  broker.on('clientDisconnect', (client) => peers.get(client)?.peer.leave());

  const serve = (socket: Socket, door: Door): void => {
    const client = broker.handle(socket);
    const peer = new Peer(client, parts);
    peers.set(client, { peer, door });
    socket.once('close', () => peer.leave());
    expectConnect(socket);
    limitPackets(socket, () => store.writer.caughtUp(client));
  };

  const listening: { server: Server; connections: Connections }[] = [];
  const open = async (
    listener: ListenerConfig,
    key: string,
    scheme: string,
    create: (serve: (socket: Socket, isStranger?: boolean) => void) => Server,
  ): Promise<string> => {
    const server = create((socket, isStranger = false) =>
      serve(socket, { connections, needsToken: isStranger || access.requiresCredentials(listener) }),
    );
    const connections = new Connections(server, listener.maxConnections, 'broker', log);
    listening.push({ server, connections });
    return localUrl(listener.tls ? `${scheme}s` : scheme, {
      host: listener.host,
      port: await listen(server, listener, key),
    });
  };

  const post = ({ topic, payload, retain }: Notice): void => publish(prefix + topic, payload, undefined, retain);
  board.retained().forEach(post);
  const stopPosting = board.listen(post);
  const stopFeed = feedAudit(services, router, `${prefix}audit`, (payload) => publish(`${prefix}audit`, payload));
  const close = async (): Promise<void> => {
    for (const { server } of listening) server.close();
    // Aedes takes two turns of the event loop to write the last PUBACKs and retained messages.
    await setImmediate();
    await setImmediate();
    stopPosting();
    stopFeed();
    await new Promise<void>((resolve) => broker.close(resolve));
    for (const { connections } of listening) connections.destroyAll();
    sessions.close();
    parts.unreleased.close();
  };

  try {
    const { tls } = config.broker;
    const options = { noDelay: true, keepAlive: true, keepAliveInitialDelay: TCP_KEEPALIVE_MS };
    const url = await open(config.broker, 'broker', 'mqtt', (take) =>
      tls
        ? secureServer((secure) => createSecureServer({ ...options, ...secure }, take), tls, 'broker', log)
        : createServer(options, take),
    );
    const websocket = websocketListener(config.broker);
    if (!websocket) return { url, close };
    const { createWebsocketServer } = await import('./websocket.js');
    const websocketUrl = await open(websocket, 'broker.websocket', 'ws', (take) =>
      createWebsocketServer(config, websocket, log, take),
    );
    return { url, websocketUrl, close };
  } catch (error) {
    await close();
    throw error;
  }
}
