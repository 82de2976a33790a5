// Writes packets to one client, in its version of MQTT. Aedes knows only 3.1.1, would wait a turn of the event loop
// for each message, and send a verdict and its event's PUBACK as two packets.
import type { Socket } from 'node:net';
import type { Client } from 'aedes';
import { generate, type IConnectPacket, type IPublishPacket, type Packet, writeToStream } from 'mqtt-packet';
import { current, type Delivery, fault, REASON } from './message.js';

/** A subscriber with this much unread is dropped. It is above the largest single response. */
export const MAX_UNREAD_BYTES = 12 * 2 ** 20;
const MAX_COPIED_BYTES = 2048;
const CONNACK_BYTES = 4;
const VERSION_5 = { protocolVersion: 5 };

// Its table of every 16-bit number takes 8 MB.
writeToStream.cacheNumbers = false;

let corked: Socket[] = [];

function uncorkAll(): void {
  const sockets = corked;
  corked = [];
  for (const socket of sockets) socket.uncork();
}

/** Until the promises of this commit have run, which write the PUBACKs. */
function holdWrites(socket: Socket): void {
  socket.cork();
  if (corked.push(socket) === 1) queueMicrotask(() => process.nextTick(uncorkAll));
}

export class Wire {
  isVersion5 = false;
  /** How many messages the client takes before it has acknowledged them. Under 3.1.1 it cannot say. */
  receiveMaximum: number | undefined;
  /** What an MQTT 5 client is told if it is disconnected with no error at hand. */
  farewell: number = REASON.unspecified;

  readonly #client: Client;
  readonly #socket: Socket;
  #maxPacketBytes = Number.POSITIVE_INFINITY;
  #wantsReasons = true;
  #isDraining = false;

  constructor(client: Client) {
    this.#client = client;
    this.#socket = client.conn as Socket;
  }

  speakVersion5({ properties = {} }: IConnectPacket): void {
    this.isVersion5 = true;
    this.receiveMaximum = Number(properties.receiveMaximum) || 65_535;
    this.#maxPacketBytes = Number(properties.maximumPacketSize) || Number.POSITIVE_INFINITY;
    this.#wantsReasons = properties.requestProblemInformation !== false;
  }

  /** Takes aedes's CONNACK off the socket, so that `answer` can send another in its place. */
  replaceConnack(answer: (returnCode: number) => void): void {
    const socket = this.#socket;
    const { write } = socket;
    const bytes: number[] = [];
    socket.write = (chunk: Uint8Array): boolean => {
      if (bytes.push(...chunk) < CONNACK_BYTES) return true;
      socket.write = write;
      answer(bytes[CONNACK_BYTES - 1] as number);
      return true;
    };
  }

  /** From now on, whoever ends the connection, a DISCONNECT says why. */
  explainTheEnd(): void {
    const socket = this.#socket;
    const destroy = socket.destroy.bind(socket);
    socket.destroy = (error?: Error & { reasonCode?: number }): Socket => {
      socket.destroy = destroy;
      const { _disconnected: saidGoodbye, broker } = this.#client as unknown as {
        _disconnected: boolean;
        broker: { closed: boolean };
      };
      if (socket.writable && !saidGoodbye) {
        const isSilent = error?.message === 'keep alive timeout';
        const unnamed = isSilent ? REASON.keepAliveTimeout : REASON.malformed;
        const reasonCode = error ? (error.reasonCode ?? unnamed) : broker.closed ? REASON.shuttingDown : this.farewell;
        this.send({ cmd: 'disconnect', reasonCode, properties: this.reason(error?.message) });
      }
      while (socket.writableCorked > 0) socket.uncork();
      return destroy(error);
    };
  }

  /** The property that puts a refusal in words, if the client takes it. */
  reason(text: string | undefined): { reasonString: string } | undefined {
    const reasonString = text?.slice(0, 250);
    const fits = reasonString && Buffer.byteLength(reasonString) + 16 < this.#maxPacketBytes;
    return fits && this.#wantsReasons ? { reasonString } : undefined;
  }

  send(packet: Packet): void {
    if (this.#hasRoom()) this.#watch(this.#socket.write(generate(packet, this.isVersion5 ? VERSION_5 : undefined)));
  }

  /** Returns false if the message is not for this client: it has expired, or is larger than the client takes. */
  publish({ message, qos, retain }: Delivery, messageId: number, dup = false): boolean {
    const socket = this.#socket;
    const { topic, payload } = message;
    const properties = (message.properties || this.isVersion5) && current(message.properties);
    if (properties === undefined) return false;
    if (!this.#hasRoom()) return true;
    const packet: IPublishPacket = { cmd: 'publish', topic, payload, qos, retain, dup, messageId };
    holdWrites(socket);
    if (this.isVersion5) {
      const bytes = generate({ ...packet, properties: properties || undefined }, VERSION_5);
      if (bytes.length > this.#maxPacketBytes) return false;
      this.#watch(socket.write(bytes));
    } else {
      // A copy is quicker to write than a packet's many pieces, but a long payload is shared by its subscribers.
      this.#watch(payload.length > MAX_COPIED_BYTES ? writeToStream(packet, socket) : socket.write(generate(packet)));
    }
    return true;
  }

  dropAsTooSlow(): void {
    this.#socket.destroy(fault(REASON.quotaExceeded, 'it stopped reading its messages'));
  }

  #hasRoom(): boolean {
    if (this.#socket.writableLength > MAX_UNREAD_BYTES) this.dropAsTooSlow();
    return !this.#socket.destroyed;
  }

  /** Aedes drops a client that does not read within the broker's `drainTimeout`. */
  #watch(hasRoom: boolean): void {
    if (hasRoom || this.#isDraining) return;
    this.#isDraining = true;
    (this.#client as unknown as { waitForDrain(done: () => void): void }).waitForDrain(() => {
      this.#isDraining = false;
    });
  }
}
