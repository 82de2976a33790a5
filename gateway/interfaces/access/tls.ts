// A listener's certificate: read at the start, and again when it is renewed.
import { readFileSync, unwatchFile, watchFile } from 'node:fs';
import { createSecureContext, type SecureContextOptions, type Server, type TlsOptions } from 'node:tls';
import type { TlsConfig } from '../../../config/access.js';
import { ConfigError } from '../../../config/error.js';
import type { Log } from '../../base/log.js';

const HANDSHAKE_TIMEOUT_MS = 20_000;
const RENEWAL_POLL_MS = 2000;
const QUIET_MS = 60_000;

function readCertificate(tls: TlsConfig, key: string): SecureContextOptions {
  const read = (name: 'certFile' | 'keyFile'): Buffer => {
    try {
      return readFileSync(tls[name]);
    } catch (error) {
      throw new ConfigError(`${key}.tls.${name}: ${(error as Error).message}`);
    }
  };
  const pair = { cert: read('certFile'), key: read('keyFile'), passphrase: tls.passphrase };
  try {
    if (pair.cert.length === 0 || pair.key.length === 0) throw new Error('a file is empty');
    createSecureContext(pair);
  } catch (error) {
    const cause = (error as { reason?: string }).reason ?? (error as Error).message;
    throw new ConfigError(`${key}.tls: certFile and keyFile must be a PEM certificate and its key (${cause})`);
  }
  return { ...pair, minVersion: 'TLSv1.2' };
}

/** `key` is the listener's section of the configuration. */
export function secureServer<S extends Server>(
  create: (options: TlsOptions) => S,
  tls: TlsConfig,
  key: string,
  log: Log,
): S {
  const server = create({ ...readCertificate(tls, key), handshakeTimeout: HANDSHAKE_TIMEOUT_MS });
  const renew = (): void => {
    try {
      server.setSecureContext(readCertificate(tls, key));
      log.info(`Took the new certificate of ${key}.tls`);
    } catch (error) {
      log.warn(`Keeping the old certificate. ${(error as Error).message}`);
    }
  };
  for (const file of new Set([tls.certFile, tls.keyFile])) {
    server.once('listening', () => watchFile(file, { interval: RENEWAL_POLL_MS, persistent: false }, renew));
    server.once('close', () => unwatchFile(file, renew));
  }
  let warnedAtMs = -QUIET_MS;
  server.on('tlsClientError', (error: Error & { reason?: string }, socket) => {
    socket.destroy();
    if (!error.reason || performance.now() - warnedAtMs < QUIET_MS) return;
    warnedAtMs = performance.now();
    log.warn(`A TLS handshake on ${key}.port failed (${error.reason}). Does the client use TLS, and trust certFile?`);
  });
  return server;
}
