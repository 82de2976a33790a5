// Rows as commands. An import makes nothing that the command table could not.
import { nameKey, type Path } from '../../../domain/tracking/path.js';
import type { ImportKind } from '../../formats/sheets/columns.js';
import type { Sheet } from '../../formats/sheets/rows.js';
import { bomCommands } from '../boms.js';
import { certCommands } from '../certs.js';
import type { Context } from '../command.js';
import { serialBatchCommands } from '../serial-batches.js';
import { attempt, type Created, groupBy, jobFinder, oneJob, refuseLookalikes } from './importing.js';
import { importJobs } from './job-importer.js';
import { importUsers } from './user-importer.js';

function onePath(paths: Path[], name: string | undefined, complain: (problem: string) => void): string | undefined {
  const named = paths.filter((path) => name === undefined || path.id === name || nameKey(path.name) === nameKey(name));
  if (named.length === 1) return named[0]?.id;
  const choice = paths.map((path) => `${path.name} (${path.id})`).join(', ');
  complain(paths.length === 0 ? 'the job has no path yet' : `must name one of the job's paths: ${choice}`);
  return undefined;
}

function importSerials(context: Context, { rows, complain }: Sheet<'serials'>): Created {
  const { serials, paths } = context.store;
  const firstRow = new Map<string | undefined, number>();
  const fresh = rows.filter(({ row, serial }) => {
    const twice = serial !== undefined && firstRow.has(serial);
    const exists = serial !== undefined && serials.exists(serial);
    if (twice || exists)
      complain(row, 'serial', `${serial} ${twice ? `is in row ${firstRow.get(serial)} too` : 'exists already'}`);
    else firstRow.set(serial, row);
    return !twice && !exists;
  });
  const findJobs = jobFinder(context);
  for (const group of groupBy(fresh, ({ job, path, certId }) => `${job}\n${path}\n${certId}`)) {
    const { row, job, path, certId } = group[0];
    const jobId = oneJob(findJobs(job ?? ''), job, (problem) => complain(row, 'job', problem));
    const pathId = jobId && onePath(paths.ownedBy(jobId), path, (problem) => complain(row, 'path', problem));
    if (!pathId) continue;
    const input = { jobId, pathId, certId, serialIds: group.map(({ serial }) => serial) };
    const origin = { rows: group, columns: { serialIds: 'serial' }, refusal: 'certId' };
    attempt(context, serialBatchCommands['serial.create'], input, origin, complain);
  }
  return { serials: rows.length };
}

function importCerts(context: Context, { rows, complain }: Sheet<'certs'>): Created {
  for (const row of rows) {
    attempt(context, certCommands['cert.create'], row, { rows: [row], columns: {}, refusal: 'id' }, complain);
  }
  return { certs: rows.length };
}

function importBoms(context: Context, { rows, complain }: Sheet<'boms'>): Created {
  rows.forEach((row, at) => {
    row.bom ??= rows[at - 1]?.bom;
  });
  const findJobs = jobFinder(context);
  const boms = groupBy(rows, ({ bom = '' }) => nameKey(bom));
  refuseLookalikes(
    boms.map(([{ row, bom }]) => ({ row, name: bom })),
    'bom',
    complain,
  );
  for (const group of boms) {
    const entries = group.map(({ row, jobs = [], ...entry }) => ({
      ...entry,
      contributingJobIds: jobs.flatMap(
        (job) => oneJob(findJobs(job), job, (problem) => complain(row, 'jobs', problem)) ?? [],
      ),
    }));
    const origin = { rows: group, columns: { name: 'bom', entries: 'partType', 'entries.contributingJobIds': 'jobs' } };
    attempt(context, bomCommands['bom.create'], { name: group[0].bom, entries }, origin, complain);
  }
  return { boms: boms.length };
}

export const IMPORTERS: { [Kind in ImportKind]: (context: Context, sheet: Sheet<Kind>) => Created } = {
  jobs: importJobs,
  serials: importSerials,
  certs: importCerts,
  boms: importBoms,
  users: importUsers,
};
