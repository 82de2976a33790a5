import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { commands } from '../../../gateway/commands/table.js';
import { testGateway } from '../../support/rig.js';

const job = { name: 'Pump', goalQuantity: 1 };

describe('an idempotency key', () => {
  test('brings the stored reply back, after a restart too, and refuses another request', async () => {
    const first = await testGateway();
    const key = { 'Idempotency-Key': 'order-7' };
    const reply = await first.send('POST', '/api/jobs', job, key);
    const { send, get } = await first.restart();
    expect(await send('POST', '/api/jobs', { goalQuantity: 1, name: 'Pump' }, key)).toEqual({ ...reply, status: 201 });
    expect((await send('POST', '/api/jobs', { ...job, name: 'Valve' }, key)).body).toMatchObject({
      statusCode: 422,
      code: 'KEY_REUSED',
    });
    expect((await send('POST', '/api/users', job, key)).status).toBe(422);
    expect(await get('/api/jobs')).toHaveLength(1);
  });

  test('keeps a refusal, so that a late resend cannot succeed', async () => {
    const { send, makeJob } = await testGateway();
    const advance = () => send('POST', '/api/serials/SN-00001/advance', {}, { 'Idempotency-Key': 'k' });
    const refusal = await advance();
    await makeJob(['Cut']);
    expect([refusal.status, await advance()]).toEqual([404, refusal]);
  });

  test('covers a scan', async () => {
    const { send, get, makeJob } = await testGateway({ stations: [{ id: 'cut', debounceMs: 0 }] });
    const { serial } = await makeJob(['Cut', 'Cut', 'Cut']);
    const scan = () => send('POST', '/api/stations/cut/scans', { code: serial }, { 'Idempotency-Key': 'k' });
    expect(await scan()).toEqual(await scan());
    expect((await get(`/api/serials/${serial}`)).currentStepIndex).toBe(1);
  });
});

test.each([
  ['{"name":', 'Invalid JSON body'],
  [Buffer.from('{"name":"\xff"}', 'latin1'), 'Invalid JSON body'],
  ['[]', 'The body must be a JSON object'],
  ['{"name":"\\ud800","goalQuantity":1}', 'The request has text that is not Unicode'],
  ['{"name":"a","goalQuantity":1e999}', 'The request has a number that is too large'],
  [`{"name":${'['.repeat(100_000)}${']'.repeat(100_000)}}`, 'The request is nested more than 32 deep'],
  [JSON.stringify({ ...job, padding: 'x'.repeat(2 ** 20) }), 'The body is larger than 1 MB'],
])('a body that is not a usable JSON object is refused (%#)', async (body, message) => {
  const { send, get } = await testGateway();
  expect((await send('POST', '/api/jobs', body, { 'Idempotency-Key': 'k' })).body).toMatchObject({
    statusCode: 400,
    message,
  });
  expect((await get('/api/health')).headSeq).toBe(0);
});

test('nothing that a client sends gives a 500, a refusal stores nothing, and each answer fits its schema', async () => {
  const { send, post, services, makeJob } = await testGateway({ stations: [{ id: 'cut' }] });
  const { job, path, serials } = await makeJob(['Cut', 'Drill', 'Pack'], { quantity: 3, advancementMode: 'flexible' });
  const entries = [{ partType: 'P', requiredQuantityPerBuild: 1, contributingJobIds: [job.id] }];
  const made = {
    job,
    path,
    step: path.steps[1],
    cert: await post('/api/certs', { type: 'material', name: 'C' }),
    user: await post('/api/users', { name: 'U' }),
    template: await post('/api/templates', { name: 'T', steps: [{ name: 'Cut' }] }),
    bom: await post('/api/bom', { name: 'B', entries }),
    hold: await post('/api/holds', { serialIds: [serials[2]], reason: 'r', userId: 'u' }),
    station: { id: 'cut' },
  };
  const sensible = {
    ...{ jobId: job.id, pathId: path.id, stepId: made.step.id, certId: made.cert.id, stationId: 'cut', kind: 'certs' },
    ...{
      name: 'N',
      text: 'T',
      userId: 'u',
      approverId: 'u',
      reason: 'damaged',
      changeDescription: 'd',
      stepName: 'Cut',
    },
    ...{ goalQuantity: 2, targetStepIndex: 2, type: 'material', steps: path.steps, entries, serialIds: [serials[1]] },
    ...{ advancementMode: 'flexible', optional: false, rows: [{ type: 'process', name: 'Oven' }] },
  };
  const odd = fc.oneof(
    fc.constantFrom(
      null,
      '',
      ' ',
      0,
      -1,
      1.5,
      2 ** 53,
      true,
      [],
      {},
      [null],
      [{}],
      '__proto__',
      'constructor',
      '\0',
      "'--",
      '0000-01-01',
    ),
    fc.jsonValue({ maxDepth: 2 }),
  );

  // These start a process, which only the built gateway can.
  const rows = [...commands].filter(([name]) => !name.startsWith('plan.') && name !== 'backup.create');
  for (const [place, [name, row]] of rows.entries()) {
    const [method, route] = row.route.split(' ');
    const fields = Object.keys(row.input.shape ?? {});
    const spoilt =
      fields.length === 0 ? [] : fc.sample(fc.tuple(fc.constantFrom(...fields), odd), { seed: place, numRuns: 14 });
    for (const change of [{}, ...spoilt.map(([field, value]) => ({ [field]: value }))]) {
      const ownId = made[name.split('.')[0]]?.id ?? serials[0];
      const input = { ...Object.fromEntries(fields.map((field) => [field, sensible[field]])), ...change };
      const inUrl = (field) => encodeURIComponent(JSON.stringify(change[field]) ?? sensible[field] ?? ownId);
      const url = route.replaceAll(/:(\w+)/g, (_, field) => inUrl(field));
      const query = new URLSearchParams(Object.entries(change).map(([field, value]) => [field, JSON.stringify(value)]));
      const before = services.store.audit.head.seq;
      const { status, body } = await (method === 'GET' ? send(method, `${url}?${query}`) : send(method, url, input));
      const what = `${name} with ${JSON.stringify(change)}`;
      expect(status, what).toBeLessThan(500);
      if (status >= 400) expect(services.store.audit.head.seq, what).toBe(before);
      else expect(row.output.safeParse(body).error?.issues, what).toBeUndefined();
    }
  }
});
