// A snap7 server that takes the orders of memory.py. Usage: s7.js PORT SNAP7 [plain]. A key is a word's number in the
// data block. With `plain`, snap7 itself keeps a DB100 of 54 bytes, and refuses all else.
import { createRequire } from 'node:module';
import { createInterface } from 'node:readline';

const [port, snap7, plain] = process.argv.slice(2);
const server = new (createRequire(import.meta.url)(snap7).S7Server)();
const blank = () => ({ values: {}, writes: [], faults: {}, afterRead: {} });
let memory = blank();

server.SetParam(server.LocalPort, Number(port));
server.SetEventMask(0);
if (plain) server.RegisterArea(server.srvAreaDB, 100, Buffer.alloc(54));
else server.SetResourceless(true);
server.on('readWrite', (_, operation, { Start, Size }, bytes, done) => {
  const keys = Array.from({ length: Size / 2 }, (_, at) => Start / 2 + at);
  for (const [at, key] of keys.entries()) {
    if (operation === server.operationRead) {
      bytes.writeUInt16BE(memory.values[key] ?? 0, at * 2);
    } else {
      memory.writes.push([String(key), bytes.readUInt16BE(at * 2), performance.now()]);
      if (memory.faults[key] !== 'deaf') memory.values[key] = bytes.readUInt16BE(at * 2);
    }
  }
  if (operation !== server.operationRead) return done();
  for (const key of keys) {
    Object.assign(memory.values, memory.afterRead[key]);
    delete memory.afterRead[key];
  }
  done(bytes);
});
server.StartTo('127.0.0.1');

for await (const line of createInterface({ input: process.stdin })) {
  const order = JSON.parse(line);
  if (order.wipe) memory = blank();
  Object.assign(memory.values, order.set);
  Object.assign(memory.faults, order.faults);
  Object.assign(memory.afterRead, order.afterRead);
  const values = (order.get ?? []).map((key) => memory.values[key] ?? 0);
  console.log(JSON.stringify({ values, writes: order.writes ? memory.writes : [], now: performance.now() }));
}
// An orderly exit would wait for snap7's threads.
process.kill(process.pid, 'SIGKILL');
