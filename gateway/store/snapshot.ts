// The whole state as entries, so that a replay can start here. Work may go on between the pieces: each piece has its
// records as they are at that moment, and the entries after it change them from there.
import type { RecordChange } from '../../domain/audit/entry.js';
import type { Author } from './audit-log.js';
import type { Ground } from './table.js';

/** A piece is no larger, unless one record is. */
const PIECE_LENGTH = 48_000;
const ROWS_PER_READ = 100;

/** Each step writes one entry, and must run inside a transaction. `metadata` says `first` and `last`, and where it began. */
export function* snapshotPieces(
  { audit, tables }: Pick<Ground, 'audit' | 'tables'>,
  author: () => Author,
): Generator<void> {
  const piece = (metadata: Record<string, unknown>, changes: RecordChange[] = []): number => {
    const seq = audit.append({ action: 'state_snapshot', metadata }, author());
    for (const change of changes) audit.note(change);
    return seq;
  };
  const firstSeq = piece({ first: true });
  for (const [kind, table] of tables) {
    for (let place = 0; ; ) {
      yield;
      const changes: RecordChange[] = [];
      let length = 0;
      for (const { n, id, record } of table.rows(place, ROWS_PER_READ)) {
        length += JSON.stringify(record).length;
        if (length > PIECE_LENGTH && changes.length > 0) break;
        changes.push({ of: kind, id, put: record as Record<string, unknown> });
        place = n;
      }
      if (changes.length === 0) break;
      piece({ firstSeq, kind }, changes);
    }
  }
  piece({ firstSeq, last: true });
}
