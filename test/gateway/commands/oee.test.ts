import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { parse } from 'yaml';
import { handClock, testGateway } from '../../support/rig.js';
import { ROOT } from '../../support/tools.js';

const HOUR_MS = 3_600_000;
const ALWAYS = { timeZone: 'UTC', weekly: [{ start: '00:00', end: '24:00' }] };
const PRESS = [{ name: 'Press', standardSeconds: 3000 }, 'Pack'];

describe('OEE from the audit trail', () => {
  it('gives the figures of the worked example in the docs, also after a restart', async () => {
    const page = readFileSync(join(ROOT, 'docs/oee.md'), 'utf8').replace(/ +\|/g, ' |');
    const example = page.split('## A worked example')[1];
    const events = [...example.matchAll(/^\| (\d\d:\d\d) \| (\w+) \| (\w+) \|$/gm)];
    const figures = [...example.matchAll(/^\| `([\w.]+)` \|.*\| ([\d.]+) \|$/gm)];
    const clock = handClock('2026-01-14T15:00:00Z');
    const { shifts } = parse(/```yaml\n(.*?)```/s.exec(page)[1]);
    const gateway = await testGateway({ shifts, stations: [{ id: 'press' }] }, { clock });
    const { serials } = await gateway.makeJob(PRESS, { quantity: 4 });
    await gateway.event('press', { type: 'state', state: 'idle' });
    for (const [, time, what, subject] of events) {
      clock.pass(Date.parse(`2026-01-15T${time}Z`) - clock.nowMs());
      const serial = serials['ABCD'.indexOf(subject)];
      if (what === 'rework')
        await gateway.post(`/api/serials/${serial}/rework`, { targetStepIndex: 0, reason: 'Again', userId: 'ann' });
      else if (what === 'state' || what === 'start')
        await gateway.event('press', { type: what, state: subject, serial });
      else await gateway.event('press', { type: 'complete', serial, result: what });
    }
    clock.pass(24 * HOUR_MS);

    const { get } = await gateway.restart();
    const report = await get(/3000(\/api\/stations[^']+)/.exec(page)[1]);
    expect([events.length, figures.length]).toEqual([13, 7]);
    for (const [, field, value] of figures) {
      expect(
        field.split('.').reduce((within, key) => within[key], report),
        field,
      ).toBeCloseTo(Number(value), 3);
    }
    expect(report.stateSeconds).toEqual({ setup: 1800, working: 18_000, outage: 3600, idle: 3600, unknown: 0 });
  });

  it.each([
    [4, 1],
    [2, 0.5],
  ])('counts a batch of %i in an oven for four as %f effective', async (quantity, effectiveness) => {
    const clock = handClock('2026-03-02T08:00:00Z');
    const gateway = await testGateway({ shifts: ALWAYS, stations: [{ id: 'press', batchCapacity: 4 }] }, { clock });
    const { serials } = await gateway.makeJob(PRESS, { quantity });
    await gateway.post('/api/carriers', { id: 'RACK', serialIds: serials });
    await gateway.event('press', { type: 'start', serial: 'RACK' });
    clock.pass(3000 * 1000);
    await gateway.event('press', { type: 'complete', serial: 'RACK' });
    clock.pass(1000);
    const report = await gateway.get('/api/stations/press/oee');
    expect(report).toMatchObject({ produced: quantity, effectiveness });
    expect(report.warning).toBeUndefined();
  });

  it('keeps stations apart, stops at now, and knows no availability for one that only scans', async () => {
    const clock = handClock('2026-03-02T08:00:00Z');
    const gateway = await testGateway({ shifts: ALWAYS, stations: [{ id: 'press' }, { id: 'pack' }] }, { clock });
    const { serial } = await gateway.makeJob(PRESS);
    await gateway.event('press', { type: 'start', serial });
    clock.pass(HOUR_MS);
    await gateway.event('press', { type: 'complete', serial });
    await gateway.scan('pack', serial);
    clock.pass(HOUR_MS);
    expect(await gateway.get('/api/oee?from=2026-03-02&to=2026-03-02')).toMatchObject([
      { station: 'press', to: '2026-03-02T10:00:00.000Z', availability: 0.5, produced: 1 },
      { station: 'pack', availability: null, effectiveness: null, oee: null, quality: 1, cycleSeconds: null },
    ]);
    const later = await gateway.get('/api/stations/press/oee?from=2026-03-02T09:30:00Z');
    expect(later).toMatchObject({ stateSeconds: { idle: 1800, unknown: 0 }, oee: 0 });
  });

  it('knows the state of a station that has only ever said that it is idle', async () => {
    const clock = handClock();
    const gateway = await testGateway({ stations: [{ id: 'press' }] }, { clock });
    await gateway.event('press', { type: 'state', state: 'idle' });
    clock.pass(48 * HOUR_MS);
    expect((await gateway.get('/api/stations/press/oee')).stateSeconds).toMatchObject({ idle: 86_400, unknown: 0 });
  });

  it('counts a scrapped part once, whether it failed or passed first or neither', async () => {
    const gateway = await testGateway({ stations: [{ id: 'press' }] });
    const { serials } = await gateway.makeJob(PRESS, { quantity: 3 });
    await gateway.event('press', { type: 'complete', serial: serials[0], result: 'fail' });
    await gateway.event('press', { type: 'complete', serial: serials[1] });
    for (const serial of serials) {
      await gateway.scan('press', 'SCRAP:damaged');
      expect((await gateway.scan('press', serial)).code).toBe('SCRAPPED');
    }
    expect(await gateway.get('/api/stations/press/oee')).toMatchObject({ produced: 3, good: 1 });
  });

  it.each([
    ['/api/stations/nope/oee', 404],
    ['/api/oee?from=yesterday', 400],
    ['/api/oee?from=2026-02-01&to=2026-01-01', 400],
    ['/api/oee?from=2000-01-01', 400],
  ])('refuses %s', async (path, status) => {
    expect((await (await testGateway()).send('GET', path)).status).toBe(status);
  });
});
