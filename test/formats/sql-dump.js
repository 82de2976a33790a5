import Sqlite from 'better-sqlite3';

/** A database as SQL that makes it again, a row a line. Throws if a table is empty, unless it may be. */
export function dump(file, { mayBeEmpty = false } = {}) {
  const db = new Sqlite(file, { readonly: true });
  const lines = [`PRAGMA user_version = ${db.pragma('user_version', { simple: true })};`, 'BEGIN;'];
  for (const { type, name, sql } of db.prepare('SELECT * FROM sqlite_schema WHERE sql IS NOT NULL').all()) {
    lines.push(`${sql};`);
    if (type !== 'table') continue;
    const columns = db.pragma(`table_info(${name})`).map((column) => `quote("${column.name}")`);
    const rows = db
      .prepare(`SELECT ${columns.join(" || ',' || ")} FROM ${name}`)
      .pluck()
      .all();
    if (rows.length === 0 && !mayBeEmpty) throw new Error(`The table ${name} is empty. Add work that fills it`);
    lines.push(...rows.map((row) => `INSERT INTO ${name} VALUES(${row});`));
  }
  db.close();
  return `${lines.join('\n')}\nCOMMIT;\n`;
}
