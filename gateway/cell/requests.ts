// A barcode that a PLC passes on under a request number. It is applied once, as an event with an id is.
import type { StationInput } from '../../domain/stations/event.js';
import type { Verdict } from '../../domain/stations/verdict.js';
import { fingerprintOf, type Repeats } from '../store/repeats.js';
import type { Store } from '../store/store.js';
import type { Station } from './station.js';

export function isStopped(store: Store, serialId: string): boolean {
  const serial = store.serials.find(serialId)?.serial;
  return serial?.holds !== undefined || serial?.status === 'scrapped';
}

/** Counters restart, so the same badge may come under the same number on another day. That one is no repeat. */
function stillStands(station: Station, store: Store, input: StationInput, { ok, code, serial }: Verdict): boolean {
  if (input.kind === 'user') return station.activity.userId === input.userId;
  if (input.kind === 'cert') return station.armed?.certId === input.certId;
  if (input.kind === 'scrap') return station.armed?.scrapReason === input.reason;
  return serial !== undefined && (!ok || code === 'SCRAPPED' || !isStopped(store, serial));
}

export function handleRequest(
  station: Station,
  store: Store,
  repeats: Repeats,
  { input, number }: { input: StationInput; number?: number },
  judge: () => Verdict,
): Verdict {
  if (number === undefined || input.kind === 'event' || input.kind === 'unreadable') return judge();
  const fingerprint = fingerprintOf(JSON.stringify(['barcode', number, input]));
  const known = repeats.find('event', station.id, fingerprint)?.verdict;
  if (known && stillStands(station, store, input, known)) return { ...known, repeat: true };
  const verdict = { ...judge(), eventId: number };
  const changed = verdict.ok ? verdict.code !== 'READY' : verdict.code === 'FAILED';
  if (changed) repeats.keep(fingerprint, { verdict, scannedMs: null });
  return verdict;
}
