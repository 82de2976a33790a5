// The handshake as named values of declared types, which OPC UA and EtherNet/IP share.
import { NAMES, type Name, type TagMap, WRITTEN_NAMES } from '../../config/handshake.js';
import { beforeNul } from '../text.js';
import { type Client, type Route, type Share, shareConnection } from './connection.js';
import { type Asked, Doubt, PlcRefusal, type Port, type Reading, type Values, type Written } from './port.js';

export interface TagType {
  /** As the PLC calls it. */
  name: string;
  /** The whole numbers that it holds. Absent for what is no single number or BOOL. */
  range?: readonly [number, number];
  /** Whether it can hold a serial. */
  isText: boolean;
  readOnly?: boolean;
}

export interface TagClient extends Client {
  /** Undefined for a tag that the PLC does not have. */
  typeOf(tag: string): Promise<TagType | undefined>;
  /** In the order given. */
  read(tags: string[]): Promise<Reading[]>;
  /** Each in the type that the PLC declares. */
  write(writes: [tag: string, value: number][]): Promise<void>;
  /** What to tell someone whose PLC lacks a tag. */
  readonly unknownAdvice: string;
}

export const wholeNumbers = (bits: number, signed: boolean): readonly [number, number] =>
  signed ? [-(2 ** (bits - 1)), 2 ** (bits - 1) - 1] : [0, 2 ** bits - 1];

/** Every digit is kept, as text if a number would lose some. */
export const exactly = (value: bigint): number | string =>
  Number.isSafeInteger(Number(value)) ? Number(value) : String(value);

/** Small servers take no more than 100 values in a call. */
const TAGS_TOGETHER = 96;
const NUMBERS: readonly Name[] = ['Request', ...WRITTEN_NAMES];
const FIELDS = { echo: 'Echo', code: 'Code', ok: 'Ok', gatewayHeartbeat: 'GatewayHeartbeat' } as const;

const readTags = (client: TagClient, tags: string[]) => client.read(tags);
const writeTags = (client: TagClient, writes: [string, number][]) => client.write(writes).then(() => writes);

interface Found {
  tag: string;
  type: TagType;
}

interface Layout {
  generation: number;
  names: Map<Name, Found>;
  measurements: Map<string, Found>;
}

const holds = ({ type: { range } }: Found, value: number): boolean => !!range && value >= range[0] && value <= range[1];

function serialText(value: Reading): string | Doubt {
  if (value instanceof Doubt) return value;
  return beforeNul(
    Array.isArray(value) ? value.map((code) => String.fromCharCode(Number(code))).join('') : `${value}`,
  ).trim();
}

export class TagPort<C extends TagClient> implements Port {
  readonly #share: Share<C>;
  readonly #map: TagMap;
  #layout?: Layout;

  constructor(route: Route<C>, map: TagMap) {
    this.#share = shareConnection({ ...route, gather: TAGS_TOGETHER });
    this.#map = map;
  }

  async read(): Promise<Values> {
    const { asked, named, layout } = await this.#readRequestWith([
      'Echo',
      'Code',
      'Ok',
      'State',
      'Heartbeat',
      'GatewayHeartbeat',
    ]);
    const echo = layout.names.get('Echo') as Found;
    if (!holds(echo, asked.request)) {
      throw new PlcRefusal(`${echo.tag} (${echo.type.name}) cannot hold ${asked.request}. Give it the type of Request`);
    }
    const own = (name: Name): number => Number(named.get(name)) || 0;
    return {
      ...asked,
      echo: this.#number('Echo', named.get('Echo')),
      code: own('Code'),
      ok: own('Ok'),
      state: named.get('State'),
      heartbeat: named.get('Heartbeat'),
      gatewayHeartbeat: named.has('GatewayHeartbeat') ? own('GatewayHeartbeat') : undefined,
    };
  }

  async readAsked(): Promise<Asked> {
    return (await this.#readRequestWith([])).asked;
  }

  async readRequestNumber(): Promise<number> {
    const [value] = await this.#read([(await this.#find()).names.get('Request') as Found]);
    return this.#number('Request', value);
  }

  async write(values: Written): Promise<void> {
    const { names } = await this.#find();
    const writes = Object.entries(values).flatMap(([field, given]): [string, number][] => {
      const found = names.get(FIELDS[field as keyof typeof FIELDS]);
      if (!found) return [];
      // A heartbeat starts again at the top of its type, so a BOOL toggles.
      if (holds(found, given) || field === 'gatewayHeartbeat') return [[found.tag, holds(found, given) ? given : 0]];
      throw new PlcRefusal(`${found.tag} (${found.type.name}) cannot hold ${given}. Make it an INT`);
    });
    await this.#share.each(writeTags, writes).catch((error) => this.#forget(error));
  }

  async describe(): Promise<{ places: Record<string, string>; problems: string[] }> {
    const { names, measurements } = await this.#find();
    const places = [...names, ...measurements].map(([name, { tag, type }]) => [name, `${tag} (${type.name})`]);
    const locked = WRITTEN_NAMES.flatMap((name) => names.get(name) ?? []).filter(({ type }) => type.readOnly);
    return { places: Object.fromEntries(places), problems: locked.map(({ tag }) => `${tag} is not writable`) };
  }

  close(): Promise<void> {
    return this.#share.close();
  }

  async #readRequestWith(others: Name[]): Promise<{ asked: Asked; named: Map<Name, Reading>; layout: Layout }> {
    const layout = await this.#find();
    const { names, measurements } = layout;
    const wanted = (['Type', 'Result', 'Serial', ...others, 'Request'] as const).filter((name) => names.has(name));
    const readings = await this.#read([...measurements.values(), ...wanted.map((name) => names.get(name) as Found)]);
    const named = new Map(wanted.map((name, at) => [name, readings[measurements.size + at] as Reading]));
    const asked: Asked = {
      request: this.#number('Request', named.get('Request')),
      type: named.get('Type') as Reading,
      result: named.get('Result') as Reading,
      serial: serialText(named.get('Serial') as Reading),
      measurements: Object.fromEntries([...measurements.keys()].map((name, at) => [name, readings[at] as Reading])),
    };
    return { asked, named, layout };
  }

  #read(found: Found[]): Promise<Reading[]> {
    const tags = found.map(({ tag }) => tag);
    return this.#share.each(readTags, tags).catch((error) => this.#forget(error));
  }

  #number(name: Name, value: Reading | undefined): number {
    if (value instanceof Doubt) throw new PlcRefusal(value.reason);
    const number = typeof value === 'boolean' ? Number(value) : value;
    if (typeof number === 'number' && Number.isSafeInteger(number)) return number;
    throw new PlcRefusal(`${this.#map.names[name]?.tag} holds no whole number below 2^53`);
  }

  /** A download to the PLC may have removed a tag, or changed its type. */
  #forget(error: Error): never {
    this.#layout = undefined;
    throw error;
  }

  async #find(): Promise<Layout> {
    if (this.#layout?.generation === this.#share.generation()) return this.#layout;
    const names = new Map<Name, Found>();
    for (const name of NAMES) {
      const place = this.#map.names[name];
      const found = place && (await this.#firstOf([place.tag], place.optional));
      if (!found) continue;
      const { tag, type } = found;
      if (NUMBERS.includes(name) && !type.range) throw new PlcRefusal(`${tag} is a ${type.name}. Make it an INT`);
      if (name === 'Serial' && !type.isText) throw new PlcRefusal(`${tag} is a ${type.name}. Make it a STRING`);
      names.set(name, found);
    }
    const measurements = new Map<string, Found>();
    for (const [name, tags] of Object.entries(this.#map.measurements)) {
      measurements.set(name, (await this.#firstOf(tags, false)) as Found);
    }
    this.#layout = { generation: this.#share.generation(), names, measurements };
    return this.#layout;
  }

  #firstOf(tags: string[], optional: boolean): Promise<Found | undefined> {
    return this.#share.call(async (client) => {
      for (const tag of tags) {
        const type = await client.typeOf(tag);
        if (type) return { tag, type };
      }
      if (optional) return undefined;
      throw new PlcRefusal(`The PLC has no ${tags.join(' or ')}. ${client.unknownAdvice}`);
    });
  }
}
