// The interlocks that reach beyond one part: assemblies, carriers and standing holds.
import { expect } from 'vitest';
import { rule, SECOND } from './floor.js';

const ALL = ['scan', 'mqtt', 'modbus', 'rest', 'import'];
const DEVICES = ['scan', 'mqtt', 'modbus'];
const NAMING = ['mqtt', 'rest', 'import'];
const ONE = ['mqtt'];
const P2 = { serial: 'P2' };
const GTIN = '09506000134352';
const label = (serial, lot) => `(01)${GTIN}${lot ? `(10)${lot}` : ''}(21)${serial}`;

const NEEDS = [
  { partNumber: 'PCB', quantity: 2 },
  { partNumber: 'SCREW', quantity: 4, by: 'lot' },
];
const BOX = {
  steps: [{ name: 'A', components: NEEDS }, 'B'],
  job: { partNumber: 'BOX' },
  stations: { A: { onScan: 'start-complete' }, Solder: {} },
};
const SCREWS = { partNumber: 'SCREW', lot: 'S1' };
const fitting = (...serials) => ({ components: [...serials.map((serial) => ({ serial })), SCREWS] });

/** B1 to B4 are finished boards, and B5 is not. */
async function boards({ makeJob, must }) {
  await makeJob('boards', [{ name: 'Solder' }], ['B1', 'B2', 'B3', 'B4', 'B5'], { partNumber: 'PCB', gtin: GTIN });
  await must('serial.advance-batch', { serialIds: ['B1', 'B2', 'B3', 'B4'] });
}
async function built(floor) {
  await boards(floor);
  await floor.complete('A', 'ADVANCED', fitting('B1', 'B2'));
}

rule('an assembly', NAMING, [
  [
    'it needs each component, and the record goes down to them',
    BOX,
    async (floor) => {
      const { complete, record } = floor;
      await boards(floor);
      for (const short of [
        {},
        fitting('B1'),
        fitting('B1', 'B1'),
        { components: [{ serial: 'B1' }, { serial: 'B2' }] },
      ])
        await complete('A', 'COMPONENT_REQUIRED', short);
      await complete('A', 'ADVANCED', fitting('B1', 'B2'));
      const board = (id) => ({
        serial: id,
        record: { serial: { id, parentId: 'P1' }, attempts: [{ stepName: 'Solder' }] },
      });
      expect((await record()).components).toMatchObject([board('B1'), board('B2'), SCREWS]);
    },
  ],
  [
    'a component is of that part number, finished, fit, and in no other',
    BOX,
    async (floor) => {
      const { complete, hold, scrap, makeJob, must, get } = floor;
      await built(floor);
      await makeJob('lids', [{ name: 'Press' }], ['L1'], { partNumber: 'LID' });
      await must('serial.advance', { id: 'L1' });
      const refuses = (...serials) => complete('A', 'WRONG_COMPONENT', { ...P2, ...fitting('B4', ...serials) });
      for (const wrong of ['B1', 'B5', 'B9', 'L1', 'P2']) await refuses(wrong);
      await complete('A', 'WRONG_COMPONENT', { ...P2, components: [{ partNumber: 'NAIL', lot: 'N1' }] });
      await hold('B3');
      await refuses('B3');
      await floor.release({}, 'B3');
      await scrap('B3');
      await refuses('B3');
      expect((await get('serial.get', { id: 'B4' })).parentId).toBeUndefined();
    },
  ],
]);

rule('an assembly', DEVICES, [
  [
    'by barcodes: the lot, the parent, each component, the parent',
    BOX,
    async (floor) => {
      const { scan, record } = floor;
      await boards(floor);
      await scan('A', 'LOT:SCREW:S0', 'LOT_LOADED');
      await scan('A', 'LOT:screw:S1', 'LOT_LOADED');
      await scan('A', 'P1', 'STARTED');
      await scan('A', 'B1', 'COMPONENT_ADDED');
      await scan('A', 'B1', 'COMPONENT_ADDED');
      await scan('A', 'P1', 'COMPONENT_REQUIRED');
      await scan('A', 'B5', 'WRONG_COMPONENT');
      await scan('A', label('B2'), 'COMPONENT_ADDED');
      await scan('A', 'B3', 'WRONG_COMPONENT');
      await scan('A', 'P1', 'ADVANCED');
      expect((await record()).components).toMatchObject([SCREWS, { serial: 'B1' }, { serial: 'B2' }]);
    },
  ],
  [
    "a component's repeat is no yes once its assembly is held",
    BOX,
    async (floor) => {
      await boards(floor);
      await floor.scan('A', 'P1', 'STARTED');
      await floor.scan('A', 'B1', 'COMPONENT_ADDED');
      await floor.hold();
      expect(await floor.rescan('A', 'B1', 'ON_HOLD')).toMatchObject({ repeat: true });
    },
  ],
  ...[
    [
      "its job's part number",
      'SCREW',
      ({ must }) => must('job.create', { name: 'Screws', goalQuantity: 1, partNumber: 'SCREW', gtin: GTIN }),
    ],
    ['a part number that is the GTIN in 13 digits', GTIN.slice(1), () => {}],
  ].map(([title, partNumber, prepare]) => [
    `a lot's label with only a GTIN stands for ${title}`,
    { steps: [{ name: 'A', components: [{ partNumber, by: 'lot' }] }] },
    async (floor) => {
      await prepare(floor);
      await floor.scan('A', `LOT:${partNumber}:OLD`, 'LOT_LOADED');
      await floor.scan('A', `(01)${GTIN}(10)NEW`, 'LOT_LOADED');
      await floor.scan('A', 'P1', 'COMPLETED');
      expect((await floor.record()).components).toMatchObject([{ partNumber, lot: 'NEW' }]);
    },
  ]),
]);

rule(
  'an assembly',
  ['scan', 'mqtt'],
  [
    [
      'a hold on a component stops every assembly above it, and a trace climbs to the top',
      BOX,
      async (floor) => {
        const { complete, must, makeJob, ship, traced, cert, attach } = floor;
        await makeJob('boards', [{ name: 'Solder' }], ['B1', 'B2'], { partNumber: 'PCB' });
        await cert('tin', { lot: 'T1' });
        await attach('tin', 'B1');
        for (const serial of ['B1', 'B2']) await complete('Solder', 'COMPLETED', { serial });
        await complete('A', 'ADVANCED', fitting('B1', 'B2'));
        await complete('B', 'COMPLETED');
        await makeJob('racks', [{ name: 'X', components: [{ partNumber: 'BOX' }] }], ['R1']);
        await complete('X', 'COMPLETED', { serial: 'R1', components: [{ serial: 'P1' }] });
        await ship('X', 'WRONG_COMPONENT');
        const { id } = await floor.hold('B1');
        expect((await ship('X', 'ON_HOLD', { serial: 'R1' })).message).toContain('B1 in it');
        await must('hold.release', { id });
        await ship('X', 'SHIPPED', { serial: 'R1' });
        const above = { P1: ['component'], R1: ['component'] };
        for (const filter of [{ lot: 't1' }, { certId: 'tin' }])
          expect(await traced(filter)).toEqual({ B1: ['certificate'], ...above });
        expect(await traced({ stationId: 'Solder' })).toEqual({ B1: ['work'], B2: ['work'], ...above });
        expect(await traced({ lot: 'S1' })).toEqual({ P1: ['lot'], R1: ['component'] });
      },
    ],
  ],
);

rule('an assembly', ONE, [
  [
    'taking a component out opens its step again, and frees it',
    BOX,
    async (floor) => {
      const { complete, must, ship } = floor;
      await built(floor);
      await complete('B', 'COMPLETED');
      await must('serial.remove-component', { id: 'P1', serial: 'B1' });
      await ship('X', 'NOT_FINISHED');
      await complete('A', 'COMPONENT_REQUIRED');
      await complete('A', 'COMPLETED', fitting('B3'));
      await complete('A', 'ADVANCED', { ...P2, ...fitting('B1', 'B4') });
    },
  ],
  [
    'with a scrapped component it neither ships nor fills a BOM',
    BOX,
    async (floor) => {
      const { complete, must, get, ship, scrap } = floor;
      await built(floor);
      await complete('B', 'COMPLETED');
      await scrap('B1');
      await ship('X', 'WRONG_COMPONENT');
      const entries = [{ partType: 'Box', requiredQuantityPerBuild: 1, contributingJobIds: ['job'] }];
      const { id } = await must('bom.create', { name: 'Rack', entries });
      expect((await get('bom.get', { id })).summary.entries).toMatchObject([{ totalCompleted: 0 }]);
    },
  ],
  [
    "a component's label is read as a barcode, with its product and its lot",
    BOX,
    async (floor) => {
      const { complete, must, traced } = floor;
      await boards(floor);
      await must('hold.create', { lot: 'BAD' });
      await complete('A', 'WRONG_COMPONENT', fitting('B1', '(01)04012345678901(21)B2'));
      await complete('A', 'WRONG_COMPONENT', fitting('B1', label('B3', 'BAD')));
      await complete('A', 'ADVANCED', fitting('B1', label('B2', 'GOOD')));
      expect(await traced({ lot: 'good' })).toEqual({ B2: ['lot'], P1: ['component'] });
    },
  ],
  [
    'what went into a part that failed is on record',
    BOX,
    async (floor) => {
      await boards(floor);
      await floor.fail('A', 'FAILED', fitting('B1', 'B9'));
      expect((await floor.record()).components).toMatchObject([{ serial: 'B1' }, SCREWS]);
    },
  ],
]);

const RACK = { serial: 'RACK' };
const load = ({ must }) => must('carrier.create', { id: 'RACK', serialIds: ['P1', 'P2'] });
const places = async ({ get }) =>
  (await get('serial.list', { jobId: 'job' })).map(
    ({ currentStepName, onHold }) => `${currentStepName}${onHold ? ' held' : ''}`,
  );

rule('a carrier', DEVICES, [
  [
    'its id stands for its parts, all or nothing',
    { steps: ['A', 'B'] },
    async (floor) => {
      const { check, start, complete, ship, hold, release, must, record } = floor;
      await load(floor);
      await check('A', 'READY', RACK);
      await start('A', 'STARTED', RACK);
      await hold('P2');
      expect(await complete('A', 'ON_HOLD', RACK)).toMatchObject({ blockedBy: 'P2' });
      expect(await places(floor)).toEqual(['A', 'A held']);
      await release({}, 'P2');
      const { again } = await complete('A', 'ADVANCED', RACK);
      await hold('P2');
      expect(await again('ON_HOLD')).toMatchObject({ repeat: true, blockedBy: 'P2' });
      await release({}, 'P2');
      await complete('B', 'COMPLETED', RACK);
      await ship('X', 'SHIPPED', RACK);
      expect(await record('P2')).toMatchObject({
        serial: { shipped: {} },
        attempts: [{ carrierId: 'RACK' }, { carrierId: 'RACK' }],
      });
      await must('carrier.delete', { id: 'RACK' });
      await check('A', 'UNKNOWN_SERIAL', RACK);
    },
  ],
  [
    'its first scan starts all, though one was started alone',
    { stations: { A: { onScan: 'start-complete' } } },
    async (floor) => {
      await load(floor);
      await floor.scan('A', 'P1', 'STARTED');
      await floor.scan('A', 'RACK', 'STARTED');
      expect(await places(floor)).toEqual(['A', 'A']);
      await floor.scan('A', 'RACK', 'ADVANCED');
    },
  ],
  [
    'its failure is that of each part',
    {},
    async (floor) => {
      await load(floor);
      expect(await floor.fail('A', 'FAILED', RACK)).toMatchObject({ failed: ['P1', 'P2'] });
      expect(await places(floor)).toEqual(['A held', 'A held']);
    },
  ],
]);

rule(
  'a carrier',
  ['mqtt', 'rest'],
  [
    [
      'results fail single parts, also where the rest are refused',
      {},
      async (floor) => {
        const { complete } = floor;
        await load(floor);
        await complete('A', 'BAD_EVENT', { ...RACK, results: { P3: 'fail' } });
        expect(
          await complete('A', 'FAILED', { ...RACK, results: { [label('P2')]: 'fail', P2: 'pass' } }),
        ).toMatchObject({ failed: ['P2'] });
        expect(await places(floor)).toEqual(['B', 'A held']);
        expect(await complete('B', 'ON_HOLD', { ...RACK, results: { P1: 'fail' } })).toMatchObject({
          blockedBy: 'P2',
          failed: ['P1'],
        });
        expect(await places(floor)).toEqual(['B held', 'A held']);
      },
    ],
    [
      'one component does not go into all its parts',
      { steps: [{ name: 'A', components: [{ partNumber: 'PCB' }] }, 'B'] },
      async (floor) => {
        const components = [{ serial: 'B1' }];
        await boards(floor);
        await load(floor);
        for (const results of [undefined, { P1: 'pass' }, { P2: 'fail' }])
          await floor.complete('A', 'WRONG_COMPONENT', { ...RACK, components, results });
        expect(await places(floor)).toEqual(['A', 'A held']);
        expect((await floor.get('serial.get', { id: 'B1' })).parentId).toBeUndefined();
      },
    ],
    [
      'a part is on one carrier, whose id is no serial',
      {},
      async (floor) => {
        const { refused, path } = floor;
        await load(floor);
        await refused('carrier.create', { id: 'TRAY', serialIds: ['P1'] }, 'IN_USE');
        await refused('carrier.create', { id: 'TRAY', serialIds: ['P9'] }, 'UNKNOWN_SERIAL');
        await refused(
          'carrier.create',
          { id: 'TRAY', serialIds: Array.from({ length: 1001 }, (_, at) => `P${at}`) },
          'BAD_REQUEST',
        );
        await refused('carrier.create', { id: 'P1', serialIds: ['P2'] }, 'ALREADY_EXISTS');
        await refused('serial.create', { jobId: 'job', pathId: path.id, serialIds: ['RACK'] }, 'ALREADY_EXISTS');
      },
    ],
    [
      'a batch does the same without one',
      {},
      async (floor) => {
        const { must, refused } = floor;
        const serialIds = ['P1', 'P2'];
        await must('serial.advance-batch', { serialIds });
        await must('serial.advance-batch', { serialIds, results: { P2: 'fail' } });
        expect(await refused('serial.advance-batch', { serialIds }, 'ON_HOLD')).toMatchObject({ blockedBy: 'P2' });
        expect(await places(floor)).toEqual(['C', 'B held']);
      },
    ],
  ],
);

const MAPPED = {
  type: 'complete',
  fields: { id: 'Seq', serial: 'Part', components: 'Fitted', results: 'Nests' },
  results: { 1: 'pass', 2: 'fail' },
};
rule("a PLC's own message", ONE, [
  [
    'names components and lots in a fixed record',
    { ...BOX, stations: { A: { plc: MAPPED } } },
    async (floor) => {
      await boards(floor);
      const Fitted = [{ serial: 'B1\0\0' }, label('B2'), { partNumber: 'SCREW  ', lot: 417 }, { serial: '' }];
      const verdict = await floor.gateway.event('A', { Seq: 1, Part: 'P1', Fitted, Nests: { P1: 1 } });
      expect(verdict).toMatchObject({ code: 'ADVANCED' });
      expect((await floor.record()).components).toMatchObject([{ serial: 'B1' }, { serial: 'B2' }, { lot: '417' }]);
    },
  ],
  [
    "gives each nest's result in its own words",
    { stations: { A: { plc: MAPPED } } },
    async (floor) => {
      const send = (Nests) => floor.gateway.event('A', { Seq: 1, Part: 'RACK', Nests });
      await load(floor);
      for (const unclear of [undefined, { P1: 1, P2: 0 }])
        expect(await send(unclear)).toMatchObject({ code: 'BAD_EVENT' });
      expect(await send({ P1: 1, P2: 2 })).toMatchObject({ code: 'FAILED', failed: ['P2'] });
      expect(await places(floor)).toEqual(['B', 'A held']);
    },
  ],
  [
    'needs its result if it is too large to search for one',
    {},
    async ({ complete }) => {
      const bulk = Object.fromEntries(Array.from({ length: 2500 }, (_, at) => [`k${at}`, 1]));
      expect((await complete('A', 'BAD_EVENT', bulk)).message).toContain('more than 2500 keys');
      await complete('A', 'ADVANCED', { ...bulk, result: 'pass' });
    },
  ],
]);

rule('a standing hold', ALL, [
  [
    'on a job, it stops parts that join later, and is one entry',
    {},
    async ({ must, path, complete, get, record }) => {
      const { headSeq } = await get('health.get', {});
      const { id } = await must('hold.create', { jobId: 'job' });
      expect(await get('audit.list', { afterSeq: headSeq })).toMatchObject([{ action: 'hold_created' }]);
      await must('serial.create', { jobId: 'job', pathId: path.id, serialIds: ['P3'] });
      await must('hold.release', { id, serialIds: ['P1'] });
      await complete('A', 'ADVANCED');
      await complete('A', 'ON_HOLD', { serial: 'P3' });
      await must('hold.release', { id });
      await complete('A', 'ADVANCED', { serial: 'P3' });
      expect((await record('P3')).holds).toMatchObject([{ id, status: 'released' }]);
    },
  ],
]);
rule('a standing hold', DEVICES, [
  [
    'on a lot, it stops a part whose label has it',
    {},
    async ({ must, complete, clock, record }) => {
      const { id } = await must('hold.create', { lot: 'l7' });
      await complete('A', 'ON_HOLD', { serial: label('P1', 'L7') });
      await complete('A', 'ON_HOLD');
      await must('hold.release', { id });
      clock.pass(SECOND);
      await complete('A', 'ADVANCED', { serial: label('P2', 'L7') });
      expect([(await record()).holds, (await record('P2')).holds]).toMatchObject([[{ id }], []]);
    },
  ],
  [
    'a held lot cannot be used, though it is loaded',
    { steps: [{ name: 'A', components: [NEEDS[1]] }, 'B'] },
    async ({ scan, must }) => {
      await scan('A', 'LOT:SCREW:S1', 'LOT_LOADED');
      await scan('A', 'P1', 'ADVANCED');
      await must('hold.create', { lot: 'S1' });
      await scan('B', 'P1', 'ON_HOLD');
      await scan('A', 'P2', 'WRONG_COMPONENT');
      await scan('A', 'LOT:SCREW:S1', 'ON_HOLD');
      await scan('A', 'P2', 'COMPONENT_REQUIRED');
    },
  ],
]);
rule(
  'a standing hold',
  ['scan', 'mqtt'],
  [{ certId: 'steel' }, { lot: 'H4' }].map((scope) => [
    `by ${Object.keys(scope)}, it stops those that carry a certificate, and its use`,
    {},
    async ({ cert, attach, must, complete, refused, scan, path }) => {
      await cert('steel', { lot: 'h4' });
      await attach('steel');
      await refused('hold.create', { ...scope, jobId: 'job' }, 'BAD_REQUEST');
      await must('hold.create', scope);
      await complete('A', 'ON_HOLD');
      await refused('serial.attach-cert', { id: 'P2', certId: 'steel' }, 'CERT_INVALID');
      await refused('serial.create', { jobId: 'job', pathId: path.id, quantity: 1, certId: 'steel' }, 'CERT_INVALID');
      await scan('A', 'CERT:steel', 'CERT_INVALID');
    },
  ]),
);
