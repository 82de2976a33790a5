import { mkdirSync } from 'node:fs';
import { dirname } from 'node:path';
import Sqlite, { type Database, type Statement } from 'better-sqlite3';
import { type HubDatabase, PASS_OVER, type Sql, type Value } from './database.js';
import { migrate } from './migrations.js';
import { Readers } from './sqlite-readers.js';

const DIALECT = { text: 'TEXT', rowNumber: 'INTEGER PRIMARY KEY', clustered: 'WITHOUT ROWID' };

const READERS = 3;
const SEARCHERS = 2;

function sqlOn(db: Database): Sql {
  const statements = new Map<string, Statement<Value[]>>();
  const prepared = (text: string): Statement<Value[]> => {
    const statement = statements.get(text) ?? db.prepare<Value[]>(text);
    statements.set(text, statement);
    return statement;
  };
  return {
    inNumbers: "IN (SELECT value FROM json_each('[' || ? || ']'))",
    inTexts: 'IN (SELECT value FROM json_each(?))',
    async all<Row>(text: string, ...values: Value[]) {
      const statement = prepared(text);
      if (statement.reader) return statement.all(...values) as Row[];
      statement.run(...values);
      return [];
    },
    async insert(table, rows, onConflict = PASS_OVER) {
      if (!rows[0]) return 0;
      const columns = Object.keys(rows[0]);
      const insert = prepared(`INSERT INTO ${table} (${columns}) VALUES (${columns.map(() => '?')}) ${onConflict}`);
      return rows.reduce((added, row) => added + insert.run(...Object.values(row)).changes, 0);
    },
  };
}

async function prepareFile(db: Database, sql: Sql): Promise<void> {
  if (db.pragma('user_version', { simple: true }) !== 0) throw new Error("it is not a hub's; is it a gateway's?");
  db.pragma('journal_mode = WAL');
  // A receipt lets a gateway forget, so it must survive a power cut.
  db.pragma('synchronous = FULL');
  db.pragma('temp_store = MEMORY');
  db.pragma('wal_autocheckpoint = 8000');
  db.pragma(`journal_size_limit = ${64 * 2 ** 20}`);
  db.exec('BEGIN IMMEDIATE');
  await migrate(sql, DIALECT, (script) => db.exec(script));
  db.exec('COMMIT');
}

export async function openSqlite(file: string): Promise<HubDatabase> {
  mkdirSync(dirname(file), { recursive: true });
  const db = new Sqlite(file);
  const sql = sqlOn(db);
  await prepareFile(db, sql).catch((error) => {
    db.close();
    throw error;
  });
  const [readers, searchers] = [new Readers(file, READERS), new Readers(file, SEARCHERS)];
  const through = (threads: Readers): Sql => ({
    ...sql,
    all: (text, ...values) => threads.all(text, values),
    insert: () => Promise.reject(new Error('Only a transaction can write')),
  });

  let last: Promise<unknown> = Promise.resolve();

  async function transaction<T>(work: (sql: Sql) => Promise<T>): Promise<T> {
    try {
      db.exec('BEGIN IMMEDIATE');
      const value = await work(sql);
      db.exec('COMMIT');
      return value;
    } finally {
      if (db.inTransaction) db.exec('ROLLBACK');
    }
  }

  return {
    read: through(readers),
    search: through(searchers),
    transaction(work) {
      const done = last.then(() => transaction(work));
      last = done.catch(() => {});
      return done;
    },
    async close() {
      await Promise.all([last, readers.close(), searchers.close()]);
      db.close();
    },
  };
}
