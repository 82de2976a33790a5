import { describe, expect, it } from 'vitest';
import { revokeToken } from '../../../../gateway/interfaces/access/manage.js';
import { PREFIX, testGateway } from '../../../support/rig.js';
import { acknowledged, dial, guardedGateway, login, STATIONS, WRONG } from './rig.js';

const SCAN = `${PREFIX}station/mill/scan`;
const entriesOf = ({ services }) => services.store.audit.after(0, 100).map(({ json }) => JSON.parse(json));

describe('logging in to the broker', () => {
  it('needs nothing on loopback, and takes any password until a token has been made', async () => {
    const gateway = await testGateway({ stations: STATIONS });
    for (const options of [{}, login('anything')]) {
      expect(await acknowledged(await gateway.mqtt([], options), SCAN, 'SN-1')).toBe(true);
    }
  });

  it('on loopback holds a token to its role, and refuses a wrong one', async () => {
    const gateway = await guardedGateway({ access: {} });
    expect(await acknowledged(await gateway.mqtt(), SCAN, 'SN-1')).toBe(true);
    expect(await acknowledged(await gateway.mqtt([], login(gateway.tokens.viewer)), SCAN, 'SN-2')).toBe(false);
    await expect(gateway.mqtt([], login(WRONG))).rejects.toMatchObject({ code: 4 });
  });

  it('beyond loopback needs a token, as the password or the user name, and names it in the audit entry', async () => {
    const gateway = await guardedGateway({ access: {}, broker: { host: '0.0.0.0', port: 0 } });
    await expect(gateway.mqtt([], { username: 'the-device', clientId: 'plc' })).rejects.toMatchObject({ code: 5 });
    expect(gateway.logged.at(-1)).toMatch(/^Refused MQTT client "plc" from 127.0.0.1: it needs a token/);
    await (await gateway.mqtt([], login(gateway.tokens.device))).publish(SCAN, 'SN-1');
    await (await gateway.mqtt([], { username: gateway.tokens.operator })).publish(SCAN, 'SN-2');
    expect(entriesOf(gateway).map(({ credential }) => credential)).toEqual(['the-device', 'the-operator']);
  });

  it('slows failures, but not a device with a good token at the same address', async () => {
    const gateway = await guardedGateway();
    let waiting = 9;
    for (let tries = 0; tries < 9; tries++) gateway.mqtt([], login(WRONG)).catch(() => waiting--);
    await expect.poll(() => waiting).toBeLessThan(8);
    expect(await acknowledged(await gateway.mqtt([], login(gateway.tokens.device)), SCAN, 'SN-1')).toBe(true);
    expect(waiting).toBeGreaterThan(0);
  });

  it('takes a CONNECT of up to 16 KB', async () => {
    const gateway = await testGateway();
    const withWill = (bytes) => gateway.mqtt([], { will: { topic: 'gone', payload: Buffer.alloc(bytes) } });
    expect((await withWill(16_000)).client.connected).toBe(true);
    await expect(withWill(17_000)).rejects.toThrow();
  });

  it('lets a client id be taken over only with the same token', async () => {
    const gateway = await guardedGateway();
    const named = (token) => gateway.mqtt([], { clientId: 'plc', ...login(token) });
    const device = await named(gateway.tokens.device);
    await named(gateway.tokens.viewer);
    await expect(named(WRONG)).rejects.toThrow();
    expect(await acknowledged(device, SCAN, 'SN-1')).toBe(true);
    await named(gateway.tokens.device);
    await expect.poll(() => device.client.connected).toBe(false);
  });

  it('ignores packets that come as the body of an HTTP request, or behind a refused login', async () => {
    const text = (value) => [0, value.length, ...Buffer.from(value)];
    const packet = (type, bytes) => [type, bytes.length, ...bytes];
    const packets = ({ username, password } = {}) => {
      const [flags, secrets] = password ? [0xc2, [...text(username), ...text(password)]] : [0x02, []];
      const connect = packet(0x10, [...text('MQTT'), 4, flags, 0, 0, ...text('page'), ...secrets]);
      return Buffer.from([...connect, ...packet(0x30, [...text(SCAN), ...Buffer.from('SN-1')])]);
    };
    const gateway = await guardedGateway({ access: {} });
    // To an MQTT parser, "PO" begins a packet with 79 more bytes.
    const head = Buffer.from(`${'POST / HTTP/1.1\r\nHost: localhost\r\nX: '.padEnd(77, 'x')}\r\n\r\n`);
    for (const bytes of [Buffer.concat([head, packets()]), packets(login(WRONG))]) {
      const socket = await dial(gateway.mqttUrl);
      socket.write(bytes);
      await expect.poll(() => socket.destroyed).toBe(true);
    }
    expect(gateway.logged.join()).toContain('it does not speak MQTT');
    (await dial(gateway.mqttUrl)).write(packets(login(gateway.tokens.device)));
    await expect.poll(() => entriesOf(gateway).map(({ credential }) => credential)).toEqual(['the-device']);
  });
});

describe('a connected client', () => {
  it('is dropped when its token is revoked, without its will, while others stay', async () => {
    const gateway = await guardedGateway();
    const will = { topic: `${PREFIX}station/mill/online`, payload: 'false' };
    const viewer = await gateway.mqtt(['station/mill/online'], login(gateway.tokens.viewer));
    const device = await gateway.mqtt([], { will, ...login(gateway.tokens.device) });
    await revokeToken(gateway.tokensFile, 'the-device');
    await expect.poll(() => device.client.connected).toBe(false);
    await expect(gateway.mqtt([], login(gateway.tokens.device))).rejects.toMatchObject({ code: 4 });
    await (await gateway.mqtt([], login(gateway.tokens.operator))).publish(will.topic, '"end"');
    await expect.poll(() => viewer.heard('online')).toEqual(['end']);
  });

  it('leaves a will only where it may publish', async () => {
    const gateway = await guardedGateway();
    const viewer = await gateway.mqtt(['station/+/online', 'station/+/verdict'], login(gateway.tokens.viewer));
    for (const topic of ['station/mill/verdict', 'station/mill2/online', 'station/mill/online']) {
      const will = { topic: PREFIX + topic, payload: 'false' };
      await (await gateway.mqtt([], { will, ...login(gateway.tokens.device) })).close();
    }
    await expect.poll(() => viewer.messages.map(({ topic }) => topic)).toEqual([`${PREFIX}station/mill/online`]);
  });

  it("loses a PLC's fixed topic when a reload gives it to another station", async () => {
    const gateway = await guardedGateway();
    const device = await gateway.mqtt([], login(gateway.tokens.device));
    expect(await acknowledged(device, 'plc/mill/out')).toBe(true);
    const [mill, mill2] = gateway.services.config.stations;
    await gateway.services.cell.reconfigure([
      { ...mill, plc: mill2.plc },
      { ...mill2, plc: mill.plc },
    ]);
    expect(await acknowledged(device, 'plc/mill2/out')).toBe(true);
    expect(await acknowledged(device, 'plc/mill/out')).toBe(false);
  });

  it('has at most 1,000 subscriptions, and gets one back by unsubscribing', async () => {
    const { client } = await (await testGateway()).mqtt();
    await client.subscribeAsync(Array.from({ length: 1000 }, (_, number) => `own/${number}`));
    await expect(client.subscribeAsync('own/more')).rejects.toThrow(/Subscribe error/);
    await client.unsubscribeAsync('own/0');
    expect(await client.subscribeAsync('own/other')).toMatchObject([{ qos: 0 }]);
  });

  it('keeps its place at the cap, where a silent connection gives way', async () => {
    const gateway = await guardedGateway({ broker: { port: 0, maxConnections: 2 } });
    const connect = () => gateway.mqtt([], login(gateway.tokens.device));
    const first = await connect();
    const silent = await dial(gateway.mqttUrl);
    const second = await connect();
    await expect.poll(() => silent.destroyed).toBe(true);
    await expect(connect()).rejects.toThrow();
    for (const client of [first, second]) expect(await acknowledged(client, SCAN, 'SN-1')).toBe(true);
    expect(gateway.logged.join()).toContain('broker.maxConnections');
  });
});
