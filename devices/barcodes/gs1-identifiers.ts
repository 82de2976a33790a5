// GS1 Application Identifiers, by their first digits. Lengths follow the GS1 Barcode Syntax Dictionary.

export interface Identifier {
  ai: string;
  min: number;
  max: number;
  digitsOnly: boolean;
  /** Needs no separator after it. */
  predefinedLength: boolean;
  /** How many leading digits end in a check digit. */
  checked?: number;
  isDate?: boolean;
}

type Rule = [ais: RegExp, min: number, max: number, digitsOnly?: boolean, checked?: number];

const RULES: Rule[] = [
  [/^00/, 18, 18, true, 18],
  [/^0[123]/, 14, 14, true, 14],
  [/^(10|2[12]|243|254|420|71\d)/, 1, 20],
  [/^1[123567]/, 6, 6, true],
  [/^20/, 2, 2, true],
  [/^235/, 1, 28],
  [/^(24[01]|25[01]|40[013]|8004|8010|90)/, 1, 30],
  [/^242/, 1, 6, true],
  [/^253/, 13, 30, false, 13],
  [/^255/, 13, 25, true, 13],
  [/^3[07]/, 1, 8, true],
  [/^3[1-6]\d[0-5]/, 6, 6, true],
  [/^39[0-5]\d/, 1, 18, true],
  [/^402/, 17, 17, true, 17],
  [/^41[0-7]/, 13, 13, true, 13],
  [/^42[246]/, 3, 3, true],
  [/^42[1357]/, 1, 15],
  [/^8003/, 14, 30, false, 14],
  [/^80[02]6/, 18, 18, true, 14],
  [/^801[78]/, 18, 18, true, 18],
  // These families always end at a separator, so their members' exact lengths cannot change a split.
  [/^(43|70|72|8[012])\d\d/, 1, 90],
  [/^9[1-9]/, 1, 90],
];

/** The identifier that `data` starts with. */
export function identifierAt(data: string): Identifier | undefined {
  for (const [ais, min, max, digitsOnly = false, checked] of RULES) {
    const ai = ais.exec(data)?.[0];
    if (ai === undefined) continue;
    const predefinedLength = /^(0|1[1-7]|20|3[1-6]|41)/.test(ai);
    return { ai, min, max, digitsOnly, predefinedLength, checked, isDate: /^1[1-7]/.test(ai) };
  }
  return undefined;
}

function hasRightCheckDigit(digits: string): boolean {
  const weighted = [...digits].reverse().reduce((sum, digit, at) => sum + Number(digit) * (at % 2 ? 3 : 1), 0);
  return weighted % 10 === 0;
}

/** What is wrong with a value, if anything. A date's day may be 00. */
export function checkValue(
  { ai, min, max, digitsOnly, checked, isDate }: Identifier,
  value: string,
): string | undefined {
  if (value.length > max && min < max)
    return `GS1 field (${ai}) is longer than ${max} characters. Does the scanner send GS?`;
  if (value.length < min || value.length > max) return `GS1 field (${ai}) has the wrong length`;
  if (!(digitsOnly ? /^\d+$/ : /^[!-z]+$/).test(value)) return `GS1 field (${ai}) has a character that it may not hold`;
  if (checked && !hasRightCheckDigit(value.slice(0, checked))) return `GS1 field (${ai}) has a wrong check digit`;
  if (isDate && !/^\d\d(0[1-9]|1[0-2])([0-2]\d|3[01])$/.test(value)) return `GS1 field (${ai}) is not a date`;
  return undefined;
}

/** What is wrong with a GTIN of 14 digits that stands outside a GS1 label, if there is one. */
export function gtinProblem(gtin: string | undefined): string | undefined {
  if (gtin === undefined) return undefined;
  if (!/^\d{14}$/.test(gtin)) return "The label's GTIN has the wrong length, or a character that is no digit";
  return hasRightCheckDigit(gtin) ? undefined : "The label's GTIN has a wrong check digit";
}
