// The worked examples of Shop Planr's API pages, one after the other on one gateway. Only generated ids differ.
import { expect, test } from 'vitest';
import { handClock, testGateway } from '../../support/rig.js';

const CREATED = '2024-01-15T11:00:00.000Z';
const step = (name, location, dependencyType, optional) => ({ name, location, optional, dependencyType });
const MAIN = [
  step('CNC Machining', 'Bay 3', 'physical', false),
  step('Deburring', 'Bay 3', 'preferred', false),
  step('QC Inspection', 'QC Lab', 'completion_gate', false),
];
const REPLACED = [
  step('Laser Cutting', 'Bay 1', 'physical'),
  step('Deburring', 'Bay 3', 'preferred'),
  step('Surface Treatment', 'Bay 4', 'preferred', true),
  step('Final Inspection', 'QC Lab', 'completion_gate'),
];
const REWORK = [
  step('Rework Station', 'Bay 5', 'physical'),
  step('Optional Polish', 'Bay 5', 'preferred', true),
  step('Re-Inspection', 'QC Lab', 'completion_gate'),
];
const answered = (steps, before = []) =>
  steps.map(({ optional = false, dependencyType = 'preferred', ...rest }, order) => ({
    id: before[order]?.id ?? expect.stringMatching(/^step_/),
    assignedTo: before[order]?.assignedTo,
    ...rest,
    order,
    optional,
    dependencyType,
  }));

async function shop() {
  const clock = handClock(CREATED);
  const gateway = await testGateway({}, { clock });
  const { post } = gateway;
  const { id: jobId } = await post('/api/jobs', { name: 'Order', goalQuantity: 40 });
  const path = await post('/api/paths', { jobId, name: 'Main Route', goalQuantity: 40, steps: MAIN });
  const serials = await post('/api/serials', { jobId, pathId: path.id, quantity: 3 });
  return { ...gateway, clock, jobId, path, serials };
}

test.each([
  { name: 'Main Route', goalQuantity: 40, advancementMode: 'strict', steps: MAIN },
  { name: 'Simple Path', goalQuantity: 10, steps: [{ name: 'Assembly' }, { name: 'Testing' }] },
  { name: 'Rework Path', goalQuantity: 5, advancementMode: 'flexible', steps: REWORK },
])('creating the path $name', async (request) => {
  const { send, jobId } = await shop();
  const made = { id: expect.stringMatching(/^path_/), revision: 1, createdAt: CREATED, updatedAt: CREATED };
  expect(await send('POST', '/api/paths', { jobId, ...request })).toEqual({
    status: 201,
    body: { jobId, advancementMode: 'strict', ...request, steps: answered(request.steps), ...made },
  });
});

test('assigning steps, and updating a path that has parts on it', async () => {
  const { send, post, put, patch, clock, path } = await shop();
  const assign = (at, userId) => patch(`/api/steps/${path.steps[at].id}/assign`, { userId });
  for (const id of ['user_op1', 'user_qc1', 'user_deactivated']) await post('/api/users', { id, name: id });
  await put('/api/users/user_deactivated', { active: false });
  await post('/api/serials/SN-00001/advance');

  expect(await assign(0, 'user_qc1')).toEqual({ ...path.steps[0], assignedTo: 'user_qc1' });
  expect(await assign(0, null)).toEqual(path.steps[0]);
  expect(await send('PATCH', `/api/steps/${path.steps[0].id}/assign`, { userId: 'user_deactivated' })).toMatchObject({
    status: 400,
    body: { message: 'User not found or inactive' },
  });

  let expected = { ...path, steps: [await assign(0, 'user_op1'), path.steps[1], await assign(2, 'user_qc1')] };
  for (const [request, updatedAt] of [
    [{ name: 'Primary Production Route', goalQuantity: 60 }, '2024-01-22T08:15:00.000Z'],
    [{ steps: REPLACED }, '2024-01-22T10:30:00.000Z'],
    [{ advancementMode: 'flexible' }, '2024-01-22T11:00:00.000Z'],
  ]) {
    clock.pass(Date.parse(updatedAt) - clock.nowMs());
    const steps = request.steps ? answered(request.steps, expected.steps) : expected.steps;
    expected = { ...expected, ...request, steps, updatedAt, revision: expect.any(Number) };
    expect(await send('PUT', `/api/paths/${path.id}`, request)).toEqual({ status: 200, body: expected });
  }
});

test('attaching a certificate, twice', async () => {
  const { send, post, get, path } = await shop();
  await post('/api/certs', { id: 'cert_mat01', type: 'material', name: 'Steel' });
  await post('/api/serials/SN-00001/advance');
  const attach = () => send('POST', '/api/serials/SN-00001/attach-cert', { certId: 'cert_mat01', userId: 'user_op1' });
  const first = await attach();
  expect(first).toEqual({
    status: 200,
    body: {
      id: expect.stringMatching(/^ca_/),
      serialId: 'SN-00001',
      certId: 'cert_mat01',
      stepId: path.steps[1].id,
      attachedAt: CREATED,
      attachedBy: 'user_op1',
    },
  });
  expect(await attach()).toEqual(first);
  expect(await get('/api/audit?action=cert_attached')).toHaveLength(1);
});

test("the three ways in which a serial ends, and a BOM's count of them", async () => {
  const { post, get, jobId, serials } = await shop();
  const on = (id, what, body) => post(`/api/serials/${id}/${what}`, { userId: 'user_op1', ...body });
  const entries = [{ partType: 'Steel Plate', requiredQuantityPerBuild: 4, contributingJobIds: [jobId] }];
  const bom = await post('/api/bom', { name: 'Frame', entries });
  expect(serials[0]).toMatchObject({ id: 'SN-00001', currentStepIndex: 0, status: 'in_progress' });
  for (const currentStepIndex of [1, 2, -1])
    expect(await on('SN-00001', 'advance')).toMatchObject({ currentStepIndex });
  expect(await on('SN-00002', 'force-complete')).toMatchObject({ status: 'completed', forceCompleted: true });
  const counts = async () => (await get(`/api/bom/${bom.id}`)).summary.entries;
  expect(await counts()).toMatchObject([{ totalCompleted: 2, totalInProgress: 1, totalOutstanding: 2 }]);
  expect(await on('SN-00003', 'scrap', { reason: 'damaged' })).toMatchObject({ status: 'scrapped' });
  expect(await counts()).toMatchObject([{ totalCompleted: 2, totalInProgress: 0 }]);
});
