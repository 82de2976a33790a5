import { expect, test } from 'vitest';
import { planSchema } from '../../../domain/planning/plan.js';
import { handClock, testGateway } from '../../support/rig.js';

const userId = 'ann';

async function cell(names, planning = {}) {
  const clock = handClock();
  const gateway = await testGateway(
    { stations: names.map((id) => ({ id })), planning: { timeLimitSeconds: 0, ...planning } },
    { clock },
  );
  const listed = async (station) => {
    await gateway.services.planner.stationsChanged();
    const { tasks } = await gateway.get(`/api/stations/${station}/next`);
    return tasks.map(({ status, waitsFor }) => waitsFor ?? status);
  };
  return { ...gateway, clock, listed };
}

test('the plan leaves out what a station would refuse, and counts the components in stock', async () => {
  const { post, send, event, makeJob, listed, clock } = await cell(['turn', 'fit', 'weld', 'gauge']);
  const pins = await makeJob(['turn'], { quantity: 4, partNumber: 'PIN' });
  for (const serial of pins.serials.slice(0, 3)) await event('turn', { type: 'complete', serial });
  const units = await makeJob([{ name: 'fit', components: [{ partNumber: 'pin' }] }, 'turn'], {
    quantity: 4,
    name: 'Units',
  });
  await event('fit', { type: 'complete', serial: units.serials[0], components: [{ serial: pins.serials[0] }] });
  await post('/api/holds', { serialIds: pins.serials.slice(0, 2), reason: 'Cracked', userId });
  const held = await makeJob(['turn'], { quantity: 1, name: 'Held' });
  await post('/api/holds', { jobId: held.job.id, reason: 'Drawing', userId });
  await makeJob([{ name: 'weld', qualification: 'Welding' }], { quantity: 1, name: 'Welded' });
  await makeJob([{ name: 'turn', requiredCerts: ['material'] }], { quantity: 1, name: 'Bare' });
  await makeJob(['gauge'], { quantity: 1, name: 'Gauged' });
  const validUntil = new Date(clock.nowMs() + 1000).toISOString();
  expect((await send('PUT', '/api/stations/gauge/calibration', { validUntil, userId })).status).toBe(200);
  clock.pass(2000);

  const plan = planSchema.parse(await post('/api/plans'));
  expect(plan.leftOut.map(({ jobName, reason, count }) => `${jobName} ${reason} ${count}`).sort()).toEqual([
    'Bare NOT_FIT 1',
    'Gauged CALIBRATION_DUE 1',
    'Held ON_HOLD 1',
    'Units NO_COMPONENT 1',
    'Units ON_HOLD 1',
    'Welded NOT_QUALIFIED 1',
  ]);
  expect(await listed('fit')).toEqual(['ready', `Wait for the component ${pins.serials[3]}`]);
  await event('turn', { type: 'complete', serial: pins.serials[3] });
  expect(await listed('fit')).toEqual(['ready', 'ready']);
  const hold = await post('/api/holds', { jobId: units.job.id, reason: 'Stop', userId });
  expect(await listed('fit')).toEqual([]);
  await post(`/api/holds/${hold.id}/release`, { reason: 'Go on', userId });
  expect(await listed('fit')).toEqual(['ready', 'ready']);
});

test('the lists offer no more work than there are people for, and follow a window', async () => {
  const { post, send, event, makeJob, listed, clock } = await cell(['coat', 'cure', 'weld', 'braze'], {
    resources: [{ name: 'Crew' }],
  });
  const uses = [{ resource: 'crew' }];
  const { serials } = await makeJob(
    [
      { name: 'coat', standardSeconds: 10, uses },
      { name: 'cure', standardSeconds: 100, window: { after: 'coat', minSeconds: 30, maxSeconds: 60 } },
    ],
    { quantity: 2 },
  );
  const welder = await post('/api/users', { name: 'Bo', qualifications: [{ name: 'weld' }, { name: 'braze' }] });
  for (const name of ['weld', 'braze']) await makeJob([{ name, qualification: name }], { quantity: 1 });
  await post('/api/plans');
  const both = async () => [...(await listed('weld')), ...(await listed('braze'))].sort();
  expect(await both()).toEqual([expect.stringMatching(/^Wait for someone who holds/), 'ready']);
  await send('PUT', `/api/users/${welder.id}`, { active: false });
  expect(await both()).not.toContain('ready');

  expect(await listed('coat')).toEqual(['ready', expect.stringMatching(/planned start/)]);
  await event('coat', { type: 'complete', serial: serials[0] });
  expect(await listed('cure')).toEqual([expect.stringMatching(/must rest 30 s/), 'coming']);
  clock.pass(20_000);
  const { tasks, createdAt } = await post('/api/plans', { station: 'cure' });
  expect(Date.parse(tasks[0].start) - Date.parse(createdAt)).toBe(10_000);
  clock.pass(10_000);
  expect(await listed('cure')).toEqual(['ready', 'coming']);
  clock.pass(31_000);
  expect((await listed('cure'))[0]).toMatch(/had to start within 60 s/);
  expect((await post('/api/plans')).leftOut).toContainEqual(
    expect.objectContaining({ reason: 'TOO_LATE', serials: [serials[0]] }),
  );
});
