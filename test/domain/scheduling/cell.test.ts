import { describe, expect, it } from 'vitest';
import {
  checkSchedule,
  DISPATCH_RULES,
  dispatch,
  ganttSvg,
  Model,
  solve,
  whyLate,
} from '../../../domain/scheduling/index.js';
import { forecast, simulate } from '../../../domain/simulation/index.js';
import { cellShop } from './cells.js';
import { times } from './shops.js';

const crew = (amount = 1) => [{ resource: 'crew', amount }];
const bake = (name, duration, rest = {}) => ({ name, tool: 'hot', modes: [{ machine: 'oven', duration }], ...rest });
const one = (name, task, rest = {}) => ({ name, tasks: [{ name, ...task }], ...rest });

describe('the checker', () => {
  const problem = {
    machines: [{ name: 'booth' }, { name: 'oven', batchCapacity: 2 }],
    resources: [{ name: 'crew', capacity: 2, breaks: [[30, 40]] }],
    jobs: [
      {
        name: 'A',
        tasks: [
          { name: 'coat', modes: [{ machine: 'booth', duration: 2, uses: crew() }] },
          bake('a', 5, { after: [{ task: 'coat', maxDelay: 1 }] }),
        ],
      },
      one('b', bake('b', 3)),
      one('c', bake('c', 5)),
      one('d', bake('d', 5, { tool: 'warm', latestStart: 50 })),
      one('fit', { after: ['b'], modes: [{ duration: 4, uses: crew(2), deadline: 60 }] }),
      one('lift', { modes: [1, 2].map((amount) => ({ duration: 1, uses: crew(amount) })) }),
    ],
  };
  const line = (job, task, machine, start, end, uses) => ({ job, task, machine, start, end, uses });
  const sound = [
    line('A', 'coat', 'booth', 0, 2),
    line('A', 'a', 'oven', 2, 7),
    line('b', 'b', 'oven', 2, 7),
    line('c', 'c', 'oven', 7, 12),
    line('d', 'd', 'oven', 12, 17),
    line('fit', 'fit', undefined, 7, 11),
    line('lift', 'lift', null, 0, 1, crew()),
  ];
  const changed = (changes) => sound.map((each) => ({ ...each, ...changes[each.task] }));
  const at = (start, end) => ({ start, end });

  it('takes a sound schedule', () => {
    expect(checkSchedule(problem, sound)).toMatchObject({ violations: [], objective: 17 });
  });

  it.each([
    [{ lift: at(8, 9) }, /At 8 .* resource "crew" than its capacity of 2/],
    [{ lift: { uses: crew(2) } }, /At 0 .* resource "crew"/],
    [{ fit: at(28, 32) }, /"fit" .* in a break of resource "crew"/],
    [{ fit: { uses: [] } }, /No mode of task "fit" .* with those resources/],
    [{ fit: { uses: [{ resource: 'jig' }] } }, /no resource "jig"/],
    [{ fit: { machine: 'booth' } }, /No mode of task "fit" .* on machine "booth"/],
    [{ coat: { machine: undefined } }, /No mode of task "coat" .* without a machine/],
    [{ lift: { uses: undefined } }, /Several modes fit task "lift"/],
    [{ c: at(2, 7) }, /batch at 2 on machine "oven" has more than 2/],
    [{ d: at(7, 12) }, /batches task "c" .* whose tools differ/],
    [{ b: at(2, 5) }, /overlaps task "b" .* and task "a"/],
    [{ b: at(4, 7) }, /overlaps task "a" .* and task "b"/],
    [{ a: at(2, 5), b: at(2, 5) }, /No mode of task "a" .* takes 3/],
    [{ a: at(2, 8), b: at(2, 8), c: at(20, 25), fit: at(8, 12) }, /takes longer than its longest task/],
    [{ a: at(20, 25), c: at(2, 7) }, /"a" .* comes more than 1 after task "coat"/],
    [{ fit: at(6, 10) }, /"fit" .* too soon after task "b"/],
    [{ d: at(51, 56) }, /after its latest start at 50/],
    [{ fit: at(57, 61) }, /after its mode's deadline at 60/],
  ])('faults %j, and only for that', (changes, fault) => {
    expect(checkSchedule(problem, changed(changes))).toMatchObject({
      valid: false,
      violations: [expect.stringMatching(fault)],
    });
  });

  it('draws a row for each resource, and the parts of a batch side by side', () => {
    const svg = ganttSvg(problem, changed({ coat: { uses: crew() }, fit: { uses: crew(2) } }));
    const tops = (tip) => [...svg.matchAll(new RegExp(`y="([\\d.]+)"[^>]*><title>${tip}`, 'g'))].map(([, y]) => y);
    expect(svg).toContain('crew ×2');
    expect(new Set([...tops('A, coat'), ...tops('A, a:'), ...tops('b, b')]).size).toBe(4);
    expect(tops('fit, fit')).toHaveLength(1);
  });
});

it('builds resources, batches and windows with the Model', () => {
  const model = new Model();
  const oven = model.addMachine({ batchCapacity: 2 });
  const painter = model.addResource({ name: 'painter' });
  for (const duration of [10, 8]) {
    const job = model.addJob();
    const [coat, cure] = [model.addTask(job), model.addTask(job)];
    model.addMode(coat, null, 3, { uses: [{ resource: painter }] }).addMode(cure, oven, duration);
    model.addPrecedence(coat, cure, 0, 3);
  }
  expect(model.solve()).toMatchObject({ status: 'optimal', objective: 16 });
  const tighter = model.toProblem();
  for (const { tasks } of tighter.jobs) tasks[1].after[0].maxDelay = 2;
  expect(solve(tighter)).toMatchObject({ status: 'optimal', objective: 21 });
  expect(() => model.addMode(model.addTask(model.addJob()), null, 1, { uses: [{ resource: oven }] })).toThrow(
    /addResource/,
  );
});

const shop = (jobs, rest = {}) => ({
  machines: [{ name: 'oven', batchCapacity: 2 }, { name: 'mill' }],
  resources: [{ name: 'crew' }],
  jobs,
  ...rest,
});
const byHand = (duration, rest = {}) => ({ modes: [{ duration, uses: crew() }], ...rest });
const onMill = (duration, rest = {}) => ({ modes: [{ machine: 'mill', duration }], ...rest });

it.each([
  [shop([one('a', { modes: [{ duration: 1 }] })]), /modes\[0\]\.machine: A mode needs a machine, or "uses"/],
  [shop([one('a', { modes: [{ duration: 1, uses: [{ resource: 'jig' }] }] })]), /task "a" .* no resource "jig"/],
  [
    shop([one('a', byHand(1)), one('b', byHand(1, { after: [{ task: 'a', delay: 2, maxDelay: 1 }] }))]),
    /maxDelay must be at least delay/,
  ],
  [
    shop([one('a', bake('a', 1))], { setupTimes: [{ machine: 'oven', from: 'a', to: 'a', duration: 1 }] }),
    /"oven" runs batches/,
  ],
  [shop([], { resources: [{ name: 'crew' }, { name: 'crew' }] }), /Two resources are named "crew"/],
  [shop([], { machines: [{ batchCapacity: 0 }] }), /batchCapacity/],
])('refuses bad problem %# by name', (problem, message) => {
  expect(() => solve(problem)).toThrow(message);
});

// Beside 100 other tasks, so that no search could prove it.
it.each([
  [[one('a', { modes: [{ duration: 1, uses: crew(2) }] })], /needs 2 of resource "crew", whose capacity is 1/],
  [[{ tasks: [byHand(1), byHand(5), byHand(1, { after: [{ task: 0, maxDelay: 4 }] })] }], /within 4 .* takes 5/],
  [['a', 'b'].map((name) => one(name, byHand(2, { fixed: { start: 0 } }))), /fixed tasks ask more of resource "crew"/],
])('says why infeasible problem %# has no schedule', (jobs, reason) => {
  const result = solve(shop([...jobs, ...times(100, () => ({ tasks: [onMill(1)] }))]), { stepLimit: 0 });
  expect(result).toMatchObject({ status: 'infeasible', reason: expect.stringMatching(reason) });
});

it('improves on every dispatch rule in a cell with shifts, and replays by its seed', () => {
  const problem = cellShop({ seed: 77, tasks: 100, floor: true, objective: 'totalFlowTime' });
  const [first, again] = times(2, () => solve(problem, { stepLimit: 150, seed: 3 }));
  expect(again.tasks).toEqual(first.tasks);
  expect(first.status).toBe('feasible');
  for (const rule of DISPATCH_RULES) expect(first.objective).toBeLessThan(0.9 * dispatch(problem, rule).objective);
});

describe('why a job is late', () => {
  const due = { dueDate: 1 };
  const first = { fixed: { start: 0 } };
  it.each([
    [[one('a', byHand(5, first)), one('z', byHand(2), due)], { lateBy: 6, cause: 'resource', name: 'crew', time: 5 }],
    [[one('a', onMill(5, first)), one('z', onMill(2), due)], { cause: 'machine', name: 'mill', time: 5 }],
    [[one('a', onMill(5)), one('z', byHand(2, { after: ['a'] }), due)], { cause: 'job', name: 'a', time: 5 }],
    [[one('a', bake('a', 9)), one('z', bake('z', 2), due)], { cause: 'batch', name: 'oven', time: 7 }],
    [
      [{ name: 'z', ...due, tasks: [onMill(1), onMill(1, { after: [{ task: 0, delay: 4 }] })] }],
      { cause: 'delay', time: 4 },
    ],
    [[one('z', byHand(3), due)], { lateBy: 2, cause: 'work', time: 3 }],
    [[one('z', byHand(3), due)], { cause: 'break', time: 8 }, { resources: [{ name: 'crew', breaks: [[2, 8]] }] }],
    [
      [
        one('a', byHand(9, first)),
        { name: 'z', ...due, tasks: [onMill(1), byHand(1, { after: [{ task: 0, maxDelay: 0 }] })] },
      ],
      { cause: 'window', time: 8 },
    ],
  ])('case %#', (jobs, why, rest) => {
    const problem = shop(jobs, rest);
    expect(whyLate(problem, solve(problem).tasks)).toMatchObject([{ job: 'z', ...why }]);
  });
});

it('forecasts through shared people, batches and windows', () => {
  const problem = shop([
    one('a', byHand(2, { fixed: { start: 0 } })),
    { name: 'b', tasks: [onMill(2), byHand(1, { after: [{ task: 0, maxDelay: 1 }] }), bake('b', 4)] },
    one('c', bake('c', 4)),
  ]);
  const { tasks, objective } = solve(
    { ...problem, objective: { makespan: 1 } },
    {
      initial: [
        ['a', 0, undefined, 0, 2],
        ['b', 0, 'mill', 0, 2],
        ['b', 1, undefined, 2, 3],
        ['b', 2, 'oven', 3, 7],
        ['c', 0, 'oven', 3, 7],
      ].map(([job, task, machine, start, end]) => ({ job, task, machine, start, end })),
    },
  );
  expect(objective).toBe(7);
  const { jobs } = forecast(problem, tasks, { durations: ({ job }) => (job === 'a' ? [10] : undefined) });
  expect(jobs).toMatchObject([{ p50: 10 }, { p50: 15, missedWindowChance: 1 }, { p50: 15 }]);
});

it('forecasts a batch to the end of a shorter task that pauses over a break', () => {
  const paused = { allowBreaks: true, modes: [{ machine: 0, duration: 2, uses: [{ resource: 0 }] }] };
  const problem = {
    machines: [{ name: 'mill', batchCapacity: 2 }],
    resources: [{ breaks: [[1, 3]] }],
    jobs: [{ tasks: [onMill(3)] }, { tasks: [paused] }],
  };
  const { tasks } = solve(problem);
  expect(forecast(problem, tasks).jobs).toMatchObject(Array(2).fill({ planned: 4, p90: 4 }));
});

it.each([
  [{ resources: [{ name: 'crew' }] }, /^resources: the simulator cannot honour resources/],
  [{ machines: [{ name: 'mill', batchCapacity: 2 }] }, /machines\[0\]\.batchCapacity: the simulator cannot honour/],
  [
    { jobs: [{ tasks: [onMill(1), onMill(1, { after: [{ task: 0, maxDelay: 3 }] })] }] },
    /after\[0\]\.maxDelay: the simulator/,
  ],
  [{ jobs: [{ tasks: [{ modes: [{ duration: 1, uses: [] }] }] }] }, /a mode without a machine/],
  [{ jobs: [{ tasks: [onMill(1, { latestStart: 3 })] }] }, /latestStart: the simulator/],
  [
    { jobs: [{ tasks: [{ modes: [{ machine: 0, duration: 1, deadline: 4 }] }] }] },
    /modes\[0\]\.deadline: the simulator/,
  ],
])('the simulator refuses %j by name', (change, message) => {
  expect(() => simulate({ machines: [{ name: 'mill' }], jobs: [{ tasks: [onMill(1)] }], ...change })).toThrow(message);
});
