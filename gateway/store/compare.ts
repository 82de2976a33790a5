// Holds a database against the one that its log replays to, a row at a time.
import type { Database } from 'better-sqlite3';
import { canonicalJson } from '../../domain/audit/canonical.js';
import type { PathTotals } from '../../domain/tracking/totals.js';
import { CHUNK_ROWS } from './chunks.js';
import { readLateRows } from './late-rows.js';
import { MAX_REPLIES, REPLY_NOT_KEPT } from './replies.js';
import { SERIAL_COLUMNS } from './serial-rows.js';
import type { Store } from './store.js';
import type { Table } from './table.js';

export interface StateFlaw {
  kind: 'state';
  table: string;
  id: string;
  message: string;
}

type Fields = Record<string, unknown>;

/** Compared by what they answer, since their rows are written late, or are not all in the log. */
const BY_ANSWERS = ['path_totals', 'repeats', 'replies'];
const NOT_STATE = ['meta', 'audit', 'audit_blocks', 'staged'];
const MAX_SHOWN = 120;

export const stateFlaw = (table: string, id: string, what: string): StateFlaw => ({
  kind: 'state',
  table,
  id,
  message: `The record ${id} in ${table} ${what}`,
});

function shown(value: unknown): string {
  const text = value === undefined || value === null ? 'absent' : canonicalJson(value);
  return text.length > MAX_SHOWN ? `${text.slice(0, MAX_SHOWN)}…` : text;
}

function flawIn(table: string, id: string, stored?: object, logged?: object): StateFlaw | undefined {
  if (!stored) return logged && stateFlaw(table, id, 'is missing, though the log has it');
  if (!logged) return stateFlaw(table, id, 'is not in the log');
  for (const key of Object.keys({ ...stored, ...logged })) {
    const [is, was] = [(stored as Fields)[key], (logged as Fields)[key]];
    if (is !== was && canonicalJson(is) !== canonicalJson(was)) {
      return stateFlaw(table, id, `differs from the log: ${key} is ${shown(is)}, and should be ${shown(was)}`);
    }
  }
  return undefined;
}

/** A document's keys come in another order from the log. */
function documentOf(doc: unknown): object {
  try {
    return Object(JSON.parse(String(doc)));
  } catch {
    return { doc };
  }
}

/** Every column but the row's number, which the log does not give, in the order of the table's key. */
function selectAll(db: Database, table: string): { sql: string; key: string[] } {
  const columns = db.pragma(`table_info(${table})`) as { name: string; pk: number }[];
  const named = columns.filter(({ name }) => name !== 'n');
  const id = named.filter(({ name }) => name === 'id');
  const key = (id.length > 0 ? id : named.filter(({ pk }) => pk > 0).sort((a, b) => a.pk - b.pk)).map(({ name }) =>
    name === 'serial_n' ? 'serial' : name,
  );
  const values = named.map(({ name }) =>
    name === 'serial_n' ? '(SELECT id FROM serials WHERE n = serial_n) AS serial' : name,
  );
  return { sql: `SELECT ${values.join()} FROM ${table} ORDER BY ${key.join() || 'n'}`, key };
}

function withLateRows(db: Database): (row?: Fields) => Fields | undefined {
  const [late, columns] = [readLateRows(db), SERIAL_COLUMNS.split(', ')];
  return (row) => {
    const values = late.get(row?.id as string);
    return values ? Object.fromEntries(columns.map((name, at) => [name, values[at]]).slice(1)) : row;
  };
}

function compareRows(table: string, stored: Database, replayed: Database): StateFlaw | undefined {
  const { sql, key } = selectAll(replayed, table);
  const keyOf = (row: Fields, between: string): string => key.map((name) => row[name] ?? '').join(between);
  const current = table === 'serials' ? withLateRows(stored) : (row?: Fields) => row;
  const [ours, logs] = [stored.prepare<[], Fields>(sql).iterate(), replayed.prepare<[], Fields>(sql).iterate()];
  try {
    for (;;) {
      const [is, was] = [current(ours.next().value as Fields | undefined), logs.next().value as Fields | undefined];
      if (!is || !was) return (is ?? was) && flawIn(table, keyOf((is ?? was) as Fields, ' '), is, was);
      const [isKey, wasKey] = [keyOf(is, '\0'), keyOf(was, '\0')];
      if (isKey !== wasKey) {
        const isExtra = Buffer.compare(Buffer.from(isKey), Buffer.from(wasKey)) < 0;
        return isExtra ? flawIn(table, keyOf(is, ' '), is) : flawIn(table, keyOf(was, ' '), undefined, was);
      }
      const id = keyOf(is, ' ');
      const flaw =
        (is.doc === was.doc ? undefined : flawIn(table, id, documentOf(is.doc), documentOf(was.doc))) ??
        flawIn(table, id, { ...is, doc: null }, { ...was, doc: null });
      if (flaw) return flaw;
    }
  } finally {
    ours.return?.();
    logs.return?.();
  }
}

/** Every table that the format has, so one that is added later is compared without being named here. */
export function compareTables(stored: Database, replayed: Store): StateFlaw | undefined {
  const all = replayed.db.prepare<[], string>("SELECT name FROM sqlite_schema WHERE type = 'table'").pluck().all();
  // Records come before the indexes that are made from them.
  for (const table of new Set([...replayed.tables.keys(), ...all])) {
    if (BY_ANSWERS.includes(table) || NOT_STATE.includes(table) || !all.includes(table)) continue;
    const flaw = compareRows(table, stored, replayed.db);
    if (flaw) return flaw;
  }
  return undefined;
}

function* rowsOf<T extends Table>(table: T): Generator<ReturnType<T['rows']>[number]> {
  for (let rows = table.rows(0, CHUNK_ROWS); rows.length > 0; rows = table.rows(rows.at(-1)?.n ?? 0, CHUNK_ROWS)) {
    yield* rows;
  }
}

function compareTotals(stored: Store, replayed: Store): StateFlaw | undefined {
  for (const { id, record } of rowsOf(replayed.paths)) {
    const byStep = ({ standing, done, ...counts }: PathTotals): object => ({
      handedOver: 0,
      ...counts,
      standing: record.steps.map((_, at) => standing[at] ?? 0),
      done: record.steps.map((_, at) => done[at] ?? 0),
    });
    const flaw = flawIn('path_totals', id, byStep(stored.totals.of(id)), byStep(replayed.totals.of(id)));
    if (flaw) return flaw;
  }
  return undefined;
}

function compareRepeats(stored: Store, replayed: Store): StateFlaw | undefined {
  stored.repeats.load();
  for (const { repeats } of [replayed, stored]) {
    for (const { id, record } of rowsOf(repeats)) {
      const { station, scannedMs, serial } = record as { station: string; scannedMs?: number; serial?: string };
      const find = (store: Store): object | undefined => {
        const found = store.repeats.find(scannedMs === undefined ? 'event' : 'scan', station, Number(id));
        return found && { ...found, ...found.verdict, verdict: undefined };
      };
      const flaw = flawIn('repeats', `${station} ${serial ?? id}`, find(stored), find(replayed));
      if (flaw) return flaw;
    }
  }
  return undefined;
}

function compareReplies(stored: Store, replayed: Store): StateFlaw | undefined {
  const newest = stored.db.prepare<[], number | null>('SELECT max(n) FROM replies').pluck().get() ?? 0;
  for (const { n, id } of rowsOf(replayed.replies)) {
    if (n <= newest - MAX_REPLIES) continue;
    const [is, was] = [stored.replies.find(id), replayed.replies.find(id)];
    const flaw = flawIn('replies', id, is, was?.reply === REPLY_NOT_KEPT ? { ...was, reply: is?.reply } : was);
    if (flaw) return flaw;
  }
  return undefined;
}

/** For a store whose tables have passed `compareTables`. */
export const compareAnswers = (stored: Store, replayed: Store): StateFlaw | undefined =>
  compareTotals(stored, replayed) ?? compareRepeats(stored, replayed) ?? compareReplies(stored, replayed);
