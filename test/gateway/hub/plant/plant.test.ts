// What rests on the hub's SQL, on both databases.
import { expect, it } from 'vitest';
import { hubFor } from '../../../../gateway/hub/leases.js';
import { BY, onBothDatabases, route } from './rig.js';

const MATERIAL = { requiredCerts: ['material'] };
const steel = (gateway, fields) =>
  gateway.post('/api/certs', { type: 'material', name: 'Steel', lot: 'L1', ...fields });
const attach = (gateway, serialIds, { id }) =>
  gateway.post('/api/certs/batch-attach', { certId: id, serialIds, ...BY });

onBothDatabases((newPlant, isPostgres) => {
  it('takes a part over three gateways and back, with one record', async () => {
    const { hub, a, b, c } = await newPlant();
    const limits = [{ name: 'mm', max: 5 }];
    const steps = route('Saw', ['Mill@b', { limits }], ['Paint@c', MATERIAL], 'Pack');
    const { job, serials } = await a.makeJob(steps, { quantity: 2 });
    const [serial, bare] = serials;
    const cert = await steel(a);
    await attach(a, [serial], cert);
    expect(await b.ask('mill', serial)).toBe('UNKNOWN_SERIAL');

    const verdict = await a.event('saw', { type: 'complete', serial });
    const [advanced, left] = (await a.get(`/api/audit/serial/${serial}`)).slice(-2);
    expect([advanced, left]).toMatchObject([
      { action: 'serial_advanced', more: true },
      { action: 'serial_handed_over', seq: verdict.seq, metadata: { to: 'b', leg: 1 } },
    ]);
    expect(await a.event('pack', { type: 'check', serial })).toMatchObject({
      codeNumber: 129,
      message: `${serial} was handed over to gateway b. Take it to Mill`,
    });
    expect((await a.get(`/api/jobs/${job.id}`)).progress).toMatchObject({ inProgressSerials: 1, handedOverSerials: 1 });
    await a.work('saw', bare);
    for (const id of serials) {
      await b.until('mill', id);
      expect(await b.work('mill', id, { measurements: { mm: 4 } })).toBe('ADVANCED');
    }
    await c.until('paint', bare, 'CERT_REQUIRED');
    await c.until('paint', serial);
    await c.post('/api/notes', {
      jobId: job.id,
      pathId: left.pathId,
      stepId: advanced.toStepId,
      serialIds: [serial],
      text: 'Hi',
      ...BY,
    });
    await c.work('paint', serial);
    await a.until('pack', serial);
    expect(await a.work('pack', serial)).toBe('COMPLETED');
    expect([await b.ask('mill', serial), await c.ask('paint', serial)]).toEqual(['HANDED_OVER', 'HANDED_OVER']);

    await Promise.all([a, b, c].map((gateway) => gateway.synced()));
    expect(await hub.record(serial)).toMatchObject({
      gatewayId: 'a',
      serial: { status: 'completed' },
      attempts: [
        { stepName: 'Saw', gatewayId: 'a', seq: advanced.seq },
        { stepName: 'Mill', gatewayId: 'b', measurements: { mm: 4 }, limits },
        { stepName: 'Paint', gatewayId: 'c' },
        { stepName: 'Pack', gatewayId: 'a' },
      ],
      certificates: [{ cert }],
      notes: [{ text: 'Hi' }],
      handovers: ['ab', 'bc', 'ca'].map(([from, to]) => ({ from, to, receivedAt: expect.any(String) })),
      historyComplete: true,
      namesakes: [],
    });
    const traced = async (query) =>
      (await hub.get(`/api/trace?${query}`)).serials.map(({ id, gatewayId, how }) => `${id} ${gatewayId} ${how}`);
    expect(await traced('lot=l1')).toEqual([`${serial} a certificate`]);
    expect(await traced(`certId=${cert.id}&status=in_progress`)).toEqual([]);
    expect(await traced('stationId=mill&gatewayId=b&from=2000-01-01')).toEqual([
      `${serial} a check,work`,
      `${bare} c check,work`,
    ]);
    expect(await hub.get('/api/trace?lot=none')).toEqual({ known: false, historyComplete: true, serials: [] });
    expect(await hub.get('/api/handovers')).toEqual([]);
    for (const gateway of [a, b, c]) expect(await gateway.verify()).toBeUndefined();
  });

  it('recalls a lot on a gateway that was off and lost its session, on a part between gateways, and on a newcomer', async () => {
    const { hub, broker, a, b, join } = await newPlant(['a', 'b']);
    const { serials } = await a.makeJob(route('Saw', 'Mill@b'), { quantity: 4 });
    const [atHome, arrived, onTheWay, innocent] = serials;
    await attach(a, [atHome, arrived, onTheWay], await steel(a));
    await a.work('saw', arrived);
    await b.until('mill', arrived);
    await b.synced();
    await b.close();
    await broker.stop();
    await broker.start();
    for (const serial of [onTheWay, innocent]) await a.work('saw', serial);
    await hub.untilHandovers([onTheWay, innocent].map((serialId) => ({ serialId, to: 'b', state: 'offline' })));

    const { id } = await hub.post('/api/recalls', { lot: 'l1', ...BY });
    const recall = () => hub.get(`/api/recalls/${id}`);
    await expect.poll(recall).toMatchObject({
      complete: false,
      gateways: [
        { id: 'a', confirmed: true },
        { id: 'b', confirmed: false, why: 'Gateway b is offline' },
      ],
      parts: [
        { id: atHome, gatewayId: 'a', onHold: true },
        { id: arrived, gatewayId: 'b' },
        { id: onTheWay, gatewayId: 'b', inTransit: true, onHold: true },
      ],
    });
    expect(await a.ask('saw', atHome)).toBe('ON_HOLD');

    await b.start();
    await b.until('mill', innocent);
    await expect.poll(recall).toMatchObject({ complete: true });
    for (const serial of [arrived, onTheWay]) await b.until('mill', serial, 'ON_HOLD');
    const log = await b.get('/api/audit?afterSeq=0');
    const seqOf = (action, serialId) => log.find((entry) => entry.action === action && entry.serialId === serialId).seq;
    expect(seqOf('uplink_session_lost')).toBeLessThan(seqOf('hold_created'));
    expect(seqOf('hold_created')).toBeLessThan(seqOf('serial_received', onTheWay));
    expect((await b.send('POST', `/api/holds/${id}/release`, BY)).body.message).toMatch(/released at the hub/);

    const late = await join('c');
    await expect.poll(() => late.get('/api/holds?status=open')).toMatchObject([{ id, recall: true, lot: 'l1' }]);
    await hub.post(`/api/recalls/${id}/release`, BY);
    await expect.poll(recall).toMatchObject({ status: 'released', complete: true, gateways: { length: 3 } });
    expect([await a.ask('saw', atHome), await b.ask('mill', onTheWay)]).toEqual(['READY', 'READY']);
    expect(await hub.get('/api/recalls?status=open')).toEqual([]);
    expect((await hub.send('POST', `/api/recalls/${id}/release`, BY)).status).toBe(400);
  });

  it('sends a restored gateway what it has forgotten, and keeps it from the parts that have left', async () => {
    const { hub, a, b } = await newPlant(['a', 'b']);
    const { serials } = await a.makeJob(route('Saw', 'Mill@b', 'Pack'), { quantity: 3 });
    const [left, stayed, back] = serials;
    const local = (await a.makeJob(['Saw'], { quantity: 7 })).serials;
    const [held, scrapped, certified, freed, recalled, plain, ofLot] = local;
    const cert = await steel(a);
    await attach(a, [certified], cert);
    await attach(a, [ofLot], await steel(a, { lot: 'L2' }));
    await a.work('saw', back);
    await b.until('mill', back);
    const goBack = await a.backUp();

    await a.work('saw', left);
    await b.work('mill', back);
    await a.until('pack', back);
    await a.post('/api/holds', { serialIds: [held], ...BY });
    await a.post('/api/holds', { lot: 'L2', ...BY });
    await a.post(`/api/serials/${scrapped}/scrap`, { reason: 'damaged', userId: 'qa' });
    await a.post(`/api/certs/${cert.id}/revoke`, BY);
    await a.post(`/api/holds/${(await a.post('/api/holds', { serialIds: [freed], ...BY })).id}/release`, BY);
    const { id } = await hub.post('/api/recalls', { serialIds: [recalled], ...BY });
    await expect.poll(() => hub.get(`/api/recalls/${id}`)).toMatchObject({ complete: true, partCount: 1 });
    await a.synced();
    await a.unplug();
    await goBack();

    const answers = () => Promise.all([left, stayed, ...local].map((serial) => a.ask('saw', serial)));
    expect(await answers()).toEqual(['HANDED_OVER', 'HANDED_OVER', ...local.map(() => 'READY')]);
    a.plugIn();
    await a.until('saw', stayed);
    const [HOLD, READY] = ['ON_HOLD', 'READY'];
    expect(await answers()).toEqual(['HANDED_OVER', READY, HOLD, 'SERIAL_SCRAPPED', HOLD, READY, HOLD, READY, HOLD]);
    expect([await a.ask('pack', back), await b.ask('mill', left)]).toEqual([READY, READY]);
    expect(await a.serial(left)).toMatchObject({ handedTo: 'b' });
    await a.synced();
    expect((await hub.record(left)).attempts).toMatchObject([{ stepName: 'Saw', gatewayId: 'a' }]);
    expect(await hub.record(plain)).toMatchObject({ gatewayId: 'a', handovers: [] });
    expect(await a.verify()).toBeUndefined();
  });

  it("reassigns a dead gateway's parts, which it gives up when it is back", async () => {
    const { hub, a, b, c } = await newPlant();
    const { serials } = await a.makeJob(route('Saw', 'Mill@b', 'Paint@b', 'Pack'), { quantity: 2 });
    const [there, coming] = serials;
    const own = await b.makeJob(['Mill', 'Paint'], { quantity: 2 });
    for (const station of ['mill', 'paint']) await b.work(station, own.serials[1]);
    await a.work('saw', there);
    await b.until('mill', there);
    await b.work('mill', there);
    const reassign = (more) => hub.send('POST', '/api/gateways/b/reassign', { to: 'c', ...BY, ...more });
    expect(await reassign()).toMatchObject({ status: 409 });
    await b.synced();
    await b.unplug();
    await hub.untilOnline('b', false);
    await a.work('saw', coming);
    await a.post('/api/holds', { serialIds: [coming], ...BY });
    await a.synced();

    const all = [there, coming, own.serial];
    expect((await reassign({ dryRun: true })).body.serialIds.sort()).toEqual(all);
    expect(await c.ask('paint', there)).toBe('UNKNOWN_SERIAL');
    expect((await reassign({ to: 'd' })).status).toBe(404);
    expect((await hub.send('POST', '/api/gateways/a/reassign', { to: 'b', ...BY })).body.message).toMatch(
      /b is offline/,
    );
    expect((await reassign()).body.serialIds.sort()).toEqual(all);
    expect((await reassign()).body.serialIds).toEqual([]);
    await c.until('paint', there);
    await c.until('mill', coming, 'ON_HOLD');
    await c.until('mill', own.serial);

    // Cut off, it goes on. What it finds wrong still counts, and what it passes does not.
    expect(await b.work('paint', there)).toBe('ADVANCED');
    expect(await b.work('mill', own.serial, { result: 'fail' })).toBe('FAILED');
    b.plugIn();
    for (const serial of all)
      await expect.poll(() => b.send('GET', `/api/serials/${serial}`)).toMatchObject({ body: { handedTo: 'c' } });
    await c.until('mill', own.serial, 'ON_HOLD');
    await hub.untilHandovers([
      { serialId: there, state: 'rejected', why: `Gateway b does not have ${there}: gateway c has` },
    ]);
    expect(await a.ask('pack', there)).toBe('HANDED_OVER');
    await c.work('paint', there);
    await a.until('pack', there);
    expect((await hub.record(there)).handovers[1]).toMatchObject({ from: 'b', to: 'c', reassigned: BY });
    for (const gateway of [b, c]) expect(await gateway.verify()).toBeUndefined();
  });

  it('revokes a certificate that has travelled on every gateway that has it', async () => {
    const { hub, a, b, c } = await newPlant();
    const { serials } = await a.makeJob(route('Saw', 'Mill@b', 'Paint@c'), { quantity: 4 });
    const cert = await steel(a);
    await attach(a, serials, cert);
    const [atA, atB, atC, leaving] = serials;
    for (const serial of [atB, atC]) await a.work('saw', serial);
    for (const serial of [atB, atC]) await b.until('mill', serial);
    await b.work('mill', atC);
    await c.until('paint', atC);
    await a.unplug();
    await c.post(`/api/certs/${cert.id}/revoke`, BY);
    await b.until('mill', atB, 'ON_HOLD');
    expect(await a.work('saw', leaving)).toBe('ADVANCED');
    a.plugIn();
    await a.until('saw', atA, 'ON_HOLD');
    await b.until('mill', leaving, 'ON_HOLD');
    expect(await b.entries('step_checked')).not.toContainEqual(expect.objectContaining({ serialId: leaving }));
    expect((await b.serial(leaving)).holds).toMatchObject([{ kind: 'revocation' }]);
    expect(await a.get(`/api/certs/${cert.id}`)).toMatchObject({ revokedBy: 'qa', revokedReason: BY.reason });
    await hub.untilHandovers([]);
  });

  it.runIf(isPostgres)('works through two hubs, and through the one that is left', async () => {
    const { hub, startHub, join } = await newPlant([]);
    const second = await startHub();
    const leases = () => Promise.all([hub, second].map(async (one) => (await one.get('/api/health')).leases));
    const hubIds = (await leases()).map(({ hubId }) => hubId);
    const names = Array.from({ length: 64 }, (_, at) => `g${at}`);
    const [a, b] = await Promise.all(hubIds.map((hubId) => join(names.find((id) => hubFor(id, hubIds) === hubId))));
    await expect.poll(leases).toMatchObject([{ held: 1 }, { held: 1 }]);
    const { serials } = await a.makeJob(route('Saw', `Mill@${b.id}`, 'Pack'), { quantity: 2 });
    for (const serial of serials) {
      for (const [gateway, station] of [
        [a, 'saw'],
        [b, 'mill'],
        [a, 'pack'],
      ]) {
        await gateway.until(station, serial);
        await gateway.work(station, serial);
      }
      await hub.close();
    }
    const { id } = await second.post('/api/recalls', { serialIds: serials, ...BY });
    await expect.poll(() => second.get(`/api/recalls/${id}`)).toMatchObject({ complete: true, partCount: 2 });
    expect(await b.entries('serial_received')).toHaveLength(2);
  });
});
