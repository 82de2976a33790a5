// Commands over so many parts or rows that they are carried out in slices.
import { describe, expect, test } from 'vitest';
import { dispatch } from '../../../gateway/commands/dispatch.js';
import { jsonText } from '../../../gateway/commands/json.js';
import { verifyFolder } from '../../../gateway/store/verify.js';
import { testGateway } from '../../support/rig.js';

const PARTS = 900;
const userId = 'ann';
const stations = [{ id: 'saw', steps: ['Saw', 'Mill'] }];

function withCall(gateway) {
  const call = async (name, input, more = {}) =>
    JSON.parse(
      await jsonText(await dispatch(gateway.services, { name, input, caller: { via: 'code' }, lane: {}, ...more })),
    );
  const { store } = gateway.services;
  const entries = (action) =>
    store.audit.after(0, -1).flatMap(({ json }) => (JSON.parse(json).action === action ? JSON.parse(json) : []));
  /** Runs `act` straight after the commit that decides the next large command. */
  const onceDecided = (act) =>
    new Promise((resolve) => {
      const stop = store.audit.onGrowth(() => {
        if (!gateway.services.batches.isPending) return;
        stop();
        resolve(act());
      });
    });
  return { ...gateway, call, entries, onceDecided };
}

async function shop() {
  const gateway = withCall(await testGateway({ stations }));
  const made = await gateway.makeJob(['Saw', 'Mill'], { quantity: PARTS });
  const { id: certId } = await gateway.post('/api/certs', { type: 'material', name: 'Heat 1' });
  const attach = { certId, serialIds: made.serials, userId };
  return { ...gateway, ...made, certId, attach, last: made.serials.at(-1) };
}

const complete = (serial) => ({ kind: 'event', event: { type: 'complete', serial, result: 'pass' } });
const scanned = ({ services }, serial) => services.cell.submit('saw', complete(serial), {}, 'saw');

test('each answers as a small one does, writes the same entries, and leaves a log that verifies', async () => {
  const { call, entries, get, serials, path, certId, attach, last, dataDir } = await shop();
  expect(entries('serial_created')).toMatchObject([{ batchQuantity: PARTS, metadata: { serialIds: serials } }]);
  expect((await get(`/api/audit/serial/${last}`)).map(({ action }) => action)).toEqual(['serial_created']);

  const early = await call('serial.attach-cert', { id: last, certId, userId });
  const attachments = await call('cert.batch-attach', attach);
  expect(attachments.map(({ serialId }) => serialId)).toEqual(serials);
  expect(attachments.at(-1)).toEqual(early);
  expect(new Set(attachments.map(({ id }) => id)).size).toBe(PARTS);
  expect(await get(`/api/certs/${certId}/attachments`)).toEqual(attachments);

  const override = { id: serials[0], serialIds: serials, stepId: path.steps[1].id, reason: 'Bought in', userId };
  expect(await call('serial.override', override)).toHaveLength(PARTS);
  expect(await call('serial.override', override)).toEqual([]);

  await call('serial.scrap', { id: serials[0], reason: 'damaged', userId });
  const { holdId, heldSerialIds } = await call('cert.revoke', { id: certId, reason: 'Recall', userId });
  expect(heldSerialIds).toEqual(serials.slice(1));
  expect((await get(`/api/serials/${last}`)).holds).toMatchObject([{ id: holdId, kind: 'revocation' }]);
  await call('hold.release', { id: holdId, reason: 'Tested', userId });
  expect((await get(`/api/serials/${last}`)).holds).toBeUndefined();

  const counts = ['cert_attached', 'step_override_created', 'serial_held', 'serial_released'].map(
    (a) => entries(a).length,
  );
  expect(counts).toEqual([PARTS, PARTS, PARTS - 1, PARTS - 1]);
  expect(verifyFolder(dataDir)).toMatchObject({ ok: true });
});

test('a station is answered before the last slice, and already by the whole hold', async () => {
  const gateway = await shop();
  const { call, entries, onceDecided, serials, last } = gateway;
  const verdict = onceDecided(() => scanned(gateway, last));
  await call('hold.create', { serialIds: serials, reason: 'Query', userId });
  const { code, seq } = await verdict;
  expect(code).toBe('ON_HOLD');
  expect(seq).toBeLessThan(entries('batch_finished').at(-1).seq);
  expect(
    entries('serial_held')
      .map(({ serialId }) => serialId)
      .sort(),
  ).toEqual(serials);
});

test('a part that moves on before its slice gets the certificate where it stood', async () => {
  const gateway = await shop();
  const { call, onceDecided, attach, path, last } = gateway;
  const verdicts = onceDecided(() => Promise.all([scanned(gateway, last), scanned(gateway, last)]));
  const attachments = await call('cert.batch-attach', attach);
  expect((await verdicts).map(({ code }) => code)).toEqual(['ADVANCED', 'COMPLETED']);
  expect(attachments.at(-1)).toMatchObject({ serialId: last, stepId: path.steps[0].id });
});

describe('advancing', () => {
  test('moves each part once, holds those that failed, and lets a station go on from there', async () => {
    const gateway = await shop();
    const { call, entries, onceDecided, serials, last, dataDir } = gateway;
    const verdict = onceDecided(() => scanned(gateway, last));
    const views = await call('serial.advance-batch', { serialIds: serials, results: { [serials[1]]: 'fail' } });
    expect(await verdict).toMatchObject({ code: 'COMPLETED', step: 'Mill' });
    expect(views.map(({ id }) => id)).toEqual(serials);
    expect(views.slice(0, 2)).toMatchObject([{ currentStepIndex: 1 }, { holds: [{ kind: 'failed' }] }]);
    expect(entries('serial_advanced')).toHaveLength(PARTS - 1);
    expect(verifyFolder(dataDir)).toMatchObject({ ok: true });
  });

  test('records only the failures if one part is refused, and nothing if one is unknown', async () => {
    const { call, entries, serials, last } = await shop();
    const results = { [last]: 'fail' };
    await expect(call('serial.advance-batch', { serialIds: [...serials, 'SN-X'], results })).rejects.toThrow('SN-X');
    expect(entries('step_failed')).toEqual([]);
    await call('hold.create', { serialIds: [serials[5]], reason: 'Query', userId });
    await expect(call('serial.advance-batch', { serialIds: serials, results })).rejects.toMatchObject({
      code: 'ON_HOLD',
      details: { blockedBy: serials[5] },
    });
    expect([entries('serial_advanced'), entries('step_failed')]).toMatchObject([[], [{ serialId: last }]]);
  });

  test.each(['before', 'after'])('is all or nothing if a component fails just %s the decision', async (when) => {
    const gateway = withCall(await testGateway({ stations }));
    const { call, entries, onceDecided, makeJob, services } = gateway;
    const { serial: board } = await makeJob(['Saw'], { partNumber: 'BOARD' });
    await scanned(gateway, board);
    const fit = { name: 'Fit', components: [{ partNumber: 'BOARD', quantity: 1, by: 'serial' }] };
    const { serial: assembly } = await makeJob([fit, 'Test', 'Pack']);
    await call('serial.advance', { id: assembly, components: [{ serial: board }] });
    const { serials } = await makeJob(['Saw', 'Mill'], { quantity: PARTS });
    const event = { type: 'complete', serial: board, result: 'fail' };
    const failBoard = () => services.cell.submit('saw', { kind: 'event', event }, {}, 'saw');
    const { serials: table } = services.store;
    const find = table.find.bind(table);
    if (when === 'after') onceDecided(failBoard);
    else table.find = (id) => [id === serials[0] && failBoard(), find(id)][1];
    const serialIds = when === 'after' ? [...serials, assembly] : [assembly, ...serials];
    const outcome = await call('serial.advance-batch', { serialIds }).catch(({ code }) => code);
    const moved = entries('serial_advanced').length - 1;
    expect([outcome.length > PARTS || outcome, moved]).toEqual(when === 'after' ? [true, PARTS + 1] : ['ON_HOLD', 0]);
  });
});

describe('nothing is changed', () => {
  test('if one part is refused', async () => {
    const { call, entries, attach, serials } = await shop();
    const stranger = { serialIds: [...serials, 'SN-X'] };
    await expect(call('cert.batch-attach', { ...attach, ...stranger })).rejects.toThrow('Serial not found: SN-X');
    await expect(call('hold.create', { ...stranger, reason: 'Query', userId })).rejects.toThrow('SN-X');
    expect([...entries('cert_attached'), ...entries('serial_held')]).toEqual([]);
  });

  test('if a part is finished between its check and the decision', async () => {
    const gateway = await shop();
    const { store } = gateway.services;
    const { part } = store.facts;
    const [first] = gateway.serials;
    store.facts.part = (id) => {
      if (id === gateway.last) gateway.call('serial.force-complete', { id: first, reason: 'Sample', userId });
      return part(id);
    };
    await expect(gateway.call('cert.batch-attach', gateway.attach)).rejects.toMatchObject({ code: 'SERIAL_COMPLETED' });
    expect(gateway.entries('cert_attached')).toEqual([]);
  });
});

test('other commands and lists wait for it, and a sender keeps its order', async () => {
  const { call, onceDecided, attach, certId, job, path } = await shop();
  const meanwhile = onceDecided(() =>
    Promise.all([call('cert.reach', { id: certId }), call('cert.revoke', { id: certId, reason: 'Recall', userId })]),
  );
  await call('cert.batch-attach', attach);
  const [reach, revoked] = await meanwhile;
  expect([reach.inProgress, revoked.heldSerialIds.length]).toEqual([PARTS, PARTS]);

  const lane = {};
  const serialIds = Array.from({ length: PARTS }, (_, n) => `B-${n}`);
  const [, advanced, read] = await Promise.all([
    call('serial.create', { jobId: job.id, pathId: path.id, serialIds }, { lane }),
    call('serial.advance', { id: serialIds.at(-1) }, { lane }),
    call('serial.get', { id: serialIds.at(-1) }, { lane }),
  ]);
  expect([advanced.currentStepIndex, read.currentStepIndex]).toEqual([1, 1]);
});

const rowsOf = (row) => Array.from({ length: PARTS }, (_, n) => row(n));
const CUT_SHORT = {
  'serial.create': [
    ({ job, path, certId }) => ({ jobId: job.id, pathId: path.id, quantity: PARTS, certId }),
    'cert_attached',
  ],
  'serial.advance-batch': [({ serials }) => ({ serialIds: serials }), 'serial_advanced'],
  'cert.batch-attach': [({ attach }) => attach, 'cert_attached'],
  'hold.create': [({ serials }) => ({ serialIds: serials, reason: 'Query', userId }), 'serial_held'],
  'import.rows': [() => ({ kind: 'users', rows: rowsOf((n) => ({ name: `Person ${n}` })) }), 'user_created'],
};

test.each(Object.keys(CUT_SHORT))(
  '%s, cut short, is finished at the next start, and a resend is answered',
  async (name) => {
    const before = await shop();
    const [inputOf, action] = CUT_SHORT[name];
    const { audit, writer } = before.services.store;
    const done = () => before.entries(action).length;
    audit.onGrowth(() => done() > 0 && queueMicrotask(() => writer.close()));
    await expect(before.call(name, inputOf(before), { key: 'k' })).rejects.toThrow('The command counts');
    expect(done()).toBeLessThan(PARTS);
    expect(verifyFolder(before.dataDir)).toMatchObject({ ok: true });

    const after = withCall(await before.restart());
    const answer = await after.call(name, inputOf(before), { key: 'k' });
    expect(answer.length ?? answer.serialIds?.length ?? answer.rows).toBe(PARTS);
    expect(after.entries(action)).toHaveLength(PARTS);
    expect(verifyFolder(after.dataDir)).toMatchObject({ ok: true });
  },
);

describe('a large import', () => {
  const certs = rowsOf((n) => ({ id: `C-${n}`, type: 'material', name: `Heat ${n}` }));

  test('is refused whole for its last row, and leaves nothing for the next', async () => {
    const { call, entries } = await shop();
    const rows = [...certs, { id: 'C-0', type: 'material', name: 'Again' }];
    await expect(call('import.rows', { kind: 'certs', rows })).rejects.toThrow(`Row ${PARTS + 1}, column "id"`);
    expect(await call('import.rows', { kind: 'certs', rows: certs, dryRun: true })).toMatchObject({
      created: { certs: PARTS },
    });
    expect(entries('cert_created')).toHaveLength(1);
    await call('import.rows', { kind: 'certs', rows: certs.slice(0, 300) });
    expect(entries('cert_created')).toHaveLength(301);
  });

  test('makes jobs with their routes, and serials with their certificate', async () => {
    const { call, get, certId, dataDir } = await shop();
    const steps = rowsOf((n) => ({ job: `Job ${n % 150}`, goalQuantity: 5, step: `Step ${n}` })).slice(0, 450);
    expect((await call('import.rows', { kind: 'jobs', rows: steps })).created).toEqual({ jobs: 150, paths: 150 });
    await call('import.rows', { kind: 'serials', rows: rowsOf((n) => ({ serial: `I-${n}`, job: 'Job 149', certId })) });
    const { pathId } = await get(`/api/serials/I-${PARTS - 1}`);
    expect((await get(`/api/paths/${pathId}`)).steps.map(({ name }) => name)).toEqual([
      'Step 149',
      'Step 299',
      'Step 449',
    ]);
    expect((await get(`/api/certs/${certId}/reach`)).inProgress).toBe(PARTS);
    expect(verifyFolder(dataDir)).toMatchObject({ ok: true });
  });
});
