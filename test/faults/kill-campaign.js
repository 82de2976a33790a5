// Kills the built gateway again and again while devices send, and resend what was not answered.
// `npm run test:faults -- kills [KILLS] [SEED]` runs it alone. The seed fixes the delays; the machine adds its own.
import { setTimeout } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { connect } from 'mqtt';
import { restClient } from '../support/clients.js';
import { floorgate, launch, launchGateway, scratchFolder, writeConfig } from '../support/processes.js';
import { CLI } from '../support/tools.js';
import { randomFrom } from './random.js';

const STEPS = ['Saw', 'Mill', 'Deburr', 'Inspect'];
/** Each line has a station for each step, and moves one part at a time. The last line speaks HTTP. */
const LINES = 6;
const RESEND_MS = 1000;
const PATIENCE_MS = 60_000;

/** Resolves with the verdict, or with nothing if the connection or the wait ends first. */
function mqttDevice(url, line) {
  const client = connect(url, {
    clientId: `line-${line}`,
    reconnectPeriod: 20,
    resubscribe: false,
    queueQoSZero: false,
  });
  let waiting = () => {};
  let subscribed = false;
  client.on('error', () => {});
  client.on('connect', () => {
    client.stream.setNoDelay(true);
    const topics = STEPS.map((step) => `floorgate/cell/station/${step}-${line}/verdict`);
    client.subscribe(topics, { qos: 1 }, (error) => {
      subscribed = !error;
    });
  });
  client.on('close', () => {
    subscribed = false;
    waiting();
  });
  client.on('message', (_, payload) => waiting(JSON.parse(payload)));
  const send = (station, event) =>
    new Promise((resolve) => {
      if (!subscribed) return resolve();
      const timer = globalThis.setTimeout(resolve, RESEND_MS);
      waiting = (verdict) => {
        if (verdict && (verdict.station !== station || verdict.eventId !== event.id)) return;
        clearTimeout(timer);
        resolve(verdict);
      };
      // At QoS 1 the library resends too, after a reconnection, so some events arrive twice over.
      client.publish(`floorgate/cell/station/${station}/event`, JSON.stringify(event), { qos: line % 2 }, () => {});
    });
  return { send, close: () => client.endAsync(true) };
}

const httpDevice = (url) => ({
  send: (station, event) =>
    restClient(url)
      .event(station, event)
      .catch(() => {}),
  close() {},
});

async function runLine(device, line, floor) {
  let id = 0;
  while (!floor.finishing) {
    const serial = floor.serials.pop();
    if (!serial) await setTimeout(10);
    for (const step of serial ? STEPS : []) {
      for (const type of ['start', 'complete']) {
        const event = { id: ++id, type, serial };
        let verdict = await device.send(`${step}-${line}`, event);
        while (!verdict && !floor.abandoned) {
          await setTimeout(20);
          verdict = await device.send(`${step}-${line}`, event);
        }
        if (!verdict) return;
        floor.answers.push({ ...verdict, type });
      }
    }
  }
}

/** Holds what the devices were told against what the log and the serials say. */
async function faultsIn(rest, job, answers) {
  const faults = [];
  const applied = new Map();
  for (let afterSeq = 0, more = true; more; ) {
    const entries = await rest.get(`/api/audit?afterSeq=${afterSeq}&limit=1000`);
    for (const { action, serialId, stationId, seq } of entries) {
      const type = { step_started: 'start', serial_advanced: 'complete', serial_completed: 'complete' }[action];
      if (action === 'event_refused') faults.push(`entry ${seq} refuses ${serialId} at ${stationId}`);
      if (!type) continue;
      const key = `${type} of ${serialId} at ${stationId}`;
      if (applied.has(key)) faults.push(`applied twice: ${key}`);
      applied.set(key, seq);
    }
    afterSeq = entries.at(-1)?.seq;
    more = entries.length > 0;
  }
  for (const { ok, code, type, serial, station, seq } of answers) {
    const key = `${type} of ${serial} at ${station}`;
    if (!ok) faults.push(`answered ${code}: ${key}`);
    else if (applied.get(key) !== seq) faults.push(`lost: ${key}, answered as entry ${seq}`);
    applied.delete(key);
  }
  for (const key of applied.keys()) faults.push(`applied, and never answered: ${key}`);
  const completed = answers.filter(({ code }) => code === 'COMPLETED').length;
  const { completedSerials } = (await rest.get(`/api/jobs/${job.id}`)).progress;
  if (completedSerials !== completed)
    faults.push(`${completed} parts were completed, and the job counts ${completedSerials}`);
  return faults;
}

export async function killCampaign({ kills, seed, onKill = () => {} }) {
  const random = randomFrom(seed);
  const folder = scratchFolder();
  const lines = Array.from({ length: LINES }, (_, line) => line);
  const stations = lines.flatMap((line) => STEPS.map((step) => ({ id: `${step}-${line}`, steps: [step] })));
  const file = await writeConfig(folder.path, { stations });
  const floor = { serials: [], answers: [], finishing: false, abandoned: false };
  let gateway = await launchGateway(file);
  const devices = lines.map((line) =>
    line < LINES - 1 ? mqttDevice(gateway.mqttUrl, line) : httpDevice(gateway.httpUrl),
  );
  try {
    const rest = restClient(gateway.httpUrl);
    const { job, path } = await rest.makeJob(STEPS, { quantity: 0 });
    const working = Promise.all(devices.map((device, line) => runLine(device, line, floor)));
    for (let kill = 1; kill <= kills; kill++) {
      if (floor.serials.length < 500) {
        const batch = await rest.post('/api/serials', { jobId: job.id, pathId: path.id, quantity: 1000 });
        floor.serials.push(...batch.map(({ id }) => id));
      }
      const underLoad = floor.answers.length + 20;
      await gateway.until(() => floor.answers.length >= underLoad);
      await setTimeout(random() * 200);
      await gateway.stop('SIGKILL');
      onKill(kill, floor.answers.length);
      // Now and then a further kill falls into the start, where the log is being recovered.
      if (random() < 0.1) {
        const starting = launch(process.execPath, [CLI, 'run', '--config', file]);
        await setTimeout(random() * 600);
        await starting.stop('SIGKILL');
      }
      gateway = await launchGateway(file);
    }
    floor.finishing = true;
    const finished = await Promise.race([working, setTimeout(PATIENCE_MS, false, { ref: false })]);
    const faults = finished ? await faultsIn(rest, job, floor.answers) : ['an event was never answered'];
    await gateway.stop();
    const verified = await floorgate(['verify', '--config', file]);
    if (verified.code !== 0) faults.push(`verify: ${verified.stdout}${verified.stderr}`);
    const repeats = floor.answers.filter(({ repeat }) => repeat).length;
    return { kills, seed, answered: floor.answers.length, repeats, faults };
  } finally {
    Object.assign(floor, { finishing: true, abandoned: true });
    await Promise.all([gateway.stop('SIGKILL'), ...devices.map((device) => device.close())]);
    folder.remove();
  }
}

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  const [kills = 200, seed = 1] = process.argv.slice(2).map(Number);
  if (!(kills >= 1 && Number.isInteger(seed))) throw new Error('Usage: npm run test:faults -- kills [KILLS] [SEED]');
  const onKill = (kill, answered) => kill % 20 === 0 && console.error(`${kill} kills, ${answered} events answered`);
  const { answered, repeats, faults } = await killCampaign({ kills, seed, onKill });
  console.log(
    `${kills} kills with seed ${seed}: ${answered} events answered, ${repeats} of them as repeats of a commit`,
  );
  console.log(faults.slice(0, 50).join('\n') || 'None was lost, none was applied twice, and verify passes');
  process.exitCode = faults.length > 0 ? 1 : 0;
}
