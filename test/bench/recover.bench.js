// A gateway with a million entries loses its data folder: node test/bench/recover.bench.js [ENTRIES]
import { readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { loadConfig } from '../../dist/config/load.js';
import { dispatch } from '../../dist/gateway/commands/dispatch.js';
import { openServices } from '../../dist/gateway/commands/services.js';
import { restClient } from '../support/clients.js';
import {
  freePort,
  launch,
  launchGateway,
  launchHub,
  launchMosquitto,
  scratchFolder,
  writeConfig,
} from '../support/processes.js';
import { CLI } from '../support/tools.js';

const ENTRIES = Number(process.argv[2] ?? 1_000_000);
const STEPS = ['Saw', 'Mill', 'Deburr', 'Inspect'];
const PARTS_PER_JOB = 2000;

/** Each part is started and completed at each step, by events with an id and a measurement. */
async function fill(file) {
  const services = openServices(await loadConfig(file));
  const { cell, store } = services;
  const call = (name, input) => dispatch(services, { name, input, caller: { via: 'code' } });
  for (let id = 0, made = 0; store.audit.head.seq < ENTRIES; ) {
    const goal = { name: 'Bracket', goalQuantity: PARTS_PER_JOB };
    const jobId = (await call('job.create', goal)).id;
    const pathId = (await call('path.create', { ...goal, jobId, steps: STEPS.map((name) => ({ name })) })).id;
    const serialIds = Array.from({ length: PARTS_PER_JOB }, () => `P-${++made}`);
    await call('serial.create', { jobId, pathId, serialIds });
    for (const step of STEPS) {
      const work = async (serial, lane) => {
        for (const fields of [{ type: 'start' }, { type: 'complete', measurements: { lengthMm: 120 + lane / 1000 } }]) {
          const verdict = await cell.submit(step, { kind: 'event', event: { id: ++id, serial, ...fields } }, {}, lane);
          if (!verdict.ok) throw new Error(verdict.message);
        }
      };
      // A station has few parts in work at once.
      for (let at = 0; at < PARTS_PER_JOB; at += 10) await Promise.all(serialIds.slice(at, at + 10).map(work));
    }
  }
  store.close();
}

/** Runs a command, to its end or until `killWhen` likes its progress. */
async function measure(name, args, killWhen = () => false) {
  const startedMs = performance.now();
  const running = launch(process.execPath, [CLI, ...args]);
  let peakMb = 0;
  const timer = setInterval(() => {
    try {
      peakMb = /VmHWM:\s+(\d+)/.exec(readFileSync(`/proc/${running.child.pid}/status`, 'utf8'))[1] / 1024;
    } catch {}
    if (killWhen(running.stderr)) running.child.kill('SIGKILL');
  }, 50);
  const code = await running.exited;
  clearInterval(timer);
  if (code) throw new Error(running.stdout + running.stderr);
  const progress = running.stderr.match(/^Entry \d+/gm) ?? [];
  const seconds = ((performance.now() - startedMs) / 1000).toFixed(1);
  const shown =
    progress.length > 0 ? `, ${progress.length} lines of progress, from ${progress[0]} to ${progress.at(-1)}` : '';
  console.log(`${name}: ${seconds} s, peak memory ${peakMb.toFixed(0)} MB${shown}`);
  return running.stdout;
}

const folder = scratchFolder();
const programs = [];
try {
  const broker = await launchMosquitto(folder.path, await freePort());
  programs.push(broker);
  const hub = await launchHub(folder.path, { broker: { url: broker.url }, database: join(folder.path, 'hub.db') });
  programs.push(hub);
  const stations = STEPS.map((step) => ({ id: step, steps: [step] }));
  const file = await writeConfig(folder.path, { stations, uplink: { url: broker.url, confirm: 'receipt' } });
  await fill(file);
  const gateway = await launchGateway(file);
  programs.push(gateway);
  const getHealth = () => restClient(gateway.httpUrl).get('/api/health');
  while ((await getHealth()).uplink.backlog > 0) await setTimeout(500);
  const health = await getHealth();
  await gateway.stop();
  console.log(
    `${health.headSeq} entries, ${(health.disk.databaseBytes / 1e6).toFixed(0)} MB. Target for recover: under 120 s and 200 MB`,
  );

  const config = ['--config', file];
  const backup = join(folder.path, 'backup.db');
  await measure('backup', ['backup', backup, ...config]);
  const lose = () => rmSync(join(folder.path, 'data'), { recursive: true });
  const recover = async (name, ...flags) => {
    const { headHash, resumedAtSeq } = JSON.parse(await measure(name, ['recover', '--json', ...flags, ...config]));
    if (headHash !== health.headHash) throw new Error('Another log came back');
    return resumedAtSeq;
  };
  lose();
  await recover('recover --hub', '--hub', hub.httpUrl);
  lose();
  await recover('recover --backup', '--backup', backup);
  lose();
  await measure('recover --hub, killed half way', ['recover', '--hub', hub.httpUrl, ...config], (text) =>
    /\([5-9]\d%\)/.test(text),
  );
  console.log(`It went on from entry ${await recover('run again', '--hub', hub.httpUrl)}`);
  console.log((await measure('verify', ['verify', ...config])).trim());
} finally {
  for (const program of programs.reverse()) await program.stop();
  folder.remove();
}
