import { Calendar } from './calendar.js';
import type { Names } from './names.js';
import { LIMITS, type Mode, type Problem, ProblemError, type Task } from './problem.js';

export const NONE = -1;

/** The modes of task t are those from `first[t]` up to `first[t + 1]`. */
export interface Modes {
  first: Int32Array;
  task: Int32Array;
  /** NONE for a mode without one. */
  machine: Int32Array;
  duration: Float64Array;
  deadline: Float64Array;
  /** The uses of mode m are those from `firstUse[m]` up to `firstUse[m + 1]`. */
  firstUse: Int32Array;
  /** By use. */
  resource: Int32Array;
  amount: Float64Array;
}

export type Use = [resource: number, amount: number];

export function usesOf({ firstUse, resource, amount }: Modes, mode: number): Use[] {
  const uses: Use[] = [];
  for (let use = firstUse[mode]!; use < firstUse[mode + 1]!; use++) uses.push([resource[use]!, amount[use]!]);
  return uses;
}

function compileUses({ uses }: Mode, names: Names, where: () => string): Use[] {
  if (uses === undefined) return [];
  const amounts = new Map<number, number>();
  for (const { resource: reference, amount = 1 } of uses) {
    const resource = names.resource(reference, where);
    if (amount > 0) amounts.set(resource, amount + (amounts.get(resource) ?? 0));
  }
  return [...amounts];
}

/** Leaves out the modes that can never be used. `tooLarge` names a task that has no other. */
export function compileModes(
  tasks: Task[],
  names: Names,
  capacity: Int32Array,
): { modes: Modes; tooLarge: string | undefined } {
  const first = new Int32Array(tasks.length + 1);
  const owners: number[] = [];
  const machines: number[] = [];
  const kept: Mode[] = [];
  const firstUse = [0];
  const allUses: Use[] = [];
  const exceeds = ([resource, amount]: Use): boolean => amount > capacity[resource]!;
  let tooLarge: string | undefined;
  tasks.forEach(({ modes, fixed }, task) => {
    const where = () => `A mode of ${names.describeTask(task)}`;
    if (modes.length === 0) throw new ProblemError(`No machine can do ${names.describeTask(task)}: it has no mode`);
    const only =
      fixed?.machine === undefined
        ? undefined
        : names.machine(fixed.machine, () => `"fixed" of ${names.describeTask(task)}`);
    const allowed = modes
      .map((mode) => {
        const machine = mode.machine === undefined ? NONE : names.machine(mode.machine, where);
        return { mode, machine, uses: compileUses(mode, names, where) };
      })
      .filter(({ machine }) => only === undefined || machine === only);
    if (allowed.length === 0) {
      throw new ProblemError(
        `No mode of ${names.describeTask(task)} uses ${names.describeMachine(only!)}, where it is fixed`,
      );
    }
    if (fixed && allowed.some(({ machine }) => machine !== allowed[0]!.machine)) {
      throw new ProblemError(`"fixed" of ${names.describeTask(task)} must name one of its machines`);
    }
    const usable = allowed.filter(({ uses }) => !uses.some(exceeds));
    if (usable.length === 0) {
      const [resource, amount] = allowed[0]!.uses.find(exceeds)!;
      tooLarge ??= `${where()} needs ${amount} of ${names.describeResource(resource)}, whose capacity is ${capacity[resource]}, and no other mode fits`;
    }
    for (const { mode, machine, uses } of usable.length > 0 ? usable : allowed) {
      owners.push(task);
      machines.push(machine);
      kept.push(mode);
      firstUse.push(allUses.push(...uses));
    }
    first[task + 1] = owners.length;
  });
  const modes = {
    first,
    task: Int32Array.from(owners),
    machine: Int32Array.from(machines),
    duration: Float64Array.from(kept, ({ duration }) => duration),
    deadline: Float64Array.from(kept, ({ deadline = Infinity }) => deadline),
    firstUse: Int32Array.from(firstUse),
    resource: Int32Array.from(allUses, ([resource]) => resource),
    amount: Float64Array.from(allUses, ([, amount]) => amount),
  };
  return { modes, tooLarge };
}

/** Each mix of a machine and resources with breaks has a calendar of its own, of 28 bytes a break. */
const MOST_MIXED_BREAKS = 4 * LIMITS.breaks;

export function modeCalendars(
  { machines, resources = [] }: Problem,
  modes: Modes,
  byMachine: (Calendar | undefined)[],
): (Calendar | undefined)[] {
  const mixes = new Map<string, Calendar>();
  let size = 0;
  return Array.from(modes.machine, (machine, mode) => {
    const resting = usesOf(modes, mode).flatMap(([resource]) =>
      resources[resource]!.breaks?.length ? [resource] : [],
    );
    if (resting.length === 0) return machine === NONE ? undefined : byMachine[machine];
    const own = machines[machine]?.breaks ?? [];
    const key = `${own.length > 0 ? machine : NONE} ${resting.sort()}`;
    if (!mixes.has(key)) {
      const breaks = [...own, ...resting.flatMap((resource) => resources[resource]!.breaks!)];
      size += breaks.length;
      if (size > MOST_MIXED_BREAKS) {
        throw new ProblemError(
          `The modes' mixes of machines and resources have over ${MOST_MIXED_BREAKS} breaks in all`,
        );
      }
      mixes.set(key, new Calendar(breaks));
    }
    return mixes.get(key);
  });
}
