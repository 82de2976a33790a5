// A Logix controller of our own that takes the orders of memory.py, for timing only: cpppo needs 40 ms of processor for
// one poll of sixteen stations. Usage: quick-logix.js PORT TAGS, where TAGS is JSON from name to type.
import { createServer } from 'node:net';
import { createInterface } from 'node:readline';

const types = JSON.parse(process.argv[3]);
const WHOLE = { BOOL: [0xc1, 1], SINT: [0xc2, 1], INT: [0xc3, 2], DINT: [0xc4, 4] };
const [REGISTER_SESSION, READ_TAG, UNKNOWN_TAG, REPLY, HEAD_BYTES] = [0x65, 0x4c, 0x05, 0x80, 24];
/** Where the list of services starts, behind the encapsulation, the routing and the multiple service's own head. */
const LIST_AT = 56;
let memory = { values: {}, writes: [] };

const words = (...values) => Buffer.from(Uint16Array.from(values).buffer);

function encode(type, value) {
  if (type === 'REAL') return Buffer.concat([words(0xca), Buffer.from(Float32Array.of(value ?? 0).buffer)]);
  if (type === 'STRING')
    return Buffer.concat([words(0x2a0, 0xfce, value?.length ?? 0, 0), Buffer.from((value ?? '').padEnd(84, '\0'))]);
  const [code, size] = WHOLE[type];
  return Buffer.concat([words(code), Buffer.from(Int32Array.of(value ?? 0).buffer, 0, size)]);
}

function serve(request) {
  const dataAt = 2 + 2 * request[1];
  const members = [];
  for (let at = 2; at < dataAt; at += 2 + request[at + 1] + (request[at + 1] % 2)) {
    members.push(request.toString('latin1', at + 2, at + 2 + request[at + 1]));
  }
  const tag = members.join('.');
  const head = Buffer.of(request[0] | REPLY, 0, types[tag] ? 0 : UNKNOWN_TAG, 0);
  if (!types[tag]) return head;
  if (request[0] === READ_TAG) return Buffer.concat([head, encode(types[tag], memory.values[tag])]);
  const value = request.readIntLE(dataAt + 4, WHOLE[types[tag]][1]);
  memory.values[tag] = types[tag] === 'BOOL' ? Number(value !== 0) : value;
  memory.writes.push([tag, memory.values[tag], performance.now()]);
  return head;
}

function answer(packet) {
  if (packet[0] === REGISTER_SESSION) return packet.fill(1, 4, 5);
  const list = packet.subarray(LIST_AT);
  const answers = Array.from({ length: list.readUInt16LE() }, (_, at) =>
    serve(list.subarray(list.readUInt16LE(2 + 2 * at))),
  );
  const offsets = [2 + 2 * answers.length];
  for (const { length } of answers.slice(0, -1)) offsets.push(offsets.at(-1) + length);
  const message = Buffer.concat([words(0x0a | REPLY, 0, answers.length, ...offsets), ...answers]);
  const reply = Buffer.concat([packet.subarray(0, HEAD_BYTES), words(0, 0, 0, 2, 0, 0, 0xb2, message.length), message]);
  reply.writeUInt16LE(reply.length - HEAD_BYTES, 2);
  return reply;
}

// The gateway sends one small packet at a time, which loopback delivers whole.
createServer({ noDelay: true }, (socket) => {
  socket.on('data', (packet) => socket.write(answer(packet))).on('error', () => undefined);
}).listen(Number(process.argv[2]), '127.0.0.1');

for await (const line of createInterface({ input: process.stdin })) {
  const order = JSON.parse(line);
  if (order.wipe) memory = { values: {}, writes: [] };
  Object.assign(memory.values, order.set);
  const values = (order.get ?? []).map((tag) => memory.values[tag] ?? 0);
  console.log(JSON.stringify({ values, writes: order.writes ? memory.writes : [], now: performance.now() }));
}
process.exit();
