// The request-number handshake, for every protocol. Whether a request is open is read from the PLC (its number differs
// from the echo), and whether it was already applied is known to the store. So no verdict is remembered here, and
// nothing needs to survive a restart.
import { setTimeout as sleep } from 'node:timers/promises';
import { isDeepStrictEqual } from 'node:util';
import type { HandshakeConfig } from '../../config/handshake.js';
import type { StationConfig } from '../../config/station.js';
import type { StationInput } from '../../domain/stations/event.js';
import { VERDICT_NUMBERS, type VerdictCode } from '../../domain/stations/verdict.js';
import type { Device, StationLink } from '../device.js';
import { type Session, supervise } from '../supervisor.js';
import { withDeadline } from './connection.js';
import { type Asked, Doubt, PlcRefusal, type PolledPlc, type Port, type Values, type Written } from './port.js';
import { doubtAbout, identify, inputOf, meaningOf } from './request.js';

/** Every so many polls are thorough: they read all values even where that is dear, and ask whether a yes still holds. */
const THOROUGH_EVERY = 5;
const RETRY_REFUSED_MS = 1000;
/** How long a poll gets to finish when the device closes. */
const LAST_POLL_MS = 1000;
const NO_VERDICT = { code: 0, ok: 0 } as const;
const COUNTER_TOPS = [7, 8, 15, 16, 31, 32].map((bits) => 2 ** bits - 1);

/** Whether a counter of any width came straight from `last`. It passes over 0, which is "no request". */
const follows = (number: number, last: number): boolean =>
  number === (last + 1 || 1) || (COUNTER_TOPS.includes(last) && (number === 1 || number === -last - 1));

function serialOf(input: StationInput): string | undefined {
  if (input.kind === 'event') return 'serial' in input.event ? input.event.serial : undefined;
  return input.kind === 'serial' ? input.serial : undefined;
}

const scanType = (code: VerdictCode): string => (code === 'STARTED' ? 'start' : 'complete');

type Purpose = 'verdict' | 'heartbeat';

/** Spreads the thorough polls of the stations on one PLC. */
let started = 0;

class Handshake {
  readonly #config: HandshakeConfig;
  readonly #station: StationConfig;
  readonly #port: Port;
  readonly #link: StationLink;
  #polls = started++;
  /** The request number, while it needs nothing from us. */
  #settled?: number;
  /** The request that the verdict in the PLC belongs to, and its part. */
  #answered?: { request: string; serial?: string };
  #lastNumber?: number;
  #doubt?: Doubt;
  readonly #refused = new Map<Purpose, { reason: string; at: number }>();
  #reportedState?: unknown;
  #plcBeat?: { value: unknown; changedAt?: number };
  #beatAt = Number.NEGATIVE_INFINITY;

  constructor(config: HandshakeConfig, station: StationConfig, port: Port, link: StationLink) {
    this.#config = config;
    this.#station = station;
    this.#port = port;
    this.#link = link;
  }

  async poll(session: Session): Promise<void> {
    const thorough = this.#polls++ % THOROUGH_EVERY === 0;
    const settled = this.#settled;
    this.#settled = undefined;
    if (!thorough && settled !== undefined && (await this.#port.readRequestNumber?.()) === settled) {
      this.#settled = settled;
      return;
    }
    const values = await this.#port.read();
    session.heard();
    const isOpen = values.request !== 0 && values.request !== values.echo;
    this.#doubt = isOpen ? doubtAbout(values, this.#config) : undefined;
    const done = isOpen ? await this.#answer(values, session) : await this.#withdrawStaleVerdict(values, thorough);
    await this.#reportState(values, session);
    await this.#beat(values);
    const fault = this.#fault(values);
    if (fault) session.down(fault, this.#refused.size > 0);
    else session.up();
    if (done) this.#settled = values.request;
  }

  /** True once the echo is written. */
  async #answer(first: Values, session: Session): Promise<boolean> {
    // Until a PLC that refused a verdict takes writes again, asking the station would only fill its log.
    if (this.#refused.has('verdict') && !(await this.#write('verdict', { echo: 0, ...NO_VERDICT }))) return false;
    const input = this.#doubt ? undefined : await this.#steadyInput(first, session);
    if (!input) {
      if (first.code !== 0 || first.ok !== 0) await this.#write('verdict', NO_VERDICT);
      return false;
    }
    this.#noteNumber(first.request, session);
    const verdict = await this.#link.submit(input, first.request);
    // A start makes a station work and a complete may leave it idle, but the PLC's state has the last word.
    const saysWorking = meaningOf(first.state, this.#config.states, first)?.state === 'working';
    const did = input.kind === 'serial' ? scanType(verdict.code) : input.kind === 'event' && input.event.type;
    if (did === (saysWorking ? 'complete' : 'start')) this.#reportedState = undefined;
    // A PLC that restarted meanwhile may be asking about another part under the same number.
    const request = identify(first, this.#config);
    if (identify(await this.#readAsked(), this.#config) !== request) return false;
    this.#answered = { request, serial: verdict.serial };
    const written = { code: verdict.codeNumber, ok: Number(verdict.ok) };
    return this.#write('verdict', written, { echo: first.request });
  }

  /** A PLC may serve a read in the middle of its cycle, so only what two reads agree on is acted on. */
  async #steadyInput(first: Asked, session: Session): Promise<StationInput | undefined> {
    const second = await this.#readAsked();
    const input = inputOf(second, this.#config, this.#station);
    const same = identify(first, this.#config) === identify(second, this.#config);
    if (same && isDeepStrictEqual(input, inputOf(first, this.#config, this.#station))) return input;
    session.warn(
      'A request changed before it was answered. The PLC must hold its data and measurements until the echo',
    );
    return undefined;
  }

  #readAsked(): Promise<Asked> {
    return this.#port.readAsked?.() ?? this.#port.read();
  }

  #noteNumber(number: number, session: Session): void {
    const from = this.#lastNumber;
    if (from !== undefined && number !== from && !follows(number, from)) {
      session.warn('The request number jumped: the PLC restarted, or did not wait for an echo', { from, to: number });
    }
    this.#lastNumber = number;
  }

  /**
   * New data under an echoed number is most often the next request, half written, so it is never acted on. But it may
   * be a restarted PLC that kept its values, and that one must not find the last part's yes, nor a yes for a part that
   * has been stopped since.
   */
  async #withdrawStaleVerdict(values: Values, thorough: boolean): Promise<boolean> {
    const hasVerdict = values.code !== 0 || values.ok !== 0;
    if (values.request === 0 && (hasVerdict || values.echo !== 0 || this.#refused.has('verdict'))) {
      return this.#write('verdict', { echo: 0, ...NO_VERDICT });
    }
    if (!hasVerdict) return this.#refused.has('verdict') ? this.#write('verdict', NO_VERDICT) : true;
    const request = identify(values, this.#config);
    this.#answered ??= { request, serial: serialOf(inputOf(values, this.#config, this.#station)) };
    const { serial } = this.#answered;
    const letsPartGoOn = values.ok !== 0 && values.code !== VERDICT_NUMBERS.SCRAPPED;
    const overtaken = thorough && letsPartGoOn && serial !== undefined && this.#link.isStopped(serial);
    const stale = overtaken || request !== this.#answered.request;
    return stale || this.#refused.has('verdict') ? this.#write('verdict', NO_VERDICT) : true;
  }

  /** Writes one after the other. A refusal is kept as the device's fault, and the other work goes on. */
  async #write(purpose: Purpose, ...writes: Written[]): Promise<boolean> {
    const before = this.#refused.get(purpose);
    if (before && performance.now() - before.at < RETRY_REFUSED_MS) return false;
    try {
      for (const values of writes) await this.#port.write(values);
    } catch (error) {
      if (!(error instanceof PlcRefusal)) throw error;
      this.#refused.set(purpose, { reason: before?.reason ?? error.message, at: performance.now() });
      return false;
    }
    this.#refused.delete(purpose);
    return true;
  }

  async #reportState(values: Values, session: Session): Promise<void> {
    const value = values.state;
    if (value === undefined || value === this.#reportedState) return;
    if (value instanceof Doubt) return session.warn(value.reason);
    const meaning = meaningOf(value, this.#config.states, values);
    if (meaning) {
      const { code } = await this.#link.submit({ kind: 'event', event: { type: 'state', ...meaning } });
      if (code === 'STORAGE_FAILED') return;
    } else if (value) {
      session.warn('The PLC reports a state that is not in states', { value });
    }
    this.#reportedState = value;
  }

  async #beat({ gatewayHeartbeat: last }: Values): Promise<void> {
    if (last === undefined || performance.now() - this.#beatAt < this.#config.heartbeatMs) return;
    await this.#write('heartbeat', { gatewayHeartbeat: (Math.max(last, 0) % 0xffff) + 1 });
    this.#beatAt = performance.now();
  }

  #fault(values: Values): string | undefined {
    const stopped = this.#plcHasStopped(values)
      ? "The PLC's heartbeat has stopped. Is its program running?"
      : undefined;
    const [refused] = this.#refused.values();
    return refused?.reason ?? this.#doubt?.reason ?? stopped;
  }

  /** A PLC's heartbeat is watched from the first time that it changes. */
  #plcHasStopped({ heartbeat: value }: Values): boolean {
    if (typeof value !== 'object') {
      this.#plcBeat ??= { value };
      if (value !== this.#plcBeat.value) this.#plcBeat = { value, changedAt: performance.now() };
    }
    const changedAt = this.#plcBeat?.changedAt;
    return changedAt !== undefined && performance.now() - changedAt > this.#config.plcHeartbeatTimeoutMs;
  }
}

export function startHandshake(plc: PolledPlc, station: StationConfig, link: StationLink): Device {
  const { kind, address, config } = plc;
  const port = plc.open();
  const handshake = new Handshake(config, station, port, link);
  const device = supervise({ kind, address }, link, async (session) => {
    while (!session.signal.aborted) {
      await handshake.poll(session);
      // All stations wake on the same beat, so that those on one PLC are read in one call. A timer may fire a little early.
      const untilBeat = config.pollMs - ((performance.now() + 1) % config.pollMs) + 1;
      await sleep(untilBeat, undefined, { signal: session.signal });
    }
  });
  async function close(): Promise<void> {
    const stopped = device.close();
    await withDeadline(stopped, LAST_POLL_MS).catch(() => undefined);
    await port.close();
    await stopped;
  }
  let closing: Promise<void> | undefined;
  return { health: device.health, close: () => (closing ??= close()) };
}
