import { readFileSync } from 'node:fs';
import { parse } from 'csv-parse/sync';
import { expect, test } from 'vitest';
import { testGateway } from '../../support/rig.js';

const example = (kind) => readFileSync(new URL(`../../../docs/examples/${kind}.csv`, import.meta.url));

async function office() {
  const gateway = await testGateway();
  const upload = (kind, file, query = '') =>
    gateway.send('POST', `/api/import/${kind}${query}`, file, { 'content-type': 'text/csv' });
  const jobs = async () =>
    Promise.all((await gateway.get('/api/jobs')).reverse().map(({ id }) => gateway.get(`/api/jobs/${id}`)));
  return { ...gateway, upload, jobs };
}

test('the examples give jobs with routes, certificates, serials and a BOM', async () => {
  const { upload, jobs, get } = await office();
  for (const kind of ['jobs', 'certs', 'serials', 'boms']) expect((await upload(kind, example(kind))).status).toBe(201);
  const [bracket, housing] = await jobs();
  expect(bracket).toMatchObject({
    name: 'Pump bracket',
    goalQuantity: 1200,
    dueDate: '2027-03-04',
    progress: { totalSerials: 2 },
  });
  expect(housing.paths[0].steps).toMatchObject([
    { name: 'CNC Machining', dependencyType: 'physical', requiredCerts: ['material'], standardSeconds: 310 },
    { name: 'Polish, by hand', optional: true },
    { name: 'QC Inspection', location: 'QC Lab', dependencyType: 'completion_gate' },
  ]);
  expect((await get('/api/trace?lot=000417')).serials.map(({ id }) => id)).toEqual(['000101', '000102']);
  expect((await get('/api/bom'))[0].entries).toMatchObject([
    { contributingJobIds: [bracket.id] },
    { contributingJobIds: [housing.id] },
    { requiredQuantityPerBuild: 7.5, contributingJobIds: [] },
  ]);
});

const sheet = 'Type,Name,Lot\nmaterial,Güte €5,007\n';
test.each([
  ['a BOM', Buffer.from(`\ufeff${sheet}`)],
  ['UTF-16 with tabs', Buffer.from(`\ufeff${sheet.replaceAll(',', '\t').replaceAll('\n', '\r\n')}`, 'utf16le')],
  ['big-endian UTF-16', Buffer.from(`\ufeff${sheet}`, 'utf16le').swap16()],
  ['Windows-1252', Buffer.from(sheet.replace('€', '\x80'), 'latin1')],
  ['semicolons under a title', Buffer.from(`Certificates, March;;\n;;\n${sheet.replaceAll(',', ';')};;\n`)],
  ['an untidy header and empty rows', Buffer.from('sep=,\r TYPE , name,LOT ,\r\r"material" ,Güte €5,="007",\r\r')],
])('a file with %s reads the same', async (_, file) => {
  const { upload, get } = await office();
  await upload('certs', file);
  expect(await get('/api/certs')).toMatchObject([{ type: 'material', name: 'Güte €5', lot: '007' }]);
});

test('another code page is read once it is named', async () => {
  const { upload, get } = await office();
  await upload(
    'certs',
    Buffer.from('Type,Name\nmaterial,\xd1\xf2\xe0\xeb\xfc\xa040\n', 'latin1'),
    '?encoding=windows-1251',
  );
  expect(await get('/api/certs')).toMatchObject([{ name: 'Сталь 40' }]);
});

test('merged cells and an order column make the routes that a person would read', async () => {
  const { upload, jobs } = await office();
  const { body } = await upload(
    'jobs',
    'Job,Qty,Path,Order,Step,Remark\nA,5,Main,20,Mill,x\n,,,10,Saw,\n,,Repair,10,Weld,\nB,1,,1,Pack,\n',
  );
  expect(body).toMatchObject({ created: { jobs: 2, paths: 3 }, ignoredColumns: ['Remark'] });
  const routes = (await jobs()).map(({ paths }) =>
    paths.map(({ name, steps }) => `${name}: ${steps.map((step) => step.name)}`),
  );
  expect(routes).toEqual([['Main: Saw,Mill', 'Repair: Weld'], ['Main: Pack']]);
});

test.each([
  [
    'jobs',
    'Title\n\nJob,Qty,Step,Due\nA,1,Saw,2027-03-04\n\nB,x,Saw,03/04/2027\n',
    /^Row 6, column "Qty": x is not a number\nRow 6, column "Due": .*two ways/,
  ],
  [
    'jobs',
    'Job,Qty,Step\nA,1,Saw\nB,0,Saw\nC,1,\n',
    /^Row 3, column "Qty": must be greater than zero\nRow 4, column "Step": is required$/,
  ],
  ['jobs', 'Job,Qty,Step\nA,1,Saw\nA,2,Mill\n', /^Row 3, column "Qty": 2 differs from 1 in row 2$/],
  ['jobs', 'Job,Qty,Step,Requird certs\nA,1,Saw,material\n', /Did you mean "requiredCerts"/],
  ['jobs', 'Job,Step\nA,Saw\n', /^Row 1, column "goalQuantity": is missing/],
  ['jobs', 'Job,Qty,Step\nBracket,1,Saw\n', /^Row 2, column "Job": a job named Bracket exists already/],
  ['jobs', 'Job,Qty,Step\nA,1,Polish, by hand\n', /^Row 2: has more cells/],
  ['jobs', 'Job,Qty,Step\nA,1,Saw\nA,1,"Mill\nA,1,Pack\n', /^Row 3: has a quote/],
  [
    'serials',
    'Serial,Job\nA,Bracket\nA,Bracket\nSN-00001,Bracket\nB,Nothing\n',
    /^Row 3.*row 2 too\nRow 4.*exists already\nRow 5, column "Job"/,
  ],
  ['jobs', 'Job,Qty,Step\nPump,1,Saw\nPump.,1,Mill\n', /^Row 3, column "Job": Pump. looks like Pump in row 2/],
  [
    'certs',
    Buffer.from('Type,Name\nmaterial,\xd1\xf2\xe0\xeb\xfc\n', 'latin1'),
    /line 2 does not look like Windows-1252/,
  ],
  ['certs', Buffer.from('Type,Name\nmaterial,G\xc3\xbcte\nprocess,\xe9\n', 'latin1'), /is not UTF-8/],
  ['certs', '', /The file is empty/],
  ['certs', 'PK\x03\x04', /workbook/],
  ['pigeons', 'a', /Choose from/],
])('a bad file of %s names its rows and columns, and changes nothing (%#)', async (kind, file, message) => {
  const { upload, get, makeJob } = await office();
  await makeJob(['Saw']);
  expect((await upload(kind, file)).body).toMatchObject({ statusCode: 400, message: expect.stringMatching(message) });
  expect([(await get('/api/health')).headSeq, (await get('/api/jobs')).length]).toEqual([3, 1]);
});

test('a dry run says what would be made, and makes nothing', async () => {
  const { upload, get } = await office();
  expect(await upload('jobs', example('jobs'), '?dryRun=true')).toMatchObject({
    status: 200,
    body: { created: { jobs: 2 } },
  });
  expect((await upload('jobs', example('jobs'), '?dryrun=true')).status).toBe(400);
  expect([(await get('/api/health')).headSeq, await get('/api/jobs')]).toEqual([0, []]);
});

test('no exported cell runs as a formula', async () => {
  const { post, makeJob, httpUrl } = await office();
  const { job, path } = await makeJob(['@SUM(A1)'], { quantity: 0, name: '=1+1' });
  await post('/api/serials', { jobId: job.id, pathId: path.id, serialIds: ['-2+3', 'a,"b"'], userId: '+cmd' });
  const rows = async (kind) => parse(await (await fetch(`${httpUrl}/api/export/${kind}`)).text(), { columns: true });
  expect(await rows('serials')).toMatchObject([
    { id: "'-2+3", jobName: "'=1+1", currentStepName: "'@SUM(A1)" },
    { id: 'a,"b"' },
  ]);
  expect((await rows('audit')).map(({ seq, userId }) => [seq, userId])).toEqual([
    ['1', 'anonymous'],
    ['2', 'anonymous'],
    ['3', "'+cmd"],
  ]);
});

test('a file that is sent again under its key is imported once, and another file is not taken for it', async () => {
  const { send, get } = await office();
  const upload = (name) =>
    send('POST', '/api/import/certs', `Type,Name\nprocess,${name}\n`, { 'idempotency-key': 'k' });
  const statuses = [await upload('A'), await upload('A'), await upload('B')].map(({ status }) => status);
  expect([statuses, (await get('/api/certs')).length]).toEqual([[201, 201, 422], 1]);
});

test('rows given as JSON take a mapping, and a number is never in doubt', async () => {
  const { post, get } = await office();
  await post('/api/import/boms/rows', { rows: [{ BOM: 'Fan', Teil: 'Oil', Qty: 1.125 }], map: ['partType=Teil'] });
  expect((await get('/api/bom'))[0].entries).toMatchObject([{ partType: 'Oil', requiredQuantityPerBuild: 1.125 }]);
});
