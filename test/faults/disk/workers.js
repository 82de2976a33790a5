// The work that goes on while the disk fails, and what each worker was told.
import { setTimeout } from 'node:timers/promises';
import { httpSender, insist, mqttSender } from './senders.js';

export const STEPS = ['Saw', 'Mill', 'Deburr', 'Inspect'];
const PARTS_PER_ORDER = 20;
const LINES = ['mqtt-1', 'mqtt-2', 'http'];
const stationsOf = (line) => STEPS.map((step) => `${step}-${line}`);
const PLC = { type: 'complete', trigger: 'Done', fields: { serial: 'Sn', result: 'Ok' } };

/** The scanner and the press do every step, so a message that is applied twice takes a part a step too far. */
export const STATIONS = [
  ...LINES.flatMap((line) => STEPS.map((step) => ({ id: `${step}-${line}`, steps: [step] }))),
  { id: 'scanner', steps: STEPS, debounceMs: 0 },
  { id: 'press', steps: STEPS, plc: PLC },
];

/** With a key. A database that was recovered knows a long answer only as ALREADY_DONE. */
async function command(box, http, [path, body], key, beforeResend = () => {}) {
  const answer = await insist(box, async (isResend) => {
    if (isResend) await beforeResend();
    return http.post(path, body, key);
  });
  if (answer.statusCode && answer.code !== 'ALREADY_DONE') throw new Error(`${key} was answered: ${answer.message}`);
  return answer;
}

async function eachPart(box, floor, name, sender, workOn) {
  const http = httpSender(box);
  try {
    for (let count = 0; !floor.finishing; count++) {
      const serial = `${name}-${count}`;
      if (count % PARTS_PER_ORDER === 0) {
        const serialIds = Array.from({ length: PARTS_PER_ORDER }, (_, at) => `${name}-${count + at}`);
        await command(box, http, ['/api/serials', { ...floor.route, serialIds }], serial);
      }
      await workOn(serial);
      floor.finished.push(serial);
    }
  } finally {
    http.close();
    sender.close();
  }
}

function line(box, floor, name) {
  const sender = name === 'http' ? httpSender(box) : mqttSender(box, name, stationsOf(name));
  let id = 0;
  return eachPart(box, floor, name, sender, async (serial) => {
    for (const station of stationsOf(name)) {
      for (const type of ['start', 'complete']) {
        floor.answers.push({ ...(await sender.event(station, { id: ++id, type, serial })), type });
      }
    }
  });
}

function scanner(box, floor) {
  const sender = mqttSender(box, 'scanner');
  return eachPart(box, floor, 'scanner', sender, async (serial) => {
    for (const step of STEPS) {
      await sender.scan('scanner', serial);
      floor.acknowledged.push({ station: 'scanner', serial, step });
    }
  });
}

function press(box, floor) {
  const sender = httpSender(box);
  return eachPart(box, floor, 'press', sender, async (serial) => {
    for (const step of STEPS) {
      for (const Done of [true, false]) await sender.event('press', { Sn: serial, Ok: true, Done });
      floor.acknowledged.push({ station: 'press', serial, step });
    }
  });
}

/** Once the gateway has finished what it had decided. */
async function countOf(box, sql, value) {
  for (;;) {
    await box.untilUp();
    const { batches, store } = box.gateway.services;
    try {
      await batches.finished();
      if (!batches.isPending) return store.db.prepare(sql).pluck().get(value);
    } catch {
      await setTimeout(1);
    }
  }
}

/** Commands over thousands of parts. Whenever one goes unanswered, it must have been done for all of them or for none. */
async function office(box, floor) {
  const http = httpSender(box);
  const serialIds = Array.from({ length: floor.largeSize }, (_, at) => `many-${at}`);
  const userId = 'quality';
  const having = (text) => ["SELECT count(*) FROM serials WHERE id GLOB 'many-*' AND instr(doc, ?)", text];
  const large = async (name, request, counted) => {
    const check = async (...allowed) => {
      const count = await countOf(box, ...counted);
      if (!allowed.includes(count)) throw new Error(`${name} reached ${count} of ${serialIds.length} parts`);
    };
    floor.largeCommand = name;
    await command(box, http, request, name, () => check(0, serialIds.length));
    floor.largeCommand = undefined;
    await check(serialIds.length);
  };
  try {
    const created = ['SELECT count(*) FROM serials WHERE id GLOB ?', 'many-*'];
    await large('create', ['/api/serials', { ...floor.route, serialIds }], created);
    const cert = await command(box, http, ['/api/certs', { type: 'material', name: 'Steel' }], 'cert');
    await large('attach', ['/api/certs/batch-attach', { certId: cert.id, serialIds, userId }], having(cert.id));
    const stops = [
      ['hold', ['/api/holds', { serialIds, reason: 'Query', userId }], having('"manual"')],
      ['revoke', [`/api/certs/${cert.id}/revoke`, { reason: 'Forged', userId }], having('"revocation"')],
    ];
    // A round's faults may be used up before the last.
    for (const stop of floor.revokesFirst ? stops.reverse() : stops) await large(...stop);
  } finally {
    http.close();
  }
}

export const startWorkers = (box, floor) => [
  ...LINES.map((name) => line(box, floor, name)),
  scanner(box, floor),
  press(box, floor),
  office(box, floor),
];
