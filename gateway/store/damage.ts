// Telling a damaged database from one that merely cannot be written just now.
import type { Database } from 'better-sqlite3';

/** The file cannot be trusted, and only a person can decide what to do. */
export class Damaged extends Error {
  constructor(file: string, cause: string) {
    super(`${file} is damaged (${cause}). It was left as it is`);
  }
}

export const RESTORE_HINT =
  'Rebuild it with: floorgate recover. Or put a backup in its place with: floorgate restore FILE';

export const codeOf = (error: unknown): string => String((error as { code?: unknown } | undefined)?.code);

/** The error as a `Damaged`, if that is what it means. */
export function damageIn(error: unknown, file: string): Damaged | undefined {
  if (error instanceof Damaged) return error;
  return /^SQLITE_(CORRUPT|NOTADB)/.test(codeOf(error)) ? new Damaged(file, (error as Error).message) : undefined;
}

/** Reads every page and index. `file` is the name to give the database in the error. */
export function checkPages(db: Database, file = db.name): void {
  const finding = db.pragma('integrity_check(1)', { simple: true }) as string;
  if (finding !== 'ok') throw new Damaged(file, finding.replace(/^\*\*\*.*\n/, '').split('\n')[0] as string);
}
