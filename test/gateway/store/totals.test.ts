import { expect, test } from 'vitest';
import { Store } from '../../../gateway/store/store.js';
import { CHANGES_PER_SAVE } from '../../../gateway/store/totals.js';
import { testGateway } from '../../support/rig.js';

const marked = ({ services }) =>
  services.store.db.prepare('SELECT path_id FROM path_totals WHERE behind').pluck().all();

test('counts that were never written are the same for a reader, and after a restart', async () => {
  const gateway = await testGateway();
  const { post, makeJob } = gateway;
  const { job, path, serials } = await makeJob(['Cut', 'Pack'], { quantity: 6 });
  const other = await post('/api/paths', { jobId: job.id, name: 'Repair', goalQuantity: 1, steps: [{ name: 'Weld' }] });
  const by = { userId: 'qa', reason: 'damaged' };
  for (const at of [0, 0, 1, 2]) await post(`/api/serials/${serials[at]}/advance`);
  await post(`/api/serials/${serials[2]}/scrap`, by);
  await post(`/api/serials/${serials[3]}/rework`, { ...by, pathId: other.id, targetStepIndex: 0 });
  await post(`/api/serials/${serials[3]}/advance`);
  expect(marked(gateway)).toHaveLength(2);

  const expected = { inProgress: 3, completed: 1, scrapped: 1, standing: [2, 1], done: [3, 1] };
  expect(gateway.services.store.totals.of(path.id)).toEqual(expected);
  const reader = Store.openSnapshot(gateway.dataDir);
  expect([reader.totals.of(path.id), reader.totals.pathsInProgress()]).toEqual([expected, [path.id]]);
  reader.close();

  const restarted = await gateway.restart();
  expect(restarted.services.store.totals.of(path.id)).toEqual(expected);
  await restarted.post(`/api/serials/${serials[4]}/advance`);
  expect(restarted.services.store.totals.of(path.id)).toEqual({ ...expected, standing: [1, 2], done: [4, 1] });
});

test('a path that has gone quiet is written, so that a start need not count it', async () => {
  const gateway = await testGateway({ stations: [{ id: 'cut' }] });
  const quiet = await gateway.makeJob(['Cut', 'Pack'], { quantity: 2 });
  await gateway.scan('cut', quiet.serial);
  const busy = await gateway.makeJob(['Cut', 'Pack'], { quantity: CHANGES_PER_SAVE + 1 });
  const scan = (serial) => gateway.services.cell.submit('cut', { kind: 'serial', serial }, { via: 'device' }, 'lane');
  await Promise.all(busy.serials.slice(1).map(scan));
  await scan(busy.serial);
  expect(marked(gateway)).toEqual([busy.path.id]);

  const { totals } = (await gateway.restart()).services.store;
  expect(totals.of(quiet.path.id).standing).toEqual([1, 1]);
  expect(totals.of(busy.path.id).standing).toEqual([0, CHANGES_PER_SAVE + 1]);
});

test('what a start has counted is written, so that short runs do not leave ever more to count', async () => {
  const gateway = await testGateway();
  const { path } = await gateway.makeJob(['Cut'], { quantity: 2 });
  const second = await gateway.restart();
  await second.post('/api/users', { name: 'Night shift' });
  expect(marked(second)).toEqual([]);
  expect((await second.restart()).services.store.totals.of(path.id).inProgress).toBe(2);
});

test('a part that is sent back to where an edit put another step is counted there', async () => {
  const { post, put, makeJob, services } = await testGateway();
  const { path, serial } = await makeJob(['Cut', 'Pack']);
  await put(`/api/paths/${path.id}`, { steps: path.steps.toReversed().map(({ id, name }) => ({ id, name })) });
  await post(`/api/serials/${serial}/rework`, { targetStepIndex: 0, reason: 'Pack first', userId: 'qa' });
  expect(services.store.totals.of(path.id).standing).toEqual([1, 0]);
});
