// nodes7 makes and reads the packets. Left to itself it takes each TCP chunk for a packet, throws from its socket's
// listeners, reconnects behind our back and turns every refusal into "BAD", so those parts of it are replaced here.
import type { S7Config } from '../../config/s7.js';
import { type Client, withDeadline } from '../handshake/connection.js';
import { PacketCutter } from '../handshake/packets.js';
import { PlcRefusal } from '../handshake/port.js';
import { createNodeS7, type NodeS7 } from './nodes7.js';

export interface Area {
  db: number;
  offset: number;
  length: number;
}

const TPKT_VERSION = 3;
/** A packet of this length has no content. Some CPUs send one ahead of each answer. */
const EMPTY_PACKET_BYTES = 7;
const ERROR_AT = 17;
const FUNCTION_AT = 19;
const READ = 4;
const FIRST_ITEM_AT = 21;
const ITEM_OK = 0xff;
const NOT_PERMITTED = 0x8104;
/** Our own deadlines come first. */
const NEVER_MS = 2 ** 30;

const PUT_GET =
  'PUT/GET is not permitted. In the CPU\'s properties, under Protection & Security, tick "Permit access with PUT/GET ' +
  'communication from remote partner", and download the hardware configuration';
const NOT_OPTIMISED = 'untick "Optimized block access" in its attributes, and download it';

const addressOf = ({ db, offset, length }: Area): string => `DB${db},BYTE${offset}.${length}`;

function explainItem(code: number | undefined, { db, offset, length }: Area, verb: string): string {
  if (code === 0x0a) return `The PLC has no DB${db}, or it is optimised. Create it, ${NOT_OPTIMISED}`;
  if (code === 0x05)
    return `DB${db} is optimised, or shorter than ${offset + length} bytes. Check it, ${NOT_OPTIMISED}`;
  const advice = verb === 'write' ? 'Untick "Data block write-protected in the device"' : 'Check its protection';
  return `The PLC refuses to ${verb} DB${db} (code ${code}). ${advice}, and ${NOT_OPTIMISED}`;
}

/** A refused area comes without data, but some servers give it a length, which the library would step over. */
function withEmptyRefusals(packet: Buffer): Buffer {
  if (packet[FUNCTION_AT] !== READ) return packet;
  for (let at = FIRST_ITEM_AT; at + 4 <= packet.length; at += 4 + packet.readUInt16BE(at + 2) / 8) {
    if (packet[at] !== ITEM_OK) packet.writeUInt16BE(0, at + 2);
  }
  return packet;
}

export class S7Client implements Client {
  readonly #config: S7Config;
  #s7?: NodeS7;
  #failure?: Error;
  #reject?: (error: Error) => void;
  #lastPacket?: Buffer;
  #listed = '';

  constructor(config: S7Config) {
    this.#config = config;
  }

  async connect(): Promise<void> {
    const { host, port, rack, slot, timeoutMs } = this.#config;
    const s7 = createNodeS7();
    this.#s7 = s7;
    const refused = new Error(
      `The PLC ended the connection. Check rack ${rack} and slot ${slot}, and that it has one free`,
    );
    this.#replaceTransport(s7, refused);
    const options = { host, port, rack, slot, noDelay: true, doNotOptimize: true, timeout: NEVER_MS };
    const connected = this.#await<void>((resolve) => {
      s7.initiateConnection(options, (error) =>
        error ? this.#fail(error instanceof Error ? error : refused) : resolve(),
      );
      s7.connectNow = () => undefined;
    });
    await withDeadline(connected, timeoutMs);
  }

  async read(areas: Area[]): Promise<Buffer[]> {
    const s7 = this.#s7 as NodeS7;
    const addresses = areas.map(addressOf);
    // The library allocates tens of kilobytes for each address that it is given.
    if (addresses.join() !== this.#listed) {
      s7.removeItems();
      s7.addItems(addresses);
      this.#listed = addresses.join();
    }
    const values = await this.#await<Record<string, number[]> | undefined>((resolve) =>
      s7.readAllItems((anyBad, read) => resolve(anyBad ? undefined : read)),
    );
    if (!values) throw this.#refusal(areas, 'read');
    return addresses.map((address) => Buffer.from(values[address] ?? []));
  }

  async write(writes: (Area & { bytes: Buffer })[]): Promise<undefined[]> {
    const values = writes.map(({ bytes }) => [...bytes]);
    const anyBad = await this.#await<boolean>((resolve) =>
      this.#s7?.writeItems(writes.map(addressOf), values, resolve),
    );
    if (anyBad) throw this.#refusal(writes, 'write');
    return writes.map(() => undefined);
  }

  async close(): Promise<void> {
    this.#fail(new Error('The connection was closed'));
    clearTimeout(this.#s7?.reconnectTimer);
    this.#s7?.connectionCleanup();
  }

  /** It names the first area: a call for several is made again for each alone. */
  #refusal([area]: Area[], verb: string): PlcRefusal {
    return new PlcRefusal(explainItem(this.#lastPacket?.[FIRST_ITEM_AT], area as Area, verb));
  }

  #await<T>(start: (resolve: (value: T) => void) => void): Promise<T> {
    return new Promise((resolve, reject) => {
      if (this.#failure) return reject(this.#failure);
      this.#reject = reject;
      start(resolve);
    });
  }

  #fail(error: Error): void {
    this.#failure ??= error;
    this.#reject?.(this.#failure);
  }

  #replaceTransport(s7: NodeS7, refused: Error): void {
    const notS7 = new Error('What answers is not an S7 PLC');
    const cutter = new PacketCutter(4, (head) => (head[0] === TPKT_VERSION ? head.readUInt16BE(2) : 0));
    for (const stage of ['onISOConnectReply', 'onPDUReply', 'onResponse'] as const) {
      const take = s7[stage].bind(s7);
      s7[stage] = (chunk) => {
        try {
          for (const packet of cutter.cut(chunk)) {
            if (packet.length === EMPTY_PACKET_BYTES || this.#failure) continue;
            this.#lastPacket = packet;
            const error = stage === 'onResponse' ? packet.readUInt16BE(ERROR_AT) : 0;
            if (error === 0) take(stage === 'onResponse' ? withEmptyRefusals(packet) : packet);
            else
              this.#fail(
                new Error(error === NOT_PERMITTED ? PUT_GET : `The PLC reports error 0x${error.toString(16)}`),
              );
          }
        } catch {
          this.#fail(notS7);
        }
      };
    }
    s7.connectionReset = () => this.#fail(refused);
    s7.packetTimeout = s7.connectionReset;
  }
}
