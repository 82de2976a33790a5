// The PLCs that the gateway polls: for each protocol, its port under the one handshake.
import { describeAddress } from '../config/line.js';
import type { StationConfig } from '../config/station.js';
import { openEthernetIp } from './ethernet-ip/client.js';
import type { PolledPlc } from './handshake/port.js';
import { openModbus } from './modbus/port.js';
import { openOpcua } from './opcua/port.js';
import { openS7 } from './s7/port.js';

export function polledPlcs({ modbus, opcua, s7, ethernetIp }: StationConfig, dataDir: string): PolledPlc[] {
  const all: (PolledPlc | undefined)[] = [
    modbus && { kind: 'modbus', address: describeAddress(modbus), config: modbus, open: () => openModbus(modbus) },
    opcua && { kind: 'opcua', address: opcua.url, config: opcua, open: () => openOpcua(opcua, dataDir) },
    s7 && { kind: 's7', address: `${s7.host}:${s7.port}`, config: s7, open: () => openS7(s7) },
    ethernetIp && {
      kind: 'ethernetIp',
      address: `${ethernetIp.host}:${ethernetIp.port}`,
      config: ethernetIp,
      open: () => openEthernetIp(ethernetIp),
    },
  ];
  return all.filter((plc) => plc !== undefined);
}
