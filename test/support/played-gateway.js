// A gateway's uplink on a connection of its own. It speaks MQTT 3.1.1 from ready-made packets, since a thousand
// library clients would take more of the machine than the hub that is being measured.
import { connect } from 'node:net';
import { setTimeout } from 'node:timers/promises';

const [CONNECT, PUBLISH, PUBACK, SUBSCRIBE, SUBACK] = [1, 3, 4, 8, 9];
const EPOCH = 'first';
const [FIRST_RESEND_MS, MAX_RESEND_MS] = [3000, 30_000];

const word = (value) => Buffer.from([value >> 8, value & 0xff]);
const text = (value) => Buffer.concat([word(Buffer.byteLength(value)), Buffer.from(value)]);

function packet(type, flags, ...parts) {
  const header = [(type << 4) | flags];
  let left = parts.reduce((sum, part) => sum + part.length, 0);
  for (; left > 127; left >>= 7) header.push((left & 127) | 128);
  return Buffer.concat([Buffer.from([...header, left]), ...parts]);
}

/** At QoS 1. */
const publish = (topic, payload, id, retain = 0) =>
  packet(PUBLISH, 2 | retain, text(topic), word(id), Buffer.from(payload));

/** Calls `take` for each whole packet, and returns what is left over. */
function split(bytes, take) {
  for (let from = 0; ; ) {
    let at = from + 1;
    let length = 0;
    for (let shift = 0, more = true; more; shift += 7) {
      length |= (bytes[at] & 127) << shift;
      more = bytes[at++] > 127;
    }
    if (at + length > bytes.length) return bytes.subarray(from);
    take(bytes[from] >> 4, bytes.subarray(at, at + length));
    from = at + length;
  }
}

export class PlayedGateway {
  confirmedSeq = 0;
  /** How far it may send. */
  headSeq = 0;

  #sentSeq = 0;
  #progressAtMs = 0;
  #resendMs = FIRST_RESEND_MS;
  #out = [];

  /** `events` are its CloudEvents. At most `window` of them are unconfirmed. */
  constructor(id, events, window) {
    this.id = id;
    this.prefix = `floorgate/${id}/`;
    this.window = window;
    this.packets = events.map((event, at) => publish(`${this.prefix}audit`, event, at + 1));
  }

  connect(port) {
    const filters = ['audit/receipt', 'request/+'].flatMap((suffix) => [text(this.prefix + suffix), Buffer.from([1])]);
    const status = JSON.stringify({ online: true, epoch: EPOCH, headSeq: 0 });
    this.socket = connect({ port, host: '127.0.0.1', noDelay: true });
    this.#out.push(
      packet(CONNECT, 0, text('MQTT'), Buffer.from([4, 2]), word(0), text(this.id)),
      packet(SUBSCRIBE, 2, word(0xffff), ...filters),
      publish(`${this.prefix}status`, status, 0xfffe, 1),
    );
    this.send();
    return new Promise((resolve, reject) => {
      let rest = Buffer.alloc(0);
      this.socket.on('error', reject).on('data', (chunk) => {
        rest = split(rest.length > 0 ? Buffer.concat([rest, chunk]) : chunk, (type, body) => {
          if (type === SUBACK) resolve();
          if (type === PUBLISH) this.#take(body);
        });
        this.send();
      });
    });
  }

  /** What the window has room for. As a gateway does, it starts again from the last receipt if none comes, ever less often. */
  send() {
    const nowMs = performance.now();
    const isOverdue = this.#sentSeq > this.confirmedSeq && nowMs - this.#progressAtMs > this.#resendMs;
    if (isOverdue) this.#resendMs = Math.min(MAX_RESEND_MS, this.#resendMs * 2);
    if (isOverdue || this.#sentSeq === this.confirmedSeq) {
      this.#sentSeq = this.confirmedSeq;
      this.#progressAtMs = nowMs;
    }
    const upTo = Math.min(this.headSeq, this.confirmedSeq + this.window);
    while (this.#sentSeq < upTo) this.#out.push(this.packets[this.#sentSeq++]);
    if (this.#out.length > 0) this.socket.write(Buffer.concat(this.#out.splice(0)));
  }

  #take(body) {
    const topicEnd = 2 + body.readUInt16BE(0);
    this.#out.push(packet(PUBACK, 0, body.subarray(topicEnd, topicEnd + 2)));
    const { seq, requestId, afterSeq, limit } = JSON.parse(body.toString('utf8', topicEnd + 2));
    if (requestId) this.#list(requestId, afterSeq, limit);
    else if (seq > this.confirmedSeq) {
      this.confirmedSeq = seq;
      this.#sentSeq = Math.max(this.#sentSeq, seq);
      this.#progressAtMs = performance.now();
      this.#resendMs = FIRST_RESEND_MS;
    }
  }

  #list(requestId, afterSeq, limit) {
    const sent = this.packets.slice(afterSeq, Math.min(Math.max(this.#sentSeq, afterSeq + 1), afterSeq + limit));
    const data = sent.map((bytes) => JSON.parse(bytes.subarray(bytes.indexOf('{"specversion"'))).data);
    this.#out.push(publish(`${this.prefix}response/audit.list`, JSON.stringify({ requestId, ok: true, data }), 0xfffd));
  }
}

/** Resolves with the seconds until every gateway has a receipt for that many more entries. */
export async function sendMore(fleet, entries, withinMs = 60_000) {
  const startMs = performance.now();
  for (const gateway of fleet) gateway.headSeq += entries;
  for (; performance.now() - startMs < withinMs; await setTimeout(50)) {
    for (const gateway of fleet) gateway.send();
    if (fleet.every(({ confirmedSeq, headSeq }) => confirmedSeq === headSeq))
      return (performance.now() - startMs) / 1000;
  }
  throw new Error('Some gateways got no receipt in time');
}
