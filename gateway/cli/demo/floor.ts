// A simulated cell. Each station is an MQTT client that behaves as a PLC does.
import { setTimeout } from 'node:timers/promises';
import { connectAsync, type MqttClient } from 'mqtt';
import { Random } from '../../../domain/scheduling/random.js';
import { type CommandOutput, type Gateway, Refused, type StationEvent, type Verdict } from '../../index.js';
import { type DemoStation, JOBS_AT_ONCE, OWN_SERIALS, openOrder, STATIONS, stepAt } from './shop.js';

const CHANCE = { wrongScan: 0.2, failedInspection: 0.12, outage: 0.02 };
const VERDICT_TIMEOUT_MS = 10_000;

export interface Floor {
  gateway: Gateway;
  /** `<topicRoot>/<gateway id>/` */
  prefix: string;
  seed: number;
  /** How many times faster than the steps' standard times. */
  speed: number;
  signal: AbortSignal;
}

type Part = CommandOutput<'serial.list'>[number];

const pause = ({ speed, signal }: Floor, seconds: number): Promise<void> =>
  setTimeout((seconds * 1000) / speed, undefined, { signal });

/** The user may have dealt with a part in the meantime. */
function unlessRefused(error: unknown): void {
  if (!(error instanceof Refused)) throw error;
}

async function partsInProgress({ gateway }: Floor): Promise<Part[]> {
  const jobs = await gateway.call('job.list', { withProgress: true });
  const open = jobs.filter(({ progress }) => progress?.inProgressSerials).reverse();
  const parts = await Promise.all(
    open.map(({ id }) => gateway.call('serial.list', { jobId: id, status: 'in_progress' })),
  );
  return parts.flat().filter(({ id }) => !OWN_SERIALS.includes(id));
}

/** What the station's dispatch list says to start now: one part, or those of one batch. Nothing until the first plan. */
async function nextRun({ gateway }: Floor, { id }: DemoStation): Promise<string[]> {
  if ((await gateway.call('plan.status', {})).planId === null) return [];
  const { dispatch } = await gateway.call('plan.latest', { station: id, include: ['dispatch'] });
  const tasks = dispatch.flatMap((list) => list.tasks).filter(({ serial }) => !OWN_SERIALS.includes(serial));
  const first = tasks.find(({ status }) => status === 'ready');
  const run = tasks.filter(({ start }) => start === first?.start);
  return run.every(({ status }) => status === 'ready') ? run.map(({ serial }) => serial) : [];
}

/** One finished part of each kind that the part lacks, as a reworked one keeps what is in it. Undefined if there is none. */
async function componentsFor(
  { gateway: { call } }: Floor,
  station: DemoStation,
  id: string,
): Promise<{ serial: string }[] | undefined> {
  const found: { serial: string }[] = [];
  const { components = [] } = await call('serial.get', { id });
  for (const { partNumber } of stepAt(station).components ?? []) {
    if (components.some((there) => there.partNumber === partNumber)) continue;
    const jobs = (await call('job.list', {})).filter((job) => job.partNumber === partNumber);
    const lists = await Promise.all(
      jobs.map(({ id }) => call('serial.list', { jobId: id, status: 'completed', onHold: false })),
    );
    const part = lists.flat().find(({ parentId }) => parentId === undefined);
    if (!part) return undefined;
    found.push({ serial: part.id });
  }
  return found;
}

/** Sends an event, and waits for the verdict that carries its id. */
function ask(
  client: MqttClient,
  topic: string,
  event: StationEvent,
  signal: AbortSignal,
): Promise<Verdict | undefined> {
  const gaveUp = new AbortController();
  return new Promise<Verdict | undefined>((resolve, reject) => {
    client.removeAllListeners('message').on('message', (_, payload) => {
      const verdict = JSON.parse(payload.toString()) as Verdict;
      if (verdict.eventId === event.id) resolve(verdict);
    });
    client.publish(topic, JSON.stringify(event), { qos: 1 }, () => {});
    setTimeout(VERDICT_TIMEOUT_MS, undefined, { signal: AbortSignal.any([signal, gaveUp.signal]) }).then(
      resolve,
      reject,
    );
  }).finally(() => gaveUp.abort());
}

async function runStation(floor: Floor, station: DemoStation, random: Random): Promise<void> {
  const topic = `${floor.prefix}station/${station.id}`;
  const client = await connectAsync(floor.gateway.mqttUrl, { clientId: `plc-${station.id}` });
  let counter = 0;
  const tell = (event: StationEvent): Promise<Verdict | undefined> =>
    ask(client, `${topic}/event`, { id: ++counter, ...event }, floor.signal);

  const step = stepAt(station);
  const work = async (serial: string, components: { serial: string }[]): Promise<void> => {
    if (!(await tell({ type: 'start', serial }))?.ok) return;
    await pause(floor, (step.standardSeconds ?? 0) * (1 + 0.4 * random.next()));
    const oversize = random.next() < CHANCE.failedInspection;
    const boreMm = Number((oversize ? 20.06 + 0.03 * random.next() : 19.98 + 0.04 * random.next()).toFixed(3));
    // The gauge only measures. The gateway judges by the step's limits.
    await tell({
      type: 'complete',
      serial,
      ...(step.limits && { measurements: { boreMm } }),
      ...(step.components && { components }),
    });
  };
  const workOnRack = async (serialIds: string[]): Promise<void> => {
    const { id } = await floor.gateway.call('carrier.create', { id: `RACK-${station.id}`, serialIds });
    await work(id, []);
    await floor.gateway.call('carrier.delete', { id });
  };

  try {
    await client.on('error', () => {}).subscribeAsync(`${topic}/verdict`, { qos: 1 });
    for (;;) {
      await pause(floor, 0.3 + random.next());
      const run = await nextRun(floor, station);
      if (run.length === 0) continue;
      const parts = (await partsInProgress(floor)).filter(({ onHold }) => !onHold);
      const others = parts.filter(({ currentStepName }) => currentStepName !== station.step);
      // The list is a moment behind the floor.
      if (!run.every((serial) => parts.some((part) => part.id === serial && !others.includes(part)))) continue;
      const components = await componentsFor(floor, station, run[0] as string);
      if (!components) continue;
      if (others.length > 0 && random.next() < CHANCE.wrongScan)
        await tell({ type: 'check', serial: random.pick(others).id });
      await (run.length > 1 ? workOnRack(run) : work(run[0] as string, components)).catch(unlessRefused);
      if (random.next() >= CHANCE.outage) continue;
      await tell({ type: 'state', state: 'outage', reason: 'Tool change overran' });
      await pause(floor, 15);
      await tell({ type: 'state', state: 'idle' });
    }
  } finally {
    await client.endAsync(true);
  }
}

/** Takes on new orders, and after a while sends failed parts back a step. */
async function supervise(floor: Floor): Promise<void> {
  const { gateway } = floor;
  for (let orders = JOBS_AT_ONCE; ; ) {
    const failed = (await gateway.call('hold.list', { status: 'open' })).filter(({ kind }) => kind === 'failed');
    await pause(floor, 12);
    const parts = await partsInProgress(floor);
    for (const { id, currentStepIndex, onHold } of parts) {
      if (!onHold || !failed.some(({ serialIds }) => serialIds.includes(id))) continue;
      const rework = {
        id,
        targetStepIndex: Math.max(0, currentStepIndex - 1),
        reason: 'Measure again after this step',
      };
      await gateway.call('serial.rework', { ...rework, userId: 'supervisor' }).catch(unlessRefused);
    }
    if (parts.filter(({ currentStepName }) => currentStepName === STATIONS[0].step).length >= 8) continue;
    await openOrder(gateway, orders++);
    await gateway.call('plan.create', { include: [] }).catch(unlessRefused);
  }
}

/** Runs until the signal says stop. */
export async function runFloor(floor: Floor): Promise<void> {
  const stations = STATIONS.map((station, n) => runStation(floor, station, new Random(floor.seed, n)));
  const untilStopped = (running: Promise<void>): Promise<void> =>
    running.catch((error: unknown) => {
      if (!floor.signal.aborted) throw error;
    });
  await Promise.all([...stations, supervise(floor)].map(untilStopped));
}
