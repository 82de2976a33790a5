import type { StationConfig } from '../../config/station.js';
import { rosterOf } from '../cell/roster.js';
import { Store } from '../store/store.js';

/** The stations that were added through the API. None where the database is absent, or is not this user's to read. */
export function keptStations(dataDir: string, fromFile: readonly StationConfig[] = []): StationConfig[] {
  let store: Store | undefined;
  try {
    store = Store.openSnapshot(dataDir);
    return rosterOf(fromFile, store.keptStations).kept;
  } catch {
    return [];
  } finally {
    store?.close();
  }
}
