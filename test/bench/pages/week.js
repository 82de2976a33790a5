// A made-up week of work in a cell, with long names, for the pages to show.
import { readFileSync } from 'node:fs';
import { Random } from '../../../dist/domain/scheduling/random.js';
import { startGateway } from '../../../dist/gateway/index.js';
import { restClient } from '../../support/clients.js';

const JOBS = 10;
const WEEK_MS = 7 * 86_400_000;
const ROUNDS = 330;
const WORKED_SHARE = 0.3;
/** No page may turn it into an element. */
const MARKUP = '<img src=x>';
const FAULTS = [
  'Porosity',
  'Porosity',
  'Porosity',
  'Chatter marks',
  'Chatter marks',
  `Burr left in the cross drilling ${MARKUP}`,
];
const OUTAGES = [
  'Tooling: insert',
  'Tooling: drill',
  'No material',
  'Breakdown: coolant pump',
  `Maintenance ${MARKUP}`,
];
const LIMITS = [
  { name: 'Bore diameter', min: 19.98, max: 20.02, unit: 'mm' },
  { name: 'Flatness of the sealing face', max: 0.05, unit: 'mm' },
  { name: `Thread gauge goes ${MARKUP}`, equals: true },
];
const STEPS = {
  saw: { name: `Sawing ${MARKUP}`, standardSeconds: 3 },
  'five-axis-mill-2': { name: 'Five-axis milling, second clamping', standardSeconds: 4, tool: 'Fixture 12' },
  gauge: { name: 'Gauging', standardSeconds: 2, limits: LIMITS },
  'final-assembly-line-1': { name: 'Final assembly and torque check', standardSeconds: 3 },
};

export const CELL = {
  shifts: {
    timeZone: 'UTC',
    weekly: [
      { name: 'Night', start: '22:00', end: '06:00' },
      { name: 'Early', start: '06:00', end: '14:00' },
      { name: 'Late', start: '14:00', end: '22:00' },
    ],
  },
  stations: [
    ...Object.entries(STEPS).map(([id, { name }]) => ({ id, steps: [name], onScan: 'start-complete', debounceMs: 0 })),
    { id: 'dispatch', onScan: 'ship', scanner: { path: '/dev/serial/by-id/usb-a-scanner-that-is-unplugged' } },
  ],
};

async function prepare({ post, put, makeJob }, parts) {
  const picture = await post(
    '/api/files?name=floor.png',
    readFileSync(new URL('../../../docs/images/floor.png', import.meta.url)),
  );
  const paper = await post('/api/files?name=Drawing 4711-C.pdf', '%PDF-1.4\n%%EOF\n');
  const instructions = {
    text: 'Blow the bore out.\nMeasure 5 mm below the face, twice.',
    files: [picture.id, paper.id],
  };
  const components = [
    { partNumber: 'VALVE-NG6-24V', quantity: 2 },
    { partNumber: 'THREADLOCK-243', by: 'lot' },
  ];
  const steps = Object.values(STEPS).map((step) => (step.limits ? { ...step, instructions } : step));
  const jobs = [];
  for (let job = 0; job < JOBS; job++) {
    const name =
      job % 2 ? `Bracket ${job} ${MARKUP}` : `Hydraulic manifold, left hand, for the 21 t excavator, batch ${job}`;
    const dueDate = new Date(Date.now() + (job - 1) * 86_400_000).toISOString().slice(0, 10);
    jobs.push(
      await makeJob(steps, { id: `WO-${job}`, name, dueDate, partNumber: `HM-${job}`, quantity: parts / JOBS }),
    );
  }
  const { job, path } = await makeJob([{ ...steps[3], instructions, components, limits: LIMITS.slice(0, 1) }], {
    id: 'WO-unit',
    name: `Power unit ${MARKUP}`,
    quantity: 0,
  });
  await post('/api/serials', { jobId: job.id, pathId: path.id, serialIds: ['PU-2027-LH-0012345-REV-C'] });
  await post('/api/users', {
    id: 'op',
    name: `Second shift assembly operator ${MARKUP}`,
    qualifications: [{ name: 'Welding' }],
  });
  await post('/api/certs', {
    id: 'heat',
    type: 'material',
    name: `Mill certificate 3.1, EN AW-6082 T6 ${MARKUP}`,
    lot: 'H-1',
    file: paper.id,
  });
  await post('/api/certs/batch-attach', { certId: 'heat', serialIds: jobs[0].serials, userId: 'op' });
  await post('/api/templates', { name: `Manifolds, all sizes ${MARKUP}`, steps });
  const entries = [{ partType: 'Manifold', requiredQuantityPerBuild: 2, contributingJobIds: ['WO-0', 'WO-2'] }];
  await post('/api/bom', { name: `Excavator hydraulics ${MARKUP}`, entries });
  await post('/api/carriers', { id: 'PALLET-17', serialIds: jobs.at(-1).serials.slice(0, 24) });
  await put('/api/stations/gauge/calibration', { validUntil: new Date(Date.now() + 3 * 86_400_000).toISOString() });
  return jobs.flatMap(({ serials }) => serials);
}

/** Fills a data folder. Parts go through in batches, and the last batches stop on the way. */
export async function workAWeek(dataDir, parts) {
  const random = new Random(1);
  const pick = (items) => items[Math.floor(random.next() * items.length)];
  const noise = () => random.next() + random.next() + random.next() - 1.5;
  let passedMs = 0;
  const startMs = Date.now() - WEEK_MS;
  const clock = { nowMs: () => startMs + Math.round(passedMs), monotonicMs: () => passedMs };
  const config = {
    ...CELL,
    gateway: { id: 'cell', dataDir },
    http: { port: 0 },
    broker: { port: 0 },
    log: { level: 'silent' },
  };
  const gateway = await startGateway(config, { clock });
  const send = (stationId, event) => gateway.call('station.event', { stationId, userId: 'op', ...event });
  const outcome = ({ limits }) => {
    if (!limits) return random.next() < 0.01 ? { result: 'fail', reason: pick(FAULTS) } : {};
    const values = [Number((20.003 + noise() * 0.014).toFixed(4)), Number((0.03 + noise() * 0.015).toFixed(3)), true];
    return { measurements: Object.fromEntries(limits.map(({ name }, at) => [name, values[at]])) };
  };
  try {
    const waiting = await prepare(restClient(gateway.httpUrl), parts);
    const stations = Object.entries(STEPS);
    const size = Math.ceil((parts * WORKED_SHARE) / ROUNDS);
    for (let round = 0; round < ROUNDS; round++) {
      let batch = waiting.splice(0, size);
      for (const [id, step] of stations.slice(0, round < ROUNDS - 9 ? undefined : 1 + (round % 3))) {
        await send(id, { type: 'state', state: 'working' });
        passedMs += WEEK_MS / ROUNDS / 4.01;
        const verdicts = await Promise.all(
          batch.map((serial) => send(id, { type: 'complete', serial, ...outcome(step) })),
        );
        batch = batch.filter((_, at) => verdicts[at].ok);
        await send(id, {
          type: 'state',
          ...(random.next() < 0.1 ? { state: 'outage', reason: pick(OUTAGES) } : { state: 'idle' }),
        });
      }
      passedMs = Math.max(passedMs, (WEEK_MS * (round + 0.9)) / ROUNDS);
      if (round < 3) for (const serial of batch) await send('dispatch', { type: 'ship', serial, shipment: 'DN-1' });
    }
  } finally {
    await gateway.close();
  }
}
