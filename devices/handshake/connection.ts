// One connection for all the stations on a PLC or a bus. Calls take turns on it, and those of one kind that wait together
// go as one. It is made anew after any failure of the transport: no library here recovers from one reliably.
import { setImmediate as nextTurn } from 'node:timers/promises';
import { explainSocketError } from '../lines/tcp.js';
import { PlcRefusal } from './port.js';

export interface Client {
  /** Keeps its own deadline, which leaves out the loading of a library. */
  connect(): Promise<void>;
  /** May come at any time, also during `connect`. Never rejects, and leaves nothing open. */
  close(): Promise<void>;
}

/** Gives one result for each item. */
export type Operation<C, Item, Result> = (client: C, items: Item[]) => Promise<Result[]>;

export interface Route<C extends Client> {
  /** Equal for all who share the connection. */
  key: string;
  create(): C;
  timeoutMs: number;
  /** Where several devices are behind one connection: which. One that is silent does not fail the others' calls. */
  unit?: number;
  /** The most items to gather into one call. */
  gather?: number;
}

interface Call {
  route: Route<Client>;
  operation: Operation<Client, unknown, unknown>;
  items: unknown[];
  alone?: boolean;
  resolve(results: unknown[]): void;
  reject(error: Error): void;
}

export async function withDeadline<T>(work: Promise<T>, timeoutMs: number): Promise<T> {
  let timer: NodeJS.Timeout | undefined;
  const late = new Promise<never>((_, reject) => {
    // An answer that came while this process was busy gets its turn first.
    timer = setTimeout(
      () => setImmediate(reject, new Error(`The PLC did not answer within ${timeoutMs} ms`)),
      timeoutMs,
    );
  });
  return Promise.race([work, late]).finally(() => clearTimeout(timer));
}

class Connection {
  users = 0;
  /** Counts the connections that were made. */
  generation = 0;
  #client?: Client;
  #waiting: Call[] = [];
  #current: Call[] = [];
  #serving?: Promise<void>;

  add(call: Call): void {
    this.#waiting.push(call);
    this.#serving ??= this.#serve();
  }

  fail(error: Error, which: (call: Call) => boolean): void {
    for (const call of [...this.#current, ...this.#waiting]) if (which(call)) call.reject(error);
    this.#waiting = this.#waiting.filter((call) => !which(call));
  }

  async disconnect(): Promise<void> {
    const client = this.#client;
    this.#client = undefined;
    await client?.close();
  }

  async #serve(): Promise<void> {
    // The pause lets the stations that were just answered, or woke together, join the next call.
    for (await nextTurn(); this.#waiting[0]; await nextTurn()) {
      const first = this.#waiting[0];
      let connected = this.#client !== undefined;
      try {
        const client = this.#client ?? (await this.#connect(first.route));
        connected = true;
        if (this.#waiting[0] === first) await this.#run(client, first);
      } catch (error) {
        // Those in the queue would each wait out the same deadline.
        this.fail(explainSocketError(error as Error), ({ route }) => !connected || route.unit === first.route.unit);
        await this.disconnect();
      }
      this.#current = [];
    }
    this.#serving = undefined;
  }

  async #connect(route: Route<Client>): Promise<Client> {
    const client = route.create();
    this.#client = client;
    await client.connect();
    this.generation++;
    return client;
  }

  async #run(client: Client, first: Call): Promise<void> {
    let room = (first.route.gather ?? 0) - first.items.length;
    const joins = (call: Call): boolean => {
      if (first.alone || call.alone || call.operation !== first.operation) return false;
      room -= call.items.length;
      return room >= 0;
    };
    const calls = this.#waiting.filter((call) => call === first || joins(call));
    this.#current = calls;
    this.#waiting = this.#waiting.filter((call) => !calls.includes(call));
    const items = calls.flatMap((call) => call.items);
    const timeoutMs = Math.max(...calls.map(({ route }) => route.timeoutMs));
    try {
      const results = await withDeadline(first.operation(client, items), timeoutMs);
      for (const call of calls) call.resolve(results.splice(0, call.items.length));
    } catch (error) {
      if (!(error instanceof PlcRefusal)) throw error;
      // One station's mistake is not its neighbours'.
      if (calls.length > 1) this.#waiting.unshift(...calls.map((call) => ({ ...call, alone: true })));
      else first.reject(error);
    }
  }
}

const connections = new Map<string, Connection>();

/** One station's use of a connection. */
export interface Share<C> {
  /** Changes with each new connection, after which the PLC may hold another program. */
  generation(): number;
  /** May be gathered with other stations' calls of the same `operation`. */
  each<Item, Result>(operation: Operation<C, Item, Result>, items: Item[]): Promise<Result[]>;
  call<Result>(work: (client: C) => Promise<Result>): Promise<Result>;
  close(): Promise<void>;
}

export function shareConnection<C extends Client>(route: Route<C>): Share<C> {
  const connection = connections.get(route.key) ?? new Connection();
  connections.set(route.key, connection);
  connection.users++;
  let closed: Error | undefined;
  const each = <Item, Result>(operation: Operation<C, Item, Result>, items: Item[]): Promise<Result[]> =>
    new Promise((resolve, reject) => {
      if (closed) reject(closed);
      else connection.add({ route, operation, items, resolve, reject } as unknown as Call);
    });
  return {
    generation: () => connection.generation,
    each,
    async call<Result>(work: (client: C) => Promise<Result>) {
      const [result] = await each(async (client) => [await work(client)], [undefined]);
      return result as Result;
    },
    async close() {
      if (closed) return;
      closed = new Error('The connection was closed');
      connection.fail(closed, (call) => call.route === route);
      if (--connection.users > 0) return;
      connections.delete(route.key);
      await connection.disconnect();
    },
  };
}
