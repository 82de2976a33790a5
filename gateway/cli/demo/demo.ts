import { mkdtempSync, rmSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { UsageError } from '../../base/exit.js';
import { listen } from '../../base/listen.js';
import { type Gateway, startGateway } from '../../index.js';
import { untilStopped } from '../signals.js';
import { verdictLine } from '../verdict-line.js';
import { runFloor } from './floor.js';
import { reportPlans } from './plan-report.js';
import { startPlantBroker } from './plant-broker.js';
import { OPERATORS, OWN_SERIALS, openShop, RACK_SIZE, STATIONS } from './shop.js';

const PREFIX = 'floorgate/demo/';

type Flags = Partial<Record<'httpPort' | 'mqttPort' | 'seed' | 'speed' | 'seconds', string>> &
  Partial<Record<'json' | 'plant', boolean>>;

function numberIn(flag: string, text: string | undefined, least: number, most: number): number | undefined {
  if (text === undefined) return undefined;
  if (/^\d+$/.test(text) && Number(text) >= least && Number(text) <= most) return Number(text);
  throw new UsageError(`${flag} must be a whole number from ${least} to ${most}`);
}

/** The usual port if it is free, else any: a first try should not fail because Mosquitto is installed. */
async function usualOrAny(port: number): Promise<number> {
  const probe = createServer();
  const free = await listen(probe, { host: '127.0.0.1', port }, '').catch(() => 0);
  await new Promise((resolve) => probe.close(resolve));
  return free;
}

function welcome({ httpUrl, mqttUrl }: Gateway, upstreamUrl: string): string {
  const { port } = new URL(mqttUrl);
  const [first, second, third] = OWN_SERIALS;
  return `A small machine shop is running. Ctrl-C stops it and removes its data.

  Pages and REST API   ${httpUrl}
  Broker for devices   ${mqttUrl}
  Plant broker         ${upstreamUrl}

The parts ${first} to ${OWN_SERIALS.at(-1)} are yours. Their route is saw, deburr, inspect. In another terminal:

  npx floorgate scan saw ${first} --url ${httpUrl}
  curl ${httpUrl}/api/stations/inspect/scans -d '{"code":"${second}"}'
  mosquitto_pub -p ${port} -t ${PREFIX}station/saw/scan -m ${third}
  mosquitto_sub -p ${port} -t '${PREFIX}station/+/verdict'
  mosquitto_sub -p ${new URL(upstreamUrl).port} -t ${PREFIX}audit

Two operators share saw, deburr, assemble and inspect. The cell works to a plan, which is made again every 20 s, for new
work, and when a station goes down:

  mosquitto_sub -p ${port} -t '${PREFIX}station/+/next'
  curl '${httpUrl}/api/plans/what-if?include=jobs' -d '{"outages":[{"station":"lathe","minutes":2}]}'
`;
}

export async function demo(flags: Flags): Promise<void> {
  const seed = numberIn('--seed', flags.seed, 0, 2 ** 32) ?? 1;
  const speed = numberIn('--speed', flags.speed, 1, 100) ?? 1;
  const seconds = numberIn('--seconds', flags.seconds, 1, 86_400);
  const http = { port: numberIn('--http-port', flags.httpPort, 0, 65_535) ?? (await usualOrAny(3000)) };
  const broker = { port: numberIn('--mqtt-port', flags.mqttPort, 0, 65_535) ?? (await usualOrAny(1883)) };
  const stopping = new AbortController();
  untilStopped().then(() => stopping.abort());
  process.stdout.on('error', () => stopping.abort());

  const dataDir = mkdtempSync(join(tmpdir(), 'floorgate-demo-'));
  const upstream = await startPlantBroker();
  const say = console[flags.json ? 'error' : 'log'];
  const sayWelcome = (text: string): void => {
    say(text);
    if (seconds !== undefined) setTimeout(() => stopping.abort(), seconds * 1000).unref();
  };
  let gateway: Gateway | undefined;
  try {
    if (flags.plant) {
      return await (await import('./plant.js')).runPlant({
        folder: dataDir,
        brokerUrl: upstream.url,
        ports: { hub: await usualOrAny(3100), http: http.port, mqtt: broker.port },
        seed,
        speed,
        signal: stopping.signal,
        say: sayWelcome,
        onVerdict(gatewayId, verdict) {
          const place = `${gatewayId}/${verdict.station}`.padEnd(16);
          console.log(flags.json ? JSON.stringify({ gatewayId, ...verdict }) : `${place} ${verdictLine(verdict)}`);
        },
      });
    }
    gateway = await startGateway({
      gateway: { id: 'demo', dataDir },
      http,
      broker,
      uplink: { url: upstream.url },
      log: { level: 'warn' },
      stations: STATIONS.map(({ id, step }) => ({
        id,
        steps: [step],
        batchCapacity: id === 'anodise' ? RACK_SIZE : undefined,
      })),
      shifts: { timeZone: 'UTC', weekly: [{ name: 'Round the clock', start: '00:00', end: '00:00' }] },
      planning: { cron: '*/20 * * * * *', timeLimitSeconds: 1, outageMinutes: 0.25 / speed, resources: [OPERATORS] },
    });
    await openShop(gateway);
    sayWelcome(welcome(gateway, upstream.url));
    gateway.onVerdict((verdict) =>
      console.log(flags.json ? JSON.stringify(verdict) : `${verdict.station.padEnd(8)} ${verdictLine(verdict)}`),
    );
    await Promise.all([
      runFloor({ gateway, prefix: PREFIX, seed, speed, signal: stopping.signal }),
      reportPlans(gateway, say, stopping.signal),
    ]);
  } finally {
    stopping.abort();
    await gateway?.close();
    await upstream.close();
    rmSync(dataDir, { recursive: true, force: true });
  }
}
