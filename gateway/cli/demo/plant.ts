// Three gateways and a hub, with parts that cross between them.
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { hubConfigSchema } from '../../../config/hub.js';
import { Random } from '../../../domain/scheduling/random.js';
import { runHub } from '../../hub/hub.js';
import { type Gateway, startGateway, type Verdict } from '../../index.js';

const CELLS = {
  machining: [
    { id: 'saw', steps: ['Sawing'] },
    { id: 'pack', steps: ['Packing'] },
  ],
  coating: [{ id: 'anodise', steps: ['Anodising'] }],
  testing: [{ id: 'gauge', steps: ['Gauging'] }],
};
type CellId = keyof typeof CELLS;

const MATERIAL: 'material'[] = ['material'];

/** The part goes round, and back to the first gateway. The third asks for the certificate from the first. */
const ROUTE = [
  { cell: 'machining', station: 'saw', seconds: 3, step: { name: 'Sawing', location: 'Hall 1' } },
  { cell: 'coating', station: 'anodise', seconds: 3, step: { name: 'Anodising', location: 'Hall 2' } },
  {
    cell: 'testing',
    station: 'gauge',
    seconds: 2,
    step: { name: 'Gauging', location: 'Lab', requiredCerts: MATERIAL },
  },
  { cell: 'machining', station: 'pack', seconds: 2, step: { name: 'Packing', location: 'Hall 1' } },
] as const;

const OWN_SERIALS = ['TRY-1', 'TRY-2', 'TRY-3'];
/** To the next station, at any speed. */
const WALK_MS = 1000;
const PARTS_PER_LOT = 10;
const CHANCE_OF_WRONG_SCAN = 0.15;
const userId = 'planner';

export interface PlantDemo {
  folder: string;
  brokerUrl: string;
  /** The hub's, and the first gateway's two. The other gateways take any that are free. */
  ports: { hub: number; http: number; mqtt: number };
  seed: number;
  speed: number;
  signal: AbortSignal;
  say(text: string): void;
  onVerdict(gatewayId: string, verdict: Verdict): void;
}

type Gateways = Record<CellId, Gateway>;

function welcome(hubUrl: string, { machining, coating, testing }: Gateways, brokerUrl: string): string {
  const [first] = OWN_SERIALS;
  return `A plant of three gateways is running. Ctrl-C stops it and removes its data.

  Hub                 ${hubUrl}
  Gateway machining   ${machining.httpUrl}
  Gateway coating     ${coating.httpUrl}
  Gateway testing     ${testing.httpUrl}
  Plant broker        ${brokerUrl}

The parts ${first} to ${OWN_SERIALS.at(-1)} are yours. They go from machining to coating to testing, and back. In another terminal:

  npx floorgate scan saw ${first} --url ${machining.httpUrl}
  npx floorgate scan pack ${first} --url ${machining.httpUrl}
  npx floorgate scan anodise ${first} --url ${coating.httpUrl}
  curl ${hubUrl}/api/serials/${first}/record
  curl ${hubUrl}/api/recalls -d '{"lot":"H-1000","reason":"Cracks","userId":"qa"}'
  npx floorgate scan gauge ${first} --url ${testing.httpUrl}
`;
}

/** Resolves with the way to make the parts of a lot. */
async function openJob({ call }: Gateway): Promise<(lot: string, serialIds?: string[]) => Promise<string[]>> {
  const job = await call('job.create', { name: 'WO-2001 Valve body', partNumber: 'VALVE', goalQuantity: 1000, userId });
  const steps = ROUTE.map(({ cell, step, seconds }) => ({
    ...step,
    gateway: cell,
    standardSeconds: seconds,
  }));
  const path = await call('path.create', { jobId: job.id, name: 'Main route', goalQuantity: 1000, steps, userId });
  return async (lot, serialIds) => {
    const cert = await call('cert.create', { type: 'material', name: 'Aluminium 6082 mill certificate', lot, userId });
    const quantity = serialIds?.length ?? PARTS_PER_LOT;
    const made = await call('serial.create', {
      jobId: job.id,
      pathId: path.id,
      certId: cert.id,
      quantity,
      serialIds,
      userId,
    });
    return made.map(({ id }) => id);
  };
}

/** Each station takes the parts that the one before has put on its belt. One that is refused is set aside. */
async function runStations(
  demo: PlantDemo,
  gateways: Gateways,
  makeLot: (lot: string) => Promise<string[]>,
): Promise<void> {
  const { speed, signal } = demo;
  const belts = ROUTE.map((): string[] => []);
  let lots = 0;
  const stations = ROUTE.map(async ({ cell, station: stationId, seconds }, place) => {
    const random = new Random(demo.seed, place);
    const belt = belts[place] as string[];
    const scan = (code: string): Promise<Verdict> => gateways[cell].call('station.scan', { stationId, code });
    for (;;) {
      await setTimeout((seconds * 1000) / speed, undefined, { signal });
      if (place === 0 && belt.length === 0) belt.push(...(await makeLot(`H-${1001 + lots++}`)));
      const [serial] = belt;
      if (serial === undefined) continue;
      const { ok, code } = await scan(serial);
      // On a busy machine, a part can outrun its record.
      if (code === 'UNKNOWN_SERIAL' || code === 'HANDED_OVER') belt.push(belt.shift() as string);
      else belt.shift();
      if (ok) void setTimeout(WALK_MS, undefined, { ref: false }).then(() => belts[place + 1]?.push(serial));
      // Now and then, a part is taken from the saw straight to packing.
      if (ok && place === 0 && random.next() < CHANCE_OF_WRONG_SCAN)
        await gateways.machining.call('station.scan', { stationId: 'pack', code: serial });
    }
  });
  await Promise.all(stations).catch((error: unknown) => {
    if (!signal.aborted) throw error;
  });
}

export async function runPlant(demo: PlantDemo): Promise<void> {
  const { folder, brokerUrl: url, ports } = demo;
  const log = { level: 'warn' as const };
  const central = { url, mqttVersion: '3.1.1' as const };
  const running: { close(): Promise<void> }[] = [];
  try {
    const database = join(folder, 'hub.db');
    const hub = await runHub(hubConfigSchema.parse({ broker: central, database, http: { port: ports.hub }, log }));
    running.push(hub);
    const gateways = {} as Gateways;
    for (const [place, id] of (Object.keys(CELLS) as CellId[]).entries()) {
      const gateway = await startGateway({
        gateway: { id, dataDir: join(folder, id) },
        http: { port: place === 0 ? ports.http : 0 },
        broker: { port: place === 0 ? ports.mqtt : 0 },
        uplink: { ...central, confirm: 'receipt' },
        serials: { prefix: `${id[0]?.toUpperCase()}-` },
        stations: CELLS[id],
        log,
      });
      running.push(gateway);
      gateway.onVerdict((verdict) => demo.onVerdict(id, verdict));
      gateways[id] = gateway;
    }
    const makeLot = await openJob(gateways.machining);
    await makeLot('H-1000', OWN_SERIALS);
    demo.say(welcome(hub.httpUrl, gateways, url));
    await runStations(demo, gateways, makeLot);
  } finally {
    for (const program of running.reverse()) await program.close();
  }
}
