// Signing in from a browser: a token is exchanged for a cookie that scripts cannot read.
import type { TLSSocket } from 'node:tls';
import type { HttpBindings } from '@hono/node-server';
import type { Context, Hono } from 'hono';
import { deleteCookie, getCookie, setCookie } from 'hono/cookie';
import type { CookieOptions } from 'hono/utils/cookie';
import { z } from 'zod';
import { badRequest } from '../../../domain/refusal.js';
import { refuse } from '../../base/refused.js';
import { type Grant, ROLES, unauthorized } from '../../base/roles.js';
import { sessionOf } from '../../base/secrets.js';
import { parseBody } from '../../commands/json.js';
import { readBody } from '../http/body.js';
import type { Access } from './access.js';

type Served = { Bindings: HttpBindings };

const MAX_LOGIN_BYTES = 4096;
/** A screen on the wall should outlast restarts and holidays. Revoking the token ends it sooner. */
const COOKIE_SECONDS = 365 * 86_400;

export const SESSION_ROUTES = {
  'GET /api/session': 'public',
  'POST /api/session': 'public',
  'DELETE /api/session': 'public',
} as const;

export const sessionSchema = z.object({
  required: z.boolean().describe('Whether this server needs a token'),
  signedIn: z.boolean(),
  name: z.string().optional(),
  role: z.enum(ROLES).optional(),
  stations: z.array(z.string()).readonly().optional().describe("A device's own stations"),
});

/** Browsers share cookies between ports, and one machine may run a gateway and a hub. */
export const cookieName = <E extends Served>({ env }: Context<E>): string =>
  `floorgate-${env.incoming.socket.localPort}`;

export const cookieOptions = <E extends Served>({ env: { incoming } }: Context<E>): CookieOptions => ({
  httpOnly: true,
  sameSite: 'Strict',
  secure: (incoming.socket as TLSSocket).encrypted || incoming.headers.origin?.startsWith('https://'),
});

/** The header wins over the cookie. One of another scheme is taken whole, and so is a wrong token. */
export function sentSecret<E extends Served>(context: Context<E>): ['token' | 'session', string | undefined] {
  const { authorization } = context.env.incoming.headers;
  if (authorization) return ['token', authorization.replace(/^Bearer +/i, '')];
  return ['session', getCookie(context, cookieName(context))];
}

const slowDown = <E extends Served>({ env }: Context<E>, access: Access): Promise<void> =>
  access.failedLogin(env.incoming.socket, 'an HTTP client', 'its token is wrong or revoked');

export async function refuseLogin<E extends Served>(context: Context<E>, access: Access): Promise<never> {
  await slowDown(context, access);
  context.env.outgoing.setHeader('www-authenticate', 'Bearer error="invalid_token"');
  return refuse(unauthorized('The token is wrong, or has been revoked'));
}

export function addSessionRoutes<E extends Served>(
  app: Hono<E>,
  access: Access,
  isRequired: (context: Context<E>) => boolean,
): void {
  const answer = (context: Context<E>, { credential: name, role, stations }: Grant = {}): Response => {
    const session = { required: isRequired(context), signedIn: name !== undefined, name, role, stations };
    return context.json(session satisfies z.output<typeof sessionSchema>, 200, { 'cache-control': 'no-store' });
  };
  const signOut = (context: Context<E>): Response => {
    deleteCookie(context, cookieName(context), { httpOnly: true, sameSite: 'Strict' });
    return answer(context);
  };

  app.get('/api/session', async (context) => {
    const credential = access.check(...sentSecret(context));
    if (credential !== 'wrong') return answer(context, credential);
    await slowDown(context, access);
    // A dead cookie would go on being refused, even where no credential is needed.
    return signOut(context);
  });

  app.post('/api/session', async (context) => {
    const { incoming } = context.env;
    const { token } = parseBody(await readBody(incoming, MAX_LOGIN_BYTES));
    if (typeof token !== 'string' || token.trim() === '') refuse(badRequest('token is required, as text'));
    const credential = access.check('token', token.trim());
    if (credential === undefined || credential === 'wrong') return refuseLogin(context, access);
    setCookie(context, cookieName(context), sessionOf(token.trim()), {
      ...cookieOptions(context),
      maxAge: COOKIE_SECONDS,
    });
    return answer(context, credential);
  });

  app.delete('/api/session', signOut);
}
