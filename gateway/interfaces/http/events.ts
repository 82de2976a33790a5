// The board as server-sent events.
import type { ServerResponse } from 'node:http';
import { Refusal } from '../../../domain/refusal.js';
import { refuse } from '../../base/refused.js';
import { type Board, type Notice, TOPICS } from '../../cell/board.js';

export const MAX_STREAMS = 64;
export const MAX_UNSENT_BYTES = 2 ** 20;
const HEARTBEAT_MS = 1000;
/** Notices are gathered for this long, so that a verdict's own path only ever pays for one push onto a list. */
const GATHER_MS = 15;

export interface StreamFilter {
  kinds?: readonly string[];
  /** Leaves out what is about other stations. */
  station?: string;
}

const wants = ({ kinds, station }: StreamFilter, { kind, id }: Notice): boolean =>
  (kinds === undefined || kinds.includes(kind)) &&
  (station === undefined || station === id || !TOPICS[kind].topic.startsWith('station/'));

const eventOf = ({ kind, id, payload }: Notice): string =>
  `event: ${kind}\ndata: {"id":${JSON.stringify(id)},"payload":${payload || 'null'}}\n\n`;

/** The time lets a client tell a stream that is merely late from one that is live. */
const heartbeat = (): string => `event: heartbeat\ndata: {"uptimeMs":${Math.round(performance.now())}}\n\n`;

export class EventStreams {
  readonly #board: Board;
  readonly #streams = new Map<ServerResponse, StreamFilter>();
  #gathered: Notice[] = [];
  /** Set while there is a stream. With none, nothing listens and no timer runs. */
  #stop: (() => void) | undefined;

  constructor(board: Board) {
    this.#board = board;
  }

  /** Takes the response over: first what is retained, then a heartbeat, then whatever is posted. */
  add(response: ServerResponse, filter: StreamFilter): void {
    if (this.#streams.size >= MAX_STREAMS) {
      refuse(new Refusal('BUSY', `At most ${MAX_STREAMS} event streams can be open at once`, 503));
    }
    response.writeHead(200, {
      'content-type': 'text/event-stream; charset=utf-8',
      'cache-control': 'no-store',
      'x-accel-buffering': 'no',
    });
    if (response.req.method === 'HEAD' || response.destroyed) {
      response.end();
      return;
    }
    this.#flush();
    this.#stop ??= this.#start();
    this.#streams.set(response, filter);
    response.once('close', () => this.#remove(response));
    const retained = this.#board.retained().filter((notice) => wants(filter, notice));
    response.write(retained.map(eventOf).join('') + heartbeat());
  }

  #start(): () => void {
    const unlisten = this.#board.listen((notice) => {
      if (this.#gathered.push(notice) === 1) setTimeout(() => this.#flush(), GATHER_MS).unref();
    });
    const timer = setInterval(() => {
      this.#flush();
      for (const response of this.#streams.keys()) this.#send(response, heartbeat());
    }, HEARTBEAT_MS).unref();
    return () => {
      unlisten();
      clearInterval(timer);
    };
  }

  #remove(response: ServerResponse): void {
    this.#streams.delete(response);
    if (this.#streams.size > 0) return;
    this.#stop?.();
    this.#stop = undefined;
  }

  #flush(): void {
    const events = this.#gathered.map((notice) => ({ notice, text: eventOf(notice) }));
    this.#gathered = [];
    for (const [response, filter] of this.#streams) {
      let batch = '';
      for (const { notice, text } of events) if (wants(filter, notice)) batch += text;
      if (batch !== '') this.#send(response, batch);
    }
  }

  #send(response: ServerResponse, text: string): void {
    if (response.writableLength <= MAX_UNSENT_BYTES) {
      response.write(text);
      return;
    }
    this.#remove(response);
    response.destroy();
  }
}
