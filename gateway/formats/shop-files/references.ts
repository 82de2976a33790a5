// The engines check references too, but know nothing of lines. Here a wrong name gets its place in the file.
import { Names } from '../../../domain/scheduling/names.js';
import { ProblemError } from '../../../domain/scheduling/problem.js';
import { type Path, type Shop, ShopError } from '../../../domain/simulation/shop.js';

function refuseTwins(items: readonly { name?: string }[], what: string, ...path: Path): void {
  const seen = new Set<string>();
  for (const [index, { name }] of items.entries()) {
    if (name === undefined) continue;
    if (seen.has(name)) throw new ShopError([...path, index, 'name'], `Two ${what} are named ${JSON.stringify(name)}`);
    seen.add(name);
  }
}

function lookUp(find: (where: () => string) => number, ...path: Path): void {
  try {
    find(() => '');
  } catch (error) {
    throw error instanceof ProblemError ? new ShopError(path, error.message.replace(/^: /, '')) : error;
  }
}

export function checkReferences(shop: Shop): Shop {
  refuseTwins(shop.machines, 'machines', 'machines');
  refuseTwins(shop.resources ?? [], 'resources', 'resources');
  refuseTwins(shop.jobs, 'jobs', 'jobs');
  for (const [job, { tasks }] of shop.jobs.entries()) refuseTwins(tasks, 'tasks of this job', 'jobs', job, 'tasks');
  const names = new Names(shop);
  for (const [job, { tasks }] of shop.jobs.entries()) {
    for (const [task, { modes, fixed, after = [] }] of tasks.entries()) {
      const path = ['jobs', job, 'tasks', task];
      if (modes.length === 0) throw new ShopError([...path, 'modes'], 'No machine can do this task: it has no mode');
      const fixedOn = fixed?.machine;
      if (fixedOn !== undefined) lookUp((where) => names.machine(fixedOn, where), ...path, 'fixed', 'machine');
      for (const [mode, { machine, uses = [] }] of modes.entries()) {
        if (machine !== undefined) lookUp((where) => names.machine(machine, where), ...path, 'modes', mode, 'machine');
        for (const [use, { resource }] of uses.entries()) {
          lookUp((where) => names.resource(resource, where), ...path, 'modes', mode, 'uses', use, 'resource');
        }
      }
      for (const [index, entry] of after.entries()) {
        const { job: other, task: earlier } = typeof entry === 'object' ? entry : { job: undefined, task: entry };
        const find = (where: () => string): number =>
          other === undefined ? names.taskNear(job, earlier, where) : names.task({ job: other, task: earlier }, where);
        lookUp(find, ...path, 'after', index);
      }
    }
  }
  for (const [index, setup] of (shop.setupTimes ?? []).entries()) {
    lookUp((where) => names.machine(setup.machine, where), 'setupTimes', index, 'machine');
    for (const end of ['from', 'to'] as const)
      lookUp((where) => names.task(setup[end], where), 'setupTimes', index, end);
  }
  return shop;
}
