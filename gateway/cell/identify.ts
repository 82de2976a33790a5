// Which stored serial a barcode names.
import type { StationConfig } from '../../config/station.js';
import type { Heard, Scan } from '../../devices/message.js';
import { readBarcode } from '../../devices/scan.js';
import { showText } from '../../devices/text.js';
import { MAX_SERIAL_LENGTH } from '../../domain/fields.js';
import type { StationInput } from '../../domain/stations/event.js';
import type { Judgement } from '../../domain/stations/judge.js';
import { otherProduct } from '../../domain/stations/label.js';
import { jobOf } from '../../domain/tracking/view.js';
import type { StoredSerial } from '../store/serial-rows.js';
import type { Store } from '../store/store.js';

export type { Scan };

export function identify({ serials }: Store, { serial, label }: Scan): StoredSerial | undefined {
  const qualified = label?.qualifiedIds?.find((id) => serials.exists(id));
  return serials.find(qualified ?? serial);
}

const isKnown = ({ serials, carriers }: Store, id: string): boolean =>
  serials.exists(id) || carriers.find(id) !== undefined;

/** The id that an event's serial field stands for: its exact text, or else what that says as a barcode. */
function idIn(store: Store, station: StationConfig, text: string): string | Judgement {
  const exact = text.trim();
  if (isKnown(store, exact)) return exact;
  const read = readBarcode(text, station.barcodes);
  if (read?.plain && isKnown(store, read.plain.serial)) return read.plain.serial;
  if (read?.kind === 'serial') {
    const found = identify(store, read)?.serial;
    return (
      (found && read.label && otherProduct(found, jobOf(store.partOf(found)), read.label)) ?? found?.id ?? read.serial
    );
  }
  const tooLong = exact.length > MAX_SERIAL_LENGTH;
  if (read?.kind === 'unreadable' && (read.code === 'NO_READ' || tooLong || /^[\][]|\p{Cc}/u.test(exact))) {
    return { code: read.code, message: read.problem };
  }
  return tooLong ? { code: 'BAD_EVENT', message: `"${showText(exact, 40)}" is no serial` } : exact;
}

/** The input with what only the store can tell settled, and the refusal if its label is no part's. */
export function settle(store: Store, station: StationConfig, heard: Heard): [StationInput, Judgement?] {
  if (heard.plain && isKnown(store, heard.plain.serial)) return [heard.plain];
  if (heard.kind !== 'event' || heard.event.type === 'state') return [heard];
  const { event } = heard;
  const serial = idIn(store, station, event.serial);
  if (typeof serial !== 'string') {
    const raw = showText(event.serial);
    return [{ kind: 'unreadable', code: 'BAD_EVENT', problem: serial.message, raw, eventId: event.id }, serial];
  }
  return [serial === event.serial ? heard : { kind: 'event', event: { ...event, serial } }];
}
