import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { testGateway } from '../../support/rig.js';

const example = (name) => readFileSync(new URL(`../../../docs/examples/${name}.csv`, import.meta.url));

async function office(config = {}) {
  const gateway = await testGateway(config);
  const upload = (kind, file) => gateway.post(`/api/import/${kind}`, file);
  const steps = async () => (await gateway.get(`/api/jobs/${(await gateway.get('/api/jobs'))[0].id}`)).paths[0].steps;
  return { ...gateway, upload, steps };
}

test('the example control plan and users give rules that a station keeps', async () => {
  const { upload, steps, event } = await office({
    stations: [
      { id: 'bond', steps: ['Bonding'] },
      { id: 'leak', steps: ['Leak test'] },
    ],
  });
  await upload('jobs', example('control-plan'));
  await upload('users', example('users'));
  await upload('certs', 'Id,Type,Name,Grade\na,material,Bar,EN AW-6082\nb,material,Bar,EN AW-7075');
  await upload('serials', 'Serial,Job,Cert\nV1,Valve,a\nV2,Valve,b');
  expect(await steps()).toMatchObject([
    { name: 'Bonding' },
    {
      maxAttempts: 3,
      onFail: 'retest',
      window: { after: 'Bonding', minSeconds: 7200, maxSeconds: 28_800 },
      limits: [
        { name: 'Leak', max: 0.5, unit: 'mbar' },
        { name: 'Pressure', min: 5.8, max: 6.2 },
      ],
    },
    { secondPerson: 'Bonding' },
  ]);
  const codes = [];
  for (const [station, serial, userId] of [
    ['bond', 'V1', '0522'],
    ['bond', 'V2', '0417'],
    ['bond', 'V1', '0417'],
    ['leak', 'V1', '0417'],
  ])
    codes.push((await event(station, { type: station === 'leak' ? 'start' : 'complete', serial, userId })).code);
  expect(codes).toEqual(['NOT_QUALIFIED', 'CERT_REQUIRED', 'ADVANCED', 'TOO_EARLY']);
});

test("a step's other rules are stored, and a step that is named again takes more limits", async () => {
  const { upload, steps } = await office();
  const header = 'Job,Qty,Step,Measurement,LSL,Waits for deferred,Min seconds,Components,Instructions,Uses,Gateway';
  await upload(
    'jobs',
    `${header}\nA,1,Fit,Gap,1,yes,30,2 x B by lot,Press,Jig,cell\nA,1,Fit,Count,2\n,,,Total,3\nA,1,Fit,Gap,4`,
  );
  expect(await steps()).toMatchObject([
    {
      limits: [{ name: 'Gap' }, { name: 'Count' }, { name: 'Total', min: 3 }],
      waitsForDeferred: true,
      minSeconds: 30,
      components: [{ partNumber: 'B', quantity: 2, by: 'lot' }],
      instructions: 'Press',
      uses: [{ resource: 'Jig' }],
      gateway: 'cell',
    },
    { limits: [{ name: 'Gap', min: 4 }] },
  ]);
});

test('a row for each qualification gives one user', async () => {
  const { upload, get } = await office();
  await upload(
    'users',
    'Badge,Employee name,Skill,Expiry\n7,Li Na,Welding,05/06/2030\n7,Li Na,Brazing,13/06/2030\n,,Forklift,\n8,Li Na,,',
  );
  const [first, second] = (await get('/api/users')).sort((a, b) => a.id - b.id);
  expect(first.qualifications).toEqual([
    { name: 'Welding', validUntil: '2030-06-05' },
    { name: 'Brazing', validUntil: '2030-06-13' },
    { name: 'Forklift' },
  ]);
  expect(second.qualifications ?? []).toEqual([]);
});

test('what would lose a rule, or give it to the wrong person, changes nothing', async () => {
  const { upload, get } = await office();
  for (const [kind, file, message] of [
    ['jobs', 'Job,Qty,Step,Measurement,Max\nA,1,Saw,,5', /Row 2.*Measurement.*required beside a limit/],
    ['jobs', 'Job,Qty,Step,Measurement,Max\nA,1,Saw,Gap,', /needs a lower or an upper limit/],
    [
      'jobs',
      'Job,Qty,Step,Measurement,Max,Attempts\nA,1,Saw,Gap,1,2\n,,,Burr,1,3',
      /Row 3.*Attempts.*differs from row 2/,
    ],
    ['jobs', 'Job,Qty,Step,Limits\nA,1,Saw,\n,,Test,Gap 5..1', /Row 3.*min above its max/],
    ['jobs', 'Job,Qty,Step,Window\nA,1,Saw,\n,,Test,within 1 h of Glue', /Row 3.*Glue/],
    ['users', 'Name,Skill\nLi Na,Welding\nLi Na,Brazing', /Row 3.*Give each person an id/],
    ['users', 'Name,Skill\nLi Na,Welding 2020-01-31', /is not a qualification/],
    ['users', 'Name,Skill,Status\nLi Na,Welding,Inactive', /says Inactive/],
  ])
    await expect(upload(kind, file)).rejects.toThrow(message);
  expect((await get('/api/health')).headSeq).toBe(0);
});
