// When each job is likely to finish: the simulator replays the schedule under the recorded times.
import { whyLate } from '../scheduling/lateness.js';
import { forecast } from '../simulation/forecast.js';
import { type Floor, timeAt } from './floor.js';
import type { Model, Slot } from './model.js';
import type { Finish, JobOutlook } from './plan.js';
import { inWords } from './why-late.js';
import type { JobWork } from './work.js';

type Prospect = Finish & Pick<JobOutlook, 'whyLate' | 'missedWindowChance'>;

const REPLAYS = 200;
const UNPLANNED: Finish = { plannedFinish: null, p50: null, p90: null, lateChance: null };

function finishes(floor: Floor, model: Model, slots: readonly Slot[]): Map<JobWork['job'], Prospect> {
  if (slots.length === 0) return new Map();
  const { problem, lines } = model.byJob();
  const schedule = lines(slots);
  const spreads = new Map(
    schedule.map((line, index) => {
      const station = model.stationOf[line.machine as number];
      return [line, model.operations[index]?.options.find((option) => option.station === station)?.spread];
    }),
  );
  const varies = [...spreads.values()].some((spread) => spread?.length);
  const { jobs } = forecast(problem, schedule, { runs: varies ? REPLAYS : 1, durations: (line) => spreads.get(line) });
  const isLate = jobs.some(({ planned }, index) => planned > (problem.jobs[index]?.dueDate as number));
  const reasons = new Map(
    (isLate ? whyLate(problem, schedule) : []).map((late) => [late.job, inWords(floor, model, late)]),
  );
  return new Map(
    jobs.map(({ planned, p50, p90, lateChance, missedWindowChance }, index) => {
      const work = model.jobs[index] as JobWork;
      const at = (tick: number): string => timeAt(floor, Math.ceil(tick) + work.lastWait);
      const dates = { plannedFinish: at(planned), p50: at(p50), p90: at(p90), missedWindowChance };
      const lateness =
        work.job.dueDate === undefined ? { lateChance: null } : { lateChance, whyLate: reasons.get(index) };
      return [work.job, work.partsPlanned > 0 ? { ...dates, ...lateness } : UNPLANNED];
    }),
  );
}

export function outlooks(floor: Floor, jobs: readonly JobWork[], model: Model, slots: readonly Slot[]): JobOutlook[] {
  const found = finishes(floor, model, slots);
  return jobs.map((work) => {
    const { id: jobId, name: jobName, dueDate, weight = 1 } = work.job;
    const counts = { parts: work.partsPlanned, partsLeftOut: work.partsLeftOut };
    return { jobId, jobName, dueDate, weight, ...counts, ...(found.get(work.job) ?? UNPLANNED) };
  });
}
