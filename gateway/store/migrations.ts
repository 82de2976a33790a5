import type { Database } from 'better-sqlite3';

/** Migration n takes a database from format n - 1 to format n. A released one is never edited. */
export const MIGRATIONS: readonly string[] = [
  `
  CREATE TABLE meta (key TEXT PRIMARY KEY, value ANY NOT NULL) STRICT, WITHOUT ROWID;

  -- An index here would cost every event a page. Instead, prev_seq links the entries of one serial, and
  -- audit_blocks says what each run of entries holds.
  CREATE TABLE audit (seq INTEGER PRIMARY KEY, prev_seq INTEGER, entry TEXT NOT NULL) STRICT;
  CREATE TABLE audit_blocks (
    block INTEGER PRIMARY KEY, earliest TEXT NOT NULL, latest TEXT NOT NULL, tags TEXT NOT NULL
  ) STRICT;

  -- No indexed column changes when a serial advances. steps has one letter a step.
  CREATE TABLE serials (
    n INTEGER PRIMARY KEY, id TEXT NOT NULL UNIQUE, job_id TEXT NOT NULL, path_id TEXT NOT NULL,
    status TEXT NOT NULL, step INTEGER NOT NULL, steps TEXT NOT NULL, doc TEXT,
    created_at TEXT NOT NULL, updated_at TEXT NOT NULL, last_seq INTEGER NOT NULL
  ) STRICT;
  CREATE INDEX serials_by_path ON serials (path_id);
  CREATE TABLE cert_carriers (cert_id TEXT, serial_n INTEGER, PRIMARY KEY (cert_id, serial_n)) STRICT, WITHOUT ROWID;
  CREATE TABLE path_totals (
    path_id TEXT PRIMARY KEY, behind INTEGER NOT NULL, doc TEXT NOT NULL
  ) STRICT, WITHOUT ROWID;

  -- Documents. owner is what a document is listed under: a path's job, a version's BOM, a note's step.
  ${['jobs', 'paths', 'certs', 'holds', 'boms', 'bom_versions', 'templates', 'users', 'notes', 'stations']
    .map(
      (table) => `
  CREATE TABLE ${table} (n INTEGER PRIMARY KEY, id TEXT NOT NULL UNIQUE, owner TEXT, doc TEXT NOT NULL) STRICT;
  CREATE INDEX ${table}_by_owner ON ${table} (owner) WHERE owner IS NOT NULL;`,
    )
    .join('')}
  CREATE TABLE step_paths (step_id TEXT PRIMARY KEY, path_id TEXT NOT NULL) STRICT, WITHOUT ROWID;
  CREATE TABLE serial_notes (
    serial_id TEXT, note_id TEXT, PRIMARY KEY (serial_id, note_id)
  ) STRICT, WITHOUT ROWID;

  -- What was answered, so that a resent event or request is not applied twice.
  CREATE TABLE repeats (
    n INTEGER PRIMARY KEY, station_id TEXT NOT NULL, fingerprint INTEGER NOT NULL, scanned_ms INTEGER,
    verdict TEXT NOT NULL
  ) STRICT;
  CREATE TABLE replies (
    n INTEGER PRIMARY KEY, key TEXT NOT NULL UNIQUE, request_hash TEXT NOT NULL, reply TEXT NOT NULL
  ) STRICT;
  `,
  `
  -- steps is by the positions of this revision of the path, so an edit of the path rewrites no serial.
  ALTER TABLE serials ADD COLUMN revision INTEGER NOT NULL DEFAULT 1;
  UPDATE paths SET doc = json_set(doc, '$.revision', 1);
  UPDATE path_totals SET doc = json_set(doc, '$.revision', 1);
  -- Serials by lot and by shipment.
  CREATE TABLE serial_tags (tag TEXT, serial_n INTEGER, PRIMARY KEY (tag, serial_n)) STRICT, WITHOUT ROWID;
  CREATE TABLE staged (n INTEGER PRIMARY KEY, doc TEXT NOT NULL) STRICT;
  CREATE TABLE carried (serial_id TEXT PRIMARY KEY, carrier_id TEXT NOT NULL) STRICT, WITHOUT ROWID;
  ${[
    'files',
    'path_revisions',
    'path_uses',
    'kept_stations',
    'carriers',
    'calibrations',
    'counters',
    'configurations',
    'batches',
  ]
    .map(
      (table) => `
  CREATE TABLE ${table} (n INTEGER PRIMARY KEY, id TEXT NOT NULL UNIQUE, owner TEXT, doc TEXT NOT NULL) STRICT;
  CREATE INDEX ${table}_by_owner ON ${table} (owner) WHERE owner IS NOT NULL;`,
    )
    .join('')}
  INSERT INTO counters (id, doc)
    SELECT key, json_object('id', key, 'value', CAST(value AS INTEGER)) FROM meta WHERE key IN ('serialCounter', 'bomEntryCounter');
  DELETE FROM meta WHERE key IN ('serialCounter', 'bomEntryCounter');
  -- Entries of format 1 do not say enough to be replayed. The store finishes the upgrade as it opens: see upgrade.ts.
  INSERT INTO meta SELECT 'upgradeDue', 1 WHERE EXISTS (SELECT 1 FROM audit);
  INSERT INTO meta SELECT 'repeatsSeq', coalesce(max(seq), 0) FROM audit;
  INSERT INTO meta SELECT 'serialsSeq', coalesce(max(seq), 0) FROM audit;
  `,
];

export const formatOf = (db: Database): number => db.pragma('user_version', { simple: true }) as number;

/** Brings a database up to this version's format, one transaction a migration. */
export function migrate(db: Database, migrations = MIGRATIONS): void {
  for (let format = formatOf(db); format < migrations.length; format++) {
    db.transaction(() => {
      db.exec(migrations[format] as string);
      db.pragma(`user_version = ${format + 1}`);
    })();
  }
}
