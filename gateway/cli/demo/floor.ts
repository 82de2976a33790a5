// A simulated cell. Each station is an MQTT client that behaves as a PLC does.
import { setTimeout } from 'node:timers/promises';
import { connectAsync, type MqttClient } from 'mqtt';
import { Random } from '../../../domain/scheduling/random.js';
import { type CommandOutput, type Gateway, Refused, type StationEvent, type Verdict } from '../../index.js';
import { type DemoStation, JOBS_AT_ONCE, OWN_SERIALS, openOrder, STATIONS, standardSeconds } from './shop.js';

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

async function partsInProgress({ gateway }: Floor): Promise<Part[]> {
  const jobs = await gateway.call('job.list', { withProgress: true });
  const open = jobs.filter(({ progress }) => progress?.inProgressSerials).reverse();
  const parts = await Promise.all(
    open.map(({ id }) => gateway.call('serial.list', { jobId: id, status: 'in_progress' })),
  );
  return parts.flat().filter(({ id }) => !OWN_SERIALS.includes(id));
}

/** Empty until the first plan is made. */
async function dispatchList({ gateway }: Floor, { id }: DemoStation): Promise<string[]> {
  if ((await gateway.call('plan.status', {})).planId === null) return [];
  const { dispatch } = await gateway.call('plan.latest', { station: id, include: ['dispatch'] });
  return dispatch.flatMap(({ tasks }) => tasks.map(({ serial }) => serial));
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

async function runStation(floor: Floor, station: DemoStation, random: Random, taken: Set<string>): Promise<void> {
  const topic = `${floor.prefix}station/${station.id}`;
  const client = await connectAsync(floor.gateway.mqttUrl, { clientId: `plc-${station.id}` });
  let counter = 0;
  const tell = (event: StationEvent): Promise<Verdict | undefined> =>
    ask(client, `${topic}/event`, { id: ++counter, ...event }, floor.signal);

  const work = async (serial: string): Promise<void> => {
    if (!(await tell({ type: 'start', serial }))?.ok) return;
    await pause(floor, standardSeconds(station.step) * (1 + 0.4 * random.next()));
    const oversize = random.next() < CHANCE.failedInspection;
    const boreMm = Number((oversize ? 20.06 + 0.03 * random.next() : 19.98 + 0.04 * random.next()).toFixed(3));
    const inspection = { result: oversize ? ('fail' as const) : ('pass' as const), measurements: { boreMm } };
    await tell({ type: 'complete', serial, ...(station.id === 'inspect' && inspection) });
  };

  try {
    await client.on('error', () => {}).subscribeAsync(`${topic}/verdict`, { qos: 1 });
    for (;;) {
      await pause(floor, 0.3 + random.next());
      const parts = (await partsInProgress(floor)).filter(({ id, onHold }) => !onHold && !taken.has(id));
      const own = parts.filter(({ currentStepName }) => currentStepName === station.step);
      const listed = await dispatchList(floor, station);
      const serial = listed.find((id) => own.some((part) => part.id === id)) ?? own[0]?.id;
      if (serial === undefined) continue;
      taken.add(serial);
      const others = parts.filter((part) => !own.includes(part));
      if (others.length > 0 && random.next() < CHANCE.wrongScan)
        await tell({ type: 'check', serial: random.pick(others).id });
      await work(serial).finally(() => taken.delete(serial));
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
      await gateway.call('serial.rework', { ...rework, userId: 'supervisor' }).catch((error: unknown) => {
        // The user may have dealt with the part in the meantime.
        if (!(error instanceof Refused)) throw error;
      });
    }
    if (parts.filter(({ currentStepIndex }) => currentStepIndex === 0).length < 8) await openOrder(gateway, orders++);
  }
}

/** Runs until the signal says stop. */
export async function runFloor(floor: Floor): Promise<void> {
  const taken = new Set<string>();
  const stations = STATIONS.map((station, n) => runStation(floor, station, new Random(floor.seed, n), taken));
  const untilStopped = (running: Promise<void>): Promise<void> =>
    running.catch((error: unknown) => {
      if (!floor.signal.aborted) throw error;
    });
  await Promise.all([...stations, supervise(floor)].map(untilStopped));
}
