import { createServer } from 'node:http';
import { createServer as createSecureServer } from 'node:https';
import { getRequestListener } from '@hono/node-server';
import type { Hono } from 'hono';
import type { ListenerConfig } from '../../../config/shared.js';
import { type Listener, listen, localUrl } from '../../base/listen.js';
import type { Log } from '../../base/log.js';
import { Connections } from '../access/connections.js';
import type { GuardedEnv } from '../access/http-guard.js';
import { secureServer } from '../access/tls.js';

const REQUEST_TIMEOUT_MS = 60_000;
/** How long a stopping server waits for answers that are still on their way. */
const CLOSE_GRACE_MS = 1000;

/** For a gateway and a hub alike. */
export async function startHttp(
  http: ListenerConfig,
  log: Log,
  createApp: (connections: Connections) => Hono<GuardedEnv>,
): Promise<Listener> {
  const options = { requestTimeout: REQUEST_TIMEOUT_MS, keepAliveTimeout: 65_000 };
  const server = http.tls
    ? secureServer((tls) => createSecureServer({ ...options, ...tls }), http.tls, 'http', log)
    : createServer(options);
  const connections = new Connections(server, http.maxConnections, 'http', log);
  server.on('request', getRequestListener(createApp(connections).fetch));
  const port = await listen(server, http, 'http');
  return {
    url: localUrl(http.tls ? 'https' : 'http', { host: http.host, port }),
    close: () =>
      new Promise((resolve) => {
        const sweep = setInterval(() => server.closeIdleConnections(), 10);
        const deadline = setTimeout(() => connections.destroyAll(), CLOSE_GRACE_MS);
        server.close(() => {
          clearInterval(sweep);
          clearTimeout(deadline);
          resolve();
        });
      }),
  };
}
