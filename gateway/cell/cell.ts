// All stations. Whatever a device says, by whichever way, comes through here.
import { isDeepStrictEqual } from 'node:util';
import type { StationConfig } from '../../config/station.js';
import type { Batch, Heard, Message } from '../../devices/message.js';
import { eventsIn } from '../../devices/plc-payload.js';
import { startDevices } from '../../devices/start.js';
import { ANONYMOUS } from '../../domain/stamp.js';
import { withWorkEnded } from '../../domain/stations/activity.js';
import type { StationInput } from '../../domain/stations/event.js';
import type { Judgement } from '../../domain/stations/judge.js';
import type { Verdict } from '../../domain/stations/verdict.js';
import { workplace } from '../../domain/stations/workplace.js';
import { timestamp } from '../base/clock.js';
import { newId } from '../base/ids.js';
import type { Grant } from '../base/roles.js';
import { StorageFailed } from '../store/writer.js';
import type { Act } from './act.js';
import type { Basics } from './basics.js';
import { armCert, armScrap, loadLot, signIn } from './controls.js';
import { handleEvent } from './events.js';
import { settle } from './identify.js';
import { Listening } from './listening.js';
import { recordRefusal, type Subject, verdictOf } from './record.js';
import { handleRequest, isStopped } from './requests.js';
import { rosterOf } from './roster.js';
import { handleScan } from './scans.js';
import { Station } from './station.js';
import { triggered } from './triggers.js';
import { Wiring } from './wiring.js';

const MAX_RAW_KEPT = 256;
const MAX_PROBLEM_KEPT = 500;
const FROM_DEVICE: Grant = {};

const clip = (text: string, length: number): string => text.slice(0, length).toWellFormed();

function subjectOf(input: StationInput): Subject {
  if (input.kind === 'serial') return { serialId: input.serial };
  if (input.kind === 'unreadable') return { eventId: input.eventId, asked: { raw: clip(input.raw, MAX_RAW_KEPT) } };
  if (input.kind !== 'event') return {};
  return { eventId: input.event.id, serialId: input.event.type === 'state' ? undefined : input.event.serial };
}

interface Answers {
  verdicts: Verdict[];
  /** False if the message must not be acknowledged. */
  stored: boolean;
}

export class Cell {
  readonly listening = new Listening();
  readonly #basics: Basics;
  readonly #stations = new Map<string, Station>();
  readonly #wiring = new Wiring(
    () => this.stations,
    (station) => this.#connect(station),
  );
  #setAside = new Map<string, string>();

  constructor(basics: Basics) {
    this.#basics = basics;
    this.#enrol(basics.config.stations);
  }

  get stations(): Station[] {
    return [...this.#stations.values()];
  }

  find(stationId: string): Station | undefined {
    return this.#stations.get(stationId);
  }

  /** Why a station that was added through the API is not at work, by its id. */
  get setAside(): ReadonlyMap<string, string> {
    return this.#setAside;
  }

  startDevices(): void {
    this.#wiring.start();
  }

  /** Takes a new list of the file's stations. The devices of a station whose settings are the same stay open. */
  async reconfigure(fromFile: readonly StationConfig[]): Promise<void> {
    const before = this.stations;
    this.#enrol(fromFile);
    await this.#rewire(before);
  }

  /** Inside a transaction: adds, changes or removes a station of the API's. The next event is judged by it. */
  change(id: string, config: StationConfig | undefined): void {
    const { writer } = this.#basics.store;
    const [station, setAside] = [this.#stations.get(id), this.#setAside];
    const was = station && { config: station.config, workplace: station.workplace };
    writer.onRollback(() => {
      this.#setAside = setAside;
      if (station) this.#stations.set(id, Object.assign(station, was));
      else this.#stations.delete(id);
    });
    this.#setAside = new Map([...setAside].filter(([other]) => other !== id));
    if (config) this.#put(config, 'api');
    else if (station?.source === 'api') this.#stations.delete(id);
    writer.afterCommit(() => {
      this.#rewire(station ? [station] : []).catch((err) =>
        this.#basics.log.error({ err }, `The devices of ${id} failed`),
      );
    });
  }

  async closeDevices(): Promise<void> {
    await Promise.all([this.listening.stop(), this.#wiring.close()]);
  }

  /** Resolves after the commit, and never rejects. Inputs of one `lane` keep their order. */
  submit(stationId: string, input: StationInput, caller: Grant, lane: unknown, number?: number): Promise<Verdict> {
    return this.#basics.store.writer
      .submit(() => this.handle(stationId, input, caller, number), lane)
      .catch((error: Error) => this.unstored(stationId, input, error));
  }

  /** As `submit`, for a message that holds any number of events. All of them are stored, with `alongside`, or none. */
  submitMessage(
    stationId: string,
    message: Message,
    caller: Grant,
    lane: unknown,
    alongside?: () => void,
  ): Promise<Answers> {
    const isBatch = message.kind === 'batch';
    const work = (): Answers => {
      alongside?.();
      const verdicts = isBatch
        ? this.handleBatch(stationId, message, caller)
        : [this.handle(stationId, message, caller)];
      return { verdicts, stored: true };
    };
    return this.#basics.store.writer.submit(work, lane).catch((error: Error) => ({
      verdicts: (isBatch ? eventsIn(message) : [message]).map((input) => this.unstored(stationId, input, error)),
      stored: false,
    }));
  }

  /** Inside a transaction. A sample gets a verdict only if it sets off its trigger. */
  handleBatch(stationId: string, { items }: Batch, caller: Grant): Verdict[] {
    return items.flatMap((item) => {
      if (item.kind !== 'sample') return this.handle(stationId, item, caller);
      const { inputs, state } = triggered(this.#basics.store, this.find(stationId)?.config, item);
      // Nobody asked, and a PLC could take its yes for a part's.
      if (state) this.handle(stationId, state, caller);
      return inputs.map((input) => this.handle(stationId, input, caller));
    });
  }

  /** Inside a transaction. The verdict is posted once that has committed. */
  handle(stationId: string, input: Heard, caller: Grant, number?: number): Verdict {
    const station = this.#stations.get(stationId);
    const userId = (input.kind === 'event' ? input.event.userId : undefined) ?? station?.userId ?? ANONYMOUS;
    const { store, clock } = this.#basics;
    const act: Act = {
      store,
      cell: this,
      now: timestamp(clock),
      clockTrusted: store.audit.clockTrusted,
      userId,
      stationId: station ? stationId : clip(stationId, MAX_RAW_KEPT),
      credential: caller.credential,
      newId,
    };
    const verdict = station
      ? handleRequest(station, act, input, number, () => this.#judge(station, act, input))
      : this.#unknownStation(stationId, act, input);
    store.writer.afterCommit(() => this.#announce(verdict));
    return verdict;
  }

  /** The verdict for an input that could not be stored. */
  unstored(stationId: string, input: StationInput, error: Error): Verdict {
    if (!(error instanceof StorageFailed)) this.#basics.log.error({ err: error, stationId }, 'An event failed');
    const message = `Nothing was recorded (${error.message}). Keep the part here and call a supervisor`;
    const verdict = verdictOf(stationId, { code: 'STORAGE_FAILED', message }, subjectOf(input));
    this.#announce(verdict);
    return verdict;
  }

  partLeft(stationId: string, serialId: string, act: Act): void {
    const station = this.#stations.get(stationId);
    if (!station) return;
    const { state: previous } = station.activity;
    station.setActivity(withWorkEnded(station.activity, serialId, act.now));
    const machineState = station.activity.state;
    if (machineState === previous) return;
    const metadata = { previous, reason: `${serialId} left` };
    act.store.audit.append({ action: 'station_state_changed', stationId, machineState, metadata }, act);
  }

  #enrol(fromFile: readonly StationConfig[]): void {
    const { store, log } = this.#basics;
    const { kept, setAside } = rosterOf(fromFile, store.keptStations);
    const wanted = new Set([...fromFile, ...kept].map(({ id }) => id));
    for (const id of this.#stations.keys()) if (!wanted.has(id)) this.#stations.delete(id);
    for (const config of fromFile) this.#put(config, 'file');
    for (const config of kept) this.#put(config, 'api');
    this.#setAside = setAside;
    for (const [id, why] of setAside) log.warn(`Station ${id}, which was added through the API, is set aside: ${why}`);
  }

  #put(config: StationConfig, source: Station['source']): void {
    const station = this.#stations.get(config.id) ?? new Station(config, this.#basics);
    // The order of keys matters to a PLC's reply.
    const isSame =
      isDeepStrictEqual(station.config, config) &&
      JSON.stringify(station.config.plc?.reply) === JSON.stringify(config.plc?.reply);
    if (!isSame) Object.assign(station, { config, workplace: workplace(config) });
    this.#stations.set(config.id, Object.assign(station, { source }));
  }

  /** `before` are stations that may have gone. A closing device may still post a state, so theirs is withdrawn last. */
  async #rewire(before: Station[]): Promise<void> {
    await this.#wiring.follow(() => this.listening.stop());
    for (const { id } of before) if (!this.#stations.has(id)) this.#basics.board.post('state', id, undefined);
  }

  #connect(station: Station): void {
    station.devices = startDevices(station.config, {
      submit: (input, number) => this.submit(station.id, input, FROM_DEVICE, station, number),
      isStopped: (serialId) => isStopped(this.#basics, serialId),
      dataDir: this.#basics.config.gateway.dataDir,
      submitBatch: async (batch) => (await this.submitMessage(station.id, batch, FROM_DEVICE, station)).verdicts,
      healthChanged: () => station.postState(),
      log: this.#basics.log.child({ station: station.id }),
    });
    station.postState();
  }

  #judge(station: Station, act: Act, heard: Heard): Verdict {
    const [input, refusal] = settle(act, station.config, heard);
    if (refusal) return refused(station.id, act, refusal, input);
    switch (input.kind) {
      case 'event':
        return handleEvent(station, act, input.event, heard.firing);
      case 'serial':
        return handleScan(station, act, input);
      case 'user':
        return signIn(station, act, input.userId, this.#basics.config.shifts);
      case 'lot':
        return loadLot(station, act, input);
      case 'cert':
        return armCert(station, act, input.certId);
      case 'scrap':
        return armScrap(station, act, input.reason);
      case 'unreadable':
        return refused(station.id, act, { code: input.code, message: clip(input.problem, MAX_PROBLEM_KEPT) }, input);
    }
  }

  #unknownStation(stationId: string, act: Act, input: StationInput): Verdict {
    const message = `There is no station ${act.stationId}. Add it on the Stations page, or in the gateway's configuration`;
    return refused(stationId, act, { code: 'UNKNOWN_STATION', message }, input);
  }

  #announce(verdict: Verdict): void {
    const station = this.#stations.get(verdict.station);
    if (station) {
      const counted = verdict.repeat ? 'repeat' : verdict.code;
      station.counts[counted] = (station.counts[counted] ?? 0) + 1;
      station.last = { verdict, atMs: this.#basics.clock.nowMs() };
    }
    this.#basics.board.post('verdict', verdict.station, verdict);
  }
}

function refused(stationId: string, act: Act, judgement: Judgement, input: StationInput): Verdict {
  const subject = subjectOf(input);
  const stored = subject.serialId === undefined ? undefined : act.store.serials.find(subject.serialId);
  return verdictOf(stationId, judgement, subject, recordRefusal(act, judgement, { ...subject, stored }));
}
