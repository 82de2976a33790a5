// Logins and topic rights on the embedded broker.
import type { Socket } from 'node:net';
import type { AuthenticateError, Client, ConnectPacket, PublishPacket } from 'aedes';
import { TOKEN_PREFIX } from '../../base/secrets.js';
import type { Caller, Services } from '../../commands/command.js';
import { type Access, ALL_RIGHTS } from './access.js';
import type { Connections } from './connections.js';
import { type TopicRights, topicRights } from './topics.js';

export const MAX_SUBSCRIPTIONS = 1000;
const MAX_FILTER_LENGTH = 1024;
const CONNECT = 0x10;
const TLS_HANDSHAKE = 0x16;
const BAD_PASSWORD = 4;
const NOT_AUTHORIZED = 5;

interface Visitor extends TopicRights {
  caller: Caller;
  filters: Set<string>;
}

/** A web page can make a browser send HTTP here, with MQTT packets as its body. */
export function expectConnect(socket: Socket): void {
  socket.once('data', ([first]: Buffer) => {
    if (first === CONNECT) return;
    const why = first === TLS_HANDSHAKE ? 'it speaks TLS, and broker.tls is not set' : 'it does not speak MQTT';
    // At once, or the log would have the parser's complaint in place of the cause.
    socket.emit('error', new Error(why));
    socket.destroy();
  });
}

export class MqttGuard {
  readonly #services: Services;
  readonly #access: Access;
  readonly #prefix: string;
  readonly #connections: Connections;
  readonly #visitors = new WeakMap<Client, Visitor>();
  readonly #refusals = new WeakMap<Client, { returnCode: number; advice: string }>();
  /** Responses share their topics, so a device is passed only those to its own requests. */
  readonly #askers = new WeakMap<Buffer, string | undefined>();

  constructor(services: Services, access: Access, prefix: string, connections: Connections) {
    this.#services = services;
    this.#access = access;
    this.#prefix = prefix;
    this.#connections = connections;
  }

  /** For `preConnect`. The password is the token; a client that has no field for one may send it as the user name. */
  identify(client: Client, packet: ConnectPacket): void {
    const { config, cell } = this.#services;
    const access = this.#access;
    const { username, password } = packet;
    const secret = password?.toString() || (username?.startsWith(TOKEN_PREFIX) ? username : undefined);
    const credential = access.check('token', secret?.trim());
    if (credential === 'wrong') {
      this.#refusals.set(client, { returnCode: BAD_PASSWORD, advice: 'its password is not a token in use' });
      return;
    }
    if (!credential && access.requiresCredentials(config.broker)) {
      this.#refusals.set(client, { returnCode: NOT_AUTHORIZED, advice: 'it needs a token as its password' });
      return;
    }
    const grant = credential ?? ALL_RIGHTS;
    const caller: Caller = { via: 'broker', credential: grant.credential, role: grant.role, stations: grant.stations };
    this.#visitors.set(client, { ...topicRights(grant, this.#prefix, cell), caller, filters: new Set() });
    const socket = client.conn as Socket;
    this.#connections.admit(socket);
    if (!credential) return;
    // A client evicts whoever has its id, which must not work across credentials.
    if (packet.clientId) packet.clientId += ` (${credential.credential})`;
    const over = access.keyring.untilRevoked(credential, () => {
      this.#visitors.delete(client);
      socket.destroy(new Error('its token was revoked'));
    });
    socket.once('close', over);
  }

  /** For `authenticate`. */
  answerLogin(client: Client, done: (error: AuthenticateError | null, success: boolean) => void): void {
    const refusal = this.#refusals.get(client);
    if (!refusal) {
      done(null, this.#visitors.has(client));
      return;
    }
    const who = `MQTT client ${JSON.stringify(client.id.slice(0, 100))}`;
    const error = Object.assign(new Error('login refused'), { returnCode: refusal.returnCode });
    this.#access.failedLogin(client.conn as Socket, who, refusal.advice).then(() => done(error, false));
  }

  /** Who publishes, or undefined if it may not. */
  publisher(client: Client | null, topic: string): Caller | undefined {
    const visitor = client ? this.#visitors.get(client) : undefined;
    return visitor?.publishes(topic) ? visitor.caller : undefined;
  }

  /** The payload of a response, marked with who asked. */
  responseTo(caller: Caller, json: string): Buffer {
    const payload = Buffer.from(json);
    this.#askers.set(payload, caller.credential);
    return payload;
  }

  hears(client: Client, { topic, payload }: Pick<PublishPacket, 'topic' | 'payload'>): boolean {
    const visitor = this.#visitors.get(client);
    if (!visitor) return false;
    return visitor.hears(topic) || this.#askers.get(payload as Buffer) === visitor.caller.credential;
  }

  /** Counts the subscription, or says why it is refused. */
  subscribe(client: Client, filter: string): string | undefined {
    const visitor = this.#visitors.get(client);
    if (filter.length > MAX_FILTER_LENGTH) return `a filter has at most ${MAX_FILTER_LENGTH} characters`;
    if (!visitor?.subscribes(filter)) return "a device reads only its own station's topics";
    const { filters } = visitor;
    if (filters.size >= MAX_SUBSCRIPTIONS && !filters.has(filter)) return `it has ${MAX_SUBSCRIPTIONS} already`;
    filters.add(filter);
    return undefined;
  }

  unsubscribe(client: Client, filters: readonly string[]): void {
    for (const filter of filters) this.#visitors.get(client)?.filters.delete(filter);
  }
}
