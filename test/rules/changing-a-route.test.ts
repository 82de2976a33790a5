import { expect } from 'vitest';
import { rule } from './floor.js';

const WAYS = ['mqtt', 'rest'];
/** The parts' steps come by scans and by a PLC too, and the route from a sheet. */
const ALL = ['scan', 'mqtt', 'modbus', 'rest', 'import'];
const WITH_N = { stations: { N: {} } };

const named = (names) => [...names].map((name) => ({ name }));
const edit = ({ must, path }, steps, more) => must('path.update', { id: path.id, steps, ...more });
/** Each step of a route as the name that it first had, or + for a new one. */
const origins = ({ path }, { steps }) =>
  steps.map(({ id }) => path.steps.find((old) => old.id === id)?.name ?? '+').join('');

rule('which step is which', WAYS, [
  ...[
    ['by position, under new names', () => named('XYZN'), 'ABC+'],
    ['by name, where one is put in', () => named('ANBC'), 'A+BC'],
    ['by name, where two change places', () => named('ACB'), 'ACB'],
    ['by name, in any letter case', () => named('nabc'), '+ABC'],
    [
      'by id, whatever the names',
      (id) => [
        { id: id('B'), name: 'A' },
        { id: id('A'), name: 'B' },
      ],
      'BA',
    ],
    [
      'id: null is new, under an old name too',
      (id) => [{ name: 'A' }, { id: id('B'), name: 'B' }, { id: null, name: 'C' }],
      'AB+',
    ],
  ].map(([title, steps, expected]) => [
    title,
    {},
    async (floor) => {
      await floor.complete('A', 'ADVANCED');
      await floor.user('ann');
      await floor.must('step.assign', { id: floor.stepId('B'), userId: 'ann' });
      const edited = await edit(floor, steps(floor.stepId));
      expect(origins(floor, edited)).toBe(expected);
      expect(edited.steps.map(({ assignedTo }) => assignedTo)).toEqual(
        [...expected].map((name) => (name === 'B' ? 'ann' : undefined)),
      );
    },
  ]),
  [
    'what is ambiguous, or would lose a step in use, is refused',
    {},
    async ({ complete, refused, path, stepId, gateway }) => {
      await complete('A', 'ADVANCED');
      for (const [steps, code] of [
        [named('BAAC'), 'ROUTE_IN_USE'],
        [named('NXBC'), 'ROUTE_IN_USE'],
        [named('AC'), 'IN_USE'],
        [named('A'), 'IN_USE'],
        [[{ id: 'step_other', name: 'A' }, ...named('BC')], 'BAD_REQUEST'],
        [
          [
            { id: stepId('A'), name: 'A' },
            { id: stepId('A'), name: 'B' },
          ],
          'BAD_REQUEST',
        ],
      ])
        await refused('path.update', { id: path.id, steps }, code);
      expect((await gateway.send('PUT', `/api/paths/${path.id}`, { steps: named('BAAC') })).status).toBe(409);
    },
  ],
  [
    'by position, on a route without parts',
    {},
    async ({ must }) => {
      const path = await must('path.create', { jobId: 'job', name: 'Spare', goalQuantity: 1, steps: named('ABC') });
      expect(origins({ path }, await edit({ must, path }, named('ANBC')))).toBe('ABC+');
    },
  ],
]);

rule('what a part has done', ALL, [
  [
    'a new step is pending ahead of a part, and deferred behind it',
    WITH_N,
    async (floor) => {
      const { complete, statuses } = floor;
      await complete('A', 'ADVANCED');
      await edit(floor, named('ANBC'));
      expect(await statuses()).toEqual(['A completed', 'N deferred', 'B in_progress', 'C pending']);
      expect(await statuses('P2')).toEqual(['A in_progress', 'N pending', 'B pending', 'C pending']);
      await complete('B', 'ADVANCED');
      await complete('C', 'DEFERRED_OPEN');
      await complete('N', 'DEFERRED_DONE');
      await complete('C', 'COMPLETED');
    },
  ],
  [
    'results, overrides, certificates and notes follow their step',
    WITH_N,
    async (floor) => {
      const { complete, fail, release, must, cert, attach, stepId, path, record } = floor;
      await complete('A', 'ADVANCED');
      await cert('bath', { type: 'process' });
      await attach('bath');
      await must('serial.override', { id: 'P1', stepId: stepId('C') });
      await must('note.create', {
        text: 'Burr',
        serialIds: ['P1'],
        jobId: 'job',
        pathId: path.id,
        stepId: stepId('B'),
      });
      await fail('B');
      await release();
      await edit(floor, named('BCNA'));
      expect(await record()).toMatchObject({
        steps: [
          { stepName: 'B', status: 'in_progress', failed: true, hasOverride: false },
          { stepName: 'C', status: 'pending', hasOverride: true },
          { stepName: 'N', status: 'pending' },
          { stepName: 'A', status: 'completed' },
        ],
        certificates: [{ stepId: stepId('B') }],
        notes: [{ stepId: stepId('B') }],
      });
      await complete('B', 'ADVANCED');
      await complete('A', 'ALREADY_DONE');
      await complete('C', 'ADVANCED');
      await complete('N', 'COMPLETED');
    },
  ],
  [
    'work that has begun follows its step',
    {},
    async (floor) => {
      await floor.start('A', 'STARTED');
      await edit(floor, named('BAC'));
      await floor.complete('A', 'ADVANCED');
      expect((await floor.record()).attempts).toMatchObject([
        { stepName: 'A', result: 'pass', startedAt: expect.any(String) },
      ]);
    },
  ],
]);

rule('what a part has done', WAYS, [
  [
    'a new optional step behind a part is skipped',
    {},
    async (floor) => {
      await floor.complete('A', 'ADVANCED');
      await edit(floor, named('ANBC').with(1, { name: 'N', optional: true }));
      expect((await floor.statuses())[1]).toBe('N skipped');
    },
  ],
  [
    'a step that no part has reached can be removed',
    {},
    async (floor) => {
      await edit(floor, named('AC'));
      await floor.complete('A', 'ADVANCED');
      await floor.complete('B', 'NOT_ON_ROUTE');
      await floor.complete('C', 'COMPLETED');
    },
  ],
  [
    'a part keeps the name under which it did a step, and fails it under that name',
    {},
    async (floor) => {
      await floor.complete('A', 'ADVANCED');
      await edit(floor, named('XYC'));
      await edit(floor, named('WYC'));
      expect(await floor.statuses()).toEqual(['A completed', 'Y in_progress', 'C pending']);
      expect(await floor.statuses('P2')).toEqual(['W in_progress', 'Y pending', 'C pending']);
      await floor.gateway.event('A', { type: 'complete', serial: 'P1', result: 'fail' });
      expect((await floor.record()).steps[0]).toMatchObject({ failed: true });
    },
  ],
  [
    'one that has ended keeps its route, part number and GTIN',
    { job: { partNumber: 'BR-1', gtin: '09506000134352' } },
    async (floor) => {
      const { finish, scrap, record, must, scan, stepId } = floor;
      await finish();
      await scrap('P2');
      const records = async () =>
        [await record(), await record('P2')].map(({ job: { partNumber, gtin }, ...rest }) => ({
          ...rest,
          partNumber,
          gtin,
        }));
      const before = await records();
      await edit(floor, named('ACNB'), { name: 'Other', advancementMode: 'flexible' });
      await must('step.config', { id: stepId('A'), optional: true, requiredCerts: ['material'] });
      await must('job.update', { id: 'job', partNumber: 'BR-2', gtin: null });
      expect(await records()).toEqual(before);
      await floor.ship('X', 'SHIPPED', { serial: '(01)09506000134352(21)P1' });
      await scan('A', '(01)04012345678901(21)P1', 'UNKNOWN_SERIAL');
    },
  ],
  [
    'each edit raises the revision',
    {},
    async (floor) => {
      const { must, get, path, stepId } = floor;
      const revisions = [];
      for (const change of [
        () => edit(floor, named('ABC')),
        () => must('path.advancement-mode', { id: path.id, advancementMode: 'flexible' }),
        () => must('step.config', { id: stepId('B'), maxAttempts: 2 }),
      ]) {
        await change();
        revisions.push((await get('path.get', { id: path.id })).revision);
      }
      expect(revisions).toEqual([2, 3, 4]);
    },
  ],
  [
    'a dry run says what would change, and changes nothing',
    { steps: [...'ABCDE'] },
    async (floor, way) => {
      const { complete, stepId, path, gateway, get } = floor;
      await complete('A', 'ADVANCED');
      const old = (name, now = name) => ({ id: stepId(name), name: now });
      const steps = [
        old('D'),
        old('A', 'Z'),
        { id: null, name: 'N' },
        { id: null, name: 'O', optional: true },
        old('B'),
        old('C'),
      ];
      const { headSeq } = await get('health.get', {});
      const report = await (way === 'rest'
        ? gateway.put(`/api/paths/${path.id}?dryRun=true`, { steps })
        : edit(floor, steps, { dryRun: true }));
      expect(report).toEqual({
        dryRun: true,
        revision: 2,
        added: [
          { name: 'N', order: 2, parts: 2, pending: 1, deferred: 1, skipped: 0 },
          { name: 'O', order: 3, parts: 2, pending: 1, deferred: 0, skipped: 1 },
        ],
        renamed: [{ stepId: stepId('A'), name: 'Z', from: 'A', parts: 2 }],
        moved: [{ stepId: stepId('D'), name: 'D', from: 3, to: 0, parts: 2 }],
        removed: [{ stepId: stepId('E'), name: 'E', parts: 2 }],
      });
      expect(await get('path.get', { id: path.id })).toMatchObject(path);
      expect(await get('health.get', {})).toMatchObject({ headSeq });
    },
  ],
]);
