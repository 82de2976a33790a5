import { expect, test } from 'vitest';
import { dispatch } from '../../../gateway/commands/dispatch.js';
import { collect } from '../../../gateway/store/chunks.js';
import { buildControllers, STATIONS } from '../../support/controller-line.js';
import { testGateway } from '../../support/rig.js';
import { lacksTools } from '../../support/tools.js';
import { newPlant, route } from '../hub/plant/rig.js';

const said = { reason: 'Why', userId: 'qe' };

async function line() {
  const gateway = await testGateway({ stations: STATIONS });
  await buildControllers(gateway);
  return gateway;
}

test("a shipment's certificate goes down to every component, with the limits and revision that applied", async () => {
  const { get, patch } = await line();
  const { steps } = await get('/api/paths/controllers');
  await patch(`/api/steps/${steps[1].id}/config`, { limits: [{ name: 'volts', min: 5, max: 5.01 }] });
  const { headSeq, headHash } = await get('/api/health');
  expect(await get('/api/conformity?shipment=dn-1001')).toMatchObject({
    gatewayId: 'cell',
    partCount: 1,
    headSeq,
    headHash,
    parts: [
      {
        id: 'C1',
        partNumber: 'CTL-2',
        revision: 1,
        lots: [{ partNumber: 'M3X8', lot: 'SCR-88' }],
        steps: [
          { name: 'Assemble', stationId: 'assembly', userId: 'op-7' },
          {
            measurements: [
              { name: 'volts', value: 5.02, min: 4.9, max: 5.1, unit: 'V', within: true },
              { name: 'firmware', value: '2.4.1' },
            ],
          },
        ],
        waivers: [],
        historyComplete: true,
      },
      { id: 'B1', componentOf: 'C1', lots: [{ lot: 'SAC-0417' }] },
      { id: 'B2', componentOf: 'C1' },
    ],
  });
  const second = await get('/api/conformity?jobId=controllers&limit=1&offset=1');
  expect([second.partCount, ...second.parts.map(({ id }) => id)]).toEqual([3, 'C2', 'B3', 'B4']);
});

test('it is refused while any part is not fit, also one beyond the page that was asked for', async () => {
  const { send, post, get, makeJob } = await line();
  const refusal = async (query) => (await send('GET', `/api/conformity?${query}`)).body;
  const hold = await post('/api/holds', { serialIds: ['B6'], ...said });
  expect(await refusal('jobId=controllers&limit=1')).toMatchObject({
    code: 'ON_HOLD',
    message: expect.stringMatching(/^1 of 3 parts is not fit. C3 is on hold/),
    unfit: [{ serialId: 'C3', code: 'ON_HOLD' }],
  });
  await post(`/api/holds/${hold.id}/release`, said);
  await post('/api/serials/C3/scrap', { reason: 'damaged', userId: 'qe' });
  expect(await get('/api/conformity?jobId=controllers')).toMatchObject({ partCount: 2, scrapped: 1 });

  const [begun, empty] = [await makeJob(['Saw']), await makeJob(['Saw'], { quantity: 0 })];
  for (const [query, code] of [
    ['shipment=DN-1002', 'SERIAL_SCRAPPED'],
    ['serialId=C3', 'SERIAL_SCRAPPED'],
    [`serialId=${begun.serial}`, 'NOT_FINISHED'],
    [`jobId=${begun.job.id}`, 'NOT_FINISHED'],
    [`jobId=${empty.job.id}`, 'NOT_ALLOWED'],
    ['shipment=DN-9', 'NOT_FOUND'],
    ['jobId=nothing', 'NOT_FOUND'],
    ['serialId=nothing', 'UNKNOWN_SERIAL'],
    ['serialId=C1&jobId=boards', 'BAD_REQUEST'],
    ['', 'BAD_REQUEST'],
  ])
    expect((await refusal(query)).code, query).toBe(code);
});

test('a hold that comes while it is being written cuts it off', async () => {
  const { services, post } = await line();
  const request = { name: 'conformity.get', input: { jobId: 'controllers' }, caller: { via: 'code' } };
  const { parts } = await dispatch(services, request);
  await post('/api/holds', { serialIds: ['B6'], ...said });
  await expect(collect(parts)).rejects.toMatchObject({ code: 'ON_HOLD' });
});

test('it shows what was excused: a value outside its limits, an override, and a forced finish', async () => {
  const { makeJob, post, send, get } = await testGateway();
  const steps = [{ name: 'Gauge', limits: [{ name: 'bore', max: 20 }] }, 'Mark', 'Pack'];
  const { serial, path } = await makeJob(steps);
  const on = (what, body) => send('POST', `/api/serials/${serial}/${what}`, { ...said, ...body });
  const cert = await post('/api/certs', { type: 'material', name: 'Bar', spec: '6082', lot: 'H-1' });
  await on('attach-cert', { certId: cert.id });
  await on('advance', { measurements: { Bore: [19, 20.1] } });
  const [hold] = await get('/api/holds');
  await post(`/api/holds/${hold.id}/release`, { ...said, disposition: 'use_as_is', approverId: 'chief' });
  await on('overrides', { stepId: path.steps[1].id });
  await on('skip');
  await on('force-complete');
  expect((await get(`/api/conformity?serialId=${serial}`)).parts).toMatchObject([
    {
      steps: [
        { status: 'waived', measurements: [{ name: 'bore', value: [19, 20.1], max: 20, within: false }] },
        { status: 'skipped' },
        { status: 'pending' },
      ],
      certificates: [{ name: 'Bar', spec: '6082', lot: 'H-1' }],
      waivers: [
        { kind: 'use_as_is', stepName: 'Gauge', approverId: 'chief' },
        { kind: 'override', stepName: 'Mark' },
        { kind: 'force_completed', approverId: 'qe' },
      ],
    },
  ]);
});

test('a mistyped lot is not all clear: the summary offers the near ones, and there is no sheet of it', async () => {
  const { get, send, post } = await line();
  await post('/api/certs', { type: 'material', name: 'Paste', lot: 'SAC-0418' });
  const unknown = { known: false, parts: 0 };
  expect(await get('/api/trace/summary?lot=SAC 417')).toMatchObject({ ...unknown, similar: ['sac-0417', 'sac-0418'] });
  expect(await get('/api/trace/summary?lot=other')).toMatchObject({ ...unknown, similar: [] });
  expect((await get('/api/trace/summary?shipment=DN1002')).similar).toEqual(['dn-1002', 'dn-1001']);
  expect(await get('/api/trace/summary?lot=SAC-0418')).toMatchObject({ known: true, parts: 0 });
  expect((await send('GET', '/api/export/trace?lot=SAC-417')).body.message).toBe('Lot not found: SAC-417');
});

test.skipIf(lacksTools('mosquitto'))(
  'a part that left is counted as gone, and one that came back lacks some history',
  async () => {
    const { a, b } = await newPlant(['a', 'b']);
    const { serial } = await a.makeJob(route('Saw@a', 'Mill@b', 'Pack@a'));
    const cert = await a.post('/api/certs', { type: 'material', name: 'Bar', lot: 'H-1' });
    await a.post(`/api/serials/${serial}/attach-cert`, { certId: cert.id, userId: 'qe' });
    await a.work('saw', serial);
    expect((await a.get('/api/trace/summary?lot=H-1')).places).toEqual([
      { place: 'handed_over', handedTo: 'b', parts: 1, held: 0 },
    ]);
    expect((await a.send('GET', `/api/conformity?serialId=${serial}`)).body.code).toBe('HANDED_OVER');
    await b.until('mill', serial);
    await b.work('mill', serial);
    await a.until('pack', serial);
    await a.work('pack', serial);
    expect((await a.get(`/api/conformity?serialId=${serial}`)).parts).toMatchObject([{ historyComplete: false }]);
    expect((await a.get(`/api/serials/${serial}/record`)).historyComplete).toBe(false);
  },
);
