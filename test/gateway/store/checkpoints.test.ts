import { join } from 'node:path';
import Sqlite from 'better-sqlite3';
import { expect, onTestFinished, test } from 'vitest';
import { Checkpoints, endLongRead } from '../../../gateway/store/checkpoints.js';
import { sizeOf } from '../../../gateway/store/folder.js';
import { Store } from '../../../gateway/store/store.js';
import { scratch } from '../../support/rig.js';

function database() {
  const file = join(scratch(), 'pages.db');
  const open = (options) => {
    const db = new Sqlite(file, options);
    onTestFinished(() => db.close());
    return db;
  };
  const db = open();
  db.pragma('journal_mode = WAL');
  db.pragma('wal_autocheckpoint = 0');
  db.exec('CREATE TABLE pages (bytes BLOB)');
  return {
    checkpoints: new Checkpoints(db),
    logMb: () => Math.floor(sizeOf(`${file}-wal`) / 2 ** 20),
    write: (pages) => db.prepare('INSERT INTO pages VALUES (zeroblob(?))').run(pages * 4096),
    unfolded() {
      const [{ log, checkpointed }] = db.pragma('wal_checkpoint(NOOP)');
      return log - checkpointed;
    },
    beginRead() {
      const reader = open({ readonly: true });
      reader.exec('BEGIN; SELECT count(*) FROM pages');
      return reader;
    },
  };
}

test('a checkpoint is due by the pages that wait, and asking folds none', () => {
  const { checkpoints, write, unfolded } = database();
  write(400);
  expect(checkpoints.isDue).toBe(false);
  write(200);
  expect(checkpoints.isDue).toBe(true);
  expect(unfolded()).toBeGreaterThan(600);
  checkpoints.run();
  expect([unfolded(), checkpoints.isDue]).toEqual([0, false]);
});

test('a long read ends with the checkpoint that it has held back', () => {
  const { checkpoints, write, unfolded, beginRead } = database();
  const reader = beginRead();
  write(600);
  checkpoints.run();
  expect(unfolded()).toBeGreaterThan(600);
  endLongRead(reader);
  expect([unfolded(), reader.inTransaction]).toEqual([0, false]);
});

test('a read that held little back only ends', () => {
  const { write, unfolded, beginRead } = database();
  const reader = beginRead();
  write(100);
  endLongRead(reader);
  expect(unfolded()).toBeGreaterThan(100);
  expect(reader.inTransaction).toBe(false);
});

test('a long log shrinks a little with each checkpoint, or at once where room is wanted', () => {
  const { checkpoints, write, logMb } = database();
  const afterCheckpoint = (mostCutBytes) => {
    checkpoints.run(mostCutBytes);
    write(1);
    return logMb();
  };
  write(40 * 256);
  expect([afterCheckpoint(), afterCheckpoint(), afterCheckpoint(Infinity), afterCheckpoint()]).toEqual([
    36, 32, 16, 16,
  ]);
});

test("a snapshot, such as an export's, makes up for its checkpoint as it is closed", () => {
  const dataDir = scratch();
  const store = Store.open(dataDir);
  onTestFinished(() => store.close());
  const snapshot = Store.openSnapshot(dataDir);
  store.writer.now(() => store.meta.set('filler', 'x'.repeat(600 * 4096)));
  const checkpoints = new Checkpoints(store.db);
  expect(checkpoints.isDue).toBe(true);
  snapshot.close();
  expect(checkpoints.isDue).toBe(false);
});
