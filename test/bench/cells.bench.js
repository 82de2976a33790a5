// Shops with operators, ovens and windows, against CP-SAT on one thread. About 10 minutes with CP-SAT, 4 without.
//   CELLS_PYTHON=DIR/bin/python   a Python with OR-Tools: micromamba create -p DIR -c conda-forge ortools-python
//   CELLS_CACHE=folder            keeps CP-SAT's schedules, so that a second run need not wait for them
//   CELLS_SECONDS=2               of processor time, for each side; the target is for 10
import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { loadavg } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { checkSchedule, solve } from '../../dist/domain/scheduling/index.js';
import { cellShop } from '../domain/scheduling/cells.js';
import { times } from '../domain/scheduling/shops.js';

const { CELLS_PYTHON, CELLS_CACHE, CELLS_SECONDS = '10' } = process.env;
const MODEL = fileURLToPath(new URL('cp-sat.py', import.meta.url));
const SHOPS = times(20, (n) => ({
  seed: n + 1,
  tasks: 100 * (1 + (n >> 2)),
  objective: n % 2 === 0 ? 'makespan' : 'totalTardiness',
}));

/** It counts the compiler's and the collector's threads too. */
const processorMs = () => (process.cpuUsage().user + process.cpuUsage().system) / 1000;

function cpSat(problem, hint, search) {
  const input = JSON.stringify({ problem, hint });
  const key = createHash('sha256').update(`${CELLS_SECONDS} ${search} ${input}`).update(readFileSync(MODEL));
  const file = CELLS_CACHE && join(CELLS_CACHE, `${key.digest('hex')}.json`);
  const cached = file && existsSync(file);
  const text = cached ? readFileSync(file) : execFileSync(CELLS_PYTHON, [MODEL, CELLS_SECONDS, search], { input });
  if (file && !cached) writeFileSync(file, text);
  const { tasks, cpuSeconds } = JSON.parse(text);
  const { objective, violations } = checkSchedule(problem, tasks.length > 0 ? tasks : hint);
  if (objective === null) throw new Error(`CP-SAT's schedule is invalid: ${violations[0]}`);
  return { objective, cpuSeconds };
}

if (!CELLS_PYTHON) console.log('CP-SAT was skipped: set CELLS_PYTHON to a Python with OR-Tools.');
console.log(`${CELLS_SECONDS} s of processor time a side, one thread`);
console.log(
  'seed tasks objective          first  bound   ours  CP-SAT interleaved  against the better  CP-SAT s  load',
);
const gaps = [];
for (const shop of SHOPS) {
  const problem = cellShop(shop);
  const first = solve(problem, { stepLimit: 0 });
  const ours = solve(problem, { timeLimit: Number(CELLS_SECONDS), now: processorMs });
  const rivals = CELLS_PYTHON ? ['default', 'interleaved'].map((search) => cpSat(problem, first.tasks, search)) : [];
  const best = Math.min(first.objective, ...rivals.map(({ objective }) => objective));
  // Over the larger of the two, so that a tardiness near 0 cannot swamp the mean.
  const gap = (100 * (ours.objective - best)) / Math.max(ours.objective, best, 1);
  if (CELLS_PYTHON) gaps.push(gap);
  const figures = [first.objective, ours.lowerBound, ours.objective, ...rivals.map(({ objective }) => objective)];
  console.log(
    `${String(shop.seed).padStart(4)} ${String(shop.tasks).padStart(5)} ${shop.objective.padEnd(16)}`,
    ...figures.map((figure) => String(figure).padStart(7)),
    CELLS_PYTHON ? `${gap.toFixed(1)}%`.padStart(18) : '',
    rivals
      .map(({ cpuSeconds }) => cpuSeconds.toFixed(1))
      .join('/')
      .padStart(12),
    loadavg()[0].toFixed(1),
  );
}
if (gaps.length > 0) {
  const mean = gaps.reduce((sum, gap) => sum + gap, 0) / gaps.length;
  const counts = `better on ${gaps.filter((gap) => gap < 0).length}, worse on ${gaps.filter((gap) => gap > 0).length}`;
  console.log(`=> ${mean.toFixed(1)}% against CP-SAT, ${counts} (target: at most 0%) ${mean <= 0 ? 'met' : 'MISSED'}`);
}
