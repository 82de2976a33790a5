import { existsSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import Sqlite from 'better-sqlite3';
import { describe, expect, test } from 'vitest';
import { prune } from '../../../../gateway/operation/prune.js';
import { restore } from '../../../../gateway/operation/restore.js';
import { databaseFile } from '../../../../gateway/store/database.js';
import { doEveryKindOfWork, RESENT_EVENT, RESENT_REQUEST } from '../../../formats/work.js';
import { floorgate, writeConfig } from '../../../support/processes.js';
import { scratch } from '../../../support/rig.js';
import { lacksTools } from '../../../support/tools.js';
import { untilGateway } from '../../hub/rig.js';
import { writeEntries } from '../../interfaces/uplink/rig.js';
import { answersOf, backupOf, site } from './rig.js';

const OFFLINE = { uplink: undefined };
const sql = (file, script) => new Sqlite(file).exec(script).close();
const names = async (gateway) => (await gateway.get('/api/jobs')).map(({ name }) => name).sort();
const addJob = (gateway, name) => gateway.post('/api/jobs', { name, goalQuantity: 1 });

describe.skipIf(lacksTools('mosquitto'))('recovery with a hub', () => {
  test.each(['the hub alone', 'a backup and the hub'])('%s brings back every answer', async (how) => {
    const { hub, start, lose, recover, confirmed } = await site();
    const first = await start();
    await first.makeJob(['Weld'], { quantity: 0, name: 'Before the backup' });
    const backup = how === 'the hub alone' ? undefined : await backupOf(first);
    const routes = [...(await doEveryKindOfWork(first)), '/api/audit/serial/SN-00001'];
    const before = await answersOf(first, routes);
    const { epoch, headSeq, headHash } = await first.get('/api/health');
    await lose(first);

    const recovered = await recover({ backup });
    expect(recovered).toMatchObject({ previousEpoch: epoch, firstSeq: 1, headSeq, headHash, forgotten: [] });
    expect(recovered.lostFiles).toEqual([expect.stringContaining('steel.pdf')]);
    const second = await start();
    expect(await answersOf(second, routes)).toEqual(before);
    const { meta } = second.services.store;
    expect([meta.text('previousEpoch'), meta.number('epochStartSeq')]).toEqual([epoch, headSeq]);
    expect(await second.event('saw', RESENT_EVENT)).toMatchObject({ code: 'ADVANCED', repeat: true });
    expect((await second.send(...RESENT_REQUEST)).status).toBe(201);
    expect((await names(second)).filter((name) => name === 'Keyed')).toHaveLength(1);
    expect((await second.scan('saw', 'SN-00002')).ok).toBe(false);
    await confirmed(second);
    await untilGateway(hub, { epoch: recovered.epoch, chainOk: true });
  });

  test.each([
    ['pruned', 'the hub alone', 'format-1', 493],
    ['pruned', 'its old backup and the hub', 'format-1', 493],
    ['whole', 'the hub alone', 'format-1-parts', 1],
  ])('a gateway that began on format 1, with a %s log, comes back from %s', async (_, how, name, firstSeq) => {
    const { dataDir, start, lose, recover } = await site();
    const kept = (kind) => readFileSync(new URL(`../../../formats/${name}.${kind}`, import.meta.url), 'utf8');
    sql(databaseFile(dataDir), kept('sql'));
    const backup = how === 'the hub alone' ? undefined : await backupOf({ dataDir });
    const first = await start();
    await first.event('saw', { type: 'complete', serial: 'SN-00011' });
    const routes = kept('answers').match(/(?<=^\[")[^"]+/gm);
    const before = await answersOf(first, routes);
    const { repeat } = await first.event('saw', RESENT_EVENT);
    await lose(first);

    expect(await recover({ backup })).toMatchObject({ firstSeq });
    const second = await start();
    expect(await answersOf(second, routes)).toEqual(before);
    expect([repeat, (await second.event('saw', RESENT_EVENT)).repeat]).toEqual(
      Array(2).fill(firstSeq > 1 || undefined),
    );
  });

  test('what was not confirmed is gone, and its serial numbers are not given again', async () => {
    const { dataDir, start, confirmed, recover } = await site();
    const first = await start();
    await first.makeJob(['Saw'], { quantity: 3 });
    await confirmed(first);
    const given = [];
    // The second recovery starts from the same entries as the first, which the hub never heard of.
    for (let gateway = await first.restart(OFFLINE), nowMs = Date.now(); given.length < 15; nowMs += 60_000) {
      given.push(...(await gateway.makeJob(['Saw'], { quantity: 5 })).serials);
      await gateway.close();
      rmSync(dataDir, { recursive: true });
      expect(await recover({ nowMs })).toMatchObject({ headSeq: 3 });
      gateway = await start(OFFLINE);
    }
    expect(new Set(given).size).toBe(15);
  });

  test('follows one history over several epochs, and leaves the branches that a restore gave up', async () => {
    const { dataDir, start, lose, confirmed, recover } = await site();
    let gateway = await start();
    await addJob(gateway, 'A');
    const backup = await backupOf(gateway);
    await addJob(gateway, 'given up');
    await writeEntries(gateway, 10);
    await confirmed(gateway);
    const { epoch } = gateway.services.store;
    await gateway.close();
    await restore(backup, dataDir);
    gateway = await start();
    for (const name of ['B', 'C']) {
      await addJob(gateway, name);
      await lose(gateway);
      expect((await recover()).notes).toContainEqual(expect.stringContaining(`longer epoch ${epoch}`));
      gateway = await start();
    }
    expect(await names(gateway)).toEqual(['A', 'B', 'C']);
    await lose(gateway);
    await recover({ epoch });
    expect(await names(await start(OFFLINE))).toEqual(['A', 'given up']);
  });

  test('restore lists what only the hub knows, and with --dry-run changes nothing', async () => {
    const { hub, dataDir, start, lose } = await site();
    const first = await start();
    const { serial } = await first.makeJob(['Saw']);
    const backup = await backupOf(first);
    await first.post('/api/holds', { serialIds: [serial], reason: 'Cracks', userId: 'q' });
    await lose(first);
    const config = await writeConfig(scratch(), { gateway: { dataDir } });
    const { stdout } = await floorgate(['restore', backup, '--config', config, '--hub', hub.httpUrl, '--dry-run']);
    expect(stdout).toMatch(/^The backup lacks these.*\n {2}hold of SN-00001, at \S+ by q: Cracks\n$/);
    expect(existsSync(dataDir)).toBe(false);
  });

  test('asks which log is meant, if an empty gateway was started in between', async () => {
    const { start, confirmed, lose, recover } = await site();
    const first = await start();
    await first.makeJob(['Saw']);
    const { epoch } = first.services.store;
    await lose(first);
    const empty = await start();
    await empty.scan('saw', 'SN-00001');
    await confirmed(empty);
    await empty.close();
    await expect.poll(() => recover().catch(String)).toMatch(/began afresh.*--epoch/);
    expect((await recover({ epoch })).notes).toContainEqual(expect.stringContaining('another history'));
    expect((await (await start(OFFLINE)).scan('saw', 'SN-00001')).ok).toBe(true);
  });

  test('keeps the entries that only the folder has, beyond what the hub confirmed', async () => {
    const { start, confirmed, recover } = await site();
    const first = await start();
    await addJob(first, 'A');
    await confirmed(first);
    const offline = await first.restart(OFFLINE);
    await addJob(offline, 'B');
    await offline.close();
    expect(existsSync(join((await recover()).replaced, 'floorgate.db'))).toBe(true);
    const second = await start();
    expect(await names(second)).toEqual(['A', 'B']);
    await confirmed(second);
  });

  test.each([
    ['all of it', ''],
    ['only what followed', 'DELETE FROM hub_entries WHERE seq < 20'],
    ['a gap', 'DELETE FROM hub_entries WHERE seq BETWEEN 10 AND 20'],
  ])('a pruned log comes back from a hub that has %s', async (_, loss) => {
    const { hubFile, start, lose, confirmed, recover } = await site();
    const first = await start();
    const routes = (await doEveryKindOfWork(first)).filter((route) => !/record|audit|trace/.test(route));
    await confirmed(first);
    const { writer, meta, audit } = first.services.store;
    await writer.submit(() => meta.set('uplinkCursor', audit.head.seq));
    await prune(first.services, { keepDays: 0, keepInProgress: false }, new AbortController().signal);
    await first.scan('saw', 'SN-00011');
    const before = await answersOf(first, routes);
    await lose(first);
    sql(hubFile, loss);
    await recover();
    expect(await answersOf(await start(), routes)).toEqual(before);
  });

  test('a command of which the hub has only the start is left out whole, and its hold is named', async () => {
    const { hubFile, start, lose, recover } = await site();
    const first = await start();
    const { serials } = await first.makeJob(['Saw'], { quantity: 5 });
    await first.post('/api/holds', { serialIds: serials, reason: 'Cracks', userId: 'q' });
    await lose(first);
    sql(
      hubFile,
      `DELETE FROM hub_entries WHERE seq > 5;
      UPDATE hub_chains SET stored_seq = 5, stored_hash = (SELECT hash FROM hub_entries WHERE seq = 5)`,
    );
    expect(await recover()).toMatchObject({ headSeq: 3, knownSeq: 5, forgotten: [{ kind: 'hold', reason: 'Cracks' }] });
    expect(await (await start(OFFLINE)).get('/api/holds')).toEqual([]);
  });

  test('an entry that was altered at the hub stops it, unless a backup has the true one', async () => {
    const { hubFile, dataDir, start, lose, recover } = await site();
    const first = await start();
    const { serial } = await first.makeJob(['Saw']);
    const backup = await backupOf(first);
    await first.post(`/api/serials/${serial}/scrap`, { reason: 'damaged', userId: 'q' });
    await lose(first);
    sql(hubFile, "UPDATE hub_entries SET entry = replace(entry, 'Saw', 'Paint') WHERE seq = 2");
    await expect(recover()).rejects.toThrow(/entry 2 does not match its hash.*--force.*scrap of SN-00001/s);
    expect(existsSync(databaseFile(dataDir))).toBe(false);
    await expect(start()).rejects.toThrow('floorgate recover');
    expect(await recover({ backup })).toMatchObject({ headSeq: 4 });
    rmSync(dataDir, { recursive: true });
    expect(await recover({ force: true })).toMatchObject({ headSeq: 1, knownSeq: 4 });
  });
});
