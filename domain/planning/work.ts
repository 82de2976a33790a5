// From the parts on the floor to the operations that are still to do, and to what cannot be planned.
import type { Refusal } from '../refusal.js';
import { stillNeeded } from '../tracking/fitness/route-rules.js';
import { earlierStep, nameKey, type Step } from '../tracking/path.js';
import { hasFailed, isClosed, type Serial, statusAt } from '../tracking/serial.js';
import {
  byUrgency,
  downUntilMs,
  type Floor,
  type FloorJob,
  type FloorPath,
  secondsOf,
  TICK_MS,
  tickAt,
  ticksAtLeast,
  ticksOf,
} from './floor.js';
import { cutShort, type Lag, type Obstacle, type Operation, type Option, type PartWork } from './operation.js';
import { type LeftOut, MAX_SERIALS_NAMED, type StepTime } from './plan.js';
import { shortageFor } from './resources.js';
import { remainderOf, type StepTimes } from './step-times.js';
import { supplyComponents } from './supply.js';
import { stopwatch } from './working-time.js';

export interface JobWork {
  job: FloorJob['job'];
  /** Each part's operations, in order. */
  parts: Operation[][];
  /** How many parts are planned to their end, and how many are not. */
  partsPlanned: number;
  partsLeftOut: number;
  /** Ticks that a part spends after its last operation, at steps that no station does. */
  lastWait: number;
}

type Omissions = Map<string, LeftOut>;

function note(omissions: Omissions, job: FloorJob['job'], obstacle: Obstacle, serial?: string): LeftOut {
  const key = `${job.id} ${obstacle.message}`;
  const group = omissions.get(key) ?? { ...obstacle, jobId: job.id, jobName: job.name, count: 0, serials: [] };
  omissions.set(key, group);
  if (serial !== undefined && group.count++ < MAX_SERIALS_NAMED) group.serials.push(serial);
  return group;
}

/** Without the serial in it, one message stands for many parts. */
const refused = ({ code, message }: Refusal, { id }: Serial, step?: Step): Obstacle => ({
  reason: code === 'ON_HOLD' || code === 'TOO_LATE' ? code : 'NOT_FIT',
  message: message.startsWith(id) ? `The part${message.slice(id.length)}` : message,
  step: step?.name,
});

/** Where a window is timed from a step that no station here does, only its rest can be planned for. */
function restAfterAbsence(steps: Step[], step: Step, serial: Serial): number {
  const opener = step.window && earlierStep(steps, step, step.window.after);
  return opener && !isClosed(statusAt(serial, opener.order)) ? ticksAtLeast(step.window?.minSeconds ?? 0) : 0;
}

/** Whole parts are taken, the most urgent first, until `maxOperations` is reached. */
export class Work {
  readonly stepTimes: StepTime[] = [];
  /** The most urgent first. */
  readonly #jobs: { job: FloorJob['job']; inProgress: number; parts: PartWork[] }[];
  /** All but the parts that were cut short. */
  readonly #omissions: Omissions = new Map();
  readonly #options = new Map<Step, Option[]>();
  readonly #obstacles = new Map<Step, Obstacle | undefined>();
  readonly #down: boolean[];
  readonly #worked: ReturnType<typeof stopwatch>;
  #room: number;

  constructor(
    private readonly floor: Floor,
    private readonly times: StepTimes,
    private readonly maxOperations: number,
  ) {
    this.#down = floor.stations.map(({ id }) => downUntilMs(floor, id) !== undefined);
    this.#worked = stopwatch(floor.shifts, floor.nowMs);
    this.#room = maxOperations;
    this.#jobs = floor.jobs.toSorted(byUrgency).map(({ job, paths }) => ({
      job,
      inProgress: paths.reduce((sum, { serials, unread = 0 }) => sum + serials.length + unread, 0),
      parts: paths.flatMap((onPath) => this.#partsOn(job, onPath)),
    }));
    this.leaveOut(new Map());
  }

  jobs(): JobWork[] {
    return this.#jobs.map(({ job, inProgress, parts }) => {
      const whole = parts.filter(({ operations, obstacle }) => operations.length > 0 && !obstacle);
      return {
        job,
        parts: parts.map(({ operations }) => operations).filter(({ length }) => length > 0),
        partsPlanned: whole.length,
        partsLeftOut: inProgress - whole.length,
        lastWait: whole.reduce((longest, { lastWait }) => Math.max(longest, lastWait), 0),
      };
    });
  }

  leftOut(): LeftOut[] {
    const cut: Omissions = new Map();
    for (const { job, obstacle, serial } of this.#jobs.flatMap(({ parts }) => parts)) {
      if (obstacle) note(cut, job, obstacle, serial);
    }
    return [...this.#omissions.values(), ...cut.values()];
  }

  /** Drops these operations, what follows them, and the assemblies that then lack a component. */
  leaveOut(obstacles: ReadonlyMap<Operation, Obstacle>): void {
    const parts = this.#jobs.flatMap((job) => job.parts);
    for (const part of parts) {
      const place = part.operations.findIndex((operation) => obstacles.has(operation));
      if (place >= 0) cutShort(part, place, obstacles.get(part.operations[place] as Operation) as Obstacle);
    }
    supplyComponents(parts, this.floor.stock);
  }

  #partsOn(job: FloorJob['job'], { path, serials, unread }: FloorPath): PartWork[] {
    const message = `A plan holds at most ${this.maxOperations} operations, the earliest due dates first`;
    const tooMany: Obstacle = { reason: 'TOO_MANY', message };
    const parts: PartWork[] = [];
    for (const serial of serials) {
      const stop = this.floor.prospects?.get(serial.id)?.stopped;
      let obstacle = stop && refused(stop, serial);
      if (serial.holds) obstacle = { reason: 'ON_HOLD', message: `On hold: ${serial.holds[0]?.reason}` };
      else if (this.#room <= 0 && !serial.work) obstacle ??= tooMany;
      if (obstacle) note(this.#omissions, job, obstacle, serial.id);
      else parts.push(this.#partWork(job, path.steps, serial));
    }
    if (unread) note(this.#omissions, job, tooMany).count += unread;
    return parts;
  }

  #partWork(job: FloorJob['job'], steps: Step[], serial: Serial): PartWork {
    const started = this.#started(job, steps, serial);
    const part: PartWork = { serial: serial.id, job, operations: started ? [started] : [], lastWait: 0 };
    const { operations } = part;
    for (const step of this.#inOrder(job, steps, serial)) {
      if (step === started?.step) continue;
      const options = this.#optionsFor(job, step).filter(({ station }) => this.#isCalibrated(station));
      const window = this.#windowOf(steps, step, serial, operations);
      const bar = this.floor.prospects?.get(serial.id)?.barred?.[step.id];
      const obstacle = bar ? refused(bar, serial, step) : this.#obstacleTo(job, step);
      const goesOn = obstacle?.reason === 'NO_STATION' || obstacle?.reason === 'OTHER_GATEWAY';
      // Nothing later may pass while a failure is open.
      if (obstacle && (!goesOn || hasFailed(serial, step))) {
        cutShort(part, operations.length, obstacle, window);
        break;
      }
      if (obstacle) {
        note(this.#omissions, job, obstacle, serial.id);
        part.lastWait += ticksOf(step.standardSeconds ?? 0);
        continue;
      }
      const wait = part.lastWait + (window ? 0 : restAfterAbsence(steps, step, serial));
      operations.push({ ...this.#operationAt(step, serial, options), wait, window });
      part.lastWait = 0;
    }
    this.#room -= operations.length;
    return part;
  }

  #operationAt(step: Step, serial: Serial, options: Option[]): Operation {
    const needs = (step.components ?? [])
      .map((need) => ({ partNumber: need.partNumber, count: need.by === 'lot' ? 0 : stillNeeded(serial, step, need) }))
      .filter(({ count }) => count > 0);
    return { serial: serial.id, step, tool: step.tool && nameKey(step.tool), options, wait: 0, needs, supplies: [] };
  }

  #windowOf(steps: Step[], step: Step, serial: Serial, earlier: Operation[]): Lag | undefined {
    if (!step.window) return undefined;
    const waived = (code: string): boolean =>
      serial.excused?.some((one) => one.stepId === step.id && one.code === code) ?? false;
    const minSeconds = waived('TOO_EARLY') ? 0 : (step.window.minSeconds ?? 0);
    const maxSeconds = waived('TOO_LATE') ? undefined : step.window.maxSeconds;
    const opener = earlierStep(steps, step, step.window.after);
    const after = earlier.find((operation) => operation.step === opener);
    const openedMs = after ? this.floor.nowMs : this.floor.prospects?.get(serial.id)?.windowOpenedMs?.[step.id];
    if (openedMs === undefined) return undefined;
    const least = Math.max(0, tickAt(this.floor, openedMs + minSeconds * 1000 + TICK_MS - 1));
    return {
      after,
      least,
      most: maxSeconds === undefined ? undefined : Math.max(least, tickAt(this.floor, openedMs + maxSeconds * 1000)),
    };
  }

  #isCalibrated(station: number): boolean {
    return (this.floor.stations[station]?.calibratedUntilMs ?? Number.POSITIVE_INFINITY) > this.floor.nowMs;
  }

  /** What stands against a step, whichever part comes to it. */
  #obstacleTo(job: FloorJob['job'], step: Step): Obstacle | undefined {
    if (this.#obstacles.has(step)) return this.#obstacles.get(step);
    const options = this.#optionsFor(job, step);
    const because = (reason: Obstacle['reason'], message: string): Obstacle => ({ reason, message, step: step.name });
    let obstacle = shortageFor(this.floor, step);
    if (this.#isElsewhere(step))
      obstacle = because('OTHER_GATEWAY', `${step.name} is done at the gateway ${step.gateway}`);
    else if (options.length === 0) obstacle = because('NO_STATION', `No station does ${step.name}`);
    else if (!options.some(({ station }) => this.#isCalibrated(station))) {
      obstacle = because('CALIBRATION_DUE', `Every station that does ${step.name} is due for calibration`);
    }
    this.#obstacles.set(step, obstacle);
    return obstacle;
  }

  #isElsewhere({ gateway }: Step): boolean {
    return gateway !== undefined && gateway !== this.floor.gatewayId;
  }

  #started(job: FloorJob['job'], steps: Step[], serial: Serial): Operation | undefined {
    const { work } = serial;
    const step = work && steps[work.stepIndex];
    if (!step) return undefined;
    const { stations, nowMs } = this.floor;
    const option = this.#optionsFor(job, step).find(({ station }) => stations[station]?.id === work.stationId);
    if (!option) return undefined;
    const options = [{ ...option, ...remainderOf(option, this.#worked(Date.parse(work.startedAt), nowMs)) }];
    return { ...this.#operationAt(step, serial, options), startedAt: work.startedAt };
  }

  /**
   * A deferred step is caught up as soon as it can be, and at the latest before the last step, which needs it. It waits
   * while its stations are down, and while a scan at one of them would be taken for the part's current step. It never
   * waits if it failed, nor beyond a step that would be refused without it.
   */
  #inOrder(job: FloorJob['job'], steps: Step[], serial: Serial): Step[] {
    const ahead = steps.slice(serial.currentStepIndex).filter(({ order }) => !isClosed(statusAt(serial, order)));
    const order = [...ahead];
    const deferred = steps
      .slice(0, serial.currentStepIndex)
      .filter(({ order }) => statusAt(serial, order) === 'deferred');
    for (const step of deferred.reverse()) {
      const stations = this.#optionsFor(job, step).map(({ station }) => station);
      const isDown = stations.every((station) => this.#down[station]);
      const isClear = (next: Step): boolean =>
        !isDown && !this.#optionsFor(job, next).some(({ station }) => stations.includes(station));
      const needsIt = (next: Step): boolean =>
        next.order > step.order &&
        (hasFailed(serial, step) ||
          Boolean(next.waitsForDeferred) ||
          [next.window?.after, next.secondPerson].some(
            (name) => name !== undefined && earlierStep(steps, next, name) === step,
          ));
      const before = order.find((next) => needsIt(next) || (ahead.includes(next) && isClear(next))) ?? ahead.at(-1);
      let place = order.indexOf(before as Step);
      while (place > 0 && deferred.includes(order[place - 1] as Step)) place--;
      order.splice(place, 0, step);
    }
    return order;
  }

  #optionsFor(job: FloorJob['job'], step: Step): Option[] {
    const known = this.#options.get(step);
    if (known) return known;
    const rows = new Map<string, StepTime>();
    const options = this.floor.stations.flatMap(({ id, does }, station) => {
      if (!does(step) || this.#isElsewhere(step)) return [];
      const timing = this.times.of(step, job, id);
      const time = { seconds: secondsOf(timing.ticks), source: timing.source, samples: timing.spread.length };
      const key = Object.values(time).join();
      const row = rows.get(key) ?? { jobId: job.id, stepId: step.id, step: step.name, stations: [], ...time };
      rows.set(key, row);
      row.stations.push(id);
      return [{ station, ...timing }];
    });
    this.stepTimes.push(...rows.values());
    this.#options.set(step, options);
    return options;
  }
}
