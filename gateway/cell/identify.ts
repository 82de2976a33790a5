// Which stored serial a barcode names.
import type { StationInput } from '../../domain/stations/event.js';
import type { StoredSerial } from '../store/serial-rows.js';
import type { Store } from '../store/store.js';

export type Scan = Extract<StationInput, { kind: 'serial' }>;

export function identify({ serials }: Store, { serial, label }: Scan): StoredSerial | undefined {
  const qualified = label?.qualifiedIds?.find((id) => serials.exists(id));
  return serials.find(qualified ?? serial);
}
