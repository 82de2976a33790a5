// Two days in the life of a quality engineer, against the built program.
import { expect, test } from 'vitest';
import { writeConfig } from '../support/processes.js';
import { builtGateway, scratch } from '../support/rig.js';

const stations = ['saw', 'mill', 'inspect'].map((id) => ({ id, debounceMs: 0 }));
const route = [{ name: 'Saw', requiredCerts: ['material'] }, { name: 'Mill', location: 'Bay 2' }, 'Inspect'];
const start = async () => builtGateway(await writeConfig(scratch(), { stations }));

test('a recall stops all but the scrapped parts, and the trace finds them all', async () => {
  const { makeJob, post, get, scan } = await start();
  const brackets = (await makeJob(route, { quantity: 3, name: 'Brackets' })).serials;
  const shafts = (await makeJob(route, { quantity: 3, name: 'Shafts' })).serials;
  const bad = await post('/api/certs', { type: 'material', name: 'Heat 4417', lot: 'H-4417' });
  const good = await post('/api/certs', { type: 'material', name: 'Heat 5002', lot: 'H-5002' });
  const suspect = [...brackets, ...shafts.slice(0, 2)];
  await post('/api/certs/batch-attach', { certId: bad.id, serialIds: suspect, userId: 'stores' });
  await post(`/api/serials/${shafts[2]}/attach-cert`, { certId: good.id, userId: 'stores' });
  for (const station of ['saw', 'mill', 'inspect'])
    for (const serial of [brackets[0], shafts[0]]) await scan(station, serial);
  await scan('saw', brackets[1]);
  await post(`/api/serials/${brackets[2]}/scrap`, { reason: 'damaged', userId: 'stores' });

  const revoked = await post(`/api/certs/${bad.id}/revoke`, { reason: 'Wrong alloy', userId: 'qe' });

  expect(revoked.heldSerialIds).toEqual([brackets[0], brackets[1], shafts[0], shafts[1]]);
  const stopped = { ok: false, code: 'ON_HOLD', message: expect.stringContaining('Heat 4417 revoked: Wrong alloy') };
  expect(await scan('mill', brackets[1])).toMatchObject(stopped);
  expect(await scan('saw', shafts[1])).toMatchObject(stopped);
  expect((await scan('saw', shafts[2])).code).toBe('ADVANCED');
  const trace = await get(`/api/trace?certId=${bad.id}`);
  expect(
    trace.serials.map((row) => [row.id, row.jobName, row.status, row.currentStepName, row.location, row.onHold]),
  ).toEqual([
    [brackets[0], 'Brackets', 'completed', 'Completed', undefined, true],
    [brackets[1], 'Brackets', 'in_progress', 'Mill', 'Bay 2', true],
    [brackets[2], 'Brackets', 'scrapped', 'Scrapped', undefined, undefined],
    [shafts[0], 'Shafts', 'completed', 'Completed', undefined, true],
    [shafts[1], 'Shafts', 'in_progress', 'Saw', undefined, true],
  ]);
  expect(await get('/api/trace?lot=h-4417')).toEqual(trace);
  expect((await get('/api/trace?stationId=mill&from=2020-01-01')).serials.map(({ id, how }) => [id, ...how])).toEqual([
    [brackets[0], 'work'],
    [shafts[0], 'work'],
    [brackets[1], 'refused'],
  ]);
  expect((await get('/api/trace?stationId=mill&to=2020-01-01')).serials).toEqual([]);
});

test('a failed inspection is reworked and passes, and the record keeps both attempts', async () => {
  const { makeJob, post, get, scan, event } = await start();
  const { serial, job, path } = await makeJob(['Mill', 'Inspect']);
  const inspect = (result, boreMm) =>
    event('inspect', { type: 'complete', serial, result, measurements: { boreMm }, userId: 'gauge' });
  await scan('mill', serial);
  await event('inspect', { type: 'start', serial });
  expect(await inspect('fail', 19.91)).toMatchObject({ ok: false, code: 'FAILED' });
  expect((await inspect('pass', 20)).code).toBe('ON_HOLD');
  const note = { jobId: job.id, pathId: path.id, stepId: path.steps[1].id, serialIds: [serial], text: 'Worn reamer' };
  await post('/api/notes', note);

  await post(`/api/serials/${serial}/rework`, { targetStepIndex: 0, reason: 'Ream again', userId: 'qe' });
  expect((await inspect('pass', 20)).code).toBe('OUT_OF_ORDER');
  await scan('mill', serial);
  expect((await inspect('pass', 20.01)).code).toBe('COMPLETED');

  const time = expect.stringMatching(/^\d{4}-.*Z$/);
  expect(await get(`/api/serials/${serial}/record`)).toMatchObject({
    serial: { status: 'completed' },
    attempts: [
      { stepName: 'Mill', attempt: 1, stationId: 'mill', result: 'pass', completedAt: time },
      {
        stepName: 'Inspect',
        attempt: 1,
        userId: 'gauge',
        result: 'fail',
        measurements: { boreMm: 19.91 },
        startedAt: time,
      },
      { stepName: 'Mill', attempt: 2, result: 'pass' },
      { stepName: 'Inspect', attempt: 2, stationId: 'inspect', result: 'pass', measurements: { boreMm: 20.01 } },
    ],
    holds: [{ kind: 'failed', status: 'released', releasedBy: 'qe' }],
    reworks: [{ stepName: 'Mill', reason: 'Ream again', userId: 'qe' }],
    refusedScans: [{ code: 'ON_HOLD' }, { code: 'OUT_OF_ORDER' }],
    notes: [{ text: 'Worn reamer' }],
    historyComplete: true,
  });
});
