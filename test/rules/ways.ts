// The ways into a gateway. Each turns an event at a station into what its kind of device would send.
import { on, once } from 'node:events';
import Modbus from 'modbus-serial';
import { onTestFinished, vi } from 'vitest';
import { commands } from '../../gateway/commands/table.js';
import { textRegisters } from '../support/modbus-plc.js';
import { PREFIX } from '../support/rig.js';

const soon = (condition) => vi.waitUntil(condition, { interval: 1, timeout: 20_000 });

/** Resolves with the answer, or with `{ error }`. */
async function overRest({ send }, name, input) {
  const [method, route] = commands.get(name).route.split(' ');
  const rest = { ...input };
  const path = route.replace(/:(\w+)/g, (_, key) => {
    const value = rest[key];
    delete rest[key];
    return encodeURIComponent(value);
  });
  const { status, body } = await (method === 'GET'
    ? send(method, `${path}?${new URLSearchParams(rest)}`)
    : send(method, path, rest));
  return status < 300 ? body : { error: body };
}

const http = (gateway) => ({
  call: (name, input) => overRest(gateway, name, input),
  event: gateway.event,
  resend: gateway.event,
  scan: gateway.scan,
});

/** A badge before and after, for devices that cannot name the user in an event. */
async function signedIn(scan, station, userId, work) {
  if (userId === undefined) return work();
  const badge = await scan(station, `USER:${userId}`);
  if (!badge.ok) return badge;
  const verdict = await work();
  await scan(station, 'USER:OUT');
  return verdict;
}

async function mqtt(gateway) {
  const { client, publish } = await gateway.mqtt(['station/+/verdict', 'response/#']);
  const exchange = async (topic, payload) => {
    const answerTopic = PREFIX + topic.replace(/^request/, 'response').replace(/^(station\/\w+).*/, '$1/verdict');
    const messages = on(client, 'message');
    await publish(PREFIX + topic, payload);
    for await (const [heard, answer] of messages) if (heard === answerTopic) return JSON.parse(answer);
  };
  const event = (station, fields) => exchange(`station/${station}/event`, fields);
  let requestId = 0;
  return {
    async call(name, input) {
      const { data, error } = await exchange(`request/${name}`, { requestId: ++requestId, ...input });
      return error ? { error } : data;
    },
    event,
    resend: event,
    scan: (station, code) => exchange(`station/${station}/scan`, code),
  };
}

/** The station is set to mean the event by a scan. What no barcode can say comes from a tester beside it. */
function scanner(gateway, { clock }) {
  const { cell } = gateway.services;
  const isScannable = ({ result, measurements, components, results, shipment }) =>
    (result ?? measurements ?? components ?? results ?? shipment) === undefined;
  return {
    ...http(gateway),
    async event(station, fields) {
      if (!isScannable(fields)) return gateway.event(station, fields);
      const onScan = fields.type === 'start' ? 'start-complete' : fields.type;
      await cell.reconfigure(cell.stations.map(({ id, config }) => (id === station ? { ...config, onScan } : config)));
      clock.tick();
      return signedIn(gateway.scan, station, fields.userId, () => gateway.scan(station, fields.serial));
    },
    resend: (station, fields) =>
      isScannable(fields) ? gateway.scan(station, fields.serial) : gateway.event(station, fields),
  };
}

/** The commands that move a part, wherever one can say what the event says. */
function rest(gateway) {
  const way = http(gateway);
  return {
    ...way,
    async event(station, event) {
      const { id: _, type, serial: id, ...attempt } = event;
      const steps = type === 'complete' && !event.results ? await way.call('serial.step-statuses', { id }) : [];
      const step = steps.error ? undefined : steps.find(({ stepName }) => stepName === station);
      const isDeferred = step?.status === 'deferred';
      if (!isDeferred && step?.status !== 'in_progress' && !(step && event.result === 'fail'))
        return way.event(station, event);
      const { error, status } = await (isDeferred
        ? way.call('serial.complete-deferred', { id, stepId: step.stepId, userId: 'anonymous', ...attempt })
        : way.call('serial.advance', { id, expectedStepIndex: step.stepOrder, ...attempt }));
      if (error) return { ok: false, ...error };
      return { ok: true, code: isDeferred ? 'DEFERRED_DONE' : status === 'completed' ? 'COMPLETED' : 'ADVANCED' };
    },
  };
}

const BLOCK = 100;
const TORQUE = 70;
const TYPES = { check: 1, start: 2, complete: 3, ship: 4, barcode: 5 };

/** A Modbus server on loopback, with a block of registers for each station. */
async function modbusPlc(stations) {
  const registers = new Uint16Array(stations.length * BLOCK);
  const vector = {
    getMultipleHoldingRegisters: (address, length) => [...registers.subarray(address, address + length)],
    setRegisterArray: (address, values) => registers.set(values, address),
  };
  const server = new Modbus.ServerTCP(vector, { host: '127.0.0.1', port: '0' });
  await once(server, 'initialized');
  onTestFinished(() => new Promise((resolve) => server.close(resolve)));
  const keys = {
    host: '127.0.0.1',
    port: server._server.address().port,
    addressBase: 0,
    byteOrder: 'AB',
    wordOrder: 'high-first',
    serialRegisters: 50,
    measurements: { torque: { offset: TORQUE, type: 'float32' } },
    pollMs: 5,
    timeoutMs: 20_000,
  };
  return {
    stations: stations.map((station, at) => ({ ...station, modbus: { ...keys, address: at * BLOCK } })),
    blockOf: (station) => registers.subarray(stations.findIndex(({ id }) => id === station) * BLOCK),
  };
}

function modbus(gateway, { plc }) {
  let barcodes = 1000;
  async function request(station, { id, type, serial, result, measurements }) {
    const block = plc.blockOf(station);
    const torque = Buffer.alloc(4);
    torque.writeFloatBE(measurements?.torque ?? Number.NaN);
    block.set([torque.readUInt16BE(0), torque.readUInt16BE(2)], TORQUE);
    block.set(textRegisters(serial, 50), 10);
    block.set([id, TYPES[type], type === 'complete' ? 1 + Number(result === 'fail') : 0]);
    block[5] = 0;
    await soon(() => block[5] === id);
    const { verdict } = gateway.services.cell.find(station).last;
    if (block[6] !== verdict.codeNumber || block[7] !== Number(verdict.ok))
      throw new Error(`The PLC holds ${block[6]} and ${block[7]} for ${verdict.code}`);
    return verdict;
  }
  const scan = (station, serial) => request(station, { id: ++barcodes, type: 'barcode', serial });
  const event = (station, fields) =>
    (fields.components ?? fields.results ?? fields.shipment)
      ? gateway.event(station, fields)
      : signedIn(scan, station, fields.userId, () => request(station, fields));
  return { ...http(gateway), event, resend: event, scan };
}

export const WAYS = {
  scan: { open: scanner },
  mqtt: { open: mqtt },
  modbus: { open: modbus, plc: modbusPlc },
  rest: { open: rest },
  /** The route and its parts come from sheets, and the events over HTTP. */
  import: { open: http },
};
