// The little that the hub asks of SQLite and PostgreSQL alike.

export type Value = string | number | null;

export interface Sql {
  /** Parameters are written `?`. */
  all<Row>(text: string, ...values: Value[]): Promise<Row[]>;
  /** Passes over rows whose key is there already. Resolves with how many it added. */
  insert(table: string, rows: Record<string, Value>[]): Promise<number>;
  /** What follows a column to test it against one parameter of whole numbers, joined by commas. */
  readonly inNumbers: string;
  /** The same for one parameter of texts, as a JSON array. */
  readonly inTexts: string;
}

export interface HubDatabase {
  /** Whether several hubs can share it. */
  readonly shared: boolean;
  /** Sees only what is committed. */
  readonly read: Sql;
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
}
