import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it, onTestFinished } from 'vitest';
import { listPorts } from '../../../devices/lines/ports.js';
import { plug, scratchPath, stationWith } from '../../devices/station-rig.js';
import { lacksPymodbus, startPlc, textRegisters } from '../../support/modbus-plc.js';
import { CLI, lacksTools } from '../../support/tools.js';

function devices(...args) {
  const child = spawn(process.execPath, [CLI, 'devices', ...args]);
  onTestFinished(() => void child.kill());
  const output = { stdout: '', stderr: '' };
  for (const stream of ['stdout', 'stderr']) {
    child[stream].on('data', (bytes) => {
      output[stream] += bytes;
    });
  }
  return { output, ended: once(child, 'close').then(([status]) => ({ status, ...output })) };
}

function configWith(station) {
  const file = scratchPath('floorgate.json');
  writeFileSync(file, JSON.stringify({ stations: [{ id: 'press', ...station }] }));
  return file;
}

describe('floorgate devices', () => {
  it('gives each port its stablest name, also for two adapters that share an id', () => {
    const dev = scratchPath('dev');
    for (const folder of ['by-id', 'by-path']) mkdirSync(join(dev, 'serial', folder), { recursive: true });
    for (const name of ['ttyUSB0', 'ttyUSB1', 'ttyACM0', 'tty1']) writeFileSync(join(dev, name), '');
    const links = { 'by-id/CH340': 'ttyUSB1', 'by-path/usb-1': 'ttyUSB0', 'by-path/usb-2': 'ttyUSB1' };
    for (const [link, name] of Object.entries(links)) symlinkSync(join(dev, name), join(dev, 'serial', link));
    expect(listPorts([stationWith({ scanner: { path: join(dev, 'ttyUSB0') } })], dev)).toMatchObject([
      { name: join(dev, 'serial/by-id/CH340'), otherNames: [join(dev, 'serial/by-path/usb-2')], stable: true },
      { name: join(dev, 'serial/by-path/usb-1'), stations: ['deburr'], stable: true },
      { name: join(dev, 'ttyACM0'), stable: false },
    ]);
  });

  it('lists a configured port that is not plugged in', async () => {
    const path = scratchPath();
    const { stdout } = await devices('--config', configWith({ scanner: { path } })).ended;
    expect(stdout).toContain(`${path}\n  used by station press\n  not plugged in`);
  });

  it('exits with 2 for a name that it does not know, and with 1 for a port that is missing', async () => {
    expect(await devices('press').ended).toMatchObject({ status: 2, stderr: expect.stringContaining('--config') });
    expect(await devices(scratchPath()).ended).toMatchObject({ status: 1, stderr: expect.stringContaining('USB-COM') });
  });

  it.skipIf(lacksTools('socat'))('shows raw bytes beside how they are read', async () => {
    const pty = await plug();
    const { output, ended } = devices(pty.path, '--count', '2');
    await expect.poll(() => output.stderr).toContain('Listening');
    pty.write('\x02SN\x02]C0SN1\r');
    const { status, stdout } = await ended;
    expect(status).toBe(0);
    expect(stdout).toContain('02 53 4e 02 5d 43 30 53 4e 31 0d\n          <STX>SN<STX>]C0SN1<CR>');
    expect(stdout).toContain('fragment  SN  ->  not used\nframe     ]C0SN1  ->  serial SN1');
  });

  it.skipIf(lacksPymodbus())('shows registers in each byte order, and writes none', async () => {
    const plc = await startPlc('tcp');
    onTestFinished(() => plc.stop());
    await plc.block().set(0, 5, 1);
    await plc.block().set(10, ...textRegisters('NS1-'));
    const config = configWith({
      modbus: { ...plc.address, address: 40_001, addressBase: 40_001, byteOrder: 'BA', timeoutMs: 20_000 },
    });
    const { status, stdout } = await devices('press', '--config', config, '--count', '1', '--json').ended;
    const { registers, serial, read } = JSON.parse(stdout);
    expect([status, registers[0]]).toEqual([0, { address: 40_001, name: 'request', value: 5 }]);
    expect(serial).toMatchObject({ AB: 'NS1-', BA: 'SN-1' });
    expect(read.event).toEqual({ id: 5, type: 'check', serial: 'SN-1' });
    expect(await plc.block().writes()).toEqual([]);
  });
});
