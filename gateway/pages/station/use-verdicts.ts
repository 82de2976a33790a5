// Which verdict a station's screen may show. Only one that came down the live stream, and only for a while.
import { useEffect, useMemo } from 'preact/hooks';
import type { Verdict } from '../../../domain/stations/verdict.js';
import { type ApiError, call } from '../api/client.js';
import { link, verdicts } from '../api/live.js';
import { Shared, useShared } from '../shared.js';
import { type Answer, CHECKING, type Sign, signOf, unanswered } from './signs.js';
import { play } from './sound.js';
import type { Station } from './state.js';

const YES_SHOWN_MS = 8000;
const NO_SHOWN_MS = 60_000;
/** For this long, no other part's yes replaces the refusal of a scan that was made on this page. */
const NO_GUARDED_MS = 5000;
const SCAN_DEADLINE_MS = 5000;
const RECENT_KEPT = 8;

export interface Heard {
  verdict: Verdict;
  atMs: number;
}

class Screen {
  readonly sign = new Shared<Sign | undefined>(undefined);
  readonly recent = new Shared<Heard[]>([]);
  readonly #stationId: string;
  /** Scans from this page that have no verdict yet. Until they have, an earlier part's yes must not show. */
  #waiting = 0;
  #queue: Promise<void> = Promise.resolve();
  #latest: Answer | undefined;
  #timer: number | undefined;
  #guardedUntilMs = 0;

  constructor({ id, lastVerdict }: Station) {
    this.#stationId = id;
    if (lastVerdict) this.recent.set([{ verdict: lastVerdict, atMs: Date.parse(lastVerdict.at) }]);
  }

  /** Returns the way to stop. */
  start(): () => void {
    const stops = [
      verdicts.watch((verdict) => {
        if (verdict?.station !== this.#stationId) return;
        this.recent.set([{ verdict, atMs: Date.now() }, ...this.recent.value].slice(0, RECENT_KEPT));
        const guarded = performance.now() < this.#guardedUntilMs && verdict.serial !== this.#latest?.serial;
        if (!(guarded && verdict.ok)) this.#show(signOf(verdict));
      }),
      link.watch(() => this.#latest?.tone !== 'bad' && this.#show(undefined)),
    ];
    return () => {
      for (const stop of stops) stop();
      clearTimeout(this.#timer);
    };
  }

  /** A scan is never kept for later: the part would have moved on by then. */
  scan(code: string): void {
    if (link.value !== 'live') {
      this.#show(unanswered(`${code} was not sent, as there was no connection. Scan it again`));
      return;
    }
    this.#waiting++;
    this.#show(undefined);
    const deadline = AbortSignal.timeout(SCAN_DEADLINE_MS);
    this.#queue = this.#queue.then(async () => {
      this.#guardedUntilMs = 0;
      const own = await this.#send(code, deadline);
      this.#waiting--;
      if (own.tone === 'bad') this.#guardedUntilMs = performance.now() + NO_GUARDED_MS;
      this.#show(own.tone === 'bad' ? own : this.#latest);
    });
  }

  /** Resolves once the stream has caught up with this scan's verdict, or with what went wrong. */
  async #send(code: string, deadline: AbortSignal): Promise<Answer> {
    const streamed = new Set<string>();
    let check = (): void => {};
    const stop = verdicts.watch((verdict) => {
      streamed.add(JSON.stringify(verdict));
      check();
    });
    try {
      const verdict = await call('station.scan', { stationId: this.#stationId, code }, deadline);
      await new Promise<void>((resolve, reject) => {
        check = () => streamed.has(JSON.stringify(verdict)) && resolve();
        check();
        deadline.addEventListener('abort', reject);
        if (deadline.aborted) reject(deadline.reason);
      });
      return signOf(verdict);
    } catch (error) {
      const { status, message } = error as ApiError;
      return unanswered(status ? message : `No answer came for ${code}. Look the part up before you pass it on`);
    } finally {
      stop();
    }
  }

  #show(sign: Answer | undefined): void {
    this.#latest = sign;
    clearTimeout(this.#timer);
    // A refusal is shown even between two quick scans: the operator must not miss it.
    const held = this.#waiting > 0 && sign?.tone !== 'bad';
    const isEcho =
      sign?.tone === 'bad' && performance.now() < this.#guardedUntilMs && sign.message === this.sign.value?.message;
    if (sign && !held && !isEcho) play(sign.tone);
    this.sign.set(held ? CHECKING : sign);
    if (sign)
      this.#timer = window.setTimeout(() => this.#show(undefined), sign.tone === 'bad' ? NO_SHOWN_MS : YES_SHOWN_MS);
  }
}

export function useVerdicts(station: Station): { sign?: Sign; recent: Heard[]; scan(code: string): void } {
  const screen = useMemo(() => new Screen(station), [station.id]);
  useEffect(() => screen.start(), [screen]);
  return { sign: useShared(screen.sign), recent: useShared(screen.recent), scan: (code) => screen.scan(code) };
}
