// The rules that a step or a station asks for. Assemblies, carriers and standing holds have a file of their own.
import { expect } from 'vitest';
import { HOUR, rule, SECOND, START, sheetOf, USE_AS_IS } from './floor.js';

const ALL = ['scan', 'mqtt', 'modbus', 'rest', 'import'];
const DEVICES = ['scan', 'mqtt', 'modbus'];
/** For edges that lie in the judge alone, once a rule has been seen to work by every way. */
const ONE = ['mqtt'];
const at = (ms) => new Date(Date.parse(START) + ms).toISOString();
const onA = (rules, more) => ({ steps: [{ name: 'A', ...rules }, 'B'], ...more });
const onB = (rules, more) => ({ steps: ['A', { name: 'B', ...rules }, 'C'], ...more });
const P2 = { serial: 'P2' };

const TORQUE = { name: 'torque', min: 10, max: 20, unit: 'Nm' };
const LIMITS = onA({ limits: [TORQUE] });
const torque = (value, more) => ({ measurements: { torque: value }, ...more });

rule(
  'limits',
  ['mqtt', 'modbus', 'rest', 'import'],
  [
    [
      'both ends are inside, and no value is no pass',
      LIMITS,
      async ({ complete, start, holds }) => {
        await start('A', 'STARTED');
        await complete('A', 'MEASUREMENT_REQUIRED');
        expect(await holds()).toEqual([]);
        await complete('A', 'ADVANCED', torque(10));
        await complete('A', 'ADVANCED', torque(20, P2));
      },
    ],
    [
      'outside is a failure whatever the device said, and the record keeps the limits',
      LIMITS,
      async (floor) => {
        const { complete, check, must, stepId, record } = floor;
        const violations = [{ ...TORQUE, value: 20.01 }];
        expect(await complete('A', 'FAILED', torque(20.01, { result: 'pass' }))).toMatchObject({
          ok: false,
          violations,
        });
        await check('A', 'ON_HOLD');
        await complete('A', 'FAILED', torque(9.99, P2));
        await must('step.config', { id: stepId('A'), limits: [{ name: 'torque', max: 900 }] });
        expect((await record()).attempts).toMatchObject([
          { result: 'fail', limits: [TORQUE], violations, revision: 1 },
        ]);
      },
    ],
  ],
);
rule(
  'limits',
  ['scan'],
  [['a scan measures nothing', LIMITS, ({ complete }) => complete('A', 'MEASUREMENT_REQUIRED')]],
);
rule('limits', ONE, [
  [
    'each kind of limit and value',
    { steps: ['A'] },
    async ({ must, stepId, complete, path }) => {
      const rows = [
        [{ min: 0 }, 0, 'COMPLETED'],
        [{ min: 0 }, -0.001, 'FAILED'],
        [{ max: 0 }, 0.001, 'FAILED'],
        [{ max: 5 }, '4', 'MEASUREMENT_REQUIRED'],
        [{ max: 5 }, 'NaN', 'MEASUREMENT_REQUIRED'],
        [{ max: 5 }, null, 'MEASUREMENT_REQUIRED'],
        [{ max: 5 }, true, 'MEASUREMENT_REQUIRED'],
        [{ max: 5 }, [], 'MEASUREMENT_REQUIRED'],
        [{ max: 5 }, [1.5, 5], 'COMPLETED'],
        [{ max: 5 }, [1.5, 'NaN'], 'MEASUREMENT_REQUIRED'],
        [{ max: 5 }, [1.5, 'NaN', 6], 'FAILED'],
        [{ equals: 0 }, 0, 'COMPLETED'],
        [{ equals: 0 }, 1, 'FAILED'],
        [{ equals: '2.10' }, '2.10', 'COMPLETED'],
        [{ equals: '2.10' }, 2.1, 'FAILED'],
        [{ equals: true }, 1, 'COMPLETED'],
        [{ equals: false }, true, 'FAILED'],
        [{ equals: true }, 2, 'MEASUREMENT_REQUIRED'],
      ];
      const serials = await must('serial.create', { jobId: 'job', pathId: path.id, quantity: rows.length });
      for (const [place, [limit, value, code]] of rows.entries()) {
        await must('step.config', { id: stepId('A'), limits: [{ name: 'Gap', ...limit }] });
        await complete('A', code, { serial: serials[place].id, measurements: { gap: value } });
      }
    },
  ],
  [
    'one outside counts though another is absent, and after the step has passed',
    onA({ limits: [TORQUE, { name: 'angle', max: 9 }] }),
    async ({ complete }) => {
      await complete('A', 'FAILED', torque(900));
      await complete('A', 'ADVANCED', { ...P2, measurements: { torque: 15, angle: 1 } });
      await complete('A', 'FAILED', torque(900, P2));
      await complete('B', 'ON_HOLD', P2);
    },
  ],
]);

const RETEST = onA({ maxAttempts: 3, onFail: 'retest' }, { mode: 'flexible' });
rule('attempts', ALL, [
  [
    'with retest, only the last failure holds the part',
    RETEST,
    async ({ fail, holds, complete, check, start, release, record }) => {
      await fail('A');
      await fail('A');
      expect(await holds()).toEqual([]);
      await complete('B', 'OUT_OF_ORDER');
      await check('A', 'READY');
      await fail('A');
      await check('A', 'ON_HOLD');
      await release();
      for (const event of [check, start, complete]) await event('A', 'ATTEMPTS_EXCEEDED');
      expect((await record()).attempts).toMatchObject(
        [1, 2, 3].map((attempt) => ({ attempt, rules: { maxAttempts: 3 } })),
      );
    },
  ],
]);
rule('attempts', ONE, [
  [
    'the last attempt may pass, and a resent failure uses none',
    RETEST,
    async ({ fail, complete }) => {
      await (await fail('A')).again('FAILED');
      await fail('A');
      await complete('A', 'ADVANCED');
    },
  ],
  [
    'only extraAttempts gives any back',
    onA({ maxAttempts: 1 }),
    async ({ fail, rework, release, complete }) => {
      await fail('A');
      await rework(0);
      await complete('A', 'ATTEMPTS_EXCEEDED');
      await fail('A');
      await release({ extraAttempts: 1 });
      await complete('A', 'ADVANCED');
      await rework(0);
      await complete('A', 'ATTEMPTS_EXCEEDED');
      await rework(0, { extraAttempts: 1 });
      await complete('A', 'ADVANCED');
    },
  ],
  [
    "a finished part's pass counts after its failure was waived",
    onA({ maxAttempts: 2 }),
    async ({ finish, fail, release, rework, complete }) => {
      await finish();
      await fail('A');
      await release(USE_AS_IS);
      await rework(0);
      await complete('A', 'ATTEMPTS_EXCEEDED');
    },
  ],
  [
    'a step of the same name on another route gives none back',
    onA({ maxAttempts: 2 }),
    async ({ finish, fail, must, rework, complete }) => {
      const other = await must('path.create', {
        jobId: 'job',
        name: 'Other',
        goalQuantity: 1,
        steps: [{ name: 'A', maxAttempts: 2 }],
      });
      await finish();
      await fail('A');
      await rework(0, { pathId: other.id });
      await complete('A', 'ATTEMPTS_EXCEEDED');
    },
  ],
]);

rule('waitsForDeferred', ALL, [
  [
    'no earlier step may be open',
    { mode: 'flexible', steps: ['A', 'B', { name: 'C', waitsForDeferred: true }, 'D'] },
    async (floor) => {
      const { check, start, complete } = floor;
      await start('C', 'DEFERRED_OPEN');
      await complete('B', 'ADVANCED');
      for (const event of [check, start, complete]) await event('C', 'DEFERRED_OPEN');
      await floor.waive('A');
      await complete('C', 'ADVANCED');
    },
  ],
]);

const CURE = { after: 'A', minSeconds: 60, maxSeconds: 120 };
const WINDOW = onB({ window: CURE });
rule('a window', ALL, [
  [
    'both ends are inside, and too late holds the part',
    WINDOW,
    async ({ complete, check, start, clock, holds, record }) => {
      await complete('A', 'ADVANCED');
      await complete('A', 'ADVANCED', P2);
      clock.pass(60 * SECOND - 1);
      for (const event of [check, start, complete]) await event('B', 'TOO_EARLY');
      clock.pass(1);
      await check('B', 'READY');
      clock.pass(60 * SECOND);
      await start('B', 'STARTED');
      clock.pass(1);
      await check('B', 'TOO_LATE', P2);
      expect(await holds('P2')).toEqual([]);
      await complete('B', 'TOO_LATE', P2);
      await complete('B', 'ON_HOLD', P2);
      await complete('B', 'ADVANCED');
      expect((await record()).attempts[1]).toMatchObject({ startedAt: at(120 * SECOND), rules: { window: CURE } });
      expect((await record('P2')).holds).toMatchObject([{ kind: 'late' }]);
    },
  ],
]);
async function tooLate({ complete, clock, start }) {
  await complete('A', 'ADVANCED');
  clock.pass(HOUR);
  await start('B', 'TOO_LATE');
}
rule('a window', ONE, [
  [
    'a release alone does not open it again, and use_as_is does',
    WINDOW,
    async (floor) => {
      await tooLate(floor);
      await floor.release();
      await floor.start('B', 'TOO_LATE');
      await floor.release(USE_AS_IS);
      await floor.complete('B', 'ADVANCED');
    },
  ],
  [
    'it runs anew when the earlier step is done again',
    WINDOW,
    async (floor) => {
      await tooLate(floor);
      await floor.rework(0);
      await floor.complete('A', 'ADVANCED');
      await floor.start('B', 'TOO_EARLY');
      floor.clock.pass(60 * SECOND);
      await floor.start('B', 'STARTED');
    },
  ],
  [
    'deferring the earlier step is no way round it',
    { ...WINDOW, mode: 'flexible' },
    ({ start }) => start('B', 'TOO_EARLY'),
  ],
  [
    'it counts from a step that was done before the rule was made',
    {},
    async ({ complete, must, stepId, start, clock }) => {
      await complete('A', 'ADVANCED');
      clock.pass(HOUR);
      await must('step.config', { id: stepId('B'), window: CURE });
      await start('B', 'TOO_LATE');
    },
  ],
  [
    "an event's own time is recorded, and never judged by",
    WINDOW,
    async ({ complete, record }) => {
      await complete('A', 'ADVANCED', { at: at(-90 * SECOND) });
      await complete('B', 'TOO_EARLY', { at: at(90 * SECOND) });
      expect((await record()).attempts).toMatchObject([{ at: at(-90 * SECOND), completedAt: START }]);
    },
  ],
]);

rule('minSeconds', ALL, [
  [
    'it needs a start, and that long since',
    onA({ minSeconds: 30 }),
    async ({ complete, start, clock, record }) => {
      clock.pass(HOUR);
      await complete('A', 'TOO_EARLY');
      await start('A', 'STARTED');
      clock.pass(30 * SECOND - 1);
      await complete('A', 'TOO_EARLY');
      clock.pass(1);
      await complete('A', 'ADVANCED');
      expect((await record()).attempts).toMatchObject([{ startedAt: at(HOUR), rules: { minSeconds: 30 } }]);
    },
  ],
]);
rule('minSeconds', ONE, [
  [
    'a start elsewhere, or a failure, begins the time again',
    onA({ minSeconds: 30 }, { stations: { A2: { steps: ['A'] } } }),
    async (floor) => {
      const { start, complete, clock } = floor;
      await start('A', 'STARTED');
      clock.pass(HOUR);
      await start('A2', 'STARTED');
      await complete('A2', 'TOO_EARLY');
      clock.pass(HOUR);
      await floor.fail('A2');
      await floor.release();
      await complete('A2', 'TOO_EARLY');
    },
  ],
]);

rule("a certificate's spec", ALL, [
  [
    '6082 bar is not 7075',
    onA({ requiredCerts: [{ type: 'material', spec: 'AW-7075' }] }),
    async ({ cert, attach, check, complete, record }) => {
      for (const [id, fields] of Object.entries({
        bare: {},
        other: { spec: 'AW-6082' },
        bath: { type: 'process', spec: 'AW-7075' },
      })) {
        await cert(id, fields);
        await attach(id);
      }
      await check('A', 'CERT_REQUIRED');
      expect((await complete('A', 'CERT_REQUIRED')).message).toContain('AW-7075');
      await cert('right', { spec: 'aw-7075' });
      await attach('right');
      await complete('A', 'ADVANCED');
      expect((await record()).certificates.at(-1)).toMatchObject({ cert: { spec: 'aw-7075' } });
    },
  ],
]);

const WELDING = onA({ qualification: 'Welding' });
const welder = (validUntil) => ({ qualifications: [{ name: 'welding', validUntil }] });
rule('a qualification', ALL, [
  [
    'an active user must hold it, to the end of its last day',
    WELDING,
    async ({ user, must, complete, start, clock, record }) => {
      await user('ann', welder('2026-03-02'));
      await user('bob', { qualifications: [{ name: 'Brazing' }] });
      await user('gone', welder());
      await must('user.update', { id: 'gone', active: false });
      for (const userId of [undefined, 'stranger', 'gone']) await complete('A', 'OPERATOR_REQUIRED', { userId });
      await start('A', 'NOT_QUALIFIED', { userId: 'bob' });
      clock.pass(16 * HOUR - 1);
      await complete('A', 'ADVANCED', { userId: 'ann' });
      clock.pass(1);
      await complete('A', 'NOT_QUALIFIED', { userId: 'ann', ...P2 });
      expect((await record()).attempts).toMatchObject([{ userId: 'ann', rules: { qualification: 'Welding' } }]);
    },
  ],
]);
rule('a qualification', ONE, [
  [
    "the event's user comes before whoever is signed in",
    WELDING,
    async ({ user, scan, complete }) => {
      await user('ann', welder());
      await user('bob');
      await scan('A', 'USER:ann', 'SIGNED_IN');
      await complete('A', 'NOT_QUALIFIED', { userId: 'bob' });
      await complete('A', 'ADVANCED');
    },
  ],
]);

const CONFIRMED = onB({ secondPerson: 'A' });
rule('a second person', ALL, [
  [
    'a known user other than the first',
    CONFIRMED,
    async ({ user, complete, check, record }) => {
      await user('ann');
      await user('bob');
      await complete('A', 'ADVANCED', { userId: 'ANN' });
      for (const userId of [undefined, 'stranger', 'ann']) await complete('B', 'SECOND_PERSON_REQUIRED', { userId });
      await check('B', 'SECOND_PERSON_REQUIRED', { userId: 'ann' });
      await complete('B', 'ADVANCED', { userId: 'bob' });
      expect((await record()).attempts[1]).toMatchObject({ userId: 'bob', rules: { secondPerson: 'A' } });
    },
  ],
]);
rule(
  'a second person',
  ['mqtt', 'rest'],
  [
    [
      'nobody approves their own waiver',
      CONFIRMED,
      async ({ complete, refused, stepId, waive, fail, holds }) => {
        await complete('A', 'ADVANCED', { userId: 'ann' });
        for (const own of [
          { approverId: 'ann' },
          { approverId: 'bob', userId: 'bob' },
          { approverId: 'Ann', code: 'SECOND_PERSON_REQUIRED' },
        ])
          await refused('serial.waive-step', { id: 'P1', stepId: stepId('B'), ...own }, 'SECOND_PERSON_REQUIRED');
        await waive('B');
        await complete('C', 'COMPLETED');
        await fail('A', 'FAILED', { userId: 'ann', ...P2 });
        const [{ id }] = await holds('P2');
        await refused('hold.release', { id, ...USE_AS_IS, approverId: 'ann' }, 'SECOND_PERSON_REQUIRED');
      },
    ],
  ],
);

rule(
  'instructions',
  ['mqtt', 'import'],
  [
    [
      'the record names the revision that was shown',
      onA({ instructions: 'Oil the thread' }),
      async ({ complete, must, stepId, record }) => {
        await complete('A', 'ADVANCED');
        await must('step.config', { id: stepId('A'), instructions: 'Leave it dry' });
        await complete('A', 'ADVANCED', P2);
        expect([(await record()).attempts[0].revision, (await record('P2')).attempts[0].revision]).toEqual([1, 2]);
      },
    ],
  ],
);

rule(
  'a waiver is the way past',
  ['rest'],
  [
    ['MEASUREMENT_REQUIRED', { limits: [TORQUE] }],
    ['TOO_EARLY', { window: CURE }],
    ['TOO_EARLY', { minSeconds: 30 }],
    ['CERT_REQUIRED', { requiredCerts: [{ type: 'material', spec: '7075' }] }],
    ['NOT_QUALIFIED', { qualification: 'Welding' }],
    ['SECOND_PERSON_REQUIRED', { secondPerson: 'A' }],
    ['COMPONENT_REQUIRED', { components: [{ partNumber: 'PCB' }] }],
    ['ATTEMPTS_EXCEEDED', { maxAttempts: 1 }],
  ].map(([code, rules]) => [
    `${Object.keys(rules)}: of the whole step, or of ${code} alone`,
    onB(rules),
    async (floor) => {
      const { user, complete, refused, stepId, waive, record } = floor;
      await user('ann');
      for (const serial of ['P1', 'P2']) {
        await complete('A', 'ADVANCED', { serial, userId: 'ann' });
        if (rules.maxAttempts) await floor.fail('B', 'FAILED', { serial }).then(() => floor.release({}, serial));
        await complete('B', code, { serial, userId: 'ann' });
      }
      await refused('serial.waive-step', { id: 'P1', stepId: stepId('B') }, 'BAD_REQUEST');
      await waive('B');
      await complete('C', 'COMPLETED');
      await waive('B', { id: 'P2', code });
      await complete('B', 'ADVANCED', { ...P2, userId: 'ann' });
      expect((await record('P2')).waivers).toMatchObject([{ stepName: 'B', code, approverId: 'chief' }]);
    },
  ]),
);

rule(
  'a clock in doubt',
  ['scan', 'modbus'],
  [
    ...[
      ['a window', { window: CURE }, 'CLOCK_UNTRUSTED'],
      ['minSeconds', { minSeconds: 5 }, 'CLOCK_UNTRUSTED'],
      ['a qualification that ends', { qualification: 'Welding' }, 'CLOCK_UNTRUSTED'],
      ['a process certificate that ends', { requiredCerts: [{ type: 'process', spec: 'dated' }] }, 'CLOCK_UNTRUSTED'],
      [
        'no rule that has no date',
        { qualification: 'Brazing', requiredCerts: [{ type: 'process', spec: 'lasting' }] },
        'STARTED',
      ],
    ].map(([title, rules, code]) => [
      `it stops ${title}`,
      onB(rules),
      async ({ user, cert, attach, complete, clock, doubtClock, start }) => {
        await user('ann', { qualifications: [{ name: 'Welding', validUntil: '2030-01-01' }, { name: 'Brazing' }] });
        await complete('A', 'ADVANCED');
        for (const [spec, validUntil] of [['dated', '2030-01-01'], ['lasting']])
          await cert(spec, { type: 'process', spec, validUntil }).then(() => attach(spec));
        clock.pass(90 * SECOND);
        doubtClock();
        await start('B', code, { userId: 'ann' });
      },
    ]),
    [
      'a time that was taken in doubt stays so',
      WINDOW,
      async ({ doubtClock, complete, clock, waive }) => {
        doubtClock();
        await complete('A', 'ADVANCED');
        doubtClock(false);
        clock.pass(90 * SECOND);
        await complete('B', 'CLOCK_UNTRUSTED');
        await waive('B', { code: 'CLOCK_UNTRUSTED' });
        await complete('B', 'ADVANCED');
      },
    ],
  ],
);

rule("a station's rules", DEVICES, [
  [
    'requireOperator',
    { stations: { A: { requireOperator: true } } },
    async ({ user, check, complete, scan, must }) => {
      await user('ann');
      await check('A', 'OPERATOR_REQUIRED');
      await complete('A', 'OPERATOR_REQUIRED', { userId: 'stranger' });
      await scan('A', 'USER:ann', 'SIGNED_IN');
      await complete('A', 'ADVANCED');
      await must('user.update', { id: 'ann', active: false });
      await complete('A', 'OPERATOR_REQUIRED', P2);
    },
  ],
  [
    'refuseInOutage',
    { stations: { A: { refuseInOutage: true } } },
    async ({ must, check, start, complete, fail }) => {
      const state = (stationId, state) => must('station.event', { stationId, type: 'state', state });
      await state('A', 'outage');
      await state('B', 'outage');
      for (const event of [check, start, complete]) await event('A', 'STATION_DOWN');
      await fail('A', 'FAILED', P2);
      await state('A', 'setup');
      await complete('A', 'ADVANCED');
      await complete('B', 'ADVANCED');
    },
  ],
  [
    'a calibration',
    {},
    async ({ must, cert, get, clock, check, start, complete, doubtClock, record }) => {
      const calibration = { validUntil: at(8 * 24 * HOUR), certId: 'gauge' };
      const warned = async () => JSON.stringify(await get('health.get', {})).includes('calibration of A');
      await cert('gauge', { type: 'process' });
      await must('station.calibrate', { id: 'A', ...calibration });
      clock.pass(24 * HOUR - 1);
      expect(await warned()).toBe(false);
      clock.pass(1);
      expect(await warned()).toBe(true);
      doubtClock();
      await check('A', 'CLOCK_UNTRUSTED');
      doubtClock(false);
      clock.pass(7 * 24 * HOUR);
      await complete('A', 'ADVANCED');
      clock.pass(1);
      for (const event of [check, start, complete]) await event('A', 'CALIBRATION_DUE', P2);
      expect((await record()).attempts).toMatchObject([{ calibration }]);
    },
  ],
  [
    'the ship check',
    {},
    async ({ ship, finish, hold, release, record, traced, get }) => {
      await ship('X', 'NOT_FINISHED');
      await finish();
      await hold();
      await ship('X', 'ON_HOLD');
      await release();
      await ship('X', 'SHIPPED', { shipment: 'DN-7' });
      await ship('X', 'SHIPPED');
      await ship('X', 'ALREADY_DONE', { shipment: 'DN-8' });
      expect(await get('audit.list', { action: 'serial_shipped' })).toHaveLength(1);
      expect((await record()).serial.shipped).toEqual({ at: START, shipment: 'DN-7' });
      expect((await get('trace.get', { stationId: 'A' })).serials).toMatchObject([
        { shipment: 'DN-7', shippedAt: START },
      ]);
      expect(await traced({ shipment: 'DN-7' })).toEqual({ P1: ['shipment'] });
    },
  ],
]);
rule("a station's rules", ONE, [
  [
    'a calibration falls with its certificate',
    {},
    async ({ must, cert, check, refused }) => {
      await cert('gauge', { type: 'process' });
      await refused('station.calibrate', { id: 'Q', validUntil: '2030-01-01' }, 'UNKNOWN_STATION');
      await must('station.calibrate', { id: 'A', validUntil: '2030-01-01', certId: 'gauge' });
      const { id } = await must('hold.create', { certId: 'gauge' });
      await check('A', 'CALIBRATION_DUE');
      await must('hold.release', { id });
      await check('A', 'READY');
      await must('cert.revoke', { id: 'gauge' });
      await check('A', 'CALIBRATION_DUE');
    },
  ],
]);
rule(
  "a station's rules",
  ['modbus'],
  [
    [
      'a barcode that a PLC passes on twice ships a part once',
      { stations: { X: { onScan: 'ship' } } },
      async ({ finish, scan }) => {
        await finish();
        await scan('X', 'P1', 'SHIPPED');
        await scan('X', 'P1', 'SHIPPED');
      },
    ],
  ],
);

rule(
  'fitness',
  ['mqtt', 'rest'],
  [
    [
      'it gives all that stands against a part',
      onB({ requiredCerts: ['material'], maxAttempts: 1 }),
      async ({ get, complete, fail, against }) => {
        expect(await get('serial.fitness')).toEqual({ ok: true, reasons: [] });
        await complete('A', 'ADVANCED');
        await fail('B');
        expect(await against()).toEqual(['ON_HOLD', 'ATTEMPTS_EXCEEDED', 'CERT_REQUIRED', 'OUT_OF_ORDER']);
        expect(await get('serial.fitness')).toMatchObject({ ok: false });
      },
    ],
  ],
);

const UNMEETABLE = [
  [{ limits: [{ name: 'gap', min: 2, max: 1 }] }, /min above its max/],
  [{ limits: [{ name: 'gap' }] }, /needs min, max or equals/],
  [{ limits: [{ name: 'gap', max: 1, equals: 2 }] }, /either equals/],
  [
    {
      limits: [
        { name: 'gap', max: 1 },
        { name: 'Gap', min: 2 },
      ],
    },
    /two limits/,
  ],
  [{ limits: [{ name: 'gap', min: 1, mx: 2 }] }, /has no key mx/],
  [{ maxAttempts: 0 }, /greater than zero/],
  [{ onFail: 'retry' }, /one of/],
  [{ minSeconds: -1 }, /negative/],
  [{ window: { ...CURE, after: 'Q' } }, /no earlier step/],
  [{ window: { ...CURE, after: 'B' } }, /no earlier step/],
  [{ window: { ...CURE, after: 'C' } }, /no earlier step/],
  [{ window: { ...CURE, minSeconds: 121 } }, /above its maxSeconds/],
  [{ window: { after: 'A' } }, /needs minSeconds or maxSeconds/],
  [{ secondPerson: 'C' }, /no earlier step/],
  [{ requiredCerts: [{ type: 'material', grade: '7075' }] }, /requiredCerts/],
  [{ components: [{ partNumber: 'PCB' }, { partNumber: 'pcb' }] }, /twice/],
  [{ components: [{ partNumber: 'PCB', quantity: 0 }] }, /greater than zero/],
  [{ components: [{ partNumber: 'PCB', quantity: 1001 }] }, /at most 1000/],
];

rule(
  'a rule that cannot be met is refused when it is defined',
  ['mqtt', 'rest'],
  [
    [
      'in a route, a template or a step',
      {},
      async ({ refused, path, stepId }) => {
        for (const [rules, message] of UNMEETABLE) {
          const steps = [{ name: 'A' }, { name: 'B', ...rules }, { name: 'C' }];
          for (const [name, input] of [
            ['path.create', { jobId: 'job', name: 'Other', goalQuantity: 1, steps }],
            ['path.update', { id: path.id, steps }],
            ['template.create', { name: 'Usual', steps }],
            ['step.config', { id: stepId('B'), ...rules }],
          ])
            expect((await refused(name, input, 'BAD_REQUEST')).message).toMatch(message);
        }
      },
    ],
    [
      'by an edit that moves the step that it names, and a new name is followed',
      WINDOW,
      async ({ refused, must, path }) => {
        await refused('path.update', { id: path.id, steps: [...'BAC'].map((name) => ({ name })) }, 'BAD_REQUEST');
        const { steps } = await must('path.update', { id: path.id, steps: [...'ZBC'].map((name) => ({ name })) });
        expect(steps[1].window).toEqual({ ...CURE, after: 'Z' });
      },
    ],
    [
      'an assembly that contains itself',
      onA({ components: [{ partNumber: 'PCB' }] }, { job: { partNumber: 'BOX' } }),
      async (floor) => {
        const { makeJob, refused, must, stepId } = floor;
        const board = await makeJob('board', [{ name: 'Solder' }], ['B1'], { partNumber: 'PCB' });
        const components = [{ partNumber: 'box' }];
        const template = await must('template.create', { name: 'Loop', steps: [{ name: 'Fit', components }] });
        for (const [name, input] of [
          ['step.config', { id: stepId('B'), components }],
          ['step.config', { id: board.steps[0].id, components }],
          ['template.apply', { id: template.id, jobId: 'board', goalQuantity: 1 }],
          ['job.update', { id: 'job', partNumber: 'PCB' }],
        ])
          expect((await refused(name, input, 'BAD_REQUEST')).message).toContain('cannot contain itself');
      },
    ],
  ],
);
rule(
  'a rule that cannot be met is refused when it is defined',
  ['import'],
  [
    [
      'in a sheet',
      {},
      async ({ gateway }) => {
        for (const [rules, message] of [
          UNMEETABLE[0],
          [{ window: { ...CURE, after: 'Q' } }, /no earlier step/],
          [{ secondPerson: 'B' }, /no earlier step/],
          [{ components: [{ partNumber: 'BOX' }] }, /cannot contain itself/],
        ]) {
          const sheet = sheetOf({ job: 'New', goalQuantity: 1, partNumber: 'BOX' }, [
            { name: 'A' },
            { name: 'B', ...rules },
          ]);
          await expect(gateway.post('/api/import/jobs', sheet)).rejects.toThrow(message);
        }
      },
    ],
  ],
);

rule(
  'a template',
  ['rest'],
  [
    [
      'keeps every rule',
      {},
      async ({ must }) => {
        const rules = {
          limits: [TORQUE],
          maxAttempts: 3,
          onFail: 'retest',
          waitsForDeferred: true,
          window: CURE,
          minSeconds: 5,
          requiredCerts: ['process', { type: 'material', spec: '7075' }],
          qualification: 'Welding',
          secondPerson: 'A',
          components: [{ partNumber: 'PCB', quantity: 2, by: 'serial' }],
          instructions: 'Oil the thread',
        };
        const { id } = await must('template.create', {
          name: 'Usual',
          steps: [{ name: 'A' }, { name: 'B', ...rules }],
        });
        expect((await must('template.apply', { id, jobId: 'job', goalQuantity: 1 })).steps[1]).toMatchObject(rules);
      },
    ],
  ],
);
