// Which verdict a station's screen may show. Only one that came down the live stream, and only for a while.
import { useEffect, useMemo } from 'preact/hooks';
import type { StationEvent } from '../../../domain/stations/event.js';
import type { Verdict, VerdictCode } from '../../../domain/stations/verdict.js';
import { type ApiError, call } from '../api/client.js';
import { link, stationStates, verdicts } from '../api/live.js';
import { Shared } from '../shared.js';
import { en } from '../words/en.js';
import { type Answer, CHECKING, CUT_OFF, type Sign, signOf, unanswered } from './signs.js';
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

/** Refusals after which the work on that part goes on here. */
const WORK_GOES_ON: VerdictCode[] = [
  'MEASUREMENT_REQUIRED',
  'COMPONENT_REQUIRED',
  'FAILED',
  'TOO_EARLY',
  'OPERATOR_REQUIRED',
  'NOT_QUALIFIED',
  'SECOND_PERSON_REQUIRED',
  'CERT_REQUIRED',
];

type Send = (deadline: AbortSignal) => Promise<Verdict>;

/** Resolves once the stream has caught up with the verdict. */
async function streamed(send: Send, deadline: AbortSignal): Promise<Verdict> {
  const heard = new Set<string>();
  let check = (): void => {};
  const stop = verdicts.watch((verdict) => {
    heard.add(JSON.stringify(verdict));
    check();
  });
  try {
    const verdict = await send(deadline);
    await new Promise<void>((resolve, reject) => {
      check = () => heard.has(JSON.stringify(verdict)) && resolve();
      check();
      deadline.addEventListener('abort', reject);
      if (deadline.aborted) reject(deadline.reason);
    });
    return verdict;
  } finally {
    stop();
  }
}

const cutOffsOf = ({ devices }: Pick<Station, 'devices'>): string[] =>
  devices.flatMap(({ cutOffAt }) => cutOffAt ?? []);

export class Screen {
  readonly sign = new Shared<Sign | undefined>(undefined);
  readonly recent = new Shared<Heard[]>([]);
  /** The part whose instructions to show. Without one, it is the part that was started last. */
  readonly atHand = new Shared<string | undefined>(undefined);
  readonly #stationId: string;
  #cutOffs: string[];
  /** Scans from this page that have no verdict yet. Until they have, an earlier part's yes must not show. */
  #waiting = 0;
  #queue: Promise<unknown> = Promise.resolve();
  #latest: Answer | undefined;
  #timer: number | undefined;
  #guardedUntilMs = 0;

  constructor(station: Station) {
    const { id, lastVerdict } = station;
    this.#stationId = id;
    this.#cutOffs = cutOffsOf(station);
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
        const { ok, code, serial } = verdict;
        if (serial !== undefined && (ok || WORK_GOES_ON.includes(code))) this.atHand.set(serial);
        else if (serial !== undefined || code === 'NO_READ' || code === 'BAD_EVENT') this.atHand.set(undefined);
      }),
      stationStates.watch((states) => {
        const before = this.#cutOffs;
        const state = states[this.#stationId];
        if (state) this.#cutOffs = cutOffsOf(state);
        if (link.value === 'live' && this.#cutOffs.some((at) => !before.includes(at))) this.cutOff();
      }),
      link.watch(() => this.#latest?.tone !== 'bad' && this.#show(undefined)),
    ];
    return () => {
      for (const stop of stops) stop();
      clearTimeout(this.#timer);
    };
  }

  scan(code: string): void {
    void this.#ask(code, (deadline) => call('station.scan', { stationId: this.#stationId, code }, deadline));
  }

  /** Gives the verdict, if one came. */
  report(event: Extract<StationEvent, { serial: string }>): Promise<Verdict | undefined> {
    const input = { stationId: this.#stationId, ...event };
    return this.#ask(event.serial, (deadline) => call('station.event', input, deadline) as Promise<Verdict>);
  }

  /** Something new is being entered, which the last part's green does not answer. */
  dropYes(): void {
    if (this.#latest?.tone === 'good') this.#show(undefined);
  }

  /** The part that was scanned is not known, so the last one's form must not take its values. */
  cutOff(): void {
    this.atHand.set(undefined);
    this.#show(CUT_OFF);
  }

  /** Nothing is kept for later: the part would have moved on by then. */
  #ask(code: string, send: Send): Promise<Verdict | undefined> {
    if (link.value !== 'live') {
      this.atHand.set(undefined);
      this.#show(unanswered((words) => words.notSent(code)));
      return Promise.resolve(undefined);
    }
    this.#waiting++;
    this.#show(undefined);
    const deadline = AbortSignal.timeout(SCAN_DEADLINE_MS);
    const answered = this.#queue.then(async () => {
      this.#guardedUntilMs = 0;
      let verdict: Verdict | undefined;
      let own: Answer;
      try {
        verdict = await streamed(send, deadline);
        own = signOf(verdict);
      } catch (error) {
        const { status, message } = error as ApiError;
        own = unanswered((words) => (status ? message : words.noAnswer(code)));
        if (code !== this.atHand.value) this.atHand.set(undefined);
      }
      this.#waiting--;
      if (own.tone === 'bad') this.#guardedUntilMs = performance.now() + NO_GUARDED_MS;
      this.#show(own.tone === 'bad' ? own : this.#latest);
      return verdict;
    });
    this.#queue = answered;
    return answered;
  }

  #show(sign: Answer | undefined): void {
    this.#latest = sign;
    clearTimeout(this.#timer);
    // A refusal is shown even between two quick scans: the operator must not miss it.
    const held = this.#waiting > 0 && sign?.tone !== 'bad';
    const isEcho =
      sign?.tone === 'bad' &&
      performance.now() < this.#guardedUntilMs &&
      sign.text(en)[1] === this.sign.value?.text(en)[1];
    if (sign && !held && !isEcho) play(sign.tone);
    this.sign.set(held ? CHECKING : sign);
    if (sign)
      this.#timer = window.setTimeout(() => this.#show(undefined), sign.tone === 'bad' ? NO_SHOWN_MS : YES_SHOWN_MS);
  }
}

export function useScreen(station: Station): Screen {
  const screen = useMemo(() => new Screen(station), [station.id]);
  useEffect(() => screen.start(), [screen]);
  return screen;
}
