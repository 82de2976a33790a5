import { closeSync, openSync, writeFileSync, writeSync } from 'node:fs';
import Sqlite from 'better-sqlite3';
import { describe, expect, it } from 'vitest';
import { seal } from '../../../domain/audit/chain.js';
import { databaseFile } from '../../../gateway/store/database.js';
import { verifyFolder } from '../../../gateway/store/verify.js';
import { floorgate, writeConfig } from '../../support/processes.js';
import { scratch, testGateway } from '../../support/rig.js';

/** A job, a path, a batch and seven advances: ten entries. */
async function tenEntries() {
  const gateway = await testGateway({ stations: [{ id: 'saw', steps: ['Saw'] }] });
  const { serials } = await gateway.makeJob(['Saw', 'Pack'], { quantity: 7 });
  for (const serial of serials) await gateway.scan('saw', serial);
  return gateway;
}

async function tampered(change) {
  const gateway = await tenEntries();
  const { head } = gateway.services.store.audit;
  await gateway.close();
  const db = new Sqlite(databaseFile(gateway.dataDir));
  if (typeof change === 'string') db.exec(change);
  else change(db);
  db.close();
  return { dataDir: gateway.dataDir, head };
}

/** Changes entry `from`, and gives it and those up to `to` fitting hashes. */
const rewrite = (from, to) => (db) => {
  let changes: object = { userId: 'someone else' };
  for (let seq = from; seq <= to; seq++) {
    const entry = JSON.parse(db.prepare('SELECT entry FROM audit WHERE seq = ?').pluck().get(seq));
    const { hash, json } = seal({ ...entry, ...changes, hash: undefined });
    db.prepare('UPDATE audit SET entry = ? WHERE seq = ?').run(json, seq);
    changes = { prevHash: hash };
  }
};

const swap = 'UPDATE audit SET seq = -seq WHERE seq IN (5, 8); UPDATE audit SET seq = 13 + seq WHERE seq < 0';
const prune = `INSERT INTO meta SELECT 'prunedHash', entry ->> 'hash' FROM audit WHERE seq = 4;
  INSERT INTO meta VALUES ('prunedSeq', 4); DELETE FROM audit WHERE seq <= 4;`;

describe('verifying a data folder', () => {
  it.each([
    ['an edited entry', "UPDATE audit SET entry = replace(entry, 'Saw', 'Paint') WHERE seq >= 6", 'altered', 6],
    ['an entry that is no longer JSON', "UPDATE audit SET entry = '{' WHERE seq = 10", 'altered', 10],
    ['an edited entry with a fitting hash', rewrite(5, 5), 'altered', 5],
    ['a deleted entry', 'DELETE FROM audit WHERE seq IN (4, 9)', 'missing', 4],
    ['a deleted first entry', 'DELETE FROM audit WHERE seq = 1', 'missing', 1],
    ['a cut tail', 'DELETE FROM audit WHERE seq > 8', 'missing', 9],
    ['an emptied log', 'DELETE FROM audit', 'missing', 1],
    ['swapped entries', swap, 'reordered', 5],
    ['an entry slipped in at the start', 'INSERT INTO audit SELECT 0, NULL, entry FROM audit LIMIT 1', 'reordered', 0],
    ['a deletion just after the pruned part', `${prune} DELETE FROM audit WHERE seq = 5`, 'missing', 5],
    ['a wrong pruned hash', `${prune} UPDATE meta SET value = 'f' WHERE key = 'prunedHash'`, 'altered', 5],
  ])('names %s', async (_, change, kind, seq) => {
    expect(verifyFolder((await tampered(change)).dataDir)).toMatchObject({ ok: false, problem: { kind, seq } });
  });

  it('starts where the log was pruned', async () => {
    const { dataDir, head } = await tampered(prune);
    expect(verifyFolder(dataDir, head)).toMatchObject({ ok: true, firstSeq: 5, headSeq: 10, entries: 6 });
  });

  it('exposes a log rewritten to its end, given a hash from elsewhere', async () => {
    const { dataDir, head } = await tampered(rewrite(5, 10));
    expect(verifyFolder(dataDir).ok).toBe(true);
    expect(verifyFolder(dataDir, head).problem).toMatchObject({ kind: 'altered', seq: 10 });
    expect(verifyFolder(dataDir, { ...head, seq: 12 }).problem).toMatchObject({ kind: 'missing', seq: 11 });
  });

  it('finds damage outside the audit log, and a file that is no database', async () => {
    let offset = 0;
    const { dataDir } = await tampered((db) => {
      const page = db.prepare("SELECT rootpage FROM sqlite_schema WHERE name = 'jobs'").pluck().get();
      offset = (page - 1) * db.pragma('page_size', { simple: true });
    });
    const file = openSync(databaseFile(dataDir), 'r+');
    writeSync(file, Buffer.alloc(64, 0xff), 0, 64, offset);
    closeSync(file);
    expect(verifyFolder(dataDir)).toMatchObject({ ok: false, headSeq: 10, problem: { kind: 'damaged' } });
    writeFileSync(databaseFile(dataDir), 'not a database, but long enough to be taken for one');
    expect(verifyFolder(dataDir)).toMatchObject({ ok: false, problem: { kind: 'damaged' } });
  });
});

describe('floorgate verify', () => {
  const run = async (dataDir, ...flags) =>
    floorgate(['verify', '--config', await writeConfig(scratch(), { gateway: { dataDir } }), ...flags]);

  it('passes beside a running gateway', async () => {
    const gateway = await tenEntries();
    const { code, stdout } = await run(gateway.dataDir, '--json');
    const { headHash, epoch } = await gateway.get('/api/health');
    expect([code, JSON.parse(stdout)]).toEqual([
      0,
      { ok: true, epoch, entries: 10, firstSeq: 1, headSeq: 10, headHash },
    ]);
  });

  it('exits with 1 on a flaw, and with 2 on a bad flag', async () => {
    const { dataDir } = await tampered('DELETE FROM audit WHERE seq = 4');
    expect(await run(dataDir)).toMatchObject({ code: 1, stdout: 'FAILED. Entry 4 is missing\n' });
    expect(await run(dataDir, '--expect', '4')).toMatchObject({ code: 2, stderr: expect.stringContaining('SEQ:HASH') });
  });
});
