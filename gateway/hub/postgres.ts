import pg from 'pg';
import type { HubDatabase, Sql, Value } from './database.js';
import { migrate } from './migrations.js';

const DIALECT = {
  text: 'TEXT COLLATE "C"',
  rowNumber: 'BIGINT GENERATED ALWAYS AS IDENTITY PRIMARY KEY',
  clustered: '',
  mendEntries: String.raw`UPDATE hub_entries
    SET entry = replace(replace(replace(entry, E'\\\\', chr(1)), E'\\u0000', E'\\uFFFD'), chr(1), E'\\\\')
    WHERE strpos(entry, E'\\u0000') > 0;`,
};
const WRITERS = 8;
const READERS = 4;
const ROWS_PER_INSERT = 1000;
const CONNECT_TIMEOUT_MS = 10_000;
const QUERY_TIMEOUT_MS = 30_000;
/** A migration may read every entry. */
const MIGRATION_TIMEOUT_MS = 6 * 3_600_000;
/** Any number that all hubs agree on. */
const MIGRATION_LOCK = 0x666c6f6f72;
/** A frozen hub must not keep a gateway's row locked, and a receipt must survive a power cut. */
const BEGIN = `BEGIN ISOLATION LEVEL READ COMMITTED;
  SET LOCAL idle_in_transaction_session_timeout = 10000;
  SELECT set_config('synchronous_commit', 'on', true) WHERE current_setting('synchronous_commit') = 'off'`;

/**
 * One NUL in one entry fails every query that reads the column as JSON. So it is stored as the replacement character,
 * under an escape that JSON.stringify never writes, which makes the change reversible.
 */
const NUL = { real: '\\u0000', stored: '\\uFFFD' };

function swapped<Row extends Record<string, unknown>>(row: Row, from: string, to: string): Row {
  const { entry } = row;
  if (typeof entry !== 'string' || !entry.includes(from)) return row;
  return { ...row, entry: entry.replaceAll(/\\(u.{4}|.)/g, (found) => (found === from ? to : found)) };
}

function sqlOn(client: pg.Pool | pg.PoolClient): Sql {
  const run = (text: string, values: Value[]): Promise<pg.QueryResult> => {
    let count = 0;
    const numbered = text.replaceAll('?', () => `$${++count}`);
    // PostgreSQL's text has no NUL.
    const texts = values.map((value) => (typeof value === 'string' ? value.replaceAll('\0', '\ufffd') : value));
    return client.query(numbered, texts);
  };
  return {
    inNumbers: "= ANY (string_to_array(?, ',')::bigint[])",
    inTexts: '= ANY (ARRAY(SELECT json_array_elements_text(?::json)))',
    all: async (text, ...values) => (await run(text, values)).rows.map((row) => swapped(row, NUL.stored, NUL.real)),
    async insert(table, rows) {
      const columns = Object.keys(rows[0] ?? {});
      const tuple = `(${columns.map(() => '?')})`;
      let added = 0;
      for (let from = 0; from < rows.length; from += ROWS_PER_INSERT) {
        const some = rows.slice(from, from + ROWS_PER_INSERT).map((row) => swapped(row, NUL.real, NUL.stored));
        const text = `INSERT INTO ${table} (${columns}) VALUES ${some.map(() => tuple)} ON CONFLICT DO NOTHING`;
        added += (await run(text, some.flatMap(Object.values))).rowCount ?? 0;
      }
      return added;
    },
  };
}

function poolOf(connectionString: string, max: number): pg.Pool {
  const types = new pg.TypeOverrides();
  types.setTypeParser(pg.types.builtins.INT8, Number);
  const pool = new pg.Pool({
    connectionString,
    max,
    types,
    application_name: 'floorgate hub',
    connectionTimeoutMillis: CONNECT_TIMEOUT_MS,
    query_timeout: QUERY_TIMEOUT_MS,
  });
  // A connection that breaks fails its next query, which is where it is reported.
  pool.on('error', () => {}).on('connect', (client) => client.on('error', () => {}));
  return pool;
}

async function transaction<T>(pool: pg.Pool, work: (sql: Sql, client: pg.PoolClient) => Promise<T>): Promise<T> {
  const client = await pool.connect();
  try {
    await client.query(BEGIN);
    const value = await work(sqlOn(client), client);
    await client.query('COMMIT');
    client.release();
    return value;
  } catch (error) {
    // Closing the connection rolls back, even where it no longer answers.
    client.release(true);
    throw error;
  }
}

export async function openPostgres(url: string): Promise<HubDatabase> {
  const writers = poolOf(url, WRITERS);
  const readers = poolOf(url, READERS);
  const close = async (): Promise<void> => void (await Promise.all([writers.end(), readers.end()]));
  await transaction(writers, async (sql, client) => {
    const run = (text: string): Promise<unknown> =>
      client.query({ text, query_timeout: MIGRATION_TIMEOUT_MS } as pg.QueryConfig);
    await run(`SELECT pg_advisory_xact_lock(${MIGRATION_LOCK})`);
    await migrate(sql, DIALECT, run);
  }).catch(async (error) => {
    await close();
    throw error;
  });

  return {
    shared: true,
    read: sqlOn(readers),
    transaction: (work) => transaction(writers, work),
    close,
  };
}
