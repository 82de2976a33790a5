// For each protocol: how long sixteen stations on one PLC wait for their echo, by the PLC's clock, and what 200
// reconnections leave behind. Linux only. Protocols may be named: node test/bench/plcs.bench.js s7 opcua
import { readdirSync, readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { restClient } from '../support/clients.js';
import { KINDS, lacksPeer, startPeer } from '../support/plcs/peers.js';
import { launchGateway, scratchFolder, writeConfig } from '../support/processes.js';

const STATIONS = 16;
const POLL_MS = 50;
const TARGET_MS = 2 * POLL_MS + 20;
const REQUESTS_EACH = 25;
const RECONNECTIONS = 200;

/** From 250 to 1000 ms, evenly spread, so that requests fall anywhere between two polls. */
const pauseMs = (count) => 250 + 750 * ((count * 0.618_034) % 1);

async function withGateway(kind, plcKeys, measure) {
  const folder = scratchFolder();
  const stations = plcKeys.map((keys, at) => ({
    id: `s${at}`,
    steps: ['Press'],
    [kind]: { ...keys, timeoutMs: 10_000 },
  }));
  const gateway = await launchGateway(await writeConfig(folder.path, { stations }));
  const api = restClient(gateway.httpUrl);
  const connected = () =>
    gateway.until(async () => (await api.get('/api/stations')).every(({ devices }) => devices[0].connected));
  try {
    await connected();
    return await measure(gateway, api);
  } finally {
    await gateway.stop();
    folder.remove();
  }
}

async function echoTimes(plcs, api) {
  const { serials } = await api.makeJob(['Press', 'Pack'], { quantity: STATIONS * REQUESTS_EACH });
  const times = await Promise.all(
    plcs.map(async (plc, at) => {
      const askedAt = [];
      await sleep(pauseMs(at));
      for (let number = 1; number <= REQUESTS_EACH; number++) {
        askedAt.push((await plc.ask(number, { Serial: serials.pop() })).now);
        await sleep(pauseMs(at * REQUESTS_EACH + number));
        if ((await plc.verdictFor(number)).Code !== 3) throw new Error('A part was refused');
      }
      return askedAt;
    }),
  );
  const waits = [];
  for (const [at, plc] of plcs.entries()) {
    for (const [name, number, ms] of await plc.writes()) if (name === 'Echo') waits.push(ms - times[at][number - 1]);
  }
  return waits.sort((a, b) => a - b);
}

async function reconnect(peer, plc, gateway) {
  for (let round = 0; round < RECONNECTIONS; round++) {
    const number = peer.link.connections + 1;
    peer.link.cut();
    await plc.request(number, { Serial: 'SN-00001', Type: 1 });
  }
  const { pid } = gateway.child;
  const memoryMb = /VmRSS:\s+(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))[1] / 1024;
  return { memoryMb, files: readdirSync(`/proc/${pid}/fd`).length };
}

for (const kind of process.argv.length > 2 ? process.argv.slice(2) : KINDS) {
  if (lacksPeer(kind)) continue;
  const peer = await startPeer(kind, { stations: STATIONS, quick: true });
  try {
    const plcs = Array.from({ length: STATIONS }, (_, at) => peer.station(at));
    const direct = plcs.map(({ directKeys }) => ({ ...directKeys, pollMs: POLL_MS }));
    const waits = await withGateway(kind, direct, (_, api) => echoTimes(plcs, api));
    const [p50, p99] = [0.5, 0.99].map((share) => Math.round(waits[Math.ceil(share * waits.length) - 1]));
    console.log(
      `${kind}: ${waits.length} echoes, p50 ${p50} ms, p99 ${p99} ms; target ${TARGET_MS}${p99 > TARGET_MS ? '  MISSED' : ''}`,
    );

    await peer.wipe();
    const [first, next] = await withGateway(kind, [{ ...plcs[0].keys, pollMs: 5 }], async (gateway, api) => {
      await api.makeJob(['Press']);
      return [await reconnect(peer, plcs[0], gateway), await reconnect(peer, plcs[0], gateway)];
    });
    const flat = next.memoryMb <= first.memoryMb + 10 && next.files <= first.files + 2;
    const figures = [first, next].map(({ memoryMb, files }) => `${memoryMb.toFixed(0)} MB and ${files} files`);
    console.log(
      `${kind}: after ${RECONNECTIONS} reconnections ${figures[0]}, after as many more ${figures[1]}${flat ? '' : '  MISSED'}`,
    );
  } finally {
    await peer.stop();
  }
}
