import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import Sqlite from 'better-sqlite3';
import { describe, expect, test } from 'vitest';
import { AUDIT_ACTIONS } from '../../domain/audit/entry.js';
import { MIGRATIONS } from '../../gateway/store/migrations.js';
import { verifyFolder } from '../../gateway/store/verify.js';
import { scratch, testGateway } from '../support/rig.js';
import { RESENT_EVENT, RESENT_REQUEST, STATIONS } from './work.js';

const LATER_JOBS = ['Bar', 'Board', 'Unit', 'Painted', 'Mistake'];
const kept = (format, kind) => readFileSync(new URL(`format-${format}.${kind}`, import.meta.url), 'utf8');
const schemaOf = ({ services }) =>
  services.store.db.prepare('SELECT name, sql FROM sqlite_schema ORDER BY name').raw().all();

function opened(format) {
  const dataDir = scratch();
  new Sqlite(join(dataDir, 'floorgate.db')).exec(kept(format, 'sql')).close();
  return testGateway({ gateway: { dataDir }, stations: STATIONS });
}

describe.each(MIGRATIONS.map((_, at) => at + 1))('a database of format %i', (format) => {
  test('ends up with the tables of a new one', async () => {
    expect(schemaOf(await opened(format))).toEqual(schemaOf(await testGateway()));
  });

  test('answers as it did when it was made, and its chain verifies', async () => {
    const gateway = await opened(format);
    for (const line of kept(format, 'answers').trim().split('\n')) {
      const [route, answer] = JSON.parse(line);
      expect(await gateway.get(route), route).toMatchObject(answer);
    }
    expect(verifyFolder(gateway.dataDir)).toMatchObject({ ok: true, firstSeq: 493 });
  });

  test('remembers what it answered and what was in work, and goes on from there', async () => {
    const gateway = await opened(format);
    expect(await gateway.event('saw', RESENT_EVENT)).toMatchObject({ code: 'ADVANCED', repeat: true });
    expect((await gateway.send(...RESENT_REQUEST)).status).toBe(201);
    const jobs = (await gateway.get('/api/jobs')).map(({ name }) => name);
    expect(jobs.filter((name) => format === 1 || !LATER_JOBS.includes(name)).sort()).toEqual(['Bracket', 'Keyed']);
    expect((await gateway.scan('saw', 'SN-00002')).ok).toBe(false);
    expect((await gateway.scan('saw', 'SN-00010')).code).toBe('ON_HOLD');
    expect((await gateway.get('/api/stations/saw')).serial).toBe('SN-00011');
    expect((await gateway.event('saw', { type: 'complete', serial: 'SN-00011' })).code).toBe('ADVANCED');
    expect((await gateway.makeJob(['Saw'])).serial).toBe('SN-00013');
    expect(verifyFolder(gateway.dataDir).ok).toBe(true);
  });
});

test('an import that format 2 had decided is carried out', async () => {
  const boms = await (await opened(2)).get('/api/bom');
  expect(boms.find(({ name }) => name === 'Cut short').entries).toHaveLength(201);
});

test('the dump of the first format holds every table, and only actions that are still known', () => {
  const sql = kept(1, 'sql');
  const names = (pattern) => new Set([...sql.matchAll(pattern)].map(([, name]) => name));
  expect(names(/^INSERT INTO (\w+)/gm)).toEqual(names(/^CREATE TABLE (\w+)/gm));
  expect(AUDIT_ACTIONS).toEqual(expect.arrayContaining([...names(/"action":"(\w+)"/g)]));
});
