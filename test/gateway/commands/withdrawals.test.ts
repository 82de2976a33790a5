import { describe, expect, test } from 'vitest';
import { verifyFolder } from '../../../gateway/store/verify.js';
import { testGateway } from '../../support/rig.js';

const why = { reason: 'Typed twice', userId: 'lead' };
const STATIONS = [{ id: 'saw', onScan: 'start-complete' }, { id: 'pack' }, { id: 'dock', onScan: 'ship' }];

describe('a withdrawn part', () => {
  test('gets no yes by any way, a repeat of its last included', async () => {
    const gateway = await testGateway({ stations: STATIONS });
    const { serial, serials } = await gateway.makeJob(['Saw', 'Pack'], { quantity: 2, advancementMode: 'flexible' });
    const cert = await gateway.post('/api/certs', { type: 'material', name: 'Steel' });
    await gateway.post('/api/carriers', { id: 'RACK', serialIds: serials });
    const start = { id: 7, type: 'start', serial };
    expect((await gateway.event('saw', start)).code).toBe('STARTED');
    await gateway.post('/api/serials/withdraw', { serialIds: [serial], ...why });
    expect(await gateway.get('/api/stations/saw')).toMatchObject({ state: 'idle', serials: [] });

    const verdicts = [await gateway.event('saw', start), await gateway.scan('pack', 'RACK')];
    for (const type of ['check', 'start', 'complete', 'ship'])
      verdicts.push(await gateway.event('saw', { type, serial }));
    for (const { id } of STATIONS) verdicts.push(await gateway.scan(id, serial));
    for (const barcode of [`CERT:${cert.id}`, 'SCRAP:damaged']) {
      await gateway.scan('pack', barcode);
      verdicts.push(await gateway.scan('pack', serial));
    }
    expect(verdicts.map(({ ok, code }) => `${ok} ${code}`)).toEqual(verdicts.map(() => 'false WITHDRAWN'));
    for (const what of ['advance', 'advance-to', 'force-complete', 'rework', 'skip', 'scrap', 'attach-cert']) {
      const input = { userId: 'lead', reason: 'damaged', targetStepIndex: 1, certId: cert.id };
      const { body } = await gateway.send('POST', `/api/serials/${serial}/${what}`, input);
      expect(body.code, what).toBe('WITHDRAWN');
    }
  });

  test('is on record, counts as nothing, has no label, and keeps its id', async () => {
    const gateway = await testGateway({ stations: STATIONS });
    const { job, path, serials } = await gateway.makeJob(['Saw'], { quantity: 3 });
    await gateway.post('/api/serials/withdraw', { serialIds: serials.slice(1), ...why });
    const again = await gateway.restart();
    expect((await again.get(`/api/jobs/${job.id}`)).progress).toMatchObject({ totalSerials: 1, scrappedSerials: 0 });
    expect((await again.get(`/api/serials/${serials[1]}`)).withdrawn).toMatchObject({ by: 'lead', reason: why.reason });
    expect((await again.get(`/api/audit/serial/${serials[1]}`)).at(-1)).toMatchObject({ action: 'serial_withdrawn' });
    expect(await again.get('/api/serials?status=scrapped')).toEqual([]);
    expect(await again.get('/api/serials?status=withdrawn')).toMatchObject([{ withdrawn: true }, { withdrawn: true }]);
    expect(await again.get(`/api/labels?jobId=${job.id}`)).toMatchObject([{ code: serials[0] }]);
    const reused = await again.send('POST', '/api/serials', {
      jobId: job.id,
      pathId: path.id,
      serialIds: [serials[1]],
    });
    expect(reused.body.code).toBe('ALREADY_EXISTS');
    expect(verifyFolder(again.dataDir).ok).toBe(true);
  });

  test('was never worked on, so that no failure can be hidden', async () => {
    const gateway = await testGateway({ stations: STATIONS });
    const { job, serials } = await gateway.makeJob(['Saw', 'Pack'], { quantity: 4 });
    const [fresh, passed, failed, reworked] = serials;
    for (const serial of [passed, reworked]) await gateway.event('saw', { type: 'complete', serial });
    await gateway.event('saw', { type: 'complete', serial: failed, result: 'fail' });
    await gateway.post(`/api/serials/${reworked}/rework`, { targetStepIndex: 0, ...why });
    const { headSeq } = await gateway.get('/api/health');
    for (const worked of [passed, failed, reworked]) {
      const { body } = await gateway.send('POST', '/api/serials/withdraw', { serialIds: [fresh, worked], ...why });
      expect(body.message).toBe(`${worked} has been worked on, and cannot be withdrawn. Scrap it instead`);
    }
    expect((await gateway.send('POST', `/api/jobs/${job.id}/withdraw`, why)).body.code).toBe('NOT_ALLOWED');
    expect(await gateway.get('/api/health')).toMatchObject({ headSeq });

    for (const worked of [passed, failed, reworked])
      await gateway.post(`/api/serials/${worked}/scrap`, { ...why, reason: 'damaged' });
    await gateway.post(`/api/jobs/${job.id}/withdraw`, why);
    expect((await gateway.get(`/api/jobs/${job.id}`)).progress).toMatchObject({ totalSerials: 3, scrappedSerials: 3 });
  });
});

test.each([0, 3, 700])('a withdrawn job takes its %i parts along, and is given no more', async (quantity) => {
  const gateway = await testGateway({ stations: STATIONS });
  const { job, path, serials } = await gateway.makeJob(['Saw'], { quantity });
  expect((await gateway.post(`/api/jobs/${job.id}/withdraw`, why)).withdrawn).toMatchObject({ by: 'lead' });
  for (const serial of serials.slice(-1)) expect((await gateway.scan('saw', serial)).code).toBe('WITHDRAWN');
  expect(await gateway.get('/api/serials?status=withdrawn')).toHaveLength(quantity);
  expect(await gateway.get('/api/floor')).toMatchObject({ jobCount: 0, inProgress: 0, scrapped: 0 });
  expect([await gateway.get('/api/jobs'), await gateway.get('/api/jobs?withdrawn=true')]).toMatchObject([
    [],
    [{ id: job.id }],
  ]);
  for (const [method, route, input] of [
    ['POST', '/api/serials', { jobId: job.id, pathId: path.id, quantity: 1 }],
    ['POST', '/api/paths', { jobId: job.id, name: 'Other', goalQuantity: 1, steps: [{ name: 'Saw' }] }],
    ['PUT', `/api/jobs/${job.id}`, { name: 'Other' }],
    ['POST', `/api/jobs/${job.id}/withdraw`, why],
  ]) {
    expect((await gateway.send(method, route, input)).body.message).toBe('Job Bracket was withdrawn: Typed twice');
  }
  const sheet = await gateway.send('POST', '/api/import/jobs', 'job,quantity,step\nBracket,1,Saw\n', {
    'content-type': 'text/csv',
  });
  expect(sheet.status, JSON.stringify(sheet.body)).toBeLessThan(300);
  expect(verifyFolder(gateway.dataDir).ok).toBe(true);
});
