// The pages, empty and with 100,000 parts: their script's size, a verdict's time beside them, and a tour in Chromium.
//   node test/bench/pages.bench.js [--parts N] [--pictures FOLDER] [--only PATTERN] [--data FOLDER]
// --only picks from "timing", "empty NAME" and "full NAME". --data keeps the filled data folder for the next run.
import { cpSync, existsSync } from 'node:fs';
import { get } from 'node:http';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { parseArgs } from 'node:util';
import { gzipSync } from 'node:zlib';
import { restClient } from '../support/clients.js';
import { launchGateway, scratchFolder, writeConfig } from '../support/processes.js';
import { findTool } from '../support/tools.js';
import { EMPTY_STOPS, fullStops } from './pages/stops.js';
import { tour } from './pages/tour.js';
import { CELL, workAWeek } from './pages/week.js';

const RUN_MS = 4000;
const STREAMS = 60;

const text = { type: 'string' };
const { values } = parseArgs({ options: { parts: text, pictures: text, only: text, data: text } });
const parts = Number(values.parts ?? 100_000);
const only = new RegExp(values.only ?? '');

/** A script with all that it imports at once. */
async function gzippedBytes(url, seen = new Set()) {
  if (seen.has(url.href)) return 0;
  seen.add(url.href);
  const script = await (await fetch(url)).text();
  let bytes = gzipSync(script).length;
  for (const [, path] of script.matchAll(/(?:from|import)"(\.\/[^"]+)"/g))
    bytes += await gzippedBytes(new URL(path, url), seen);
  return bytes;
}

async function timings(httpUrl, api, serial) {
  const bytes = await gzippedBytes(new URL('/app.js', httpUrl));
  console.log(`the station screen's script: ${(bytes / 1000).toFixed(1)} KB gzipped (target: under 60)`);

  async function measure(name, path) {
    const endMs = performance.now() + RUN_MS;
    let loadMs;
    let loading = Boolean(path);
    const load = (async () => {
      while (loading) {
        const startMs = performance.now();
        const response = await fetch(httpUrl + path);
        if (!response.ok) throw new Error(`${path}: ${await response.text()}`);
        await response.arrayBuffer();
        loadMs = performance.now() - startMs;
        loading = performance.now() < endMs;
      }
    })();
    const times = [];
    for (; loading || performance.now() < endMs; await sleep(2)) {
      const startMs = performance.now();
      await api.event('gauge', { type: 'check', serial });
      times.push(performance.now() - startMs);
    }
    await load;
    times.sort((a, b) => a - b);
    const at = (share) => times[Math.floor((times.length - 1) * share)].toFixed(1);
    const took = path ? ` (which took ${(loadMs / 1000).toFixed(1)} s)` : '';
    console.log(`check over HTTP, ${name}${took}: median ${at(0.5)} ms, p99 ${at(0.99)} ms, worst ${at(1)} ms`);
  }
  await measure('alone');
  const from = new Date(Date.now() - 7 * 86_400_000).toISOString();
  for (const report of ['yield?', 'failures?', 'downtime?', 'oee?', 'control?name=Bore+diameter&']) {
    await measure(`beside a week's ${report.split('?')[0]} report`, `/api/reports/${report}from=${from}`);
  }
  await measure('beside 500 labels in ZPL', '/api/labels.zpl');
  await measure('beside a chain check', '/api/audit/verify');
  const streams = Array.from({ length: STREAMS }, () =>
    get(`${httpUrl}/api/events`, { agent: false }, (response) => response.on('error', () => {})).on('error', () => {}),
  );
  await measure(`beside ${STREAMS} event streams that nobody reads`);
  for (const stream of streams) stream.destroy();
}

const picked = (title, stops) => stops.filter(([name]) => only.test(`${title} ${name}`));

async function look(title, httpUrl, stops) {
  if (!findTool('chromium')) console.log(`Skipped the tour of the ${title} pages: it needs chromium`);
  else if ((await tour(title, httpUrl, picked(title, stops), values.pictures)) > 0) process.exitCode = 1;
}

async function withGateway(configure, use) {
  const folder = scratchFolder();
  try {
    const gateway = await launchGateway(await writeConfig(folder.path, await configure(join(folder.path, 'data'))));
    await use(gateway.httpUrl, restClient(gateway.httpUrl)).finally(gateway.stop);
  } finally {
    folder.remove();
  }
}

async function filled(dataDir) {
  const kept = values.data ?? dataDir;
  if (!existsSync(kept)) await workAWeek(kept, parts);
  if (kept !== dataDir) cpSync(kept, dataDir, { recursive: true });
  return { ...CELL, gateway: { dataDir } };
}

if (picked('empty', EMPTY_STOPS).length > 0) {
  await withGateway(
    () => ({}),
    (httpUrl) => look('empty', httpUrl, EMPTY_STOPS),
  );
}
if (only.test('timing') || picked('full', fullStops()).length > 0) {
  await withGateway(filled, async (httpUrl, api) => {
    const atGauge = await api.get('/api/serials?status=in_progress&stepIndex=2');
    const waiting = atGauge.findLast(({ holds }) => !holds).id;
    if (only.test('timing')) await timings(httpUrl, api, waiting);
    if (picked('full', fullStops()).length === 0) return;
    await api.post('/api/plans', {});
    await api.post('/api/backups', {});
    await look('full', httpUrl, fullStops(waiting));
  });
}
