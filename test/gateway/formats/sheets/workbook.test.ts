import fc from 'fast-check';
import { expect, test } from 'vitest';
import writeWorkbook from 'write-excel-file/node';
import { Refused } from '../../../../gateway/base/refused.js';
import { COLUMNS } from '../../../../gateway/formats/sheets/columns.js';
import { formatter } from '../../../../gateway/formats/sheets/number-formats.js';
import { number, rows, workbook } from '../../../support/workbook.js';
import { read } from './rig.js';

test("another library's workbook gives real dates, exact numbers and the zeros that it shows", async () => {
  const data = [
    ['Job', 'Qty', 'Step', 'Due', 'Seconds', 'Optional', 'GTIN'],
    [
      { value: 42, format: '00000' },
      { value: 1200, format: '#,##0' },
      'Saw & file',
      { value: new Date('2031-02-03'), format: 'mm/dd/yy' },
      1.125,
      true,
      4012345678901,
    ],
  ];
  expect((await read('jobs', await writeWorkbook(data).toBuffer())).rows).toEqual([
    {
      row: 2,
      job: '00042',
      goalQuantity: 1200,
      step: 'Saw & file',
      dueDate: '2031-02-03',
      standardSeconds: 1.125,
      optional: true,
      gtin: '4012345678901',
    },
  ]);
});

const one = (heading, cell, options) =>
  workbook({ S: rows(['Job', 'Qty', 'Step', heading], ['A', '1', 'Saw', cell]) }, options);

test.each([
  ['tool', number(101, 1), { formats: ['"T-"00\\-000'] }, 'T-00-101'],
  ['tool', number(1.1, 1), { formats: [2] }, '1.10'],
  ['tool', number(0.1 + 0.2), {}, '0.3'],
  ['tool', number(47_882, 1), { formats: ['yymmdd'] }, '310203'],
  [
    'tool',
    '<c t="s"><v>0</v></c>',
    { strings: ['<r><t>a_x005F_x0041_</t></r><r><t>&#x1F527;</t></r><rPh><t>no</t></rPh>'] },
    'a_x0041_🔧',
  ],
  ['tool', '<c t="str"><f>A2</f><v>A</v></c>', {}, 'A'],
  ['tool', '<c t="e"><f>X</f><v>#N/A</v></c>', {}, undefined],
  ['dueDate', number(47_882, 1), { formats: [14] }, '2031-02-03'],
  ['dueDate', number(46_420, 1), { formats: ['[$-407]d. mmmm yyyy;@'], properties: 'date1904="1"' }, '2031-02-03'],
  ['standardSeconds', number(90 / 86_400, 1), { formats: [45] }, 90],
  ['standardSeconds', number(7.25, 1), { formats: ['0 "secs"'] }, 7.25],
])('%s from %s with %j', async (name, cell, options, value) => {
  expect((await read('jobs', await one(name, cell, options))).all(name)).toEqual([value]);
});

test.each([
  ['tool', number(47_882, 1), { formats: [16] }, 'holds the date 2031-02-03'],
  ['weight', number(47_882, 1), { formats: ['yyyymmdd'] }, 'holds the date'],
  ['tool', number('1.23456789012346E+17'), {}, 'rounded'],
  ['tool', '<c><f>B2*2</f><v></v></c>', {}, 'saved without its result'],
  ['dueDate', number(47_882.5, 1), { formats: [22] }, 'time zone'],
  ['tool', '<c t="s"><v>9</v></c>', {}, 'damaged'],
])('%s from %s with %j is refused', async (name, cell, options, message) => {
  await expect(read('jobs', await one(name, cell, options))).rejects.toThrow(message);
});

test('a merged cell holds for each of its rows, which keep their numbers', async () => {
  const data = `${rows(['March'])}<row r="4"/>${rows(['Serial', 'Job', 'Cert'], ['1', 'A', 'c'], ['2', 'A'], ['3', 'A'])}`;
  const sheet = await read('serials', await workbook({ S: { data, after: '<mergeCell ref="C6:C7"/>' } }));
  expect([sheet.all('row'), sheet.all('certId')]).toEqual([
    [6, 7, 8],
    ['c', 'c', undefined],
  ]);
});

test('the sheet is the one with the columns, and is asked for where two have them', async () => {
  const table = rows(['Type', 'Name'], ['process', 'A']);
  const sheetOf = async (sheets, sheet) => (await read('certs', await workbook(sheets), { sheet })).sheet;
  expect(await sheetOf({ Notes: rows(['Name', 'Date']), Old: { data: table, state: 'hidden' }, New: table })).toBe(
    'New',
  );
  expect(await sheetOf({ May: table, Certificates: table })).toBe('Certificates');
  expect([await sheetOf({ May: table, June: table }, 'june'), await sheetOf({ May: table, June: table }, '1')]).toEqual(
    ['June', 'May'],
  );
  await expect(sheetOf({ May: table, June: table })).rejects.toThrow('one of: May, June');
  await expect(sheetOf({ May: table }, 'July')).rejects.toThrow('no sheet July. Choose from: May');
});

const outcome = (reading) =>
  reading.then(
    ({ rows }) => JSON.stringify(rows),
    (error) => (error instanceof Refused ? 'refused' : Promise.reject(error)),
  );

test('a workbook with a changed byte, or cut short, is refused or reads the same', async () => {
  const file = await one('Due', number(47_882, 1), { formats: [14] });
  const allowed = ['refused', await outcome(read('jobs', file))];
  const damage = fc.tuple(fc.nat(file.length - 1), fc.integer({ min: 1, max: 255 }), fc.boolean());
  const property = fc.asyncProperty(damage, async ([at, bits, cut]) => {
    const changed = Buffer.from(file.subarray(0, cut ? at : undefined));
    changed[at] ^= bits;
    expect(allowed).toContain(await outcome(read('jobs', changed)));
  });
  await fc.assert(property, { seed: 15, numRuns: 300 });
});

test('any text under any heading is read or refused, and any number format gives a cell', async () => {
  const pieces = [
    ...'0123456789.,:;/-+#"\'= \n()[]±<>x\\',
    '31',
    '000',
    '2031',
    'min',
    'Mar',
    'E',
    'yy',
    'Total',
    ' to ',
    ' after ',
    '\u202e',
    '𝟙',
  ];
  const text = fc.string({ unit: fc.constantFrom(...pieces), maxLength: 9 });
  const places = Object.entries(COLUMNS).flatMap(([kind, columns]) => Object.keys(columns).map((name) => [kind, name]));
  const property = fc.asyncProperty(
    fc.constantFrom(...places),
    text,
    text,
    fc.double({ noNaN: true, noDefaultInfinity: true }),
    async ([kind, name], a, b, value) => {
      await outcome(read(kind, `${name},Note\n"${a.replaceAll('"', '""')}",x\n${b},x`));
      expect(formatter(a + b, false)(value)).toBeDefined();
    },
  );
  await fc.assert(property, { seed: 15, numRuns: 1500 });
});
