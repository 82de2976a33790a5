// Logix tags by unconnected messages, many to a packet. st-ethernet-ip makes and reads the packets. Its Controller is
// not used: it knows one TCP port, takes each chunk for a packet, prints errors and leaves calls pending when the link breaks.
import { connect, type Socket } from 'node:net';
import type { EthernetIP } from 'st-ethernet-ip';
import { deviceKey } from '../../config/device-clashes.js';
import type { EthernetIpConfig } from '../../config/ethernet-ip.js';
import { withDeadline } from '../handshake/connection.js';
import { PacketCutter } from '../handshake/packets.js';
import { PlcRefusal, type Port, type Reading } from '../handshake/port.js';
import { type TagClient, TagPort, type TagType } from '../handshake/tags.js';
import { CIP_TYPES } from './values.js';

const HEAD_BYTES = 24;
/** An unconnected message holds 504 bytes each way. This leaves room for what wraps the services. */
const SERVICE_BYTES = 470;
/** A service's place in the list, and the head of its answer. */
const OFFSET_BYTES = 2;
const ANSWER_HEAD_BYTES = 4;
const ONE_ELEMENT = Buffer.of(1, 0);
const MESSAGE_ROUTER = Buffer.of(0x20, 0x02, 0x24, 0x01);
const REPLY = 0x80;
const STATUS = { unknownSegment: 0x04, unknownPath: 0x05, privilege: 0x0f, someFailed: 0x1e };

interface Service {
  request: Buffer;
  answerBytes: number;
}

interface Answer {
  generalStatusCode: number;
  data: Buffer;
}

const hex = (status: number): string => `0x${status.toString(16).padStart(2, '0')}`;

/** As many services to a packet as fit, both ways. */
function packed(services: Service[]): Buffer[][] {
  const packets: Buffer[][] = [];
  let [out, back] = [SERVICE_BYTES, SERVICE_BYTES];
  for (const { request, answerBytes } of services) {
    const [more, moreBack] = [request.length + OFFSET_BYTES, answerBytes + ANSWER_HEAD_BYTES + OFFSET_BYTES];
    if (out + more > SERVICE_BYTES || back + moreBack > SERVICE_BYTES) {
      packets.push([]);
      [out, back] = [0, 0];
    }
    packets.at(-1)?.push(request);
    [out, back] = [out + more, back + moreBack];
  }
  return packets;
}

class LogixClient implements TagClient {
  readonly unknownAdvice = 'Check the name and its External Access. A program\'s tag starts with "Program:NAME."';
  readonly #config: EthernetIpConfig;
  #library!: typeof EthernetIP;
  #socket?: Socket;
  #session = 0;
  #failure?: Error;
  #pending?: { resolve(packet: Buffer): void; reject(error: Error): void };
  /** From the last read of each tag. */
  readonly #known = new Map<string, { code: number; bytes: number }>();

  constructor(config: EthernetIpConfig) {
    this.#config = config;
  }

  async connect(): Promise<void> {
    const { host, port, timeoutMs } = this.#config;
    this.#library = (await import('st-ethernet-ip')).EthernetIP;
    if (this.#failure) throw this.#failure;
    const { commands, registerSession } = this.#library.encapsulation;
    const isAnswer = (head: Buffer): boolean =>
      [commands.RegisterSession, commands.SendRRData].includes(head.readUInt16LE());
    const cutter = new PacketCutter(HEAD_BYTES, (head) => (isAnswer(head) ? HEAD_BYTES + head.readUInt16LE(2) : 0));
    this.#socket = connect({ host, port, noDelay: true })
      .on('error', (error) => this.#fail(error))
      .on('close', () => this.#fail(new Error('The PLC ended the connection')))
      .on('data', (chunk) => {
        try {
          for (const packet of cutter.cut(chunk)) this.#pending?.resolve(packet);
        } catch {
          this.#fail(new Error('What answers does not speak EtherNet/IP'));
        }
      });
    this.#session = (await withDeadline(this.#exchange(registerSession()), timeoutMs)).session;
  }

  async typeOf(tag: string): Promise<TagType | undefined> {
    const [answer] = (await this.#ask([this.#readService(tag)])) as [Answer];
    if ([STATUS.unknownSegment, STATUS.unknownPath].includes(answer.generalStatusCode)) return undefined;
    return this.#take(tag, answer).type;
  }

  async read(tags: string[]): Promise<Reading[]> {
    const answers = await this.#ask(tags.map((tag) => this.#readService(tag)));
    return tags.map((tag, at) => this.#take(tag, answers[at] as Answer).value);
  }

  async write(writes: [string, number][]): Promise<void> {
    const { build, services } = this.#library.CIP.MessageRouter;
    const requests = writes.map(([tag, value]) => {
      const code = this.#known.get(tag)?.code ?? 0;
      const bytes = CIP_TYPES[code]?.write?.(value);
      if (!bytes) throw new PlcRefusal(`${tag} has changed its type. Make it an INT`);
      const data = Buffer.concat([Buffer.of(code, 0), ONE_ELEMENT, bytes]);
      return { request: build(services.WRITE_TAG, this.#pathOf(tag), data), answerBytes: 2 };
    });
    for (const [at, { generalStatusCode: status }] of (await this.#ask(requests)).entries()) {
      if (status === 0) continue;
      const advice = 'Set its External Access to Read/Write, and untick Constant';
      throw new PlcRefusal(`The PLC refuses writes to ${writes[at]?.[0]} (status ${hex(status)}). ${advice}`);
    }
  }

  async close(): Promise<void> {
    this.#fail(new Error('The connection was closed'));
    this.#socket?.destroy();
  }

  #pathOf(tag: string): Buffer {
    const { build } = this.#library.CIP.EPATH.segments.DATA;
    return Buffer.concat((tag.match(/[^.,[\]]+/g) ?? []).map((part) => build(part)));
  }

  #readService(tag: string): Service {
    const { build, services } = this.#library.CIP.MessageRouter;
    const request = build(services.READ_TAG, this.#pathOf(tag), ONE_ELEMENT);
    return { request, answerBytes: this.#known.get(tag)?.bytes ?? SERVICE_BYTES };
  }

  #take(tag: string, { generalStatusCode: status, data }: Answer): { type: TagType; value: Reading } {
    if (status !== 0) {
      this.#known.delete(tag);
      const advice = status === STATUS.privilege ? 'Set its External Access to Read/Write' : this.unknownAdvice;
      throw new PlcRefusal(`The PLC refuses to read ${tag} (status ${hex(status)}). ${advice}`);
    }
    const code = data.readUInt16LE();
    const type = CIP_TYPES[code];
    if (!type) throw new PlcRefusal(`${tag} is of type ${hex(code)}. Make it a BOOL, a number or a STRING`);
    // Outside Logix, a string's answer is as long as its text.
    this.#known.set(tag, { code, bytes: type.isText ? Math.max(data.length, 104) : data.length });
    return { type, value: type.read(data.subarray(2), tag) };
  }

  async #ask(services: Service[]): Promise<Answer[]> {
    const answers: Answer[] = [];
    for (const requests of packed(services)) answers.push(...(await this.#askTogether(requests)));
    return answers;
  }

  async #askTogether(requests: Buffer[]): Promise<Answer[]> {
    const { slot, timeoutMs } = this.#config;
    const { CIP, encapsulation } = this.#library;
    const { build, parse, services } = CIP.MessageRouter;
    const list = Buffer.alloc(OFFSET_BYTES * (requests.length + 1));
    list.writeUInt16LE(requests.length);
    requests.reduce((offset, request, at) => {
      list.writeUInt16LE(offset, OFFSET_BYTES * (at + 1));
      return offset + request.length;
    }, list.length);
    const message = build(services.MULTIPLE_SERVICE_PACKET, MESSAGE_ROUTER, Buffer.concat([list, ...requests]));
    const routed = CIP.UnconnectedSend.build(message, CIP.EPATH.segments.PORT.build(1, slot), timeoutMs);
    const packet = await this.#exchange(encapsulation.sendRRData(this.#session, routed));
    const {
      service,
      generalStatusCode: status,
      data,
    } = parse(encapsulation.CPF.parse(packet.data.subarray(6))[1]?.data as Buffer);
    if (service !== (services.MULTIPLE_SERVICE_PACKET | REPLY) || (status !== 0 && status !== STATUS.someFailed)) {
      throw new PlcRefusal(`No Logix controller answers in slot ${slot} (status ${hex(status)}). Check slot`);
    }
    if (data.readUInt16LE() !== requests.length) throw new Error('The PLC answered another request');
    const offsets = requests.map((_, at) => data.readUInt16LE(OFFSET_BYTES * (at + 1)));
    return offsets.map((offset, at) => parse(data.subarray(offset, offsets[at + 1])));
  }

  async #exchange(request: Buffer): Promise<{ session: number; data: Buffer }> {
    const packet = await new Promise<Buffer>((resolve, reject) => {
      if (this.#failure) return reject(this.#failure);
      this.#pending = { resolve, reject };
      this.#socket?.write(request);
    });
    const answer = this.#library.encapsulation.header.parse(packet);
    if (answer.statusCode === 0) return answer;
    throw new Error(`The PLC turned a request away (status ${hex(answer.statusCode)}). Check slot and the tags' names`);
  }

  #fail(error: Error): void {
    this.#failure ??= error;
    this.#pending?.reject(this.#failure);
  }
}

export function openEthernetIp(config: EthernetIpConfig): Port {
  const key = `ethernetIp ${deviceKey(config)} ${config.slot}`;
  return new TagPort({ key, create: () => new LogixClient(config), timeoutMs: config.timeoutMs }, config.map);
}
