// Jobs with their routes, from a row for each step.
import { nameKey } from '../../../domain/tracking/path.js';
import type { Row } from '../../formats/sheets/columns.js';
import type { Sheet } from '../../formats/sheets/rows.js';
import { jobCommands } from '../jobs.js';
import { pathCommands } from '../paths.js';
import {
  agreed,
  attempt,
  type Complain,
  type Created,
  type Group,
  groupBy,
  type Importing,
  jobFinder,
  refuseLookalikes,
} from './importing.js';
import { stepRows } from './step-rows.js';

function importRoute(
  context: Importing,
  job: { id: string; goalQuantity?: unknown },
  rows: Group<Row<'jobs'>>,
  complain: Complain,
): void {
  const route = stepRows(rows, complain);
  if (route.some(({ order }) => order !== undefined)) {
    route.sort((a, b) => (a.order ?? 0) - (b.order ?? 0));
    route.forEach(({ row, order }, at) => {
      if (order === undefined) complain(row, 'order', 'is required, as other steps of this route have it');
      else if (order === route[at - 1]?.order) complain(row, 'order', `${order} stands twice in this route`);
    });
  }
  const input = {
    jobId: job.id,
    name: route[0].path ?? 'Main',
    goalQuantity: job.goalQuantity,
    advancementMode: agreed(route, 'advancementMode', complain),
    steps: route.map((row) => ({ ...row, name: row.step })),
  };
  const origin = { rows: route, columns: { name: 'path', 'steps.name': 'step', steps: 'step' } };
  attempt(context, pathCommands['path.create'], input, origin, complain);
}

export function* importJobs(context: Importing, { rows, complain }: Sheet<'jobs'>): Generator<void, Created> {
  // People leave a job's cells empty, or merge them, on its later rows.
  rows.forEach((row, at) => {
    const above = rows[at - 1];
    if (!above || (row.job ?? above.job) !== above.job || (row.jobId ?? above.jobId) !== (above.jobId ?? row.jobId))
      return;
    Object.assign(row, { job: above.job, jobId: row.jobId ?? above.jobId, path: row.path ?? above.path });
  });
  yield;
  const findJobs = jobFinder(context);
  yield;
  const jobs = groupBy(rows, ({ jobId, job = '' }) => jobId ?? `\n${nameKey(job)}`);
  const unnumbered = jobs.flatMap(([{ row, job, jobId }]) => (jobId === undefined ? { row, name: job } : []));
  yield;
  refuseLookalikes(unnumbered, 'job', complain);
  let paths = 0;
  for (const group of jobs) {
    yield;
    const { row, job: name, jobId: id } = group[0];
    if (id === undefined && name !== undefined && findJobs(name).length > 0) {
      complain(row, 'job', `a job named ${name} exists already. To make another, give it a jobId`);
    }
    const fields = (['job', 'goalQuantity', 'dueDate', 'weight', 'partNumber', 'gtin'] as const).map((key) => [
      key === 'job' ? 'name' : key,
      key === 'job' && id === undefined ? name : agreed(group, key, complain),
    ]);
    const origin = { rows: group, columns: { name: 'job', id: 'jobId' }, refusal: 'jobId' };
    const job = { id: id ?? context.newId('job'), ...Object.fromEntries(fields) };
    if (!attempt(context, jobCommands['job.create'], job, origin, complain)) continue;
    const routes = groupBy(group, ({ path = 'Main' }) => nameKey(path));
    refuseLookalikes(
      routes.map(([{ row, path = 'Main' }]) => ({ row, name: path })),
      'path',
      complain,
    );
    for (const route of routes) importRoute(context, job, route, complain);
    paths += routes.length;
  }
  return { jobs: jobs.length, paths };
}
