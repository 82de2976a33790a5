// Which stations a gateway has: the file's, and those that were made through the API.
import { clashesAmong } from '../../config/device-clashes.js';
import { parseStation } from '../../config/load.js';
import type { StationConfig } from '../../config/station.js';
import type { KeptStation, KeptStations, StationSettings } from '../store/kept-stations.js';

export interface Roster {
  kept: StationConfig[];
  /** Why a kept station is not at work, by its id. */
  setAside: Map<string, string>;
}

function configOf(station: KeptStation, stations: KeptStations): StationConfig {
  const settings = JSON.parse(station.settings) as StationSettings;
  if (!station.hasPassword) return parseStation(settings);
  const password = stations.passwordOf(station);
  if (password === undefined) throw new Error('opcua.password is not in the audit trail, and must be given again');
  return parseStation({ ...settings, opcua: { ...settings.opcua, password } });
}

/** The file wins wherever the two meet, and no kept station can stop a start. */
export function rosterOf(fromFile: readonly StationConfig[], stations: KeptStations): Roster {
  const setAside = new Map<string, string>();
  const usable = stations.all().flatMap((station) => {
    try {
      if (!fromFile.some(({ id }) => id === station.id)) return configOf(station, stations);
      setAside.set(station.id, 'the configuration file has a station of that id');
    } catch (error) {
      setAside.set(station.id, (error as Error).message);
    }
    return [];
  });
  const clashes = usable.length > 0 ? clashesAmong([...fromFile, ...usable]) : [];
  for (const { id, problem } of clashes) if (usable.some((kept) => kept.id === id)) setAside.set(id, problem);
  return { kept: usable.filter(({ id }) => !setAside.has(id)), setAside };
}
