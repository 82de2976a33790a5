import { connect, createServer } from 'node:net';
import { describe, expect, it, onTestFinished } from 'vitest';
import { measurementAt, registerText } from '../../devices/modbus/block.js';
import { lacksPymodbus, startPlc, textRegisters } from '../support/modbus-plc.js';
import { listen, scratchPath, startStation } from './station-rig.js';

const LAYOUT = { address: 40_101, addressBase: 40_001, byteOrder: 'AB', pollMs: 5, heartbeatMs: 20, timeoutMs: 5000 };

async function modbusStation(transport, keys = {}, commit?) {
  const plc = await startPlc(transport, scratchPath());
  onTestFinished(() => plc.stop());
  const station = startStation({ modbus: { ...plc.address, ...LAYOUT, ...keys } }, commit);
  await expect.poll(station.connected).toBe(true);
  const events = () => station.inputs.map((input) => input.event);
  return { plc, block: plc.block(100), events, ...station };
}

/** Waits until the gateway has polled a few more times. */
async function somePolls(block) {
  const { heartbeat } = await block.answer();
  await expect.poll(async () => (await block.answer()).heartbeat).toBeGreaterThan(heartbeat + 2);
}

describe.skipIf(lacksPymodbus())('the Modbus handshake, against pymodbus', () => {
  it.each(['tcp', 'rtu'])('writes the verdict and then the echo, once for each request, over %s', async (transport) => {
    const { block, events } = await modbusStation(transport);
    expect(await block.request(7, { serial: 'SN-1' })).toEqual({ verdict: 3, ok: 1 });
    await somePolls(block);
    expect(await block.writes()).toEqual([
      [6, 3, 1],
      [5, 7],
    ]);
    expect(await block.request(8, { serial: 'BAD-1', type: 1, result: 0 })).toEqual({ verdict: 101, ok: 0 });
    expect(events()).toEqual([
      { id: 7, type: 'complete', serial: 'SN-1', result: 'pass' },
      { id: 8, type: 'check', serial: 'BAD-1' },
    ]);
  });

  it('refuses a complete whose result is neither pass nor fail, an unknown type and an empty serial', async () => {
    const { block } = await modbusStation('tcp');
    const requests = [{ result: 0 }, { result: 3 }, { result: 65_535 }, { type: 0 }, { type: 9 }, { serial: '' }];
    for (const [at, request] of requests.entries()) {
      expect(await block.request(at + 1, { serial: 'SN-1', ...request })).toEqual({ verdict: 112, ok: 0 });
    }
    expect(await block.request(7, { serial: 'SN-1', result: 2 })).toEqual({ verdict: 100, ok: 0 });
  });

  it('never acts on data that stands under an answered number, and takes the old yes away', async () => {
    const { block, serials } = await modbusStation('tcp');
    await block.request(1, { serial: 'SN-1' });
    await block.set(10, ...textRegisters('SN-2'));
    await expect.poll(block.answer).toMatchObject({ echo: 1, verdict: 0, ok: 0 });
    await somePolls(block);
    expect(serials()).toEqual(['SN-1']);
    await block.set(0, 0);
    await expect.poll(block.answer).toMatchObject({ echo: 0 });
    expect(await block.request(1, { serial: 'SN-2' })).toEqual({ verdict: 3, ok: 1 });
  });

  it("does not give one part's verdict to another that took its number during the commit", async () => {
    const { block } = await modbusStation('tcp', {}, async ({ event }) => {
      if (event.serial === 'SN-1') await block.set(10, ...textRegisters('BAD-2'));
    });
    expect(await block.request(1, { serial: 'SN-1' })).toEqual({ verdict: 101, ok: 0 });
    expect(await block.writes()).toEqual([
      [6, 101, 0],
      [5, 1],
    ]);
  });

  it("reports each change of state once, by the PLC's own numbers, and measurements with a complete", async () => {
    const { block, events, logs } = await modbusStation('tcp', {
      states: { 10: 'working', '-1': { state: 'outage', reason: 'Jam' } },
      wordOrder: 'low-first',
      measurements: { torqueNm: { offset: 26, type: 'float32' }, gapMm: { offset: 28, type: 'int16', scale: 0.01 } },
    });
    await block.set(26, 0x999a, 0x4141, 65_536 - 7);
    await block.request(1, { serial: 'SN-1' });
    for (const value of [10, 99, 65_535]) {
      await block.set(3, value);
      await somePolls(block);
    }
    expect(events()).toEqual([
      expect.objectContaining({ measurements: { torqueNm: 12.1, gapMm: -0.07 } }),
      { type: 'state', state: 'working' },
      { type: 'state', state: 'outage', reason: 'Jam' },
    ]);
    expect(logs).toContainEqual(expect.objectContaining({ value: 99 }));
  });

  it('shows a PLC whose heartbeat has stopped, until it beats again', async () => {
    const { block, device, connected } = await modbusStation('tcp', { plcHeartbeatTimeoutMs: 400 });
    let beat = 1;
    await block.set(4, beat);
    await expect.poll(() => device.health.error).toMatch(/heartbeat has stopped/);
    await expect.poll(() => block.set(4, ++beat).then(connected)).toBe(true);
  });

  it('serves two stations on one RS-485 bus', async () => {
    const { plc, block, serials } = await modbusStation('rtu');
    const second = startStation({ modbus: { ...plc.address, ...LAYOUT, unitId: 2 } });
    await Promise.all([block.request(1, { serial: 'SN-1' }), plc.block(100, 2).request(1, { serial: 'SN-2' })]);
    expect([serials(), second.serials()]).toEqual([['SN-1'], ['SN-2']]);
  });

  it('serves stations on a PLC that takes only one connection, of one unit or two', async () => {
    const plc = await startPlc('tcp');
    onTestFinished(() => plc.stop());
    let turnedAway = 0;
    const server = createServer({ noDelay: true }, (near) => {
      const far = connect({ ...plc.address, noDelay: true });
      for (const socket of [near, far]) socket.on('error', () => undefined);
      near.pipe(far).pipe(near);
    }).on('drop', () => turnedAway++);
    server.maxConnections = 1;
    const address = await listen(server);
    const stations = [{}, { address: 40_201 }, { unitId: 2 }].map((keys) =>
      startStation({ modbus: { ...address, ...LAYOUT, ...keys } }),
    );
    await Promise.all(
      [plc.block(100), plc.block(200), plc.block(100, 2)].map((block, at) => block.request(1, { serial: `SN-${at}` })),
    );
    expect([stations.map(({ serials }) => serials()), turnedAway]).toEqual([[['SN-0'], ['SN-1'], ['SN-2']], 0]);
  });

  it('goes on after its RS-485 adapter was unplugged', async () => {
    const { plc, connected } = await modbusStation('rtu', { timeoutMs: 500 });
    await plc.stop();
    await expect.poll(connected).toBe(false);
    const replugged = await startPlc('rtu', plc.address.path);
    onTestFinished(() => replugged.stop());
    expect(await replugged.block(100).request(1, { serial: 'SN-1' })).toEqual({ verdict: 3, ok: 1 });
  });

  it('names the exception when the block lies outside the PLC', async () => {
    const plc = await startPlc('tcp');
    onTestFinished(() => plc.stop());
    const { device } = startStation({ modbus: { ...plc.address, ...LAYOUT, address: 45_000 } });
    await expect.poll(() => device.health.error).toMatch(/Illegal data address/);
  });
});

describe('a Modbus server that misbehaves', () => {
  it.each([
    ['never answers', () => undefined],
    ['closes in mid-request', (socket) => socket.end()],
    ['resets in mid-request', (socket) => socket.resetAndDestroy()],
    ['talks nonsense', (socket) => socket.write(Buffer.from('0001000000030103ff0000000000000000', 'hex'))],
  ])('is given up on and connected to afresh when it %s', async (_, misbehave) => {
    let connections = 0;
    const server = createServer((socket) => {
      connections++;
      socket.on('data', () => misbehave(socket)).on('error', () => undefined);
    });
    const { device, inputs } = startStation({ modbus: { ...(await listen(server)), ...LAYOUT, timeoutMs: 50 } });
    await expect.poll(() => connections).toBeGreaterThan(2);
    expect(device.health).toMatchObject({ connected: false, error: expect.any(String) });
    expect(inputs).toEqual([]);
  });
});

describe('register layouts', () => {
  it.each([
    ['AB', '534e2d310000', 'SN-1'],
    ['AB', '534e31202020', 'SN1'],
    ['AB', '0603534e31585858', 'SN1'],
    ['BA', '4e53312d0000', 'SN-1'],
    ['0A', '0053004e00310000', 'SN1'],
    ['A0', '53004e0031000000', 'SN1'],
  ])('reads text in order %s from %s', (order, hex, text) => {
    expect(registerText(Buffer.from(hex, 'hex'), order)).toBe(text);
  });

  // P1 stands over the longer P100, which is another part.
  it.each([
    ['AB', 'auto', '140250313030000000000000', 'P1'],
    ['BA', 'auto', '021431503030000000000000', 'P1'],
    ['AB', 'auto', '000250313030', 'P1'],
    ['BA', 'auto', '000231503030', 'P1'],
    ['AB', 'auto', '0000000250313030', 'P1'],
    ['BA', 'auto', '0002000031503030', 'P1'],
    ['AB', 'length-byte', '025031303000', 'P1'],
    ['0A', 'length-word', '00020050003100300030', 'P1'],
    ['AB', 's7', '280250313030', 'P1'],
    ['AB', 'length-word', '000050313030', ''],
    ['AB', 'length-word', '000550313030', ''],
    ['AB', 'length-dword', '0001000250313030', ''],
    ['AB', 'auto', '025031303000', '\x02P100'],
    ['AB', 'auto', '410d00000000', 'A'],
    ['AB', 'auto', '0d0a50313030000000000000000000000000', 'P100'],
  ])('reads a counted string in order %s and format %s from %s', (order, format, hex, text) => {
    expect(registerText(Buffer.from(hex, 'hex'), order, format)).toBe(text);
  });

  it.each([
    ['uint16', 'ffff', 'low-first', 65_535],
    ['int32', 'fffffffe', 'high-first', -2],
    ['uint32', '00010002', 'low-first', 131_073],
    ['float32', '7fc00000', 'high-first', 'NaN'],
  ])('reads %s from %s, %s', (type, hex, wordOrder, value) => {
    expect(measurementAt(Buffer.from(hex, 'hex'), { offset: 0, type, scale: 1 }, wordOrder)).toBe(value);
  });
});
