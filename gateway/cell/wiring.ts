// Keeps the stations' devices in step with their settings.
import type { StationConfig } from '../../config/station.js';
import type { Station } from './station.js';

export class Wiring {
  readonly #stations: () => Station[];
  readonly #connect: (station: Station) => void;
  /** The settings under which each station's devices were started. */
  readonly #wired = new Map<Station, StationConfig>();
  #changing: Promise<unknown> = Promise.resolve();
  #isClosed = false;

  constructor(stations: () => Station[], connect: (station: Station) => void) {
    this.#stations = stations;
    this.#connect = connect;
  }

  start(): void {
    for (const station of this.#isClosed ? [] : this.#stations()) {
      if (this.#wired.has(station)) continue;
      this.#wired.set(station, station.config);
      this.#connect(station);
    }
  }

  /** A port may go from one station to another, so all that is outdated closes first, as does what `letGo` holds. */
  follow(letGo: () => Promise<void>): Promise<void> {
    const changed = this.#changing.then(async () => {
      await letGo();
      for (let old = this.#outdated(); old.length > 0; old = this.#outdated()) await this.#disconnect(old);
      this.start();
    });
    this.#changing = changed.catch(() => {});
    return changed;
  }

  async close(): Promise<void> {
    this.#isClosed = true;
    await Promise.all([this.#changing, this.#disconnect([...this.#wired.keys()])]);
  }

  #outdated(): Station[] {
    const present = new Set(this.#stations());
    return [...this.#wired].flatMap(([station, config]) =>
      present.has(station) && station.config === config ? [] : station,
    );
  }

  async #disconnect(stations: Station[]): Promise<void> {
    await Promise.all(stations.map((station) => station.closeDevices()));
    for (const station of stations) this.#wired.delete(station);
  }
}
