import { expect, test } from 'vitest';
import { at, floorOf, job, minute, NOW, plan, rows } from './floors.js';

const MINUTE = 60_000;
/** `rules` are further keys of the steps, by name. */
function jobWith(id, steps, rules, parts, fields) {
  const made = job(id, steps, parts, fields);
  for (const step of made.paths[0].path.steps) Object.assign(step, rules[step.name]);
  return made;
}
const person = (...held) => new Map(held.map((one) => (Array.isArray(one) ? one : [one, Infinity])));
const left = ({ leftOut }) => leftOut.map(({ reason, step, serials }) => `${reason} ${step} ${serials}`);
const crew = { uses: [{ resource: 'crew' }] };
const startedAt = (stationId, minutes) => ({ work: { stationId, stepIndex: 0, startedAt: at(minutes) } });

test('four stations share two operators, and the plan says who is late for want of one', async () => {
  const names = ['a', 'b', 'c', 'd'];
  const jobs = names.map((name) => jobWith(name, [[name, 10]], { [name]: crew }, 1, { dueDate: at(10) }));
  const made = await plan(floorOf(names, jobs, { resources: [{ name: 'Crew', capacity: 2 }] }));
  expect(made.tasks.map(({ start }) => minute(start)).sort()).toEqual([0, 0, 10, 10]);
  const why = { cause: 'resource', name: 'Crew', seconds: 600, message: 'Waits for Crew' };
  expect(made.jobs.flatMap(({ whyLate }) => whyLate ?? [])).toEqual([why, why]);
  expect(made.resources).toMatchObject([{ kind: 'resource', name: 'Crew', capacity: 2 }]);
  expect((await plan(floorOf(names, jobs))).warnings).toEqual([expect.stringMatching(/unlimited.*: crew/)]);
});

test('more work under way than there are operators is planned around', async () => {
  const jobs = [jobWith('A', [['saw', 10]], { saw: crew }, [startedAt('saw', -5), startedAt('saw', -2), {}])];
  const made = await plan(floorOf(['saw'], jobs, { resources: [{ name: 'crew', capacity: 1 }] }));
  expect(rows(made)).toEqual(['saw A1 -5-5', 'saw A2 -2-8', 'saw A3 8-18']);
});

test('one person with two qualifications is in one place at a time, and not after one has run out', async () => {
  const rules = { weld: { qualification: 'Welding' }, test: { qualification: 'NDT' } };
  const jobs = (welds) => [jobWith('W', [['weld', 10]], rules, welds), jobWith('T', [['test', 10]], rules)];
  const planWith = (people, welds = 1) => plan(floorOf(['weld', 'test'], jobs(welds), { people }));
  expect(minute((await planWith([person('welding', 'ndt')])).end)).toBe(20);
  expect(minute((await planWith([person('welding', 'ndt'), person('welding')])).end)).toBe(10);
  expect(left(await planWith([person(['welding', NOW - 1], 'ndt')]))).toEqual(['NOT_QUALIFIED weld W1']);
  const expiring = await planWith([person(['welding', NOW + 25 * MINUTE]), person('ndt')], 5);
  expect(expiring.leftOut).toMatchObject([{ reason: 'RUNS_OUT', count: 3 }]);
  expect(expiring.jobs[0]).toMatchObject({ parts: 2, partsLeftOut: 3, plannedFinish: at(20) });
});

test('an oven bakes parts of one tool together, and takes none into a batch that is under way', async () => {
  const jobs = [job('A', [['oven', 30, 'Hot']], [startedAt('oven', 0), {}, {}, {}]), job('B', [['oven', 40, 'Warm']])];
  const made = await plan(floorOf([{ id: 'oven', batchCapacity: 4 }], jobs));
  expect(rows(made)).toEqual(['oven A1 0-30', 'oven A2 30-60', 'oven A3 30-60', 'oven A4 30-60', 'oven B1 60-100']);
});

const coatAndCure = [
  ['coat', 1],
  ['cure', 10],
];
const openTime = { cure: { window: { after: 'coat', minSeconds: 60, maxSeconds: 120 } } };

test('a coat waits until the oven can take the part in time', async () => {
  const made = await plan(floorOf(['coat', 'cure'], [jobWith('A', coatAndCure, openTime, 2)]));
  expect(rows(made)).toEqual(['coat A1 0-1', 'coat A2 9-10', 'cure A1 2-12', 'cure A2 12-22']);
  expect(made.jobs[0].missedWindowChance).toBe(0);
});

test('of two coated parts that cannot both make it, one is planned and the other named', async () => {
  const coated = { currentStepIndex: 1, steps: ['completed', 'in_progress'] };
  const prospects = new Map(['A1', 'A2'].map((id) => [id, { windowOpenedMs: { 'A-step1': NOW - 30_000 } }]));
  const made = await plan(
    floorOf(['coat', 'cure'], [jobWith('A', coatAndCure, openTime, [coated, coated])], { prospects }),
  );
  expect(rows(made)).toEqual([expect.stringMatching(/^cure A. 0.5-10.5$/)]);
  expect(made.leftOut).toMatchObject([
    { reason: 'TOO_LATE', count: 1, message: 'cure cannot start within 120 s of coat' },
  ]);
});

test.each([
  ['NOT_QUALIFIED', { qualification: 'Curing' }, {}],
  ['NO_RESOURCE', { uses: [{ resource: 'crew', amount: 2 }] }, {}],
  ['NO_COMPONENT', { components: [{ partNumber: 'Pin' }] }, {}],
  ['CALIBRATION_DUE', {}, { calibratedUntilMs: NOW }],
  ['RUNS_OUT', {}, { calibratedUntilMs: NOW + 5 * MINUTE }],
])('with %s, no window is opened that cannot be closed', async (reason, rule, oven) => {
  const jobs = [jobWith('A', [['saw', 1], ...coatAndCure], { cure: { ...openTime.cure, ...rule } })];
  const made = await plan(
    floorOf(['saw', 'coat', { id: 'cure', ...oven }], jobs, { resources: [{ name: 'crew', capacity: 1 }] }),
  );
  expect([rows(made), left(made)]).toEqual([['saw A1 0-1'], [`${reason} cure A1`]]);
  expect(made.jobs[0]).toMatchObject({ parts: 0, partsLeftOut: 1, plannedFinish: null });
});

test('assemblies take finished components, then wait for those in work, and the rest are left out', async () => {
  const fit = {
    fit: {
      components: [
        { partNumber: 'pin', quantity: 2 },
        { partNumber: 'Glue', by: 'lot' },
      ],
    },
  };
  const jobs = [
    jobWith('U', [['fit', 5]], fit, 3, { dueDate: at(5) }),
    job('P', [['turn', 20]], 2, { partNumber: 'Pin' }),
  ];
  const made = await plan(floorOf(['fit', 'turn'], jobs, { stock: new Map([['pin', 3]]) }));
  expect(rows(made).slice(0, 3)).toEqual(['fit U1 0-5', 'fit U2 20-25', 'turn P1 0-20']);
  expect(left(made)).toEqual(['NO_COMPONENT fit U3']);
  expect(made.jobs[0].whyLate).toMatchObject({ cause: 'component', name: 'P', seconds: 1200 });
});

test('jobs that need each other are left out', async () => {
  const needing = (id, partNumber) =>
    jobWith(id, [['fit', 5]], { fit: { components: [{ partNumber }] } }, 1, { partNumber: id });
  const made = await plan(floorOf(['fit'], [needing('A', 'B'), needing('B', 'A')]));
  expect(left(made)).toEqual(['NO_COMPONENT fit A1', 'NO_COMPONENT fit B1']);
});

test("another gateway's step is waited for, and a step takes at least its minSeconds", async () => {
  const jobs = [
    jobWith(
      'A',
      [
        ['wash', 7],
        ['dry', 1],
      ],
      { wash: { gateway: 'east' }, dry: { gateway: 'west', minSeconds: 180 } },
    ),
  ];
  const made = await plan(floorOf(['wash', 'dry'], jobs, { gatewayId: 'west' }));
  expect([rows(made), left(made)]).toEqual([['dry A1 7-10'], ['OTHER_GATEWAY wash A1']]);
});

test('a failed step comes before all else, even while its station is down', async () => {
  const failed = { currentStepIndex: 1, steps: ['deferred', 'in_progress', 'pending'], failedStepIds: ['A-step0'] };
  const outages = [{ station: 'test', startMs: NOW, endMs: NOW + 30 * MINUTE }];
  const jobs = [
    job(
      'A',
      [
        ['test', 1],
        ['wash', 1],
        ['pack', 1],
      ],
      [failed],
    ),
  ];
  expect(rows(await plan(floorOf(['test', 'wash', 'pack'], jobs, { outages })))).toEqual([
    'test A1 30-31',
    'wash A1 31-32',
    'pack A1 32-33',
  ]);
  expect(rows(await plan(floorOf(['wash', 'pack'], jobs)))).toEqual([]);
});
