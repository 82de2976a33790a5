// What supervisors and the world do between events.
import assert from 'node:assert/strict';
import { covers, grant, hasRunOut, isDone, isStopped, last, note } from './oracle.js';
import { NAMES } from './shop.js';
import { look, pick, routeOf, WORK } from './work.js';

const by = { reason: 'Because', userId: 'quality' };
const anyPart = (shop, a) => (a >= 16 && shop.boards.length > 0 ? pick(shop.boards, a) : pick(shop.parts, a));

function liftStationHolds(part, stepId) {
  for (const hold of part.holds.values()) {
    if (['failed', 'late'].includes(hold.kind) && (stepId ?? hold.stepId) === hold.stepId) part.holds.delete(hold.id);
  }
}

function noteScrapped(shop, part) {
  liftStationHolds(part);
  const route = routeOf(shop, part).map((step) => ({ ...step }));
  Object.assign(part, { scrapped: true, finished: false, work: undefined, route });
}

/** Whatever happens here, the record of a part that has ended stays as it is. */
async function leavingEndedAlone(shop, change) {
  const records = async () => {
    const ended = shop.parts.filter((part) => part.finished || part.scrapped);
    const all = await Promise.all(ended.map(({ id }) => shop.must('serial.record', { id })));
    return all.map(({ job, ...record }) => ({ ...record, partNumber: job.partNumber }));
  };
  const before = await records();
  await change();
  assert.deepEqual(await records(), before, "an ended part's record changed");
}

/** No step takes a name that another has had: a late failure under it could be of either. */
function editedRoute({ route, names }, { a, b, c }) {
  const steps = route.map((step) => ({ ...step }));
  const name = NAMES.find((free) => !names.has(free));
  const at = b % steps.length;
  if (a % 4 === 0 && name) steps.splice(b % (steps.length + 1), 0, { id: null, name, optional: c % 4 === 0 });
  if (a % 4 === 1) steps.splice(c % steps.length, 0, ...steps.splice(at, 1));
  if (a % 4 === 2 && name) steps[at].name = name;
  if (a % 4 === 3 && steps.length > 1) steps.splice(at, 1);
  return steps;
}

export const DECISIONS = {
  async hold(shop, { a, b }) {
    const parts = b % 2 ? shop.parts : [anyPart(shop, a)];
    const hold = await shop.must('hold.create', { serialIds: parts.map(({ id }) => id), ...by });
    for (const part of parts) part.holds.set(hold.id, hold);
  },

  async standingHold(shop, { b }) {
    const byCert = shop.certs.map(({ id }) => ({ certId: id }));
    const scope = pick([{ lot: shop.lot }, ...byCert, { jobId: shop.job.id }], b);
    const lot = scope.lot?.toLowerCase();
    shop.standing.push({
      ...scope,
      id: (await shop.must('hold.create', { ...scope, lot, ...by })).id,
      freed: new Set(),
    });
  },

  async release(shop, { a, b, c, d }) {
    const part = [anyPart(shop, a), ...shop.parts, ...shop.boards].find(({ holds }) => holds.size > 0);
    const standing = shop.standing[0];
    if (!part && standing) {
      const one = b % 2 ? shop.parts.find((other) => covers(standing, other)) : undefined;
      await shop.must('hold.release', { id: standing.id, serialIds: one && [one.id], ...by });
      return one ? standing.freed.add(one.id) : shop.standing.shift();
    }
    if (!part) return;
    const hold = pick([...part.holds.values()], b);
    const terms =
      c % 3 === 0
        ? { disposition: 'use_as_is', approverId: 'chief' }
        : { extraAttempts: hold.stepId && d % 2 ? 1 : undefined };
    if ((await shop.gateway.call('hold.release', { id: hold.id, serialIds: [part.id], ...terms, ...by })).error) {
      return assert(terms.disposition && part.certs.some(({ cert }) => cert.revoked), 'a release was refused');
    }
    part.holds.delete(hold.id);
    const step = routeOf(shop, part).find(({ id }) => id === hold.stepId);
    if (step && !part.scrapped) grant(part, step, terms.extraAttempts);
    if (terms.disposition && !part.scrapped) {
      if (hold.certId) part.accepted.add(hold.certId);
      if (hold.kind === 'late') part.lateWaived = new Set([...(part.lateWaived ?? []), hold.stepId]);
      else if (step && last(part, step) === 'fail') note(part, step, 'waived');
    }
    if (shop.parts.includes(part)) for (const each of shop.parts) await look(shop, each);
  },

  async rework(shop, { a, b, c }) {
    const part = pick(shop.parts, a);
    const loops = c % 4 === 0 && !part.inRepair;
    if (loops) shop.repair ??= await shop.makePath(shop.job.id, [{ name: 'Repair' }]);
    const targetStepIndex = loops ? 0 : b % routeOf(shop, part).length;
    const target = (part.inRepair ? shop.route : routeOf(shop, part))[targetStepIndex];
    const pathId = loops ? shop.repair.id : shop.path.id;
    const { headSeq } = shop.gateway;
    if (
      (await shop.gateway.call('serial.rework', { id: part.id, targetStepIndex, pathId, thenReturn: loops, ...by }))
        .error
    ) {
      return assert(part.scrapped || targetStepIndex > 0 || shop.edited, 'a rework was refused');
    }
    Object.assign(part, { reworked: headSeq + 1, setbacks: part.setbacks + 1, lateWaived: undefined, finished: false });
    liftStationHolds(part);
    for (const step of loops ? [] : shop.route.slice(shop.route.findIndex(({ id }) => id === target.id))) {
      if (isDone(part, step)) note(part, step, 'reopened');
    }
    await look(shop, part);
  },

  async scrap(shop, { a }) {
    const part = anyPart(shop, a);
    const { error } = await shop.gateway.call('serial.scrap', { id: part.id, reason: 'damaged', userId: 'quality' });
    assert.equal(Boolean(error), Boolean(part.scrapped));
    noteScrapped(shop, part);
  },

  async scrapByBarcode(shop, { a, b, c }) {
    const part = pick(shop.parts, a);
    if (part.scrapped) return;
    const scan = (code) => shop.must('station.scan', { stationId: pick(shop.stations, b).id, code });
    await scan('SCRAP:damaged');
    for (const misread of ['NOREAD', 'no-such-part'].slice(c % 3)) await scan(misread);
    const lapses = c % 4 > 0;
    if (lapses) shop.gateway.nowMs += 30_000;
    assert.equal((await scan(part.id)).code, lapses ? 'COMMAND_LAPSED' : 'SCRAPPED', 'a command turned into work');
    if (!lapses) noteScrapped(shop, part);
  },

  async takeOut(shop) {
    const part = shop.parts.find(({ components }) => components.length > 0);
    if (!part) return;
    const board = part.components.pop();
    const step = shop.route.find(({ id }) => id === board.stepId);
    await shop.must('serial.remove-component', { id: part.id, serial: board.id, ...by });
    board.parent = undefined;
    if (part.scrapped) return;
    Object.assign(part, { setbacks: part.setbacks + 1, finished: false });
    if (isDone(part, step)) note(part, step, 'reopened');
    await look(shop, part);
  },

  async waive(shop, { a, b }) {
    const part = pick(shop.parts, a);
    const step = pick(shop.route, b);
    if (
      (await shop.gateway.call('serial.waive-step', { id: part.id, stepId: step.id, approverId: 'chief', ...by })).error
    )
      return;
    note(part, step, 'waived');
    liftStationHolds(part, step.id);
    await look(shop, part);
  },

  async skip(shop, { a }) {
    const part = pick(shop.parts, a);
    const step = shop.route[(await shop.must('serial.get', { id: part.id })).currentStepIndex];
    if ((await shop.gateway.call('serial.skip', { id: part.id })).error) return;
    assert(step.optional && last(part, step) !== 'fail' && !isStopped(shop, part), `${step.name} was skipped`);
    await look(shop, part);
  },

  async attach(shop, { a, b }) {
    const part = pick(shop.parts, a);
    const kind = pick([{ type: 'material', spec: '7075' }, { type: 'process' }, { type: 'material', spec: '6082' }], b);
    let cert = shop.certs.findLast(({ type, spec }) => type === kind.type && spec === kind.spec);
    if (!cert || cert.revoked || hasRunOut(shop, cert)) {
      const validUntil = kind.type === 'process' ? new Date(shop.now + 40_000).toISOString() : undefined;
      cert = await shop.must('cert.create', { name: 'Certificate', validUntil, ...kind });
      shop.certs.push(cert);
    }
    const { error, stepId } = await shop.gateway.call('serial.attach-cert', {
      id: part.id,
      certId: cert.id,
      userId: 'quality',
    });
    if (!error) part.certs.push({ cert, stepId });
  },

  async revoke(shop, { b, c }) {
    const cert = pick(shop.certs, b);
    if (!cert || cert.revoked) return;
    const { holdId } = await shop.must('cert.revoke', { id: cert.id, ...by });
    cert.revoked = true;
    for (const part of shop.parts) {
      if (!part.scrapped && part.certs.some((carried) => carried.cert === cert)) {
        part.holds.set(holdId, { id: holdId, kind: 'revocation', certId: cert.id });
        await look(shop, part);
      }
    }
    if (!holdId || c % 2) return;
    // The hurried way: the hold is released, nothing replaces the certificate, and the part is sent on.
    await shop.must('hold.release', { id: holdId, ...by });
    for (const part of shop.parts) part.holds.delete(holdId);
    for (const _ of shop.route) await WORK.complete(shop, { a: 0, b: 0, c: 1, d: 0 });
    await WORK.ship(shop, { a: 0 });
  },

  edit: (shop, choice) =>
    leavingEndedAlone(shop, async () => {
      const edited = editedRoute(shop, choice);
      const byId = choice.d % 2 === 0 || choice.a % 4 > 1;
      const steps = edited.map(({ id, name, optional, dependencyType }) => ({
        id: byId ? id : undefined,
        name,
        optional,
        dependencyType,
      }));
      const path = await shop.gateway.call('path.update', { id: shop.path.id, steps });
      if (path.error) return;
      for (const [at, { id }] of edited.entries())
        assert(id === null || path.steps[at].id === id, 'a step lost its identity');
      const gone = shop.route.find(({ id }) => !edited.some((step) => step.id === id));
      assert(!gone || shop.parts.every((part) => !last(part, gone)), 'a step with results was removed');
      shop.route = edited.map((step, at) => ({ ...step, id: path.steps[at].id }));
      for (const step of shop.route) step.after &&= shop.route.find(({ id }) => id === step.after.id);
      for (const { name } of edited) shop.names.add(name);
      shop.edited = true;
    }),

  renumber: (shop, { b }) =>
    leavingEndedAlone(shop, () => shop.must('job.update', { id: shop.job.id, partNumber: `P-${shop.key}-${b}` })),

  restart: (shop) => leavingEndedAlone(shop, () => shop.gateway.restart()),

  wait(shop, { b }) {
    shop.gateway.nowMs += pick([2000, 3000, 50_000, 101_000], b);
  },

  /** Mostly it is set right, since little passes meanwhile. */
  clock(shop, { b }) {
    shop.gateway.doubtClock(b % 3 === 0);
  },

  async outage(shop, { b }) {
    const station = shop.stations[b % 3];
    station.down = !station.down;
    await shop.must('station.event', { stationId: station.id, type: 'state', state: station.down ? 'outage' : 'idle' });
  },

  async calibrate(shop, { b }) {
    const station = shop.stations[b % 3];
    station.calibratedUntil = shop.now + 10_000;
    await shop.must('station.calibrate', {
      id: station.id,
      validUntil: new Date(station.calibratedUntil).toISOString(),
    });
  },
};
