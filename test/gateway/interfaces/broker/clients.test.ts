// Other people's clients scan a part and get its verdict, with tokens on.
import { spawnSync } from 'node:child_process';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { describe, expect, it, onTestFinished } from 'vitest';
import { listen } from '../../../../gateway/base/listen.js';
import { useBrowser } from '../../../support/browser.js';
import { launch } from '../../../support/processes.js';
import { listener, PREFIX } from '../../../support/rig.js';
import { lacks, lacksTools, ROOT } from '../../../support/tools.js';
import { acknowledged, guardedGateway, login } from '../access/rig.js';

const PYTHON = '/usr/bin/python3';
const STATION = `${PREFIX}station/mill`;

async function cell() {
  const gateway = await guardedGateway({ broker: { port: 0, websocket: { port: 0 } } });
  const { serial } = await gateway.as('supervisor').makeJob(['Mill', 'Pack']);
  return { ...gateway, serial, token: gateway.tokens.device, verdict: { ok: true, code: 'ADVANCED', serial } };
}

function run(program, args) {
  const running = launch(program, args);
  onTestFinished(() => running.stop('SIGKILL'));
  return running;
}

it.skipIf(lacksTools('mosquitto_pub', 'mosquitto_sub', 'stdbuf')).each(['5', '311'])(
  'mosquitto_pub and mosquitto_sub under -V %s',
  async (version) => {
    const { mqttUrl, token, serial, verdict } = await cell();
    const common = ['-h', '127.0.0.1', '-p', new URL(mqttUrl).port, '-V', version, '-u', 'any', '-P', token, '-q', '2'];
    const sub = run('stdbuf', ['-oL', 'mosquitto_sub', ...common, '-d', '-C', '1', '-t', `${STATION}/verdict`]);
    await sub.until(() => sub.stdout.includes('SUBACK'));
    const pub = run('mosquitto_pub', [...common, '-t', `${STATION}/scan`, '-m', serial]);
    expect([await pub.exited, await sub.exited, pub.stderr + sub.stderr]).toEqual([0, 0, '']);
    expect(JSON.parse(sub.stdout.match(/^\{.*/m)[0])).toMatchObject(verdict);
  },
);

it.skipIf(lacks('python3-paho-mqtt', spawnSync(PYTHON, ['-c', 'import paho.mqtt']).status === 0)).each([
  ['mqttUrl', '4'],
  ['mqttUrl', '5'],
  ['websocketUrl', '5'],
])('Paho, at %s under protocol version %s', async (door, version) => {
  const gateway = await cell();
  const paho = run(PYTHON, [
    join(import.meta.dirname, 'paho-scan.py'),
    gateway[door],
    version,
    gateway.token,
    STATION,
    gateway.serial,
  ]);
  expect([await paho.exited, paho.stderr]).toEqual([0, '']);
  expect(JSON.parse(paho.stdout)).toMatchObject(gateway.verdict);
});

describe.skipIf(lacksTools('chromium'))('a browser', () => {
  const open = useBrowser();

  it("on another site's page, over WebSocket", async () => {
    const { websocketUrl, token, serial, verdict } = await cell();
    const site = createServer((_, response) => response.setHeader('content-type', 'text/html').end('<p>HMI</p>'));
    onTestFinished(() => void site.close());
    const page = await open(`http://127.0.0.1:${await listen(site, { host: '127.0.0.1', port: 0 }, 'test')}`);
    await page.addScriptTag({ path: join(ROOT, 'node_modules/mqtt/dist/mqtt.min.js') });
    const scan = async ([url, password, station, code]) => {
      const client = await globalThis.mqtt.connectAsync(url, { protocolVersion: 5, username: 'hmi', password });
      await client.subscribeAsync(`${station}/verdict`, { qos: 1 });
      client.publish(`${station}/scan`, code, { qos: 1 });
      return new Promise((resolve) => client.on('message', (_, payload) => resolve(JSON.parse(payload))));
    };
    expect(await page.evaluate(scan, [websocketUrl, token, STATION, serial])).toMatchObject(verdict);
  });
});

it("a WebSocket needs no token on loopback, unless another site's page or a proxy opened it", async () => {
  const gateway = await guardedGateway({
    access: {},
    broker: { port: 0, websocket: { port: 0, origins: ['http://hmi:1880'] } },
  });
  const connect = (headers, options) => listener(gateway.websocketUrl, [], { wsOptions: { headers }, ...options });
  for (const headers of [{}, { origin: 'http://hmi:1880' }]) {
    const client = await connect(headers);
    expect(await acknowledged(client, 'noise', Buffer.alloc(200_000))).toBe(true);
  }
  for (const headers of [
    { origin: 'http://other.example' },
    { host: 'other.example' },
    { 'x-forwarded-for': '192.0.2.1' },
  ]) {
    await expect(connect(headers)).rejects.toMatchObject({ code: 5 });
  }
  const device = await connect({ origin: 'http://other.example' }, login(gateway.tokens.device));
  expect(await acknowledged(device, `${PREFIX}station/mill2/scan`, 'SN-1')).toBe(false);
});
