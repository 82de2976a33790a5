import { expect, test } from 'vitest';
import { asCode, cleanCell } from '../../../../gateway/formats/sheets/cells.js';
import { Notation } from '../../../../gateway/formats/sheets/notation.js';

const asNumber = (text) => new Notation().settle().number(text);
const asDate = (text) => new Notation().settle().date(text);

test.each([
  ['1200', 1200],
  ['92,5', 92.5],
  ['0.125', 0.125],
  ['1\u00a0200', 1200],
  ["1'200.5", 1200.5],
  ['1.200,50', 1200.5],
  ['1,200,000', 1_200_000],
  ['1.2E+3', 1200],
])('the number %s', (text, value) => {
  expect(asNumber(text)).toBe(value);
});

test.each([
  ['2027-03-04', '2027-03-04'],
  ['2027/3/4 00:00:00', '2027-03-04'],
  ['25/03/2027', '2027-03-25'],
  ['3/25/2027', '2027-03-25'],
  ['04.04.2027', '2027-04-04'],
  ['4-Mar-27', '2027-03-04'],
  ['Thursday, March 4th, 2027', '2027-03-04'],
  ['2027-03-04 14:30:00+01:00', '2027-03-04T14:30:00+01:00'],
])('the date %s', (text, value) => {
  expect(asDate(text)).toBe(value);
});

test.each([
  [asDate, '03/04/2027', 'day first or month first'],
  [asDate, '25/03/27', 'two digits'],
  [asDate, '2027-02-30', 'is not a date'],
  [asDate, '2027-03-04 14:30', 'time zone'],
  [asDate, '46450', 'day number'],
  [asNumber, '1,200', 'thousands or a fraction'],
  [asNumber, '1.200', 'thousands or a fraction'],
  [asNumber, '12 pcs', 'is not a number'],
  [asCode, '9.50600E+12', 'rounded'],
])('a cell that would need a guess is refused with the reason (%#)', (read, text, reason) => {
  expect(() => read(text)).toThrow(reason);
});

test('guards against rewriting are taken off', () => {
  expect([' ="007" ', "'=A1", "'tis", '\u00a0A\u200b'].map(cleanCell)).toEqual(['007', '=A1', "'tis", 'A']);
});
