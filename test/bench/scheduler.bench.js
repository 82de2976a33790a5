// The scheduler against its targets, through `floorgate solve` on one thread. About 5 minutes in all.
//   SCHEDULER_FILTER='^(fjsp|tardiness)/'  only the cases whose name matches
//   SCHEDULER_SECONDS=2                    the time limit; the targets are for 10
//   SCHEDULER_SEED=1
//   FLOORGATE_INSTANCES=folder             holds best-known.json and the files that it lists
import { spawnSync } from 'node:child_process';
import { existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { checkSchedule, DISPATCH_RULES, dispatch } from '../../dist/domain/scheduling/index.js';
import { readProblemFile } from '../../dist/gateway/formats/shop-files/read.js';
import { dueDateShop } from '../domain/scheduling/shops.js';
import { CLI, INSTANCES } from '../support/tools.js';

const { SCHEDULER_FILTER = '', SCHEDULER_SECONDS = '10', SCHEDULER_SEED = '0' } = process.env;
const filter = new RegExp(SCHEDULER_FILTER);
const REPORT_PEAK = 'data:text/javascript,process.on("exit",()=>console.error(process.resourceUsage().maxRSS))';

const TARDINESS_SHOPS = {
  'tardiness/1-machine': { jobs: 100, machines: 1, steps: 1 },
  'tardiness/20x5': { jobs: 20, machines: 5, steps: 5 },
  'tardiness/30x10': { jobs: 30, machines: 10, steps: 8, flexible: 0 },
  'tardiness/50x8-tight': { jobs: 50, machines: 8, steps: 6, dueFactor: 0.5 },
  'tardiness/60x10': { jobs: 60, machines: 10, steps: 8 },
};
const FLOORS = {
  'floor/2000': { jobs: 250, machines: 20, steps: 8, floor: true },
  'floor/20000': { jobs: 2500, machines: 20, steps: 8, floor: true },
};

async function run(file) {
  const flags = ['--time-limit', SCHEDULER_SECONDS, '--seed', SCHEDULER_SEED, '--workers', '1', '--json', '--quiet'];
  const command = ['--import', REPORT_PEAK, CLI, 'solve', file, ...flags];
  const { status, stdout, stderr } = spawnSync(process.execPath, command, { encoding: 'utf8', maxBuffer: 2 ** 28 });
  if (status !== 0) throw new Error(`${file}: ${stderr}`);
  const result = JSON.parse(stdout);
  const { objective, violations } = checkSchedule(await readProblemFile(file), result.tasks);
  if (objective !== result.objective) throw new Error(`${file}: ${violations[0] ?? 'the objective is wrong'}`);
  return { ...result, megabytes: Number(stderr.trim().split('\n').at(-1)) / 1024 };
}

function printCase(name, { objective, status, runtime, megabytes }, comparison) {
  const figures = `${status.padEnd(8)} ${runtime.toFixed(1).padStart(5)} s ${megabytes.toFixed(0).padStart(4)} MB`;
  console.log(`${name.padEnd(22)} ${String(objective).padStart(10)}  ${comparison.padEnd(34)} ${figures}`);
}

function printTarget(figure, target, met) {
  console.log(`=> ${figure} (target: ${target}) ${met ? 'met' : 'MISSED'}\n`);
}

const mean = (values) => values.reduce((sum, value) => sum + value, 0) / values.length;

async function makespan(type, known) {
  const gaps = [];
  let peak = 0;
  for (const { name, file, bestKnown } of known.filter((entry) => entry.type === type)) {
    if (!filter.test(`${type}/${name}`)) continue;
    const result = await run(join(INSTANCES, file));
    gaps.push(100 * (result.objective / bestKnown - 1));
    peak = Math.max(peak, result.megabytes);
    printCase(`${type}/${name}`, result, `${gaps.at(-1).toFixed(2)}% above ${bestKnown}`);
  }
  if (gaps.length === 0) return;
  const figure = `${type}: mean gap ${mean(gaps).toFixed(2)}% over ${gaps.length}, peak ${peak.toFixed(0)} MB`;
  printTarget(figure, 'at most 1.0%, under 120 MB', mean(gaps) <= 1 && peak < 120);
}

async function againstRules(shops, folder) {
  const outcomes = [];
  for (const [name, shape] of Object.entries(shops)) {
    if (!filter.test(name)) continue;
    const problem = dueDateShop({ seed: 100 + shape.jobs, ...shape });
    const file = join(folder, 'shop.json');
    writeFileSync(file, JSON.stringify(problem));
    const byRule = DISPATCH_RULES.map((rule) => ({ rule, cost: dispatch(problem, rule).objective }));
    const [{ rule, cost }] = byRule.sort((a, b) => a.cost - b.cost);
    const result = await run(file);
    const gain = 100 * (1 - result.objective / cost);
    outcomes.push({ gain, runtime: result.runtime });
    printCase(name, result, `${gain.toFixed(1)}% below ${rule}'s ${cost}`);
  }
  return outcomes;
}

console.log(`${SCHEDULER_SECONDS} s a case, one thread, seed ${SCHEDULER_SEED}`);
if (existsSync(join(INSTANCES, 'best-known.json'))) {
  const known = JSON.parse(readFileSync(join(INSTANCES, 'best-known.json'), 'utf8'));
  await makespan('jsp', known);
  await makespan('fjsp', known);
} else {
  console.log('The public instances were skipped: set FLOORGATE_INSTANCES to their folder.\n');
}

const folder = mkdtempSync(join(tmpdir(), 'floorgate-scheduler-'));
try {
  const gains = (await againstRules(TARDINESS_SHOPS, folder)).map(({ gain }) => gain);
  if (gains.length > 0) {
    const least = Math.min(...gains);
    const figure = `weighted tardiness ${mean(gains).toFixed(1)}% below the best rule, at least ${least.toFixed(1)}%`;
    printTarget(figure, 'at least 25%', least >= 25);
  }
  const runtimes = (await againstRules(FLOORS, folder)).map(({ runtime }) => runtime);
  if (runtimes.length > 0) {
    const slowest = Math.max(...runtimes);
    printTarget(
      `valid plans in at most ${slowest.toFixed(2)} s`,
      'the time limit',
      slowest <= Number(SCHEDULER_SECONDS),
    );
  }
} finally {
  rmSync(folder, { recursive: true });
}
