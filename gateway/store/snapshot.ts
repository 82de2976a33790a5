// The whole state as entries, so that a replay can start here. Work may go on between the pieces: each piece has its
// records as they are at that moment, and the entries after it change them from there.
import type { RecordChange } from '../../domain/audit/entry.js';
import type { SnapshotPiece } from '../../domain/audit/replay.js';
import type { Author } from './audit-log.js';
import type { Meta } from './meta.js';
import type { Ground } from './table.js';

/** A piece is no larger, unless one record is. */
const PIECE_LENGTH = 48_000;
const ROWS_PER_READ = 100;

/** In `meta`: where the last whole snapshot begins. */
export const SNAPSHOT_SEQ = 'snapshotSeq';

/**
 * Each step writes one entry, and must run inside a transaction. A step ends only after a piece, so a replay can tell
 * from the last piece which kinds of record are still to come.
 */
export function* snapshotPieces(
  { audit, tables, meta }: Pick<Ground, 'audit' | 'tables'> & { meta: Meta },
  author: () => Author,
  about: Pick<SnapshotPiece, 'restates'> = {},
): Generator<void> {
  const piece = (metadata: SnapshotPiece, changes: RecordChange[] = []): number => {
    const seq = audit.append({ action: 'state_snapshot', metadata: { ...metadata } }, author());
    for (const change of changes) audit.note(change);
    return seq;
  };
  const firstSeq = piece({ first: true, kinds: [...tables.keys()], ...about });
  yield;
  for (const [kind, table] of tables) {
    for (let place = 0; ; yield) {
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
  meta.set(SNAPSHOT_SEQ, firstSeq);
}
