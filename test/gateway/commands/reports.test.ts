import { parse } from 'csv-parse/sync';
import { describe, expect, it } from 'vitest';
import { ControlTally } from '../../../domain/reports/control-chart.js';
import { MAX_CAUSES, Pareto } from '../../../domain/reports/pareto.js';
import { dispatch } from '../../../gateway/commands/dispatch.js';
import { handClock, testGateway } from '../../support/rig.js';

const MINUTE_MS = 60_000;
const HOUR_MS = 60 * MINUTE_MS;
const BORE = { name: 'Bore', min: 9, max: 13, unit: 'mm' };
const GAUGE = { name: 'Gauge', limits: [BORE], onFail: 'retest', maxAttempts: 3 };
const stations = [{ id: 'gauge' }, { id: 'pack' }];
const shifts = {
  timeZone: 'UTC',
  weekly: [
    { name: 'Early', start: '06:00', end: '14:00', breaks: [{ start: '10:00', end: '10:30' }] },
    { name: 'Late', start: '14:00', end: '22:00' },
  ],
};

async function cell(steps, quantity, config = {}) {
  const clock = handClock('2026-03-02T06:00:00Z');
  const gateway = await testGateway({ stations, ...config }, { clock });
  return {
    ...gateway,
    ...(await gateway.makeJob(steps, { quantity })),
    clock,
    at: (time) => clock.pass(Date.parse(`2026-03-02T${time}Z`) - clock.nowMs()),
    measure: (serial, Bore) => gateway.event('gauge', { type: 'complete', serial, measurements: { Bore } }),
    state: (state, reason = undefined, station = 'gauge') => gateway.event(station, { type: 'state', state, reason }),
    csv: async (path) => parse(await (await fetch(gateway.httpUrl + path)).text(), { columns: true, bom: true }),
  };
}

describe('yield and failures', () => {
  async function worked() {
    const made = await cell([GAUGE, 'Pack'], 5);
    const { serials, measure, event, post, at } = made;
    const [a, b, c, d, e] = serials;
    const scrap = (id) => post(`/api/serials/${id}/scrap`, { reason: 'damaged', userId: 'ann' });
    at('06:10');
    await measure(a, 10);
    for (const value of [14, 15, 11]) await measure(b, value);
    at('07:10');
    await measure(c, 12);
    await event('pack', { type: 'complete', serial: a });
    await event('pack', { type: 'complete', serial: c, result: 'fail', reason: '=1+1' });
    await scrap(c);
    await scrap(d);
    await measure(e, 9);
    at('08:00');
    return made;
  }

  it('count a retest in the Pareto and not in the yield, and the scrap of a failed part in neither', async () => {
    const { get } = await worked();
    const report = await get('/api/reports/yield?from=2026-03-02T06:00:00Z');
    expect(report).toMatchObject({ firstAttempts: 7, passed: 4, interval: 'hour' });
    expect(report.steps).toEqual([
      { step: 'Pack', firstAttempts: 2, passed: 1, firstPassYield: 0.5 },
      { step: 'Gauge', firstAttempts: 5, passed: 3, firstPassYield: 0.6 },
    ]);
    expect(report.trend.map(({ firstPassYield }) => firstPassYield)).toEqual([0.5, 0.6]);
    expect((await get('/api/reports/failures')).rows).toEqual([
      { name: 'Bore out of limits', count: 2, share: 0.5, cumulativeShare: 0.5 },
      { name: '=1+1', count: 1, share: 0.25, cumulativeShare: 0.75 },
      { name: 'Scrapped: damaged', count: 1, share: 0.25, cumulativeShare: 1 },
    ]);
    expect((await get('/api/reports/failures?by=step')).rows[0]).toMatchObject({ name: 'Gauge', count: 3 });
    expect(await get('/api/reports/failures?stationId=pack')).toMatchObject({ count: 1 });
    expect(await get('/api/reports/failures?to=2026-03-02T07:00:00Z')).toMatchObject({ count: 2 });
  });

  it("cut days at the zone's midnight, also when the clocks change", async () => {
    const { get, clock } = await cell([GAUGE], 0);
    clock.pass(40 * 24 * HOUR_MS);
    const { trend } = await get(
      '/api/reports/yield?from=2026-03-27T23:00:00Z&to=2026-03-30T22:00:00Z&timeZone=Europe/Berlin',
    );
    expect(trend.map(({ from, to }) => (Date.parse(to) - Date.parse(from)) / HOUR_MS)).toEqual([24, 23, 24]);
  });

  it('export as they are shown, with no formula', async () => {
    const { csv } = await worked();
    expect((await csv('/api/reports/failures/export')).map(({ name }) => name)).toEqual([
      'Bore out of limits',
      "'=1+1",
      'Scrapped: damaged',
    ]);
    expect(await csv('/api/reports/yield/export')).toMatchObject([{ step: 'Pack', firstPassYield: '0.5' }, {}]);
    expect(await csv('/api/reports/yield-trend/export?from=2026-03-02T06:00:00Z')).toHaveLength(2);
    const values = await csv('/api/reports/control/export?name=bore&limit=1');
    expect(values.map(({ value }) => Number(value))).toEqual([10, 14, 15, 11, 12, 9]);
  });

  it('refuse what would otherwise read as all clear', async () => {
    const { send } = await cell([GAUGE], 0);
    for (const [path, status, words] of [
      ['failures?jobId=typo', 404, 'typo'],
      ['failures?stationId=typo', 404, 'typo'],
      ['downtime?stationId=typo', 404, 'typo'],
      ['yield?from=2026-03-02&to=2026-03-01', 400, 'from must not be after to'],
      ['yield?from=2020-01-01', 400, '366 days'],
      ['yield?timeZone=Mars', 400, 'time zone'],
      ['control', 400, 'name'],
      ['control/export', 400, 'name'],
      ['control/export?name=Bore&jobId=typo', 404, 'typo'],
      ['typo/export', 404, 'There are: yield'],
      ['yield/export?format=pdf', 400, 'format'],
    ]) {
      const body = { message: expect.stringContaining(words) };
      expect(await send('GET', `/api/reports/${path}`), path).toMatchObject({ status, body });
    }
  });

  it('give way to other work at least once in 250 entries', async () => {
    const { serials, post, services } = await cell(['Gauge', 'Pack'], 1000, { shifts });
    await post('/api/serials/advance', { serialIds: serials, userId: 'ann' });
    services.clock.pass(HOUR_MS);
    for (const report of ['yield', 'failures', 'measurements', 'control', 'downtime', 'oee']) {
      let turns = 0;
      let next = setImmediate(function turn() {
        turns++;
        next = setImmediate(turn);
      });
      await dispatch(services, { name: `report.${report}`, input: { name: 'Bore' }, caller: {} });
      clearImmediate(next);
      expect(turns, report).toBeGreaterThanOrEqual(4);
    }
  });

  it('keep a bounded number of causes, and lose no count', () => {
    const pareto = new Pareto();
    for (let cause = 0; cause < MAX_CAUSES + 50; cause++) pareto.add(`Error ${cause}`);
    const { count, rows } = pareto.result();
    expect([count, rows.length]).toEqual([MAX_CAUSES + 50, MAX_CAUSES + 1]);
    expect(rows.at(-1)).toMatchObject({ name: 'All others', count: 50, cumulativeShare: 1 });
  });
});

describe('a control chart', () => {
  const chartOf = (values, limits = {}) => {
    const tally = new ControlTally(50);
    for (const value of values) tally.add({ at: '', serial: '', step: '', name: '', value, ...limits });
    return tally.result();
  };

  it('has the figures that a hand calculation gives, by the limits that applied', async () => {
    const { serials, measure, get, put, path, makeJob } = await cell([GAUGE, 'Pack'], 5);
    for (const [at, value] of [10, 12, 11, 13, 12].entries()) await measure(serials[at], value);
    await put(`/api/paths/${path.id}`, { steps: [{ ...GAUGE, limits: [{ ...BORE, max: 99 }] }, { name: 'Pack' }] });
    const chart = await get('/api/reports/control?name=Bore');
    // The moving ranges are 2, 1, 2 and 1, and the squares about the mean add up to 5.2.
    const sigma = 1.5 / 1.128;
    expect(chart).toMatchObject({
      count: 5,
      max: 13,
      mean: expect.closeTo(11.6),
      upperControlLimit: expect.closeTo(11.6 + 3 * sigma),
      cp: expect.closeTo(4 / (6 * sigma)),
      cpk: expect.closeTo(1.4 / (3 * sigma)),
      ppk: expect.closeTo(1.4 / (3 * Math.sqrt(1.3))),
      warnings: [expect.stringContaining('fewer than 30')],
    });
    expect(await get('/api/reports/measurements')).toEqual([{ step: 'Gauge', name: 'Bore', count: 5 }]);

    const other = await makeJob([{ name: 'Gauge', limits: [{ name: 'Bore', max: 60 }] }]);
    await measure(other.serial, 50);
    const mixed = await get('/api/reports/control?name=Bore');
    expect(mixed).toMatchObject({ count: 1, cpk: null, warnings: [expect.anything(), expect.stringContaining(': 5')] });
    expect(await get(`/api/reports/control?name=Bore&jobId=${path.jobId}`)).toMatchObject({ count: 5 });
  });

  it('gives no Cpk that it cannot know, and a negative one for a mean outside the limits', () => {
    expect(chartOf([])).toMatchObject({ count: 0, mean: null, cpk: null, points: [] });
    expect(chartOf([5, 5, 5], { max: 6 })).toMatchObject({ sigma: 0, cpk: null });
    expect(chartOf([4, 5])).toMatchObject({ cpk: null, cp: null });
    expect(chartOf([4, 6], { max: 8 })).toMatchObject({ cp: null, cpk: expect.closeTo(1.128 / 2) });
    expect(chartOf([4, 6], { min: 8 }).cpk).toBeLessThan(0);
    expect(chartOf([1e9 + 1, 1e9 + 2, 1e9 + 3]).standardDeviation).toBeCloseTo(1, 9);
  });

  it('marks values outside the limits, beyond three sigma, and at the end of a run', () => {
    const steady = Array.from({ length: 300 }, (_, at) => (at % 2 ? 9 : 11));
    const { points, count } = chartOf([...steady, ...Array(9).fill(11), 2, 31], { max: 30 });
    expect([count, points.length]).toEqual([311, 50]);
    expect(points.flatMap(({ signal }) => signal ?? [])).toEqual(['run', 'out_of_control', 'outside_limits']);
  });
});

describe('downtime and OEE by shift', () => {
  it('count outages in shift time only, by cause, to the ends of the period', async () => {
    const { at, state, get, csv } = await cell([GAUGE], 0, { shifts });
    for (const [time, ...said] of [
      ['09:30', 'outage', 'Tooling: blade'],
      ['09:45', 'outage', 'Tooling: clamp'],
      ['11:00', 'idle'],
      ['12:00', 'outage', undefined, 'pack'],
      ['12:15', 'idle', undefined, 'pack'],
      ['20:00', 'outage', 'Breakdown'],
    ]) {
      at(time);
      await state(...said);
    }
    at('23:00');
    const minutes = async (query) =>
      (await get(`/api/reports/downtime?${query}`)).rows.map(({ name, count, seconds }) => [name, count, seconds / 60]);
    expect(await minutes('')).toEqual([
      ['Breakdown', 1, 120],
      ['Tooling', 1, 60],
      ['No reason given', 1, 15],
    ]);
    expect(await minutes('by=station')).toEqual([
      ['gauge', 2, 180],
      ['pack', 1, 15],
    ]);
    expect(await minutes('from=2026-03-02T21:30:00Z')).toEqual([['Breakdown', 1, 30]]);
    expect(await minutes('from=2026-03-02T09:50:00Z&to=2026-03-02T10:40:00Z')).toEqual([['Tooling', 1, 20]]);
    expect(await csv('/api/reports/downtime/export')).toMatchObject([{ seconds: '7200' }, {}, {}]);
  });

  it("give each shift the figures of a station's OEE for its hours, and blame the standard above 100%", async () => {
    const { at, state, event, serials, get, csv } = await cell([{ name: 'Gauge', standardSeconds: 3600 }], 3, {
      shifts,
    });
    await state('idle');
    for (const [start, end] of [
      ['07:00', '09:00'],
      ['13:00', '14:10'],
      ['15:00', '15:20'],
    ]) {
      const serial = serials.pop();
      at(start);
      await event('gauge', { type: 'start', serial });
      at(end);
      await event('gauge', { type: 'complete', serial });
    }
    at('23:00');
    const { rows } = await get('/api/reports/oee?from=2026-03-02&stationId=gauge');
    expect(rows).toMatchObject([
      { shift: 'Early', produced: 1, oee: expect.closeTo(60 / 450) },
      { shift: 'Late', produced: 2, effectiveness: 4, warning: expect.stringContaining('standard time is wrong') },
    ]);
    expect(rows[0].warning).toBeUndefined();
    for (const { shift, ...row } of rows) {
      expect(await get(`/api/stations/gauge/oee?from=${row.from}&to=${row.to}`), shift).toEqual(row);
    }
    expect(await csv('/api/reports/oee/export?from=2026-03-02')).toHaveLength(4);
  });

  it('say that there are no shifts', async () => {
    const { get } = await cell([GAUGE], 0);
    expect(await get('/api/reports/oee')).toMatchObject({ hasShifts: false, rows: [] });
  });
});

it('parts that were never begun are no bottleneck', async () => {
  const { get, scan, serials } = await cell(['Gauge', 'Pack'], 9);
  const longest = async () => (await get('/api/floor')).steps.filter((step) => step.isLongestQueue);
  expect(await longest()).toEqual([]);
  await scan('gauge', serials[0]);
  expect(await longest()).toMatchObject([{ name: 'Pack', queuedCount: 1 }]);
});
