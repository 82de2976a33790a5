import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { BYTE_ORDERS } from '../../config/modbus.js';
import { requestOf } from '../../devices/modbus/block.js';
import { readEvent } from '../../devices/plc-payload.js';
import { readScan } from '../../devices/scan.js';
import { stationWith } from './station-rig.js';

const SEEDED = { seed: 15_434, numRuns: 1500 };

/** Random bytes alone would never get past a parser's first character. */
const bytesFrom = (starts, pieces) =>
  fc
    .tuple(
      fc.constantFrom('', ...starts),
      fc.array(fc.oneof(fc.constantFrom(...pieces), fc.constantFrom(...pieces), fc.uint8Array({ maxLength: 4 }))),
    )
    .map(([start, rest]) => Buffer.concat([start, ...rest].map((piece) => Buffer.from(piece, 'latin1'))));

const STATIONS = [
  {},
  {
    barcodes: { gs1: true, groupSeparator: '~', upperCase: true, stripAsterisks: true },
    plc: { columns: ['id', 'type', 'serial', 'result', 'x'] },
  },
  {
    barcodes: { pattern: '(?<gtin>\\d*)(?<serial>.*)' },
    plc: { type: 'complete', fields: { serial: 'a.b', result: 'r' }, measurements: { m: 'a' } },
  },
].map(stationWith);

/** Whatever is read goes into the audit trail, so it must be well-formed and of a bounded size. */
function expectStorable(input) {
  const texts = [];
  JSON.stringify(input, (_, value) => (typeof value === 'string' ? texts.push(value) : value));
  expect(texts.filter((text) => !text.isWellFormed() || text.length > 4200)).toEqual([]);
}

describe('any bytes at all', () => {
  it('are read as a scan without a throw', () => {
    const starts = [
      ']d2',
      ']C1',
      '[)>\x1e06\x1d',
      'https://x/01/09506000134352',
      '(01)09506000134352',
      'USER:',
      'LOT:',
      '+H123K91/',
      '+$$+',
      '[)>\x1e05\x1d',
      '[)>\x1e12\x1d',
      ']Q2\\000026',
      '[01]',
      '^',
      '\xff\xfe',
      '\xfe\x05',
    ];
    const pieces = [
      '0109506000134352',
      '21',
      '10',
      '17',
      '8003',
      '\x1d',
      '\x1e',
      '\x04',
      'S',
      '25S',
      '8P',
      '25P',
      'SER ',
      '\\',
      '^',
      ' ',
      '1P',
      '/21/',
      '%',
      '?',
      '=',
      '(21)',
      '(',
      '*',
      '~',
      '\0',
      '\x00\xd8',
    ];
    const property = fc.property(bytesFrom(starts, pieces), fc.constantFrom(...STATIONS), (bytes, station) => {
      const input = readScan(bytes, station);
      expectStorable(input);
      if (input?.kind === 'serial') expect(input.serial).toMatch(/^\P{Cc}{1,100}$/u);
    });
    fc.assert(property, SEEDED);
  });

  it('are read as an event without a throw', () => {
    const keys = fc.constantFrom(
      'id',
      'type',
      'serial',
      'result',
      'state',
      'measurements',
      'a',
      'r',
      '__proto__',
      'toString',
    );
    const values = fc.oneof(
      fc.constantFrom('complete', 'state', 'A1', '\ud800', { toString: 1 }),
      fc.jsonValue({ maxDepth: 2 }),
    );
    const json = fc.dictionary(keys, values).map((payload) => Buffer.from(JSON.stringify(payload)));
    const broken = bytesFrom(
      ['{', '{"type":"complete","serial":', '\xef\xbb\xbf', '1,complete,'],
      ['"', '\\', ':', ',', '}', '[', '+', '007', 'TRUE', 'NaN', '\n', '"result"', '\0'],
    );
    const property = fc.property(fc.oneof(json, broken), fc.constantFrom(...STATIONS), (bytes, station) => {
      expectStorable(readEvent(bytes, station));
    });
    fc.assert(property, SEEDED);
  });

  it('are read as Modbus registers without a throw', () => {
    const stations = BYTE_ORDERS.map((byteOrder) =>
      stationWith({
        modbus: {
          host: 'plc',
          address: 0,
          addressBase: 0,
          byteOrder,
          wordOrder: 'low-first',
          measurements: { m: { offset: 26, type: 'float32' } },
        },
      }),
    );
    const property = fc.property(
      fc.uint8Array({ minLength: 50, maxLength: 50 }),
      fc.nat(4),
      fc.constantFrom(...stations),
      (rest, type, { modbus }) => {
        expectStorable(requestOf(Buffer.from([0, 1, 0, type, 0, 1, ...rest]), modbus));
      },
    );
    fc.assert(property, { ...SEEDED, numRuns: 500 });
  });

  it.each(['"', '\\', '"\\', '[', '{"a":', '0', '+', ' ', ',', 'a/', '/01', '\x1d', '(11)'])(
    'are refused in the largest payload of %j, where a slow parser would outlast the test',
    (piece) => {
      for (const station of STATIONS) {
        expect(readEvent(Buffer.concat([Buffer.from('{"a":'), Buffer.alloc(16_000, piece)]), station).kind).toBe(
          'unreadable',
        );
        expect(readEvent(Buffer.concat([Buffer.from('{"a":'), Buffer.alloc(262_000, piece)]), station).kind).toBe(
          'unreadable',
        );
        expect(readScan(`https://x/01/09506000134352/${piece.repeat(4000 / piece.length)}%`, station).kind).toBe(
          'unreadable',
        );
      }
    },
  );
});
