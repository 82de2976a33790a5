// OPC UA as the gateway's thread sees it. The work is done in thread.ts, so no other station waits for it.
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { Worker } from 'node:worker_threads';
import type { OpcuaConfig } from '../../config/opcua.js';
import { type Route, shareConnection, withDeadline } from '../handshake/connection.js';
import { Doubt, PlcRefusal, type Port, type Reading } from '../handshake/port.js';
import { type TagClient, TagPort, type TagType } from '../handshake/tags.js';
import type { Child, OpcuaClient } from './client.js';
import type { Method, Order, Outcome } from './thread.js';

const OBJECTS = 'i=85';
const BROWSE_MS = 60_000;
/** The thread hears nothing while it loads the library. */
const CLOSE_MS = 2000;

interface Waiting {
  session: number;
  resolve(result: unknown): void;
  reject(error: Error): void;
}

class LibraryThread {
  /** Why it has ended. An error that the library leaves uncaught costs only the sessions. */
  ended?: Error;
  readonly #worker: Worker;
  readonly #pending = new Map<number, Waiting>();
  #lastId = 0;

  constructor() {
    const root = dirname(createRequire(import.meta.url).resolve('floorgate/package.json'));
    const options = { execArgv: [], resourceLimits: { maxYoungGenerationSizeMb: 4 } };
    this.#worker = new Worker(join(root, 'dist/devices/opcua/thread.js'), options)
      .on('message', (outcome: Outcome) => this.#settle(outcome))
      .on('error', (error: Error) => this.#end(new Error(`The OPC UA library failed: ${error.message}`)))
      .on('exit', () => this.#end(new Error('The OPC UA library has stopped')));
  }

  order(order: Omit<Order, 'id'>): Promise<unknown> {
    return new Promise((resolve, reject) => {
      if (this.ended) return reject(this.ended);
      this.#worker.postMessage({ ...order, id: ++this.#lastId } satisfies Order);
      this.#pending.set(this.#lastId, { session: order.session, resolve, reject });
      this.#worker.ref();
    });
  }

  /** The library may never answer a call that its session's end has overtaken. */
  abandon(session: number): void {
    for (const [id, waiting] of this.#pending) {
      if (waiting.session === session) this.#settle({ id, error: 'The connection was closed', refused: false });
    }
  }

  #settle(outcome: Outcome): void {
    const waiting = this.#pending.get(outcome.id);
    this.#pending.delete(outcome.id);
    if (this.#pending.size === 0) this.#worker.unref();
    if ('result' in outcome) waiting?.resolve(outcome.result);
    else waiting?.reject(new (outcome.refused ? PlcRefusal : Error)(outcome.error));
  }

  #end(error: Error): void {
    this.ended ??= error;
    for (const { reject } of this.#pending.values()) reject(this.ended);
    this.#pending.clear();
  }
}

/** One for all sessions, started with the first. */
let thread: LibraryThread | undefined;
let lastSession = 0;

/** A `Doubt` comes from the thread as a plain object. */
const revived = (reading: Reading): Reading =>
  typeof reading === 'object' && !Array.isArray(reading) ? new Doubt(reading.reason) : reading;

class RemoteClient implements TagClient {
  readonly unknownAdvice = 'Check that OPC UA may access it. "floorgate devices STATION --browse" lists the nodes';
  readonly #thread: LibraryThread;
  readonly #session = ++lastSession;
  readonly #opens: Order['opens'];

  constructor(config: OpcuaConfig, dataDir: string) {
    if (!thread || thread.ended) thread = new LibraryThread();
    this.#thread = thread;
    this.#opens = { config, dataDir };
  }

  async connect(): Promise<void> {
    await this.#thread.order({ session: this.#session, method: 'connect', opens: this.#opens });
  }

  typeOf(node: string): Promise<TagType | undefined> {
    return this.#call('typeOf', node);
  }

  async read(nodes: string[]): Promise<Reading[]> {
    return (await this.#call('read', nodes)).map(revived);
  }

  write(writes: [string, number][]): Promise<void> {
    return this.#call('write', writes);
  }

  browse(node: string): Promise<Child[]> {
    return this.#call('browse', node);
  }

  async close(): Promise<void> {
    await withDeadline(this.#call('close'), CLOSE_MS).catch(() => undefined);
    this.#thread.abandon(this.#session);
  }

  #call<M extends Method>(method: M, ...[argument]: Parameters<OpcuaClient[M]>): ReturnType<OpcuaClient[M]> {
    return this.#thread.order({ session: this.#session, method, argument }) as ReturnType<OpcuaClient[M]>;
  }
}

function routeTo(config: OpcuaConfig, dataDir: string): Route<RemoteClient> {
  const { url, security, username, password, trustedCertFile, timeoutMs } = config;
  const key = JSON.stringify([url.replace(/\/$/, ''), security, username, password, trustedCertFile, dataDir]);
  return { key, create: () => new RemoteClient(config, dataDir), timeoutMs };
}

export const openOpcua = (config: OpcuaConfig, dataDir: string): Port =>
  new TagPort(routeTo(config, dataDir), config.map);

/** What lies directly under a node. */
export async function browseOpcua(config: OpcuaConfig, dataDir: string, node = OBJECTS): Promise<Child[]> {
  const share = shareConnection({ ...routeTo(config, dataDir), timeoutMs: BROWSE_MS });
  return share.call((client) => client.browse(node)).finally(share.close);
}
