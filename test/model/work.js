// What stations and programs say of a part, each answer held against the oracle and then noted.
import assert from 'node:assert/strict';
import { against, againstFinish, certFor, isHeld, isPlainlyFit, isStopped, last, note, triesLeft } from './oracle.js';
import { USERS } from './shop.js';

const TORQUES = [15, 10, 20, 15, 20.01, undefined, 'NaN'];
export const pick = (list, at) => list[at % list.length];
export const routeOf = (shop, part) => part.route ?? shop.route;

function stepNamed(shop, part, name) {
  if (name === 'Repair') return { id: 'repair', name, repair: true };
  return routeOf(shop, part).find((step) => step.name === name);
}

/** Mostly the station that is due, so that parts get far. */
function stationFor(shop, part, choice) {
  // A hurried operator takes a released part on, past the step that it failed.
  const behind = ['pass', 'waived', ...(choice < 4 ? ['fail'] : [])];
  const due = part.inRepair ? 'Repair' : shop.route.find((step) => !behind.includes(last(part, step)))?.name;
  const own = shop.stations.filter(({ steps }) => steps.includes(due));
  return choice < 14 && own.length > 0 ? pick(own, choice) : pick(shop.stations, choice);
}

/** Takes over the holds that a station made, and checks a part that the gateway now calls finished. */
export async function look(shop, part) {
  const view = await shop.must('serial.get', { id: part.id });
  for (const { id, kind, component } of view.holds ?? []) {
    if (!component && !part.holds.has(id) && kind !== 'manual') part.holds.set(id, await shop.must('hold.get', { id }));
  }
  part.inRepair = view.returnsToPathId !== undefined;
  if (!view.work) part.work = undefined;
  const finished = view.status === 'completed';
  if (finished && !part.finished) {
    const reason = againstFinish(part, shop.route);
    assert(!reason, `${part.id} finished, though ${reason}`);
    part.route = shop.route.map((step) => ({ ...step }));
  }
  if (view.status === 'in_progress') part.route = undefined;
  part.finished = finished;
  if (!part.scrapped) assert.equal(view.holds !== undefined, isHeld(shop, part), `${part.id} shows its holds`);
  return view;
}

function fitted(shop, part, step, { board, components }) {
  if (!components) return;
  if (!part.lots.includes(shop.lot)) part.lots.push(shop.lot);
  if (!board || board.parent) return;
  Object.assign(board, { parent: part, stepId: step.id });
  part.components.push(board);
}

async function failed(shop, part, step, work) {
  part.failures++;
  part.setbacks++;
  if (part.scrapped) return;
  if (step && !step.repair) note(part, step, 'fail', { at: shop.now, inDoubt: shop.inDoubt, user: work.user });
  const view = await shop.must('serial.get', { id: part.id });
  // What went into a failed part is recorded as far as it can be.
  const board = view.components?.some(({ serial }) => serial === work.board?.id) && work.board;
  if (view.components) fitted(shop, part, step, { board, components: true });
  await look(shop, part);
  const mayRetry = step?.onFail === 'retest' && triesLeft(part, step) > 0 && !part.finished;
  assert(mayRetry || part.holds.size > 0, `${part.id} failed, and is not held`);
}

function passed(shop, part, step, work) {
  assert(step, `${part.id} got a yes for a step that it does not have`);
  const reason = against(shop, part, step, work);
  assert(!reason, `${part.id} got a yes at ${step.name}, though ${reason}`);
  if (work.type === 'check') return;
  if (step.components) fitted(shop, part, step, work);
  if (work.type === 'start') {
    const resumes = part.work?.stepId === step.id && part.work.station === work.station;
    if (!resumes) part.work = { stepId: step.id, station: work.station, at: shop.now };
    return;
  }
  const cert = step.need && certFor(shop, part, step)?.cert;
  part.restsOn = [...part.restsOn.filter((basis) => basis.step.id !== step.id), ...(cert ? [{ step, cert }] : [])];
  if (!step.repair) note(part, step, 'pass', { at: shop.now, inDoubt: shop.inDoubt, user: work.user });
}

/** `expected` is the step that the work is plainly for, if there is only one. */
async function answered(shop, part, work, { ok, code, repeat, step: name }, expected) {
  if (code) shop.codes.add(code);
  const step = stepNamed(shop, part, name);
  const isOut = expected?.limits && work.type === 'complete' && work.torque > 20;
  if (work.station && !repeat && (ok || work.type === 'complete'))
    shop.touches.push({ station: work.station, part, at: shop.now });
  // A scrapped part's verdict does not say whether its measurement failed, and this station's step is not plain.
  if (part.scrapped && !expected && !work.fails && work.torque > 20) part.uncounted = true;
  if (work.fails || isOut || code === 'FAILED') {
    assert.equal(code, part.scrapped ? 'SERIAL_SCRAPPED' : 'FAILED', `the failure of ${part.id} counts`);
    assert(work.fails || step.limits, 'a pass was taken for a failure');
    // A part that was scrapped in a repair loop does not keep the old names of the route that it had left.
    if (expected && !expected.repair && !(part.scrapped && part.inRepair))
      assert.equal(step?.id, expected.id, 'the failure is of its own step');
    return failed(shop, part, step, work);
  }
  if (ok) passed(shop, part, step, work);
  else assert(!expected || !isPlainlyFit(shop, part, expected, work), `${part.id} is fit, and got ${code}`);
  if (ok || code === 'TOO_LATE') await look(shop, part);
}

const onlyStep = (shop, part, { steps }) => (steps.length === 1 ? stepNamed(shop, part, steps[0]) : undefined);

function workFor(shop, step, { c, d }, more) {
  const board = step?.components && d % 4 > 0 ? pick(shop.boards, d) : undefined;
  const components = step?.components && [
    { partNumber: 'SCREW', lot: shop.lot },
    ...(board ? [{ serial: board.id }] : []),
  ];
  const torque = pick(TORQUES, d);
  const measurements = torque === undefined ? undefined : { torque };
  const user = pick(USERS, c);
  return { work: { user, torque, board, components, ...more }, fields: { userId: user, measurements, components } };
}

const event = (type, fails) =>
  async function send(shop, choice) {
    const part = pick(shop.parts, choice.a);
    const station = stationFor(shop, part, fails ? choice.b + 7 : choice.b);
    const step = onlyStep(shop, part, station);
    const { work, fields } = workFor(shop, step, choice, { type, fails, station });
    const sent = {
      stationId: station.id,
      id: shop.sent.length,
      type,
      serial: part.id,
      result: fails ? 'fail' : undefined,
      ...fields,
    };
    const verdict = await shop.must('station.event', sent);
    await answered(shop, part, work, verdict, step);
    shop.sent.push({ part, sent, work, verdict, setbacks: part.setbacks, holds: [...part.holds.keys()] });
  };

export const WORK = {
  check: event('check'),
  start: event('start'),
  complete: event('complete'),
  fail: event('complete', true),

  async resend(shop, { b }) {
    const first = shop.sent.at(-1 - (b % 4));
    if (!first || first.sent.type === 'check') return;
    const { part, sent, work } = first;
    const { headSeq } = shop.gateway;
    const verdict = await shop.must('station.event', sent);
    if (verdict.repeat) assert.equal(shop.gateway.headSeq, headSeq, 'a repeat changes nothing');
    if (first.verdict.ok) {
      assert(verdict.repeat, 'an answered event was applied twice');
      const isStale =
        isStopped(shop, part) ||
        part.reworked > first.verdict.seq ||
        last(part, stepNamed(shop, part, first.verdict.step) ?? {}) === 'fail';
      const isUntouched = !isStale && part.setbacks === first.setbacks && !shop.certs.some(({ revoked }) => revoked);
      if (isStale && sent.type === 'complete') assert(!verdict.ok, 'a stale yes');
      if (isStopped(shop, part) || part.reworked > first.verdict.seq) assert(!verdict.ok, 'a stale yes');
      if (isUntouched && sent.type === 'complete' && !part.failures)
        assert.deepEqual(verdict, { ...first.verdict, repeat: true });
      return;
    }
    if (verdict.repeat) {
      const isOpen =
        part.holds.size > 0 || part.scrapped || routeOf(shop, part).some((step) => last(part, step) === 'fail');
      return assert(isOpen && !verdict.ok, 'a failure was lost as a repeat');
    }
    const again = { ...work, fails: work.fails || first.verdict.code === 'FAILED' };
    await answered(shop, part, again, verdict, work.components ? undefined : onlyStep(shop, part, work.station));
    Object.assign(first, { verdict, setbacks: part.setbacks });
  },

  async scan(shop, { a, b, c }) {
    const part = pick(shop.parts, a);
    const station = stationFor(shop, part, b);
    // A scan that goes into an assembly has tests of its own.
    if (shop.boards.length > 0) return;
    const scan = (code) => shop.must('station.scan', { stationId: station.id, code });
    shop.gateway.nowMs += 1500;
    const verdict = await scan(part.id);
    const step = onlyStep(shop, part, station);
    const starts = station.onScan && !(part.work?.station === station && part.work.stepId === step?.id);
    await answered(shop, part, { type: starts ? 'start' : 'complete', station }, verdict, step);
    // The label stays in view.
    for (let reads = 0; reads < c % 4; reads++) {
      shop.gateway.nowMs += 1000;
      const again = await scan(part.id);
      if (verdict.ok) assert(again.repeat, 'one presentation was two scans');
      else await answered(shop, part, { type: starts ? 'start' : 'complete', station }, again, step);
      if (again.ok) Object.assign(verdict, again);
    }
  },

  async advance(shop, choice) {
    const part = pick(shop.parts, choice.a);
    const { currentStepIndex } = await shop.must('serial.get', { id: part.id });
    if (part.scrapped || part.finished)
      return assert((await shop.gateway.call('serial.advance', { id: part.id })).error);
    const step = part.inRepair ? stepNamed(shop, part, 'Repair') : shop.route[currentStepIndex];
    const { work, fields } = workFor(shop, step, choice, { type: 'complete' });
    const { error } = await shop.gateway.call('serial.advance', { id: part.id, ...fields });
    await answered(shop, part, work, { ok: !error, code: error, step: step.name }, step);
  },

  async carrier(shop, choice) {
    const [first, second] = shop.parts;
    const station = stationFor(shop, first, choice.b);
    if (
      station.steps.length > 1 ||
      // A failure there may be of a step that had the station's name, and a carrier's verdict does not say.
      (shop.edited && !onlyStep(shop, first, station)) ||
      shop.parts.some((part) => part.route || part.inRepair || onlyStep(shop, part, station)?.components)
    )
      return;
    shop.carrier ??= await shop.must('carrier.create', { id: `RACK${shop.key}`, serialIds: [first.id, second.id] });
    const results = choice.a % 4 === 0 ? { [second.id]: 'fail' } : undefined;
    const { work, fields } = workFor(shop, undefined, { ...choice, d: 0 }, { type: 'complete', station });
    const fit = shop.parts.every(
      (part) => onlyStep(shop, part, station) && isPlainlyFit(shop, part, onlyStep(shop, part, station), work),
    );
    const verdict = await shop.must('station.event', {
      stationId: station.id,
      type: 'complete',
      serial: shop.carrier.id,
      results,
      ...fields,
    });
    assert(!fit || !verdict.blockedBy, `a fit carrier got ${verdict.code}`);
    for (const part of shop.parts) {
      const fails = results?.[part.id] === 'fail';
      const step = onlyStep(shop, part, station);
      if (fails) await answered(shop, part, { ...work, fails }, { code: 'FAILED', step: step?.name });
      else if (!verdict.blockedBy) await answered(shop, part, work, { ok: true, step: step?.name });
      else await look(shop, part);
    }
  },

  async ship(shop, { a }) {
    const part = pick(shop.parts, a);
    const verdict = await shop.must('station.event', { stationId: shop.stations[5].id, type: 'ship', serial: part.id });
    shop.codes.add(verdict.code);
    const isUnfit = !part.finished || isStopped(shop, part) || Boolean(againstFinish(part, routeOf(shop, part)));
    if (isUnfit || !part.certs.some(({ cert }) => cert.revoked)) assert.equal(verdict.ok, !isUnfit, verdict.message);
  },
};
