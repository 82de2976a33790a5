import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { restClient } from '../support/clients.js';
import { floorgate, freePort, launch, writeConfig } from '../support/processes.js';
import { builtGateway, listener, scratch } from '../support/rig.js';
import { CLI, ROOT } from '../support/tools.js';

test('init writes a configuration that check-config accepts, and never overwrites one', async () => {
  const cwd = scratch();
  expect((await floorgate(['init'], { cwd })).code).toBe(0);
  expect(JSON.parse((await floorgate(['check-config', '--json'], { cwd })).stdout)).toMatchObject({
    ok: true,
    gatewayId: 'cell-a',
  });
  expect(await floorgate(['init'], { cwd })).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('exists already'),
  });
});

test('a bad configuration stops the start, with the file, line and key of every error', async () => {
  const cwd = scratch();
  writeFileSync(join(cwd, 'bad.yaml'), 'http:\n  port: eighty\nstations:\n  - id: saw\n    debounceMS: 10\n');
  const { code, stderr } = await floorgate(['run', '--config', 'bad.yaml'], { cwd });
  expect(code).toBe(2);
  expect(stderr).toMatch(/bad\.yaml:2: http\.port: must be a/);
  expect(stderr).toContain('bad.yaml:5: stations[0].debounceMS: unknown key; did you mean "debounceMs"?');
  expect(existsSync(join(cwd, 'data'))).toBe(false);
});

test('a second gateway is told which folder or port is taken', async () => {
  const config = await writeConfig(scratch());
  const first = await builtGateway(config);
  expect(await floorgate(['run', '--config', config])).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('Another floorgate'),
  });
  for (const [key, url] of Object.entries({ http: first.httpUrl, broker: first.mqttUrl })) {
    const port = Number(new URL(url).port);
    const { code, stderr } = await floorgate(['run', '--config', await writeConfig(scratch(), { [key]: { port } })]);
    expect([code, stderr]).toEqual([
      1,
      expect.stringContaining(`127.0.0.1:${port} is already in use. Choose another with ${key}.port`),
    ]);
  }
});

test('scan prints a verdict for its argument, or for each line that it reads', async () => {
  const config = await writeConfig(scratch(), { stations: [{ id: 'saw' }] });
  const gateway = await builtGateway(config);
  await gateway.makeJob(['Saw', 'Mill'], { quantity: 2 });
  expect(await floorgate(['scan', 'saw', 'SN-00001', '--config', config])).toMatchObject({
    code: 0,
    stdout: 'YES SN-00001: Saw done. Next: Mill [ADVANCED]\n',
  });
  const { code, stdout } = await floorgate(['scan', 'saw', '--url', gateway.httpUrl, '--json'], {
    input: 'SN-00002\r\n\nSN-9\r',
  });
  expect([
    code,
    stdout
      .trim()
      .split('\n')
      .map((line) => JSON.parse(line).code),
  ]).toEqual([1, ['ADVANCED', 'UNKNOWN_SERIAL']]);
  await gateway.stop();
  expect(await floorgate(['scan', 'saw', 'SN-00001', '--config', config])).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('No gateway answers'),
  });
});

describe('spreadsheets', () => {
  const example = (kind) => join(ROOT, 'docs/examples', `${kind}.csv`);

  test('the examples import, with the gateway stopped or running, and export again', async () => {
    const folder = scratch();
    const flags = ['--config', await writeConfig(folder)];
    const importing = (kind, ...more) => floorgate(['import', kind, example(kind), ...flags, ...more]);
    expect((await importing('jobs', '--dry-run')).stdout).toBe(
      'Nothing changed. This would create 2 jobs and 2 paths from 6 rows\n',
    );
    expect((await importing('jobs')).code).toBe(0);
    expect(await importing('serials')).toMatchObject({
      code: 2,
      stderr: expect.stringContaining('Row 2, column "Cert id"'),
    });

    const gateway = await builtGateway(flags[1]);
    for (const kind of ['certs', 'serials', 'boms']) expect((await importing(kind)).code).toBe(0);
    expect((await importing('serials')).code).toBe(2);
    const { stdout } = await floorgate(['export', 'serials', ...flags]);
    expect(stdout.split('\r\n').map((line) => line.split(',')[0])).toEqual(['id', '000101', '000102', 'G-0001', '']);
    const file = join(folder, 'serials.csv');
    await floorgate(['export', 'serials', '--url', gateway.httpUrl, '--output', file]);
    expect(readFileSync(file, 'utf8')).toBe(`\ufeff${stdout}`);
    const entries = (await floorgate(['export', 'audit', '--json', ...flags])).stdout.trim().split('\n');
    expect(entries.map((line) => JSON.parse(line))).toEqual(await gateway.get('/api/audit?afterSeq=0'));
    expect(await floorgate(['export', 'jobs', ...flags])).toMatchObject({ code: 2, stdout: '' });
  });
});

test('the demo moves parts, refuses some, takes a scan, feeds its plant broker, and cleans up', async () => {
  const temporary = scratch();
  const ports = ['--http-port', String(await freePort()), '--mqtt-port', '0'];
  const demo = launch(process.execPath, [CLI, 'demo', '--speed', '20', ...ports], {
    env: { ...process.env, TMPDIR: temporary },
  });
  onTestFinished(() => demo.stop('SIGKILL'));
  const [, plantUrl] = await demo.until(() => /Plant broker +(\S+)/.exec(demo.stdout));
  const plant = await listener(plantUrl, ['floorgate/demo/audit']);
  expect((await restClient(`http://127.0.0.1:${ports[1]}`).scan('saw', 'TRY-1')).code).toBe('ADVANCED');
  await demo.until(() => /YES .* The part is complete/.test(demo.stdout) && /NO .* Take it to/.test(demo.stdout));
  await expect.poll(() => plant.heard('audit').length).toBeGreaterThan(0);
  expect(await demo.stop('SIGINT')).toBe(0);
  expect(readdirSync(temporary)).toEqual([]);
});

test("commands take ./floorgate.yaml and say so, and check-config knows a hub's file", async () => {
  const cwd = scratch();
  writeFileSync(join(cwd, 'floorgate.yaml'), 'stations: [{ id: saw, onscan: check }]\n');
  expect(await floorgate(['run'], { cwd })).toMatchObject({
    code: 2,
    stderr: expect.stringMatching(/Using \.\/floorgate\.yaml\n.*floorgate\.yaml:1: stations\[0\]\.onscan/),
  });
  writeFileSync(join(cwd, 'hub.yaml'), 'database: ./hub.db\n');
  expect((await floorgate(['check-config', 'hub.yaml'], { cwd })).stdout).toBe('hub.yaml is valid: a hub, on SQLite\n');
  writeFileSync(join(cwd, 'hub.yaml'), 'database: ./hub.db\nbroker: { url: central }\n');
  expect((await floorgate(['check-config', 'hub.yaml'], { cwd })).stderr).toMatch(
    /hub\.yaml:2: broker\.url: must be a URL/,
  );
});
