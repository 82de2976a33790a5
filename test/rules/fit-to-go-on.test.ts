import { expect } from 'vitest';
import { ABC, HOUR, rule, SECOND, START, USE_AS_IS } from './floor.js';

const ALL = ['scan', 'mqtt', 'modbus', 'rest'];
const DEVICES = ['scan', 'mqtt', 'modbus'];
const FLEXIBLE = { mode: 'flexible' };
const OPTIONAL_B = { ...FLEXIBLE, steps: ['A', { name: 'B', optional: true }, 'C'] };
const results = ({ attempts }) => attempts.map(({ stepName, result }) => `${stepName} ${result}`);
const at = (seconds) => new Date(Date.parse(START) + seconds * SECOND).toISOString();

rule(
  'a failure always counts',
  ['mqtt', 'modbus', 'rest'],
  [
    [
      'past the step',
      {},
      async ({ complete, fail, check, record }) => {
        await complete('A', 'ADVANCED');
        await fail('A');
        await check('B', 'ON_HOLD');
        expect(results(await record())).toEqual(['A pass', 'A fail']);
      },
    ],
    [
      'before the step',
      {},
      async ({ fail, complete, release, statuses, finish }) => {
        await fail('C');
        await complete('A', 'ON_HOLD');
        expect(await statuses()).toEqual(['A in_progress', 'B pending', 'C pending']);
        await release();
        await finish();
      },
    ],
    [
      'off the route',
      {},
      async ({ fail, check, release, record }) => {
        await fail('X');
        await check('A', 'ON_HOLD');
        await release(USE_AS_IS);
        await check('A', 'READY');
        expect(await record()).toMatchObject({
          attempts: [{ stationId: 'X', result: 'fail' }],
          waivers: [{ approverId: 'chief' }],
        });
      },
    ],
    [
      'on a held part',
      {},
      async ({ hold, fail, must, check }) => {
        const { id } = await hold();
        await fail('A');
        await must('hold.release', { id });
        await check('A', 'ON_HOLD');
      },
    ],
    [
      'on a finished part',
      {},
      async ({ finish, fail, ship, release, complete }) => {
        await finish();
        await fail('B');
        await ship('X', 'ON_HOLD');
        await release();
        await ship('X', 'NOT_FINISHED');
        await complete('B', 'COMPLETED');
        await ship('X', 'SHIPPED');
      },
    ],
    [
      'on a scrapped part, where it is only recorded',
      {},
      async ({ scrap, fail, holds, record }) => {
        await scrap();
        await fail('A', 'SERIAL_SCRAPPED');
        expect([await holds(), results(await record())]).toEqual([[], ['A fail']]);
      },
    ],
    [
      'where a pass would be refused',
      {
        steps: [{ name: 'A', requiredCerts: ['material'], qualification: 'Welding' }],
        stations: { A: { requireOperator: true } },
      },
      async ({ fail, holds }) => {
        await fail('A');
        expect(await holds()).toMatchObject([{ kind: 'failed' }]);
      },
    ],
  ],
);

rule('the last result wins', ALL, [
  [
    'a failed optional step is not skipped',
    OPTIONAL_B,
    async ({ complete, fail, release, refused, stepId }) => {
      await complete('A', 'ADVANCED');
      await fail('B');
      await release();
      expect(await complete('C', 'OUT_OF_ORDER')).toMatchObject({ nextStep: 'B' });
      await refused('serial.skip', { id: 'P1' }, 'OUT_OF_ORDER');
      await refused('serial.force-complete', { id: 'P1' }, 'OUT_OF_ORDER');
      await refused('serial.override', { id: 'P1', stepId: stepId('B') }, 'NOT_ALLOWED');
      await complete('B', 'ADVANCED');
      await complete('C', 'COMPLETED');
    },
  ],
  [
    'no later step passes until the failed one has',
    FLEXIBLE,
    async ({ complete, fail, release, start }) => {
      await complete('A', 'ADVANCED');
      await fail('A');
      await release({ disposition: 'retest' });
      await start('B', 'OUT_OF_ORDER');
      await complete('B', 'OUT_OF_ORDER');
      await complete('A', 'DEFERRED_DONE');
      await complete('B', 'ADVANCED');
    },
  ],
  [
    'use_as_is needs an approver, and is a waiver',
    {},
    async ({ fail, holds, refused, release, complete, record }) => {
      await fail('A');
      await refused('hold.release', { id: (await holds())[0].id, disposition: 'use_as_is' }, 'BAD_REQUEST');
      await release(USE_AS_IS);
      await complete('B', 'ADVANCED');
      expect((await record()).waivers).toMatchObject([{ stepName: 'A', approverId: 'chief', reason: 'Because' }]);
    },
  ],
]);

rule(
  'the last result wins',
  ['mqtt', 'rest'],
  [
    [
      'a step that failed ahead of the part is not jumped',
      OPTIONAL_B,
      async ({ hold, fail, release, refused, complete }) => {
        await hold();
        await fail('B');
        await release();
        await release();
        await refused('serial.advance-to', { id: 'P1', targetStepIndex: 2 }, 'OUT_OF_ORDER');
        await complete('C', 'OUT_OF_ORDER');
      },
    ],
    [
      'a rework to a later step leaves it open',
      {},
      async ({ complete, fail, rework, waive }) => {
        await complete('A', 'ADVANCED');
        await fail('A');
        await rework(1);
        await complete('B', 'OUT_OF_ORDER');
        await waive('A');
        await complete('B', 'ADVANCED');
      },
    ],
  ],
);

rule('a repeat is never a stale yes', DEVICES, [
  [
    'it changes nothing, and follows a hold and a scrap',
    {},
    async ({ start, hold, release, scrap, get }) => {
      const { again } = await start('A', 'STARTED');
      const head = async () => (await get('health.get', {})).headSeq;
      for (const [change, code] of [
        [() => {}, 'STARTED'],
        [hold, 'ON_HOLD'],
        [release, 'STARTED'],
        [scrap, 'SERIAL_SCRAPPED'],
      ]) {
        await change();
        const before = await head();
        expect(await again(code)).toMatchObject({ ok: code === 'STARTED', repeat: true });
        expect(await head()).toBe(before);
      }
    },
  ],
  [
    'the part was sent back',
    {},
    async ({ complete, rework, statuses }) => {
      const { again } = await complete('A', 'ADVANCED');
      await rework(0);
      expect(await again('OUT_OF_ORDER')).toMatchObject({ repeat: true });
      expect((await statuses())[0]).toBe('A in_progress');
    },
  ],
  [
    'the finished part was held',
    { steps: ['A'] },
    async ({ complete, ship, hold, release }) => {
      const completed = await complete('A', 'COMPLETED');
      await hold();
      expect(await completed.again('ON_HOLD')).toMatchObject({ repeat: true });
      await release();
      const shipped = await ship('X', 'SHIPPED');
      await hold();
      expect(await shipped.again('ON_HOLD')).toMatchObject({ repeat: true });
    },
  ],
  [
    'the step failed since, and the hold was released',
    {},
    async ({ complete, fail, release }) => {
      const { again } = await complete('A', 'ADVANCED');
      await fail('A');
      await release();
      expect(await again('OUT_OF_ORDER')).toMatchObject({ repeat: true });
    },
  ],
  [
    'a failure repeats only while its hold stands',
    {},
    async ({ fail, release, holds, record }) => {
      const { again } = await fail('A');
      expect(await again('FAILED')).toMatchObject({ repeat: true });
      await release();
      expect((await again('FAILED')).repeat).toBeUndefined();
      expect([(await holds()).length, results(await record())]).toEqual([1, ['A fail', 'A fail']]);
    },
  ],
]);

rule('ok means that the part may go on', DEVICES, [
  [
    'a certificate goes onto a held part, and the answer is no',
    {},
    async ({ cert, hold, scan, get }) => {
      await cert('steel');
      await hold();
      await scan('A', 'CERT:steel', 'ARMED');
      expect(await scan('A', 'P1', 'ON_HOLD')).toMatchObject({ ok: false });
      expect((await get('serial.get')).certs).toMatchObject([{ certId: 'steel' }]);
    },
  ],
  [
    'the last step does not start while one is deferred',
    FLEXIBLE,
    async ({ complete, check, start }) => {
      await complete('B', 'ADVANCED');
      for (const event of [check, start, complete]) await event('C', 'DEFERRED_OPEN');
      await complete('A', 'DEFERRED_DONE');
      await start('C', 'STARTED');
    },
  ],
  [
    'nor if reaching it would defer one',
    FLEXIBLE,
    async ({ start, statuses }) => {
      await start('C', 'DEFERRED_OPEN');
      expect(await statuses()).toEqual(['A in_progress', 'B pending', 'C pending']);
    },
  ],
]);

rule('finished is not beyond reach', ALL, [
  [
    'it is held, shows so, and fills no BOM',
    { steps: ['A'] },
    async (floor) => {
      const { finish, hold, must, get, complete, release, gateway } = floor;
      await finish();
      await finish('P2');
      const entries = [{ partType: 'Bracket', requiredQuantityPerBuild: 2, contributingJobIds: ['job'] }];
      const { id } = await must('bom.create', { name: 'Frame', entries });
      const made = async () => (await get('bom.get', { id })).summary.entries[0];
      await hold();
      await complete('A', 'ON_HOLD');
      await floor.refused('serial.advance', { id: 'P1' }, 'ON_HOLD');
      for (const rows of [await get('serial.list', {}), (await get('trace.get', { stationId: 'A' })).serials])
        expect(rows.find((row) => row.id === 'P1')).toMatchObject({ status: 'completed', onHold: true });
      const [heading, row] = (await (await fetch(`${gateway.httpUrl}/api/export/serials`)).text()).split(/\r?\n/);
      expect(row.split(',')[heading.split(',').indexOf('onHold')]).toBe('true');
      expect(await made()).toMatchObject({ totalCompleted: 1, totalOutstanding: 1 });
      await release();
      await complete('A', 'SERIAL_COMPLETED');
      expect(await made()).toMatchObject({ totalCompleted: 2, totalOutstanding: 0 });
    },
  ],
  [
    'a revocation holds it',
    {},
    async ({ cert, attach, finish, must, ship }) => {
      await cert('steel');
      await attach('steel');
      await finish();
      expect((await must('cert.revoke', { id: 'steel' })).heldSerialIds).toEqual(['P1']);
      await ship('X', 'ON_HOLD');
    },
  ],
  [
    'it is reworked, and scrapped',
    {},
    async ({ finish, rework, statuses, complete, scan, ship, get }) => {
      await finish();
      await rework(2);
      expect(await statuses()).toEqual(['A completed', 'B completed', 'C in_progress']);
      await complete('C', 'COMPLETED');
      await scan('X', 'SCRAP:damaged', 'ARMED');
      await scan('X', 'P1', 'SCRAPPED');
      await ship('X', 'SERIAL_SCRAPPED');
      expect((await get('job.get', { id: 'job' })).progress).toMatchObject({ completedSerials: 0, scrappedSerials: 1 });
    },
  ],
]);

const needing = (type) => ({ steps: [{ name: 'A', requiredCerts: [type] }, 'B', 'C'] });
async function revokedAfterA({ cert, attach, complete, must }, type) {
  await cert('old', { type });
  await attach('old');
  await complete('A', 'ADVANCED');
  await must('cert.revoke', { id: 'old' });
}

rule(
  'a required certificate counts to the end',
  ['scan', 'modbus', 'rest', 'import'],
  [
    ...['material', 'process'].map((type) => [
      `a revoked ${type} one is replaced`,
      needing(type),
      async (floor) => {
        const { release, complete, start, refused, cert, attach, against } = floor;
        await revokedAfterA(floor, type);
        await release();
        expect(await against()).toEqual(['CERT_REQUIRED']);
        await complete('B', 'ADVANCED');
        await start('C', 'CERT_REQUIRED');
        await complete('C', 'CERT_REQUIRED');
        await refused('serial.force-complete', { id: 'P1' }, 'CERT_REQUIRED');
        await cert('new', { type });
        await attach('new');
        await complete('C', 'COMPLETED');
      },
    ]),
    [
      'or released use_as_is',
      needing('material'),
      async (floor) => {
        await revokedAfterA(floor, 'material');
        await floor.release(USE_AS_IS);
        await floor.complete('B', 'ADVANCED');
        await floor.complete('C', 'COMPLETED');
        expect((await floor.record()).waivers).toMatchObject([{ code: 'CERT_REQUIRED', approverId: 'chief' }]);
      },
    ],
    [
      'a process certificate must last until its step is done',
      needing('process'),
      async ({ cert, attach, start, clock, complete }) => {
        await cert('bath', { type: 'process', validUntil: at(60) });
        await attach('bath');
        clock.pass(60 * SECOND);
        await start('A', 'STARTED');
        clock.pass(1);
        await complete('A', 'CERT_REQUIRED');
      },
    ],
  ],
);

rule(
  'a release frees what it names',
  ['mqtt', 'rest'],
  [
    [
      'the hold stands for the rest',
      {},
      async ({ hold, must, check, refused }) => {
        const { id } = await hold('P1', 'P2');
        for (const slip of [{ serialId: 'P1' }, { serials: ['P1'] }, { serialIds: [] }, { serialIds: 'P1' }])
          await refused('hold.release', { id, ...slip }, 'BAD_REQUEST');
        expect(await must('hold.release', { id, serialIds: ['P1'] })).toMatchObject({
          status: 'open',
          serialIds: ['P2'],
        });
        await check('A', 'READY');
        await check('A', 'ON_HOLD', { serial: 'P2' });
        await refused('hold.release', { id, serialIds: ['P2', 'P1'] }, 'NOT_ALLOWED');
        expect(await must('hold.release', { id, serialIds: ['P2'] })).toMatchObject({ status: 'released' });
        await check('A', 'READY', { serial: 'P2' });
      },
    ],
    [
      'a rework frees only the hold of a failure',
      {},
      async ({ hold, fail, rework, holds }) => {
        await hold();
        await fail('A');
        await rework(0);
        expect(await holds()).toMatchObject([{ kind: 'manual' }]);
      },
    ],
  ],
);

rule('a command barcode never turns into a pass', DEVICES, [
  [
    'a misread or an unknown serial leaves it armed',
    {},
    async ({ scan }) => {
      await scan('A', 'SCRAP:damaged', 'ARMED');
      await scan('A', 'NOREAD', 'NO_READ');
      await scan('A', 'P9', 'UNKNOWN_SERIAL');
      await scan('A', 'P1', 'SCRAPPED');
      await scan('A', 'P2', 'ADVANCED');
    },
  ],
  [
    'the first serial after it lapses is refused',
    {},
    async ({ scan, clock, cert }) => {
      await cert('steel');
      await scan('A', 'CERT:steel', 'ARMED');
      clock.pass(329 * SECOND);
      await scan('A', 'P9', 'UNKNOWN_SERIAL');
      expect((await scan('A', 'P1', 'COMMAND_LAPSED')).message).toMatch(/CERT barcode has lapsed/);
      await scan('A', 'P1', 'ADVANCED');
      await scan('A', 'SCRAP:damaged', 'ARMED');
      clock.pass(330 * SECOND);
      await scan('A', 'P2', 'ADVANCED');
    },
  ],
  [
    'a part that cannot take it does not leave the next one to pass',
    {},
    async ({ scan, scrap }) => {
      await scrap('P2');
      await scan('A', 'SCRAP:damaged', 'ARMED');
      await scan('A', 'P2', 'SERIAL_SCRAPPED');
      await scan('A', 'P1', 'COMMAND_LAPSED');
    },
  ],
]);

rule('one presentation is one scan', DEVICES, [
  [
    'each repeat renews the time',
    { stations: { AB: { steps: ['A', 'B'], debounceMs: 1500 } } },
    async ({ rescan, clock, statuses }) => {
      await rescan('AB', 'P1', 'ADVANCED');
      for (let reads = 0; reads < 4; reads++) {
        clock.pass(1499);
        expect(await rescan('AB', 'P1', 'ADVANCED')).toMatchObject({ step: 'A', repeat: true });
      }
      expect(await statuses()).toEqual(['A completed', 'B in_progress', 'C pending']);
      clock.pass(1500);
      expect(await rescan('AB', 'P1', 'ADVANCED')).toMatchObject({ step: 'B' });
    },
  ],
]);

rule('one place', DEVICES, [
  [
    'a start elsewhere ends the earlier one',
    { stations: { A2: { steps: ['A'] } } },
    async ({ start, get, record }) => {
      await start('A', 'STARTED');
      await start('A2', 'STARTED');
      expect(await get('station.get', { id: 'A' })).toMatchObject({ state: 'idle', serials: [] });
      expect(await get('station.get', { id: 'A2' })).toMatchObject({ state: 'working', serials: ['P1'] });
      expect((await record()).attempts).toMatchObject([{ stationId: 'A', abandonedAt: START }, { stationId: 'A2' }]);
    },
  ],
  [
    'so does a start at another step',
    FLEXIBLE,
    async ({ start, get }) => {
      await start('A', 'STARTED');
      await start('B', 'STARTED');
      expect((await get('station.get', { id: 'A' })).serials).toEqual([]);
      expect(await get('audit.list', { action: 'step_abandoned' })).toMatchObject([{ stationId: 'A', stepName: 'A' }]);
    },
  ],
]);

const SHIFTS = { timeZone: 'UTC', weekly: [{ days: ['mon'], start: '06:00', end: '14:00' }] };
const endsAfter =
  (ms) =>
  async ({ scan, clock, record }) => {
    await scan('A', 'USER:ann', 'SIGNED_IN');
    clock.pass(ms - 1);
    await scan('A', 'P1', 'ADVANCED');
    clock.pass(1);
    await scan('A', 'P2', 'ADVANCED');
    expect([(await record()).attempts[0].userId, (await record('P2')).attempts[0].userId]).toEqual([
      'ann',
      'anonymous',
    ]);
  };

rule('people', DEVICES, [
  [
    "a deactivated user's badge is refused, and signs the last user out",
    {},
    async ({ user, must, scan, complete, record }) => {
      await user('gone');
      await must('user.update', { id: 'gone', active: false });
      await scan('A', 'USER:ann', 'SIGNED_IN');
      await scan('A', 'USER:gone', 'OPERATOR_REQUIRED');
      await complete('A', 'OPERATOR_REQUIRED', { userId: 'gone' });
      await scan('A', 'P1', 'ADVANCED');
      expect((await record()).attempts).toMatchObject([{ userId: 'anonymous' }]);
    },
  ],
  [
    'USER:OUT ends a sign-in',
    {},
    async ({ scan, record }) => {
      await scan('A', 'USER:ann', 'SIGNED_IN');
      await scan('A', 'USER:OUT', 'SIGNED_OUT');
      await scan('A', 'P1', 'ADVANCED');
      expect((await record()).attempts).toMatchObject([{ userId: 'anonymous' }]);
    },
  ],
]);
rule(
  'people',
  ['scan', 'mqtt'],
  [
    ['a sign-in lasts 12 hours', {}, endsAfter(12 * HOUR)],
    ['or signInHours', { stations: { A: { signInHours: 2 } } }, endsAfter(2 * HOUR)],
    ['or to the end of the shift', { config: { shifts: SHIFTS } }, endsAfter(6 * HOUR)],
  ],
);

const NEAR_MISSES = {
  requiredCert: 'requiredCerts',
  required_certs: 'requiredCerts',
  limit: 'limits',
  maxAttempt: 'maxAttempts',
  onfail: 'onFail',
  waitForDeferred: 'waitsForDeferred',
  windows: 'window',
  minSecond: 'minSeconds',
  qualifications: 'qualification',
  secondperson: 'secondPerson',
  component: 'components',
  requireOperator: 'qualification',
};

rule(
  'a rule is not dropped in silence',
  ['mqtt', 'rest'],
  [
    [
      "a key that is nearly a rule's name is refused wherever steps are given",
      {},
      async ({ refused, must, path, stepId }) => {
        for (const [key, meant] of Object.entries(NEAR_MISSES)) {
          const steps = ABC.map((name) => ({ name, [key]: 1 }));
          for (const [name, input] of [
            ['path.create', { jobId: 'job', name: 'Other', goalQuantity: 1, steps }],
            ['path.update', { id: path.id, steps }],
            ['template.create', { name: 'Usual', steps }],
            ['step.config', { id: stepId('A'), optional: true, [key]: 1 }],
          ])
            expect((await refused(name, input, 'BAD_REQUEST')).message).toContain(`Did you mean ${meant}?`);
        }
        await must('path.update', { id: path.id, steps: path.steps.map((step) => ({ ...step, colour: 'red' })) });
      },
    ],
  ],
);
rule(
  'a rule is not dropped in silence',
  ['import'],
  [
    [
      'a column that is like a rule is read or refused',
      {},
      async ({ gateway }) => {
        for (const heading of ['requiredCert', 'Certs needed', 'Max attemps', 'Torque limit']) {
          const sheet = `jobId,job,goalQuantity,step,${heading}\nnew,New,1,A,bad`;
          expect((await gateway.send('POST', '/api/import/jobs', sheet)).status, heading).toBe(400);
        }
      },
    ],
  ],
);

const GS1 = (serial, lot) => `(01)09506000134352(10)${lot}(21)${serial}`;

rule('containment misses nothing', DEVICES, [
  [
    'work that overlaps the period',
    {},
    async ({ start, complete, clock, traced }) => {
      await start('A', 'STARTED');
      clock.pass(100 * SECOND);
      await complete('A', 'ADVANCED');
      for (const [from, to, found] of [
        [-9, -1, false],
        [-9, 0, true],
        [40, 60, true],
        [100, 200, true],
        [101, 200, false],
      ])
        expect(await traced({ stationId: 'A', from: at(from), to: at(to) })).toEqual(found ? { P1: ['work'] } : {});
    },
  ],
  [
    'checks and refused completes',
    {},
    async ({ check, complete, start, traced }) => {
      await check('A', 'READY');
      await complete('B', 'OUT_OF_ORDER');
      await start('B', 'OUT_OF_ORDER', { serial: 'P2' });
      expect([await traced({ stationId: 'A' }), await traced({ stationId: 'B' })]).toEqual([
        { P1: ['check'] },
        { P1: ['refused'] },
      ]);
    },
  ],
  [
    'lots on labels, in any letter case, whatever the verdict',
    {},
    async ({ complete, traced, get }) => {
      await complete('A', 'ADVANCED', { serial: GS1('P1', 'Lot7a') });
      await complete('C', 'OUT_OF_ORDER', { serial: GS1('P2', 'LOT7A') });
      expect(await traced({ lot: 'lot7A' })).toEqual({ P1: ['lot'], P2: ['lot'] });
      expect(await get('trace.get', { lot: 'lot7a' })).toMatchObject({ known: true });
    },
  ],
  [
    'a mistyped station or lot is not an all-clear',
    {},
    async ({ get, refused, gateway, scan }) => {
      await scan('A', 'P1', 'ADVANCED');
      await refused('trace.get', { stationId: 'Q' }, 'UNKNOWN_STATION');
      expect(await get('trace.get', { lot: 'L9' })).toMatchObject({ known: false, serials: [] });
      await gateway.scan('Q', 'P1');
      expect((await gateway.send('GET', '/api/trace?stationId=Q')).status).toBe(404);
    },
  ],
]);

const repairPath = (must, steps) => must('path.create', { jobId: 'job', name: 'Repair', goalQuantity: 1, steps });

rule(
  'the ways out',
  ['mqtt', 'rest'],
  [
    [
      'skip passes an optional or overridden step, in strict mode too',
      { steps: ['A', { name: 'B', optional: true }, 'C'] },
      async (floor) => {
        const { must, refused, stepId, hold, release, record } = floor;
        await refused('serial.skip', { id: 'P1' }, 'NOT_ALLOWED');
        await must('serial.override', { id: 'P1', stepId: stepId('A') });
        await must('serial.skip', { id: 'P1' });
        await hold();
        await refused('serial.skip', { id: 'P1' }, 'ON_HOLD');
        await release();
        await must('serial.skip', { id: 'P1' });
        await floor.complete('C', 'COMPLETED');
        expect((await record()).bypassed).toMatchObject([{ stepName: 'A', userId: 'quality' }, { stepName: 'B' }]);
      },
    ],
    [
      'a rework to another route lists the required steps that it drops',
      OPTIONAL_B,
      async ({ must, rework, stepId, get }) => {
        const { id: pathId } = await repairPath(must, [{ name: 'a' }]);
        expect((await rework(0, { pathId })).droppedSteps).toEqual([{ stepId: stepId('C'), stepName: 'C' }]);
        expect(await get('audit.list', { action: 'serial_reworked' })).toMatchObject([
          { metadata: { droppedSteps: ['C'] } },
        ]);
      },
    ],
    [
      'a repair loop comes back to the step that it left',
      { stations: { Repair: {} } },
      async ({ must, rework, complete, fail, statuses }) => {
        const { id: pathId } = await repairPath(must, [{ name: 'Repair' }]);
        await complete('A', 'ADVANCED');
        await fail('B');
        expect((await rework(0, { pathId, thenReturn: true })).droppedSteps).toEqual([]);
        await complete('B', 'NOT_ON_ROUTE');
        await complete('Repair', 'ADVANCED');
        expect(await statuses()).toEqual(['A completed', 'B in_progress', 'C pending']);
        await complete('C', 'OUT_OF_ORDER');
        await complete('B', 'ADVANCED');
      },
    ],
  ],
);
