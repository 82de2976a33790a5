// From entries to state. Rules decide; an entry says what that did to each record, so a replay needs no rule, and
// gives the same state whatever the rules have become since.
import { canonicalJson } from './canonical.js';
import type { AuditEntry, RecordChange } from './entry.js';

type Fields = Record<string, unknown>;
export type Difference = Pick<RecordChange, 'put' | 'set' | 'splice' | 'remove'>;

/** Records by kind and id, wherever they are kept. */
export interface State {
  read(kind: string, id: string): object | undefined;
  /** Undefined removes it. `seq` is the entry's. */
  write(kind: string, id: string, record: object | undefined, seq: number): void;
}

const same = (a: unknown, b: unknown): boolean =>
  a === b || (typeof a === 'object' && typeof b === 'object' && canonicalJson(a) === canonicalJson(b));

function spliceOf(before: readonly unknown[], after: readonly unknown[]): unknown[] | undefined {
  const shorter = Math.min(before.length, after.length);
  let start = 0;
  while (start < shorter && same(before[start], after[start])) start++;
  let kept = 0;
  while (kept < shorter - start && same(before[before.length - 1 - kept], after[after.length - 1 - kept])) kept++;
  const gone = before.length - start - kept;
  const items = after.slice(start, after.length - kept);
  return gone + items.length === 0 ? undefined : [start, gone, ...items];
}

/** What turns one record into another. Undefined if they are alike. */
export function differenceOf(before: object | undefined, after: object | undefined): Difference | undefined {
  if (!after) return before && { remove: true };
  if (!before) return { put: after as Fields };
  let set: Fields | undefined;
  let splice: Difference['splice'];
  for (const key in after) {
    const old = (before as Fields)[key];
    const value = (after as Fields)[key];
    if (old === value) continue;
    if (Array.isArray(old) && Array.isArray(value)) {
      const edit = spliceOf(old, value);
      if (edit) splice = { ...splice, [key]: edit };
    } else if (!same(old, value)) {
      set ??= {};
      set[key] = value ?? null;
    }
  }
  for (const key in before) if (!(key in after) && (before as Fields)[key] !== undefined) set = { ...set, [key]: null };
  return set || splice ? { set, splice } : undefined;
}

/** An edit of a record that is not there is passed over: during a snapshot, the whole record is still to come. */
export function changed<T extends object>(
  before: T | undefined,
  { put, set, splice, remove }: Difference,
): T | undefined {
  if (put || remove || !before) return put as T | undefined;
  const after = { ...before } as Fields;
  for (const key in set) after[key] = set[key] ?? undefined;
  for (const key in splice) {
    const edit = splice[key] as [number, number, ...unknown[]];
    const list = (after[key] ?? []) as unknown[];
    after[key] = list.slice(0, edit[0]).concat(edit.slice(2), list.slice(edit[0] + edit[1]));
  }
  return after as T;
}

/** The ids that a change is about: its own, or the entry's serial, or each of the entry's batch. */
export function idsOf({ id }: RecordChange, { serialId, metadata }: AuditEntry): string[] {
  const one = id ?? serialId;
  return one === undefined ? ((metadata?.serialIds as string[] | undefined) ?? []) : [one];
}

export function fold(state: State, entry: AuditEntry, changes = entry.changes ?? []): void {
  for (const change of changes) {
    for (const id of idsOf(change, entry)) {
      const after = change.put ? { ...change.put, id } : changed(state.read(change.of, id), change);
      if (after || change.remove) state.write(change.of, id, after, entry.seq);
    }
  }
}
