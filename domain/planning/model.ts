// The open work as a scheduling problem. Machines, jobs and tasks are known by their places.
import {
  type Job,
  LIMITS,
  type Machine,
  type Mode,
  type Problem,
  type ScheduledTask,
  type Task,
} from '../scheduling/problem.js';
import { nameKey } from '../tracking/path.js';
import { breaksIn, dueMsOf, type Floor, type FloorStation, TICK_MS, tickAt, ticksOf } from './floor.js';
import type { Lag, Operation, Option } from './operation.js';
import { Resources } from './resources.js';
import type { JobWork } from './work.js';
import { type OffShift, offShift } from './working-time.js';

/** Lateness comes first. Among plans that are equally late, the one that finishes jobs soonest wins. */
const WITH_DUE_DATES = { totalTardiness: 1, totalFlowTime: 0.001 };
/** Further parts in work at a station, as in an oven, get a machine each. Any beyond this many queue there. */
const MAX_EXTRA_MACHINES = 2000;
/** An extra machine holds one task, which only the first breaks can touch. */
const EXTRA_MACHINE_GAPS = 100;
const MAX_GAPS_IN_ALL = 200_000;
/** Replays can take longer than the plan, and need a calendar for that too. */
const CALENDAR_MARGIN = 2;

export type Slot = Omit<ScheduledTask, 'job' | 'task'>;

/** A problem whose tasks are `Model.operations`, in that order. */
export interface Posed {
  problem: Problem;
  /** One line for each operation that has a slot. */
  lines(slots: readonly (Slot | undefined)[]): ScheduledTask[];
}

const longestChangeover = ({ changeoverSeconds = 0, changeovers = [] }: FloorStation): number =>
  ticksOf(changeovers.reduce((longest, { seconds }) => Math.max(longest, seconds), changeoverSeconds));

export class Model {
  /** The jobs that have operations. */
  readonly jobs: JobWork[];
  readonly operations: Operation[];
  readonly offShift: OffShift;
  /** By machine: its station's place in the floor's list. */
  readonly stationOf: number[];
  readonly resources: Resources;
  /** Some operation can be too late, so that not every order is a schedule. */
  readonly hasTimeLimits: boolean;
  readonly #floor: Floor;
  readonly #machines: Machine[];
  readonly #started = new Map<Operation, Mode>();
  /** The stations with work under way. */
  readonly #busy = new Set<number>();
  readonly #modes = new Map<Operation['step'], Mode[]>();
  /** No plan ends later, in ticks. */
  readonly #horizon: number;

  constructor(floor: Floor, jobs: readonly JobWork[]) {
    const { nowMs, stations, outages } = floor;
    this.#floor = floor;
    this.jobs = jobs.filter(({ parts }) => parts.length > 0);
    this.operations = this.jobs.flatMap(({ parts }) => parts.flat());
    const changeovers = stations.map(longestChangeover);
    const longest = ({ wait, options, window, supplies }: Operation): number =>
      supplies.reduce((most, { least }) => Math.max(most, least), wait + (window?.least ?? 0)) +
      Math.max(...options.map(({ station, ticks }) => ticks + (changeovers[station] as number)));
    const work = this.operations.reduce((sum, operation) => sum + longest(operation), 0);
    const ends = [
      ...outages.map(({ endMs }) => endMs),
      ...(floor.resources ?? []).flatMap(({ breaks = [] }) => breaks.map(({ end }) => end)),
    ];
    const countFromMs = ends.reduce((last, endMs) => Math.max(last, endMs), nowMs);
    const maxGaps = MAX_GAPS_IN_ALL / Math.max(1, stations.length);
    this.offShift = offShift(floor.shifts, { nowMs, countFromMs, workMs: CALENDAR_MARGIN * work * TICK_MS, maxGaps });
    this.#horizon = Math.min(
      LIMITS.time,
      tickAt(floor, Math.max(countFromMs, this.offShift.gaps.at(-1)?.end ?? 0)) + work,
    );
    this.stationOf = stations.map((_, station) => station);
    this.#machines = stations.map((station) => this.#machineFor(station));
    this.resources = new Resources(floor, new Set(this.operations.map(({ step }) => step)), this.#horizon);
    this.#fixStartedWork();
    this.hasTimeLimits = this.operations.some(
      (operation) =>
        operation.window?.most !== undefined ||
        this.#modesFor(operation).some(({ deadline }) => deadline !== undefined),
    );
  }

  /** Each part is a job, with its share of the weight. Every move then changes the cost, which suits a search. */
  byPart(): Posed {
    return this.#pose(
      this.jobs.flatMap((work) =>
        work.parts.map((part) => ({ terms: this.#termsOf(work, work.parts.length), parts: [part] })),
      ),
      true,
    );
  }

  /** What counts in the end: a job is finished when its last part is. */
  byJob(): Posed {
    return this.#pose(
      this.jobs.map((work) => ({ terms: this.#termsOf(work, 1), parts: work.parts })),
      false,
    );
  }

  #pose(groups: { terms: Omit<Job, 'tasks'>; parts: Operation[][] }[], ordered: boolean): Posed {
    const places = new Map(
      groups.flatMap(({ parts }, job) => parts.flat().map((operation, task) => [operation, { job, task }])),
    );
    const jobs = groups.map(({ terms, parts }): Job => {
      const tasks = parts.flatMap((part) =>
        part.map((operation, place) => {
          const previous = { after: part[place - 1], least: operation.wait };
          const implied = ordered && place > 0 && operation.wait === 0;
          return this.#taskFor(operation, implied ? [] : [previous], places);
        }),
      );
      return { ...terms, ordered, tasks };
    });
    const objective = this.jobs.some(({ job }) => job.dueDate) ? WITH_DUE_DATES : { totalFlowTime: 1 };
    return {
      problem: { machines: this.#machines, resources: this.resources.all, jobs, objective },
      lines(slots) {
        let index = 0;
        return jobs.flatMap(({ tasks }, job) =>
          tasks.flatMap((_, task) => {
            const slot = slots[index++];
            return slot ? [{ ...slot, job, task }] : [];
          }),
        );
      },
    };
  }

  #termsOf(work: JobWork, shares: number): Pick<Job, 'weight' | 'dueDate'> {
    const due = work.job.dueDate === undefined ? this.#horizon : tickAt(this.#floor, dueMsOf(work)) - work.lastWait;
    return { weight: (work.job.weight ?? 1) / shares, dueDate: Math.max(-LIMITS.time, Math.min(LIMITS.time, due)) };
  }

  #taskFor(operation: Operation, own: Lag[], places: Map<Operation, { job: number; task: number }>): Task {
    const { options, tool, window, supplies } = operation;
    const task: Task = { modes: this.#modesFor(operation), tool, allowBreaks: true };
    const started = this.#started.get(operation);
    if (started) return { ...task, fixed: { machine: started.machine, start: 0 } };
    // Nothing joins a batch that is under way.
    const findsBatch = options.some(
      ({ station }) => this.#busy.has(station) && (this.#machines[station]?.batchCapacity ?? 1) > 1,
    );
    task.earliestStart = findsBatch ? 1 : 0;
    for (const { after, least, most } of [...own, ...supplies, ...(window ? [window] : [])]) {
      if (after) {
        const link = { ...places.get(after), delay: Math.min(least, LIMITS.duration), maxDelay: most };
        task.after = [...(task.after ?? []), link as { task: number }];
      } else {
        task.earliestStart = Math.max(task.earliestStart, least);
        task.latestStart ??= most;
      }
    }
    return task;
  }

  #modesFor(operation: Operation): Mode[] {
    const { step, options, startedAt } = operation;
    const started = this.#started.get(operation);
    if (started) return [started];
    if (startedAt !== undefined) return options.map(({ station, ticks }) => ({ machine: station, duration: ticks }));
    const modes =
      this.#modes.get(step) ??
      options.flatMap(({ station, ticks }) => {
        const calibrated = tickAt(
          this.#floor,
          this.#floor.stations[station]?.calibratedUntilMs ?? Number.POSITIVE_INFINITY,
        );
        return this.resources.waysFor(step).map(({ uses, deadline: qualified = calibrated }): Mode => {
          const deadline = Math.min(calibrated, qualified);
          return {
            machine: station,
            duration: ticks,
            ...(uses.length > 0 && { uses }),
            ...(deadline < this.#horizon && { deadline }),
          };
        });
      });
    this.#modes.set(step, modes);
    return modes;
  }

  #machineFor(station: FloorStation): Machine {
    const { changeoverSeconds, changeovers, tool, batchCapacity } = station;
    return {
      batchCapacity,
      breaks: this.#breaksOf(station, this.offShift.gaps),
      initialTool: tool && nameKey(tool),
      defaultChangeover: changeoverSeconds === undefined ? undefined : ticksOf(changeoverSeconds),
      changeovers: changeovers?.map(({ from, to, seconds }) => ({
        from: nameKey(from),
        to: nameKey(to),
        duration: ticksOf(seconds),
      })),
    };
  }

  #breaksOf({ id }: FloorStation, gaps: OffShift['gaps']): Machine['breaks'] {
    const floor = this.#floor;
    const outages = floor.outages.filter(({ station }) => station === id);
    return breaksIn(floor, [...gaps, ...outages.map(({ startMs, endMs }) => ({ start: startMs, end: endMs }))]);
  }

  /** Of the parts in work at a station, the one that takes longest keeps the station busy. */
  #fixStartedWork(): void {
    const optionOf = ({ options }: Operation): Option => options[0] as Option;
    const started = this.operations.filter(({ startedAt }) => startedAt !== undefined);
    const busy = this.#busy;
    for (const operation of started.sort((a, b) => optionOf(b).ticks - optionOf(a).ticks)) {
      const { station, ticks: duration } = optionOf(operation);
      const { stations } = this.#floor;
      const fixOn = (machine: number): void => {
        const uses = this.resources.claimFor(
          operation,
          busy.has(station) && (stations[station]?.batchCapacity ?? 1) > 1,
        );
        this.#started.set(operation, { machine, duration, ...(uses.length > 0 && { uses }) });
      };
      if (!busy.has(station)) {
        fixOn(station);
        busy.add(station);
      } else if (this.#machines.length < stations.length + MAX_EXTRA_MACHINES) {
        const gaps = this.offShift.gaps.slice(0, EXTRA_MACHINE_GAPS);
        fixOn(this.#machines.length);
        this.#machines.push({ breaks: this.#breaksOf(stations[station] as FloorStation, gaps) });
        this.stationOf.push(station);
      }
    }
  }
}
