// How parts cross borders.
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { Random } from '../../../../domain/scheduling/random.js';
import { listener, scratch } from '../../../support/rig.js';
import { lacksTools } from '../../../support/tools.js';
import { messagesOf } from '../rig.js';
import { BY, newPlant, route } from './rig.js';

const epochOf = ({ services }) => services.store.epoch;
const parcelFrom = async (gateway) => (await gateway.entries('serial_handed_over')).at(-1).metadata.parcel;

describe.skipIf(lacksTools('mosquitto'))('a part that crosses a border', () => {
  it('is refused by every way in on the gateway that it left', async () => {
    const { a } = await newPlant(['a']);
    const { serial, path } = await a.makeJob(route('Saw', 'Mill@b', 'Pack'), { advancementMode: 'flexible' });
    const cert = await a.post('/api/certs', { type: 'material', name: 'Steel' });
    const event = { id: 7, type: 'complete', serial };
    expect(await a.event('mill', { type: 'check', serial })).toMatchObject({ code: 'NOT_ON_ROUTE' });
    await a.event('saw', event);
    expect(await a.event('saw', event)).toMatchObject({ code: 'HANDED_OVER', repeat: true });
    const before = await a.serial(serial);
    const stepId = path.steps[1].id;
    const commands = {
      advance: {},
      skip: {},
      'advance-to': { targetStepIndex: 2 },
      scrap: { reason: 'damaged' },
      'force-complete': {},
      rework: { targetStepIndex: 0 },
      'attach-cert': { certId: cert.id },
      overrides: { stepId },
      [`waive-step/${stepId}`]: { approverId: 'boss', code: 'CERT_REQUIRED' },
      [`complete-deferred/${stepId}`]: {},
      'hand-over': { to: 'c' },
    };
    for (const [command, input] of Object.entries(commands)) {
      const { body } = await a.send('POST', `/api/serials/${serial}/${command}`, { ...BY, ...input });
      expect([command, body.code]).toEqual([command, 'HANDED_OVER']);
    }
    for (const barcode of [`CERT:${cert.id}`, 'SCRAP:damaged']) {
      await a.scan('pack', barcode);
      expect((await a.scan('pack', serial)).code).toBe('HANDED_OVER');
    }
    expect((await a.event('pack', { type: 'ship', serial })).code).toBe('HANDED_OVER');
    expect(await a.serial(serial)).toEqual(before);
  });

  it('is taken once, however late its delivery comes again, and never by another epoch', async () => {
    const { a, b } = await newPlant(['a', 'b']);
    const { serial } = await a.makeJob(route('Saw', 'Mill@b', 'Pack'));
    await a.work('saw', serial);
    await b.until('mill', serial);
    const delivery = { epoch: epochOf(b), parcel: await parcelFrom(a) };
    await b.post('/api/plant/receive', delivery);
    await b.work('mill', serial);
    await b.post('/api/plant/receive', delivery);
    expect(await b.ask('mill', serial)).toBe('HANDED_OVER');
    expect(await b.entries('serial_received')).toHaveLength(1);
    const refusal = async (changes) =>
      (await b.send('POST', '/api/plant/receive', { ...delivery, ...changes })).body.message;
    expect(await refusal({ epoch: 'earlier' })).toBe('Epoch not found: earlier');
    expect(await refusal({ parcel: { ...delivery.parcel, paths: [] } })).toBe(`parcel lacks the route of ${serial}`);
    delivery.parcel.paths[0].steps[1].futureRule = true;
    expect(await refusal({})).toMatch(/futureRule/);
  });

  it('is followed by a late failure, and goes back for its retest', async () => {
    const { hub, a, b } = await newPlant(['a', 'b']);
    const { serial } = await a.makeJob(route(['Saw', { onFail: 'retest' }], 'Mill@b'));
    await a.work('saw', serial);
    await b.until('mill', serial);
    expect(await a.work('saw', serial, { result: 'fail', reason: 'Crooked' })).toBe('FAILED');
    await b.until('mill', serial, 'ON_HOLD');
    const { holds } = await b.serial(serial);
    expect(holds).toMatchObject([{ kind: 'failed', reason: 'Failed Saw: Crooked' }]);
    await b.post(`/api/holds/${holds[0].id}/release`, BY);
    expect(await b.ask('mill', serial)).toBe('HANDED_OVER');
    await a.until('saw', serial);
    expect(await a.get('/api/holds?status=open')).toEqual([]);
    expect(await a.work('saw', serial)).toBe('DEFERRED_DONE');
    await b.until('mill', serial);
    await Promise.all([a.synced(), b.synced()]);
    const { attempts, holds: onRecord } = await hub.record(serial);
    expect(attempts.map(({ result, attempt }) => `${attempt} ${result}`)).toEqual(['1 pass', '2 fail', '3 pass']);
    expect(onRecord).toMatchObject([{ id: holds[0].id, status: 'released' }]);
    for (const gateway of [a, b]) expect(await gateway.verify()).toBeUndefined();
  });

  it('is followed by holds over two borders, and keeps them when it comes back', async () => {
    const { a, b, c } = await newPlant();
    const { job, serials } = await a.makeJob(route('Saw', 'Mill@b', 'Paint@c', 'Pack'), { quantity: 3 });
    const [far, returning, other] = serials;
    await c.post('/api/holds', { id: 'H1', lot: 'unrelated', ...BY });
    for (const serial of serials) {
      await a.work('saw', serial);
      await b.until('mill', serial);
      await b.work('mill', serial);
      await c.until('paint', serial);
    }
    await a.unplug();
    await a.post('/api/holds', { id: 'H1', serialIds: [far, returning], ...BY });
    await c.work('paint', returning);
    await c.synced();
    a.plugIn();
    await c.until('paint', far, 'ON_HOLD');
    await a.until('pack', returning, 'ON_HOLD');
    expect((await a.serial(returning)).holds).toMatchObject([{ id: 'H1' }]);
    expect(await c.get('/api/holds/H1')).toMatchObject({ lot: 'unrelated', serialIds: [] });

    const { id } = await a.post('/api/holds', { jobId: job.id, ...BY });
    await c.until('paint', other, 'ON_HOLD');
    await a.post(`/api/holds/${id}/release`, BY);
    await c.until('paint', other);
    await c.post(`/api/holds/${(await c.serial(far)).holds[0].id}/release`, BY);
    await c.work('paint', far);
    await a.until('pack', far);
  });

  it('crosses for rework, for a repair loop and for a deferred step', async () => {
    const { a, b, c } = await newPlant();
    const { job, serials } = await a.makeJob(route('Saw', 'Mill@b', 'Test', 'Pack'), {
      quantity: 2,
      advancementMode: 'flexible',
    });
    const repair = await a.post('/api/paths', {
      jobId: job.id,
      name: 'Repair',
      goalQuantity: 1,
      steps: route('Paint@c'),
    });
    const [serial, hasty] = serials;
    await a.work('saw', serial);
    await b.until('mill', serial);
    await b.post(`/api/serials/${serial}/rework`, { targetStepIndex: 0, pathId: repair.id, thenReturn: true, ...BY });
    await c.until('paint', serial);
    await c.work('paint', serial);
    await b.until('mill', serial);
    await b.post('/api/holds', { serialIds: [serial], ...BY });
    expect(await b.post(`/api/serials/${serial}/rework`, { targetStepIndex: 0, ...BY })).toMatchObject({
      handedTo: 'a',
    });
    await a.until('saw', serial, 'ON_HOLD');

    await a.post(`/api/serials/${hasty}/advance-to`, { targetStepIndex: 2, ...BY });
    await a.work('test', hasty);
    await b.until('mill', hasty);
    expect(await b.work('mill', hasty)).toBe('DEFERRED_DONE');
    await a.until('pack', hasty);
  });

  it('takes its components along, and is stopped by what is learnt of them', async () => {
    const { hub, a, b, c } = await newPlant();
    const { serial: motor } = await c.makeJob(['Test'], { partNumber: 'MOTOR' });
    await c.scan('test', `(10)L7(21)${motor}`);
    const components = [{ partNumber: 'MOTOR' }];
    const { serial: pump } = await a.makeJob(route(['Saw', { components }], 'Pack@b'), { partNumber: 'PUMP' });
    await c.post(`/api/serials/${motor}/hand-over`, { to: 'a', ...BY });
    await a.until('saw', motor, 'SERIAL_COMPLETED');
    await a.work('saw', pump, { components: [{ serial: motor }] });
    expect(await a.ask('saw', motor)).toBe('HANDED_OVER');
    await b.until('pack', pump);
    await c.work('test', motor, { result: 'fail' });
    await b.until('pack', pump, 'ON_HOLD');
    await b.synced();
    expect(await hub.record(pump)).toMatchObject({
      gatewayId: 'b',
      components: [{ record: { gatewayId: 'b', attempts: [{ result: 'pass', gatewayId: 'c' }, { result: 'fail' }] } }],
    });
    expect((await hub.get('/api/trace?lot=L7')).serials).toMatchObject([
      { id: motor, gatewayId: 'b', how: ['lot'] },
      { id: pump, gatewayId: 'b', how: ['component'], onHold: true },
    ]);
    expect(await b.verify()).toBeUndefined();
  });

  it('keeps a component that fails in the same event as it leaves', async () => {
    const { a, b } = await newPlant(['a', 'b']);
    const { serial: motor } = await a.makeJob(['Test'], { partNumber: 'MOTOR' });
    await a.work('test', motor);
    const steps = route(['Saw', { components: [{ partNumber: 'MOTOR' }] }], 'Mill', 'Pack@b');
    const { serial: pump } = await a.makeJob(steps, { partNumber: 'PUMP' });
    await a.work('saw', pump, { components: [{ serial: motor }] });
    await a.post('/api/carriers', { id: 'RACK', serialIds: [pump, motor] });
    const verdict = await a.event('mill', { type: 'complete', serial: 'RACK', results: { [motor]: 'fail' } });
    expect(verdict).toMatchObject({ code: 'FAILED', failed: [motor] });
    for (const serial of [pump, motor]) expect(await a.serial(serial)).toMatchObject({ handedTo: 'b' });
    await b.until('pack', pump, 'ON_HOLD');
    expect(await a.verify()).toBeUndefined();
  });

  it('leaves when its step is moved, or is elsewhere from the start, and brings the edit with it', async () => {
    const { a, b } = await newPlant(['a', 'b']);
    const { path, serial } = await a.makeJob(['Saw', 'Pack']);
    await a.patch(`/api/steps/${path.steps[0].id}/config`, { gateway: 'b' });
    await b.until('saw', serial);
    expect((await b.send('PUT', `/api/paths/${path.id}`, { name: 'Mine' })).body.message).toMatch(
      /Edit it on gateway a/,
    );
    expect((await a.send('PUT', `/api/paths/${path.id}`, { steps: path.steps.slice(0, 1) })).body.code).toBe('IN_USE');
    await a.put(`/api/paths/${path.id}`, {
      steps: [path.steps[0], { name: 'Mill', gateway: 'b', id: null }, path.steps[1]],
    });
    await b.work('saw', serial);
    await b.until('mill', serial);
    const many = await a.post('/api/serials', { jobId: path.jobId, pathId: path.id, quantity: 201 });
    await expect
      .poll(async () => (await b.get(`/api/jobs/${path.jobId}`)).progress.inProgressSerials)
      .toBe(many.length + 1);
  });

  it('is refused where its id is taken, and shown until a supervisor sends it elsewhere', async () => {
    const { hub, a, b, c } = await newPlant();
    const make = async (gateway, steps, serialIds) => {
      const { job, path } = await gateway.makeJob(steps, { quantity: 0 });
      await gateway.post('/api/serials', { jobId: job.id, pathId: path.id, serialIds });
    };
    await make(a, route('Saw', 'Mill@b'), ['P1', 'P2']);
    await make(a, route('Saw', 'Mill@typo'), ['P3']);
    await make(b, ['Pack'], ['P1']);
    for (const serial of ['P1', 'P2', 'P3']) await a.work('saw', serial);
    await b.until('mill', 'P2');
    await hub.untilHandovers([
      { serialId: 'P1', state: 'refused', why: 'Gateway b already uses the id P1 for another part' },
      { serialId: 'P3', state: 'unknown_gateway' },
    ]);
    expect(await hub.record('P1')).toMatchObject({ inTransit: { state: 'refused' }, namesakes: ['b'] });
    expect((await hub.get('/api/serials/P1/record?gatewayId=b')).steps).toMatchObject([{ stepName: 'Pack' }]);
    const reassign = (from, serialIds) =>
      hub.send('POST', `/api/gateways/${from}/reassign`, { to: 'c', serialIds, ...BY });
    expect((await reassign('b', ['P2'])).status).toBe(409);
    await reassign('b', ['P1']);
    await reassign('typo');
    for (const serial of ['P1', 'P3']) await c.until('mill', serial);
    await b.post('/api/holds', { serialIds: ['P1'], ...BY });
    await b.synced();
    expect((await hub.record('P1')).serial.holds).toBeUndefined();
    expect((await b.serial('P1')).handedTo).toBeUndefined();
  });

  it('cannot be handed over by a gateway that does not have it', async () => {
    const { hub, broker, a, b, c } = await newPlant();
    const { serial } = await a.makeJob(route('Saw', 'Mill@b'));
    await a.work('saw', serial);
    await b.until('mill', serial);
    const parcel = { ...(await parcelFrom(a)), from: 'd', to: 'c' };
    parcel.parts[0].travel.leg = 2;
    const { publish } = await listener(broker.url, [], { username: 'd', protocolVersion: 5 });
    const claim = { action: 'serial_handed_over', serialId: serial, metadata: { to: 'c', leg: 2, parcel } };
    const [message, nonsense] = messagesOf([claim, { ...claim, metadata: { parcel: 7 }, changes: 'none' }], 'd');
    const request = { requestId: 1, epoch: epochOf(c), parcel };
    await expect(publish('floorgate/c/request/serial.receive', request)).rejects.toThrow('Not authorized');
    await expect(publish('floorgate/b/audit', message)).rejects.toThrow('Not authorized');
    for (const text of [message, nonsense]) await publish('floorgate/d/audit', text);
    await expect
      .poll(async () => (await hub.get('/api/handovers')).map(({ state, why }) => `${state}: ${why}`).sort())
      .toEqual([
        `rejected: Gateway d does not have ${serial}: gateway b has`,
        'rejected: The parcel must be an object',
      ]);
    expect([await b.ask('mill', serial), await c.ask('mill', serial)]).toEqual(['READY', 'UNKNOWN_SERIAL']);
  });

  it('stays on a restored gateway whose hand-over reaches the hub only afterwards', async () => {
    const { hub, broker, a, b } = await newPlant(['a', 'b']);
    const { serials } = await a.makeJob(route('Saw', 'Mill@b'), { quantity: 2 });
    await a.synced();
    await a.unplug();
    const goBack = await a.backUp();
    const { epoch, audit } = a.services.store;
    const { seq } = audit.head;
    await a.work('saw', serials[0]);
    await a.post('/api/holds', { serialIds: [serials[1]], ...BY });
    const late = await a.get(`/api/audit?afterSeq=${seq}`);
    await goBack();
    a.plugIn();
    await a.until('saw', serials[0]);
    const { publish } = await listener(broker.url, [], { username: 'a' });
    for (const data of late) await publish('floorgate/a/audit', { source: `floorgate://a/${epoch}`, data });
    await a.until('saw', serials[1], 'ON_HOLD');
    expect(await hub.get('/api/handovers')).toEqual([]);
    expect([await a.ask('saw', serials[0]), await b.ask('mill', serials[0])]).toEqual(['READY', 'UNKNOWN_SERIAL']);
  });

  it('is not shown as stuck when a backup brings back a hand-over that another life made too', async () => {
    const { hub, a, b } = await newPlant(['a', 'b']);
    const { serials } = await a.makeJob(route('Saw', 'Mill@b'), { quantity: 2 });
    const [twice, once] = serials;
    await a.synced();
    await a.unplug();
    const goBefore = await a.backUp();
    for (const serial of serials) await a.work('saw', serial);
    const goAfter = await a.backUp();
    await goBefore();
    a.plugIn();
    await a.until('saw', twice);
    await a.work('saw', twice);
    await b.until('mill', twice);
    await goAfter();
    await b.until('mill', once);
    await hub.untilHandovers([]);
    expect([await a.ask('saw', twice), await b.ask('mill', twice)]).toEqual(['HANDED_OVER', 'READY']);
  });

  it('stays where it is when every message of two lives comes again, in any order', async () => {
    const { hub, broker, a, b } = await newPlant(['a', 'b']);
    const spy = await listener(broker.url, ['floorgate/#'], { username: 'hub' });
    const { serials } = await a.makeJob(route('Saw', 'Mill@b', 'Pack'), { quantity: 2 });
    const [back, away] = serials;
    const goBack = await b.backUp();
    const { id } = await hub.post('/api/recalls', { serialIds: serials, ...BY });
    await a.until('saw', back, 'ON_HOLD');
    await hub.post(`/api/recalls/${id}/release`, BY);
    for (const serial of serials) {
      await a.until('saw', serial);
      await a.work('saw', serial);
      await b.until('mill', serial);
    }
    await b.work('mill', back);
    await a.until('pack', back);
    await goBack();
    await b.until('mill', away);

    const random = new Random(1);
    const messages = spy.messages.map((message) => ({ ...message, place: random.next() }));
    const senders = { hub: spy };
    for (const username of ['a', 'b']) senders[username] = await listener(broker.url, [], { username });
    for (const { topic, text } of messages.sort((one, other) => one.place - other.place)) {
      const sender = senders[/request|receipt/.test(topic) ? 'hub' : topic.split('/')[1]];
      // Under a new id, so that no stored reply stands in for the rule.
      await sender.publish(topic, text.replace('"requestId":"hub-', '"requestId":"hub-again-'));
    }
    await b.work('mill', away);
    await a.until('pack', away);
    expect([await a.ask('pack', back), await b.ask('mill', back)]).toEqual(['READY', 'HANDED_OVER']);
    expect(await b.entries('serial_received')).toHaveLength(1);
    await hub.untilHandovers([]);
  });

  it('is found again by a hub that starts with an empty database', async () => {
    const { hub, startHub, a, b, c } = await newPlant();
    const { serial } = await c.makeJob(route('Saw', 'Mill@b', 'Paint@a', 'Pack'));
    await c.work('saw', serial);
    await b.until('mill', serial);
    await b.work('mill', serial);
    await a.until('paint', serial);
    await Promise.all([a, b, c].map((gateway) => gateway.synced()));
    await hub.close();
    await a.work('paint', serial);
    await c.unplug();
    const fresh = await startHub(join(scratch(), 'hub.db'));
    await fresh.untilHandovers([{ state: 'rejected' }, { state: 'rejected' }]);
    c.plugIn();
    await c.until('pack', serial);
    await fresh.untilHandovers([]);
    expect([await a.ask('paint', serial), await b.ask('mill', serial)]).toEqual(['HANDED_OVER', 'HANDED_OVER']);
  });

  it('waits while its next gateway refuses a recall, and says so', async () => {
    const { hub, a, join } = await newPlant(['a']);
    const b = await join('b', { allowCommands: ['serial.receive'] });
    const status = async (body) => (await hub.send('POST', '/api/recalls', body)).body.message;
    expect(await status({ lot: 'L1', certId: 'c', ...BY })).toBe('Give one of lot, certId and serialIds');
    expect(await status({ lot: 'L1', reason: 'Why' })).toBe('userId is required');
    await hub.post('/api/recalls', { certId: 'unheard-of', ...BY });
    const { serial } = await a.makeJob(route('Saw', 'Mill@b'));
    await a.work('saw', serial);
    await hub.untilHandovers([{ state: 'waiting', why: expect.stringContaining('uplink.allowCommands') }]);
    expect(await b.ask('mill', serial)).toBe('UNKNOWN_SERIAL');
  });
});
