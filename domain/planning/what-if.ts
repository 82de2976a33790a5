// The floor as it would be, and how its plan differs.
import type { Job } from '../tracking/job.js';
import type { Path, StepPlan } from '../tracking/path.js';
import { newSerial } from '../tracking/serial.js';
import type { Floor, FloorJob } from './floor.js';
import { type FloorPlan, planFloor, type Terms } from './plan-floor.js';

type Urgency = Pick<Job, 'dueDate' | 'weight'>;

/** Without a due date, it is wanted at once. */
export interface RushJob extends Urgency, Pick<Job, 'name' | 'partNumber'> {
  quantity: number;
  /** A step with an id is one of an existing path, and has its record of times. */
  steps: (StepPlan & { id?: string })[];
}

export interface Changes {
  /** Without `from`, an outage starts now. It lasts until `to`, or else for `minutes`. */
  outages: { station: string; from?: string; to?: string; minutes: number }[];
  rushJobs: RushJob[];
  jobs: ({ jobId: string } & Urgency)[];
}

/** No real job's id has a colon in it. */
const rushId = (index: number): string => `rush:${index + 1}`;

function rushed({ quantity, steps, ...fields }: RushJob, id: string, now: string): FloorJob {
  const path: Path = {
    id,
    jobId: id,
    name: fields.name,
    goalQuantity: quantity,
    advancementMode: 'strict',
    revision: 1,
    steps: steps.map((step) => ({ ...step, id: step.id ?? `${id}:${step.order}` })),
    createdAt: now,
    updatedAt: now,
  };
  const serials = Array.from({ length: quantity }, (_, index) => newSerial(`${id}:${index + 1}`, path, now));
  return { job: { id, ...fields, dueDate: fields.dueDate ?? now }, paths: [{ path, serials }] };
}

function supposing(floor: Floor, { outages, rushJobs, jobs }: Changes): Floor {
  const now = new Date(floor.nowMs).toISOString();
  const changed = floor.jobs.map(({ job, paths }) => {
    const { dueDate = job.dueDate, weight = job.weight } = jobs.findLast(({ jobId }) => jobId === job.id) ?? {};
    return { job: { ...job, dueDate, weight }, paths };
  });
  const supposed = outages.map(({ station, from = now, to, minutes }) => {
    const startMs = Date.parse(from);
    const endMs = to === undefined ? startMs + Math.ceil(minutes * 60_000) : Date.parse(to);
    return { station, startMs, endMs, reason: 'What if' };
  });
  return {
    ...floor,
    jobs: [...changed, ...rushJobs.map((job, index) => rushed(job, rushId(index), now))],
    outages: [...floor.outages, ...supposed],
  };
}

/** Plans the floor without the changes and then with them, so that the two differ by nothing else. */
export async function planWhatIf(floor: Floor, changes: Changes, terms: Terms): Promise<FloorPlan> {
  const effort = { ...terms.effort, seconds: terms.effort.seconds / 2 };
  const baseline = await planFloor(floor, { ...terms, effort });
  const plan = await planFloor(supposing(floor, changes), { ...terms, effort, earlier: baseline.tasks });
  const before = new Map(
    baseline.jobs.map(({ jobId, plannedFinish, p50, p90, lateChance }) => [
      jobId,
      { plannedFinish, p50, p90, lateChance },
    ]),
  );
  const undated = changes.rushJobs.flatMap(({ dueDate }, index) => (dueDate === undefined ? [rushId(index)] : []));
  const jobs = plan.jobs.map((job) =>
    undated.includes(job.jobId)
      ? { ...job, dueDate: undefined, lateChance: null, whyLate: undefined }
      : { ...job, baseline: before.get(job.jobId) },
  );
  return { ...plan, jobs };
}
