// A step's rules, and a user's qualifications, as people write them in one cell.
import { CERT_TYPES, type CertNeed, type CertType, type ComponentNeed } from '../../../domain/tracking/step-rules.js';
import { asName, asOneOf, asScanned, CellError, itemsOf } from './cells.js';
import type { Notation } from './notation.js';

const asCertType = asOneOf(CERT_TYPES);

/** `material, process`, or with specs `material: EN AW-6082 T6; process (AMS 2750)`. */
export const asCertNeeds = (cell: string): (CertType | CertNeed)[] =>
  itemsOf(cell, /[;|\n]|(?:[,+&]|\band)(?= ?(?:material|process)\b)/i).flatMap((item): (CertType | CertNeed)[] => {
    const [, type, bracketed, rest] = /^(material|process)(?: ?\((.+)\)|(?: ?[:=] ?| )(.+))$/i.exec(asName(item)) ?? [];
    const spec = bracketed ?? rest;
    if (!type || !spec || /^(material|process)\b/i.test(spec)) return itemsOf(item, /[\s,+]/).map(asCertType);
    if (/^cert(ificate)?s?$/i.test(spec)) return [asCertType(type)];
    return [{ type: asCertType(type), spec }];
  });

/** `30 min to 4 h after Gluing`, `at least 2 h after Gluing`, `within 20 min of Mixing`. */
export function asWindow(
  cell: string,
  notation: Notation,
): { after: string; minSeconds?: number; maxSeconds?: number } {
  const text = asName(cell);
  const [, span = '', after] = /^(.{1,80}?) (?:after|of) (.+)$/i.exec(text) ?? [];
  const [, least] = /^(?:at least|min\.?|>=|≥) ?(.+)$/i.exec(span) ?? [];
  const [, most] = /^(?:within|at most|up to|max\.?|<=|≤) ?(.+)$/i.exec(span) ?? [];
  const [, from = least, to = most] =
    /^(?:between |from )?(\d.*?) ?(?:\.\.| to | and |[-–]) ?(\d.*)$/i.exec(span) ?? [];
  const [, unit] = /([a-z]+)\.?$/i.exec(to ?? from ?? '') ?? [];
  if (after === undefined || (unit === undefined && !/:/.test(to ?? from ?? '')))
    throw new CellError(
      `${text} is not a window. Write such as 30 min to 4 h after Gluing, or at least 2 h after Gluing`,
    );
  const seconds = (time?: string): number | undefined =>
    time === undefined ? undefined : notation.seconds(/[a-z:]/i.test(time) ? time : `${time} ${unit}`);
  return { after, minSeconds: seconds(from), maxSeconds: seconds(to) };
}

/** `2 x NAME`, or a name alone. */
function counted(item: string, notation: Notation): [amount: number | undefined, name: string] {
  const [, amount, name = item] = /^(\d[\d.,]*) ?(?:[x*] |× ?)(.+)$/i.exec(item) ?? [];
  if (/, /.test(name)) throw new CellError(`${item} could be one name or several. Put a semicolon between two`);
  if (amount === undefined && /( [x×] ?\d+|\(\d+\))$/i.test(name))
    throw new CellError(`${item} could end in a count, or in part of its name. Put the count first, as in 2 x or 1 x`);
  return [amount === undefined ? undefined : notation.count(amount), name];
}

/** `2 x BRK-100; SEAL-7 by lot`. */
export const asComponents = (cell: string, notation: Notation): ComponentNeed[] =>
  itemsOf(cell).map((item) => {
    const [, rest = asName(item), by] = /^(.+?),? (?:by |\((?:by )?)(serial|lot)\)?$/i.exec(asName(item)) ?? [];
    const [quantity, partNumber] = counted(rest, notation);
    return { partNumber: asScanned(partNumber), quantity, by: by?.toLowerCase() as ComponentNeed['by'] };
  });

/** `2 x Fitter; Jig 4`. */
export const asUses = (cell: string, notation: Notation): { resource: string; amount?: number }[] =>
  itemsOf(cell).map((item) => {
    const [amount, resource] = counted(asName(item), notation);
    return { resource, amount };
  });

/** A yes, or a list, would be taken for the name of something that nobody has. */
export const asOneName =
  (what: string) =>
  (cell: string): string | undefined => {
    if (/^(no|n|false)$/i.test(cell)) return undefined;
    if (/^(yes|y|x|true)$/i.test(cell) || /[;|]/.test(cell))
      throw new CellError(`${cell} must be the name of one ${what}`);
    return asName(cell);
  };

/** `Welding until 2027-03-31; Forklift`. */
export const asQualifications = (cell: string, notation: Notation): { name: string; validUntil?: string }[] =>
  itemsOf(cell).map((item) => {
    const text = asName(item);
    const [, name = text, until] =
      /^(.+?)[,:]? \(?(?:valid until|valid to|until|till|expires|exp\.?):? ([^()]+)\)?$/i.exec(text) ?? [];
    if (/\d[-/.]\d\d?[-/.]\d\d|, /.test(name))
      throw new CellError(`${text} is not a qualification. Write such as Welding until 2027-03-31; Forklift`);
    return { name, validUntil: until && notation.date(until) };
  });
