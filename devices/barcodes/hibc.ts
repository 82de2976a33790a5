// The Health Industry Bar Code: `+`, a labeller's product, `/`, its lot or serial, and a check character.
import { type LabelReading, present, qualified } from './label.js';

/** A character's place here is its value in the check sum. */
const ALPHABET = '0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ-. $/+%';
const START = /^\+([A-Z][A-Z0-9]{5}|\$|\d{5})/;
const PRIMARY = /^([A-Z][A-Z0-9]{3})([A-Z0-9]{1,18})\d$/;
/** A digit chooses the form of the expiry date, and 7 says that there is none. */
const EXPIRY = String.raw`(?:[01]\d{3}|[23]\d{6}|4\d{8}|5\d{5}|6\d{7}|7)`;
const QUANTITY = String.raw`(?:8\d{2}|9\d{5})`;
const SERIAL = new RegExp(String.raw`^(?:\$\+|\$\$\+${EXPIRY})([A-Z0-9.-]{0,18})$`);
const LOT = new RegExp(String.raw`^(?:\$\$${QUANTITY}$|\$\$${QUANTITY}?${EXPIRY}|\$|\d{5})([A-Z0-9.-]{0,18})$`);
const SUPPLEMENT = /^(?:S([A-Z0-9.-]{1,18})|1[46]D\d{8}|Q\d{1,5})$/;

function isChecked(code: string): boolean {
  const values = [...code].map((character) => ALPHABET.indexOf(character));
  const check = values.pop();
  return !values.includes(-1) && values.reduce((sum, value) => sum + value, 0) % ALPHABET.length === check;
}

/** The check character may be a space. One space at the end is that; more are padding, which may hide it. */
function checkedCode(data: string, spacesAfter: number): string | undefined {
  const readings = [...(spacesAfter === 1 ? [] : [data]), ...(spacesAfter === 0 ? [] : [`${data} `])];
  const right = readings.filter(isChecked);
  return right.length === 1 ? right[0] : undefined;
}

/** Undefined for any other text. `spacesAfter` counts the spaces that were trimmed from its end. */
export function readHibc(data: string, spacesAfter: number): LabelReading | undefined {
  const starred = /^\*(\+.+)\*$/.exec(data)?.[1];
  if (!START.test(starred ?? data)) return undefined;
  const code = starred ? checkedCode(starred, 0) : checkedCode(data, spacesAfter);
  if (!code) return { problem: 'The HIBC label has a wrong check character' };

  // A secondary code that stands alone repeats its primary's check character before its own.
  const hasPrimary = /^\+[A-Z]/.test(code);
  const fields = code.slice(1, hasPrimary ? -1 : -2).split('/');
  const primary = hasPrimary ? fields.shift() : undefined;
  const [, labeller, product] = PRIMARY.exec(primary ?? '') ?? [];
  if (hasPrimary && !product) return { problem: 'The HIBC label does not start with a labeller and a product' };
  const [serials, lots]: [(string | undefined)[], (string | undefined)[]] = [[], []];
  for (const field of fields) {
    const serial = SERIAL.exec(field) ?? SUPPLEMENT.exec(field);
    const lot = LOT.exec(field);
    if (!serial && !lot) return { problem: `No HIBC field reads "${field.slice(0, 40)}"` };
    serials.push(serial?.[1]);
    lots.push(lot?.[1]);
  }
  const [serial, second] = present(serials) ?? [];
  if (second) return { problem: 'The HIBC label has two different serials' };
  const partNumbers = product ? present([product, labeller + product, primary]) : undefined;
  return {
    format: 'hibc',
    serial,
    hint: 'The HIBC label has no serial ($+ or /S)',
    patternFirst: true,
    label: { partNumbers, lot: present(lots)?.[0], qualifiedIds: present(qualified(serial, partNumbers ?? [])) },
  };
}
