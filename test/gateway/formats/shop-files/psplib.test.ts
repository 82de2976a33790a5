import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, expect, it } from 'vitest';
import { solve } from '../../../../domain/scheduling/index.js';
import { readProblemFile } from '../../../../gateway/formats/shop-files/read.js';

const RULE = '*'.repeat(72);
const PROJECT = `${RULE}
file with basedata            : ours.bas
initial value random generator: 1
${RULE}
projects                      :  1
jobs (incl. supersource/sink ):  5
horizon                       :  9
RESOURCES
  - renewable                 :  2   R
  - nonrenewable              :  0   N
  - doubly constrained        :  0   D
${RULE}
PROJECT INFORMATION:
pronr.  #jobs rel.date duedate tardcost  MPM-Time
    1      3      0        5        1        5
${RULE}
PRECEDENCE RELATIONS:
jobnr.    #modes  #successors   successors
   1        1          2           2   3
   2        1          1           4
   3        1          1           5
   4        1          1           5
   5        1          0
${RULE}
REQUESTS/DURATIONS:
jobnr. mode duration  R 1  R 2
${'-'.repeat(72)}
  1      1     0       0    0
  2      1     3       3    0
  3      1     4       2    1
  4      1     2       0    1
  5      1     0       0    0
${RULE}
RESOURCEAVAILABILITIES:
  R 1  R 2
    4    2
${RULE}
`;

const folder = mkdtempSync(join(tmpdir(), 'floorgate-psplib-'));
afterAll(() => rmSync(folder, { recursive: true }));
function read(text) {
  const file = join(folder, 'project');
  writeFileSync(file, text);
  return readProblemFile(file);
}

it('reads a project by its content, and solves it', async () => {
  const { status, objective, tasks } = solve(await read(PROJECT.replaceAll('\n', '\r\n')));
  expect([status, objective, tasks.length]).toEqual(['optimal', 7, 5]);
  expect(tasks[1]).toEqual({ job: 0, task: 1, start: 0, end: 3, uses: [{ resource: 'R1', amount: 3 }] });
});

it.each([
  [':  0   N', ':  2   N', /:10: the scheduler cannot honour nonrenewable resources/],
  ['   2        1          1  ', '   2        3          1  ', /:20: expected one mode/],
  ['1           4\n', '1           6\n', /:20: expected a successor from 1 to 5/],
  ['   5        1          0\n', '', /:17: expected 5 activities, but found 4/],
  ['2       0    1', '2       0', /:31: expected a request/],
  ['    4    2\n', '    4\n', /:28: expected the line to end/],
  [/RESOURCEAV.*/s, '', /expected a section of resource availabilities/],
])('names the line of fault %#', async (sound, broken, message) => {
  await expect(read(PROJECT.replace(sound, broken))).rejects.toThrow(message);
});

it('reads our own format without machines, and names the line of an unknown resource', async () => {
  const text =
    'resources: [{ name: crew }]\njobs:\n  - tasks:\n      - modes: [{ duration: 2, uses: [{ resource: crew }] }]\n';
  expect(solve(await read(text)).objective).toBe(2);
  await expect(read(text.replace('resource: crew', 'resource: jig'))).rejects.toThrow(/:4: .*no resource "jig"/);
});
