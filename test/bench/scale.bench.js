// A gateway that has been in service: 100,000 serials and 1,000,000 audit entries, made by as many real events.
import { rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { floorgate, launchGateway } from '../support/processes.js';
import { drive, median } from './load.js';
import { openShop, peakMb, report, residentMb, STATIONS } from './shop.js';

const EVENTS = 1_000_000;
const ROUNDS = 5;
const CHORE_ROUNDS = 5;
const SETTLE_MS = 3000;

const rateOf = async (shop, events) => (await drive(shop.url, { ...shop, stations: STATIONS, events })).rate;

async function fill(shop) {
  const resident = [];
  for (let tenth = 0; tenth < 10; tenth++) {
    await rateOf(shop, EVENTS / 10);
    resident.push(residentMb(shop.server));
  }
  console.log(`Resident MB after each 100,000 events: ${resident.map(Math.round).join(' ')}`);
  report('Resident at the peak, over a million events', peakMb(shop.server), 'MB', { atMost: 120 });
  await shop.server.stop();
  report('Database size for each event', statSync(join(shop.folder, 'data/floorgate.db')).size / EVENTS, 'bytes');
}

async function restart(shop) {
  const seconds = [];
  for (let round = 0; round < ROUNDS; round++) {
    await shop.server.stop();
    const fromMs = performance.now();
    shop.server = await launchGateway(shop.config);
    seconds.push((performance.now() - fromMs) / 1000);
  }
  report('Start, from the command to ready', median(seconds), 's', { atMost: 1.5 });
  await setTimeout(SETTLE_MS);
  report('Resident when idle', residentMb(shop.server), 'MB', { atMost: 75 });
}

async function besideChores(shop) {
  const command = async (...args) => {
    const { code, stderr } = await floorgate([...args, '--config', shop.config]);
    if (code !== 0) throw new Error(`${args[0]} failed: ${stderr}`);
  };
  const download = async () => {
    const response = await fetch(`${shop.server.httpUrl}/api/export/audit`);
    await response.body.pipeTo(new WritableStream());
  };
  const sheet = join(shop.folder, 'audit.csv');
  const chores = {
    'by command': () => command('export', 'audit', '--output', sheet),
    'over HTTP': download,
  };
  const runs = Object.fromEntries(Object.keys(chores).map((way) => [way, []]));
  for (let round = 0; round < CHORE_ROUNDS; round++) {
    for (const [way, exporting] of Object.entries(chores)) {
      let busy = true;
      const copy = join(shop.folder, 'copy.db');
      const all = Promise.all([exporting(), command('backup', copy), command('verify')]).finally(() => {
        busy = false;
      });
      const load = drive(shop.url, { ...shop, stations: 16, perSecond: 200, more: () => busy });
      runs[way].push((await Promise.all([load, all]))[0]);
      for (const file of [copy, sheet]) rmSync(file, { force: true });
    }
  }
  for (const [way, ofWay] of Object.entries(runs)) {
    const label = `Backup, verify and export ${way}`;
    const p99s = ofWay.map(({ p99 }) => p99);
    report(`${label}: took`, median(ofWay.map(({ events, rate }) => events / rate)), 's');
    report(`${label}: verdict p99 at 200/s`, median(p99s), 'ms', { atMost: 25 });
    report(`${label}: p99 of the worst round`, Math.max(...p99s), 'ms');
    report(`${label}: slowest verdict`, Math.max(...ofWay.map(({ worst }) => worst)), 'ms');
  }
  report('Resident at the peak, under that load', peakMb(shop.server), 'MB', { atMost: 120 });
}

async function againstEmpty(shop) {
  const empty = await openShop(10_000);
  try {
    const rates = { empty: [], full: [] };
    for (let round = 0; round <= ROUNDS; round++) {
      rates.empty.push(await rateOf(empty, 25_000));
      rates.full.push(await rateOf(shop, 25_000));
    }
    const [onEmpty, onFull] = Object.values(rates).map(([_warmUp, ...runs]) => median(runs));
    report('Rate on a new database', onEmpty, 'events/s');
    report('Rate on this one', onFull, 'events/s');
    report('Rate against a new database', onFull / onEmpty, 'x', { atLeast: 0.8 });
  } finally {
    await empty.close();
  }
}

const shop = await openShop(100_000);
try {
  for (const measure of [fill, restart, besideChores, againstEmpty]) await measure(shop);
} finally {
  await shop.close();
}
