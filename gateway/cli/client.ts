// How a command reaches a running gateway.

import { UsageError } from '../base/exit.js';
import { localUrl } from '../base/listen.js';
import { httpListenerOf } from '../interfaces/access/site.js';

export interface ClientOptions {
  config?: string;
  url?: string;
  token?: string;
}

const TIMEOUT_MS = 60_000;
/** A page of entries is read only as fast as it is replayed. */
const HUB_TIMEOUT_MS = 600_000;

/** Nothing answered, so nothing is known to have changed. */
export class Unreachable extends Error {}

export type Send = (path: string, init?: RequestInit) => Promise<Response>;

function tokenIn({ token = process.env.FLOORGATE_TOKEN }: ClientOptions): string | undefined {
  if (token && !/^[!-~]+$/.test(token.trim()))
    throw new UsageError('A token is one word, as `floorgate token` gave it');
  return token?.trim();
}

const isAddress = (url: string): boolean => /^https?:\/\/[^@]*$/.test(url) && URL.canParse(url);

export async function connect(options: ClientOptions): Promise<Send> {
  const { config, url } = options;
  if (url !== undefined && !isAddress(url)) {
    throw new UsageError('--url must be an address such as http://127.0.0.1:3000, without a password');
  }
  const token = tokenIn(options);
  const http = await httpListenerOf(config);
  const base = url ?? localUrl(http.tls ? 'https' : 'http', http);
  const send = http.tls && base.startsWith('https:') ? (await import('./pinned.js')).pinnedFetch(http.tls) : fetch;
  return (path, init) => {
    const headers = new Headers(init?.headers);
    if (token) headers.set('authorization', `Bearer ${token}`);
    const request = { signal: AbortSignal.timeout(TIMEOUT_MS), ...init, headers };
    return send(new URL(path, base), request).catch((error: NodeJS.ErrnoException) => {
      const cause = ((error.cause ?? error) as NodeJS.ErrnoException).code ?? error.message;
      if (/CERT|VERIFY/.test(cause)) {
        const advice = 'Give --config, or name its issuer in NODE_EXTRA_CA_CERTS';
        throw new Error(`The certificate of ${base} is not trusted (${cause}). ${advice}`);
      }
      throw new Unreachable(`No gateway answers at ${base} (${cause}). Start one, or give --url or --config`, {
        cause,
      });
    });
  };
}

/** The answer's body, or the gateway's own words as an error. */
export async function answerOf<T>(response: Response): Promise<T> {
  const body = (await response.json().catch(() => undefined)) as (T & { message?: string }) | undefined;
  if (response.ok && body !== undefined) return body;
  if (response.status === 401)
    throw new Error('This needs a token that is in use. Give --token, or set FLOORGATE_TOKEN');
  const message = body?.message ?? `${response.url} answered ${response.status}, and is not a floorgate`;
  throw response.status === 400 ? new UsageError(message) : new Error(message);
}

/** Reads from a hub. Rejects unless the answer is a success. */
export async function hubAt(url: string, token: string | undefined): Promise<(path: string) => Promise<Response>> {
  if (!isAddress(url))
    throw new UsageError('--hub must be an address such as http://127.0.0.1:3100, without a password');
  const send = await connect({ url, token });
  return async (path) => {
    const ask = (): Promise<Response> => send(path, { signal: AbortSignal.timeout(HUB_TIMEOUT_MS) });
    // The hub may have closed a kept connection while this process was busy.
    const response = await ask()
      .catch(ask)
      .catch((error: Error) => {
        throw error instanceof Unreachable ? new Error(`No hub answers at ${url} (${error.cause})`) : error;
      });
    return response.ok ? response : answerOf<never>(response);
  };
}
