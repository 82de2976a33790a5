import { describe, expect, test } from 'vitest';
import { handClock, testGateway } from '../../support/rig.js';

const stations = [
  { id: 'mill', steps: [' milling '] },
  { id: 'deburr', steps: ['Deburring'] },
  { id: 'qc', location: 'qc lab' },
  { id: 'paint' },
];
const route = [
  { name: 'Milling', location: 'Bay 1' },
  { name: 'Deburring' },
  { name: 'QC Inspection', location: 'QC Lab', dependencyType: 'completion_gate' },
];

async function cell(steps = route, options = {}) {
  const clock = handClock();
  const gateway = await testGateway({ stations }, { clock });
  const made = await gateway.makeJob(steps, options);
  const tell = (station, type, more = {}) => gateway.event(station, { type, serial: made.serial, ...more });
  const statuses = async () =>
    (await gateway.get(`/api/serials/${made.serial}/step-statuses`)).map(({ status }) => status);
  return { ...gateway, ...made, clock, tell, statuses };
}

describe('verdicts', () => {
  test('a part goes through its stations to completion', async () => {
    const { tell, get } = await cell();
    expect(await tell('mill', 'check')).toMatchObject({ ok: true, code: 'READY', codeNumber: 1 });
    expect(await tell('mill', 'start')).toMatchObject({ ok: true, code: 'STARTED', step: 'Milling' });
    expect(await tell('mill', 'complete')).toMatchObject({ code: 'ADVANCED', nextStep: 'Deburring' });
    expect(await tell('deburr', 'complete', { id: 41, result: 'pass' })).toEqual({
      station: 'deburr',
      eventId: 41,
      ok: true,
      code: 'ADVANCED',
      codeNumber: 3,
      message: 'SN-00001: Deburring done. Next: QC Inspection, QC Lab',
      serial: 'SN-00001',
      step: 'Deburring',
      nextStep: 'QC Inspection',
      seq: 7,
    });
    expect(await tell('qc', 'complete')).toMatchObject({ ok: true, code: 'COMPLETED' });
    expect(await get('/api/serials/SN-00001')).toMatchObject({ status: 'completed', currentStepIndex: -1 });
    expect(await tell('qc', 'check')).toMatchObject({ ok: false, code: 'SERIAL_COMPLETED' });
  });

  test('a check is on record and changes nothing, even for a step ahead', async () => {
    const { tell, get, statuses } = await cell(route, { advancementMode: 'flexible' });
    const { headSeq } = await get('/api/health');
    expect((await tell('deburr', 'check')).code).toBe('READY');
    expect(await statuses()).toEqual(['in_progress', 'pending', 'pending']);
    const written = await get(`/api/audit?afterSeq=${headSeq}`);
    expect(written.map(({ action, changes }) => [action, changes])).toEqual([['step_checked', undefined]]);
  });

  test('each refusal says what to do, is audited, and leaves the part alone', async () => {
    const { tell, get, post, serial } = await cell();
    await tell('mill', 'complete');
    const before = await get(`/api/serials/${serial}`);
    const verdicts = [
      await tell('qc', 'complete'),
      await tell('mill', 'start'),
      await tell('paint', 'check'),
      await tell('mill', 'complete', { serial: 'SN-404' }),
      await tell('ghost', 'complete'),
    ];
    expect(verdicts.map(({ ok, code, message }) => [ok, code, message])).toEqual([
      [false, 'OUT_OF_ORDER', 'SN-00001 is not ready for QC Inspection. Take it to Deburring'],
      [false, 'ALREADY_DONE', 'SN-00001: Milling is already done. Take it to Deburring'],
      [false, 'NOT_ON_ROUTE', 'SN-00001 has no step at this station. Take it to Deburring'],
      [false, 'UNKNOWN_SERIAL', expect.stringContaining('SN-404')],
      [false, 'UNKNOWN_STATION', expect.stringContaining('ghost')],
    ]);
    expect(await get(`/api/serials/${serial}`)).toEqual(before);
    const audited = await get('/api/audit?action=event_refused&afterSeq=0');
    expect(audited.map(({ seq, metadata }) => [seq, metadata.code])).toEqual(
      verdicts.map(({ seq, code }) => [seq, code]),
    );

    await post('/api/holds', { serialIds: [serial], reason: 'Wrong alloy', userId: 'qe' });
    expect(await tell('deburr', 'check')).toMatchObject({ code: 'ON_HOLD', message: expect.stringContaining('alloy') });
    await post(`/api/serials/${serial}/scrap`, { reason: 'damaged', userId: 'qe' });
    expect((await tell('deburr', 'start')).code).toBe('SERIAL_SCRAPPED');
  });

  test('a station ahead does not vouch for the current step', async () => {
    const { tell, statuses } = await cell(route, { advancementMode: 'flexible' });
    expect(await tell('deburr', 'complete')).toMatchObject({
      code: 'ADVANCED',
      message: expect.stringContaining('Still to do: Milling'),
    });
    expect(await statuses()).toEqual(['deferred', 'completed', 'in_progress']);
    expect(await tell('qc', 'complete')).toMatchObject({ ok: false, code: 'DEFERRED_OPEN' });
    expect(await tell('mill', 'complete')).toMatchObject({ code: 'DEFERRED_DONE', nextStep: 'QC Inspection' });
    expect((await tell('qc', 'complete')).code).toBe('COMPLETED');
  });

  test('a refusal at the step ahead undoes the bypass too', async () => {
    const steps = ['Milling', { name: 'Deburring', requiredCerts: ['material'] }, 'Packing'];
    const { tell, statuses } = await cell(steps, { advancementMode: 'flexible' });
    expect((await tell('deburr', 'start')).code).toBe('CERT_REQUIRED');
    expect(await statuses()).toEqual(['in_progress', 'pending', 'pending']);
  });

  test('a station that does two steps of a route takes the current, then a deferred, then the nearest', async () => {
    const { tell, post, serial, statuses } = await cell(['Milling', 'Wash', 'Milling', 'Dry', 'Milling', 'Pack'], {
      advancementMode: 'flexible',
    });
    await tell('mill', 'complete');
    await post(`/api/serials/${serial}/advance-to`, { targetStepIndex: 3, userId: 'u' });
    expect((await tell('mill', 'complete')).code).toBe('DEFERRED_DONE');
    expect((await tell('mill', 'complete')).code).toBe('ADVANCED');
    expect(await statuses()).toEqual(['completed', 'completed', 'completed', 'deferred', 'completed', 'in_progress']);
  });

  test('a failed result holds the part, even one that lacks its certificate', async () => {
    const { tell, get } = await cell([{ name: 'Milling', requiredCerts: ['process'] }]);
    expect(await tell('mill', 'complete', { result: 'fail' })).toMatchObject({ ok: false, code: 'FAILED' });
    expect(await get('/api/holds?status=open')).toMatchObject([{ kind: 'failed', serialIds: ['SN-00001'] }]);
  });

  test.each([
    ['{"type":"complete"', /JSON/],
    [{ type: 'finish', serial: 'SN-00001' }, /type/],
    [{ type: 'complete' }, /serial/],
    [{ type: 'complete', serial: 'SN-00001', result: 'maybe' }, /result/],
    [{ type: 'state', state: 'asleep' }, /state/],
  ])('the malformed event %j gets an audited BAD_EVENT', async (body, cause) => {
    const { event, get, statuses } = await cell();
    const verdict = await event('mill', body);
    expect(verdict).toMatchObject({ ok: false, code: 'BAD_EVENT', message: expect.stringMatching(cause) });
    expect((await get('/api/audit?limit=1'))[0]).toMatchObject({ action: 'event_refused', seq: verdict.seq });
    expect((await statuses())[0]).toBe('in_progress');
  });
});

describe('repeats', () => {
  const twice = ['Milling', 'Milling', 'Milling'];

  test('a resent event gets its stored verdict, also after a restart', async () => {
    const { tell, restart, serial } = await cell(twice);
    const first = await tell('mill', 'complete', { id: 7 });
    expect(await tell('mill', 'complete', { id: 7 })).toEqual({ ...first, repeat: true });
    const again = await restart();
    expect(await again.event('mill', { serial, id: 7, type: 'complete' })).toEqual({ ...first, repeat: true });
    expect((await again.get(`/api/serials/${serial}`)).currentStepIndex).toBe(1);
  });

  test('the same id with other content is a new event', async () => {
    const { tell, serials } = await cell(twice, { quantity: 2 });
    await tell('mill', 'complete', { id: 1 });
    const second = await tell('mill', 'complete', { id: 1, serial: serials[1] });
    expect([second.serial, second.repeat]).toEqual([serials[1], undefined]);
  });

  test('a refusal is judged afresh, and a failure is not', async () => {
    const { tell } = await cell();
    expect((await tell('deburr', 'complete', { id: 2 })).code).toBe('OUT_OF_ORDER');
    await tell('mill', 'complete');
    expect((await tell('deburr', 'complete', { id: 2 })).code).toBe('ADVANCED');
    expect((await tell('deburr', 'complete', { id: 1, result: 'fail' })).code).toBe('FAILED');
    expect(await tell('deburr', 'complete', { id: 1, result: 'fail' })).toMatchObject({ code: 'FAILED', repeat: true });
  });

  test('a station remembers its last 1,000 events, and its table stays bounded', async () => {
    const { services, serials, restart } = await cell(twice, { quantity: 13_500 });
    const eventFor = (id) => ({ id, type: 'complete', serial: serials[id] });
    await Promise.all(
      serials.map((_, id) => services.cell.submit('mill', { kind: 'event', event: eventFor(id) }, { via: 'code' }, 1)),
    );
    const again = await restart();
    expect((await again.event('mill', eventFor(12_500))).repeat).toBe(true);
    expect((await again.event('mill', eventFor(13_499))).repeat).toBe(true);
    expect((await again.event('mill', eventFor(12_499))).repeat).toBeUndefined();
    expect(again.services.store.db.prepare('SELECT count(*) FROM repeats').pluck().get()).toBeLessThan(11_000);
  });
});

describe('machine state', () => {
  test('follows start and complete, and the last part to leave', async () => {
    const { tell, get, post, serials } = await cell(route, { quantity: 2 });
    await tell('mill', 'start');
    await tell('mill', 'start', { serial: serials[1] });
    await tell('mill', 'complete');
    expect(await get('/api/stations/mill')).toMatchObject({ state: 'working', serial: serials[1] });
    await post(`/api/serials/${serials[1]}/scrap`, { reason: 'damaged', userId: 'u' });
    expect(await get('/api/stations/mill')).toMatchObject({ state: 'idle', serials: [] });
    const entries = await get('/api/audit?stationId=mill&afterSeq=0');
    expect(entries.flatMap(({ machineState }) => machineState ?? [])).toEqual(['working', 'idle']);
  });

  test('an outage outlasts the part in work, and a restart', async () => {
    const { tell, event, restart } = await cell();
    await tell('mill', 'start');
    expect((await event('mill', { type: 'state', state: 'outage', reason: 'Spindle' })).code).toBe('RECORDED');
    await tell('mill', 'complete');
    expect(await (await restart()).get('/api/stations/mill')).toMatchObject({ state: 'outage', reason: 'Spindle' });
  });
});
