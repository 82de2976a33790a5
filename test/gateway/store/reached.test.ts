import { expect, test } from 'vitest';
import { testGateway } from '../../support/rig.js';

test('a step that a part failed while it was in a repair loop cannot be removed', async () => {
  const { post, send, event, makeJob } = await testGateway({ stations: [{ id: 'test' }] });
  const { job, path, serial } = await makeJob(['Cut', 'Test']);
  const repair = await post('/api/paths', {
    jobId: job.id,
    name: 'Repair',
    goalQuantity: 1,
    steps: [{ name: 'Mend' }],
  });
  const loop = { pathId: repair.id, targetStepIndex: 0, thenReturn: true, reason: 'Bent', userId: 'qa' };
  await post(`/api/serials/${serial}/rework`, loop);
  expect((await event('test', { type: 'complete', serial, result: 'fail' })).code).toBe('FAILED');
  const { id, name } = path.steps[0];
  expect((await send('PUT', `/api/paths/${path.id}`, { steps: [{ id, name }] })).body.code).toBe('IN_USE');
});
