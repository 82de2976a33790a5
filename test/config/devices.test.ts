import { symlinkSync, writeFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { parseConfig } from '../../config/load.js';
import { scratchPath } from '../devices/station-rig.js';

const parse = (...stations) => parseConfig({ stations: stations.map((keys, at) => ({ id: `s${at}`, ...keys })) });
const modbus = (keys) => ({ modbus: { host: 'plc', address: 0, addressBase: 0, byteOrder: 'AB', ...keys } });
const rtu = (keys) => modbus({ host: undefined, path: '/dev/rs485', ...keys });
const opcua = (keys) => ({ opcua: { url: 'opc.tcp://plc:4840', security: 'none', prefix: 'ns=2;s=A.', ...keys } });
const s7 = (keys) => ({ s7: { host: 'plc', db: 100, ...keys } });
const logix = (keys) => ({ ethernetIp: { host: 'plc', prefix: 'A.', ...keys } });

describe("a station's devices", () => {
  it.each([
    [{ scanner: {} }, 'scanner: needs path, or host and port'],
    [{ scanner: { host: 'reader' } }, 'scanner.port: is required with host'],
    [{ scanner: { path: '/dev/a', baudrate: 9600 } }, 'did you mean "baudRate"?'],
    [{ scanner: { path: '/dev/a', trailerBytes: 1 } }, 'trailerBytes: needs framing'],
    [{ barcodes: { pattern: '(' } }, 'must be a regular expression'],
    [{ barcodes: { pattern: 'SN.*' } }, 'must have a group named serial'],
    [{ plc: { topic: 'line/#' } }, 'must be one exact topic'],
    [{ plc: { replyTopic: 'floorgate/cell/station/a/verdict' } }, 'standard topic'],
    [{ plc: { columns: ['serial', 'reslt'] } }, 'every part would pass'],
    [{ plc: { type: 'start', fields: { result: 'Ok' } } }, 'must be complete'],
    [{ plc: { results: { OK: 'pass', ok: 'fail' } } }, 'names one value twice'],
    [modbus({ addressBase: undefined }), 'addressBase: must be one of: 0, 1, 40001, 400001'],
    [modbus({ byteOrder: undefined }), 'byteOrder: must be one of'],
    [modbus({ pollms: 5 }), 'did you mean "pollMs"?'],
    [modbus({ address: 100, addressBase: 40_001 }), 'address: must be from 40001'],
    [modbus({ measurements: { a: { offset: 12, type: 'int16' } } }), 'offset: must be from 26 to 124'],
    [modbus({ measurements: { a: { offset: 30, type: 'float32' } } }), 'wordOrder: is required for a'],
    [modbus({ types: { 1: 'state' } }), 'types: cannot hold state'],
    [opcua({ security: undefined }), 'security: must be one of: none, sign, sign-encrypt'],
    [opcua({ url: 'http://plc' }), 'url: must be a URL such as opc.tcp'],
    [opcua({ prefix: 'Press.' }), 'prefix: must be the start of a node id'],
    [opcua({ prefix: undefined, nodes: { Request: 'ns=2;i=1' } }), 'needs prefix, or nodes with Type, Result'],
    [opcua({ nodes: { Echo: 'ns=2;s=A.Request' } }), 'gives Request and Echo the same place'],
    [opcua({ nodes: { Reqest: 'ns=2;i=1' } }), 'Reqest'],
    [opcua({ password: 'x' }), 'password: needs a username'],
    [opcua({ trustedCertFile: 'plc.der' }), 'has no effect under security: none'],
    [s7({ db: undefined }), 's7.db'],
    [s7({ offset: 3 }), 'offset: must be even'],
    [s7({ measurements: { a: { offset: 26, type: 'REAL' } } }), 'offset: must be from 54 to 212'],
    [logix({ prefix: 'Leak test.' }), 'prefix: must be the start of a tag'],
    [logix({ tags: { Ok: 'Flags.3' } }), 'and no bit'],
  ])('%j is refused', (station, problem) => expect(() => parse(station)).toThrow(problem));

  it('may not be one device under two names', () => {
    const path = scratchPath();
    writeFileSync(path, '');
    symlinkSync(path, `${path}-by-id`);
    expect(() => parse({ scanner: { path } }, { plc: { path: `${path}-by-id` } })).toThrow(/same device.*station "s0"/);
  });

  it.each([
    [{ scanner: { host: 'Reader', port: 9004 } }, { scanner: { host: 'reader', port: 9004 } }, 'same device'],
    [{ plc: { topic: 'a' } }, { plc: { replyTopic: 'a' } }, 'already a topic of station "s0"'],
    [modbus(), modbus({ address: 25 }), 'uses registers of station "s0"'],
    [rtu(), rtu({ unitId: 2, baudRate: 19_200 }), 'another baudRate on the same bus'],
    [opcua(), opcua({ url: 'opc.tcp://PLC:4840/' }), 'uses ns=2;s=A.Echo at'],
    [s7(), s7({ offset: 52 }), 'uses DB100.DBW52'],
    [logix(), logix({ prefix: 'a.' }), 'as does station "s0"'],
  ])('%j clashes with %j', (one, other, problem) => expect(() => parse(one, other)).toThrow(problem));

  it('closes the quotes of a Siemens name', () => {
    const [station] = parse(opcua({ prefix: 'ns=3;s="Press"."', measurements: ['Force'] })).stations;
    expect(station.opcua.map).toMatchObject({
      names: { Echo: { tag: 'ns=3;s="Press"."Echo"' } },
      measurements: { Force: ['ns=3;s="Press"."Force"'] },
    });
  });

  it('may share a PLC or a bus', () => {
    const { stations } = parse(modbus(), modbus({ address: 40_027, addressBase: 40_001 }), rtu(), rtu({ unitId: 2 }));
    expect(stations.map((station) => station.modbus.block.first)).toEqual([0, 26, 0, 0]);
  });
});
