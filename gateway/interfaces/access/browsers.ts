// Keeps other sites' pages out. A browser lets any page send requests here, but says whose page it is.
import type { IncomingHttpHeaders } from 'node:http';
import { isIP } from 'node:net';
import { hostname } from 'node:os';
import type { Refusal } from '../../../domain/refusal.js';
import { forbidden } from '../../base/roles.js';
import { isLoopback } from './loopback.js';

/** No other site may frame an answer, or embed it as a script or an image. */
export const PROTECTIVE_HEADERS = Object.entries({
  'x-frame-options': 'SAMEORIGIN',
  'x-content-type-options': 'nosniff',
  'cross-origin-resource-policy': 'same-origin',
});

const nameIn = (host: string): string =>
  host
    .toLowerCase()
    .replace(/:\d*$/, '')
    .replace(/^\[(.*)\]$|\.$/, '$1');

/**
 * A site can point its own name at this machine, and its pages then count as ours to the browser (DNS rebinding).
 * Only the Host header gives that away.
 */
export function hostCheck(listensOn: string, hostNames: readonly string[]): (host?: string) => Refusal | undefined {
  const exposed = !isLoopback(listensOn);
  const machine = hostname().toLowerCase();
  const known = new Set([...hostNames, ...(exposed ? [listensOn.toLowerCase(), machine, `${machine}.local`] : [])]);
  return (host) => {
    if (host === undefined) return undefined;
    const name = nameIn(host);
    if (isLoopback(name) || known.has(name) || (exposed && isIP(name) !== 0)) return undefined;
    return forbidden(`This server is not known as ${name.slice(0, 253)}. Use its address, or add to access.hostNames`);
  };
}

function isOwnOrigin(origin: string, host: string | undefined): boolean {
  return origin.toLowerCase().replace(/^https?:\/\//, '') === host?.toLowerCase();
}

/** Programs send neither header. Over plain HTTP beyond loopback, browsers send only Origin. */
export function fromAnotherSite({ origin, host, 'sec-fetch-site': site }: IncomingHttpHeaders): boolean {
  if (site !== undefined && site !== 'same-origin' && site !== 'none') return true;
  return origin !== undefined && !isOwnOrigin(origin, host);
}

/** A link that someone followed. The page that held it sees nothing of the answer. */
export const isFollowedLink = (method: string, headers: IncomingHttpHeaders): boolean =>
  method === 'GET' && headers['sec-fetch-mode'] === 'navigate' && headers['sec-fetch-dest'] === 'document';

/** A proxy makes the whole network look like loopback. */
export const isProxied = (headers: IncomingHttpHeaders): boolean =>
  (headers.forwarded ?? headers['x-forwarded-for'] ?? headers['x-real-ip']) !== undefined;
