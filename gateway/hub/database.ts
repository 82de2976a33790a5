// The little that the hub asks of SQLite and PostgreSQL alike.

export type Value = string | number | null;

export const PASS_OVER = 'ON CONFLICT DO NOTHING';

export interface Sql {
  /** Parameters are written `?`. */
  all<Row>(text: string, ...values: Value[]): Promise<Row[]>;
  /** Resolves with how many it added. By default it passes over rows whose key is there already. */
  insert(table: string, rows: Record<string, Value>[], onConflict?: string): Promise<number>;
  /** What follows a column to test it against one parameter of whole numbers, joined by commas. */
  readonly inNumbers: string;
  /** The same for one parameter of texts, as a JSON array. */
  readonly inTexts: string;
}

export interface HubDatabase {
  /** Where several hubs can share it: this hub's name among them, and a connection for its leases alone. */
  readonly shared?: { hubId: string; sql: Sql };
  /** Sees only what is committed. */
  readonly read: Sql;
  /** As `read`, for queries that may take long. They wait only for one another. */
  readonly search: Sql;
  /** All or nothing, and durable once it resolves. */
  transaction<T>(work: (sql: Sql) => Promise<T>): Promise<T>;
  close(): Promise<void>;
}

export interface Dialect {
  text: string;
  rowNumber: string;
  clustered: string;
  /** Rewrites the entries of format 1 that this database cannot query. */
  mendEntries?: string;
  /** The tables by which several hubs share it. */
  leaseTables?: string;
}
