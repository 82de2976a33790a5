// Which rows a chart has, and where in its row each task lies.
import type { Problem, Reference, ScheduledTask } from './problem.js';
import { type Band, stack } from './stack.js';

export interface Piece {
  line: ScheduledTask;
  band: Band;
}

export interface ChartRow {
  label: string;
  /** How many tasks, or units of a resource, lie side by side at most. */
  levels: number;
  breaks: readonly [number, number][];
  pieces: Piece[];
}

type Share = { line: ScheduledTask; amount: number };

export const named = (reference: Reference, prefix: string): string =>
  typeof reference === 'number' ? `${prefix}${reference}` : reference;

function stacked(label: string, least: number, breaks: ChartRow['breaks'] | undefined, shares: Share[]): ChartRow {
  const { bands, levels } = stack(shares.map((share) => ({ ...share, start: share.line.start, end: share.line.end })));
  const pieces = [...bands].flatMap(([{ line }, own]) => own.map((band) => ({ line, band })));
  return { label, levels: Math.max(1, least, levels), breaks: breaks ?? [], pieces };
}

/** Where a batch takes a resource only once, its largest taker stands for it. */
function oncePerBatch(shares: Share[]): Share[] {
  const batches = new Map<unknown, Share>();
  for (const share of shares.toSorted((a, b) => a.amount - b.amount)) {
    const { machine, start } = share.line;
    batches.set(machine === undefined ? share : `${start} ${machine}`, share);
  }
  return [...batches.values()];
}

/** Machines, then the `further` rows that are none, then resources, then one row for the tasks that need neither. */
export function chartRows(
  { machines, resources = [] }: Problem,
  tasks: readonly ScheduledTask[],
  further: Reference[],
): { rows: ChartRow[]; rowOf(machine: Reference | undefined): number } {
  const owners = [...new Set([...machines.map(({ name }, place) => name ?? place), ...further])];
  const places = new Map(owners.map((owner, place) => [owner, place]));
  const rowOf = (machine: Reference | undefined): number => places.get(machine ?? 0) ?? 0;
  const onMachines = owners.map((): Share[] => []);
  const onResources = new Map(resources.map(({ name }, place): [Reference, Share[]] => [name ?? place, []]));
  const loose: Share[] = [];
  for (const line of tasks) {
    const { machine, uses = [], start, end } = line;
    if (machine != null) onMachines[rowOf(machine)]?.push({ line, amount: 1 });
    if (start === end) continue;
    if (machine == null && uses.length === 0) loose.push({ line, amount: 1 });
    for (const { resource, amount = 1 } of uses) onResources.get(resource)?.push({ line, amount });
  }
  const rows = [
    ...owners.map((owner, place): ChartRow => {
      const { batchCapacity = 1, breaks = [] } = machines[place] ?? {};
      const [label, shares] = [named(owner, 'Machine '), onMachines[place]!];
      if (batchCapacity > 1) return stacked(label, batchCapacity, breaks, shares);
      return { label, levels: 1, breaks, pieces: shares.map(({ line }) => ({ line, band: [0, 1] })) };
    }),
    ...resources.map(({ name, capacity = 1, breaks, perBatch }, place) => {
      const shares = onResources.get(name ?? place)!;
      return stacked(named(name ?? place, 'Resource '), capacity, breaks, perBatch ? oncePerBatch(shares) : shares);
    }),
    ...(loose.length > 0 ? [stacked('No machine', 1, [], loose)] : []),
  ];
  return { rows, rowOf };
}
