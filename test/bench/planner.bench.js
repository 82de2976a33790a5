// How long a plan takes on a large floor, and what the stations notice meanwhile.
//   PLANNER_ONLY=cell  only the floor with people, ovens, windows and assemblies
import { existsSync, readFileSync } from 'node:fs';
import { get } from 'node:http';
import { setTimeout } from 'node:timers/promises';
import { Random } from '../../dist/domain/scheduling/random.js';
import { mqttClient, restClient } from '../support/clients.js';
import { childrenOf, faultsOf } from '../support/plans.js';
import { launchGateway, scratchFolder, writeConfig } from '../support/processes.js';

const TARGET = { planSeconds: 10, p99Ms: 25, cellMb: 150 };
const PREFIX = 'floorgate/cell/';
const [KINDS, STEPS_A_PART, PARTS_A_JOB, EVENT_EVERY_MS, RECORDED] = [10, 5, 10, 10, 5];

const stations = Array.from({ length: 2 * KINDS }, (_, n) => ({
  id: `s${n}`,
  steps: [`Step ${n % KINDS}`],
  changeoverSeconds: 300,
}));
const shifts = {
  timeZone: 'Europe/London',
  weekly: [{ start: '06:00', end: '22:00', breaks: [{ start: '12:00', end: '12:30' }] }],
};

/** A cell also has 12 operators for its 18 benches, six welders, two ovens with a window before them, and assemblies. */
const [WELDING, BAKING] = ['Step 1', 'Step 9'];
const cellStations = stations.map((station) => ({ ...station, batchCapacity: station.steps[0] === BAKING ? 4 : 1 }));
const planning = { resources: [{ name: 'Operators', capacity: 12 }] };

function asInCell(steps, number) {
  return steps.map((step, place) => ({
    ...step,
    ...(step.name !== BAKING && { uses: [{ resource: 'Operators' }] }),
    ...(step.name === WELDING && { qualification: 'Welding' }),
    ...(step.name === BAKING &&
      place > 0 && { window: { after: steps[place - 1].name, minSeconds: 60, maxSeconds: 1800 } }),
    ...(number % 5 === 4 && place === steps.length - 1 && { components: [{ partNumber: `P${number - 1}` }] }),
  }));
}

/** What a cell's plan must keep beyond `faultsOf`. */
function cellFaultsOf({ tasks }, jobs) {
  const peak = (some) =>
    Math.max(...some.map(({ start }) => some.filter((task) => task.start <= start && start < task.end).length));
  const of = (serial) => tasks.filter((task) => task.serial === serial).sort((a, b) => a.start.localeCompare(b.start));
  const missesWindow = (own) =>
    own.some(
      ({ step, start }, at) =>
        step === BAKING && at > 0 && Math.abs(Date.parse(start) - Date.parse(own[at - 1].end) - 930_000) > 870_000,
    );
  return Object.entries({
    'too many operators': peak(tasks.filter(({ uses }) => uses)) > 12,
    'an oven too full': ['s9', 's19'].some((id) => peak(tasks.filter(({ station }) => station === id)) > 4),
    'a missed window': jobs.some(({ serials }) => serials.map(of).some(missesWindow)),
    'an assembly too soon': tasks.some(({ awaits = [], start }) =>
      awaits.some((serial) => of(serial).at(-1).end > start),
    ),
  }).flatMap(([fault, found]) => (found ? [fault] : []));
}

async function openJobs(api, operations, isCell) {
  const random = new Random(operations);
  const jobs = [];
  while (jobs.length < operations / STEPS_A_PART / PARTS_A_JOB) {
    const kinds = Array.from({ length: KINDS }, (_, kind) => ({ kind, place: random.next() }));
    const steps = kinds
      .sort((a, b) => a.place - b.place)
      .slice(0, STEPS_A_PART)
      .map(({ kind }) => ({
        name: `Step ${kind}`,
        standardSeconds: 60 + random.below(540),
        tool: `T${random.below(4)}`,
      }));
    const dueDate = new Date(Date.now() + (0.2 + random.next()) * operations * 25_000).toISOString();
    const route = isCell ? asInCell(steps, jobs.length) : steps;
    jobs.push(
      await api.makeJob(route, {
        partNumber: `P${jobs.length}`,
        quantity: PARTS_A_JOB,
        dueDate,
        weight: 1 + random.below(4),
      }),
    );
  }
  return jobs;
}

/** One step with a record of times, so that the plan is replayed in full. */
async function recordedJob(api) {
  const job = await api.makeJob(['Step 0'], { quantity: RECORDED + 1 });
  for (const serial of job.serials.splice(0, RECORDED)) {
    await api.event('s0', { type: 'start', serial });
    await setTimeout(20);
    await api.event('s0', { type: 'complete', serial });
  }
  return job;
}

/** Sends events that commit, at a steady rate whatever the answers do, until `work` is done. */
async function latenciesDuring(plc, nextEvent, work) {
  const [sentAt, latencies] = [new Map(), []];
  const onVerdict = (_, payload) => latencies.push(performance.now() - sentAt.get(JSON.parse(payload).eventId));
  plc.client.on('message', onVerdict);
  const timer = setInterval(() => {
    const event = nextEvent();
    sentAt.set(event.id, performance.now());
    plc.client.publish(`${PREFIX}station/probe/event`, JSON.stringify(event), { qos: 1 });
  }, EVENT_EVERY_MS);
  const result = await work().finally(() => clearInterval(timer));
  for (let waited = 0; latencies.length < sentAt.size && waited < 5000; waited += 10) await setTimeout(10);
  plc.client.off('message', onVerdict);
  if (latencies.length < sentAt.size) throw new Error('Some events got no verdict');
  latencies.sort((a, b) => a - b);
  return {
    result,
    p99: latencies[Math.floor(0.99 * latencies.length)],
    most: latencies.at(-1),
    count: latencies.length,
  };
}

/** Unparsed, so that this process keeps timing verdicts. */
const download = (url) =>
  new Promise((resolve, reject) => {
    get(url, (response) => response.toArray().then(resolve, reject)).on('error', reject);
  });

function peakMb(pid) {
  try {
    return Number(/VmHWM:\s+(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))[1]) / 1024;
  } catch {
    return 0;
  }
}

async function measure(operations, planSeconds, isCell = false) {
  const folder = scratchFolder();
  const config = { stations: [...(isCell ? cellStations : stations), { id: 'probe' }], shifts, planning };
  const gateway = await launchGateway(await writeConfig(folder.path, config));
  const plc = await mqttClient(gateway.mqttUrl, [`${PREFIX}station/probe/verdict`]);
  let plannerMb = 0;
  const watch = setInterval(() => {
    if (existsSync('/proc')) plannerMb = Math.max(plannerMb, ...childrenOf(gateway.child.pid).map(peakMb));
  }, 100);
  try {
    const api = restClient(gateway.httpUrl);
    for (let n = 0; isCell && n < 6; n++)
      await api.post('/api/users', { name: `Welder ${n}`, qualifications: [{ name: 'Welding' }] });
    const jobs = [...(await openJobs(api, operations, isCell)), await recordedJob(api)];
    let id = 0;
    const nextEvent = () => ({ id: ++id, type: 'state', state: id % 2 ? 'setup' : 'idle' });
    const before = await latenciesDuring(plc, nextEvent, () => setTimeout(3000));
    const beforeMb = peakMb(gateway.child.pid);
    const during = await latenciesDuring(plc, nextEvent, async () => {
      const begun = performance.now();
      await api.post('/api/plans', { include: [] });
      const pieces = await download(`${gateway.httpUrl}/api/plans/latest`);
      return { pieces, seconds: (performance.now() - begun) / 1000 };
    });
    const { pieces, seconds } = during.result;
    const plan = JSON.parse(Buffer.concat(pieces));
    const faults = isCell
      ? [...faultsOf(plan, jobs, cellStations), ...cellFaultsOf(plan, jobs)]
      : faultsOf(plan, jobs, stations);
    const late = plan.jobs.filter(({ lateChance }) => lateChance >= 0.5).length;
    const ms = ({ p99, most, count }) => `p99 ${p99.toFixed(1)} ms, slowest ${most.toFixed(1)} ms, of ${count}`;
    const met =
      faults.length === 0 &&
      seconds <= (planSeconds ?? seconds) &&
      (!isCell || plannerMb <= TARGET.cellMb) &&
      during.p99 < TARGET.p99Ms;
    console.log(`${plan.operations} operations on ${stations.length} stations${isCell ? ', with people, ovens, windows and assemblies' : ''}: ${met ? 'met' : 'MISSED'}
  plan             ${faults[0] ?? 'valid'}; ${late} of ${plan.jobs.length} jobs late
  asked to fetched ${seconds.toFixed(1)} s${planSeconds ? ` (target ${planSeconds} s)` : ''}
  verdicts before  ${ms(before)}
  verdicts during  ${ms(during)} (target: p99 under ${TARGET.p99Ms} ms)
  peak memory      planner ${plannerMb.toFixed(0)} MB, gateway ${peakMb(gateway.child.pid).toFixed(0)} MB (${beforeMb.toFixed(0)} MB before planning)`);
    if (!met) process.exitCode = 1;
  } finally {
    clearInterval(watch);
    await plc.close();
    await gateway.stop();
    folder.remove();
  }
}

await measure(2000, TARGET.planSeconds, true);
if (process.env.PLANNER_ONLY !== 'cell') {
  await measure(2000, TARGET.planSeconds);
  await measure(20_000);
}
