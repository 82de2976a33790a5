import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import Sqlite from 'better-sqlite3';
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { createLog } from '../../gateway/base/log.js';
import { catchUp } from '../../gateway/hub/catch-up.js';
import { openPostgres } from '../../gateway/hub/postgres.js';
import { openSqlite } from '../../gateway/hub/sqlite.js';
import { storedAt, testHub, untilGateway } from '../gateway/hub/rig.js';
import { central } from '../gateway/interfaces/uplink/rig.js';
import { lacksPostgres, launchPostgres, query } from '../support/postgres.js';
import { scratch } from '../support/rig.js';
import { lacksTools } from '../support/tools.js';

const stored = (ending) => readFileSync(new URL(`hub-1.${ending}`, import.meta.url), 'utf8');
const [{ withheld }, ...answers] = stored('answers')
  .trim()
  .split('\n')
  .map((line) => JSON.parse(line));
const ENTRIES = new Map(answers).get('/api/audit?afterSeq=0');

function formatTests(load, open) {
  it('answers as before, and goes on with its chains', async () => {
    const [broker, database] = await Promise.all([central(), load()]);
    const hub = await testHub(broker.url, database);
    for (const [route, answer] of answers) expect(await hub.get(route), route).toMatchObject(answer);

    await (await broker.watch()).publish('floorgate/press/audit', withheld);
    await untilGateway(hub, { storedSeq: 4, problem: { kind: 'altered' } }, 'press');
    expect((await storedAt(hub, 'press')).map(({ metadata }) => metadata.name)).toEqual([
      'a\0b',
      'a\\u0000b',
      'c',
      'd',
    ]);
  });

  it("shows its entries to the plant's code once, though the first start is interrupted", async () => {
    const database = await open(await load());
    onTestFinished(database.close);
    const log = createLog({ level: 'silent' });
    await expect(catchUp(database, { onEntries: () => Promise.reject(new Error('Cut')) }, log)).rejects.toThrow('Cut');
    const shown = [];
    const onEntries = async (_, runs) => void shown.push(...runs.flatMap(({ entries }) => entries));
    await Promise.all([catchUp(database, { onEntries }, log), catchUp(database, { onEntries }, log)]);
    expect(shown.map(({ hash }) => hash).sort()).toEqual(ENTRIES.map(({ hash }) => hash).sort());
  });
}

describe.skipIf(lacksTools('mosquitto'))("a hub's SQLite file of format 1", () => {
  formatTests(async () => {
    const file = join(scratch(), 'hub.db');
    new Sqlite(file).exec(stored('sqlite.sql')).close();
    return file;
  }, openSqlite);
});

describe.skipIf(lacksTools('mosquitto') || lacksPostgres())("a hub's PostgreSQL database of format 1", () => {
  const postgres = {};
  beforeAll(async () => void Object.assign(postgres, await launchPostgres()));
  afterAll(() => postgres.remove());
  const load = async () => {
    const url = await postgres.newDatabase();
    await query(url, stored('postgres.sql'));
    return url;
  };

  formatTests(load, openPostgres);

  it('is migrated once by two hubs, becomes readable as JSON, and shuts out a hub that knows no leases', async () => {
    const url = await load();
    const asJson = () => query(url, 'SELECT entry::jsonb FROM hub_entries');
    await expect(asJson()).rejects.toThrow('Unicode');
    for (const database of await Promise.all([openPostgres(url), openPostgres(url)])) await database.close();
    expect((await asJson()).rows).toHaveLength(ENTRIES.length);
    await expect(query(url, 'UPDATE hub_chains SET waiting = 0')).rejects.toThrow('does not exist');
  });
});
