// Stands before every HTTP route of a gateway or a hub. A route that declares nothing is closed.
import type { HttpBindings } from '@hono/node-server';
import type { Context, Hono } from 'hono';
import { matchedRoutes } from 'hono/route';
import type { ListenerConfig } from '../../../config/shared.js';
import { refuse } from '../../base/refused.js';
import { forbidden, lacksRole, type Role } from '../../base/roles.js';
import type { Caller } from '../../commands/command.js';
import { type Access, ALL_RIGHTS } from './access.js';
import { fromAnotherSite, hostCheck, isFollowedLink, isProxied, PROTECTIVE_HEADERS } from './browsers.js';
import type { Connections } from './connections.js';
import { isLoopback } from './loopback.js';
import { addSessionRoutes, refuseLogin, SESSION_ROUTES, sentSecret } from './session.js';

export interface GuardedEnv {
  Bindings: HttpBindings;
  Variables: { caller: Caller };
}

export type App = Hono<GuardedEnv>;

/**
 * What a route asks of its caller: a least role; `optional`, where a credential is checked if one is sent; or `public`,
 * where none is looked at.
 */
export type Need = Role | 'optional' | 'public';

export interface GuardOptions {
  access: Access;
  listener: ListenerConfig;
  connections: Connections;
  /** By method and path as registered, such as `GET /api/jobs/:id`. */
  needs: Record<string, Need>;
}

const usualNeed = (method: string): Need => (method === 'GET' || method === 'HEAD' ? 'viewer' : 'supervisor');

/** Call it before adding any route. It adds /api/session. */
export function guardHttp(app: App, { access, listener, connections, needs }: GuardOptions): void {
  const declared = new Map(Object.entries({ ...needs, ...SESSION_ROUTES }));
  const always = access.requiresCredentials(listener);
  const onLoopback = isLoopback(listener.host);
  const unknownHost = hostCheck(listener.host, access.config.hostNames);
  const isRequired = ({ env }: Context<GuardedEnv>): boolean =>
    always || (onLoopback && isProxied(env.incoming.headers));

  /** A handler may pass a request on to the next that matches, so the needs of all of them hold. */
  const needsOf = (context: Context<GuardedEnv>): Need[] => {
    const routes = matchedRoutes(context).filter(({ method, path }) => method !== 'ALL' || path !== '/*');
    const usual = usualNeed(context.req.method);
    return routes.length === 0 ? [usual] : routes.map(({ method, path }) => declared.get(`${method} ${path}`) ?? usual);
  };

  app.use(async (context, next) => {
    const { incoming, outgoing } = context.env;
    const { method, path } = context.req;
    for (const [name, value] of PROTECTIVE_HEADERS) outgoing.setHeader(name, value);
    const wanted = needsOf(context).filter((need) => need !== 'public');
    if (fromAnotherSite(incoming.headers) && !(wanted.length === 0 && isFollowedLink(method, incoming.headers))) {
      refuse(forbidden('Requests from the pages of another site are refused'));
    }

    const credential = wanted.length === 0 ? undefined : access.check(...sentSecret(context));
    if (credential === 'wrong') return refuseLogin(context, access);
    const open = !credential && !isRequired(context);
    const wrongHost = open && unknownHost(incoming.headers.host);
    if (wrongHost) refuse(wrongHost);
    const grant = credential ?? (open ? ALL_RIGHTS : {});
    const caller: Caller = { via: 'http', credential: grant.credential, role: grant.role, stations: grant.stations };

    for (const need of wanted) {
      const refusal = need !== 'optional' && lacksRole(caller, need, `${method} ${path}`);
      if (!refusal) continue;
      if (!caller.role) outgoing.setHeader('www-authenticate', 'Bearer');
      refuse(refusal);
    }
    if (caller.role) connections.admit(incoming.socket);
    if (credential) {
      const over = access.keyring.untilRevoked(credential, () => outgoing.destroy());
      outgoing.once('close', over);
    }
    context.set('caller', caller);
    return next();
  });
  addSessionRoutes(app, access, isRequired);
}
