import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import { pino } from 'pino';
import { describe, expect, it, vi } from 'vitest';
import { parse } from 'yaml';
import { expandByteNames } from '../../../../config/line.js';
import { parseConfig } from '../../../../config/load.js';
import { readScan } from '../../../../devices/scan.js';
import { VERDICT_NUMBERS } from '../../../../domain/stations/verdict.js';
import { listener, PREFIX, testGateway } from '../../../support/rig.js';
import { ROOT } from '../../../support/tools.js';

const PAGE = ['stations', 'scanners', 'plc-messages']
  .map((name) => readFileSync(join(ROOT, `docs/${name}.md`), 'utf8'))
  .join('\n')
  .replace(/ +\|/g, ' |');
const EXAMPLES = [...PAGE.matchAll(/```yaml\n(.*?)```/gs)].map(([, text]) => parse(text));

async function loggingGateway(config = { stations: [{ id: 'press' }] }) {
  const lines = [];
  const log = pino({}, { write: (line) => lines.push(JSON.parse(line).msg) });
  return { ...(await testGateway(config, { log })), logged: () => lines.join('\n') };
}

describe('the stations page', () => {
  it('has configurations that load', () => {
    expect(EXAMPLES.length).toBeGreaterThanOrEqual(7);
    for (const example of EXAMPLES) expect(parseConfig(example).stations).toHaveLength(example.stations.length);
  });

  it('gives every verdict its number', () => {
    const rows = [...PAGE.matchAll(/^\| (\d+) \| `([A-Z_]+)` \|/gm)];
    expect(Object.fromEntries(rows.map(([, number, code]) => [code, Number(number)]))).toEqual(VERDICT_NUMBERS);
  });

  it('has barcodes that are read as it says', () => {
    const rows = [
      ...PAGE.split('## Barcodes')[1]
        .split('**Products')[0]
        .matchAll(/\| `([^`]+)` \| `([^`]+)` \|$/gm),
    ];
    expect(rows).toHaveLength(12);
    expect(rows.map(([, code]) => readScan(expandByteNames(code)).serial)).toEqual(rows.map(([, , serial]) => serial));
  });
});

describe('a PLC over MQTT', () => {
  it('is heard on its own topic and answered on its own, as in the docs', async () => {
    const gateway = await testGateway(EXAMPLES.find(({ stations }) => stations[0].plc?.topic));
    const { serial } = await gateway.makeJob(['Press', 'Pack']);
    const [, sent, answer] = /^`(\{.*\})` then gets `(\{.*\})`/m.exec(PAGE);
    const plc = await listener(gateway.mqttUrl, ['line1/press/in']);
    await plc.publish('line1/press/out', sent.replace('"Judge":2', '"Judge":1'));
    await plc.publish('line1/press/out', `${sent}\0\0old`, { qos: 0 });
    await expect.poll(() => plc.messages.map(({ text }) => text)).toEqual(['{"Ack":7,"Go":false,"Code":112}', answer]);
    const [entry] = await gateway.get(`/api/audit?serialId=${serial}&action=serial_advanced`);
    expect(entry.metadata.measurements).toEqual({ forceKn: 31.5 });
  });

  it('cannot be sent a verdict by another client', async () => {
    const gateway = await loggingGateway({ stations: [{ id: 'press', plc: { replyTopic: 'in' } }] });
    const plc = await listener(gateway.mqttUrl, ['in']);
    await (await gateway.mqtt()).publish('in', { ok: true }, { qos: 0 });
    await expect.poll(gateway.logged).toContain('only the gateway publishes on in');
    await plc.publish(`${PREFIX}station/press/event`, { type: 'check', serial: 'X' });
    await expect.poll(() => plc.heard('in')).toMatchObject([{ ok: false }]);
  });

  it.each([`${PREFIX}station/press/event`, 'out'])('fires a retained trigger on %s once', async (topic) => {
    const gateway = await testGateway({ stations: [{ id: 'press', plc: { topic: 'out' } }] });
    const { serial } = await gateway.makeJob(['Press', 'Press', 'Pack']);
    await (await gateway.mqtt()).publish(topic, { type: 'complete', serial }, { retain: true });
    const late = await listener(gateway.mqttUrl, ['#']);
    await late.publish('marker', '1');
    await expect.poll(() => late.heard('marker')).toEqual([1]);
    expect(late.messages.filter((message) => message.retain && message.topic === topic)).toEqual([]);
    expect((await gateway.get(`/api/serials/${serial}`)).currentStepIndex).toBe(1);
  });

  it("gets every kind of barcode read on the scan topic, and a no for another product's label", async () => {
    const gateway = await testGateway({ stations: [{ id: 'press', onScan: 'check', debounceMs: 0 }] });
    const { serial } = await gateway.makeJob(['Press'], { gtin: '09506000134352' });
    const plc = await gateway.mqtt(['station/press/verdict']);
    const scans = [
      ['USER:ann\0\0', 'SIGNED_IN'],
      ['HeartBeat'],
      ['NOREAD', 'NO_READ'],
      [`]d2010950600013435210LOT7\x1d21${serial}`, 'READY'],
      [`https://example.com/01/04012345123456/21/${serial}`, 'UNKNOWN_SERIAL'],
      [`[)>\x1e06\x1dS${serial}\x1e\x04`, 'READY'],
      ['CERT:nope', 'CERT_INVALID'],
      ['SCRAP:damaged', 'ARMED'],
      [serial, 'SCRAPPED'],
    ];
    for (const [code] of scans) await plc.publish(`${PREFIX}station/press/scan`, code);
    await expect
      .poll(() => plc.heard('verdict').map(({ code }) => code))
      .toEqual(scans.flatMap(([, code]) => code ?? []));
  });

  it('is told in the log to have a client id of its own', async () => {
    const gateway = await loggingGateway();
    await gateway.mqtt([], { clientId: 'cloned' });
    await gateway.mqtt([], { clientId: 'cloned' });
    expect(gateway.logged()).toMatch(/"cloned" from 127.0.0.1 has the same client id/);
  });

  it('may send a packet of 256 KB, and is cut off at the header of a larger one', async () => {
    const gateway = await loggingGateway();
    const plc = await gateway.mqtt(['station/press/verdict']);
    const topic = `${PREFIX}station/press/event`;
    await plc.publish(topic, '{"type":"state","state":"idle"}'.padEnd(256 * 1024 - topic.length - 4, '\0'));
    await expect.poll(() => plc.heard('verdict')).toMatchObject([{ code: 'RECORDED' }]);

    const socket = connect(Number(new URL(gateway.mqttUrl).port), '127.0.0.1');
    socket.write(Buffer.from('100c00044d5154540402003c0000', 'hex'));
    await once(socket, 'data');
    socket.write(Buffer.from([0x30, 0x81, 0x80, 0x10]));
    await once(socket, 'close');
    await expect.poll(gateway.logged).toContain('it sent a packet over 256 KB');
  });

  it('that floods is answered in full and in order, and does not make another station wait for its backlog', async () => {
    const gateway = await testGateway({ stations: [{ id: 'noisy' }, { id: 'quiet' }] });
    const [noisy, quiet] = [await gateway.mqtt(), await gateway.mqtt()];
    const flood = 3000;
    const verdicts = [];
    const submitted = vi.spyOn(gateway.services.cell, 'submit');
    let mostWaiting = 0;
    let asked = false;
    gateway.services.board.listen(({ kind, payload }) => {
      if (kind !== 'verdict') return;
      mostWaiting = Math.max(mostWaiting, submitted.mock.calls.length - verdicts.length);
      verdicts.push(JSON.parse(payload));
      if (!asked) quiet.publish(`${PREFIX}station/quiet/scan`, 'SN-1', { qos: 0 });
      asked = true;
    });
    const ids = Array.from({ length: flood }, (_, id) => id);
    const topic = `${PREFIX}station/noisy/event`;
    const packets = ids.map((id) => {
      const body = `\0${String.fromCharCode(topic.length)}${topic}{"id":${id},"type":"check","serial":"X"}`;
      return `\x30${String.fromCharCode(body.length)}${body}`;
    });
    noisy.client.stream.end(packets.join(''));
    await expect.poll(() => verdicts.length).toBe(flood + 1);
    expect(mostWaiting).toBeLessThanOrEqual(121);
    expect(verdicts.findIndex(({ station }) => station === 'quiet')).toBeLessThan(500);
    const judged = verdicts.filter(({ station, code }) => station === 'noisy' && code === 'UNKNOWN_SERIAL');
    expect(judged.map(({ eventId }) => eventId)).toEqual(ids);
  });
});
