// Caps a listener's connections, in such a way that strangers cannot keep a device with a good token out.
import type { Server, Socket } from 'node:net';
import type { Log } from '../../base/log.js';

const QUIET_MS = 60_000;

/** The same for a TCP socket and the TLS socket on top of it. */
const endsOf = (socket: Socket): string => `${socket.remoteAddress} ${socket.remotePort} ${socket.localAddress}`;

export class Connections {
  readonly #all = new Set<Socket>();
  /** Oldest first. */
  readonly #strangers = new Map<string, Socket>();
  readonly #admitted = new WeakSet<Socket>();

  constructor(server: Server, max: number, key: string, log: Log) {
    let warnedAtMs = -QUIET_MS;
    server.on('connection', (socket) => {
      const ends = endsOf(socket);
      this.#all.add(socket);
      this.#strangers.set(ends, socket);
      socket.once('close', () => this.#forget(ends, socket));
      if (this.#all.size <= max) return;
      // With no other stranger, this is the newcomer itself.
      const [oldestEnds, oldest] = this.#strangers.entries().next().value as [string, Socket];
      this.#forget(oldestEnds, oldest);
      oldest.destroy();
      if (performance.now() - warnedAtMs < QUIET_MS) return;
      warnedAtMs = performance.now();
      log.warn(`Dropped a connection: ${max} are open, which is ${key}.maxConnections`);
    });
  }

  /** The connection has shown that it may be here, and keeps its place. */
  admit(socket: Socket): void {
    if (this.#admitted.has(socket)) return;
    this.#admitted.add(socket);
    this.#strangers.delete(endsOf(socket));
  }

  destroyAll(): void {
    for (const socket of this.#all) socket.destroy();
  }

  #forget(ends: string, socket: Socket): void {
    this.#all.delete(socket);
    if (this.#strangers.get(ends) === socket) this.#strangers.delete(ends);
  }
}
