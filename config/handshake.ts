// What every polled PLC takes, whichever protocol it speaks.
import { z } from 'zod';
import { EVENT_TYPES } from '../domain/stations/event.js';
import { complain } from './line.js';
import { resultsSchema, statesSchema, valueMap } from './plc.js';

export const POLLED_KINDS = ['modbus', 'opcua', 's7', 'ethernetIp'] as const;
export type PolledKind = (typeof POLLED_KINDS)[number];

const requestTypes = valueMap(z.enum([...EVENT_TYPES, 'barcode'])).refine(
  (types) => !(types instanceof Map && [...types.values()].includes('state')),
  'cannot hold state: use states',
);

export const handshakeShape = {
  types: requestTypes.prefault({ 1: 'check', 2: 'start', 3: 'complete', 4: 'ship', 5: 'barcode' }),
  results: resultsSchema.prefault({ 1: 'pass', 2: 'fail' }),
  states: statesSchema.prefault({ 1: 'idle', 2: 'setup', 3: 'working', 4: 'outage' }),
  pollMs: z.int().min(5).max(60_000).default(50),
  timeoutMs: z.int().min(20).max(60_000).default(1000),
  heartbeatMs: z.int().min(20).max(60_000).default(1000),
  plcHeartbeatTimeoutMs: z.int().min(50).max(3_600_000).default(5000),
};
export type HandshakeConfig = z.output<z.ZodObject<typeof handshakeShape>>;

export const measurementName = z.string().min(1).max(100);
export const tcpPort = z.int().min(1).max(65_535);

export const REQUIRED_NAMES = ['Request', 'Type', 'Result', 'Serial', 'Echo', 'Code', 'Ok'] as const;
export const OPTIONAL_NAMES = ['State', 'Heartbeat', 'GatewayHeartbeat'] as const;
export const NAMES = [...REQUIRED_NAMES, ...OPTIONAL_NAMES] as const;
export type Name = (typeof NAMES)[number];
export const WRITTEN_NAMES: readonly Name[] = ['Echo', 'Code', 'Ok', 'GatewayHeartbeat'];

/** With the handshake's own, this many stay within the 100 that small servers take in one read. */
const MAX_MEASURED_TAGS = 80;

/** Where a PLC with named values keeps each of ours. */
export interface TagMap {
  /** `optional` is for a name that only the prefix gave, and that the handshake can do without. */
  names: Partial<Record<Name, { tag: string; optional: boolean }>>;
  /** The first tag that the PLC has is the one. */
  measurements: Record<string, string[]>;
}

export const namedTags = (tag: z.ZodString) => z.partialRecord(z.enum(NAMES), tag).default({});
export const measuredTags = z
  .union(
    [
      z.record(measurementName, z.string().min(1).max(500)),
      z.array(measurementName).transform((names) => Object.fromEntries(names.map((name) => [name, name]))),
    ],
    { error: 'must give each name its place in the PLC, as in { torqueNm: Torque }' },
  )
  .refine((tags) => Object.keys(tags).length <= MAX_MEASURED_TAGS, `must have at most ${MAX_MEASURED_TAGS} values`)
  .default({});

interface Naming {
  /** The key under which names are given singly. */
  key: string;
  named: Partial<Record<Name, string>>;
  /** Absent without a prefix. */
  prefixed?: (name: string) => string;
  measurements: Record<string, string>;
  isTag(text: string): boolean;
}

export function tagMap({ key, named, prefixed, measurements, isTag }: Naming, context: z.RefinementCtx): TagMap {
  const map: TagMap = { names: {}, measurements: {} };
  for (const name of NAMES) {
    const tag = named[name] ?? prefixed?.(name);
    if (tag === undefined) continue;
    const twin = NAMES.find((other) => map.names[other]?.tag === tag);
    if (twin) complain(context, [key], `gives ${twin} and ${name} the same place`);
    map.names[name] = { tag, optional: !named[name] && OPTIONAL_NAMES.some((optional) => optional === name) };
  }
  const missing = REQUIRED_NAMES.filter((name) => !map.names[name]);
  if (missing.length > 0) complain(context, [], `needs prefix, or ${key} with ${missing.join(', ')}`);
  for (const [name, place] of Object.entries(measurements)) {
    const tags = [...(prefixed ? [prefixed(place)] : []), place].filter(isTag);
    if (tags.length === 0) complain(context, ['measurements', name], 'is no name of a value in the PLC');
    map.measurements[name] = tags;
  }
  return map;
}
