import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { z } from 'zod';
import { deviceKey } from '../../config/device-clashes.js';
import { isUnstableName } from '../../config/line.js';
import type { StationConfig } from '../../config/station.js';

export const portSchema = z.object({
  name: z.string().describe("The name to give as a device's path"),
  device: z.string(),
  present: z.boolean(),
  stable: z.boolean().describe('Whether the name still leads here after a reboot or a replug'),
  otherNames: z.array(z.string()),
  stations: z.array(z.string()),
});
export type Port = z.output<typeof portSchema>;

export const isUsb = ({ name, device }: Port): boolean =>
  name.includes('/serial/by-id/') || /\/(tty(USB|ACM)\d+|cu\.usb.*)$/.test(device);

function entriesOf(folder: string): string[] {
  try {
    return readdirSync(folder)
      .map((name) => join(folder, name))
      .sort();
  } catch {
    return [];
  }
}

/** The box's serial ports, and those that stations name. Read from the folder, since udevadm may be absent. */
export function listPorts(stations: StationConfig[], dev = process.env.FLOORGATE_DEV_DIR || '/dev'): Port[] {
  const configured = stations.flatMap(({ id, scanner, plc, modbus }) =>
    [scanner, plc, modbus].flatMap((device) => (device?.path ? [{ id, path: device.path }] : [])),
  );
  const names = [
    ...entriesOf(join(dev, 'serial/by-id')),
    ...entriesOf(join(dev, 'serial/by-path')),
    ...configured.map(({ path }) => path).filter((path) => !isUnstableName(path)),
    ...entriesOf(dev).filter((path) => /\/(serial\d+|tty(USB|ACM|AMA|SC)\d+|cu\.usb.*)$/.test(path)),
    ...configured.map(({ path }) => path),
  ];
  const ports = new Map<string, Port>();
  for (const name of new Set(names)) {
    const device = deviceKey({ path: name });
    const known = ports.get(device);
    if (known) {
      if (name !== device) known.otherNames.push(name);
      continue;
    }
    const users = configured.filter(({ path }) => deviceKey({ path }) === device).map(({ id }) => id);
    ports.set(device, {
      name,
      device,
      present: existsSync(name),
      stable: !isUnstableName(name),
      otherNames: [],
      stations: users,
    });
  }
  return [...ports.values()];
}

export function describePorts(ports: Port[]): string {
  if (ports.length === 0) return 'No serial ports. A USB scanner shows up only in USB-COM mode, not in keyboard mode.';
  const lines = ports.flatMap(({ name, device, present, stable, otherNames, stations }) => [
    name,
    ...(device === name ? [] : [`  is ${device}`]),
    ...otherNames.map((other) => `  also ${other}`),
    ...stations.map((id) => `  used by station ${id}`),
    ...(present ? [] : ['  not plugged in']),
    ...(stable ? [] : ['  this number can change at a reboot or a replug']),
  ]);
  return lines.join('\n');
}
