// Tells a controls engineer, in plain words, why a device's connection was refused or dropped.
import type { Socket } from 'node:net';
import type { Aedes, Client, ConnectPacket } from 'aedes';
import type { Log } from '../../base/log.js';

const QUIET_MS = 60_000;
const MAX_REMEMBERED = 1000;
const ROUTINE = /ECONNRESET|EPIPE|connection closed|premature close|login refused/i;

const addressOf = (client: Client): string => (client.conn as Socket).remoteAddress ?? 'an unknown address';

export class ClientLog {
  readonly #log: Log;
  readonly #broker: Aedes;
  readonly #saidAtMs = new Map<string, number>();

  constructor(broker: Aedes, log: Log) {
    this.#log = log;
    this.#broker = broker;
    const dropped = (client: Client, { message }: Error): void => {
      if (!ROUTINE.test(message)) this.warn(`Dropped MQTT client ${client.id ?? addressOf(client)}: ${message}`);
    };
    broker.on('clientError', dropped);
    broker.on('connectionError', dropped);
  }

  connecting(client: Client, { clientId }: ConnectPacket): void {
    const who = `MQTT client ${JSON.stringify(clientId.slice(0, 100))} from ${addressOf(client)}`;
    const twin = (this.#broker as unknown as { clients: Record<string, Client> }).clients[clientId];
    if (twin) {
      this.warn(
        `${who} has the same client id as the one connected from ${addressOf(twin)}, which is now disconnected. ` +
          'If these are two devices, such as PLCs with a cloned project, give each its own client id',
      );
    }
  }

  refused(client: Client, what: string, why: string): void {
    this.warn(`Refused ${what} of MQTT client ${JSON.stringify(client.id.slice(0, 100))}: ${why}`);
  }

  /** A device that retries every second is reported once a minute. */
  warn(message: string): void {
    const nowMs = performance.now();
    if (nowMs - (this.#saidAtMs.get(message) ?? -QUIET_MS) < QUIET_MS) return;
    if (this.#saidAtMs.size >= MAX_REMEMBERED) this.#saidAtMs.clear();
    this.#saidAtMs.set(message, nowMs);
    this.#log.warn(message);
  }
}
