import { access, constants, stat, writeFile } from 'node:fs/promises';
import { basename, dirname } from 'node:path';
import { ganttSvg } from '../../domain/scheduling/gantt.js';
import {
  type Cause,
  type LateJob,
  ProblemError,
  type Reference,
  type Result,
  type ScheduledTask,
  whyLate,
} from '../../domain/scheduling/index.js';
import { EXIT_FAILED, UsageError } from '../base/exit.js';
import { readProblemFile } from '../formats/shop-files/read.js';
import { type Progress, solveInParallel } from '../planner/solver/parallel.js';
import { type SolveFlags, solveOptions } from './solve-options.js';

const PROGRESS_INTERVAL_MS = 250;

const rounded = (value: number): number => Number(value.toPrecision(15));

/** Prints the first gain at once, and then at most the latest one of each interval. */
function progressPrinter(): { show(progress: Progress): void; close(): void } {
  let pending: Progress | undefined;
  let timer: NodeJS.Timeout | undefined;
  const flush = (): void => {
    if (!pending) return;
    const { runtime, objective, lowerBound } = pending;
    console.error(`${runtime.toFixed(2).padStart(7)} s  objective ${rounded(objective)}  bound ${rounded(lowerBound)}`);
    pending = undefined;
  };
  return {
    show(progress: Progress): void {
      pending = progress;
      if (timer) return;
      flush();
      timer = setInterval(flush, PROGRESS_INTERVAL_MS);
    },
    close(): void {
      clearInterval(timer);
      flush();
    },
  };
}

/** A path that cannot be written is better refused before a long search than after it. */
async function checkWritable(path: string): Promise<void> {
  const refuse = (why: string): never => {
    throw new UsageError(`--gantt: cannot write ${JSON.stringify(path)}: ${why}`);
  };
  const existing = await stat(path).catch(() => undefined);
  if (path === '' || path.endsWith('/') || existing?.isDirectory()) refuse('it is not the name of a file');
  const folder = await stat(dirname(path)).catch(() => undefined);
  if (!folder?.isDirectory()) refuse('its folder does not exist');
  await access(existing ? path : dirname(path), constants.W_OK).catch(() => refuse('permission denied'));
}

/** A name is the user's text, so its control characters are kept from the terminal. */
const cell = (value: Reference): string => String(value).replace(/\p{Cc}/gu, '\uFFFD');

const HINDRANCES: Record<Cause, string> = {
  machine: 'waiting for machine',
  resource: 'waiting for resource',
  setup: 'in setups on machine',
  batch: 'waiting for the rest of its batch on machine',
  break: 'in breaks',
  window: 'held back to keep a window',
  delay: 'in delays between its tasks',
  job: 'waiting for job',
  release: 'waiting for its earliest start',
  idle: 'idle',
  work: 'in work, and never waits',
};

const lateLine = ({ job, lateBy, cause, name, time }: LateJob): string =>
  `Job ${cell(job)} is ${lateBy} late: it spends ${time} ${HINDRANCES[cause]} ${cell(name ?? '')}`.trimEnd();

const usesCell = ({ uses = [] }: ScheduledTask): string =>
  uses.map(({ resource, amount = 1 }) => cell(resource) + (amount > 1 ? ` x${amount}` : '')).join(', ');

function describe({ status, reason, objective, lowerBound, runtime, terms, tasks }: Result, late: LateJob[]): string {
  const facts = Object.entries({ status, reason, objective, lowerBound, runtime: `${runtime} s`, ...terms })
    .flatMap(([name, value]) => (value === undefined || value === null ? [] : [[name, value] as const]))
    .map(([name, value]) => `${name.padEnd(15)} ${typeof value === 'number' ? rounded(value) : value}`);
  if (tasks.length === 0) return facts.join('\n');
  const fields = ['job', 'task', 'machine', 'start', 'end'] as const;
  const columns = [...fields, tasks.some(({ uses }) => uses) ? 'uses' : ''];
  const byStart = tasks.toSorted((a, b) => a.start - b.start || a.end - b.end);
  const rows = [
    columns,
    ...byStart.map((task) => [...fields.map((field) => cell(task[field] ?? '-')), usesCell(task)]),
  ];
  const widths = columns.map((_, at) => rows.reduce((width, row) => Math.max(width, row[at]?.length ?? 0), 0));
  const table = rows.map((row) => row.map((text, at) => text.padEnd(widths[at] ?? 0)).join('  '));
  return [
    ...table.map((line) => line.trimEnd()),
    '',
    ...(late.length > 0 ? [...late.map(lateLine), ''] : []),
    ...facts,
  ].join('\n');
}

export async function solveCommand(file: string, flags: SolveFlags): Promise<void> {
  const options = solveOptions(flags);
  if (flags.gantt !== undefined) await checkWritable(flags.gantt);
  const problem = await readProblemFile(file);

  // Not `once`: npm and npx pass on a Ctrl-C that the terminal has already sent to the whole group.
  const interrupt = new AbortController();
  for (const name of ['SIGINT', 'SIGTERM']) process.on(name, () => interrupt.abort());
  const printer = progressPrinter();
  const onProgress = flags.quiet ? undefined : printer.show;
  const result = await solveInParallel(problem, { ...options, signal: interrupt.signal, onProgress })
    .catch((error: unknown) => {
      throw error instanceof ProblemError ? new UsageError(`${file}: ${error.message}`) : error;
    })
    .finally(printer.close);

  const interrupted = interrupt.signal.aborted;
  if (interrupted) console.error('Interrupted: this is the best found so far.');
  const dated = result.tasks.length > 0 && problem.jobs.some(({ dueDate }) => dueDate !== undefined);
  const late = dated ? whyLate(problem, result.tasks) : undefined;
  console.log(
    flags.json
      ? JSON.stringify({ ...result, late, ...(interrupted && { interrupted }) })
      : describe(result, late ?? []),
  );
  // A proof that there is no schedule is an answer; running out of time without one is not.
  if (result.status === 'time_limit') process.exitCode = EXIT_FAILED;
  if (flags.gantt === undefined) return;
  if (result.objective === null) console.error(`There is no schedule, so ${flags.gantt} was not written.`);
  else await writeFile(flags.gantt, ganttSvg(problem, result.tasks, { title: problem.name ?? basename(file) }));
}
