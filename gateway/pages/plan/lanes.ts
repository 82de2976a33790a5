import type { Plan, PlannedTask, PlanResource } from '../../../domain/planning/plan.js';
import { type Band, stack } from '../../../domain/scheduling/stack.js';

export interface Lane {
  kind: 'station' | PlanResource['kind'];
  name: string;
  /** How many bars fit side by side. */
  levels: number;
  pieces: { task: PlannedTask; band: Band }[];
}

type Share = { task: PlannedTask; amount: number };

function lane(kind: Lane['kind'], name: string, capacity: number, shares: Share[]): Lane {
  const bars = shares.map((share) => ({
    ...share,
    start: Date.parse(share.task.start),
    end: Date.parse(share.task.end),
  }));
  const { bands, levels } = stack(bars);
  const pieces = [...bands].flatMap(([{ task }, own]) => own.map((band) => ({ task, band })));
  return { kind, name, levels: Math.max(1, capacity, levels), pieces };
}

function sharesOf({ kind, name, perBatch }: PlanResource, tasks: PlannedTask[]): Share[] {
  const amountOf = ({ uses, qualification }: PlannedTask): number =>
    kind === 'qualification'
      ? Number(qualification === name)
      : (uses?.find(({ resource }) => resource === name)?.amount ?? 0);
  const shares = tasks.map((task) => ({ task, amount: amountOf(task) })).filter(({ amount }) => amount > 0);
  return perBatch
    ? [...new Map(shares.map((share) => [`${share.task.station} ${share.task.start}`, share])).values()]
    : shares;
}

/** A lane for each station, and then for each resource and qualification. */
export function lanesOf({ stations, resources = [], tasks }: Pick<Plan, 'stations' | 'resources' | 'tasks'>): Lane[] {
  return [
    ...stations.map(({ id, batchCapacity = 1 }) => {
      const own = tasks.filter(({ station }) => station === id);
      return lane(
        'station',
        id,
        batchCapacity,
        own.map((task) => ({ task, amount: 1 })),
      );
    }),
    ...resources.map((resource) => lane(resource.kind, resource.name, resource.capacity, sharesOf(resource, tasks))),
  ];
}
