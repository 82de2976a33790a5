// Who we are to an OPC UA server, and which server we believe.
import { randomUUID, X509Certificate } from 'node:crypto';
import { chown, link, mkdir, readFile, rm, stat, writeFile } from 'node:fs/promises';
import { hostname } from 'node:os';
import { dirname, join } from 'node:path';
import type { OPCUAClientOptions } from 'node-opcua-client';
import type { OpcuaConfig } from '../../config/opcua.js';
import type { Library } from './library.js';

/** A box without a battery clock may make its certificate in any year, and so may a PLC check it. */
const VALIDITY = { notBefore: new Date('2000-01-01T00:00:00Z'), notAfter: new Date('2049-12-31T00:00:00Z') };

export const ownCertificateFile = (dataDir: string): string => join(dataDir, 'opcua', 'floorgate.der');

const readIfThere = (file: string): Promise<Buffer | undefined> =>
  readFile(file).catch((error) => (error.code === 'ENOENT' ? undefined : Promise.reject(error)));

/** `sudo floorgate devices` must not leave files that the service cannot read. */
async function save(file: string, content: Buffer | string, mode = 0o644): Promise<void> {
  const folder = dirname(file);
  await mkdir(folder, { recursive: true });
  await writeFile(file, content, { mode, flush: true });
  if (process.getuid?.() !== 0) return;
  const { uid, gid } = await stat(dirname(folder));
  for (const path of [folder, file]) await chown(path, uid, gid);
}

async function saveIfOther(file: string, content: Buffer): Promise<void> {
  if (!(await readIfThere(file))?.equals(content)) await save(file, content);
}

/** Key and certificate are one file, which appears whole and is never replaced: a PLC may already trust it. */
async function createIdentity({ crypto_utils: crypto }: Library, file: string): Promise<Buffer> {
  const privateKey = await crypto.generatePrivateKey(2048);
  const { cert } = await crypto.createSelfSignedCertificate({
    privateKey,
    subject: '/CN=floorgate/O=floorgate',
    applicationUri: `urn:floorgate:${randomUUID()}`,
    dns: [hostname()],
    purpose: crypto.CertificatePurpose.ForApplication,
    ...VALIDITY,
  });
  const draft = `${file}.${randomUUID()}`;
  try {
    await save(draft, `${(await crypto.privateKeyToPEM(privateKey)).privPem}\n${cert}\n`, 0o600);
    await link(draft, file).catch((error) => (error.code === 'EEXIST' ? undefined : Promise.reject(error)));
  } finally {
    await rm(draft, { force: true });
  }
  return readFile(file);
}

/** The client options that say who we are. The certificate is made at the first use. */
export async function ownIdentity(library: Library, dataDir: string): Promise<OPCUAClientOptions> {
  const file = join(dataDir, 'opcua', 'identity.pem');
  const pem = (await readIfThere(file)) ?? (await createIdentity(library, file));
  const { raw, subjectAltName } = certificateIn(pem, file);
  await saveIfOther(ownCertificateFile(dataDir), raw);
  const key = library.crypto_utils.makePrivateKeyFromPem(pem.toString());
  return {
    applicationName: 'floorgate',
    applicationUri: /URI:([^,\s]+)/.exec(subjectAltName ?? '')?.[1],
    certificateKeyPairProvider: {
      getCertificate: () => raw,
      getCertificateChain: () => [raw],
      getPrivateKey: () => key,
    },
  };
}

function certificateIn(bytes: Buffer, source: string): X509Certificate {
  try {
    return new X509Certificate(bytes);
  } catch {
    throw new Error(`${source} holds no certificate in PEM or DER form`);
  }
}

/** Throws unless the server's certificate is the very one in `trustedCertFile`. Another is saved, to be looked at. */
export async function checkServer(offered: Buffer, config: OpcuaConfig, dataDir: string): Promise<void> {
  const { trustedCertFile, url } = config;
  const { raw, fingerprint256 } = certificateIn(offered, "The server's answer");
  const trusted = trustedCertFile && (await readIfThere(trustedCertFile));
  if (trusted && certificateIn(trusted, trustedCertFile).raw.equals(raw)) return;
  // Named by its content in part, so that a file that someone chose to trust is never given another certificate.
  const name = `${new URL(url).host.replace(/[^\w.-]/g, '_')}-${fingerprint256.replaceAll(':', '').slice(0, 16)}.der`;
  const file = join(dataDir, 'opcua', name);
  await saveIfOther(file, raw);
  const why = trustedCertFile ? `, as ${trustedCertFile} ${trusted ? 'holds another' : 'does not exist'}` : '';
  throw new Error(
    `The server's certificate is not trusted${why}. If the PLC shows the SHA-256 fingerprint ${fingerprint256}, ` +
      `set trustedCertFile: ${file}`,
  );
}
