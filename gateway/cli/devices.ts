import { resolve } from 'node:path';
import { deviceKey } from '../../config/device-clashes.js';
import { ConfigError } from '../../config/error.js';
import { POLLED_KINDS } from '../../config/handshake.js';
import { loadConfig } from '../../config/load.js';
import { topicsOf } from '../../config/plc-topics.js';
import type { Config } from '../../config/schema.js';
import { type StationConfig, stationSchema } from '../../config/station.js';
import { describePorts, listPorts } from '../../devices/lines/ports.js';
import { plcLineProtocol } from '../../devices/plc/line.js';
import { polledPlcs } from '../../devices/polled.js';
import { scannerProtocol } from '../../devices/scanner.js';
import { UsageError } from '../base/exit.js';
import { prefixOf, showSample, type TopicFlags, watchTopics } from './devices-mqtt.js';
import { browse, watchPlc } from './devices-plc.js';
import { type Viewer, watchLine, watchRegisters } from './devices-watch.js';
import { keptStations } from './kept-stations.js';

interface DevicesFlags extends TopicFlags {
  topic?: string;
  sample?: string;
  config?: string;
  kind?: string;
  browse?: string | true;
  baudRate?: string;
  count?: string;
  json?: boolean;
}

const KINDS = ['scanner', 'plc', ...POLLED_KINDS] as const;

/** A port that no station names is read as a scanner with every default. */
function unconfigured(target: string, baudRate?: string): StationConfig {
  const [, host, port] = /^\[?([^/]+?)\]?:(\d+)$/.exec(target) ?? [];
  if (!host && !target.includes('/')) {
    throw new UsageError(`"${target}" is no path, no HOST:PORT, and no station of the file given with --config`);
  }
  const address = host ? { host, port: Number(port) } : { path: resolve(target) };
  const parsed = stationSchema.safeParse({ id: 'device', scanner: { ...address, baudRate: Number(baudRate ?? 9600) } });
  if (!parsed.success) throw new UsageError('A port is from 1 to 65535, and --baud-rate from 50 to 4000000');
  return parsed.data;
}

function watch(target: string, { stations, gateway }: Config, flags: DevicesFlags, viewer: Viewer): Promise<void> {
  const key = target.includes('/') ? deviceKey({ path: resolve(target) }) : target.toLowerCase();
  const isTarget = (station: StationConfig, kind: (typeof KINDS)[number]): boolean => {
    if (kind === 'opcua') return station.opcua !== undefined && [station.id, station.opcua.url].includes(target);
    const device: { path?: string; host?: string; port?: number } | undefined = station[kind];
    return (device?.path ?? device?.host) !== undefined && (station.id === target || deviceKey(device ?? {}) === key);
  };
  const named = stations.find((station) => station.id === target || KINDS.some((kind) => isTarget(station, kind)));
  if (named && flags.baudRate !== undefined) throw new UsageError(`Station ${named.id} sets its own baudRate`);
  const station = named ?? unconfigured(target, flags.baudRate);
  if (flags.browse) return browse(station, gateway.dataDir, flags.browse, viewer);
  const has = named ? KINDS.filter((kind) => isTarget(station, kind)) : ['scanner'];
  const kind = flags.kind ?? has[0];
  if (has.length === 0) throw new UsageError(`Station ${station.id} has no wired device`);
  if (!has.some((own) => own === kind) || (has.length > 1 && !flags.kind)) {
    throw new UsageError(`--kind must be one of: ${has.join(', ')}`);
  }
  const { scanner, plc, modbus } = station;
  if (kind === 'modbus' && modbus) return watchRegisters(modbus, viewer);
  const polled = polledPlcs(station, gateway.dataDir).find((each) => each.kind === kind);
  if (polled) return watchPlc(polled, station, viewer);
  if (kind === 'plc' && plc) return watchLine(plc, plcLineProtocol(plc), viewer, plc);
  return scanner ? watchLine(scanner, scannerProtocol(scanner, station), viewer) : Promise.resolve();
}

/** A topic, a sample, or a station that is heard over MQTT. Undefined for a wired device. */
function watchMessages(
  target: string | undefined,
  config: Config,
  flags: DevicesFlags,
  viewer: Viewer,
): Promise<void> | undefined {
  const station = config.stations.find(({ id }) => id === target);
  const [, url, path] = /^((?:mqtts?):\/\/[^/]+)(?:\/(.+))?/.exec(target ?? '') ?? [];
  const topic = flags.topic ?? path;
  if (url) return watchTopics([topic ?? '#'], config, { ...flags, url }, viewer);
  if (target !== undefined && !station && (topic ?? flags.sample) !== undefined) {
    throw new UsageError(`"${target}" is no station of the file given with --config`);
  }
  if (flags.sample !== undefined) return Promise.resolve(showSample(flags.sample, config, viewer, station));
  if (topic !== undefined) return watchTopics([topic], config, flags, viewer, station);
  if (!station || flags.browse || (flags.kind ?? (isWired(station) ? 'wired' : 'mqtt')) !== 'mqtt') return undefined;
  const standard = ['scan', 'event'].map((kind) => `${prefixOf(config)}station/${station.id}/${kind}`);
  return watchTopics([...topicsOf(station.plc), ...standard], config, flags, viewer, station);
}

/** Every kind of device but a PLC over MQTT has an address. */
const isWired = (station: StationConfig): boolean =>
  Object.values(station).some((part) => ['path', 'host', 'url'].some((key) => Object(part)[key] !== undefined));

export async function devicesCommand(target: string | undefined, flags: DevicesFlags): Promise<void> {
  const config = await loadConfig(flags.config).catch((error) => {
    throw error instanceof ConfigError ? new UsageError(error.message) : error;
  });
  const { stations } = config;
  stations.push(...keptStations(config.gateway.dataDir, stations));
  if ((target ?? flags.topic ?? flags.sample) === undefined) {
    const ports = listPorts(stations);
    console.log(flags.json ? JSON.stringify(ports) : describePorts(ports));
    return;
  }
  if (flags.count !== undefined && !/^[1-9]\d*$/.test(flags.count))
    throw new UsageError('--count must be a whole number above 0');
  let left = Number(flags.count ?? Number.POSITIVE_INFINITY);
  const stop = new AbortController();
  process.once('SIGINT', () => stop.abort());
  const viewer: Viewer = {
    signal: stop.signal,
    show: (json, text) => console.log(flags.json ? JSON.stringify(json) : text),
    counted() {
      if (--left === 0) stop.abort();
    },
  };
  const messages = watchMessages(target, config, flags, viewer);
  if (messages || target === undefined) return messages;
  await watch(target, config, flags, viewer).catch((error: Error) => {
    if (!stop.signal.aborted) throw new Error(`${target}: ${error.message}`);
  });
}
