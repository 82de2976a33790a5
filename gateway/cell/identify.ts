// Which stored serial a barcode names.
import type { StationConfig } from '../../config/station.js';
import type { Heard, Scan } from '../../devices/message.js';
import { readBarcode } from '../../devices/scan.js';
import { showText } from '../../devices/text.js';
import { MAX_SERIAL_LENGTH } from '../../domain/fields.js';
import { lotRead } from '../../domain/stations/barcodes.js';
import type { StationEvent, StationInput } from '../../domain/stations/event.js';
import type { Judgement } from '../../domain/stations/judge.js';
import { otherProduct } from '../../domain/stations/label.js';
import { jobOf } from '../../domain/tracking/view.js';
import type { StoredSerial } from '../store/serial-rows.js';
import type { Store } from '../store/store.js';
import type { Act } from './act.js';
import { storeChange } from './changes.js';

export type { Scan };

type PartEvent = Exclude<StationEvent, { type: 'state' }>;

export function identify({ serials }: Store, { serial, label }: Scan): StoredSerial | undefined {
  const qualified = label?.qualifiedIds?.find((id) => serials.exists(id));
  return serials.find(qualified ?? serial);
}

/** The part once the lot on its label is recorded. */
export function withLot(act: Act, stored: StoredSerial, lot: string): StoredSerial {
  const change = lotRead(act.store.partOf(stored.serial), lot, act);
  if (!change) return stored;
  storeChange(act, stored, change);
  return act.store.serials.get(stored.serial.id);
}

const isKnown = ({ serials, carriers }: Store, id: string): boolean =>
  (serials.find(id) ?? carriers.find(id)) !== undefined;

/** The id that an event's serial field stands for: its exact text, or else what that says as a barcode, whose lot is kept. */
function idIn(act: Act, station: StationConfig, text: string): string | Judgement {
  const { store } = act;
  const exact = text.trim();
  if (isKnown(store, exact)) return exact;
  const read = readBarcode(text, station.barcodes);
  if (read?.plain && isKnown(store, read.plain.serial)) return read.plain.serial;
  if (read?.kind === 'serial') {
    const found = identify(store, read);
    if (!found) return read.serial;
    const mismatch = read.label && otherProduct(found.serial, jobOf(store.partOf(found.serial)), read.label);
    if (!mismatch && read.label?.lot) withLot(act, found, read.label.lot);
    return mismatch ?? found.serial.id;
  }
  const tooLong = exact.length > MAX_SERIAL_LENGTH;
  if (read?.kind === 'unreadable' && (read.code === 'NO_READ' || tooLong || /^[\][]|\p{Cc}/u.test(exact))) {
    return { code: read.code, message: read.problem };
  }
  return tooLong ? { code: 'BAD_EVENT', message: `"${showText(exact, 40)}" is no serial` } : exact;
}

/** A label that is no part's stays as it came, and is then an unknown serial. */
function withLabelsRead(act: Act, station: StationConfig, event: PartEvent): PartEvent {
  const { components, results } = event as Extract<PartEvent, { type: 'complete' }>;
  if (!components && !results) return event;
  const idOf = (text: string): string => {
    const id = idIn(act, station, text);
    return typeof id === 'string' ? id : text;
  };
  // Where two labels name one part, its failure comes last and so stands.
  const named = Object.entries(results ?? {}).sort(([, a], [, b]) => Number(a === 'fail') - Number(b === 'fail'));
  return {
    ...event,
    ...(components && { components: components.map((one) => ('serial' in one ? { serial: idOf(one.serial) } : one)) }),
    ...(results && { results: Object.fromEntries(named.map(([text, result]) => [idOf(text), result])) }),
  };
}

/** The input with what only the store can tell settled, and the refusal if its label is no part's. */
export function settle(act: Act, station: StationConfig, heard: Heard): [StationInput, Judgement?] {
  if (heard.plain && isKnown(act.store, heard.plain.serial)) return [heard.plain];
  if (heard.kind === 'lot' && /^\d{14}$/.test(heard.partNumber))
    return [{ kind: 'lot', lot: heard.lot, partNumber: act.store.partNumberOf(heard.partNumber) ?? heard.partNumber }];
  if (heard.kind !== 'event' || heard.event.type === 'state') return [heard];
  const serial = idIn(act, station, heard.event.serial);
  if (typeof serial !== 'string') {
    const { id: eventId, serial: text } = heard.event;
    return [{ kind: 'unreadable', code: 'BAD_EVENT', problem: serial.message, raw: showText(text), eventId }, serial];
  }
  const event = withLabelsRead(act, station, serial === heard.event.serial ? heard.event : { ...heard.event, serial });
  return [event === heard.event ? heard : { kind: 'event', event }];
}
