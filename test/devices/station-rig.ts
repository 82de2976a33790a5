import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { stationSchema } from '../../config/station.js';
import { startDevices } from '../../devices/start.js';
import { isYes, VERDICT_NUMBERS } from '../../domain/stations/verdict.js';
import { plugPty } from '../support/pty.js';

export function scratchPath(name = 'tty') {
  const folder = mkdtempSync(join(tmpdir(), 'floorgate-'));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return join(folder, name);
}

export async function plug(path = scratchPath()) {
  const pty = await plugPty(path);
  onTestFinished(() => pty.unplug());
  return pty;
}

export async function listen(server) {
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close());
  return { host: '127.0.0.1', port: server.address().port };
}

export const stationWith = (keys) => stationSchema.parse({ id: 'deburr', ...keys });

export const serialOf = (input) => input.serial ?? input.event?.serial;

function judge(input) {
  if (input.kind === 'unreadable') return input.code;
  if (input.event?.result === 'fail') return 'FAILED';
  return serialOf(input)?.startsWith('BAD') ? 'UNKNOWN_SERIAL' : 'ADVANCED';
}

/** Real devices, with the test in the gateway's place. `commit` may wait, and may return a verdict code. */
export function startStation(keys, commit = (_input): unknown => undefined, dataDir?: string) {
  const inputs = [];
  const logs = [];
  const log = (fields, message) => logs.push({ ...fields, message });
  const [device] = startDevices(stationWith(keys), {
    async submit(input) {
      inputs.push(input);
      const code = (await commit(input)) ?? judge(input);
      const eventId = input.event?.id ?? input.eventId;
      const codeNumber = VERDICT_NUMBERS[code];
      return { station: 'deburr', eventId, ok: isYes(code), code, codeNumber, message: code, serial: serialOf(input) };
    },
    isStopped: () => false,
    dataDir: dataDir ?? (keys.opcua && scratchPath('data')),
    healthChanged: () => undefined,
    log: { debug: log, info: log, warn: log, error: log },
  });
  onTestFinished(() => device.close());
  return { device, inputs, logs, serials: () => inputs.map(serialOf), connected: () => device.health.connected };
}
