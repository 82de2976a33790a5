import { execFileSync } from 'node:child_process';
import {
  closeSync,
  existsSync,
  openSync,
  readFileSync,
  statSync,
  truncateSync,
  writeFileSync,
  writeSync,
} from 'node:fs';
import { join } from 'node:path';
import Sqlite from 'better-sqlite3';
import { expect, test } from 'vitest';
import { recover } from '../../../../gateway/operation/recovery/recover.js';
import { forgottenBy } from '../../../../gateway/operation/restore.js';
import { databaseFile } from '../../../../gateway/store/database.js';
import { doEveryKindOfWork, STATIONS } from '../../../formats/work.js';
import { scratch, testGateway } from '../../../support/rig.js';
import { editDatabase } from '../../hub/rig.js';
import { answersOf, backupOf, expectVerified } from './rig.js';

async function recovered(options, stations = STATIONS) {
  const { dataDir = scratch() } = options;
  const report = await recover({ dataDir, nowMs: Date.now(), ...options });
  expectVerified(dataDir);
  return { report, gateway: await testGateway({ gateway: { dataDir }, stations }) };
}

/** Each as a command of its own. */
function writeEntries({ services: { store } }, count, fields = {}) {
  const write = () => store.audit.append({ action: 'note_created', ...fields }, { now: '2026-03-02', userId: 'test' });
  return Promise.all(Array.from({ length: count }, (_, lane) => store.writer.submit(write, lane)));
}

/** Overwrites the `nth` page of a table's tree, of which the first is its root. */
function spoil(file, table, nth = 0) {
  const db = new Sqlite(file);
  const page = db.prepare("SELECT pageno FROM dbstat WHERE name = ? AND pagetype != 'overflow'").pluck().all(table)[
    nth
  ];
  db.close();
  const descriptor = openSync(file, 'r+');
  writeSync(descriptor, Buffer.alloc(4096, 0xff), 0, 4096, (page - 1) * 4096);
  closeSync(descriptor);
}

test('a folder whose state is damaged or edited is rebuilt from its own log, with its files and PINs', async () => {
  const first = await testGateway({ stations: STATIONS });
  const routes = await doEveryKindOfWork(first);
  const [user] = await first.get('/api/users');
  await first.put(`/api/users/${user.id}/pin`, { pin: '739184' });
  const before = await answersOf(first, routes);
  const hash = first.services.store.meta.text(`pin:${user.id}`);
  const backup = await backupOf(first);
  await first.close();
  editDatabase(first.dataDir, 'DELETE FROM holds');
  spoil(databaseFile(first.dataDir), 'serials');
  for (const options of [{ dataDir: first.dataDir }, { backup }]) {
    const { report, gateway } = await recovered(options);
    expect(report).toMatchObject({ lostFiles: [], lostPins: [], notes: [] });
    expect(await answersOf(gateway, routes)).toEqual(before);
    expect(gateway.services.store.meta.text(`pin:${user.id}`)).toBe(hash);
  }
});

test('a damaged log is taken as far as it is readable, and a backup bridges the damage', async () => {
  const first = await testGateway({ stations: STATIONS });
  const { serial } = await first.makeJob(['Saw']);
  await writeEntries(first, 300);
  const backup = await backupOf(first);
  await first.post('/api/holds', { serialIds: [serial], reason: 'Recall', userId: 'q' });
  await first.close();
  const from = databaseFile(first.dataDir);
  spoil(from, 'audit', 5);
  const bytes = readFileSync(from);

  const { report } = await recovered({ from });
  expect(report).toMatchObject({ knownSeq: 304, forgotten: [{ kind: 'hold', serialIds: [serial] }] });
  expect(report.notes).toContain(`In ${from}, entry ${report.headSeq + 1} is missing or cannot be read`);
  const bridged = await recovered({ from, backup });
  expect(bridged.report.headSeq).toBe(304);
  expect((await bridged.gateway.scan('saw', serial)).code).toBe('ON_HOLD');
  expect(readFileSync(from).equals(bytes)).toBe(true);
});

test('a file that was cut short gives its start, and one that is no database gives nothing', async () => {
  const first = await testGateway({ stations: STATIONS });
  const { serial } = await first.makeJob(['Saw']);
  await writeEntries(first, 1000);
  await first.close();
  const from = databaseFile(first.dataDir);
  truncateSync(from, statSync(from).size - 40_000);
  const { report, gateway } = await recovered({ from });
  expect(report.headSeq).toBeGreaterThan(800);
  expect(report.notes).toContainEqual(expect.stringContaining('page by page'));
  expect((await gateway.scan('saw', serial)).ok).toBe(true);
  truncateSync(from, 50);
  await expect(recovered({ from })).rejects.toThrow('is damaged');
});

test.each([
  ['its header', 1],
  ["the root of the log's tree", 3],
])('a file that has lost %s gives all its entries, also those of its write-ahead log', async (_, page) => {
  const first = await testGateway({ stations: STATIONS });
  const routes = await doEveryKindOfWork(first);
  await writeEntries(first, 3, { metadata: { text: 'é'.repeat(9000) } });
  const { db } = first.services.store;
  db.pragma('wal_checkpoint(TRUNCATE)');
  await first.scan('saw', 'SN-00011');
  const [before, { headHash }] = [await answersOf(first, routes), await first.get('/api/health')];
  const from = join(scratch(), 'card.db');
  for (const suffix of ['', '-wal']) {
    // By another process: closing the file in this one would drop the gateway's locks.
    execFileSync('cp', [db.name + suffix, from + suffix]);
  }
  expect(db.prepare('SELECT name FROM dbstat WHERE pageno = ?').pluck().get(page)).toMatch(/sqlite_schema|audit/);
  writeFileSync(from, readFileSync(from).fill(0, (page - 1) * 4096, page * 4096));
  const wal = readFileSync(`${from}-wal`);
  for (let at = 32; at < wal.length; at += 4120) if (wal.readUInt32BE(at) === page) wal.fill(0, at + 24, at + 4120);
  writeFileSync(`${from}-wal`, wal);
  const { report, gateway } = await recovered({ from });
  expect(report).toMatchObject({ headHash, notes: [expect.stringContaining('page by page')] });
  expect(await answersOf(gateway, routes)).toEqual(before);
});

test("a PLC's open request is answered as before, and the next one is worked on", async () => {
  const plc = { type: 'complete', trigger: 'Done', fields: { serial: 'Sn', result: 'Ok' } };
  const stations = [{ id: 'press', steps: ['First', 'Second'], plc }];
  const first = await testGateway({ stations });
  const { serial } = await first.makeJob(['First', 'Second', 'Pack']);
  const send = (gateway, Done) => gateway.event('press', { Sn: serial, Ok: true, Done });
  const verdict = await send(first, true);
  const { gateway } = await recovered({ backup: await backupOf(first) }, stations);
  expect(await send(gateway, true)).toEqual({ ...verdict, repeat: true });
  expect([await send(gateway, true), await send(gateway, false)]).toEqual([[], []]);
  expect(await send(gateway, true)).toMatchObject({ code: 'ADVANCED', step: 'Second' });
});

test('a keyed request with a long answer is not carried out again', async () => {
  const first = await testGateway();
  const { job, path } = await first.makeJob(['Saw'], { quantity: 0 });
  const request = [
    'POST',
    '/api/serials',
    { jobId: job.id, pathId: path.id, quantity: 150 },
    { 'idempotency-key': 'a' },
  ];
  await first.send(...request);
  const { gateway } = await recovered({ backup: await backupOf(first) });
  expect(await gateway.send(...request)).toMatchObject({ status: 409, body: { code: 'ALREADY_DONE' } });
  expect(await gateway.get('/api/serials?limit=1000')).toHaveLength(150);
});

test('a backup of format 1 alone comes back with the state that it has', async () => {
  const backup = join(scratch(), 'old.db');
  new Sqlite(backup).exec(readFileSync(new URL('../../../formats/format-1.sql', import.meta.url), 'utf8')).close();
  const { gateway } = await recovered({ backup, skipSerials: 1000 });
  expect((await gateway.scan('saw', 'SN-00010')).code).toBe('ON_HOLD');
  expect((await gateway.makeJob(['Saw'])).serial).toBe('SN-01013');
});

test("another gateway's backup is not mixed in", async () => {
  const [one, other] = [await testGateway(), await testGateway()];
  await Promise.all([one.makeJob(['Saw']), other.makeJob(['Saw'])]);
  await expect(recovered({ from: await backupOf(one), backup: await backupOf(other) })).rejects.toThrow(
    'another history',
  );
});

test('a run that was cut short goes on where it was', async () => {
  const first = await testGateway();
  await first.makeJob(['Saw']);
  await writeEntries(first, 6000, { metadata: { text: 'x'.repeat(500) } });
  const options = { dataDir: scratch(), backup: await backupOf(first) };
  const onProgress = (seq) => {
    if (seq > 4000) throw new Error('cut short');
  };
  await expect(recovered({ ...options, onProgress })).rejects.toThrow('cut short');
  const { report } = await recovered(options);
  expect(report.headSeq).toBe(6003);
  expect(report.resumedAtSeq).toBeGreaterThan(2000);
  expect(existsSync(join(options.dataDir, 'recovering'))).toBe(false);
});

test('a restore knows the holds, revocations and scraps that it forgets', async () => {
  const gateway = await testGateway();
  const { serials } = await gateway.makeJob(['Saw'], { quantity: 4 });
  const by = { reason: 'damaged', userId: 'q' };
  const cert = await gateway.post('/api/certs', { type: 'material', name: 'Steel' });
  await gateway.post('/api/holds', { serialIds: [serials[3]], ...by });
  const backup = await backupOf(gateway);
  await gateway.post('/api/holds', { serialIds: serials.slice(0, 2), ...by });
  await gateway.post('/api/holds', { lot: 'L1', ...by });
  await gateway.post(`/api/holds/${(await gateway.post('/api/holds', { lot: 'L2', ...by })).id}/release`, by);
  await gateway.post(`/api/certs/${cert.id}/revoke`, by);
  await gateway.post(`/api/serials/${serials[2]}/scrap`, by);
  expect(await forgottenBy(backup, gateway.dataDir)).toMatchObject([
    { kind: 'hold', serialIds: serials.slice(0, 2), ...by },
    { kind: 'hold', lot: 'L1' },
    { kind: 'revocation', certId: cert.id },
    { kind: 'scrap', serialIds: [serials[2]] },
  ]);
  expect(await forgottenBy(backup, scratch())).toBeUndefined();
});
