// Logins and topic rights on the embedded broker.
import type { Socket } from 'node:net';
import type { AuthenticateError, Client, ConnectPacket, PublishPacket } from 'aedes';
import { TOKEN_PREFIX } from '../../base/secrets.js';
import type { Caller, Services } from '../../commands/command.js';
import { type Access, ALL_RIGHTS } from './access.js';
import type { Connections } from './connections.js';
import { type TopicRights, topicRights } from './topics.js';

const CONNECT = 0x10;
const TLS_HANDSHAKE = 0x16;
const BAD_PASSWORD = 4;
const NOT_AUTHORIZED = 5;
/** MQTT 5's "not authorized". */
const REVOKED = 0x87;

interface Visitor extends TopicRights {
  caller: Caller;
}

/** The way by which a connection came. */
export interface Door {
  connections: Connections;
  needsToken: boolean;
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
  readonly #visitors = new WeakMap<Client, Visitor>();
  readonly #refusals = new WeakMap<Client, { returnCode: number; advice: string }>();
  /** Responses share their topics, so a device is passed only those to its own requests. */
  readonly #askers = new WeakMap<Buffer, { credential: string | undefined; isPrivate: boolean }>();

  constructor(services: Services, access: Access, prefix: string) {
    this.#services = services;
    this.#access = access;
    this.#prefix = prefix;
  }

  /**
   * For `preConnect`. Returns whether the client will be let in. The password is the token; a client that has no field
   * for one may send it as the user name.
   */
  identify(client: Client, packet: ConnectPacket, { connections, needsToken }: Door): boolean {
    const { cell } = this.#services;
    const access = this.#access;
    const { username, password } = packet;
    const secret = password?.toString() || (username?.startsWith(TOKEN_PREFIX) ? username : undefined);
    const credential = access.check('token', secret?.trim());
    if (credential === 'wrong') {
      this.#refusals.set(client, { returnCode: BAD_PASSWORD, advice: 'its password is not a token in use' });
      return false;
    }
    if (!credential && needsToken) {
      this.#refusals.set(client, { returnCode: NOT_AUTHORIZED, advice: 'it needs a token as its password' });
      return false;
    }
    const grant = credential ?? ALL_RIGHTS;
    const caller: Caller = { via: 'broker', credential: grant.credential, role: grant.role, stations: grant.stations };
    this.#visitors.set(client, { ...topicRights(grant, this.#prefix, cell), caller });
    const socket = client.conn as Socket;
    connections.admit(socket);
    if (!credential) return true;
    // A client evicts whoever has its id, which must not work across credentials.
    if (packet.clientId) packet.clientId += ` (${credential.credential})`;
    const over = access.keyring.untilRevoked(credential, () => {
      this.#visitors.delete(client);
      socket.destroy(Object.assign(new Error('its token was revoked'), { reasonCode: REVOKED }));
    });
    socket.once('close', over);
    return true;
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

  /** The payload of a response, marked with who asked. A private one reaches only clients with the same token. */
  responseTo({ credential }: Caller, json: string, isPrivate: boolean): Buffer {
    const payload = Buffer.from(json);
    this.#askers.set(payload, { credential, isPrivate });
    return payload;
  }

  isResponse(payload: string | Buffer): boolean {
    return this.#askers.has(payload as Buffer);
  }

  /** Which messages a client may have. It holds no connection, so a session can keep it. */
  hearing(client: Client): (message: Pick<PublishPacket, 'topic' | 'payload'>) => boolean {
    const visitor = this.#visitors.get(client);
    const askers = this.#askers;
    return ({ topic, payload }) => {
      if (!visitor) return false;
      const asker = typeof payload === 'string' ? undefined : askers.get(payload);
      if (asker && asker.credential === visitor.caller.credential) return true;
      return !asker?.isPrivate && visitor.hears(topic);
    };
  }

  subscribes(client: Client, filter: string): boolean {
    return this.#visitors.get(client)?.subscribes(filter) ?? false;
  }
}
