// The hub's tables, from one format to the next.
import type { Dialect, Sql } from './database.js';
import { plantTables } from './plant/tables.js';

/** Migration n takes a database from format n - 1 to format n. A released one is never edited. */
const migrations = ({ text, rowNumber, clustered, mendEntries = '', leaseTables = '' }: Dialect): string[] => [
  `
  CREATE TABLE hub_gateways (id ${text} PRIMARY KEY, epoch ${text} NOT NULL);
  CREATE TABLE hub_chains (
    gateway_id ${text}, epoch ${text}, first_seq BIGINT NOT NULL, stored_seq BIGINT NOT NULL, stored_hash TEXT,
    waiting INTEGER NOT NULL, problem TEXT, first_seen_at ${text} NOT NULL, PRIMARY KEY (gateway_id, epoch)
  );

  -- An entry stands once, under the epoch in which it first arrived.
  CREATE TABLE hub_entries (
    n ${rowNumber}, gateway_id ${text} NOT NULL, epoch ${text} NOT NULL, seq BIGINT NOT NULL, hash TEXT NOT NULL,
    time ${text}, action ${text}, job_id ${text}, station_id ${text}, entry TEXT NOT NULL,
    UNIQUE (gateway_id, seq, epoch)
  );
  CREATE INDEX hub_entries_by_time ON hub_entries (time);
  CREATE INDEX hub_entries_by_job ON hub_entries (job_id, time) WHERE job_id IS NOT NULL;
  CREATE TABLE hub_sightings (
    serial_id ${text}, gateway_id ${text}, seq BIGINT, epoch ${text}, PRIMARY KEY (serial_id, gateway_id, seq, epoch)
  ) ${clustered};

  -- Entries that arrived ahead of a gap. They are not yet known to be good, and no query shows them.
  CREATE TABLE hub_waiting (
    gateway_id ${text}, epoch ${text}, seq BIGINT, hash ${text}, entry TEXT NOT NULL,
    PRIMARY KEY (gateway_id, epoch, seq, hash)
  );
  `,
  `
  ${mendEntries}
  -- A hub of an older format that is still running knows no leases. Without this column, it can store nothing more.
  ALTER TABLE hub_chains RENAME COLUMN waiting TO waiting_rows;
  -- Has a row until the entries after this one have been shown to the extension.
  CREATE TABLE hub_unseen (after_n BIGINT NOT NULL);
  INSERT INTO hub_unseen SELECT 0 FROM hub_entries LIMIT 1;
  ${leaseTables}
  ${plantTables({ text, rowNumber, clustered })}
  `,
];

/** Inside a transaction that keeps other hubs out. `run` takes several statements at once. */
export async function migrate(sql: Sql, dialect: Dialect, run: (script: string) => unknown): Promise<void> {
  const steps = migrations(dialect);
  await run('CREATE TABLE IF NOT EXISTS hub_format (format INTEGER NOT NULL)');
  const format = (await sql.all<{ n: number | null }>('SELECT max(format) AS n FROM hub_format'))[0]?.n ?? 0;
  if (format > steps.length) {
    throw new Error(`it has format ${format}, from a newer floorgate; this one reads up to format ${steps.length}`);
  }
  for (let done = format; done < steps.length; done++) {
    await run(`${steps[done]} INSERT INTO hub_format VALUES (${done + 1})`);
  }
}
