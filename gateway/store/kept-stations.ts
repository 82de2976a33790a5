import { Documents } from './documents.js';
import type { Meta } from './meta.js';
import type { Ground } from './table.js';

/** A station as the configuration takes it. */
export type StationSettings = Record<string, unknown> & { opcua?: Record<string, unknown> };

export interface KeptStation {
  id: string;
  /** JSON text, since a PLC may depend on the order of the keys in its `reply`. It holds no password. */
  settings: string;
  hasPassword?: true;
}

/** The stations that were made through the API. A password stays out of the records, and so out of the audit log. */
export class KeptStations extends Documents<KeptStation> {
  readonly #meta: Meta;

  constructor(ground: Ground, meta: Meta) {
    super(ground, { table: 'kept_stations', kind: 'Station' });
    this.#meta = meta;
  }

  all(): KeptStation[] {
    return this.rows(0, Number.MAX_SAFE_INTEGER).map(({ record }) => record);
  }

  /** Gives the settings as they are on record. */
  keep(id: string, whole: StationSettings): StationSettings {
    const { password, ...opcua } = whole.opcua ?? {};
    const settings = whole.opcua ? { ...whole, opcua } : whole;
    this.#meta.set(`station-password:${id}`, typeof password === 'string' ? password : '');
    this.put({ id, settings: JSON.stringify(settings), hasPassword: password ? true : undefined });
    return settings;
  }

  override delete(id: string): void {
    this.#meta.set(`station-password:${id}`, '');
    super.delete(id);
  }

  /** Undefined also where it was lost, as in a database that was rebuilt from the log. */
  passwordOf({ id, hasPassword }: KeptStation): string | undefined {
    return (hasPassword && this.#meta.text(`station-password:${id}`)) || undefined;
  }
}
