// Seeded faults of the disk under a working gateway: power cuts, kills, a full disk, I/O errors.
// node test/faults/campaign.js [--faults 10000] [--seed 1] [--no-sync] [--json], after a build.
// The seed fixes each fault and the system call at which it comes; the order of the devices' messages is the machine's.
import { spawnSync } from 'node:child_process';
import { existsSync, mkdtempSync, realpathSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { parseArgs } from 'node:util';
import { restClient } from '../support/clients.js';
import { freePort, scratchFolder } from '../support/processes.js';
import { Box } from './disk/box.js';
import { compileFaultyDisk, disk } from './disk/faulty-disk.js';
import { findingsIn, verifyFindings } from './disk/findings.js';
import { killThenCut } from './disk/kill-then-cut.js';
import { STATIONS, STEPS, startWorkers } from './disk/workers.js';
import { randomFrom } from './random.js';

/** Of each hundred faults. `read` is an I/O error that may also strike a read. */
const SHARES = { power: 10, kill: 5, full: 42, io: 41, read: 2 };
/** Then everything is checked, and a new database begun, so that a start stays quick. */
const FAULTS_PER_ROUND = 250;
const PATIENCE_MS = 120_000;

function* faultsFrom(random) {
  const below = (limit) => Math.floor(random() * limit);
  for (;;) {
    const deck = Object.entries(SHARES).flatMap(([kind, share]) => Array(share).fill(kind));
    while (deck.length > 0) {
      const [kind] = deck.splice(below(deck.length), 1);
      yield {
        kind,
        calls: below([3, 40, 40, 200][below(4)]),
        length: 1 + below(4),
        seed: below(2 ** 32),
        inCheckpoint: random() < 0.15,
        // It then strikes the start, or the gateway's first tries after the last fault.
        atOnce: random() < 0.25,
        lastWordsArrive: random() < 0.5,
      };
    }
  }
}

async function until(what, condition) {
  for (const deadline = Date.now() + PATIENCE_MS; !(await condition()); await setTimeout(1)) {
    if (Date.now() > deadline) throw new Error(`${what} never came`);
  }
}

/** A start may fail only where a fault struck it. */
async function startIfDown(box) {
  if (box.gateway) return;
  const wasArmed = disk.isArmed();
  const error = await box.start();
  if (error && !wasArmed) throw new Error(`it does not start: ${error.message}`);
}

async function strike(box, floor, fault, tally) {
  if (!fault.atOnce) {
    await startIfDown(box);
    await until('A commit after the fault', () => floor.errors.length > 0 || !box.store.writer.failure);
  }
  box.lastWordsArrive = fault.lastWordsArrive;
  disk.arm(fault);
  await until(`The fault ${JSON.stringify(fault)}`, async () => {
    if (!disk.isArmed() || floor.errors.length > 0) return true;
    if (box.saysDamaged) await box.stop();
    await startIfDown(box);
    if (fault.inCheckpoint) box.store?.writer.retry();
  });
  tally[fault.kind]++;
  if (disk.isOff()) {
    if (floor.largeCommand && box.gateway?.services.batches.isPending) tally.diedIn[floor.largeCommand]++;
    await box.stop();
  }
  if (!box.saysDamaged) return;
  // SQLite takes a read that fails for damage, and the gateway then waits for a person.
  if (fault.kind !== 'read') throw new Error(`the database is damaged after ${JSON.stringify(fault)}`);
  await box.recover();
  tally.recoveries++;
}

/** Resolves with what `work` finds, or else with what verify does. It gets a box that is down, with a route. */
async function onNewBox(settings, work) {
  const dataDir = realpathSync(mkdtempSync(join(existsSync('/dev/shm') ? '/dev/shm' : tmpdir(), 'floorgate-')));
  const box = new Box({ dataDir, stations: STATIONS, ...settings });
  try {
    await startIfDown(box);
    const { job, path } = await restClient(box.gateway.httpUrl, { connection: 'close' }).makeJob(STEPS, {
      quantity: 0,
    });
    await box.stop();
    // So that without syncing, too, what is lost is an event and not the job.
    disk.watch(join(dataDir, 'floorgate.db'));
    const findings = await work(box, { jobId: job.id, pathId: path.id });
    await box.stop();
    return findings.length > 0 ? findings : verifyFindings(dataDir);
  } catch (error) {
    return [error.message];
  } finally {
    box.abandoned = true;
    await box.stop();
    rmSync(dataDir, { recursive: true, force: true });
  }
}

async function round(box, route, { count, faults, tally, ...office }) {
  const floor = { route, ...office, answers: [], acknowledged: [], finished: [], errors: [], finishing: false };
  let running = 0;
  for (const worker of startWorkers(box, floor)) {
    running++;
    worker.catch(({ message }) => floor.errors.push(message)).finally(() => running--);
  }
  for (let left = count; left > 0 && floor.errors.length === 0; left--)
    await strike(box, floor, faults.next().value, tally);
  floor.finishing = true;
  await startIfDown(box);
  await until('An answer', () => running === 0 || floor.errors.length > 0);
  tally.answered += floor.answers.length + floor.acknowledged.length;
  tally.repeats += floor.answers.filter(({ repeat }) => repeat).length;
  return [...findingsIn(box.store, floor), ...floor.errors];
}

async function campaign({ faults: total, seed, parts, 'no-sync': noSync }) {
  const tally = {
    ...Object.fromEntries(Object.keys(SHARES).map((kind) => [kind, 0])),
    recoveries: 0,
    answered: 0,
    repeats: 0,
  };
  tally.diedIn = { create: 0, attach: 0, hold: 0, revoke: 0 };
  const ports = { httpPort: await freePort(), mqttPort: await freePort() };
  const settings = { syncs: !noSync, ...ports };
  const plan = { faults: faultsFrom(randomFrom(seed)), tally, largeSize: Number(parts) };
  const findings = [];
  // A dead gateway's timers still run until it is closed. A living one may not throw.
  process.on('uncaughtException', (error) => disk.isOff() || findings.push(`uncaught: ${error.stack}`));
  findings.push(...(await onNewBox(settings, killThenCut)));
  for (let done = 0; done < total && findings.length === 0; done += FAULTS_PER_ROUND) {
    if (done > 0 && done % 1000 === 0) console.error(`${done} faults, ${tally.answered} events answered`);
    const count = Math.min(FAULTS_PER_ROUND, total - done);
    const revokesFirst = (done / FAULTS_PER_ROUND) % 2 === 0;
    findings.push(...(await onNewBox(settings, (box, route) => round(box, route, { count, revokesFirst, ...plan }))));
  }
  return { ...tally, findings };
}

function inWords({ power, kill, full, io, read, recoveries, answered, repeats, diedIn, findings }, seed) {
  const deaths = Object.entries(diedIn).map(([name, count]) => `${name} ${count}`);
  return [
    `${power + kill + full + io + read} faults with seed ${seed}: ${power} power cuts, ${kill} kills, ${full} full disks, ${io + read} I/O errors`,
    `${answered} events answered, ${repeats} of them as repeats of a commit. ${recoveries} recoveries after a failed read`,
    `Power cuts and kills in the middle of a large command: ${deaths.join(', ')}`,
    findings.slice(0, 20).join('\n') || 'None was lost, none was applied twice, and verify passes',
  ].join('\n');
}

const number = (fallback) => ({ type: 'string', default: String(fallback) });
const flag = { type: 'boolean' };
const { values } = parseArgs({
  options: { faults: number(10_000), seed: number(1), parts: number(2000), 'no-sync': flag, json: flag },
});
if (![values.faults, values.seed, values.parts].every((text) => /^[1-9]\d*$/.test(text))) {
  throw new Error('--faults, --seed and --parts take a whole number from 1');
}
if (disk.isLoaded()) {
  const result = await campaign(values);
  console.log(values.json ? JSON.stringify(result) : inWords(result, values.seed));
  process.exit(result.findings.length > 0 ? 1 : 0);
}
if (process.env.LD_PRELOAD?.includes('faulty-disk')) throw new Error('The faulty disk could not be preloaded');
const folder = scratchFolder();
const env = { ...process.env, LD_PRELOAD: compileFaultyDisk(folder.path) };
process.exitCode = spawnSync(process.execPath, process.argv.slice(1), { env, stdio: 'inherit' }).status ?? 1;
folder.remove();
