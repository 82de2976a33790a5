// A database of format 1 with a part in every state, each named after its state. See make-parts-dump.js.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import Sqlite from 'better-sqlite3';
import { expect, test } from 'vitest';
import { verifyFolder } from '../../gateway/store/verify.js';
import { scratch, testGateway } from '../support/rig.js';

const kept = (kind) => readFileSync(new URL(`format-1-parts.${kind}`, import.meta.url), 'utf8');
const by = { reason: 'Because', userId: 'quality' };

async function opened() {
  const dataDir = scratch();
  new Sqlite(join(dataDir, 'floorgate.db')).exec(kept('sql')).close();
  const gateway = await testGateway({ gateway: { dataDir }, stations: [...'ABCD'].map((id) => ({ id })) });
  /** `A` completes there, and `ship` ships. Gives the codes. */
  async function take(serial, stops) {
    const codes = [];
    for (const stop of stops.split(' ')) {
      const [station, type] = stop === 'ship' ? ['D', stop] : [stop, 'complete'];
      codes.push((await gateway.event(station, { type, serial })).code);
    }
    return codes.join(' ');
  }
  return { ...gateway, take };
}

test('every field of its old answers is still there, with its value', async () => {
  const { get, dataDir } = await opened();
  for (const line of kept('answers').trim().split('\n')) {
    const [route, answer] = JSON.parse(line);
    // The one correction: this part had finished when its route's last step was added.
    if (route === '/api/serials/finishedShort/record') answer.path.steps.pop();
    expect(await get(route), route).toMatchObject(answer);
  }
  expect(verifyFolder(dataDir).ok).toBe(true);
});

const JUDGED = {
  fresh: ['A B C D ship', 'ADVANCED ADVANCED ADVANCED COMPLETED SHIPPED'],
  inWork: ['A', 'ADVANCED'],
  skipped: ['B D', 'ALREADY_DONE COMPLETED'],
  deferred: ['D A D', 'DEFERRED_OPEN DEFERRED_DONE COMPLETED'],
  waived: ['D', 'COMPLETED'],
  overridden: ['D', 'COMPLETED'],
  held: ['A', 'ON_HOLD'],
  failed: ['A', 'ON_HOLD'],
  failedReleased: ['B A B', 'OUT_OF_ORDER ADVANCED ADVANCED'],
  failedPassed: ['B', 'ADVANCED'],
  failedSkipped: ['D B D', 'OUT_OF_ORDER DEFERRED_DONE COMPLETED'],
  failedDeferred: ['D A D', 'OUT_OF_ORDER DEFERRED_DONE COMPLETED'],
  failedSkippedFinished: ['ship', 'OUT_OF_ORDER'],
  passedFailed: ['B A B', 'OUT_OF_ORDER DEFERRED_DONE ADVANCED'],
  passedFailedReworked: ['ship', 'SHIPPED'],
  failedScrapped: ['A', 'SERIAL_SCRAPPED'],
  scrappedInWork: ['A', 'SERIAL_SCRAPPED'],
  reworked: ['A B', 'ALREADY_DONE ADVANCED'],
  rerouted: ['B C D', 'NOT_ON_ROUTE ADVANCED COMPLETED'],
  finished: ['D ship', 'SERIAL_COMPLETED SHIPPED'],
  finishedHeld: ['D ship', 'ON_HOLD ON_HOLD'],
  forced: ['ship', 'SHIPPED'],
  finishedCarrying: ['ship', 'CERT_REQUIRED'],
  revoked: ['D', 'ON_HOLD'],
  revokedReleased: ['D', 'CERT_REQUIRED'],
  revokedFinished: ['ship', 'CERT_REQUIRED'],
  finishedShort: ['D ship', 'SERIAL_COMPLETED SHIPPED'],
  beforeAppended: ['C D', 'ADVANCED COMPLETED'],
};

test("its parts are judged by today's rules", async () => {
  const { get, take, dataDir } = await opened();
  const found = {};
  for (const { id } of await get('/api/serials')) found[id] = [JUDGED[id][0], await take(id, JUDGED[id][0])];
  expect(found).toEqual(JUDGED);
  expect(verifyFolder(dataDir).ok).toBe(true);
});

test('each part that is stopped has a way on', async () => {
  const { get, post, take } = await opened();
  const on = (id, what, body) => post(`/api/serials/${id}/${what}`, { ...by, ...body });
  const asIs = { disposition: 'use_as_is', approverId: 'chief', ...by };
  const { steps } = await get('/api/paths/main');
  await post(`/api/holds/${(await get('/api/serials/failed')).holds[0].id}/release`, asIs);
  await on('failedSkipped', `complete-deferred/${steps[1].id}`);
  await on('passedFailed', `waive-step/${steps[0].id}`, asIs);
  await on('failedSkippedFinished', 'rework', { targetStepIndex: 3 });
  await on('revokedFinished', 'attach-cert', { certId: 'spare' });
  const { id } = await post('/api/holds', { certId: 'steel', ...by });
  await post(`/api/holds/${id}/release`, { serialIds: ['finishedCarrying'], ...asIs });
  await post(`/api/holds/${id}/release`, by);
  for (const [serial, stops, codes] of [
    ['failed', 'B', 'ADVANCED'],
    ['failedSkipped', 'D', 'COMPLETED'],
    ['passedFailed', 'B', 'ADVANCED'],
    ['failedSkippedFinished', 'D B D', 'OUT_OF_ORDER DEFERRED_DONE COMPLETED'],
    ['revokedFinished', 'ship', 'SHIPPED'],
    ['finishedCarrying', 'ship', 'SHIPPED'],
    ['revokedReleased', 'D', 'CERT_REQUIRED'],
  ])
    expect(await take(serial, stops), serial).toBe(codes);
});

test('an edit of its route changes nothing that a part has done', async () => {
  const { get, put, send, take } = await opened();
  const done = () =>
    Promise.all(['finished', 'forced', 'scrappedInWork'].map((id) => get(`/api/serials/${id}/record`)));
  const edit = (names) => ({ steps: [...names].map((name) => ({ name })) });
  const before = await done();
  expect((await send('PUT', '/api/paths/main', edit('ACD'))).body.code).toBe('IN_USE');
  await put('/api/paths/main', edit('NBCDA'));
  expect(await done()).toEqual(before);
  expect(await take('failedPassed', 'B C D')).toBe('ADVANCED ADVANCED DEFERRED_OPEN');
});
