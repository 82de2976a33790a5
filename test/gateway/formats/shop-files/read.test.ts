import { mkdtempSync, readdirSync, rmSync, truncateSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, describe, expect, test } from 'vitest';
import { UsageError } from '../../../../gateway/base/exit.js';
import { readProblemFile } from '../../../../gateway/formats/shop-files/read.js';
import { INSTANCES, lacksInstances } from '../../../support/tools.js';

const folder = mkdtempSync(join(tmpdir(), 'floorgate-files-'));
const file = join(folder, 'shop');
afterAll(() => rmSync(folder, { recursive: true }));

function read(content, warnings = []) {
  writeFileSync(file, content);
  return readProblemFile(file, (message) => warnings.push(message.slice(file.length)));
}
async function refusal(content) {
  const error = await read(content).catch((thrown) => thrown);
  expect(error).toBeInstanceOf(UsageError);
  return error.message.replaceAll(file, '');
}
const routes = ({ jobs }) =>
  jobs.map(({ tasks }) =>
    tasks
      .map(({ modes }) => modes.map(({ machine, duration }) => `${String(machine).replace('m-', '')}:${duration}`))
      .join(' '),
  );

const LAB = `instance_config:
  description: two jobs
  instance:
    specification: |
      (m0,t)|(m1,t)
      j0|(0,3) (1,2)
      j1|(1,4) (0,1)
`;
const OWN = {
  machines: [{}, {}],
  jobs: [
    { tasks: [{ modes: [{ machine: 0, duration: 3 }] }, { modes: [{ machine: 1, duration: 2 }] }] },
    { tasks: [{ modes: [{ machine: 1, duration: 4 }] }, { modes: [{ machine: 0, duration: 1 }] }] },
  ],
};
const FORMATS = {
  'OR-Library': '# ft 2\n2 2\n0 3 1 2 # first\n1 4 0 1\n',
  'OR-Library with its titles': ' instance x\n +++++\n Someone: a 2x2 instance\n 2 2\n 0 3 1 2\n 1 4 0 1\n +++++\n',
  Taillard: 'Nb of jobs, Nb of Machines, Time seed\n2 2 84061 39819 6 5\nTimes\n3 2\n4 1\nMachines\n1 2\n2 1\n',
  'Taillard without headings': '2 2\n3 2\n4 1\n1 2\n2 1\n',
  FJSPLIB: '2\t2\t1.0\n2 1 1 3 1 2 2\n2 1 2 4 1 1 1\n',
  'FJSPLIB from 0, without its third number': '2 2\n2 1 0 3 1 1 2\n2 1 1 4 1 0 1\n',
  JobShopLab: LAB,
  'JobShopLab indented with tabs': LAB.replaceAll('  ', '\t'),
  JSON: JSON.stringify(OWN, null, '\t'),
  YAML: `machines: [{}, {}]\nobjective:\njobs:\n${OWN.jobs.map((job) => `  - ${JSON.stringify(job)}\n`).join('')}`,
};
const SAVED_AS = {
  plain: (text) => text,
  'BOM and CRLF': (text) => `\ufeff${text.replaceAll('\n', '\r\n')}`,
  'UTF-16': (text) => Buffer.from(`\ufeff${text}`, 'utf16le'),
  'a comment in Latin-1': (text) => Buffer.from(`# Müller\n${text}`, 'latin1'),
};

describe.each(Object.entries(FORMATS))('%s', (_, text) => {
  test.each(Object.entries(SAVED_AS))('is told by content: %s', async (_, save) => {
    expect(routes(await read(save(text)))).toEqual(['0:3 1:2', '1:4 0:1']);
  });
});

test('reads alternative machines', async () => {
  expect(routes(await read('1 3 2\n1 2 1 5 3 7\n'))).toEqual(['0:5,2:7']);
});

test('reads a short job, and warns that it may be a slip', async () => {
  const warnings = [];
  expect(routes(await read('2 2\n0 3 1 2\n1 4\n', warnings))).toEqual(['0:3 1:2', '1:4']);
  expect(warnings).toEqual([':3: this job has 1 operations on 2 machines']);
});

test('turns tools and setup matrices into changeovers', async () => {
  const problem = await read(`${LAB}    tool_usage:
      - { job: j0, operation_tools: [tl-1, tl-0] }
  setup_times:
    - machine: m-0
      specification: |
        tl-0|tl-1
        tl-1|7 0
        tl-0|0 2
`);
  expect(problem.machines[0]).toMatchObject({
    initialTool: 'tl-0',
    changeovers: [
      { from: 'tl-0', to: 'tl-1', duration: 2 },
      { from: 'tl-1', to: 'tl-0', duration: 7 },
    ],
  });
  expect(problem.jobs[1].tasks[1].tool).toBe('tl-0');
});

test.each([
  ['', ': is empty'],
  ['PK\u0003\u0004\0\0', ': expected text'],
  ['hello\n', ':1: expected a line with the number of jobs'],
  ['2 2\n0 3 1 x\n1 4 0 1\n', ':2: expected a whole duration from 0 to 4294967296, but found "x"'],
  ['2 2\n0 3 1 2\n1 4 0 -1\n', ':3: expected a whole duration'],
  ['2 2\n0 3 1 2\n1 4 0 1.5\n', ':3: expected a whole duration'],
  ['2 2\n0 3 1 2\n\n1 4 2 1\n', ':4: expected a machine from 0 to 1, but found "2"'],
  ['2 2\n0 3 1 2\n1 4 0\n', ':3: expected a whole duration from 0 to 4294967296, but the line ends'],
  ['3 2\n0 3 1 2\n1 4 0 1\n', ':3: expected 3 lines of jobs, as line 1 says, but found 2'],
  ['1 2\n0 3 1 2\n1 4 0 1\n', ':3: expected 1 lines of jobs, as line 1 says, but more follows'],
  ['999999999 2\n0 3\n', ':1: expected the number of jobs from 1 to 100000'],
  ['1 2 1\n2 1 1 3 1 3 2\n', ':2: expected a machine from 0 to 2'],
  ['1 2 1\n1 1 1 3 9\n', ':2: expected the line to end after 1 operations'],
  ['2 2\nTimes\n3 2\n4\nMachines\n1 2\n2 1\n', ':4: expected 2 times, but found 1'],
  [LAB.replace('(1,4)', '(2,4)'), ':7: instance_config.instance.specification: expected a machine from 0 to 1'],
  [LAB.replace('(1,2)', '(1;2)'), ':6: instance_config.instance.specification: expected (machine,duration)'],
  [`${LAB}  outage: []\n`, ':8: instance_config.outage: unknown key; did you mean "outages"?'],
  [`${LAB}  machines:\n    prebuffer:\n      - capacity: 0\n`, ':10: instance_config.machines.prebuffer[0].capacity'],
  [`${LAB}init_state:\n  j-7:\n    location: input\n`, ':9: init_state["j-7"]: expected start_time, j-0 to j-1'],
  ['{\n"machines": [],\n"jobs": [{ "tasks": 3 }]\n}', ':3: jobs[0].tasks: must be a list'],
  [
    'machines: [{ name: mill }]\njobs:\n  - tasks:\n      - modes: [{ machine: mil, duration: 1 }]',
    ':4: jobs[0].tasks[0].modes[0].machine: there is no machine "mil"',
  ],
  [
    'machines: [{}]\njobs:\n  - tasks:\n      - modes: [{ machine: 0, duration: 1 }]\n        after: [cut]',
    ':5: jobs[0].tasks[0].after[0]: there is no task "cut"',
  ],
  ['machines:\n  - name: mill\n  - name: mill\njobs: []', ':3: machines[1].name: Two machines are named "mill"'],
  ['{\n"machines": [],\n"machines": []\n}', ':3: Map keys must be unique'],
  [Buffer.from('machines:\n  - name: Fräse\njobs: []', 'latin1'), ':2: expected UTF-8'],
  ['name:\u00a0cell\nmachines: []', 'found: name:<U+00A0>cell'],
])('names the line and what was expected: %#', async (content, message) => {
  expect(await refusal(content)).toContain(message);
});

test.each([
  ['  time_behavior: { type: poisson }', 'random processing times'],
  ['  outages: [{ component: m, type: fail, duration: 1, frequency: 5 }]', 'outages'],
  ['  machines: { prebuffer: [{ capacity: 1 }] }', 'a limited or ordered buffer'],
  ['  logistics: { specification: "m-0|m-1\\nm-0|0 1\\nm-1|1 0" }', 'transport with travel times'],
])('refuses for the scheduler what only the simulator honours: %s', async (line, what) => {
  expect(await refusal(`${LAB}${line}\n`)).toMatch(new RegExp(`^:8: .*cannot honour ${what}`));
});

test('refuses a missing file, a folder and a file past the limit', async () => {
  await expect(readProblemFile(join(folder, 'absent'))).rejects.toThrow('absent: no such file');
  await expect(readProblemFile(folder)).rejects.toThrow('is a folder');
  writeFileSync(file, '');
  truncateSync(file, 65 * 1024 * 1024);
  await expect(readProblemFile(file)).rejects.toThrow('is larger than 64 MB');
});

describe.skipIf(lacksInstances())('the public instances', () => {
  test.each(['jsp', 'fjsp'])('all of %s are read without a warning', async (kind) => {
    for (const name of readdirSync(join(INSTANCES, kind))) {
      const problem = await readProblemFile(join(INSTANCES, kind, name), expect.unreachable);
      const flexible = problem.jobs.some(({ tasks }) => tasks.some(({ modes }) => modes.length > 1));
      expect(flexible).toBe(kind === 'fjsp');
    }
  });
});
