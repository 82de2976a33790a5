// Parts cross a plant while its programs are killed and its messages lost, doubled and delayed. No part may ever be
// owned by two gateways, and once all is up every part must finish.
//
//   node test/faults/plant-campaign.js [--faults 2000] [--seed 1] [--hubs 1]
//
// The seed fixes the order of the faults. What each one hits also depends on timing.
import { setTimeout as sleep } from 'node:timers/promises';
import { parseArgs } from 'node:util';
import { Random } from '../../dist/domain/scheduling/random.js';
import { verifyFolder } from '../../dist/gateway/store/verify.js';
import { lacksTools } from '../support/tools.js';
import { Faults } from './plant/faults.js';
import { Floor } from './plant/floor.js';
import { startSite } from './plant/site.js';

const WORKERS = 2;
const BETWEEN_VISITS_MS = 15;
const BETWEEN_FAULTS_MS = 100;
/** Nothing at all changing for this long, with everything up, means that a part is stranded. */
const STRANDED_AFTER_MS = 40_000;
/** Each fault waits for a message, so a plant that has stopped for good would make the campaign endless. */
const STALLED_AFTER_MS = 120_000;

const number = (text) => ({ type: 'string', default: text });
const { values } = parseArgs({ options: { faults: number('2000'), seed: number('1'), hubs: number('1') } });
const [total, seed, hubs] = [values.faults, values.seed, values.hubs].map(Number);
if (lacksTools('mosquitto')) process.exit(0);

async function strike(faults, floor) {
  const struck = Object.fromEntries(Object.keys(faults.kinds).map((name) => [name, 0]));
  // So that a short run has one of each.
  const first = Object.keys(struck);
  const order = new Random(seed, 2);
  let progress = { steps: 0, atMs: Date.now() };
  for (let count = 0; count < total && failures().length === 0; count++) {
    const name = count % 4 === 3 && first.length > 0 ? first.pop() : faults.draw(order);
    do {
      await sleep(BETWEEN_FAULTS_MS);
      if (floor.counts.steps > progress.steps) progress = { steps: floor.counts.steps, atMs: Date.now() };
      if (Date.now() - progress.atMs > STALLED_AFTER_MS) throw new Error('No step has been done for two minutes');
    } while (!faults.kinds[name][1]());
    struck[name]++;
    if (count % 10 === 1) faults.backUpOne();
    if (count % 200 === 199) console.error(`${count + 1} faults, ${floor.counts.steps} steps done`);
  }
  return struck;
}

/** Why the plant is not at rest with all its work done. */
async function unfinished(site, floor) {
  const { api } = site.hubs[0];
  const problems = [];
  for (const part of floor.parts) {
    await floor.visit(part);
    const { status, body: record } = await api.send('GET', `/api/serials/${part.id}/record`);
    const hasTravelled = status === 200 && record.handovers.length > 0;
    if (part.isUnknown && part.mayBeUnknown() && !hasTravelled) continue;
    if (!part.owner || !part.isDone) problems.push(`${part.id} is unfinished, with ${part.owner}: ${part.lastVerdict}`);
    else if (record.gatewayId !== part.owner || record.serial.status !== 'completed')
      problems.push(
        `${part.id} is finished on ${part.owner}, and the hub has it ${record.serial?.status} on ${record.gatewayId}`,
      );
    // Each failure that reached the hub must have stopped the part.
    const failures = (await api.get(`/api/audit?serialId=${part.id}&action=serial_held`)).map(
      ({ metadata }) => metadata.reason,
    );
    for (const { reason } of part.lateHolds) {
      if (failures.some((stored) => stored.endsWith(`: ${reason}`)) && !part.holdsSeen.has(reason))
        problems.push(`${part.id} was never held for failure ${reason}`);
    }
  }
  for (const { serialId, why } of await api.get('/api/handovers'))
    problems.push(`${serialId} is between gateways: ${why}`);
  for (const { id, complete } of await api.get('/api/recalls?limit=10000'))
    if (!complete) problems.push(`${id} is not complete`);
  return problems;
}

async function drain(site, floor) {
  floor.isEnding = true;
  await floor.releaseRecall();
  let [before, sinceMs] = ['', Date.now()];
  for (;;) {
    for (let round = 0; round < 10; round++) {
      await Promise.all(
        floor.parts.filter(({ isDone, isUnknown }) => !isDone && !isUnknown).map((part) => floor.visit(part)),
      );
      await sleep(50);
    }
    const problems = await unfinished(site, floor);
    if (problems.join() !== before) [before, sinceMs] = [problems.join(), Date.now()];
    if (problems.length === 0 || Date.now() - sinceMs > STRANDED_AFTER_MS) return problems;
  }
}

const startedMs = Date.now();
const site = await startSite({ hubs });
const floor = new Floor(site, new Random(seed, 1));
// A gateway that has just started is the likeliest to own what it should not.
const faults = new Faults(site, new Random(seed), () =>
  Promise.all(floor.parts.slice(-24).map((part) => floor.visit(part))),
);
const failures = () => [...floor.violations, ...faults.errors, ...site.crashes];
for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => site.close().finally(() => process.exit(1)));
let workers = [];
let isWorking = true;
try {
  await floor.open();
  for (const { running, api } of site.gateways)
    await running.until(async () => (await api.get('/api/health')).uplink.backlog === 0);
  for (const gateway of site.gateways) await faults.backUp(gateway);
  workers = Array.from({ length: WORKERS }, async () => {
    for (; isWorking; await sleep(BETWEEN_VISITS_MS)) await floor.step();
  });
  const struck = await strike(faults, floor);
  await faults.mended();
  isWorking = false;
  await Promise.all(workers);
  const stranded = failures().length > 0 ? [] : await drain(site, floor);
  const flaws = [];
  for (const { id, dataDir } of site.gateways) {
    const { problem } = await verifyFolder(dataDir);
    if (problem) flaws.push(`Gateway ${id}: ${problem.message}`);
  }
  const received = await site.hubs[0].api.get('/api/audit?action=serial_received&limit=10000');
  const problems = [...new Set([...failures(), ...stranded, ...flaws])];
  const seconds = Math.round((Date.now() - startedMs) / 1000);
  const work = { parts: floor.parts.length, handOvers: received.length, ...floor.counts };
  console.log(
    JSON.stringify(
      { seed, hubs, seconds, faults: struck, messagesHit: faults.messagesHit, ...work, problems },
      undefined,
      2,
    ),
  );
  if (problems.length > 0 || received.length === 0) process.exitCode = 1;
} catch (error) {
  console.error(...failures());
  throw error;
} finally {
  isWorking = false;
  faults.disarm();
  await Promise.allSettled([...workers, faults.mended()]);
  await site.close();
}
