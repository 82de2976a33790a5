import { expect, test } from 'vitest';
import { testGateway } from '../support/rig.js';

test('an assembly that fails once finished, and then loses a component, does both steps again', async () => {
  const { get, post, event, makeJob } = await testGateway({ stations: [{ id: 'fit' }, { id: 'test' }] });
  const by = { reason: 'Dead board', userId: 'qa' };
  const boards = (await makeJob(['Place'], { quantity: 2, partNumber: 'PCB' })).serials;
  await post('/api/serials/advance', { serialIds: boards });
  const { serial } = await makeJob([
    { name: 'Fit', components: [{ partNumber: 'PCB', quantity: 1, by: 'serial' }] },
    'Test',
  ]);
  const code = async (station, more) => (await event(station, { type: 'complete', serial, ...more })).code;
  const fit = (board) => code('fit', { components: [{ serial: board }] });
  expect([await fit(boards[0]), await code('test'), await code('test', { result: 'fail' })]).toEqual([
    'ADVANCED',
    'COMPLETED',
    'FAILED',
  ]);
  await post(`/api/serials/${serial}/remove-component`, { serial: boards[0], ...by });
  await post(`/api/holds/${(await get('/api/holds'))[0].id}/release`, by);
  expect([await fit(boards[1]), await code('test')]).toEqual(['ADVANCED', 'COMPLETED']);
});
