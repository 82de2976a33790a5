import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { parseConfig } from '../../../config/load.js';
import { dispatch } from '../../../gateway/commands/dispatch.js';
import { verifyFolder } from '../../../gateway/store/verify.js';
import { floorgate, freePort, writeConfig } from '../../support/processes.js';
import { plugPty } from '../../support/pty.js';
import { scratch, testGateway } from '../../support/rig.js';
import { lacksTools } from '../../support/tools.js';

const refusal = async (answer) => {
  const { status, body } = await answer;
  return `${status} ${body.code}: ${body.message}`;
};
const ids = async (gateway) => (await gateway.get('/api/stations')).map(({ id, source }) => `${id} ${source}`);
const setAside = async (gateway) =>
  (await gateway.get('/api/health')).warnings.filter((line) => line.startsWith('Station'));
const connected = (gateway, id) =>
  expect.poll(async () => (await gateway.get(`/api/stations/${id}`)).devices[0]?.connected).toBe(true);

async function plug(path = join(scratch(), 'tty')) {
  const pty = await plugPty(path);
  onTestFinished(pty.unplug);
  return pty;
}

describe('a station that is added through the API', () => {
  test('is at work at once, on record, and there after a restart', async () => {
    const gateway = await testGateway({ stations: [{ id: 'saw' }] });
    const { serials } = await gateway.makeJob(['Deburring', 'Wash'], { quantity: 3 });
    const states = await gateway.mqtt(['station/deburr/state']);
    const made = await gateway.send('POST', '/api/stations', { id: 'deburr', steps: 'Deburring', userId: 'lead' });
    expect(made).toEqual({ status: 201, body: { id: 'deburr', settings: { id: 'deburr', steps: 'Deburring' } } });
    expect((await gateway.scan('deburr', serials[0])).code).toBe('ADVANCED');
    await gateway.put('/api/stations/deburr', { steps: ['Deburring'], onScan: 'check' });
    expect((await gateway.scan('deburr', serials[1])).code).toBe('READY');
    await expect.poll(() => states.messages.length).toBeGreaterThan(0);

    const again = await gateway.restart();
    expect(await ids(again)).toEqual(['saw file', 'deburr api']);
    expect((await again.scan('deburr', serials[2])).code).toBe('READY');
    const later = await again.mqtt(['station/deburr/state']);
    await again.send('DELETE', '/api/stations/deburr');
    expect((await again.scan('deburr', serials[2])).code).toBe('UNKNOWN_STATION');
    await expect.poll(() => later.messages.at(-1)?.text).toBe('');
    const entries = (await again.get('/api/audit?afterSeq=0')).filter(({ action }) => action.startsWith('station_'));
    expect(entries).toMatchObject([
      { action: 'station_created', stationId: 'deburr', userId: 'lead' },
      { action: 'station_updated', metadata: { settings: { onScan: 'check' } } },
      { action: 'station_deleted' },
    ]);
    expect(verifyFolder(again.dataDir).ok).toBe(true);
    expect(await ids(await again.restart())).toEqual(['saw file']);
  });

  test('judges the very next scan, in the same commit, and is gone if its work is undone', async () => {
    const { services, makeJob } = await testGateway();
    const { serials } = await makeJob(['Saw', 'Pack'], { quantity: 2 });
    const send = (name, input) => dispatch(services, { name, input, caller: { via: 'code' }, lane: 'one' });
    const [, first, , second] = await Promise.all([
      send('station.create', { id: 'saw' }),
      send('station.scan', { stationId: 'saw', code: serials[0] }),
      send('station.delete', { id: 'saw' }),
      send('station.scan', { stationId: 'saw', code: serials[1] }),
    ]);
    expect([first.code, second.code]).toEqual(['ADVANCED', 'UNKNOWN_STATION']);
    await send('station.create', { id: 'pack' });
    const { cell, store } = services;
    const undone = store.writer.submit(() => {
      for (const config of parseConfig({ stations: [{ id: 'saw' }, { id: 'pack', onScan: 'check' }] }).stations)
        cell.change(config.id, config);
      cell.change('pack', undefined);
      throw new Error('undone');
    });
    await expect(undone).rejects.toThrow('undone');
    expect(cell.stations.map(({ id, config }) => [id, config.onScan])).toEqual([['pack', 'complete']]);
  });

  test('is refused in the words of the configuration, and then changes nothing', async () => {
    const gateway = await testGateway({ stations: [{ id: 'saw', plc: { topic: 'line/saw' } }] });
    const opcua = { url: 'opc.tcp://127.0.0.1:1', security: 'none', prefix: 'ns=2;s=A.', username: 'u' };
    for (const [settings, words] of [
      [{}, /400 BAD_REQUEST: id: must be a name/],
      [{ id: 'a/b' }, /id: must be 1 to 64/],
      [{ id: 'a', onscan: 'check' }, /onscan: unknown key; did you mean "onScan"/],
      [{ id: 'a', requireOperator: null }, /requireOperator: has no value/],
      [{ id: 'a', scanner: { path: 'tty' } }, /scanner.path: must be a whole path/],
      [{ id: 'a', opcua: { ...opcua, password: { env: 'HOME' } } }, /opcua.password: must be text/],
      [{ id: 'a', opcua: { ...opcua, username: { file: gateway.dataDir } } }, /opcua.username: must be text/],
      [{ id: 'a', steps: ['x'.repeat(50_000)] }, /TOO_LARGE/],
      [{ id: 'a', plc: { topic: 'line/saw' } }, /IN_USE: plc.topic: is already a topic of station "saw"/],
      [{ id: 'saw' }, /ALREADY_EXISTS/],
    ]) {
      expect(await refusal(gateway.send('POST', '/api/stations', settings))).toMatch(words);
    }
    for (const method of ['PUT', 'DELETE']) {
      expect(await refusal(gateway.send(method, '/api/stations/saw', {}))).toMatch(/NOT_ALLOWED.*configuration file/);
      expect(await refusal(gateway.send(method, '/api/stations/none', {}))).toMatch(/404 UNKNOWN_STATION/);
    }
    expect([await ids(gateway), gateway.services.store.audit.head.seq]).toEqual([['saw file'], 0]);
  });

  test('cannot be removed from under a part', async () => {
    const gateway = await testGateway();
    const { serial } = await gateway.makeJob(['Saw']);
    await gateway.post('/api/stations', { id: 'saw', onScan: 'start-complete' });
    await gateway.scan('saw', serial);
    expect(await refusal(gateway.send('DELETE', '/api/stations/saw'))).toMatch(/IN_USE: SN-00001 is in work/);
  });

  test("gives way to the file's, and comes back when that is gone", async () => {
    const gateway = await testGateway();
    await gateway.post('/api/stations', { id: 'saw', onScan: 'check' });
    await gateway.post('/api/stations', { id: 'press', plc: { topic: 'line/press' } });
    const again = await gateway.restart({ stations: [{ id: 'saw' }, { id: 'other', plc: { topic: 'line/press' } }] });
    expect(await ids(again)).toEqual(['saw file', 'other file']);
    expect(await setAside(again)).toEqual([
      'Station saw is set aside: the configuration file has a station of that id',
      'Station press is set aside: plc.topic: is already a topic of station "other"',
    ]);
    await again.send('DELETE', '/api/stations/saw');
    expect(await ids(again)).toEqual(['saw file', 'other file']);
    await again.services.cell.reconfigure([]);
    expect([await ids(again), await setAside(again)]).toEqual([['press api'], []]);
  });

  test('keeps its password out of the log and the answers, and sends it to no other address', async () => {
    const gateway = await testGateway();
    const login = {
      url: `opc.tcp://127.0.0.1:${await freePort()}`,
      security: 'none',
      prefix: 'ns=2;s=A.',
      username: 'u',
    };
    // The library takes seconds to load, and nothing here needs a connection.
    await gateway.services.cell.closeDevices();
    const answers = [await gateway.post('/api/stations', { id: 'press', opcua: { ...login, password: 'hunter2' } })];
    answers.push(await gateway.put('/api/stations/press', { opcua: { ...login, pollMs: 100 } }));
    const moved = { opcua: { ...login, url: `opc.tcp://127.0.0.1:${await freePort()}` } };
    expect(await refusal(gateway.send('PUT', '/api/stations/press', moved))).toMatch(/password: must be given again/);
    for (const route of ['audit', 'stations', 'station-settings']) answers.push(await gateway.get(`/api/${route}`));
    expect(JSON.stringify(answers)).not.toContain('hunter2');
    const { cell, store } = gateway.services;
    await cell.reconfigure([]);
    expect(cell.find('press').config.opcua).toMatchObject({ password: 'hunter2', pollMs: 100 });

    store.db.exec("DELETE FROM meta WHERE key LIKE 'station-password:%'");
    await cell.reconfigure([]);
    expect(await gateway.get('/api/station-settings')).toMatchObject([
      { setAside: expect.stringMatching(/given again/) },
    ]);
    await gateway.put('/api/stations/press', { opcua: { ...login, password: 'other' } });
    expect(await ids(gateway)).toEqual(['press api']);
  });

  test('can be given a token', async () => {
    const gateway = await testGateway();
    await gateway.post('/api/stations', { id: 'saw' });
    const file = await writeConfig(scratch(), { gateway: { dataDir: gateway.dataDir } });
    expect((await floorgate(['token', 'create', 'saw', '--role', 'device', '--config', file])).code).toBe(0);
  });

  test.skipIf(lacksTools('socat'))('takes its port at once, and hands it on', async () => {
    const gateway = await testGateway();
    const pty = await plug();
    const { serial } = await gateway.makeJob(['Saw', 'Pack']);
    const scanner = { path: pty.path, pass: 'Y', fail: 'N' };
    await gateway.post('/api/stations', { id: 'saw', scanner });
    await connected(gateway, 'saw');
    pty.write(`${serial}\r`);
    await expect.poll(pty.received).toBe('Y');
    expect(await refusal(gateway.send('POST', '/api/stations', { id: 'pack', scanner }))).toMatch(/same device/);
    expect(await refusal(gateway.send('POST', '/api/devices/listening', { line: scanner }))).toMatch(
      /Station saw uses/,
    );
    await gateway.put('/api/stations/saw', {});
    await gateway.post('/api/stations', { id: 'pack', scanner });
    await connected(gateway, 'pack');
    pty.write(`${serial}\r`);
    await expect.poll(pty.received).toBe('YY');
    expect((await gateway.get(`/api/serials/${serial}`)).status).toBe('completed');
  });
});

describe('listening', () => {
  const heard = (gateway, id, query = {}) => gateway.get(`/api/devices/listening/${id}?${new URLSearchParams(query)}`);

  test.skipIf(lacksTools('socat'))('finds the scanner among the USB ports, and writes and stores nothing', async () => {
    const dev = scratch();
    mkdirSync(join(dev, 'serial/by-id'), { recursive: true });
    vi.stubEnv('FLOORGATE_DEV_DIR', dev);
    onTestFinished(() => void vi.unstubAllEnvs());
    const gateway = await testGateway();
    expect(await refusal(gateway.send('POST', '/api/devices/listening', { search: true }))).toMatch(/USB-COM/);
    const [, two] = await Promise.all(
      ['serial/by-id/one', 'serial/by-id/two', 'ttyAMA0'].map((name) => plug(join(dev, name))),
    );
    expect(await gateway.get('/api/devices/ports')).toHaveLength(3);
    const { id } = await gateway.post('/api/devices/listening', { search: true });
    await expect.poll(async () => (await heard(gateway, id)).lines.map(({ open }) => open)).toEqual([true, true]);
    two.write(']C0SN-7\r');
    await expect
      .poll(async () => (await heard(gateway, id)).heard)
      .toMatchObject([{ from: two.path, text: ']C0SN-7', readAs: 'serial SN-7' }]);
    expect([two.received(), gateway.services.store.audit.head.seq]).toEqual(['', 0]);

    await gateway.post('/api/stations', { id: 'saw', scanner: { path: two.path } });
    await connected(gateway, 'saw');
    expect((await gateway.send('GET', `/api/devices/listening/${id}`)).status).toBe(404);
  });

  test("shows a PLC's messages beside their reading, and proposes a mapping", async () => {
    const gateway = await testGateway({ stations: [{ id: 'saw', plc: { topic: 'line1/saw' } }] });
    const plc = await gateway.mqtt();
    expect(await refusal(gateway.send('POST', '/api/devices/listening', { topic: 'a/#/b' }))).toMatch(/filter/);
    const { id } = await gateway.post('/api/devices/listening', { topic: '#' });
    await plc.publish('floorgate/cell/request/job.list', { requestId: 1 });
    await plc.publish('line1/saw', {});
    await plc.publish('line1/press', { PartId: 'SN-7', Judge: 'NG', Force: 31.5 });
    const { proposal, heard: unmapped } = await heard(gateway, id, { as: 'plc' });
    expect(unmapped).toMatchObject([{ from: 'line1/press', ok: false }]);
    expect(proposal.plc).toMatchObject({ topic: 'line1/press', fields: { serial: 'PartId', result: 'Judge' } });
    const mapped = await heard(gateway, id, { as: 'plc', settings: JSON.stringify({ plc: proposal.plc }) });
    expect(mapped.heard).toMatchObject([{ ok: true, readAs: expect.stringContaining('"result":"fail"') }]);
    expect((await heard(gateway, id, { as: 'plc', settings: '{"plc":{"feilds":{}}}' })).settingsError).toMatch(
      /"fields"/,
    );
    await Promise.all(Array.from({ length: 120 }, () => plc.publish('line1/other', 'x'.repeat(17_000))));
    expect(await heard(gateway, id, { as: 'plc' })).toMatchObject({ count: 121, heard: { length: 100 } });
  });
});

test('a step that no station does is flagged, unless another gateway does it', async () => {
  const gateway = await testGateway();
  const steps = [
    'Deburing',
    { name: 'Wash', location: 'Bay 2' },
    { name: 'Paint', gateway: 'other' },
    { name: 'Pack', gateway: 'cell' },
    'saw',
  ];
  const { job, path } = await gateway.makeJob(steps);
  expect(path.warnings).toBeUndefined();
  for (const station of [
    { id: 'deburr', steps: ['Deburring'] },
    { id: 'wash', steps: ['Wash'], location: 'Bay 1' },
    { id: 'Saw' },
  ]) {
    await gateway.post('/api/stations', station);
  }
  const warnings = [
    'No station does Deburing. Did you mean Deburring?',
    'No station does Wash at Bay 2',
    'No station does Pack',
  ];
  expect((await gateway.get(`/api/paths/${path.id}`)).warnings).toEqual(warnings);
  expect((await gateway.makeJob(steps, { quantity: 0 })).path.warnings).toEqual(warnings);
  const template = await gateway.post('/api/templates', { name: 'Usual', steps: [{ name: 'Pack' }] });
  const applied = await gateway.post(`/api/templates/${template.id}/apply`, { jobId: job.id, goalQuantity: 1 });
  expect(applied.warnings).toEqual(['No station does Pack']);
  const unserved = await gateway.get('/api/steps/unserved');
  expect(unserved.map(({ jobId, serialCount }) => [jobId, serialCount])).toEqual([1, 0, 0].map((n) => [job.id, n]));
  const offered = await gateway.get('/api/steps/offered');
  expect([offered.steps.map(({ name }) => name), offered.locations]).toEqual([
    ['Deburring', 'Wash', 'Saw'],
    [{ name: 'Bay 1', stations: ['wash'] }],
  ]);
  expect(await gateway.get('/api/steps/stations?name=wash')).toEqual({ stations: ['wash'] });
});
