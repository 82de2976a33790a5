import { copyFileSync } from 'node:fs';
import Sqlite from 'better-sqlite3';
import { expect, test } from 'vitest';
import { prune } from '../../../gateway/operation/prune.js';
import { databaseFile } from '../../../gateway/store/database.js';
import { snapshotPieces } from '../../../gateway/store/snapshot.js';
import { verifyFolder } from '../../../gateway/store/verify.js';
import { doEveryKindOfWork, STATIONS } from '../../formats/work.js';
import { scratch, testGateway } from '../../support/rig.js';
import { editDatabase } from '../hub/rig.js';
import { writeEntries } from '../interfaces/uplink/rig.js';

const pruneAll = async ({ services }) => {
  const { writer, meta, audit } = services.store;
  await writer.submit(() => meta.set('uplinkCursor', audit.head.seq));
  await prune(services, { keepDays: 0, keepInProgress: false }, new AbortController().signal);
};

/** A stopped gateway with a row in every table, and the way to verify a copy of it after some SQL. */
async function worked(afterwards = async (_) => {}) {
  const gateway = await testGateway({ stations: STATIONS }, { written: { stations: STATIONS } });
  await doEveryKindOfWork(gateway);
  await afterwards(gateway);
  // Enough for the stored verdicts to be written as rows, and for a block of entries to end.
  await writeEntries(gateway, 512);
  await gateway.close();
  const after = (sql) => {
    const copy = scratch();
    copyFileSync(databaseFile(gateway.dataDir), databaseFile(copy));
    editDatabase(copy, sql);
    return verifyFolder(copy);
  };
  return { dataDir: gateway.dataDir, after };
}

test.each([
  ['a whole log', undefined],
  ['a pruned log', pruneAll],
])('with %s, a row that is deleted or changed in any table of state is named', async (_, afterwards) => {
  const { dataDir, after } = await worked(afterwards);
  expect(verifyFolder(dataDir)).toSatisfy(({ ok, stateUnchecked }) => ok && !stateUnchecked);
  const db = new Sqlite(databaseFile(dataDir));
  const tables = db.prepare("SELECT name FROM sqlite_schema WHERE type = 'table'").pluck().all();
  const edits = {
    path_totals: ["UPDATE path_totals SET behind = 0, doc = json_set(doc, '$.scrapped', 7)"],
    repeats: ['DELETE FROM repeats', "UPDATE repeats SET verdict = json_set(verdict, '$.code', 'COMPLETED')"],
    replies: ['DELETE FROM replies', "UPDATE replies SET reply = '{}'"],
    audit: ['UPDATE audit SET prev_seq = 1 WHERE seq = (SELECT max(seq) FROM audit)'],
    audit_blocks: ["UPDATE audit_blocks SET tags = '[]'"],
    meta: [],
    staged: [],
  };
  for (const table of tables) {
    const columns = db.pragma(`table_info(${table})`).map(({ name }) => name);
    const isEmpty = !db.prepare(`SELECT 1 FROM ${table}`).get();
    const forged = `INSERT INTO ${table} VALUES (${columns.map((name) => (name.endsWith('n') ? 1 : `'{"a":1}'`))})`;
    const usual = isEmpty ? [forged] : [`DELETE FROM ${table}`];
    if (!isEmpty && columns.includes('owner')) {
      usual.push(`UPDATE ${table} SET doc = json_set(doc, '$.more', 1)`, `UPDATE ${table} SET owner = 'other'`);
    }
    for (const sql of edits[table] ?? usual) {
      expect(after(sql).problem, sql).toMatchObject({ kind: 'state', table, id: expect.any(String) });
    }
  }
  db.close();
});

test('says which record differs, and how', async () => {
  const { after } = await worked();
  expect(after("UPDATE serials SET steps = 'cccc' WHERE id = 'SN-00012'").problem.message).toBe(
    'The record SN-00012 in serials differs from the log: steps is "cccc", and should be "ippp"',
  );
  expect(after("DELETE FROM holds WHERE owner = 'standing'").problem.message).toMatch(
    /^The record hold_\S+ in holds is missing, though the log has it$/,
  );
  expect(after("UPDATE certs SET doc = json_remove(doc, '$.revokedAt')").problem.message).toContain(
    'revokedAt is absent',
  );
  expect(after("UPDATE jobs SET doc = '{'").problem).toMatchObject({ kind: 'state', table: 'jobs' });
  expect(after(`INSERT INTO users (id, doc) VALUES ('a', '{}')`).problem.message).toBe(
    'The record a in users is not in the log',
  );
});

test("pruning's snapshot does not make a change by hand true while the entries before it are there", async () => {
  const { dataDir } = await worked();
  editDatabase(dataDir, "UPDATE certs SET doc = json_remove(doc, '$.revokedAt')");
  const { services } = await testGateway({ gateway: { dataDir } });
  const pieces = snapshotPieces(services.store, () => ({ now: '2026', userId: 'system' }), { restates: true });
  await services.store.writer.submit(() => [...pieces]);
  expect(verifyFolder(dataDir).problem).toMatchObject({ kind: 'state', table: 'certs' });
});

test('a snapshot replays with work between its pieces, also after one that was cut short', async () => {
  const gateway = await testGateway({ stations: STATIONS });
  const { store } = gateway.services;
  const { job, path, serials } = await gateway.makeJob(['Saw', 'Pack'], { quantity: 250 });
  const prunedSeq = store.audit.head.seq;
  let turn = 0;
  const work = async () => {
    const serial = serials[(turn++ * 37) % 250];
    await gateway.event('saw', { id: turn, type: 'complete', serial });
    await gateway.post('/api/serials', { jobId: job.id, pathId: path.id, quantity: 2 });
    await gateway.patch(`/api/steps/${path.steps[1].id}/config`, { standardSeconds: turn });
    await gateway.post('/api/carriers', { id: `RACK-${turn}`, serialIds: [serial] });
    if (turn % 2 === 0) await gateway.send('DELETE', `/api/carriers/RACK-${turn}`);
    if (turn % 5 === 0) await gateway.makeJob(['Saw']);
  };
  // A snapshot ends only where it catches up with the work, so some pieces follow each other at once.
  for (const limit of [6, Number.POSITIVE_INFINITY]) {
    const pieces = snapshotPieces(store, () => ({ now: '2026', userId: 'system' }), { restates: true });
    for (let count = 0; count < limit && !(await store.writer.submit(() => pieces.next().done)); count++) {
      if (count % 3 < 2) await work();
    }
  }
  await work();
  const { hash } = store.audit.at(prunedSeq);
  await gateway.close();
  editDatabase(
    gateway.dataDir,
    `INSERT INTO meta VALUES ('prunedSeq', ${prunedSeq}), ('prunedHash', '${hash}'); DELETE FROM audit WHERE seq <= ${prunedSeq}`,
  );
  expect(verifyFolder(gateway.dataDir)).toSatisfy(({ ok, stateUnchecked }) => ok && !stateUnchecked);
});
