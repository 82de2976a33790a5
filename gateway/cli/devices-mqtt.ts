// Shows what is published on a topic, and proposes a mapping for it. It only subscribes.
import { readFileSync, statSync } from 'node:fs';
import { stringify } from 'yaml';
import { publishesOn } from '../../config/plc-topics.js';
import type { Config } from '../../config/schema.js';
import type { StationConfig } from '../../config/station.js';
import type { Message } from '../../devices/message.js';
import { describeMessage, previewer } from '../../devices/plc/preview.js';
import { proposeMapping, type SeenMessage } from '../../devices/plc/propose.js';
import { readEvent, readPlcEvent } from '../../devices/plc-payload.js';
import { readScan } from '../../devices/scan.js';
import { bufferText, showText } from '../../devices/text.js';
import { UsageError } from '../base/exit.js';
import { localUrl } from '../base/listen.js';
import type { Viewer } from './devices-watch.js';

export interface TopicFlags {
  url?: string;
  token?: string;
}

const MAX_SAMPLE_BYTES = 256 * 1024;
const SAMPLES_KEPT = 200;
const MAX_SHOWN = 2000;

export const prefixOf = ({ topicRoot, gateway }: Config): string => `${topicRoot}/${gateway.id}/`;

/** Shows each message as its station reads it. `named` reads those that belong to no station. */
function messageShower(config: Config, viewer: Viewer, named?: StationConfig) {
  const prefix = prefixOf(config);
  const previews = new Map(config.stations.map(({ id, plc }) => [id, previewer(plc)]));
  const readOn = (topic: string, payload: Buffer): [StationConfig | undefined, Message | undefined] => {
    const [, id, kind] =
      (topic.startsWith(prefix) && /^station\/([^/]+)\/(scan|event)$/.exec(topic.slice(prefix.length))) || [];
    const isOwner = (station: StationConfig): boolean =>
      id ? station.id === id : publishesOn(station.plc, topic, prefix);
    const station = config.stations.find(isOwner) ?? named;
    if (kind === 'scan') return [station, readScan(payload, station)];
    return [station, station?.plc && !kind ? readPlcEvent(payload, station.plc, topic) : readEvent(payload, station)];
  };
  /** Returns whether the message wants a mapping. */
  return ({ topic = '', payload }: SeenMessage): boolean => {
    const [station, message] = readOn(topic, payload);
    const read = (previews.get(station?.id ?? '') ?? previewer(undefined))(message);
    const text = showText(bufferText(payload), MAX_SHOWN);
    const lines = [
      `${topic ? `topic     ${showText(topic)}\n` : ''}payload   ${text}`,
      `read as   ${describeMessage(message, read)}\n`,
    ];
    viewer.show({ topic, text, station: station?.id, read }, lines.join('\n'));
    return !topic.endsWith('/scan') && (!station?.plc || read.some(({ kind }) => kind === 'unreadable'));
  };
}

/** Shows a proposal whenever further samples change it. */
function proposalShower(config: Config, viewer: Viewer): (samples: SeenMessage[]) => void {
  let shown = '';
  return (samples) => {
    const isStandard = ({ topic }: SeenMessage): boolean => topic?.startsWith(prefixOf(config)) ?? true;
    const { plc, notes } = proposeMapping(
      samples.map((sample) => (isStandard(sample) ? { payload: sample.payload } : sample)),
    );
    const comments = ['A guess from the names. Check it with a good part and a bad one.', ...notes];
    const text = `${comments.map((note) => `# ${showText(note)}\n`).join('')}${stringify({ plc }, { lineWidth: 0 })}`;
    if (text !== shown) viewer.show({ proposal: { plc }, notes }, text);
    shown = text;
  };
}

/** `file` holds one message, and `-` is the standard input. */
export function showSample(file: string, config: Config, viewer: Viewer, station?: StationConfig): void {
  if (file !== '-' && !statSync(file, { throwIfNoEntry: false })?.isFile()) throw new UsageError(`${file} is no file`);
  const payload = readFileSync(file === '-' ? 0 : file);
  if (payload.length > MAX_SAMPLE_BYTES) throw new UsageError('A sample is one message, of at most 256 KB');
  if (messageShower(config, viewer, station)({ payload })) proposalShower(config, viewer)([{ payload }]);
}

export async function watchTopics(
  filters: string[],
  config: Config,
  flags: TopicFlags,
  viewer: Viewer,
  station?: StationConfig,
): Promise<void> {
  const url = flags.url ?? localUrl(config.broker.tls ? 'mqtts' : 'mqtt', config.broker);
  if (!/^(mqtts?|wss?):\/\//.test(url) || !URL.canParse(url)) {
    throw new UsageError('--url must be an address such as mqtt://127.0.0.1:1883');
  }
  // The token in the environment is the gateway's, and is not for any other broker.
  const token = flags.token ?? (flags.url ? undefined : process.env.FLOORGATE_TOKEN);
  const login = token ? { username: 'devices', password: token } : {};
  const { host } = new URL(url);
  const { connectAsync } = await import('mqtt');
  const client = await connectAsync(url, { reconnectPeriod: 0, connectTimeout: 10_000, ...login }, false).catch(
    (error: Error) => {
      throw new Error(
        `The broker at ${host} did not let us in (${error.message}). Start the gateway, or give --url or --token`,
      );
    },
  );
  const [show, propose] = [messageShower(config, viewer, station), proposalShower(config, viewer)];
  const samples: SeenMessage[] = [];
  client.on('message', (topic, payload) => {
    if (viewer.signal.aborted) return;
    if (show({ topic, payload }) && samples.length < SAMPLES_KEPT && payload.length <= MAX_SAMPLE_BYTES) {
      samples.push({ topic, payload });
      propose(samples);
    }
    viewer.counted();
  });
  const ended = new Promise<Error | undefined>((resolve) => {
    viewer.signal.addEventListener('abort', () => resolve(undefined));
    client.on('error', resolve).on('close', () => resolve(new Error(`The broker at ${host} closed the connection`)));
  });
  try {
    await client.subscribeAsync(filters, { qos: 0 });
    console.error(`Listening to ${filters.join(', ')} at ${host}. Ctrl-C stops.`);
    const error = await ended;
    if (error) throw error;
  } finally {
    await client.endAsync(true);
  }
}
