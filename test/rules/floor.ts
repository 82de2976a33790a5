// A small floor for tests of the rules: a route, a station for each step, and the parts P1 and P2.
import { stringify } from 'csv-stringify/sync';
import { describe, expect, test } from 'vitest';
import { handClock, testGateway } from '../support/rig.js';
import { WAYS } from './ways.js';

export const ABC = ['A', 'B', 'C'];
export const START = '2026-03-02T08:00:00.000Z';
export const SECOND = 1000;
export const HOUR = 3_600_000;

const CELLS = {
  limits: (limits) => limits.map(({ name, min, max, unit = '' }) => `${name} ${min}..${max} ${unit}`).join(';'),
  window: ({ after, minSeconds, maxSeconds }) => `${minSeconds} s to ${maxSeconds} s after ${after}`,
  requiredCerts: (needs) => needs.map((need) => (need.spec ? `${need.type}: ${need.spec}` : need)).join(';'),
  components: (needs) =>
    needs.map(({ partNumber, quantity = 1, by = 'serial' }) => `${quantity} x ${partNumber} by ${by}`).join(';'),
};

/** A job as a sheet has it: a row for each step. */
export function sheetOf(job, steps) {
  const rows = steps.map(({ name, ...rules }) => ({
    ...job,
    step: name,
    ...Object.fromEntries(Object.entries(rules).map(([key, value]) => [key, CELLS[key]?.(value) ?? String(value)])),
  }));
  return stringify(rows, { header: true, columns: [...new Set(rows.flatMap(Object.keys))] });
}

/** `tick` lets a scan be a new one, at a station whose `debounceMs` is 1, and leaves the time of day alone. */
function floorClock() {
  const clock = handClock(START);
  return {
    ...clock,
    tick() {
      clock.pass(1);
      clock.jump(-1);
    },
  };
}

/**
 * Each of `check`, `start`, `complete`, `fail`, `ship` and `scan` takes a station and the code that it must answer.
 * Station X is on no route.
 */
export async function openFloor(wayName, { steps = ABC, mode = 'strict', stations = {}, job = {}, config } = {}) {
  const plans = steps.map((step) => (typeof step === 'string' ? { name: step } : step));
  const ids = new Set([...plans.map(({ name }) => name), 'X', ...Object.keys(stations)]);
  const wanted = [...ids].map((id) => ({ id, debounceMs: 1, ...stations[id] }));
  const plc = await WAYS[wayName].plc?.(wanted);
  const clock = floorClock();
  const gateway = await testGateway({ ...config, stations: plc?.stations ?? wanted }, { clock });
  const way = await WAYS[wayName].open(gateway, { clock, plc });

  const call = (name, input = {}) => way.call(name, { reason: 'Because', userId: 'quality', ...input });
  const answerOf = (name, answer) => {
    if (answer.error) throw new Error(`${name}: ${answer.error.message}`);
    return answer;
  };
  const must = async (name, input) => answerOf(name, await call(name, input));
  const get = async (name, input = { id: 'P1' }) => answerOf(name, await way.call(name, input));

  async function makeJob(id, route, serialIds, { advancementMode = 'strict', ...fields } = {}) {
    if (wayName === 'import') {
      await gateway.post(
        '/api/import/jobs',
        sheetOf({ jobId: id, job: id, goalQuantity: 2, advancementMode, ...fields }, route),
      );
      await gateway.post('/api/import/serials', `serial,job\n${serialIds.map((one) => `${one},${id}`).join('\n')}`);
      return (await get('job.get', { id })).paths[0];
    }
    await must('job.create', { id, name: id, goalQuantity: 2, ...fields });
    const path = await must('path.create', { jobId: id, name: 'Main', goalQuantity: 2, advancementMode, steps: route });
    await must('serial.create', { jobId: id, pathId: path.id, serialIds });
    return path;
  }
  const path = await makeJob('job', plans, ['P1', 'P2'], { advancementMode: mode, ...job });

  const checked = (verdict, code, what) => {
    expect(verdict.code, `${what}: ${verdict.message}`).toBe(code);
    return verdict;
  };
  let eventId = 0;
  const sender =
    (type, usual) =>
    async (station, code, fields = {}) => {
      const event = { id: ++eventId, type, serial: 'P1', ...usual, ...fields };
      const verdict = checked(await way.event(station, event), code, `${type} at ${station}`);
      /** Sends the same again. */
      const again = async (then) => checked(await way.resend(station, event), then, `${type} at ${station} again`);
      return { ...verdict, again };
    };
  const complete = sender('complete');
  const failure = sender('complete', { result: 'fail' });
  const stepId = (name) => path.steps.find((step) => step.name === name).id;
  const holds = async (id = 'P1') => (await get('serial.get', { id })).holds ?? [];

  return {
    gateway,
    clock,
    path,
    stepId,
    call,
    must,
    get,
    makeJob,
    holds,
    check: sender('check'),
    start: sender('start'),
    ship: sender('ship'),
    complete,
    fail: (station, code = 'FAILED', fields = {}) => failure(station, code, fields),
    async scan(station, barcode, code) {
      clock.tick();
      return checked(await way.scan(station, barcode), code, `${barcode} at ${station}`);
    },
    /** A scan with no time between it and the one before. */
    rescan: async (station, barcode, code) => checked(await way.scan(station, barcode), code, `${barcode} again`),
    async finish(serial = 'P1') {
      for (const step of plans) await complete(step.name, step === plans.at(-1) ? 'COMPLETED' : 'ADVANCED', { serial });
    },
    /** The error of a command that must be refused, and change nothing. */
    async refused(name, input, code) {
      const { seq } = gateway.services.store.audit.head;
      const { error } = await call(name, input);
      expect([error?.code, gateway.services.store.audit.head.seq], error?.message).toEqual([code, seq]);
      return error;
    },
    hold: (...serialIds) => must('hold.create', { serialIds: serialIds.length > 0 ? serialIds : ['P1'] }),
    release: async (terms = {}, id = 'P1') => must('hold.release', { id: (await holds(id))[0].id, ...terms }),
    scrap: (id = 'P1') => must('serial.scrap', { id, reason: 'damaged' }),
    rework: (targetStepIndex, more) => must('serial.rework', { id: 'P1', targetStepIndex, ...more }),
    waive: (step, more) => must('serial.waive-step', { id: 'P1', stepId: stepId(step), approverId: 'chief', ...more }),
    cert: (id, fields) => must('cert.create', { id, name: id, type: 'material', ...fields }),
    attach: (certId, id = 'P1') => must('serial.attach-cert', { id, certId }),
    user: (id, fields) => must('user.create', { id, name: id, ...fields }),
    record: (id = 'P1') => get('serial.record', { id }),
    statuses: async (id = 'P1') =>
      (await get('serial.step-statuses', { id })).map(({ stepName, status }) => `${stepName} ${status}`),
    traced: async (filter) =>
      Object.fromEntries((await get('trace.get', filter)).serials.map(({ id, how }) => [id, how])),
    against: async (id = 'P1') => (await get('serial.fitness', { id })).reasons.map(({ code }) => code),
    /** The gateway's own watch would put it right within a second. */
    doubtClock(inDoubt = true) {
      const trust = { get: () => !inDoubt, set: () => {}, configurable: true };
      Object.defineProperty(gateway.services.store.audit, 'clockTrusted', trust);
    },
  };
}

export const USE_AS_IS = { disposition: 'use_as_is', approverId: 'chief' };

/** One rule: each of its cases, as `[title, floor, work]`, by each of the ways in. */
export function rule(title, ways, cases) {
  describe(title, () => {
    for (const [name, floor, work] of cases) {
      test.each(ways)(`${name}, by %s`, async (way) => work(await openFloor(way, floor), way));
    }
  });
}
