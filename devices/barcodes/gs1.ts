import { checkValue, identifierAt } from './gs1-identifiers.js';
import { GS, type LabelReading, present, qualified } from './label.js';

type Field = [ai: string, value: string];

function readFields(fields: Field[], format: string, hint: string): LabelReading {
  const values = new Map<string, string>();
  for (const [ai, value] of fields) {
    const identifier = identifierAt(ai);
    if (identifier?.ai !== ai) return { problem: `(${ai}) is not a GS1 field` };
    const problem = checkValue(identifier, value);
    if (problem) return { problem };
    if ((values.get(ai) ?? value) !== value) return { problem: `GS1 field (${ai}) has two different values` };
    values.set(ai, value);
  }
  const serial = values.get('21') ?? values.get('235');
  const gtin = ['01', '03', '8006', '02', '8026'].map((ai) => values.get(ai)?.slice(0, 14)).find(Boolean);
  const partNumbers = present([values.get('241'), values.get('240')]);
  const qualifiedIds = present(qualified(serial, gtin ? [gtin] : (partNumbers ?? [])));
  return { format, serial, hint, label: { gtin, partNumbers, lot: values.get('10'), qualifiedIds } };
}

/** An element string, such as `010950600013435210LOT7<GS>21SN1`. A missing separator is never guessed. */
export function readElementString(data: string): LabelReading {
  const fields: Field[] = [];
  // No field may hold a caret or a space, so either can only end one.
  const pieces = data.replace(/\^(FNC1)?/g, GS).split(GS);
  for (const piece of pieces) {
    let rest = piece.trim();
    while (rest !== '') {
      const identifier = identifierAt(rest);
      if (!identifier) return { problem: `No GS1 field starts with "${rest.slice(0, 4)}"` };
      rest = rest.slice(identifier.ai.length).trimStart();
      const end = identifier.predefinedLength ? identifier.max : rest.search(/ |$/);
      fields.push([identifier.ai, rest.slice(0, end)]);
      rest = rest.slice(end).trimStart();
    }
  }
  const hint = 'The GS1 label has no serial (21). If one is printed, set the scanner to send GS';
  const sendsSeparators = pieces.slice(0, -1).some((piece) => piece !== '');
  const lotInDoubt = !sendsSeparators && fields.some(([ai, value]) => ai === '10' && /.(21|235)./.test(value));
  return { ...readFields(fields, 'gs1', hint), lotInDoubt };
}

/** The form that is printed under a barcode, `(01)09506000134352(21)SN1`, or its like in square brackets. */
export function readBracketed(data: string): LabelReading | undefined {
  const [, bracket, first = ''] = /^([([])(\d{2,4})[)\]]/.exec(data) ?? [];
  if (identifierAt(first)?.ai !== first) return undefined;
  const [, ...pieces] = data.split(bracket === '(' ? /\((\d{2,4})\)/ : /\[(\d{2,4})\]/);
  const fields: Field[] = [];
  for (let at = 0; at < pieces.length; at += 2) {
    const [ai = '', printed = ''] = pieces.slice(at, at + 2);
    const ended = printed.trim();
    const value = ended.endsWith(GS) || ended.endsWith('^') ? ended.slice(0, -1) : ended;
    fields.push([ai, identifierAt(ai)?.digitsOnly ? value.replaceAll(' ', '') : value]);
  }
  return readFields(fields, 'gs1', 'The GS1 label has no serial (21)');
}

const QUALIFIERS = ['22', '10', '21', '235'];

/** A GS1 Digital Link, which is only read and never fetched. Undefined for any other text. */
export function readDigitalLink(data: string): LabelReading | undefined {
  const [, path = '', query = ''] = /^https?:\/\/[^/?#]+(\/[^?#]*)(?:\?([^#]*))?/i.exec(data) ?? [];
  const levels = path.replace(/\/$/, '').split('/');
  const start = levels.findIndex((level, at) => level === '01' && /^(\d{8}|\d{12,14})$/.test(levels[at + 1] ?? ''));
  if (start < 0) return undefined;
  const fields: Field[] = [['01', (levels[start + 1] ?? '').padStart(14, '0')]];
  let nextQualifier = 0;
  for (let at = start + 2; at < levels.length; at += 2) {
    const ai = levels[at] ?? '';
    nextQualifier = QUALIFIERS.indexOf(ai, nextQualifier) + 1;
    if (nextQualifier === 0)
      return { problem: 'In a Digital Link, only 22, 10, 21 and 235 follow the GTIN, in that order' };
    fields.push([ai, levels[at + 1] ?? '']);
  }
  for (const pair of query.split('&')) {
    const [, ai, value = ''] = /^(\d+)=(.*)$/.exec(pair) ?? [];
    if (ai !== undefined) fields.push([ai, value]);
  }
  try {
    const decoded = fields.map(([ai, value]): Field => [ai, decodeURIComponent(value)]);
    return readFields(decoded, 'digital-link', 'The Digital Link has no serial (21)');
  } catch {
    return { problem: 'The Digital Link has a broken % escape' };
  }
}
