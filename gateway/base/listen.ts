import type { AddressInfo, Server } from 'node:net';

const CAUSES: Record<string, string> = {
  EADDRINUSE: 'is already in use',
  EACCES: 'needs privileges that this user lacks',
  EADDRNOTAVAIL: 'is not an address of this machine',
  ENOTFOUND: 'has an unknown host name',
};

/** Resolves with the port. `key` is the configuration section to name if the address cannot be had. */
export function listen(server: Server, { host, port }: { host: string; port: number }, key: string): Promise<number> {
  return new Promise((resolve, reject) => {
    const failed = ({ code = '', message }: NodeJS.ErrnoException): void => {
      const setting = code === 'EADDRINUSE' || code === 'EACCES' ? 'port' : 'host';
      const cause = CAUSES[code] ?? `cannot be listened on (${message})`;
      reject(new Error(`${host}:${port} ${cause}. Choose another with ${key}.${setting}`));
    };
    server.once('error', failed);
    server.listen(port, host, () => {
      server.off('error', failed);
      resolve((server.address() as AddressInfo).port);
    });
  });
}

/** A URL by which this machine reaches one of its own listeners. */
export function localUrl(scheme: string, { host, port }: { host: string; port: number }): string {
  const reachable = { '0.0.0.0': '127.0.0.1', '::': '::1' }[host] ?? host;
  return `${scheme}://${reachable.includes(':') ? `[${reachable}]` : reachable}:${port}`;
}

export interface Listener {
  url: string;
  close(): Promise<void>;
}
