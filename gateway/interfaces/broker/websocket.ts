// MQTT over WebSocket. It is loaded only where `broker.websocket` is set.
import { createServer, type IncomingMessage, type Server, type ServerResponse } from 'node:http';
import { createServer as createSecureServer } from 'node:https';
import type { Socket } from 'node:net';
import { Duplex } from 'node:stream';
import { type WebSocket, WebSocketServer } from 'ws';
import type { Config } from '../../../config/schema.js';
import type { ListenerConfig } from '../../../config/shared.js';
import type { Log } from '../../base/log.js';
import { hostCheck, isProxied } from '../access/browsers.js';
import { isLoopback } from '../access/loopback.js';
import { secureServer } from '../access/tls.js';
import { MAX_PACKET_BYTES } from './packet-limit.js';

const MAX_FRAME_BYTES = 2 * MAX_PACKET_BYTES;

/** As much of a socket as the broker uses. What is written together leaves as one frame. */
function asSocket(ws: WebSocket, { remoteAddress, remotePort, localAddress }: Socket): Socket {
  const stream = new Duplex({
    read: () => ws.resume(),
    writev: (chunks, done) => ws.send(Buffer.concat(chunks.map(({ chunk }) => chunk)), () => done()),
    destroy(error, done) {
      ws.close();
      ws.terminate();
      done(error);
    },
  });
  ws.on('message', (data: Buffer, isBinary) => {
    if (!isBinary) stream.destroy(new Error('it sent a text frame, and MQTT needs binary ones'));
    else if (data.length > 0 && !stream.push(data)) ws.pause();
  });
  ws.on('error', (error) => stream.destroy(error));
  ws.on('close', () => stream.push(null));
  return Object.assign(stream, { remoteAddress, remotePort, localAddress }) as Socket;
}

/** A browser lets any site's page open a WebSocket here. Such a page, and whatever a proxy brings, needs a token. */
function strangerCheck(
  { broker, http, access }: Config,
  listener: ListenerConfig,
): (request: IncomingMessage) => boolean {
  const unknownHost = hostCheck(listener.host, access.hostNames);
  return ({ headers }) => {
    if (unknownHost(headers.host) || (isLoopback(listener.host) && isProxied(headers))) return true;
    const origin = headers.origin?.toLowerCase();
    if (origin === undefined || broker.websocket?.origins.includes(origin)) return false;
    const host = headers.host?.toLowerCase() ?? '';
    const ownPages = `${host.replace(/:\d+$/, '')}:${http.port}`;
    return ![host, ownPages].includes(origin.replace(/^https?:\/\//, ''));
  };
}

export function createWebsocketServer(
  config: Config,
  listener: ListenerConfig,
  log: Log,
  serve: (socket: Socket, isStranger: boolean) => void,
): Server {
  const options = { noDelay: true, keepAlive: true, keepAliveInitialDelay: 30_000 };
  const turnAway = (_: IncomingMessage, response: ServerResponse): void =>
    void response
      .writeHead(426, { upgrade: 'websocket', connection: 'close' })
      .end('This port is for MQTT over WebSocket\n');
  const server = listener.tls
    ? secureServer((tls) => createSecureServer({ ...options, ...tls }, turnAway), listener.tls, 'broker', log)
    : createServer(options, turnAway);
  const upgrades = new WebSocketServer({
    noServer: true,
    clientTracking: false,
    maxPayload: MAX_FRAME_BYTES,
    handleProtocols: (offered) => [...offered].find((name) => name.startsWith('mqtt')) ?? false,
  });
  const isStranger = strangerCheck(config, listener);
  return server.on('upgrade', (request, socket, head) =>
    upgrades.handleUpgrade(request, socket, head, (ws) => serve(asSocket(ws, request.socket), isStranger(request))),
  );
}
