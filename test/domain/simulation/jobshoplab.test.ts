import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { Random } from '../../../domain/scheduling/random.js';
import { draw } from '../../../domain/simulation/distribution.js';
import { Environment, initialState, POLICIES, simulate, simulateRuns } from '../../../domain/simulation/index.js';
import { readShopFile } from '../../../gateway/formats/shop-files/read.js';
import { INSTANCES, lacksInstances } from '../../support/tools.js';
import { labShop, mean, play, shopOf, times } from './shops.js';

const read = (file) =>
  readShopFile(
    join(INSTANCES, file),
    (shop) => shop,
    () => {},
  );
const locations = (shop) =>
  initialState(shop)
    .jobs()
    .map(({ location }) => location);
const matrix = (names, cell) =>
  JSON.stringify(
    [
      names.join('|'),
      ...names.map((from) => `${from}|${names.map((to) => (from === to ? 0 : cell(from, to))).join(' ')}`),
    ].join('\n'),
  );
const logistics = (buffers, cell = () => 1, more = '') =>
  `logistics: { specification: ${matrix(['m-0', 'm-1', 'm-2', ...buffers], cell)}, ${more} }`;

describe.skipIf(lacksInstances())("JobShopLab's own results", () => {
  test('steps, makespan, reward and decisions are the same', async () => {
    const rows = JSON.parse(readFileSync(join(INSTANCES, 'jobshoplab-results.json'), 'utf8'));
    expect(rows).toHaveLength(12);
    for (const { file, finalReward, decisions, ...figures } of rows) {
      const shop = await read(file);
      const run = simulate(shop);
      expect(run, file).toMatchObject({ ...figures, finalReward: expect.closeTo(finalReward, 5) });
      if (!decisions) continue;
      const environment = new Environment(shop);
      const offers = [environment.reset(), ...play(environment).slice(0, -1)];
      expect(offers.map(({ info }) => `${info.time} ${info.decision.component} ${info.decision.job}`)).toEqual(
        decisions,
      );
    }
  });

  test.each(POLICIES)('each of its files runs to the end under %s', async (policy) => {
    for (const name of readdirSync(join(INSTANCES, 'jobshoplab'))) {
      expect(simulateRuns(await read(`jobshoplab/${name}`), 20, { policy }).done, name).toBe(20);
    }
  });

  test.each([true, false])('always declining on ft06 stops after 36 steps at time 6 (strict: %s)', async (strict) => {
    const outcomes = play(new Environment(await read('jsp/ft06'), { truncation: { strict } }), () => 0);
    expect([outcomes.length, outcomes.at(-1).info.time]).toEqual([36, 6]);
  });
});

describe("JobShopLab's faults are mended", () => {
  test('an outage comes after its frequency has elapsed', () => {
    const every = (frequency) =>
      simulate(labShop(`outages: [{ component: m, type: fail, duration: 5, frequency: ${frequency} }]`)).makespan;
    expect([every(1), every(1000)]).toEqual([39, 14]);
  });

  test('a full buffer blocks', () => {
    const shop = labShop('machines: { prebuffer: [{ capacity: 1 }], postbuffer: [{ capacity: 1 }] }', '', [
      '(0,3)',
      '(0,2)',
      '(0,1)',
    ]);
    expect(
      initialState(shop)
        .agvs()
        .map(({ state }) => state),
    ).toEqual(['idle', 'transit', 'transit']);
    expect(times(simulate(shop))).toBe('0-3 3-5 5-6');
  });

  test('processing times can be random', () => {
    const { makespan } = simulateRuns(labShop('time_behavior: { type: uni, offset: 10 }', '', ['(0,100)']), 500);
    expect(makespan).toMatchObject({ min: 90, max: 110, mean: expect.closeTo(100, 0) });
  });

  test('transport.amount is the fleet size', () => {
    const fleet = (amount) =>
      labShop(`transport: { type: agv, amount: ${amount} }\n${logistics(['in-buf', 'out-buf'])}`);
    expect(initialState(fleet(1)).agvs()).toHaveLength(1);
    expect(simulate(fleet(1)).makespan).toBeGreaterThan(simulate(fleet(3)).makespan);
  });

  test('the last delivery is the completion time', () => {
    const shop = labShop(
      logistics(['in-buf', 'out-buf'], (_, to) => (to === 'out-buf' ? 700 : 0)),
      '',
      ['(0,3) (1,4)'],
    );
    expect(simulate(shop)).toMatchObject({ makespan: 7, completionTime: 707 });
  });

  test.each([
    [{ type: 'uniform', offset: 2 }, 10, 1.22],
    [{ type: 'normal', std: 1 }, 10, 1.04],
    [{ type: 'normal', std: 10 }, 10, 7.2],
    [{ type: 'poisson' }, 10, Math.sqrt(10)],
    [{ type: 'poisson' }, 10_000, 100],
    [{ type: 'gamma', scale: 5 }, 10, Math.sqrt(50)],
    [{ type: 'gamma', scale: 5 }, 1, Math.sqrt(5)],
  ])('%o has its base %i as its mean', (variation, base, deviation) => {
    const random = new Random(1);
    const draws = Array.from({ length: 40_000 }, () => draw(base, variation, random));
    expect(Math.abs(mean(draws) - base)).toBeLessThan((4 * deviation) / 200);
    expect(Math.sqrt(mean(draws.map((time) => (time - base) ** 2))) / deviation).toBeCloseTo(1, 1);
    expect(draws.every((time) => Number.isInteger(time) && time >= 0)).toBe(true);
  });

  test('with more than ten jobs, each keeps its slot in an observation', () => {
    const environment = new Environment(labShop('', '', Array(20).fill('(0,1)')));
    const { observation } = environment.step({ component: 'm-0', job: 'j-2' });
    expect(observation.job_progression.indexOf(1)).toBe(2);
  });

  test('one job is enough, and has a finite reward', () => {
    expect(simulate(labShop('', '', ['(0,3) (1,2) (2,2)']))).toMatchObject({ makespan: 7, reward: 1 });
  });

  test('a shop is random exactly when its file says so', () => {
    const spread = (behaviour) => {
      const { makespan } = simulateRuns(
        labShop(logistics(['in-buf', 'out-buf'], () => 9, `time_behavior: ${behaviour}`)),
        20,
      );
      return makespan.max - makespan.min;
    };
    expect(spread('static')).toBe(0);
    expect(spread('{ type: gaussian, std: 3 }')).toBeGreaterThan(0);
  });

  test('an agent that always declines is truncated by default', () => {
    expect(play(new Environment(labShop()), () => 0).at(-1)).toMatchObject({ truncated: true, terminated: false });
  });

  const buffers = `buffer: [{ name: b-0, role: input, type: fifo }, { name: b-1, role: output }, { name: b-2 }]\n${logistics(['b-0', 'b-1', 'b-2'])}`;

  test("one job's location is not the next one's", () => {
    expect(locations(labShop(buffers, 'j-0: { location: b-2 }'))).toEqual(['b-2', 'b-0', 'b-0']);
  });

  test('a store keeps its order', () => {
    const shop = labShop(buffers, 'b-0: { store: [j-2, j-0, j-1] }', ['(0,1)', '(0,1)', '(0,1)']);
    expect(initialState(shop).buffers()[0].jobs).toEqual(['j-2', 'j-0', 'j-1']);
    const loaded = [];
    simulate(shop, { onEvent: ({ to, job }) => to === 'transit' && loaded.push(job) });
    expect(loaded.slice(0, 3)).toEqual(['j-2', 'j-0', 'j-1']);
  });

  test('random times are independent of each other and of the next seed', () => {
    const shop = shopOf(
      Array.from({ length: 40 }, (_, machine) => [[machine, 1e6]]),
      { variation: { type: 'normal', std: 1e5 } },
    );
    const runs = Array.from({ length: 100 }, (_, seed) =>
      simulate(shop, { seed }).operations.map(({ end }) => (end - 1e6) / 1e5),
    );
    expect(new Set(runs.flat()).size).toBeGreaterThan(3900);
    for (const [seeds, jobs] of [
      [0, 1],
      [1, 0],
      [1, 1],
      [1, 39],
    ]) {
      const products = runs.flatMap((run, seed) =>
        run.map((value, job) => value * runs[(seed + seeds) % 100][(job + jobs) % 40]),
      );
      expect(Math.abs(mean(products))).toBeLessThan(0.06);
    }
  });

  test('mwkr picks the most work remaining', () => {
    // The first job has more work in all, but less of it left when both reach the last machine.
    const shop = shopOf([
      [
        [0, 9],
        [2, 1],
      ],
      [
        [1, 1],
        [2, 2],
        [0, 3],
      ],
      [[2, 10]],
    ]);
    expect(times(simulate(shop, { policy: 'mwkr' }))).toBe('0-9 12-13 0-1 10-12 12-15 0-10');
  });
});

describe('the rest of its format', () => {
  test('buffers may be spelled with id, and the input is then added', () => {
    const shop = labShop('buffers: [{ id: output-buffer, type: flex_buffer, capacity: 999999, role: output }]');
    const environment = new Environment(shop);
    play(environment);
    expect(environment.state.buffers()[0]).toMatchObject({ id: 'output-buffer', jobs: { length: 3 } });
  });

  test('machines may each have their own buffers', () => {
    const shop = labShop(
      'machines: [{ m-0: { prebuffer: [{ type: lifo }] } }, { m-2: { postbuffer: [{ capacity: 2 }] } }]',
    );
    const byId = Object.fromEntries(
      initialState(shop)
        .buffers()
        .map((buffer) => [buffer.id, buffer]),
    );
    expect([byId['m-0.prebuffer'].type, byId['m-2.postbuffer'].capacity, byId['m-1.prebuffer'].type]).toEqual([
      'lifo',
      2,
      'flex',
    ]);
  });

  test('the initial state sets the clock, machines, loads and numbered buffers', () => {
    const shop = labShop(
      `setup_times: [{ machine: m-0, specification: ${matrix(['tl-0', 'tl-1'], () => 4)} }]\n${logistics(['input', 'output'], () => 2)}`,
      `{ start_time: 10, m-0: { occupied_till: 15, mounted_tool: tl-1 }, j-0: { location: b-0 },
         t-1: { location: m-2, buffer: [j-1] }, t-2: { location: input, transport_job: j-2, occupied_till: 30 } }`,
      ['(0,3)', '(1,2)', '(2,1)'],
    );
    expect(times(simulate(shop))).toBe('19-22 12-14 32-33');
  });

  test.each([
    [logistics(['in-buf']), '', 'expected travel times for output'],
    [logistics(['in-buf', 'out-buf', 'dock']), '', 'but found dock'],
    ['time_behavior: { type: gaussian }', '', 'expected std with gaussian'],
    ['outages: [{ component: m-9, type: fail, duration: 1, frequency: 1 }]', '', 'but found m-9'],
    ['buffer: [{ name: b-0, capacity: 2 }]', '', '3 jobs start in buffer b-0, which holds 2'],
    ['buffer: [{ name: b-0 }, { name: b-1 }]', '{ b-0: { store: [j-0] }, j-0: { location: b-1 } }', 'in one place'],
    ['{ transport: { amount: 1 }, logistics: { amount: 2 } }', '', 'expected one fleet size'],
  ])('refuses what cannot run: %#', (config, initial, message) => {
    expect(() => simulate(labShop(config, initial))).toThrow(message);
  });
});
