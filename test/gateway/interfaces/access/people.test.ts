import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { handClock, testGateway } from '../../../support/rig.js';
import { http } from './rig.js';

const PINS = { ann: '48151623', bob: '90210777' };

/** Ann and Bob have PINs, Cy has none. */
async function shop({ pins = PINS } = {}) {
  const clock = handClock();
  const gateway = await testGateway({ stations: [{ id: 'mill' }] }, { clock });
  const client = (headers = {}) => {
    let cookie = '';
    return async (method, path, body = undefined) => {
      const sent = { method, headers: { ...headers, cookie }, body: JSON.stringify(body) };
      const answer = await http(`${gateway.httpUrl}/api/${path}`, sent);
      cookie = answer.headers['set-cookie']?.[0].split(';')[0] ?? cookie;
      return { status: answer.status, body: answer.json };
    };
  };
  const program = client();
  for (const id of ['ann', 'bob', 'cy']) await program('POST', 'users', { id, name: `${id} Smith` });
  for (const [id, pin] of Object.entries(pins)) await program('PUT', `users/${id}/pin`, { pin });
  await program('POST', 'jobs', { id: 'j', name: 'J', goalQuantity: 9 });
  await program('POST', 'paths', { id: 'p', jobId: 'j', name: 'P', goalQuantity: 9, steps: [{ name: 'mill' }] });
  await program('POST', 'serials', { jobId: 'j', pathId: 'p', serialIds: ['A'] });
  return {
    gateway,
    clock,
    program,
    async browser(proof = undefined) {
      const send = client({ origin: gateway.httpUrl });
      if (proof) expect((await send('POST', 'session/person', proof)).status).toBe(200);
      return send;
    },
    async release(send, fields) {
      const hold = (await program('POST', 'holds', { serialId: 'A', serialIds: ['A'], reason: 'Dent', userId: 'qa' }))
        .body;
      const terms = { reason: 'Fine', disposition: 'use_as_is', ...fields };
      return send('POST', `holds/${[hold].flat()[0].id}/release`, terms);
    },
    entries: async (action) => (await program('GET', `audit?action=${action}`)).body,
  };
}

test('a browser acts in the name of whoever signed in, and in no other', async () => {
  const { browser, entries, program } = await shop();
  const ann = await browser({ userId: 'ann', pin: PINS.ann });
  expect((await ann('GET', 'session/person')).body.person).toEqual({ id: 'ann', name: 'ann Smith', with: 'pin' });
  expect((await ann('PUT', 'jobs/j', { name: 'K' })).status).toBe(200);
  expect((await ann('PUT', 'jobs/j', { name: 'L', userId: 'bob' })).status).toBe(403);
  expect((await ann('POST', 'import/jobs?userId=bob', {})).status).toBe(403);
  expect(await entries('job_updated')).toMatchObject([{ userId: 'ann' }]);

  const [{ id }] = (await program('GET', 'paths/p')).body.steps;
  await ann('PATCH', `steps/${id}/assign`, { userId: 'cy' });
  expect(await entries('step_assigned')).toMatchObject([{ userId: 'ann', metadata: { assignedTo: 'cy' } }]);
});

test("neither a badge nor a typed name does a supervisor's work for someone who has a PIN", async () => {
  const { browser, program } = await shop();
  const [badge, nobody] = [await browser({ badge: 'USER:ann' }), await browser()];
  expect((await badge('POST', 'serials', { jobId: 'j', pathId: 'p', quantity: 1 })).status).toBe(201);
  expect((await badge('PUT', 'jobs/j', { name: 'K' })).status).toBe(403);
  for (const userId of ['ann', ' ANN  smith'])
    expect((await nobody('PUT', 'jobs/j', { name: 'K', userId })).status).toBe(403);
  for (const send of [nobody, await browser({ badge: 'USER:cy' })])
    expect((await send('PUT', 'users/bob/pin', { pin: '1111' })).status).toBe(403);
  for (const proof of [{ badge: 'ann' }, { badge: 'USER:zed' }])
    expect((await nobody('POST', 'session/person', proof)).status).toBe(403);
  expect((await nobody('POST', 'session/person', { userId: 'ann' })).status).toBe(400);
  expect((await program('PUT', 'jobs/j', { name: 'K', userId: 'ann' })).status).toBe(200);
});

test('an approver confirms with their own PIN, which is stored nowhere', async () => {
  const { browser, release, program, gateway } = await shop();
  const cy = await browser({ badge: 'USER:cy' });
  for (const fields of [{ approverId: 'bob' }, { approverId: 'bob', approverPin: PINS.ann }, { approverId: 'cy' }])
    expect((await release(cy, fields)).status).toBe(403);
  const approval = { approverId: 'bob', approverPin: PINS.bob };
  expect((await release(await browser(), { ...approval, userId: 'x' })).status).toBe(403);
  expect((await release(cy, approval)).body).toMatchObject({ approverId: 'bob', releasedBy: 'cy' });
  expect((await release(program, { approverId: 'bob', userId: 'mes' })).status).toBe(200);

  const told = JSON.stringify([await program('GET', 'audit?limit=1000'), await program('GET', 'users')]);
  expect(told).toContain('pinSetAt');
  expect(told).not.toContain('scrypt');
  await gateway.close();
  const file = readFileSync(join(gateway.dataDir, 'floorgate.db'), 'latin1');
  expect([file.includes('scrypt$'), file.includes(`"${PINS.bob}"`)]).toEqual([true, false]);
});

test('without PINs a typed approver still does, but not for someone who is signed in', async () => {
  const { browser, release } = await shop({ pins: {} });
  expect((await release(await browser(), { approverId: 'bob', userId: 'cy' })).status).toBe(200);
  expect((await release(await browser({ badge: 'USER:cy' }), { approverId: 'bob' })).status).toBe(403);
});

test('five wrong PINs lock a user for a time that doubles, however many come at once', async () => {
  const { browser, clock, entries } = await shop();
  const send = await browser();
  const tryPin = async (pin) => (await send('POST', 'session/person', { userId: 'ann', pin })).status;
  const answers = await Promise.all(Array.from({ length: 12 }, (_, n) => tryPin(`000${n}`)));
  expect(answers.sort()).toEqual([...Array(4).fill(403), ...Array(8).fill(429)]);
  expect(await tryPin(PINS.ann)).toBe(429);
  clock.pass(60_000);
  expect(await tryPin('0000')).toBe(429);
  clock.pass(60_000);
  expect(await tryPin(PINS.ann)).toBe(429);
  clock.pass(60_000);
  expect(await tryPin(PINS.ann)).toBe(200);
  expect((await entries('user_locked')).map(({ metadata }) => metadata.seconds).sort()).toEqual([120, 60]);
});

test.each([
  ['twelve hours', ({ clock }) => clock.pass(12 * 3_600_000)],
  ['a new PIN', ({ program }) => program('PUT', 'users/ann/pin', { pin: '2222' })],
  ['deactivation', ({ program }) => program('PUT', 'users/ann', { active: false })],
])('a sign-in ends with %s, and scans go on', async (_, end) => {
  const rig = await shop({ pins: { ann: PINS.ann } });
  const ann = await rig.browser({ userId: 'ann', pin: PINS.ann });
  await end(rig);
  expect((await ann('PUT', 'jobs/j', { name: 'K' })).status).toBe(401);
  expect((await ann('POST', 'stations/mill/scans', { code: 'A' })).body.ok).toBe(true);
  expect((await ann('GET', 'session/person')).body).toEqual({ pinsInUse: true });
});
