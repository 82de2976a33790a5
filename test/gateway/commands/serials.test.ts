import { describe, expect, test } from 'vitest';
import { testGateway } from '../../support/rig.js';

const userId = 'op-1';

async function shop(steps = ['Cut', 'Drill', 'Pack'], options = {}, config = {}) {
  const gateway = await testGateway(config);
  const made = await gateway.makeJob(steps, options);
  const act = (action, body = {}, serial = made.serial) =>
    gateway.send('POST', `/api/serials/${encodeURIComponent(serial)}/${action}`, { userId, ...body });
  const batch = (fields) =>
    gateway.send('POST', '/api/serials', { jobId: made.job.id, pathId: made.path.id, ...fields });
  return { ...gateway, ...made, act, batch, stepId: (order) => made.path.steps[order].id };
}
const said = ({ status, body }) => [status, body.message];

describe('creating serials', () => {
  test('numbers them from one counter, with the prefix, past ids in use', async () => {
    const { batch, job, path } = await shop(undefined, { quantity: 0 }, { serials: { prefix: 'P' } });
    expect((await batch({ serialIds: ['P00002', 'A/7 ä'] })).status).toBe(201);
    const { status, body } = await batch({ quantity: 2 });
    expect([status, body.map(({ id }) => id)]).toEqual([201, ['P00001', 'P00003']]);
    expect(body[0]).toMatchObject({ jobId: job.id, pathId: path.id, currentStepIndex: 0, status: 'in_progress' });
  });

  test('an id of any printable text works in a URL', async () => {
    const { batch, act } = await shop();
    await batch({ serialIds: ['A/7 ä%20#?'] });
    expect((await act('advance', {}, 'A/7 ä%20#?')).body).toMatchObject({ id: 'A/7 ä%20#?', currentStepIndex: 1 });
  });

  test.each([
    [{}, 400, 'quantity must be greater than zero'],
    [{ quantity: 0 }, 400, 'quantity must be greater than zero'],
    [{ quantity: 10_001 }, 400, 'quantity must be at most 10000'],
    [{ quantity: 1, pathId: 'gone' }, 404, 'Path not found: gone'],
    [{ quantity: 1, jobId: 'gone' }, 404, 'Job not found: gone'],
    [{ serialIds: ['A', 'A'] }, 400, 'serialIds has A twice'],
    [{ serialIds: ['A', 'SN-00001'] }, 400, 'Serial already exists: SN-00001'],
    [{ serialIds: ['SCRAP:1'] }, 400, 'serialIds[0] must not start like a control barcode'],
  ])('refuses %j', async (fields, status, message) => {
    const { batch, get } = await shop();
    expect(said(await batch(fields))).toEqual([status, message]);
    expect(await get('/api/serials')).toHaveLength(1);
  });
});

test('the list is oldest first, whole without a limit, and filters', async () => {
  const { get, act, serials, makeJob, job, path } = await shop(undefined, { quantity: 3000 });
  await makeJob(['Other']);
  await act('scrap', { reason: 'damaged' }, serials[1]);
  const all = await get('/api/serials');
  expect(all.map(({ id }) => id)).toEqual([...serials, 'SN-03001']);
  expect(all[0]).toEqual({
    id: 'SN-00001',
    jobId: job.id,
    jobName: 'Bracket',
    pathId: path.id,
    pathName: 'Main',
    currentStepIndex: 0,
    currentStepName: 'Cut',
    status: 'in-progress',
    createdAt: expect.any(String),
  });
  expect(await get('/api/serials?status=scrapped')).toMatchObject([
    { currentStepName: 'Scrapped', scrapReason: 'damaged' },
  ]);
  expect((await get(`/api/serials?jobId=${job.id}&offset=2998&limit=5`)).map(({ id }) => id)).toEqual(
    serials.slice(2998),
  );
  expect(await get('/api/serials?limit=0')).toEqual([]);
});

describe('documented refusals', () => {
  test('of a serial that does not exist', async () => {
    const { act, send, get } = await shop();
    expect(said(await act('advance', {}, 'X'))).toEqual([404, 'SerialNumber not found: X']);
    expect(said(await act('attach-cert', {}, 'X'))).toEqual([404, 'SerialNumber not found: X']);
    expect(said(await send('GET', '/api/serials/X'))).toEqual([404, 'SerialNumber not found: X']);
    expect(said(await send('GET', '/api/serials/X/step-statuses'))).toEqual([404, 'Serial not found']);
    for (const action of [
      'advance-to',
      'scrap',
      'force-complete',
      'overrides',
      'waive-step/s',
      'complete-deferred/s',
    ]) {
      expect(said(await act(action, {}, 'X'))).toEqual([404, 'Serial not found: X']);
    }
    for (const url of ['serials/X/overrides', 'serials/X/cert-attachments', 'audit/serial/X', 'notes/serial/X']) {
      expect(await get(`/api/${url}`)).toEqual([]);
    }
  });

  test('of scrap on a serial that is scrapped, but not on one that is finished', async () => {
    const { act } = await shop(['Cut']);
    await act('advance', {});
    expect((await act('scrap', { reason: 'damaged' })).body.status).toBe('scrapped');
    expect((await act('scrap', { reason: 'damaged' })).body).toEqual({
      statusCode: 400,
      message: 'Serial is already scrapped',
      code: 'SERIAL_SCRAPPED',
    });
  });

  test.each([
    ['advance', {}, 'Cannot advance a scrapped serial', 'Serial number is already completed'],
    ['advance-to', { targetStepIndex: 1 }, 'Cannot advance a scrapped serial', 'Cannot advance a completed serial'],
    ['force-complete', {}, 'Cannot force-complete a scrapped serial', 'Serial is already completed'],
  ])('of %s on a serial that has ended', async (action, body, ifScrapped, ifCompleted) => {
    const { act, serials } = await shop(['Cut'], { quantity: 2 });
    await act('scrap', { reason: 'damaged' });
    await act('advance', {}, serials[1]);
    expect((await act(action, body)).body).toEqual({ statusCode: 400, message: ifScrapped, code: 'SERIAL_SCRAPPED' });
    expect((await act(action, body, serials[1])).body).toEqual({
      statusCode: 400,
      message: ifCompleted,
      code: 'SERIAL_COMPLETED',
    });
  });

  test.each([
    ['strict', 'advance-to', { targetStepIndex: 0 }, 'Cannot advance to a step at or before the current position'],
    ['strict', 'advance-to', { targetStepIndex: 4 }, 'Target step index is out of range'],
    [
      'strict',
      'advance-to',
      { targetStepIndex: 2 },
      'Path is in strict mode — can only advance to the next sequential step',
    ],
    ['per_step', 'advance-to', { targetStepIndex: 2 }, 'Cannot skip step with physical dependency'],
    ['strict', 'scrap', {}, 'Scrap reason is required'],
    ['strict', 'scrap', { reason: 'other' }, 'Explanation is required when scrap reason is "other"'],
  ])('in %s mode, of %s %j', async (advancementMode, action, body, message) => {
    const { act } = await shop(['Cut', { name: 'Weld', dependencyType: 'physical' }, 'Pack'], { advancementMode });
    expect(said(await act(action, body))).toEqual([400, message]);
  });

  test('of force-complete where nothing required is left', async () => {
    const { act } = await shop(['Cut', { name: 'Polish', optional: true }]);
    await act('advance');
    expect(said(await act('force-complete'))).toEqual([
      400,
      'Serial has no incomplete required steps — use normal completion',
    ]);
  });
});

test('deferred steps are completed or waived, and then the serial can finish', async () => {
  const steps = ['Cut', 'Drill', { name: 'Polish', optional: true }, 'Mark', 'Pack'];
  const { act, get, stepId, serial } = await shop(steps, { advancementMode: 'flexible' });
  const { body } = await act('advance-to', { targetStepIndex: 4 });
  expect(body.bypassed).toEqual([
    { stepId: stepId(1), stepName: 'Drill', classification: 'deferred' },
    { stepId: stepId(2), stepName: 'Polish', classification: 'skipped' },
    { stepId: stepId(3), stepName: 'Mark', classification: 'deferred' },
  ]);
  const waiver = { reason: 'Marked by the customer', approverId: 'qe' };
  expect(said(await act(`waive-step/${stepId(3)}`, { reason: 'x' }))).toEqual([
    400,
    'Waiver requires a reason and approver identity',
  ]);
  expect(said(await act('waive-step/s', waiver))).toEqual([404, `SnStepStatus not found: ${serial}/s`]);
  expect(said(await act(`waive-step/${stepId(2)}`, waiver))).toEqual([400, 'Can only waive deferred required steps']);
  expect(said(await act(`complete-deferred/${stepId(2)}`))).toEqual([
    400,
    'Can only complete deferred steps — step status is: skipped',
  ]);
  expect(said(await act('overrides', { stepId: stepId(1), reason: 'x' }))[0]).toBe(400);

  expect((await act(`complete-deferred/${stepId(1)}`)).body).toMatchObject({
    serialId: serial,
    stepIndex: 1,
    status: 'completed',
  });
  expect((await act(`waive-step/${stepId(3)}`, waiver)).body.status).toBe('waived');
  expect((await act('advance')).body).toMatchObject({
    status: 'completed',
    currentStepIndex: -1,
    forceCompleted: false,
  });
  expect((await get('/api/audit?action=step_waived'))[0]).toMatchObject({ userId: 'qe', metadata: waiver });
});

test('an override lets a step be skipped, and cannot be reversed once used', async () => {
  const { act, send, get, stepId, serial } = await shop(
    ['Cut', { name: 'Gate', dependencyType: 'completion_gate' }, 'Pack'],
    {
      advancementMode: 'per_step',
    },
  );
  const reverse = () => send('DELETE', `/api/serials/${serial}/overrides/${stepId(1)}`, { userId });
  expect(said(await reverse())).toEqual([400, 'No active override found for this step']);
  await act('overrides', { stepId: stepId(1), reason: 'Concession 12' });
  expect((await get(`/api/serials/${serial}/step-statuses`)).map(({ hasOverride }) => hasOverride)).toEqual([
    false,
    true,
    false,
  ]);
  expect((await act('advance-to', { targetStepIndex: 2 })).body.bypassed[0].classification).toBe('skipped');
  expect(said(await reverse())).toEqual([400, 'Cannot reverse override — step has already been skipped']);
  expect(said(await act('overrides', { stepId: stepId(0), reason: 'x' }))).toEqual([
    400,
    'Cannot override a step that has already been completed',
  ]);
});

describe('holds', () => {
  test('overlap, and stop all but scrap and rework', async () => {
    const { act, send, post, serials } = await shop(undefined, { quantity: 2 });
    const hold = (reason) => send('POST', '/api/holds', { serialIds: serials, reason, userId });
    const [first, second] = [await hold('Alloy'), await hold('Gauge')];
    expect(first.status).toBe(201);
    for (const action of ['advance', 'advance-to', 'force-complete']) {
      expect((await act(action, { targetStepIndex: 1 })).body.code).toBe('ON_HOLD');
    }
    expect((await act('scrap', { reason: 'damaged' }, serials[1])).status).toBe(200);
    expect((await act('rework', { targetStepIndex: 0, reason: 'Again' })).body.holds).toHaveLength(2);
    await post(`/api/holds/${first.body.id}/release`, { reason: 'Checked', userId });
    expect((await act('advance')).body).toMatchObject({ code: 'ON_HOLD', message: expect.stringContaining('Gauge') });
    await post(`/api/holds/${second.body.id}/release`, { reason: 'Checked', userId });
    expect((await act('advance')).status).toBe(200);
    expect((await send('POST', `/api/holds/${second.body.id}/release`, { reason: 'Twice', userId })).status).toBe(400);
  });

  test('with one unknown serial hold nothing', async () => {
    const { act, send, serial } = await shop();
    expect((await send('POST', '/api/holds', { serialIds: [serial, 'X'], reason: 'r', userId })).status).toBe(404);
    expect((await act('advance')).status).toBe(200);
  });
});

describe('rework', () => {
  test('never goes forward', async () => {
    const { act } = await shop();
    expect((await act('rework', { targetStepIndex: 1, reason: 'r' })).status).toBe(400);
  });

  test('onto another path carries done steps over by name, and defers the rest', async () => {
    const { act, post, get, send, job, path, serial, makeJob } = await shop();
    const steps = ['cut', 'Strip', 'Drill'].map((name) => ({ name }));
    const repair = await post('/api/paths', { jobId: job.id, name: 'Repair', goalQuantity: 1, steps });
    const foreign = (await makeJob(['Cut'])).path;
    await act('advance');
    expect((await act('rework', { pathId: foreign.id, targetStepIndex: 0, reason: 'r' })).status).toBe(400);
    expect((await act('rework', { pathId: repair.id, targetStepIndex: 2, reason: 'r' })).body.pathId).toBe(repair.id);
    const statuses = await get(`/api/serials/${serial}/step-statuses`);
    expect(statuses.map(({ status }) => status)).toEqual(['completed', 'deferred', 'in_progress']);
    const standing = async ({ id }) =>
      (await get(`/api/paths/${id}`)).distribution.map(({ serialCount }) => serialCount);
    expect([await standing(path), await standing(repair)]).toEqual([
      [0, 0, 0],
      [0, 0, 1],
    ]);
    expect((await get(`/api/jobs/${job.id}`)).progress.totalSerials).toBe(1);
    expect((await send('DELETE', `/api/paths/${path.id}`)).status).toBe(400);
  });
});
