// An event from a PLC or a program.
import { canonicalJson } from '../../domain/audit/canonical.js';
import { withState } from '../../domain/stations/activity.js';
import type { StationEvent } from '../../domain/stations/event.js';
import { judgeWork, unknownSerial, type Work } from '../../domain/stations/judge.js';
import type { Verdict } from '../../domain/stations/verdict.js';
import { fingerprintOf, type Repeats } from '../store/repeats.js';
import type { Act } from './act.js';
import { record, verdictOf } from './record.js';
import type { Station } from './station.js';

type StateEvent = Extract<StationEvent, { type: 'state' }>;

function recordState(station: Station, act: Act, { id: eventId, state, reason }: StateEvent): Verdict {
  const metadata = { previous: station.activity.state, reason, eventId };
  const seq = act.store.audit.append({ action: 'station_state_changed', machineState: state, metadata }, act);
  station.setActivity(withState(station.activity, state, act.now, reason));
  const message = `${station.id} is now in state ${state}${reason ? ` (${reason})` : ''}`;
  return verdictOf(station.id, { code: 'RECORDED', message }, { eventId }, seq);
}

function workOn(station: Station, act: Act, event: Exclude<StationEvent, StateEvent>): Verdict {
  const { store } = act;
  const { type, id: eventId, serial: serialId, result } = event;
  const { measurements, reason } = event.type === 'complete' ? event : { measurements: undefined, reason: undefined };
  const work: Work = { type, result, reason, details: measurements && { measurements } };
  const stored = store.serials.find(serialId);
  const judgement = stored
    ? judgeWork(station.workplace, store.partOf(stored.serial), work, act)
    : unknownSerial(serialId);
  return record(station, act, judgement, { eventId, serialId, stored, asked: { type, result, measurements } });
}

/** Stored fingerprints are made from this, so its form is part of the database's format. */
function contentOf(event: StationEvent): string {
  if (event.type !== 'complete') return canonicalJson(event);
  const { id, serial, result, reason, userId, measurements } = event;
  return JSON.stringify([id, serial, result, reason, userId, measurements && canonicalJson(measurements)]);
}

/** The same id with other content is a new event: PLC counters restart. */
export function handleEvent(station: Station, act: Act, event: StationEvent, repeats: Repeats): Verdict {
  const fingerprint = event.id === undefined || event.type === 'check' ? undefined : fingerprintOf(contentOf(event));
  const known = fingerprint === undefined ? undefined : repeats.find('event', station.id, fingerprint);
  if (known && known.verdict.eventId === event.id) return { ...known.verdict, repeat: true };

  const verdict = event.type === 'state' ? recordState(station, act, event) : workOn(station, act, event);
  const changed = verdict.ok || verdict.code === 'FAILED';
  if (fingerprint !== undefined && changed) repeats.keep(fingerprint, { verdict, scannedMs: null });
  return verdict;
}
