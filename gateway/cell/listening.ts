// Listens to a device that is no station's yet. Nothing is written to it, and nothing that it sends is judged or stored.
import { describeAddress, type LineConfig } from '../../config/line.js';
import { overlap } from '../../config/plc-topics.js';
import type { Frame } from '../../devices/lines/framer.js';
import { openLine, readFrames } from '../../devices/lines/frames.js';
import { newId } from '../base/ids.js';

/** Whoever listens must ask this often, so that a closed browser gives the ports back. */
export const LEASE_MS = 15_000;
export const MAX_HEARD = 100;
export const MAX_HEARD_BYTES = 16_384;

export interface Overheard {
  /** A port, an address or a topic. */
  from: string;
  kind: Frame['kind'];
  bytes: Buffer;
}

export interface Hearing {
  id: string;
  topic?: string;
  lines: { address: string; open: boolean; error?: string }[];
  /** The newest `MAX_HEARD`, oldest first. */
  heard: Overheard[];
  count: number;
}

function note(hearing: Hearing, overheard: Overheard): void {
  hearing.count++;
  if (hearing.heard.push(overheard) > MAX_HEARD) hearing.heard.shift();
}

async function hearLine(line: LineConfig, hearing: Hearing, signal: AbortSignal): Promise<void> {
  const state: Hearing['lines'][number] = { address: describeAddress(line), open: false };
  hearing.lines.push(state);
  try {
    const connection = await openLine(line, signal);
    signal.addEventListener('abort', connection.close);
    const listener = {
      ready: (): void => void Object.assign(state, { open: true }),
      bytes: (): void => {},
      frames(frames: Frame[]): void {
        for (const frame of frames) note(hearing, { from: state.address, ...frame });
      },
    };
    await readFrames(connection, line, listener, signal).finally(connection.close);
  } catch (error) {
    Object.assign(state, { open: false, error: (error as Error).message });
  }
}

/** One hearing at a time: a new one ends the one before. */
export class Listening {
  #current?: { hearing: Hearing; lease: NodeJS.Timeout; stop: AbortController };
  #ended: Promise<unknown> = Promise.resolve();

  start(lines: LineConfig[], topic?: string): Hearing {
    const hearing: Hearing = { id: newId('listen'), topic, lines: [], heard: [], count: 0 };
    const stop = new AbortController();
    this.#ended = this.stop().then(() =>
      Promise.all((stop.signal.aborted ? [] : lines).map((line) => hearLine(line, hearing, stop.signal))),
    );
    this.#current = { hearing, stop, lease: setTimeout(() => this.stop(), LEASE_MS).unref() };
    return hearing;
  }

  /** Renews its lease. */
  find(id: string): Hearing | undefined {
    if (this.#current?.hearing.id !== id) return undefined;
    this.#current.lease.refresh();
    return this.#current.hearing;
  }

  /** For what a device publishes on the embedded broker. A search with `#` is for a PLC that is no station's yet. */
  overhear(topic: string, payload: Buffer, isAStations: boolean): void {
    const hearing = this.#current?.hearing;
    if (hearing?.topic === undefined || !overlap(hearing.topic, topic)) return;
    if (isAStations && hearing.topic === '#') return;
    const kind = payload.length > MAX_HEARD_BYTES ? 'oversize' : 'whole';
    note(hearing, { from: topic, kind, bytes: Buffer.from(payload.subarray(0, MAX_HEARD_BYTES)) });
  }

  /** Resolves once every port is free. */
  async stop(): Promise<void> {
    clearTimeout(this.#current?.lease);
    this.#current?.stop.abort();
    this.#current = undefined;
    await this.#ended;
  }
}
