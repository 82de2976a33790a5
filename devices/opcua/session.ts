// Opening and ending a session. The library's own reconnection is off, as it would hold calls back and repeat them.
import type { ClientSession, EndpointDescription, OPCUAClient, OPCUAClientOptions } from 'node-opcua-client';
import type { OpcuaConfig } from '../../config/opcua.js';
import { withDeadline } from '../handshake/connection.js';
import { checkServer, ownCertificateFile, ownIdentity } from './certificates.js';
import type { Library } from './library.js';

/** The best first. The deprecated policies, which rest on SHA-1, are left out. */
const POLICIES = ['Aes256_Sha256_RsaPss', 'Aes128_Sha256_RsaOaep', 'Basic256Sha256'];
const MODES = { none: 'None', sign: 'Sign', 'sign-encrypt': 'SignAndEncrypt' } as const;
/** A small CPU takes seconds over the keys. */
const LEAST_CONNECT_MS = 10_000;
/** A PLC has few sessions, and keeps that of a killed gateway for this long. */
const LEAST_SESSION_MS = 15_000;
const GOODBYE_MS = 500;

function explain(error: Error, config: OpcuaConfig, dataDir: string): Error {
  const { message } = error;
  const status = /Bad[A-Z]\w+/.exec(message)?.[0] ?? '';
  if (/ECONNREFUSED/.test(message))
    return new Error("The connection was refused. Is the PLC's OPC UA server turned on?");
  if (/Bad(UserAccessDenied|IdentityToken)/.test(message) || /user token policy/.test(message)) {
    const advice = config.username ? 'Check username and password' : 'Give a username and password, or allow guests';
    return new Error(`The server refuses the login${status && ` (${status})`}. ${advice}`);
  }
  if (/Bad(SecurityChecksFailed|Certificate)/.test(message)) {
    const file = ownCertificateFile(dataDir);
    return new Error(`The server does not trust this gateway (${status}). Add ${file} to the PLC's trusted clients`);
  }
  return new Error(message.replace(/\s+/g, ' ').trim());
}

export class SessionOpener {
  readonly #config: OpcuaConfig;
  readonly #dataDir: string;
  #client?: OPCUAClient;
  #closed = false;

  constructor(config: OpcuaConfig, dataDir: string) {
    this.#config = config;
    this.#dataDir = dataDir;
  }

  async open(library: Library): Promise<ClientSession> {
    const { pollMs, timeoutMs } = this.#config;
    const connectMs = Math.max(timeoutMs, LEAST_CONNECT_MS);
    const options: OPCUAClientOptions = {
      ...(await ownIdentity(library, this.#dataDir)),
      connectionStrategy: { maxRetry: 0 },
      // A PLC gives its endpoints under a host name that the network seldom knows.
      endpointMustExist: false,
      requestedSessionTimeout: Math.max(pollMs * 3, LEAST_SESSION_MS),
      defaultTransactionTimeout: connectMs,
    };
    return withDeadline(this.#login(library, options), connectMs).catch((error) => {
      throw explain(error, this.#config, this.#dataDir);
    });
  }

  async close(): Promise<void> {
    this.#closed = true;
    await this.#disconnect();
  }

  async #login(library: Library, options: OPCUAClientOptions): Promise<ClientSession> {
    const { security, username, password = '' } = this.#config;
    let client = await this.#connect(library, options);
    const endpoint = this.#choose(library, await client.getEndpoints());
    if (security !== 'none') {
      const { serverCertificate, securityMode, securityPolicyUri } = endpoint;
      await this.#disconnect();
      await checkServer(serverCertificate, this.#config, this.#dataDir);
      // Given the certificate, the library asks for no other, so only the holder of its key can answer.
      const secured = { serverCertificate, securityMode, securityPolicy: securityPolicyUri as string };
      client = await this.#connect(library, { ...options, ...secured }).catch((error: Error) => {
        // Most servers just hang up on a client that they do not trust.
        throw /Bad[A-Z]|ECONNREFUSED/.test(error.message) ? error : new Error('BadSecurityChecksFailed');
      });
    }
    const { UserName, Anonymous } = library.UserTokenType;
    return client.createSession(username ? { type: UserName, userName: username, password } : { type: Anonymous });
  }

  #choose(library: Library, endpoints: EndpointDescription[]): EndpointDescription {
    const { security } = this.#config;
    const policyOf = (endpoint: EndpointDescription): string => endpoint.securityPolicyUri?.split('#')[1] ?? '';
    const modeOf = (endpoint: EndpointDescription): string => library.MessageSecurityMode[endpoint.securityMode];
    const policies = security === 'none' ? ['None'] : POLICIES;
    for (const policy of policies) {
      const found = endpoints.find((endpoint) => policyOf(endpoint) === policy && modeOf(endpoint) === MODES[security]);
      if (found) return found;
    }
    const offered = new Set(endpoints.map((endpoint) => `${modeOf(endpoint)} with ${policyOf(endpoint)}`));
    throw new Error(
      `The server offers ${[...offered].join(', ')}. Change security, or turn on ${MODES[security]} with ${policies.at(-1)}`,
    );
  }

  async #connect(library: Library, options: OPCUAClientOptions): Promise<OPCUAClient> {
    if (this.#closed) throw new Error('The connection was closed');
    const client = library.OPCUAClient.create({ ...options });
    this.#client = client;
    await client.connect(this.#config.url);
    return client;
  }

  async #disconnect(): Promise<void> {
    const client = this.#client;
    this.#client = undefined;
    if (!client) return;
    // The library has no public way to drop a socket whose far end has gone quiet.
    type Inner = { _secureChannel?: { getTransport(): { _socket?: { destroy(): void } } | undefined } };
    const socket = (client as Inner)._secureChannel?.getTransport()?._socket;
    await withDeadline(client.disconnect(), GOODBYE_MS).catch(() => undefined);
    socket?.destroy();
  }
}
