// Rows as commands. An import makes nothing that the command table could not.

import { alreadyExists } from '../../../domain/refusal.js';
import { nameKey, type Path } from '../../../domain/tracking/path.js';
import { newId } from '../../base/ids.js';
import { Refused } from '../../base/refused.js';
import type { Act } from '../../cell/act.js';
import type { ImportKind } from '../../formats/sheets/columns.js';
import type { Sheet } from '../../formats/sheets/rows.js';
import { bomCommands } from '../boms.js';
import { certCommands } from '../certs.js';
import type { Command, Context, Services } from '../command.js';
import { jobCommands } from '../jobs.js';
import { pathCommands } from '../paths.js';
import { serialBatchCommands } from '../serial-batches.js';
import { userCommands } from '../users.js';
import {
  attempt,
  type Created,
  groupBy,
  type Importer,
  type Importing,
  jobFinder,
  oneJob,
  type Planned,
  refuseLookalikes,
} from './importing.js';
import { importJobs } from './job-importer.js';
import { importUsers } from './user-importer.js';

const SERIALS_PER_COMMAND = 50;

function onePath(paths: Path[], name: string | undefined, complain: (problem: string) => void): string | undefined {
  const named = paths.filter((path) => name === undefined || path.id === name || nameKey(path.name) === nameKey(name));
  if (named.length === 1) return named[0]?.id;
  const choice = paths.map((path) => `${path.name} (${path.id})`).join(', ');
  complain(paths.length === 0 ? 'the job has no path yet' : `must name one of the job's paths: ${choice}`);
  return undefined;
}

function* importSerials(context: Importing, { rows, complain }: Sheet<'serials'>): Generator<void, Created> {
  const { serials, paths } = context.store;
  const firstRow = new Map<string | undefined, number>();
  const fresh: typeof rows = [];
  for (const line of rows) {
    yield;
    const { row, serial } = line;
    const twice = serial !== undefined && firstRow.has(serial);
    if (twice || (serial !== undefined && serials.exists(serial))) {
      complain(row, 'serial', `${serial} ${twice ? `is in row ${firstRow.get(serial)} too` : 'exists already'}`);
    } else {
      firstRow.set(serial, row);
      fresh.push(line);
    }
  }
  const findJobs = jobFinder(context);
  for (const group of groupBy(fresh, ({ job, path, certId }) => `${job}\n${path}\n${certId}`)) {
    const { row, job, path, certId } = group[0];
    const jobId = oneJob(findJobs(job ?? ''), job, (problem) => complain(row, 'job', problem));
    const pathId = jobId && onePath(paths.ownedBy(jobId), path, (problem) => complain(row, 'path', problem));
    if (!pathId) continue;
    const most = context.plan ? SERIALS_PER_COMMAND : group.length;
    for (let from = 0; from < group.length; from += most) {
      yield;
      const some = group.slice(from, from + most) as typeof group;
      const input = { jobId, pathId, certId, serialIds: some.map(({ serial }) => serial) };
      const origin = { rows: some, columns: { serialIds: 'serial' }, refusal: 'certId' };
      attempt(context, serialBatchCommands['serial.create'], input, origin, complain);
    }
  }
  return { serials: rows.length };
}

function* importCerts(context: Importing, { rows, complain }: Sheet<'certs'>): Generator<void, Created> {
  const ids = new Set<string>();
  for (const row of rows) {
    yield;
    if (row.id !== undefined && ids.size === ids.add(row.id).size)
      complain(row.row, 'id', alreadyExists('Certificate', row.id).message);
    else attempt(context, certCommands['cert.create'], row, { rows: [row], columns: {}, refusal: 'id' }, complain);
  }
  return { certs: rows.length };
}

function* importBoms(context: Importing, { rows, complain }: Sheet<'boms'>): Generator<void, Created> {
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
    yield;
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

export const IMPORTERS: { [Kind in ImportKind]: Importer<Kind> } = {
  jobs: importJobs,
  serials: importSerials,
  certs: importCerts,
  boms: importBoms,
  users: importUsers,
};

const PLANNED: readonly Command[] = [
  jobCommands['job.create'],
  pathCommands['path.create'],
  serialBatchCommands['serial.create'],
  certCommands['cert.create'],
  bomCommands['bom.create'],
  userCommands['user.create'],
];

/** One command of a large import, for good. */
export function runStaged(services: Services, staged: object, act: Act): void {
  const { route, input } = staged as Planned;
  const command = PLANNED.find((row) => row.route === route) as Command;
  const context: Context = { ...act, ...services, newId, caller: { via: 'code' }, unanswered: true };
  try {
    services.store.writer.atomically(() => command.run(command.input.parse(input), context));
  } catch (error) {
    if (!(error instanceof Refused)) throw error;
    // It was tried before the import was decided. Should it be refused all the same, the rest must not wait for ever.
    services.log.error({ route }, error.message);
  }
}
