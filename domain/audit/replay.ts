// Which changes of each entry a replay takes. A log that was pruned, or begun under format 1, has the whole state only
// from the end of a snapshot, and work goes on between a snapshot's pieces.
import type { AuditEntry, RecordChange } from './entry.js';

/** The `metadata` of a `state_snapshot` entry. */
export interface SnapshotPiece {
  first?: true;
  /** Of the first: the kinds of record, in the order in which they come. */
  kinds?: string[];
  /** Of the first: the snapshot only says again what the entries before it add up to. */
  restates?: true;
  firstSeq?: number;
  kind?: string;
  last?: true;
}

/** How far a replay has come. It is plain JSON, so that an interrupted one can go on. */
export interface Standing {
  /** The records are all that there were at this entry. */
  whole: boolean;
  /** The snapshot under way. */
  snapshot?: Pick<SnapshotPiece, 'restates'> & { firstSeq: number; kinds: string[] };
  /** While the state is not whole: the kinds whose new records a snapshot has yet to bring. Absent before any snapshot. */
  due?: string[];
  /** Where the last whole snapshot began. */
  snapshotSeq?: number;
  /** An entry had `changes` or `more`, so none after it is of format 1. */
  pastFormat1?: boolean;
}

export const standingAt = (seq: number): Standing => ({ whole: seq === 0 });

/** Their order matters and none is ever removed, so a snapshot that has begun on them will also reach the newest. */
const IN_ORDER = ['serials', 'repeats'];
const CREATIONS = new Set(['job', 'path', 'serial', 'cert', 'user', 'template', 'bom'].map((it) => `${it}_created`));
const NONE: RecordChange[] = [];

function takePiece(standing: Standing, { seq, metadata, changes = NONE }: AuditEntry): RecordChange[] {
  const { first, kinds = [], restates, firstSeq, kind, last } = metadata as SnapshotPiece;
  if (first) {
    standing.snapshot = { firstSeq: seq, kinds, restates };
    if (!standing.whole) standing.due ??= kinds;
  }
  const { snapshot } = standing;
  if (!snapshot || (!first && snapshot.firstSeq !== firstSeq)) return NONE;
  if (last) Object.assign(standing, { whole: true, snapshot: undefined, due: undefined, snapshotSeq: firstSeq });
  if (kind !== undefined) {
    const later = snapshot.kinds.slice(snapshot.kinds.indexOf(kind) + (IN_ORDER.includes(kind) ? 0 : 1));
    standing.due = standing.due?.filter((one) => later.includes(one));
  }
  // Taken, it would make a record that was changed by hand pass for true.
  return standing.whole && snapshot.restates ? NONE : changes;
}

/** Moves `standing` past the entry, and gives the changes to fold. */
export function changesToTake(standing: Standing, entry: AuditEntry): RecordChange[] {
  if (entry.changes ?? entry.more) standing.pastFormat1 = true;
  if (!standing.pastFormat1 && CREATIONS.has(entry.action)) standing.whole = false;
  if (entry.action === 'state_snapshot') return takePiece(standing, entry);
  const { changes = NONE } = entry;
  const { whole, due } = standing;
  if (whole) return changes;
  return due ? changes.filter(({ of, put }) => !put || !due.includes(of)) : NONE;
}
