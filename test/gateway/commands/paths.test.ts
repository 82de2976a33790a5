import { describe, expect, test } from 'vitest';
import { handClock, testGateway } from '../../support/rig.js';

const START = '2026-03-02T08:00:00.000Z';
const idLike = (prefix) => expect.stringMatching(new RegExp(`^${prefix}_[\\w-]{12}$`));
const steps = [
  { name: 'CNC Machining', location: 'Bay 3', optional: false, dependencyType: 'physical' },
  { name: 'Deburring', location: 'Bay 3', optional: false, dependencyType: 'preferred' },
  { name: 'QC Inspection', location: 'QC Lab', optional: false, dependencyType: 'completion_gate' },
];

async function shop(quantity = 0) {
  const clock = handClock(START);
  const gateway = await testGateway({}, { clock });
  return { ...gateway, ...(await gateway.makeJob(steps, { quantity })), clock };
}
const refusal = (statusCode, message) => ({
  status: statusCode,
  body: { statusCode, message, code: expect.any(String) },
});

describe('creating a path', () => {
  test('answers 201 with ids, order and times', async () => {
    const { send, job } = await shop();
    const request = { jobId: job.id, name: ' Main Route ', goalQuantity: 40, advancementMode: 'flexible', steps };
    expect(await send('POST', '/api/paths', request)).toEqual({
      status: 201,
      body: {
        ...request,
        id: idLike('path'),
        name: 'Main Route',
        revision: 1,
        steps: steps.map((step, order) => ({ ...step, order, id: idLike('step') })),
        createdAt: START,
        updatedAt: START,
      },
    });
  });

  test('applies the defaults, and leaves unset fields out', async () => {
    const { post, job } = await shop();
    const path = await post('/api/paths', {
      jobId: job.id,
      name: 'Simple',
      goalQuantity: 10,
      steps: [{ name: 'Assembly' }],
    });
    expect(path.advancementMode).toBe('strict');
    expect(path.steps).toEqual([
      { id: idLike('step'), name: 'Assembly', order: 0, optional: false, dependencyType: 'preferred' },
    ]);
  });

  test.each([
    [{ name: undefined, goalQuantity: 0, steps: [] }, 400, 'name is required'],
    [{ name: '  ' }, 400, 'name is required'],
    [{ goalQuantity: undefined, steps: [] }, 400, 'goalQuantity is required'],
    [{ goalQuantity: 0 }, 400, 'goalQuantity must be greater than 0'],
    [{ goalQuantity: -3 }, 400, 'goalQuantity must be greater than 0'],
    [{ goalQuantity: 1.5 }, 400, 'goalQuantity must be a whole number'],
    [{ steps: undefined }, 400, 'steps is required'],
    [{ steps: [] }, 400, 'steps is required'],
    [{ jobId: 'job_gone' }, 404, 'Job not found: job_gone'],
  ])('refuses %j', async (change, status, message) => {
    const { send, job } = await shop();
    const request = { jobId: job.id, name: 'Main', goalQuantity: 1, steps, ...change };
    expect(await send('POST', '/api/paths', request)).toEqual(refusal(status, message));
  });
});

describe('updating a path', () => {
  test('changes only what is given, and renews updatedAt', async () => {
    const { put, patch, path, clock } = await shop();
    clock.pass(1000);
    const updatedAt = '2026-03-02T08:00:01.000Z';
    const url = `/api/paths/${path.id}`;
    expect(await put(url, {})).toEqual({ ...path, revision: 2, updatedAt });
    const renamed = { ...path, name: 'Primary', goalQuantity: 60, revision: 3, updatedAt };
    expect(await put(url, { name: 'Primary', goalQuantity: 60, jobId: 'other' })).toEqual(renamed);
    expect(await put(url, { advancementMode: 'flexible' })).toEqual({
      ...renamed,
      revision: 4,
      advancementMode: 'flexible',
    });
    expect((await patch(`${url}/advancement-mode`, { advancementMode: 'per_step' })).advancementMode).toBe('per_step');
  });

  test('drops unused steps, and resets what a step leaves out', async () => {
    const { put, send, path } = await shop();
    const updated = await put(`/api/paths/${path.id}`, { steps: [{ name: 'Laser Cutting' }] });
    expect(updated.steps).toEqual([
      { id: path.steps[0].id, name: 'Laser Cutting', order: 0, optional: false, dependencyType: 'preferred' },
    ]);
    expect((await send('PATCH', `/api/steps/${path.steps[2].id}/assign`, { userId: null })).status).toBe(404);
  });

  test.each([
    [{ name: '' }, 'name is required'],
    [{ goalQuantity: 0 }, 'goalQuantity must be greater than 0'],
    [{ steps: [] }, 'steps is required'],
    [
      { name: 'Shorter', steps: steps.slice(1) },
      'Cannot remove step because it has associated data (certificates, notes, part statuses, or overrides). Remove the associated data first, or keep the step.',
    ],
  ])('refuses %j and changes nothing', async (change, message) => {
    const { send, get, path } = await shop(1);
    expect(await send('PUT', `/api/paths/${path.id}`, change)).toEqual(refusal(400, message));
    expect(await get(`/api/paths/${path.id}`)).toMatchObject(path);
  });

  test('looks the path up before it reads the body', async () => {
    const { send } = await shop();
    expect(await send('PUT', '/api/paths/path_gone', { name: '' })).toEqual(refusal(404, 'Path not found: path_gone'));
  });

  test('an appended step is pending for parts in progress, and no part of finished ones', async () => {
    const { put, post, get, path, serials } = await shop(2);
    for (const _ of steps) await post(`/api/serials/${serials[0]}/advance`);
    await put(`/api/paths/${path.id}`, { steps: [...steps, { name: 'Packing' }] });
    expect(await get(`/api/serials/${serials[0]}/step-statuses`)).toHaveLength(3);
    expect((await get(`/api/serials/${serials[1]}/step-statuses`))[3]).toMatchObject({
      stepName: 'Packing',
      status: 'pending',
    });
    for (const _ of steps) await post(`/api/serials/${serials[1]}/advance`);
    expect(await get(`/api/serials/${serials[1]}`)).toMatchObject({ status: 'in_progress', currentStepIndex: 3 });
  });
});

test('a path is deleted only while it has no serials', async () => {
  const { send, get, path, makeJob } = await shop(1);
  expect(await send('DELETE', `/api/paths/${path.id}`)).toEqual(
    refusal(400, 'Cannot delete path with serial numbers attached'),
  );
  const empty = await makeJob(['Assembly'], { quantity: 0 });
  expect(await send('DELETE', `/api/paths/${empty.path.id}`)).toEqual({ status: 200, body: { success: true } });
  expect((await get(`/api/jobs/${empty.job.id}`)).paths).toEqual([]);
});

test('the distribution names every step tied for the most parts, and survives a restart', async () => {
  const { post, path, serials, restart } = await shop(5);
  for (const serial of serials.slice(0, 2)) await post(`/api/serials/${serial}/advance`);
  await post(`/api/serials/${serials[4]}/scrap`, { reason: 'damaged', userId: 'u' });
  const { distribution } = await (await restart()).get(`/api/paths/${path.id}`);
  expect(distribution).toEqual(
    [
      { serialCount: 2, completedCount: 2, isBottleneck: true },
      { serialCount: 2, completedCount: 0, isBottleneck: true },
      { serialCount: 0, completedCount: 0, isBottleneck: false },
    ].map((counts, stepOrder) => {
      const { id, name, location } = path.steps[stepOrder];
      return { ...counts, stepOrder, stepId: id, stepName: name, location };
    }),
  );
});

describe('a step', () => {
  test('is assigned to an active user, or to nobody, and its path keeps updatedAt', async () => {
    const { send, post, put, get, path, clock } = await shop();
    const [step] = path.steps;
    const assign = (userId) => send('PATCH', `/api/steps/${step.id}/assign`, { userId });
    const user = await post('/api/users', { name: 'Setter' });
    clock.pass(1000);
    expect(await assign(user.id)).toEqual({ status: 200, body: { ...step, assignedTo: user.id } });
    expect((await get(`/api/paths/${path.id}`)).updatedAt).toBe(START);
    expect(await assign(null)).toEqual({ status: 200, body: step });
    await put(`/api/users/${user.id}`, { active: false });
    for (const userId of [user.id, 'user_gone', undefined]) {
      expect(await assign(userId)).toEqual(refusal(400, 'User not found or inactive'));
    }
    expect(await send('PATCH', '/api/steps/step_gone/assign', {})).toEqual(
      refusal(404, 'ProcessStep not found: step_gone'),
    );
  });

  test('is configured a field at a time', async () => {
    const { send, patch, path } = await shop();
    const url = `/api/steps/${path.steps[0].id}/config`;
    expect(await patch(url, { optional: true })).toEqual({ ...path.steps[0], optional: true });
    expect(await send('PATCH', url, {})).toEqual(refusal(400, 'No valid fields to update'));
  });
});

test.each([
  ['left out', [{ name: 'Cut' }, { name: 'Bake', location: 'Bay 2' }], [undefined, ['process']]],
  ['left out of a renamed step', [{ name: 'Cut' }, { name: 'Cure' }], [undefined, ['process']]],
  [
    'left out of a moved step',
    [{ name: 'Cut' }, { name: 'Wash' }, { name: 'bake' }],
    [undefined, undefined, ['process']],
  ],
  ['emptied', [{ name: 'Cut' }, { name: 'Bake', requiredCerts: [] }], [undefined, []]],
])('an edit of a path lifts required certificates only on purpose: %s', async (_, steps, expected) => {
  const { makeJob, put } = await testGateway();
  const { path } = await makeJob(['Cut', { name: 'Bake', requiredCerts: ['process'] }]);
  const edited = await put(`/api/paths/${path.id}`, { steps });
  expect(edited.steps.map(({ requiredCerts }) => requiredCerts)).toEqual(expected);
});
