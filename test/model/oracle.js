// What must be true of a part, read from what was asked and answered. It shares no code with the rules.

export const newPart = (id, jobId) => ({
  id,
  jobId,
  /** By step id: every result in order, each with its time and its author. */
  results: new Map(),
  holds: new Map(),
  allowed: new Map(),
  certs: [],
  restsOn: [],
  accepted: new Set(),
  components: [],
  lots: [],
  failures: 0,
  setbacks: 0,
});

const resultsAt = (part, step) => part.results.get(step.id) ?? [];
export const last = (part, step) => resultsAt(part, step).at(-1)?.result;
export const isDone = (part, step) => ['pass', 'waived'].includes(last(part, step));
const tries = (part, step) => resultsAt(part, step).filter(({ result }) => result === 'pass' || result === 'fail');
export const triesLeft = (part, step) =>
  (part.allowed.get(step.id) ?? step.maxAttempts ?? Number.POSITIVE_INFINITY) - tries(part, step).length;

export function note(part, step, result, more = {}) {
  part.results.set(step.id, [...resultsAt(part, step), { result, ...more }]);
}

export function grant(part, step, extra) {
  if (!extra || !step.maxAttempts) return;
  part.allowed.set(step.id, tries(part, step).length + Math.max(0, triesLeft(part, step)) + extra);
}

export function covers(hold, part) {
  if (hold.freed.has(part.id)) return false;
  if (hold.jobId) return hold.jobId === part.jobId;
  return hold.lot ? part.lots.includes(hold.lot) : part.certs.some(({ cert }) => cert.id === hold.certId);
}

export const isHeld = (shop, part) =>
  part.holds.size > 0 ||
  shop.standing.some((hold) => covers(hold, part)) ||
  part.components.some((inside) => isHeld(shop, inside));

export const isStopped = (shop, part) =>
  part.scrapped || isHeld(shop, part) || part.components.some((inside) => inside.scrapped);

const isFree = (shop, board) => !board.parent && !isStopped(shop, board);

const fits = ({ cert }, need) => !cert.revoked && cert.type === need.type && (!need.spec || cert.spec === need.spec);
export const hasRunOut = ({ now }, { validUntil }) => Date.parse(validUntil) < now;
const usable = (shop, part, { need }) =>
  part.certs.filter((carried) => fits(carried, need) && !hasRunOut(shop, carried.cert));
export const certFor = (shop, part, step) =>
  usable(shop, part, step).findLast(({ stepId }) => step.need.type === 'material' || stepId === step.id);

/** A passed step whose certificate was revoked, where nothing could count as a replacement. */
const restsOnRevoked = (part) =>
  part.restsOn.some(
    ({ step, cert }) =>
      last(part, step) === 'pass' &&
      cert.revoked &&
      !part.accepted.has(cert.id) &&
      !part.certs.some((carried) => fits(carried, step.need)),
  );

/** Why a part must not be finished, shipped or counted. */
export function againstFinish(part, route) {
  const open = route.find((step) => last(part, step) === 'fail' || !(step.optional || isDone(part, step)));
  return (open && `${open.name} is open`) || (restsOnRevoked(part) && 'it rests on a revoked certificate');
}

function againstStation({ now, inDoubt }, { station, user }) {
  if (!station) return false;
  if (station.down) return 'the station is down';
  if (station.calibratedUntil && inDoubt) return 'the clock is in doubt';
  if (station.calibratedUntil < now) return 'the calibration has run out';
  return (user === 'gone' && 'the user is deactivated') || (station.requireOperator && !user && 'nobody is there');
}

function againstTime({ now, inDoubt }, part, step, { type, station }) {
  // The welder's qualification and every process certificate have an end.
  if (inDoubt && (step.minSeconds || step.qualification || step.need?.type === 'process'))
    return 'the clock is in doubt';
  // At another station, only a complete goes on with work that was started.
  const goesOn = part.work?.stepId === step.id && (type === 'complete' || part.work.station === station);
  const started = goesOn ? part.work.at : undefined;
  if (step.minSeconds && type === 'complete' && !(now - started >= step.minSeconds * 1000)) return 'it was too quick';
  const before = step.window && tries(part, step.after).at(-1);
  if (!before || last(part, step.after) === 'reopened') return false;
  if (inDoubt || before.inDoubt) return 'the time since the step before is in doubt';
  const seconds = ((started ?? now) - before.at) / 1000;
  return seconds < step.window.minSeconds || (seconds > step.window.maxSeconds && !part.lateWaived?.has(step.id))
    ? 'it is outside its window'
    : false;
}

/** Why work at a step must be refused. False says only that none of these stands against it. */
export function against(shop, part, step, work) {
  const { type, user, torque, board } = work;
  if (isStopped(shop, part)) return 'it is held or scrapped';
  if (step.repair) return part.inRepair ? againstStation(shop, work) : 'it is not in repair';
  if (part.inRepair || part.finished || isDone(part, step)) return 'the step is not to do';
  const earlier = shop.route.slice(0, shop.route.indexOf(step));
  const open = earlier.filter((other) => !other.optional && !isDone(part, other));
  const ordered = !shop.edited && !part.setbacks;
  if (earlier.some((other) => last(part, other) === 'fail')) return 'an earlier step is failed';
  if (open.some((other) => step.waitsForDeferred || (ordered && (shop.strict || other.gate)))) return 'it is early';
  if (step.after && open.includes(step.after)) return 'the step that it follows is open';
  if (triesLeft(part, step) <= 0) return 'its attempts are used up';
  if (step.need && usable(shop, part, step).length === 0) return 'it lacks a certificate';
  if (step.qualification && !(user === 'welder' && shop.now <= shop.qualifiedUntil)) return 'nobody is qualified';
  if (step.secondPerson && (!user || user === 'gone' || user === tries(part, step.after).at(-1)?.user)) {
    return 'it needs a second person';
  }
  if (type === 'complete' && step.limits && !(torque >= 10 && torque <= 20)) return 'the torque is not within limits';
  if (type === 'complete' && step.components && !part.components.some(({ stepId }) => stepId === step.id)) {
    if (!board || !isFree(shop, board)) return 'it lacks a fit board';
  }
  return againstStation(shop, work) || againstTime(shop, part, step, work);
}

/** Whether nothing at all could stand against the work, so that it must get a yes. */
export function isPlainlyFit(shop, part, step, work) {
  if (against(shop, part, step, work)) return false;
  if (step.repair) return !part.restsOn.some(({ cert }) => cert.revoked);
  const earlier = shop.route.slice(0, shop.route.indexOf(step));
  const hasBoard = part.components.some(({ stepId }) => stepId === step.id);
  return (
    !step.optional &&
    earlier.every((other) => isDone(part, other)) &&
    !part.certs.some(({ cert }) => cert.revoked) &&
    (!step.need || certFor(shop, part, step) !== undefined) &&
    !(step.components && (shop.standing.length > 0 || (work.board && (hasBoard || !isFree(shop, work.board)))))
  );
}
