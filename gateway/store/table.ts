import type { Database } from 'better-sqlite3';
import type { AuditLog } from './audit-log.js';
import type { Writer } from './writer.js';

/** One kind of record, as the fold and a snapshot see it. */
export interface Table {
  read(id: string): object | undefined;
  /** With all that is derived from it, and with no word in the log. Undefined removes it. */
  write(id: string, record: object | undefined, seq: number): void;
  /** Up to `limit` records beyond a place, in the order of their creation. */
  rows(beyond: number, limit: number): { n: number; id: string; record: object }[];
}

/** What every table is made from. It enters itself in `tables`, under the name by which entries know its kind. */
export interface Ground {
  db: Database;
  writer: Writer;
  audit: AuditLog;
  tables: Map<string, Table>;
}
