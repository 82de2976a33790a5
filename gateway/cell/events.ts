// An event from a PLC or a program.
import type { Firing } from '../../devices/message.js';
import { canonicalJson } from '../../domain/audit/canonical.js';
import { withState } from '../../domain/stations/activity.js';
import type { StationEvent } from '../../domain/stations/event.js';
import { type Judgement, judgeWork, unknownSerial, type Work } from '../../domain/stations/judge.js';
import type { Answer } from '../../domain/stations/repeat.js';
import type { Verdict } from '../../domain/stations/verdict.js';
import type { Part } from '../../domain/tracking/serial.js';
import { isFailed } from '../../domain/tracking/together.js';
import { fingerprintOf } from '../store/repeats.js';
import type { Act } from './act.js';
import { workOnCarrier } from './carriers.js';
import { record, verdictOf } from './record.js';
import { failedIn, holdsAfter, repeated } from './repeats.js';
import type { Station } from './station.js';

type StateEvent = Extract<StationEvent, { type: 'state' }>;

function recordState(station: Station, act: Act, { id: eventId, state, reason }: StateEvent): Verdict {
  const metadata = { previous: station.activity.state, reason, eventId };
  const seq = act.store.audit.append({ action: 'station_state_changed', machineState: state, metadata }, act);
  station.setActivity(withState(station.activity, state, act.now, reason));
  const message = `${station.id} is now in state ${state}${reason ? ` (${reason})` : ''}`;
  return verdictOf(station.id, { code: 'RECORDED', message }, { eventId }, seq);
}

/** The fields of all events about a part. */
type PartEvent = Omit<Extract<StationEvent, { type: 'complete' }>, 'type'> & Pick<Work, 'type' | 'shipment'>;

/** `failedBefore` is for an event that comes again after its failures were dealt with. Only they count again. */
function workOn(station: Station, act: Act, event: PartEvent, failedBefore?: string[]): Answer {
  const { store } = act;
  const { type, id: eventId, serial: serialId, measurements, reason, shipment, at, results } = event;
  const stored = store.serials.find(serialId);
  const carrier = stored ? undefined : store.carriers.find(serialId);
  const details = (at ?? carrier) === undefined ? undefined : { at, carrierId: carrier?.id };
  const { site } = station;
  const serialIds = failedBefore ?? carrier?.serialIds ?? [serialId];
  const isShared = !stored && event.components?.some((component) => 'serial' in component);
  const components = isShared ? event.components?.filter((component) => 'lot' in component) : event.components;
  const judge = (part: Part): Judgement => {
    const { id } = part.serial;
    const failed = failedBefore !== undefined || event.result === 'fail' || results?.[id] === 'fail';
    const result = failed ? 'fail' : event.result;
    const work = { type, result, reason, measurements, components, shipment, details, station: site };
    const judgement = judgeWork(part, work, act);
    if (!isShared || isFailed(judgement.change)) return judgement;
    const message = `A component with a serial goes into one part, and ${serialId} is a carrier`;
    return { code: 'WRONG_COMPONENT', message };
  };
  const subject = { eventId, serialId, stored, asked: { type, result: event.result, measurements, at, results } };

  const strays = results && !failedBefore ? Object.keys(results).filter((id) => !serialIds.includes(id)) : [];
  if (carrier || strays.length > 0 || (failedBefore && !stored)) {
    const verdict = workOnCarrier(station, act, { id: serialId, serialIds }, judge, subject, strays);
    return { verdict, holdIds: verdict.failed && holdsAfter(act, verdict.failed) };
  }
  const judgement = stored ? judge(store.partOf(stored.serial)) : unknownSerial(serialId);
  const verdict = record(station, act, judgement, subject);
  return {
    verdict,
    stepId: judgement.stepId,
    holdIds: isFailed(judgement.change) ? holdsAfter(act, [serialId]) : undefined,
  };
}

/** Stored fingerprints are made from this, so its form is part of the database's format. A resend may have a new `at`. */
function contentOf(event: StationEvent): string {
  if (event.type !== 'complete') return canonicalJson({ ...event, at: undefined });
  const { id, serial, result, reason, userId, measurements, components, results } = event;
  const content = [id, serial, result, reason, userId, measurements && canonicalJson(measurements)];
  return JSON.stringify((components ?? results) ? [...content, canonicalJson({ components, results })] : content);
}

/**
 * A trigger's memory is not in the log, so after a recovery an open request is known only by its verdict. Its
 * measurements may have drifted meanwhile.
 */
function fingerprintFor(event: StationEvent, firing: Firing | undefined): number | undefined {
  if (event.type === 'check') return undefined;
  if (event.id !== undefined) return fingerprintOf(contentOf(event));
  if (!firing || event.type === 'state') return undefined;
  return fingerprintOf(JSON.stringify(['trigger', firing.key, event.type, event.serial, event.result]));
}

/** The same id with other content is a new event: PLC counters restart. */
export function handleEvent(station: Station, act: Act, event: StationEvent, firing?: Firing): Verdict {
  const { repeats } = act.store;
  const fingerprint = fingerprintFor(event, firing);
  const mayRepeat = fingerprint !== undefined && (event.id !== undefined || firing?.isFirstHeard);
  const found = mayRepeat ? repeats.find('event', station.id, fingerprint) : undefined;
  const known = found?.verdict.eventId === event.id ? found : undefined;
  const again = known && repeated(station, act, known);
  if (again) return again;

  const answer: Answer =
    event.type === 'state'
      ? { verdict: recordState(station, act, event) }
      : workOn(station, act, event, known && failedIn(known));
  const { verdict, holdIds } = answer;
  if (fingerprint !== undefined && verdict.seq !== undefined && (verdict.ok || holdIds))
    repeats.keep(fingerprint, answer);
  return verdict;
}
