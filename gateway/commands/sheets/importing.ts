// What the importers share: running a command for some rows, and finding what rows refer to.
import type { z } from 'zod';
import { nameKey } from '../../../domain/tracking/path.js';
import { Refused } from '../../base/refused.js';
import type { ImportKind } from '../../formats/sheets/columns.js';
import type { Sheet } from '../../formats/sheets/rows.js';
import type { Command, Context } from '../command.js';

export type Created = Partial<Record<'jobs' | 'paths' | 'serials' | 'certs' | 'boms' | 'users', number>>;
/** A command that an import runs. */
export interface Planned {
  route: string;
  input: object;
}
/** `plan` gathers the commands that went well, where they are only being tried. */
export type Importing = Context & { plan?: Planned[] };
/** It pauses between commands that do not depend on each other. A large import undoes what ran at each pause. */
export type Importer<Kind extends ImportKind> = (context: Importing, sheet: Sheet<Kind>) => Generator<void, Created>;
export type Group<T> = [T, ...T[]];
export type Complain = Sheet<ImportKind>['complain'];

/** Which row and column an input field came from, and which column a refusal is about. */
interface Origin {
  rows: Group<{ row: number; step?: string }>;
  columns: Record<string, string>;
  refusal?: string;
}

export function attempt<Input extends z.ZodType, Output extends z.ZodType>(
  context: Importing,
  command: Command<Input, Output>,
  input: object,
  { rows, columns, refusal }: Origin,
  complain: Complain,
): boolean {
  const parsed = command.input.safeParse(input, { reportInput: true });
  for (const { path, message, input: value } of parsed.error?.issues ?? []) {
    const place = path.find((key) => typeof key === 'number') ?? 0;
    const fields = path.filter((key) => typeof key === 'string');
    // The commands' own words for a missing number speak of its size.
    const problem = value === undefined && /zero|number/.test(message) ? 'is empty, and needs a number' : message;
    // Past a list of rows comes the column, and past that a part of its cell.
    const [column, ...within] = columns[fields[0] ?? ''] !== undefined && fields.length > 1 ? fields.slice(1) : fields;
    complain((rows[place] ?? rows[0]).row, columns[fields.join('.')] ?? column, [...within, problem].join(' '));
  }
  try {
    if (!parsed.success) return false;
    command.run(parsed.data, { ...context, turn: undefined, unanswered: true });
    context.plan?.push({ route: command.route, input });
    return true;
  } catch (error) {
    if (!(error instanceof Refused)) throw error;
    const named = rows.find(({ step }) => step !== undefined && error.message.startsWith(`Step ${step}:`));
    complain((named ?? rows[0]).row, refusal, error.message);
    return false;
  }
}

export function groupBy<T>(rows: readonly T[], keyOf: (row: T) => string): Group<T>[] {
  const groups = new Map<string, Group<T>>();
  for (const row of rows) {
    const key = keyOf(row);
    if (!groups.get(key)?.push(row)) groups.set(key, [row]);
  }
  return [...groups.values()];
}

/** A value that need only stand on one row of its group, and must not differ on the others. */
export function agreed<T extends { row: number }, Key extends keyof T & string>(
  rows: T[],
  key: Key,
  complain: Complain,
): T[Key] | undefined {
  const [first, ...others] = rows.filter((row) => row[key] !== undefined);
  const differs = others.find((row) => row[key] !== first?.[key]);
  if (first && differs) complain(differs.row, key, `${differs[key]} differs from ${first[key]} in row ${first.row}`);
  return first?.[key];
}

/** "Pump" and "Pump." are more likely one name mistyped than two, and a split route would lose its steps. */
export function refuseLookalikes(names: { row: number; name?: string }[], column: string, complain: Complain): void {
  const looks = ({ name = '' }): string => nameKey(name.normalize('NFKC')).replaceAll(/\s|[.,;:]+$/g, '');
  for (const [first, ...others] of groupBy(names, looks)) {
    for (const { row, name } of others)
      complain(row, column, `${name} looks like ${first.name} in row ${first.row}. Spell them alike`);
  }
}

/** A sheet names jobs as people do, so this finds one by its id or its name. */
export function jobFinder({ store }: Context): (name: string) => string[] {
  const names = store.db
    .prepare<[], [string, string]>("SELECT id, doc ->> 'name' FROM jobs WHERE doc -> 'withdrawn' IS NULL")
    .raw()
    .all();
  const byName = new Map(groupBy(names, ([, name]) => nameKey(name)).map((same) => [nameKey(same[0][1]), same]));
  return (name) => (store.jobs.find(name) ? [name] : (byName.get(nameKey(name)) ?? []).map(([id]) => id));
}

export function oneJob(
  ids: string[],
  name: string | undefined,
  complain: (problem: string) => void,
): string | undefined {
  if (name === undefined) complain('is required');
  else if (ids.length === 0) complain(`there is no job with the id or name ${name}`);
  else if (ids.length > 1) complain(`${ids.length} jobs are named ${name}. Use one of their ids: ${ids.join(', ')}`);
  return ids.length === 1 ? ids[0] : undefined;
}
