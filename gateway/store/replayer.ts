// Folds entries into a store's tables.
import type { AuditEntry } from '../../domain/audit/entry.js';
import { fold, type State } from '../../domain/audit/fold.js';
import { changesToTake, type Standing } from '../../domain/audit/replay.js';
import type { Serial } from '../../domain/tracking/serial.js';
import type { StoredSerial } from './serial-rows.js';
import type { Store } from './store.js';
import type { Table } from './table.js';

export class Replayer {
  readonly standing: Standing;

  readonly #store: Store;
  /** Nearly every entry changes one, and nothing is derived from them, so each is written once a commit. */
  readonly #stations = new Map<string, object | undefined>();
  /** The entry's own serial, until it is written. It is read and written once. */
  #own: Omit<StoredSerial, 'serial'> | undefined;
  readonly #state: State = {
    read: (kind, id) => {
      if (kind === 'serials' && id === this.#own?.written.id) return this.#own.written;
      return kind === 'stations' && this.#stations.has(id) ? this.#stations.get(id) : this.#table(kind).read(id);
    },
    write: (kind, id, record, seq) => {
      if (kind === 'stations') {
        this.#stations.set(id, record);
      } else if (kind === 'serials' && id === this.#own?.written.id) {
        this.#store.serials.overwrite(this.#own, record as Serial, seq);
        this.#own = undefined;
      } else {
        this.#table(kind).write(id, record, seq);
      }
    },
  };

  constructor(store: Store, standing: Standing) {
    this.#store = store;
    this.standing = standing;
  }

  /** Inside a transaction: makes an entry's changes again. Returns the entry before it about the same serial. */
  replay(entry: AuditEntry): number | null {
    const { serials } = this.#store;
    const own = entry.serialId === undefined ? undefined : serials.asWritten(entry.serialId);
    this.#own = own;
    fold(this.#state, entry, changesToTake(this.standing, entry));
    if (this.#own) serials.link(this.#own, entry.seq);
    return own?.lastSeq ?? null;
  }

  /** Ends each transaction. */
  flush(): void {
    for (const [id, station] of this.#stations) this.#table('stations').write(id, station, 0);
    this.#stations.clear();
    // Those that a snapshot brought are not read from the log at a start.
    this.#store.repeats.save();
  }

  #table(kind: string): Table {
    const table = this.#store.tables.get(kind);
    if (!table) throw new Error(`The log has records of ${kind}, which are from a newer floorgate`);
    return table;
  }
}
