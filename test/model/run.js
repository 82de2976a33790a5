// Random sequences against the gateway. Alone: node test/model/run.js [SEQUENCES] [SEED]
import assert from 'node:assert/strict';
import { fileURLToPath } from 'node:url';
import fc from 'fast-check';
import { DECISIONS } from './decisions.js';
import { ModelGateway } from './gateway.js';
import { isDone, last } from './oracle.js';
import { hireUsers, KINDS, openShop } from './shop.js';
import { look, routeOf, WORK } from './work.js';

const ACTIONS = { ...WORK, ...DECISIONS };
const WEIGHTS = {
  complete: 70,
  start: 14,
  fail: 12,
  resend: 16,
  scan: 12,
  advance: 10,
  release: 26,
  attach: 16,
  edit: 12,
  rework: 8,
  wait: 10,
  revoke: 6,
  scrap: 2,
  scrapByBarcode: 2,
  restart: 1,
  standingHold: 2,
  outage: 2,
  calibrate: 2,
  renumber: 2,
};
const SEQUENCES_PER_DATABASE = 100;
/** `verify` costs as much as the sequences did, so it takes one database in five. */
const SEQUENCES_PER_VERIFY = 500;

const small = fc.noBias(fc.nat(19));
const names = Object.keys(ACTIONS).flatMap((name) => Array(WEIGHTS[name] ?? 5).fill(name));
const sequences = fc.record({
  strict: fc.boolean(),
  kinds: fc.array(fc.noBias(fc.constantFrom('plain', 'plain', 'plain', 'optional', ...Object.keys(KINDS))), {
    minLength: 1,
    maxLength: 4,
  }),
  actions: fc.array(fc.record({ name: fc.noBias(fc.constantFrom(...names)), a: small, b: small, c: small, d: small }), {
    maxLength: 40,
    size: 'max',
  }),
});

async function checkRecords(shop) {
  for (const part of shop.parts) {
    await look(shop, part);
    const { attempts, steps } = await shop.must('serial.record', { id: part.id });
    const failures = attempts.filter(({ result }) => result === 'fail').length;
    assert(part.uncounted ? failures >= part.failures : failures === part.failures, 'a failure was lost');
    for (const step of part.inRepair ? [] : routeOf(shop, part)) {
      const { status, failed } = steps.find(({ stepId }) => stepId === step.id);
      assert.equal(failed === true, last(part, step) === 'fail', `the last result at ${step.name}`);
      if (!failed)
        assert.equal(status === 'completed' || status === 'waived', isDone(part, step), `${step.name} is ${status}`);
    }
  }
  const { distribution } = await shop.must('path.get', { id: shop.path.id });
  const standing = shop.parts.filter((part) => !part.finished && !part.scrapped && !part.inRepair).length;
  assert.equal(
    distribution.reduce((sum, { serialCount }) => sum + serialCount, 0),
    standing,
    'the counts',
  );
}

async function checkTraces(shop) {
  const has = async (filter, parts) => {
    const { serials } = await shop.must('trace.get', filter);
    for (const { id } of parts)
      assert(
        serials.some((row) => row.id === id),
        `${id} is missing from ${JSON.stringify(filter)}`,
      );
  };
  const cert = shop.certs[0];
  if (cert)
    await has(
      { certId: cert.id },
      shop.parts.filter(({ certs }) => certs.some((carried) => carried.cert === cert)),
    );
  if (shop.boards.length > 0)
    await has(
      { lot: shop.lot.toLowerCase() },
      shop.parts.filter(({ lots }) => lots.length > 0),
    );
  const inWork = shop.parts.find(({ work }) => work);
  const { station, part, at } = inWork
    ? { station: inWork.work.station, part: inWork, at: shop.now + 1 }
    : (shop.touches.at(-1) ?? {});
  const moment = at && new Date(at).toISOString();
  if (station) await has({ stationId: station.id, from: moment, to: moment }, [part]);
}

/** Throws the smallest failing sequence that it can find. Resolves with how often each thing happened. */
export async function runModel(numRuns, seed) {
  const seen = { sequences: 0, actions: 0, finished: 0, failures: 0, codes: new Set() };
  let gateway;
  const run = async ({ actions, ...route }) => {
    if (seen.sequences++ % SEQUENCES_PER_DATABASE === 0) {
      gateway?.compareWithReplay(true);
      if (seen.sequences % SEQUENCES_PER_VERIFY === 1) gateway?.verify();
      gateway?.close();
      gateway = new ModelGateway();
      await hireUsers(gateway);
    }
    const shop = await openShop(gateway, seen.sequences, route, seen.codes);
    // One part starts with its material, or few would get past the step that needs it and have it revoked.
    if (route.kinds.includes('material')) await ACTIONS.attach(shop, { a: 0, b: 0 });
    for (const choice of actions) {
      gateway.nowMs += 1000;
      await ACTIONS[choice.name](shop, choice);
    }
    await checkRecords(shop);
    await checkTraces(shop);
    gateway.compareWithReplay(false);
    for (const { id } of shop.standing) await shop.must('hold.release', { id, reason: 'The end', userId: 'quality' });
    seen.actions += actions.length;
    for (const part of shop.parts) {
      seen.finished += Number(part.finished);
      seen.failures += part.failures;
    }
  };
  try {
    await fc.assert(fc.asyncProperty(sequences, run), { numRuns, seed, includeErrorInReport: true });
    gateway.compareWithReplay(true);
    gateway.verify();
    return seen;
  } finally {
    gateway?.close();
  }
}

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  console.log('Model-based test:', await runModel(Number(process.argv[2] ?? 100_000), Number(process.argv[3] ?? 2)));
}
