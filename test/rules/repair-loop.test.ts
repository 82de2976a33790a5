import { expect, test } from 'vitest';
import { testGateway } from '../support/rig.js';

const by = { reason: 'Bent', userId: 'qa' };

/** While it is in a repair loop, a part fails Test, a step of the route that it will return to. */
async function failedMeanwhile() {
  const gateway = await testGateway({ stations: [{ id: 'test' }] });
  const { post, event, makeJob } = gateway;
  const { job, path, serial } = await makeJob(['Cut', { name: 'Test', maxAttempts: 1 }]);
  const repair = await post('/api/paths', {
    jobId: job.id,
    name: 'Repair',
    goalQuantity: 1,
    steps: [{ name: 'Mend' }],
  });
  await post(`/api/serials/${serial}/rework`, { pathId: repair.id, targetStepIndex: 0, thenReturn: true, ...by });
  expect((await event('test', { type: 'complete', serial, result: 'fail' })).code).toBe('FAILED');
  return { ...gateway, path, serial };
}

test('the failed step cannot be removed', async () => {
  const { send, path } = await failedMeanwhile();
  const { id, name } = path.steps[0];
  expect((await send('PUT', `/api/paths/${path.id}`, { steps: [{ id, name }] })).body.code).toBe('IN_USE');
});

test('the release can give it another attempt', async () => {
  const { get, post, event, serial } = await failedMeanwhile();
  const [{ id }] = await get('/api/holds');
  await post(`/api/holds/${id}/release`, { extraAttempts: 1, ...by });
  for (const _ of ['Mend', 'Cut']) await post(`/api/serials/${serial}/advance`);
  expect((await event('test', { type: 'complete', serial })).code).toBe('COMPLETED');
});
