import { randomUUID } from 'node:crypto';
import pg from 'pg';
import { type HubDatabase, PASS_OVER, type Sql, type Value } from './database.js';
import { connectionName } from './leases.js';
import { migrate } from './migrations.js';

const DIALECT = {
  text: 'TEXT COLLATE "C"',
  rowNumber: 'BIGINT GENERATED ALWAYS AS IDENTITY PRIMARY KEY',
  clustered: '',
  mendEntries: String.raw`UPDATE hub_entries
    SET entry = replace(replace(replace(entry, E'\\\\', chr(1)), E'\\u0000', E'\\uFFFD'), chr(1), E'\\\\')
    WHERE strpos(entry, E'\\u0000') > 0;`,
  leaseTables: `
    CREATE TABLE hub_members (id TEXT COLLATE "C" PRIMARY KEY, renewed_at TIMESTAMPTZ NOT NULL);
    CREATE TABLE hub_leases (
      gateway_id TEXT COLLATE "C" PRIMARY KEY, hub_id TEXT COLLATE "C" NOT NULL REFERENCES hub_members ON DELETE CASCADE
    );`,
};
const CONNECTIONS = { writers: 4, readers: 4, searchers: 2, leases: 1 };
const TEXT_TYPE = 25;
const CONNECT_TIMEOUT_MS = 10_000;
const QUERY_TIMEOUT_MS = 30_000;
/** A migration may read every entry. */
const MIGRATION_TIMEOUT_MS = 6 * 3_600_000;
/** Any number that all hubs agree on. */
const MIGRATION_LOCK = 0x666c6f6f72;
/** A frozen hub must not keep its rows locked, and a receipt must survive a power cut. */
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

/** PostgreSQL's text has no NUL. */
const withoutNul = (text: string): string => (text.includes('\0') ? text.replaceAll('\0', '\ufffd') : text);

/** A text[] in the binary format, which spares both sides the escaping of every quote in every entry. */
function textArray(values: Value[]): Buffer {
  const texts = values.map((value) => (value === null ? null : withoutNul(String(value))));
  const header = [1, 1, TEXT_TYPE, texts.length, 1];
  const bytes = Buffer.allocUnsafe(
    texts.reduce((sum, text) => sum + 4 + (text === null ? 0 : Buffer.byteLength(text)), header.length * 4),
  );
  let at = header.reduce((offset, word) => bytes.writeInt32BE(word, offset), 0);
  for (const text of texts) {
    const length = text === null ? -1 : bytes.write(text, at + 4);
    at = bytes.writeInt32BE(length, at) + Math.max(0, length);
  }
  return bytes;
}

/** What turns an array of texts back into a column's values. */
function selected(name: string, values: Value[]): string {
  const sample = values.find((value) => value !== null);
  if (sample === undefined) return 'NULL';
  return typeof sample === 'number' ? `${name}::numeric` : name;
}

function sqlOn(client: pg.Pool | pg.PoolClient): Sql {
  const run = (text: string, values: Value[]): Promise<pg.QueryResult> => {
    let count = 0;
    const numbered = text.replaceAll('?', () => `$${++count}`);
    const texts = values.map((value) => (typeof value === 'string' ? withoutNul(value) : value));
    return client.query(numbered, texts);
  };
  return {
    inNumbers: "= ANY (string_to_array(?, ',')::bigint[])",
    inTexts: '= ANY (ARRAY(SELECT json_array_elements_text(?::json)))',
    all: async (text, ...values) => (await run(text, values)).rows.map((row) => swapped(row, NUL.stored, NUL.real)),
    async insert(table, rows, onConflict = PASS_OVER) {
      if (!rows[0]) return 0;
      const names = Object.keys(rows[0]);
      const stored = rows.map((row) => swapped(row, NUL.real, NUL.stored));
      const columns = names.map((name) => stored.map((row) => row[name] ?? null));
      const text = `INSERT INTO ${table} (${names}) SELECT ${columns.map((values, at) => selected(`c${at}`, values))}
        FROM unnest(${names.map((_, at) => `$${at + 1}::text[]`)}) AS given (${names.map((_, at) => `c${at}`)})
        ${onConflict}`;
      return (await client.query(text, columns.map(textArray))).rowCount ?? 0;
    },
  };
}

function poolOf(connectionString: string, max: number, hubId: string): pg.Pool {
  const types = new pg.TypeOverrides();
  types.setTypeParser(pg.types.builtins.INT8, Number);
  const pool = new pg.Pool({
    connectionString,
    max,
    types,
    application_name: connectionName(hubId),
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
  const hubId = randomUUID().slice(0, 8);
  const writers = poolOf(url, CONNECTIONS.writers, hubId);
  const readers = poolOf(url, CONNECTIONS.readers, hubId);
  const searchers = poolOf(url, CONNECTIONS.searchers, hubId);
  const leases = poolOf(url, CONNECTIONS.leases, hubId);
  const close = async (): Promise<void> =>
    void (await Promise.all([writers, readers, searchers, leases].map((pool) => pool.end())));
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
    shared: { hubId, sql: sqlOn(leases) },
    read: sqlOn(readers),
    search: sqlOn(searchers),
    transaction: (work) => transaction(writers, work),
    close,
  };
}
