import { describe, expect, test } from 'vitest';
import { handClock, testGateway } from '../../support/rig.js';

async function cell(station = {}, steps = ['Cut', 'Cut', 'Cut'], options = {}) {
  const clock = handClock();
  const gateway = await testGateway({ stations: [{ id: 'cut', ...station }] }, { clock });
  const made = await gateway.makeJob(steps, { quantity: 2, ...options });
  const scan = (code = made.serial) => gateway.scan('cut', code);
  const position = async () => (await gateway.get(`/api/serials/${made.serial}`)).currentStepIndex;
  return { ...gateway, ...made, clock, scan, position };
}

describe('debounce', () => {
  test('repeats the verdict within the window, which each read renews', async () => {
    const { scan, clock, position, serials } = await cell();
    const first = await scan();
    clock.pass(1499);
    await scan(serials[1]);
    expect(await scan()).toEqual({ ...first, repeat: true });
    clock.pass(1499);
    expect((await scan()).repeat).toBe(true);
    clock.pass(1500);
    expect((await scan()).repeat).toBeUndefined();
    expect(await position()).toBe(2);
  });

  test('ignores a jump of the wall clock, and spans a restart', async () => {
    const { scan, clock, restart, serial } = await cell();
    await scan();
    clock.jump(86_400_000);
    expect((await scan()).repeat).toBe(true);
    clock.jump(-86_400_000);
    expect((await (await restart()).scan('cut', serial)).repeat).toBe(true);
  });

  test('audits a refusal once, and drops it as soon as its cause is gone', async () => {
    const { scan, post, serial } = await cell({}, ['Saw', 'Cut']);
    const first = await scan();
    expect([first.code, await scan()]).toEqual(['OUT_OF_ORDER', { ...first, repeat: true }]);
    await post(`/api/serials/${serial}/advance`);
    expect((await scan()).code).toBe('COMPLETED');
  });

  test('does not repeat a yes for a part that was put on hold since', async () => {
    const { scan, post, serial } = await cell();
    await scan();
    await post('/api/holds', { serialIds: [serial], reason: 'Recall', userId: 'qe' });
    expect((await scan()).code).toBe('ON_HOLD');
  });
});

test('start-complete starts on the first scan and completes on the second', async () => {
  const { scan, clock, get, serial } = await cell({ onScan: 'start-complete' }, ['Cut', 'Pack']);
  expect((await scan()).code).toBe('STARTED');
  expect(await scan()).toMatchObject({ code: 'STARTED', repeat: true });
  clock.pass(60_000);
  expect((await scan()).code).toBe('ADVANCED');
  expect((await get(`/api/serials/${serial}/record`)).attempts).toMatchObject([
    {
      stationId: 'cut',
      result: 'pass',
      startedAt: '2026-03-02T08:00:00.000Z',
      completedAt: '2026-03-02T08:01:00.000Z',
    },
  ]);
});

test('check changes nothing', async () => {
  const { scan, position } = await cell({ onScan: 'check' });
  expect([(await scan()).code, await position()]).toEqual(['READY', 0]);
});

test("a label for another product is refused, and is no second read of this one's", async () => {
  const { scan, position } = await cell({}, undefined, { gtin: '9506000134352' });
  expect((await scan(']d2010950600013435221SN-00001')).code).toBe('ADVANCED');
  expect(await scan(']d2010400638133393121SN-00001')).toMatchObject({
    ok: false,
    message: expect.stringContaining('GTIN'),
  });
  expect(await position()).toBe(1);
});

describe('control barcodes', () => {
  test('a badge names the operator of what follows', async () => {
    const { scan, get } = await cell();
    expect((await scan('USER:badge-9')).code).toBe('SIGNED_IN');
    await scan();
    expect((await get('/api/audit?limit=1'))[0]).toMatchObject({
      action: 'serial_advanced',
      userId: 'badge-9',
      stationId: 'cut',
    });
  });

  test('a certificate goes to the next part only, at the step that the station would work on', async () => {
    const steps = [{ name: 'Wash', optional: true }, { name: 'Cut', requiredCerts: ['process'] }, 'Pack'];
    const { scan, post, clock, serials } = await cell({}, steps, { advancementMode: 'flexible' });
    const cert = await post('/api/certs', { type: 'process', name: 'Blade check' });
    expect((await scan()).code).toBe('CERT_REQUIRED');
    expect((await scan(`CERT:${cert.id}`)).code).toBe('ARMED');
    expect(await scan()).toMatchObject({ code: 'CERT_ATTACHED', step: 'Cut' });
    expect(await scan()).toMatchObject({ code: 'CERT_ATTACHED', repeat: true });
    expect((await scan(serials[1])).code).toBe('CERT_REQUIRED');
    clock.pass(1500);
    expect((await scan()).code).toBe('ADVANCED');
  });

  test('a scrap code lasts 30 s, through a restart', async () => {
    const { scan, clock, restart, serials } = await cell();
    await scan('SCRAP:damaged');
    clock.pass(30_000);
    expect((await scan()).code).toBe('COMMAND_LAPSED');
    await scan('SCRAP:Dropped on the floor');
    clock.pass(29_999);
    const again = await restart();
    expect((await again.scan('cut', serials[1])).code).toBe('SCRAPPED');
    expect(await again.get(`/api/serials/${serials[1]}`)).toMatchObject({
      scrapReason: 'other',
      scrapExplanation: 'Dropped on the floor',
    });
  });

  test('an unknown certificate is refused, and ends an earlier scrap code', async () => {
    const { scan } = await cell();
    await scan('SCRAP:damaged');
    expect((await scan('CERT:gone')).code).toBe('CERT_INVALID');
    expect((await scan()).code).toBe('COMMAND_LAPSED');
  });
});

test('a scan without a code gets a verdict that names the field', async () => {
  const { post } = await cell();
  expect(await post('/api/stations/cut/scans', { barcode: 'SN-00001' })).toMatchObject({
    code: 'BAD_EVENT',
    message: 'code is required, as text',
  });
});
