import type { Stamp } from '../../domain/stamp.js';
import type { Author } from '../store/audit-log.js';
import type { Store } from '../store/store.js';

/** One event or command at work. It is the stamp for the rules, and the author of the audit entries. */
export interface Act extends Stamp, Author {
  store: Store;
  cell: {
    /** Inside a transaction: a part that a station had in work was moved on by someone else. */
    partLeft(stationId: string, serialId: string, act: Act): void;
  };
}
