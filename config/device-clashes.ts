// Two stations on one device would each get some of its scans.
import { realpathSync } from 'node:fs';
import { z } from 'zod';
import { fieldName } from '../domain/fields.js';
import { type TagMap, WRITTEN_NAMES } from './handshake.js';
import { type Address, complain } from './line.js';
import type { ModbusConfig } from './modbus.js';
import { overlap, topicsOf } from './plc-topics.js';
import type { S7Config } from './s7.js';
import type { StationConfig } from './station.js';

/** One name for a device, whichever link leads to it. A link to an absent device is caught later, by the port's lock. */
export function deviceKey({ path, host, port }: Pick<Address, 'path' | 'host' | 'port'>): string {
  if (path === undefined) return `${host?.toLowerCase()}:${port}`;
  try {
    return realpathSync(path);
  } catch {
    return path;
  }
}

/** Why two stations cannot share a PLC or an RS-485 bus, if they cannot. */
function modbusClash(a: ModbusConfig, b: ModbusConfig): string | undefined {
  const settings = ['baudRate', 'dataBits', 'parity', 'stopBits', 'rtscts'] as const;
  const differing = a.path && settings.find((key) => a[key] !== b[key]);
  if (differing) return `has another ${differing} on the same bus as`;
  const shared = a.block.first < b.block.first + b.block.count && b.block.first < a.block.first + a.block.count;
  return a.unitId === b.unitId && shared ? 'uses registers of' : undefined;
}

/** The places that a station's handshake has to itself, each under a name that holds for the whole plant. */
function placesOf({ opcua, s7, ethernetIp }: StationConfig): Record<string, string[]> {
  const written = ({ names }: TagMap): string[] => WRITTEN_NAMES.flatMap((name) => names[name]?.tag ?? []);
  const words = ({ offset, bytes }: S7Config): number[] =>
    Array.from({ length: bytes / 2 }, (_, at) => offset + at * 2);
  return {
    opcua: opcua ? written(opcua.map).map((node) => `${node} at ${opcua.url.toLowerCase().replace(/\/$/, '')}`) : [],
    s7: s7 ? words(s7).map((at) => `DB${s7.db}.DBW${at} at ${deviceKey(s7)}, rack ${s7.rack}, slot ${s7.slot}`) : [],
    // Logix ignores the case of a tag.
    ethernetIp: ethernetIp
      ? written(ethernetIp.map).map(
          (tag) => `${tag.toLowerCase()} at ${deviceKey(ethernetIp)}, slot ${ethernetIp.slot}`,
        )
      : [],
  };
}

export function checkDeviceClashes(stations: StationConfig[], context: z.RefinementCtx): void {
  // A station with a problem of its own may be only half parsed.
  if (context.issues.length > 0) return;
  const users = new Map<string, { id: string; modbus?: ModbusConfig }[]>();
  const topics: [topic: string, owner: string][] = [];
  const owners = new Map<string, string>();
  stations.forEach((station, position) => {
    for (const [kind, places] of Object.entries(placesOf(station))) {
      const taken = places.find((place) => owners.has(place));
      if (taken) complain(context, [position, kind], `uses ${taken}, as does station "${owners.get(taken)}"`);
      for (const place of places) owners.set(place, station.id);
    }
    for (const kind of ['scanner', 'plc', 'modbus'] as const) {
      const device = station[kind];
      if (!device || (device.path ?? device.host) === undefined) continue;
      const modbus = kind === 'modbus' ? station.modbus : undefined;
      const key = deviceKey(device);
      const others = users.get(key) ?? [];
      for (const other of others) {
        const clash =
          modbus && other.modbus ? modbusClash(modbus, other.modbus) : `is the same device (${key}) as that of`;
        if (clash) complain(context, [position, kind], `${clash} station "${other.id}"`);
      }
      users.set(key, [...others, { id: station.id, modbus }]);
    }
    const { plc } = station;
    const own = [...topicsOf(plc), ...(plc?.replyTopic ? [plc.replyTopic] : [])];
    own.forEach((topic, at) => {
      const kind = at < topicsOf(plc).length ? 'topic' : 'replyTopic';
      // A station's filter may cover its own reply topic, which it passes over.
      const [, owner] =
        topics.find(([other, id]) => (id === station.id ? other === topic : overlap(other, topic))) ?? [];
      if (owner) complain(context, [position, 'plc', kind], `is already a topic of station "${owner}"`);
      topics.push([topic, station.id]);
    });
  });
}

const withoutClashes = z.custom<StationConfig[]>().superRefine(checkDeviceClashes);

/** Of two stations that clash, the later one is named. */
export const clashesAmong = (stations: StationConfig[]): { id: string; problem: string }[] =>
  (withoutClashes.safeParse(stations).error?.issues ?? []).map(({ path: [position, ...keys], message }) => ({
    id: stations[position as number]?.id as string,
    problem: `${fieldName(keys)}: ${message}`,
  }));
