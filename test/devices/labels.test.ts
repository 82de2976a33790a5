import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { readScan } from '../../devices/scan.js';
import { otherProduct } from '../../domain/stations/label.js';
import { stationWith } from './station-rig.js';

const GTIN = '09506000134352';
const OTHER_GTIN = '04012345123456';
const SEEDED = { seed: 43, numRuns: 200 };
const read = (code, barcodes?) => readScan(Buffer.from(code, 'latin1'), barcodes && stationWith({ barcodes }));
const refusal = (problem) => ({ kind: 'unreadable', code: 'BAD_EVENT', problem: expect.stringMatching(problem) });
const iso = (format, ...fields) => `[)>\x1e${format}\x1d${fields.join('\x1d')}\x1e\x04`;

const CODE_39 = '0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ-. $/+%';
const hibc = (body) => body + CODE_39[[...body].reduce((sum, letter) => sum + CODE_39.indexOf(letter), 0) % 43];
const checkDigit = (digits) =>
  (10 - ([...digits].reduce((sum, digit, at) => sum + digit * (at % 2 ? 1 : 3), 0) % 10)) % 10;

describe('the serial W7', () => {
  it.each([
    `(01) 0 9506000 13435 2 (10) L1 (21) W7`,
    `[01]${GTIN}[21]W7`,
    `(21)W7(01)${GTIN}`,
    `^01${GTIN}10L1^21W7`,
    `^FNC101${GTIN}10L1^FNC121W7`,
    `]d201 ${GTIN} 10 L1 21 W7`,
    `]C101${GTIN}235W7`,
    `https://id.example/01/${GTIN}/235/W7`,
    `]d5\\000026${`01${GTIN}21W7`}`,
    iso('05', `01${GTIN}`, '10L1', '21W7'),
    iso('06', `8P${GTIN}`, 'SW7'),
    iso('06', `3P${GTIN.slice(1)}`, '18S1AB23W7'),
    `[)>\x1e07free text\x1e05\x1d01${GTIN}\x1e06\x1dSW7\x1e\x04`,
  ])('is found with its GTIN in %j', (code) =>
    expect(read(code)).toMatchObject({ serial: 'W7', label: { gtin: GTIN } }),
  );

  it.each([
    iso('12', 'MFR 1AB23', 'PNO K9', 'SEQ W7'),
    iso('DD', 'PNR K9', 'USN 1AB23W7'),
    iso('06', '25PUN123456789K9', 'SW7'),
    iso('06', '30PK9', 'SW7'),
    `]d2241K9\x1d21W7`,
    ...['$+W7', '$$+0931W7', '$$+3310930W7', '$$+7W7', '$$531273L1/SW7/16D20260101', '$L1/SW7'].map((rest) =>
      hibc(`+H123K91/${rest}`),
    ),
    `*${hibc('+H123K91/$+W7')}*`,
  ])('is found with its part number in %j', (code) => {
    expect(read(code)).toMatchObject({ serial: 'W7', label: { partNumbers: expect.arrayContaining(['K9']) } });
  });

  it.each([']Q2\\000003W7', ']d4W\\0000267', '\\000026W7', hibc('+$+W7Z')])('is found in %j', (code) => {
    expect(read(code).serial).toBe('W7');
  });

  it.each([
    [hibc('+H123K91/$W7'), String.raw`.*/\$(?<serial>\w+).`],
    [iso('12', 'PNO K9', 'SER 1', 'ZZZ W7'), String.raw`.*ZZZ (?<serial>\w+).*`],
    [iso('05', '241K9', '91W7'), String.raw`.*\x1d91(?<serial>\w+).*`],
    [']Q2\\000026K9;W7', '(?<partNumber>.*);(?<serial>.*)'],
  ])('is taken out of %j by a pattern', (code, pattern) => {
    expect(read(code, { pattern })).toMatchObject({
      serial: 'W7',
      label: { qualifiedIds: expect.arrayContaining(['K9/W7']) },
    });
  });
});

describe('a label in doubt', () => {
  it.each([
    [hibc('+H123K91'), /no serial/],
    [hibc('+H123K91/$+W7/SW8'), /two different serials/],
    [iso('06', `8P${GTIN}`, `3P${OTHER_GTIN}`, 'SW7'), /two different GTINs/],
    [`[)>\x1e05\x1d21W7\x1e06\x1dSW8\x1e\x04`, /two different serials/],
    [iso('03', 'X'), /not ISO 15434 format/],
    [']Q2\\000020\x83\x41', /character set/],
    [`(01)${GTIN}(21)W 7`, /may not hold/],
  ])('%j is refused', (code, problem) => expect(read(code)).toMatchObject(refusal(problem)));

  it.each(['217788', '1234', '(21)7788', '+H123K91', '^217788'])('%s may be a serial as it stands', (code) => {
    expect(read(code, { gs1: true }).plain).toEqual({ kind: 'serial', serial: code });
  });

  it('is no plain serial once the scanner has marked it as GS1', () => {
    expect(read(']C1217788', { gs1: true }).plain).toBeUndefined();
  });

  it('keeps a backslash that ECI doubled', () => expect(read(']Q2A\\\\000026').serial).toBe('A\\000026'));
});

describe("a label's product", () => {
  it.each([
    [[`8P${OTHER_GTIN}`, '1PK9'], false],
    [[`3P${OTHER_GTIN.slice(1)}`], false],
    [['25PUN123456789K8'], false],
    [['30PK8', 'PK7'], false],
    [['30PK8', '25PUN123456789K9'], true],
    [[`8P${GTIN}`, '1PK8'], true],
    [[], true],
  ])('with %j fits: %s', (fields, fits) => {
    const { label } = read(iso('06', ...fields, 'SW7'));
    expect(otherProduct({ id: 'W7' }, { name: 'Pump', gtin: GTIN, partNumber: 'K9' }, label) === undefined).toBe(fits);
  });
});

describe('another check character', () => {
  const serials = fc.stringMatching(/^[A-Z0-9]{1,12}$/);
  const patterned = stationWith({ barcodes: { gs1: true, pattern: '.*(?<serial>[A-Z0-9])[^]*' } });

  it('never yields a part from an HIBC label', () => {
    const forms = fc.constantFrom('+H123K91/$+', '+H123K91/$$+7', '+H123K91/$L1/S');
    const property = fc.property(forms, serials, (form, serial) => {
      const right = hibc(form + serial);
      expect(read(right).serial).toBe(serial);
      for (const check of CODE_39.replace(right.at(-1), '')) {
        expect(read(form + serial + check).kind).toBe('unreadable');
      }
      expect(readScan(form + serial + (right.endsWith('A') ? 'B' : 'A'), patterned).kind).toBe('unreadable');
    });
    fc.assert(property, SEEDED);
  });

  it('never yields a part from a label with a GTIN', () => {
    const forms = [
      (gtin, serial) => `]d201${gtin}21${serial}`,
      (gtin, serial) => `^01${gtin}235${serial}`,
      (gtin, serial) => `(01) ${gtin} (21) ${serial}`,
      (gtin, serial) => `[21]${serial}[01]${gtin}`,
      (gtin, serial) => `https://id.example/01/${gtin}/21/${serial}`,
      (gtin, serial) => iso('05', `01${gtin}`, `21${serial}`),
      (gtin, serial) => iso('06', `8P${gtin}`, `S${serial}`),
      (gtin, serial) => iso('06', `3P${gtin}`, `S${serial}`),
    ];
    const property = fc.property(
      fc.stringMatching(/^\d{13}$/),
      serials,
      fc.constantFrom(...forms),
      (digits, serial, form) => {
        const right = String(checkDigit(digits));
        expect(read(form(digits + right, serial)).serial).toBe(serial);
        for (const check of '0123456789X'.replace(right, ''))
          expect(read(form(digits + check, serial)).serial).not.toBe(serial);
      },
    );
    fc.assert(property, SEEDED);
  });
});

describe('a lot', () => {
  it.each([
    ['LOT:K9:B:7', 'K9', 'B:7'],
    [iso('06', '1PK9', '1TB7', 'Q500'), 'K9', 'B7'],
    [hibc('+H123K91/$$7B7'), 'K9', 'B7'],
    [`(01)${GTIN}(10)B217`, GTIN, 'B217'],
    [`]d201${GTIN}10B7`, GTIN, 'B7'],
  ])('is read from %j', (code, partNumber, lot) => expect(read(code)).toMatchObject({ kind: 'lot', partNumber, lot }));

  it.each(['LOT:K9', 'LOT::B7', `]d201${GTIN}10B721W7`, iso('06', '1TB7')])('is not read from %j', (code) => {
    expect(read(code).kind).toBe('unreadable');
  });
});
