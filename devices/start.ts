import { isUnstableName } from '../config/line.js';
import type { StationConfig } from '../config/station.js';
import type { Device, StationLink } from './device.js';
import { startHandshake } from './handshake/handshake.js';
import { startLineDevice } from './lines/line-device.js';
import { plcLineProtocol } from './plc/line.js';
import { polledPlcs } from './polled.js';
import { scannerProtocol } from './scanner.js';

/** Starts a station's wired devices. Each keeps trying to connect until it is closed. */
export function startDevices(station: StationConfig, link: StationLink): Device[] {
  const { scanner, plc, modbus, opcua } = station;
  for (const path of [scanner?.path, plc?.path, modbus?.path]) {
    if (!path || !isUnstableName(path)) continue;
    link.log.warn({}, `${path} may be another device after a reboot. "floorgate devices" lists stable names`);
  }
  const devices: Device[] = [];
  if (scanner) devices.push(startLineDevice(scanner, scannerProtocol(scanner, station), link));
  if (plc && (plc.path ?? plc.host)) devices.push(startLineDevice(plc, plcLineProtocol(plc), link));
  if (opcua?.password !== undefined && opcua.security === 'none') {
    link.log.warn({}, `Under security: none, whoever answers at ${opcua.url} is given the password`);
  }
  for (const polled of polledPlcs(station, link.dataDir)) devices.push(startHandshake(polled, station, link));
  return devices;
}
