import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { describe, expect, it, onTestFinished } from 'vitest';
import { listen } from '../../devices/station-rig.js';
import { listener, scratch, testGateway } from '../../support/rig.js';
import { CLI } from '../../support/tools.js';

const GTIN = '09506000134352';
const MAPPING = { type: 'complete', trigger: 'Done', fields: { serial: 'Sn', result: 'Ok' } };
const codes = (verdicts) => [verdicts].flat().map(({ code }) => code);

async function press(station, ids = ['W7', 'W8']) {
  const gateway = await testGateway({ stations: [{ id: 'press', debounceMs: 0, ...station }] });
  const { job, path } = await gateway.makeJob(['Press', 'Pack'], { quantity: 0, gtin: GTIN });
  await gateway.post('/api/serials', { jobId: job.id, pathId: path.id, serialIds: ids });
  return gateway;
}

describe("a PLC's messages at a station", () => {
  it('keep their trigger and their values across a restart', async () => {
    let gateway = await press({ plc: MAPPING });
    expect(await gateway.event('press', { Sn: 'W7', Ok: true, Done: true })).toMatchObject({ code: 'ADVANCED' });
    expect(await gateway.event('press', { Sn: 'W8', Ok: false })).toEqual([]);
    gateway = await gateway.restart();
    const answers = [];
    for (const Done of [true, false, true]) answers.push(codes(await gateway.event('press', { Done })));
    expect(answers).toEqual([[], [], ['FAILED']]);
  });

  it('may come one tag to a topic, and are answered under the same filter', async () => {
    const plc = { ...MAPPING, topic: 'l1/#', replyTopic: 'l1/write', reply: [{ id: 'Code', v: 'code' }] };
    const gateway = await press({ plc: { ...plc, fields: { ...plc.fields, state: 'Mode' } } });
    const bridge = await listener(gateway.mqttUrl, ['l1/write']);
    for (const pair of 'Mode=setup Sn=W7 Ok=true Done=1 Done=1 Sn=W8 Done=2'.split(' '))
      await bridge.publish(...`l1/${pair}`.split('='));
    await expect.poll(() => bridge.heard('write').map(([{ v }]) => v)).toEqual(['ADVANCED', 'BAD_EVENT']);
    expect((await gateway.get('/api/audit?action=station_state_changed')).length).toBe(1);
  });

  it('are each answered when they come as a list, over HTTP and on a line', async () => {
    const list = (serial) => [{ type: 'start', serial }, { type: 'x' }, { type: 'complete', serial }];
    const server = createServer();
    const connected = once(server, 'connection');
    const gateway = await press({ plc: await listen(server) });
    const wanted = ['STARTED', 'BAD_EVENT', 'ADVANCED'];
    expect(codes(await gateway.event('press', list('W7')))).toEqual(wanted);

    const [socket] = await connected;
    let answers = '';
    socket
      .on('error', () => {})
      .on('data', (bytes) => {
        answers += bytes;
      });
    socket.write(`${JSON.stringify(list('W8'))}\r\n`);
    await expect
      .poll(() =>
        codes(
          answers
            .split('\r\n')
            .slice(0, -1)
            .map((line) => JSON.parse(line)),
        ),
      )
      .toEqual(wanted);
  });

  it('name a serial by its exact text first, and else by a label', async () => {
    const gateway = await press({ onScan: 'check', barcodes: { gs1: true } }, ['217788', '7788', '1234']);
    for (const [code, verdict] of [
      ['217788', { code: 'READY', serial: '217788' }],
      ['1234', { code: 'READY', serial: '1234' }],
      [']C1217788', { code: 'READY', serial: '7788' }],
      [`https://id.example/${'x'.repeat(100)}/01/${GTIN}/21/7788`, { code: 'READY', serial: '7788' }],
      ['(01)04012345123456(21)7788', { code: 'UNKNOWN_SERIAL' }],
      [']d20109506000134353217788', { code: 'BAD_EVENT' }],
      ['x'.repeat(101), { code: 'BAD_EVENT' }],
      ['NOREAD', { code: 'NO_READ' }],
    ]) {
      expect(await gateway.scan('press', code)).toMatchObject(verdict);
      expect(await gateway.event('press', { id: 3, type: 'check', serial: code })).toMatchObject({
        ...verdict,
        eventId: 3,
      });
    }
    expect((await gateway.event('press', { type: 'complete', serial: 'SCRAP:x' })).code).toBe('UNKNOWN_SERIAL');
    const unescaped = `{"type":"check","serial":"[)>\x1e06\x1dS7788\x1e\x04"}`;
    expect((await gateway.event('press', unescaped)).code).toBe('READY');
  });
});

describe('the command line', () => {
  it('shows the messages of a topic, and proposes a mapping', async () => {
    const gateway = await testGateway();
    const child = spawn(process.execPath, [
      CLI,
      'devices',
      '--url',
      gateway.mqttUrl,
      '--topic',
      'l1/#',
      '--count',
      '1',
    ]);
    onTestFinished(() => void child.kill());
    let shown = '';
    child.stdout.on('data', (bytes) => {
      shown += bytes;
    });
    const closed = once(child, 'close');
    expect(String(await once(child.stderr, 'data'))).toContain('Listening');
    await (await gateway.mqtt()).publish('l1/press', {
      values: [
        { id: 'P.Serial', v: 'W7' },
        { id: 'P.Judge', v: 'NG' },
      ],
    });
    expect((await closed)[0]).toBe(0);
    expect(shown).toMatch(/read as +BAD_EVENT.*topic: l1\/press.*result: values\[id=P.Judge\].v/s);
  });

  it("warns of a path by position, and reads a sample by a station's mapping", async () => {
    const [config, sample] = ['floorgate.json', 'sample.json'].map((name) => join(scratch(), name));
    writeFileSync(
      config,
      JSON.stringify({ stations: [{ id: 'press', plc: { type: 'check', fields: { serial: 'v.1' } } }] }),
    );
    writeFileSync(sample, '{"v":[0,"W7"]}');
    const run = (...args) => promisify(execFile)(process.execPath, [CLI, ...args, '--config', config]);
    expect((await run('check-config')).stderr).toMatch(/Warning: Station press: plc.fields.serial .* by position/);
    expect((await run('devices', 'press', '--sample', sample)).stdout).toContain(
      'event {"type":"check","serial":"W7"}',
    );
  });
});
