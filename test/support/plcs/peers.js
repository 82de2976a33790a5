// A PLC for each protocol, by servers that share no code with the gateway's clients. install.sh installs them.
import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { faultyLink } from '../faulty-link.js';
import { lacksPymodbus } from '../modbus-plc.js';
import { accepts, freePort, launch, scratchFolder } from '../processes.js';
import { lacks } from '../tools.js';

export const KINDS = ['modbus', 'opcua', 's7', 'ethernetIp'];

const CACHE = process.env.XDG_CACHE_HOME || join(homedir(), '.cache');
const PEERS = process.env.FLOORGATE_PEERS ?? join(CACHE, 'floorgate/peers');
const PYTHON = join(PEERS, 'python/bin/python');
const SNAP7 = join(PEERS, 'snap7/node_modules/node-snap7');
const ECHO_TIMEOUT_MS = 30_000;
const here = (file) => fileURLToPath(new URL(file, import.meta.url));

export function lacksPeer(kind) {
  const hint = 'which test/support/plcs/install.sh installs';
  if (kind === 'modbus') return lacksPymodbus();
  if (kind !== 's7') return lacks(`${kind === 'opcua' ? 'asyncua' : 'cpppo'}, ${hint}`, existsSync(PYTHON));
  return lacks(
    `node-snap7, ${hint}`,
    spawnSync(process.execPath, ['-e', 'require(process.argv[1])', SNAP7]).status === 0,
  );
}

/** Each name's word in a block, its OPC UA type and its Logix type. */
const LAYOUT = {
  Request: [0, 'Int16', 'INT'],
  Type: [1, 'Byte', 'SINT'],
  Result: [2, 'Int16', 'INT'],
  State: [3, 'Int16', 'INT'],
  Heartbeat: [4, 'UInt16', 'INT'],
  Echo: [5, 'Int16', 'INT'],
  Code: [6, 'Int32', 'DINT'],
  Ok: [7, 'Boolean', 'BOOL'],
  GatewayHeartbeat: [8, 'UInt16', 'DINT'],
  Serial: [10, 'String', 'STRING'],
  Torque: [28, 'Float', 'REAL'],
};
const BLOCK_WORDS = 30;

const wordsIn = (bytes) => Array.from({ length: bytes.length / 2 }, (_, at) => bytes.readUInt16BE(at * 2));

/** Text leaves what lies behind it as it was, as a PLC's string functions do. */
function toWords(kind, name, value) {
  if (name === 'Torque') return wordsIn(Buffer.from(new Float32Array([value]).buffer).reverse());
  if (name !== 'Serial') return [value & 0xffff];
  const text = kind === 's7' ? `\x20${String.fromCharCode(value.length)}${value}` : `${value}\0`;
  return wordsIn(Buffer.from(text.length % 2 ? `${text}0` : text, 'latin1'));
}

/** The keys that point a station at its place in the PLC. */
function stationKeys(kind, port, at) {
  const host = '127.0.0.1';
  const measurements = { torqueNm: 'Torque' };
  const first = at * BLOCK_WORDS;
  return {
    modbus: {
      ...{ host, port, address: first, addressBase: 0, byteOrder: 'AB', wordOrder: 'high-first' },
      measurements: { torqueNm: { offset: 28, type: 'float32' } },
    },
    s7: { host, port, db: 100, offset: first * 2, measurements: { torqueNm: { offset: 56, type: 'REAL' } } },
    opcua: { url: `opc.tcp://${host}:${port}`, security: 'none', prefix: `ns=2;s=S${at}.`, measurements },
    ethernetIp: { host, port, prefix: `S${at}.`, measurements },
  }[kind];
}

/** Starts a PLC with room for `stations`, behind a link that can be cut. `extra` is further tags, from name to type. */
export async function startPeer(kind, { stations = 2, extra = {}, plain = false, quick = false } = {}) {
  const port = await freePort();
  const folder = scratchFolder();
  const tags = { ...extra };
  for (const [name, types] of Object.entries(LAYOUT)) {
    for (let at = 0; at < stations; at++) tags[`S${at}.${name}`] = types[kind === 'opcua' ? 1 : 2];
  }
  const [program, ...args] = {
    modbus: ['/usr/bin/python3', '-B', here('modbus.py'), port],
    opcua: [PYTHON, '-B', here('opcua.py'), port, JSON.stringify(tags), folder.path],
    ethernetIp: [
      ...(quick ? [process.execPath, here('quick-logix.js')] : [PYTHON, '-B', here('logix.py')]),
      port,
      JSON.stringify(tags),
    ],
    s7: [process.execPath, here('s7.js'), port, SNAP7, ...(plain ? ['plain'] : [])],
  }[kind];
  const running = launch(program, args.map(String));
  const answers = createInterface({ input: running.child.stdout })[Symbol.asyncIterator]();
  await running.until(() => accepts(port));
  const link = await faultyLink(port);
  const linkPort = Number(new URL(link.url).port);
  async function order(fields) {
    running.child.stdin.write(`${JSON.stringify(fields)}\n`);
    return JSON.parse((await answers.next()).value);
  }

  /** The PLC program's side of one station. */
  function station(at) {
    const isBlock = kind === 'modbus' || kind === 's7';
    const keyOf = (name, word = 0) => (isBlock ? String(at * BLOCK_WORDS + LAYOUT[name][0] + word) : `S${at}.${name}`);
    const cells = (values) =>
      Object.fromEntries(
        Object.entries(values).flatMap(([name, value]) =>
          (isBlock ? toWords(kind, name, value) : [value]).map((word, index) => [keyOf(name, index), word]),
        ),
      );
    const signed = (value) => (Number(value) << 16) >> 16;
    const set = (values) => order({ set: cells(values) });
    async function get() {
      const names = ['Echo', 'Code', 'Ok', 'GatewayHeartbeat'];
      const { values } = await order({ get: names.map((name) => keyOf(name)) });
      return Object.fromEntries(names.map((name, index) => [name, signed(values[index])]));
    }
    async function verdictFor(number) {
      for (const deadline = Date.now() + ECHO_TIMEOUT_MS; Date.now() < deadline; await sleep(5)) {
        const { Echo, Code, Ok } = await get();
        if (Echo === number) return { Code, Ok };
      }
      throw new Error(`Request ${number} got no echo`);
    }
    const ask = (Request, values) => set({ Type: 3, Result: 1, ...values, Request });
    return {
      keys: stationKeys(kind, linkPort, at),
      directKeys: stationKeys(kind, port, at),
      set,
      get,
      ask,
      verdictFor,
      request: (number, values) => ask(number, values).then(() => verdictFor(number)),
      /** Sets `values`, and `later` as soon as the gateway has read the serial. */
      tear: (values, later) => order({ set: cells(values), afterRead: { [keyOf('Serial')]: cells(later) } }),
      /** `deaf` loses writes, `locked` refuses them, `bad` is bad quality, and null mends. */
      fault: (name, fault) => order({ faults: { [keyOf(name)]: fault } }),
      /** What the gateway wrote, heartbeats aside, as [name, value, time in ms]. */
      async writes() {
        const { writes } = await order({ writes: true });
        return writes.flatMap(([key, value, ms]) => {
          const name = ['Echo', 'Code', 'Ok'].find((each) => keyOf(each) === key);
          return name ? [[name, signed(value), ms]] : [];
        });
      },
    };
  }

  return {
    link,
    folder: folder.path,
    station,
    order,
    wipe: () => order({ wipe: true }),
    async stop() {
      link.close();
      await running.stop('SIGKILL');
      folder.remove();
    },
  };
}
