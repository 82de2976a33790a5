import { parse } from 'csv-parse/sync';
import readWorkbook from 'read-excel-file/node';
import { expect, test } from 'vitest';
import { tablePieces } from '../../../../gateway/formats/sheets/write.js';

async function written(table, format) {
  const pieces = [];
  for await (const piece of tablePieces(table, format)) pieces.push(Buffer.from(piece));
  return Buffer.concat(pieces);
}

test('another reader finds text, numbers, flags and times in a workbook', async () => {
  const texts = ['=1+1', '007', '<a> & "b"', 'bell\x07', '_x0041_', 'Güte\n€'];
  const records = texts.map((text, at) => ({ text, count: at - 1.5, ok: at > 0, at: '2026-03-02T06:00:00.000Z' }));
  const table = { name: 'a/b', columns: ['text', 'none', 'count', 'ok', 'at'], times: ['at'], records: [[], records] };
  expect(await readWorkbook(await written(table, 'xlsx'))).toEqual([
    {
      sheet: 'a b',
      data: [table.columns, ...records.map(({ text, count, ok, at }) => [text, null, count, ok, new Date(at)])],
    },
  ]);
});

test('a workbook keeps every row of a long table, and cuts a cell that no spreadsheet would open', async () => {
  const records = Array.from({ length: 1234 }, (_, n) => ({ n, text: n === 0 ? 'x'.repeat(40_000) : { n } }));
  const [{ data }] = await readWorkbook(
    await written({ name: 't', columns: ['n', 'text'], records: [records] }, 'xlsx'),
  );
  expect([data.length, data.at(-1), data[1][1].length]).toEqual([1235, [1233, '{"n":1233}'], 32_767]);
});

test('in CSV, text and headings are guarded and a negative number is not', async () => {
  const table = { name: 't', columns: ['=a', 'b'], records: [[{ '=a': '-1+2', b: -0.5 }]] };
  expect(parse(await written(table, 'csv'), { bom: true })).toEqual([
    ["'=a", 'b'],
    ["'-1+2", '-0.5'],
  ]);
});

test('a table that fails half way fails its workbook', async () => {
  async function* records() {
    yield [{ a: 1 }];
    throw new Error('disk');
  }
  await expect(written({ name: 't', columns: ['a'], records: records() }, 'xlsx')).rejects.toThrow('disk');
});
