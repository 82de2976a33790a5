// Workbooks through the built program: its commands, its routes and its page.
import { execFileSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'csv-parse/sync';
import { describe, expect, test } from 'vitest';
import { useBrowser } from '../support/browser.js';
import { floorgate, writeConfig } from '../support/processes.js';
import { scratch, testGateway } from '../support/rig.js';
import { lacksTools, ROOT } from '../support/tools.js';
import { number, rows, workbook } from '../support/workbook.js';

const KINDS = ['jobs', 'certs', 'serials', 'boms'];
const example = (kind) => join(ROOT, `docs/examples/${kind}.csv`);

describe.skipIf(lacksTools('soffice'))('LibreOffice', { timeout: 180_000 }, () => {
  const convert = (folder, ...args) =>
    execFileSync(
      'soffice',
      [`-env:UserInstallation=file://${folder}/profile`, '--headless', ...args, '--outdir', folder],
      { stdio: 'ignore' },
    );

  async function importAll(fileOf) {
    const gateway = await testGateway();
    for (const kind of KINDS) await gateway.post(`/api/import/${kind}`, readFileSync(fileOf(kind)));
    const jobs = await Promise.all((await gateway.get('/api/jobs')).map(({ id }) => gateway.get(`/api/jobs/${id}`)));
    const lists = await Promise.all(['certs', 'serials', 'bom'].map((list) => gateway.get(`/api/${list}`)));
    const stored = JSON.stringify([jobs, lists]).replaceAll(/"([a-z]+_[\w-]+|20[\d-]+T[\d:.]+Z)"/g, '""');
    return { ...gateway, stored };
  }

  test('saves the examples as workbooks that import as the CSV files do, and finds no formula in an export', async () => {
    const folder = scratch();
    // Left to itself, it would drop the zeros of serials and lots on opening the CSV, so those columns are text.
    for (const [kinds, asText] of [
      [['jobs', 'boms'], ''],
      [['certs', 'serials'], '1/2/4/2'],
    ])
      convert(folder, `--infilter=CSV:44,34,76,1,${asText},1033`, '--convert-to', 'xlsx', ...kinds.map(example));
    const gateway = await importAll((kind) => join(folder, `${kind}.xlsx`));
    expect(gateway.stored).toBe((await importAll(example)).stored);
    expect(gateway.stored).toMatch(/2027-03-04.*000417.*000101/);

    await gateway.makeJob(['@SUM(1)'], { name: '=1+1' });
    const download = await fetch(`${gateway.httpUrl}/api/export/serials?format=xlsx`);
    writeFileSync(join(folder, 'out.xlsx'), Buffer.from(await download.arrayBuffer()));
    convert(folder, '--convert-to', 'csv', join(folder, 'out.xlsx'));
    const seen = parse(readFileSync(join(folder, 'out.csv')), { columns: true });
    expect([seen[0].id, seen[3]]).toMatchObject([
      '000101',
      { jobName: '=1+1', currentStepName: '@SUM(1)', createdAt: expect.stringMatching(/^20[\d-]+ \d\d:/) },
    ]);
  });
});

const foreign = rows(
  ['Zakázka', 'Počet', 'Step', 'Due', 'Hold point'],
  [number(7, 1), number(5), 'Saw', '03/04/2031', 'no'],
  ['Total', number(5)],
);
const twoSheets = () =>
  workbook({ May: rows(['Job', 'Qty', 'Step'], ['A', '', 'Saw']), June: foreign }, { formats: ['0000'] });

test('the command says how it read each column, takes corrections, and writes a workbook that it can read', {
  timeout: 120_000,
}, async () => {
  const folder = scratch();
  const config = await writeConfig(folder);
  const run = (...args) => floorgate([...args, '--config', config], { cwd: folder });
  writeFileSync(join(folder, 'in.xlsx'), await twoSheets());
  expect(await run('import', 'jobs', 'in.xlsx')).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('Row 2, column "Qty": is empty'),
  });
  const choices = [
    '--sheet',
    'June',
    '--map',
    'job=Zakázka',
    '--map',
    'qty=Počet',
    '--map',
    '-=Hold point',
    '--date-order',
    'dmy',
  ];
  const { stdout, stderr } = await run('import', 'jobs', 'in.xlsx', ...choices);
  expect(stdout).toBe(
    'Created 1 job and 1 path from 1 rows\nRow 3 was skipped: it is a total\nColumns not used: Hold point\n',
  );
  expect(stderr).toMatch(/Zakázka +job +0007.*03\/04\/2031 -> 2031-04-03 \(day first\)/s);
  await run('export', 'audit', '--output', 'out.xlsx');
  expect((await run('import', 'jobs', 'out.xlsx', '--preview')).stdout).toMatch(/action +- +job_created/);
});

test('a workbook that is too large is refused, whatever it declares, and the next one is read', {
  timeout: 120_000,
}, async () => {
  const { send, get } = await testGateway();
  const upload = async (file) => (await send('POST', '/api/import/certs?dryRun', file)).body;
  const header = rows(['Type', 'Name']);
  const plain = await workbook({ S: header + rows(['process', 'A']) });
  const declaring = (size) => {
    const file = Buffer.from(plain);
    file.writeUInt32LE(size, file.lastIndexOf('PK\x01\x02') + 24);
    return file;
  };
  const repeated = rows(['process', '<c t="s"><v>0</v></c>']).repeat(400);
  for (const [file, message] of [
    [declaring(4e9), /unpacks to more than 64 MB/],
    [declaring(10), /larger size than it declares/],
    [await workbook({ S: header + ' '.repeat(2e6) }), /larger than any cell/],
    [await workbook({ S: header + repeated }, { strings: [`<t>${'x'.repeat(30_000)}</t>`] }), /more than 8 MB of text/],
    [await workbook({ S: header + rows(['process', 'A']).repeat(10_001) }), /at most 10000 rows/],
    [Buffer.from('d0cf11e0a1b11ae1', 'hex'), /old \.xls/],
  ])
    expect((await upload(file)).message).toMatch(message);
  expect([(await upload(plain)).created, await get('/api/certs')]).toEqual([{ certs: 1 }, []]);
});

describe.skipIf(lacksTools('chromium'))('the page', { timeout: 180_000 }, () => {
  const open = useBrowser();

  test('shows each column, and imports with the choices that were checked', async () => {
    const { httpUrl, get } = await testGateway();
    const page = await open(`${httpUrl}/#/jobs`);
    const choose = (label, value) => page.dialog.getByLabel(label, { exact: true }).selectOption(value);
    await page.button('Import Excel');
    await page
      .getByLabel('File', { exact: true })
      .setInputFiles({ name: 'a.xlsx', mimeType: 'application/zip', buffer: await twoSheets() });
    await choose('Sheet', 'June');
    await page.shows('dialog', /looks as if it held a rule/);
    await choose('Read Zakázka as', 'job');
    await choose('Read Počet as', 'goalQuantity');
    await choose('Read Hold point as', '-');
    await choose('Dates', 'dmy');
    await page.button('Check the file');
    await page.shows('dialog', /2031-04-03.*1 row checked.*Row 3 is skipped/s);
    await choose('Dates', 'mdy');
    await page.button('Check the file');
    await page.shows('dialog', /2031-03-04.*1 row checked/s);
    expect(await get('/api/jobs')).toEqual([]);
    await page.answer({}, 'Import');
    expect(await get('/api/jobs')).toMatchObject([{ name: '0007', goalQuantity: 5, dueDate: '2031-03-04' }]);
  });
});
