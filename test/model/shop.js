// One sequence's job, stations and parts, set up in a gateway and noted for the oracle.
import assert from 'node:assert/strict';
import { newPart } from './oracle.js';

export const NAMES = ['A', 'B', 'C', 'D', 'E'];
export const USERS = [undefined, 'welder', 'fitter', 'gone', 'welder', 'fitter'];

/** What a step may ask for. `after` is the step before it. */
export const KINDS = {
  plain: () => ({}),
  optional: () => ({ optional: true }),
  gate: () => ({ dependencyType: 'completion_gate' }),
  waits: () => ({ waitsForDeferred: true }),
  material: () => ({ requiredCerts: [{ type: 'material', spec: '7075' }] }),
  process: () => ({ requiredCerts: ['process'] }),
  limits: () => ({ limits: [{ name: 'torque', min: 10, max: 20 }] }),
  attempts: () => ({ maxAttempts: 1 }),
  retest: () => ({ maxAttempts: 2, onFail: 'retest' }),
  window: (after) => (after ? { window: { after, minSeconds: 2, maxSeconds: 6 } } : {}),
  dwell: () => ({ minSeconds: 3 }),
  qualified: () => ({ qualification: 'Welding' }),
  second: (after) => (after ? { secondPerson: after } : {}),
  assembly: (_, key) => ({ components: [{ partNumber: `BOARD-${key}` }, { partNumber: 'SCREW', by: 'lot' }] }),
};

const iso = (ms) => new Date(ms).toISOString();

export async function openShop(gateway, key, { kinds, strict }, codes) {
  gateway.nowMs += 86_400_000;
  gateway.doubtClock(false);
  const must = async (name, input) => {
    const answer = await gateway.call(name, input);
    assert(!answer.error, `${name}: ${answer.message}`);
    return answer;
  };
  const stations = [
    ...NAMES.map((name) => ({ steps: [name], requireOperator: name === 'D', refuseInOutage: true })),
    { steps: ['A', 'B'] },
    { steps: ['B'], onScan: 'start-complete' },
    { steps: ['Repair'] },
  ].map((station, at) => ({ id: `s${key}-${at}`, ...station }));
  await gateway.setStations(stations);

  const qualifiedUntil = gateway.nowMs + 400_000;
  if (kinds.includes('qualified')) {
    await must('user.update', { id: 'welder', qualifications: [{ name: 'Welding', validUntil: iso(qualifiedUntil) }] });
  }
  const job = await must('job.create', { name: `Job ${key}`, goalQuantity: 2, partNumber: `P-${key}` });
  const makePath = (jobId, steps, advancementMode) =>
    must('path.create', { jobId, name: 'Main', goalQuantity: 2, steps, advancementMode });
  const plans = kinds.map((kind, at) => ({ name: NAMES[at], ...KINDS[kind](NAMES[at - 1], key) }));
  const path = await makePath(job.id, plans, strict ? 'strict' : 'flexible');
  const route = path.steps.map((step) => {
    const need = step.requiredCerts?.[0];
    return {
      ...step,
      gate: step.dependencyType === 'completion_gate',
      need: typeof need === 'string' ? { type: need } : need,
    };
  });
  for (const step of route) if (step.window || step.secondPerson) step.after = route[step.order - 1];
  const parts = [0, 1].map((at) => newPart(`P${key}-${at}`, job.id));
  await must('serial.create', { jobId: job.id, pathId: path.id, serialIds: parts.map(({ id }) => id) });

  const boards = kinds.includes('assembly') ? [0, 1, 2].map((at) => newPart(`B${key}-${at}`)) : [];
  if (boards.length > 0) {
    const serialIds = boards.map(({ id }) => id);
    const { id: jobId } = await must('job.create', { name: 'Boards', goalQuantity: 3, partNumber: `BOARD-${key}` });
    await must('serial.create', { jobId, pathId: (await makePath(jobId, [{ name: 'Solder' }])).id, serialIds });
    await must('serial.advance-batch', { serialIds });
  }
  return {
    gateway,
    key,
    must,
    makePath,
    job,
    path,
    strict,
    route,
    names: new Set(route.map(({ name }) => name)),
    stations,
    parts,
    boards,
    qualifiedUntil,
    lot: `L${key}`,
    certs: [],
    standing: [],
    sent: [],
    touches: [],
    codes,
    get inDoubt() {
      return gateway.inDoubt;
    },
    get now() {
      return gateway.nowMs;
    },
  };
}

export async function hireUsers(gateway) {
  for (const id of ['welder', 'fitter', 'gone']) await gateway.call('user.create', { id, name: id });
  await gateway.call('user.update', { id: 'gone', active: false });
}
