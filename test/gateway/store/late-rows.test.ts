import { cpSync } from 'node:fs';
import { join } from 'node:path';
import Sqlite from 'better-sqlite3';
import { expect, test } from 'vitest';
import { Random } from '../../../domain/scheduling/random.js';
import { ENTRIES_PER_SWEEP } from '../../../gateway/store/late-rows.js';
import { verifyFolder } from '../../../gateway/store/verify.js';
import { scratch, testGateway } from '../../support/rig.js';

const steps = Array.from({ length: 12 }, (_, n) => `Step ${n}`);
const stations = [{ id: 'all', steps }];

/** The folder as a power cut would leave it. */
function asIfCut({ dataDir }) {
  const copy = scratch();
  cpSync(dataDir, copy, { recursive: true });
  return copy;
}

function stepInRow(dataDir, id) {
  const db = new Sqlite(join(dataDir, 'floorgate.db'), { readonly: true });
  const step = db.prepare('SELECT step FROM serials WHERE id = ?').pluck().get(id);
  db.close();
  return step;
}

test('a move is in every answer at once, and in its row after a clean stop', async () => {
  const gateway = await testGateway({ stations });
  const { serial } = await gateway.makeJob(steps);
  await gateway.event('all', { type: 'complete', serial });
  expect(stepInRow(gateway.dataDir, serial)).toBe(0);
  expect(await gateway.get('/api/serials')).toMatchObject([{ currentStepIndex: 1 }]);
  await gateway.close();
  expect(stepInRow(gateway.dataDir, serial)).toBe(1);
});

test('a cut before, within or after a sweep loses no move, and no count', async () => {
  const gateway = await testGateway({ stations });
  const { cell, store } = gateway.services;
  const { serials, path } = await gateway.makeJob(steps, { quantity: 900 });
  const random = new Random(7);
  const anyEvent = () => {
    const [serial, luck] = [serials[Math.floor(random.next() * serials.length)], random.next()];
    const event =
      luck < 0.3 ? { type: 'start', serial } : { type: 'complete', serial, result: luck < 0.32 ? 'fail' : 'pass' };
    return cell.submit('all', { kind: 'event', event }, {}, 'plc');
  };
  const routes = ['/api/serials', `/api/paths/${path.id}`];
  const saved = [];
  for (const seq of [ENTRIES_PER_SWEEP - 500, ENTRIES_PER_SWEEP + 100, ENTRIES_PER_SWEEP + 1000]) {
    while (store.audit.head.seq < seq) await Promise.all(Array.from({ length: 30 }, anyEvent));
    saved.push(store.serials.late.savedSeq > 0);
    const dataDir = asIfCut(gateway);
    expect(verifyFolder(dataDir)).toMatchObject({ ok: true });
    const after = await testGateway({ stations, gateway: { dataDir } });
    for (const route of routes) expect(await after.get(route)).toEqual(await gateway.get(route));
  }
  expect(saved).toEqual([false, false, true]);
});

test('a move that is undone is forgotten', async () => {
  const gateway = await testGateway({ stations });
  const { serial } = await gateway.makeJob(steps);
  const { cell, store } = gateway.services;
  const move = () => cell.handle('all', { kind: 'event', event: { type: 'complete', serial } }, {});
  await store.writer.submit(() => move() && store.writer.rehearse(move));
  expect((await gateway.get(`/api/serials/${serial}`)).currentStepIndex).toBe(1);
});
