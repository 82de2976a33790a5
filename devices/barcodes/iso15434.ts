// An ISO 15434 envelope, whose records hold GS1 fields (05), data identifiers (06) or text identifiers (12).
import { readElementString } from './gs1.js';
import { gtinProblem } from './gs1-identifiers.js';
import { type Contents, GS, joinLabels, type LabelReading, present, qualified } from './label.js';

const RS = '\x1e';
const EOT = '\x04';
const FORMAT = 'iso15434';
/** An issuing agency's code and a company's, for the agencies whose company codes have one length. */
const COMPANY = /^(UN\d{9}|(OD|LH|RH)[A-Z0-9]{4}|LD[A-Z0-9]{6}|D[A-Z0-9]{5})(?=.)/;
const CAGE_LENGTH = 5;

type Values = Map<string, string>;

/** The fields that `identifiers` finds the start of. */
function valuesOf(fields: string[], identifiers: RegExp): Values | { problem: string } {
  const values: Values = new Map();
  for (const field of fields) {
    const identifier = identifiers.exec(field)?.[0];
    const value = field.slice(identifier?.length).trim();
    if (identifier === undefined || value === '') continue;
    if ((values.get(identifier) ?? value) !== value) {
      return { problem: `The label has two different ${identifier} fields` };
    }
    values.set(identifier, value);
  }
  return values;
}

function readDataIdentifiers(fields: string[]): LabelReading {
  const values = valuesOf(fields, /^((18|25)?S|(1|3|8|25|30)?P|1T)/);
  if ('problem' in values) return values;
  const [unique, caged, upc, companyPart] = ['25S', '18S', '3P', '25P'].map((identifier) => values.get(identifier));
  // 25S joins agency, company and serial. Only under UN (a D-U-N-S number) is it certain where the serial starts.
  const serial = values.get('S') ?? unique?.replace(/^UN\d{9}(?=.)/, '') ?? (caged?.slice(CAGE_LENGTH) || undefined);
  const isUpc = /^(\d{7}|\d{11,13}).$/.test(upc ?? '');
  const gtins = present([values.get('8P'), isUpc ? upc : undefined].map((code) => code?.padStart(14, '0'))) ?? [];
  const problem = gtins.length > 1 ? 'The label has two different GTINs' : gtinProblem(gtins[0]);
  if (problem) return { problem };
  const own = ['P', '1P', '30P'].map((identifier) => values.get(identifier));
  const partNumbers = present([...own, companyPart?.replace(COMPANY, ''), companyPart, isUpc ? undefined : upc]);
  const whole = [unique, caged].filter((name) => name !== serial);
  const qualifiedIds = present([...whole, ...qualified(serial, [...(partNumbers ?? []), ...gtins])]);
  const label = { gtin: gtins[0], partNumbers, lot: values.get('1T'), qualifiedIds };
  return { format: FORMAT, serial, hint: 'The label has no serial (S or 25S)', label };
}

function readTextIdentifiers(fields: string[]): LabelReading {
  const values = valuesOf(fields, /^(SER|SEQ|UCN|USN|UST|UID|PNR|PNO|LOT|LTN|BII)(?= )/);
  if ('problem' in values) return values;
  const all = (...identifiers: string[]): string[] => present(identifiers.map((name) => values.get(name))) ?? [];
  const [caged] = all('USN', 'UST');
  const serial = all('SER', 'SEQ', 'UCN')[0] ?? (caged?.slice(CAGE_LENGTH) || values.get('UID'));
  const partNumbers = all('PNR', 'PNO');
  const label = {
    partNumbers: present(partNumbers),
    lot: all('LOT', 'LTN', 'BII')[0],
    qualifiedIds: present([...all('UID', 'USN', 'UST'), ...qualified(serial, partNumbers)]),
  };
  return { format: FORMAT, serial, hint: 'The label has no serial (SER, SEQ or UCN)', label };
}

const READERS: [formats: string[], read: (fields: string[]) => LabelReading][] = [
  [['06'], readDataIdentifiers],
  [['05'], (fields) => readElementString(fields.join(GS) + GS)],
  // DD stood for format 12 before that had its number.
  [['12', 'DD'], readTextIdentifiers],
];

/** With or without its trailer. Undefined for any other text. */
export function readIso15434(data: string): LabelReading | undefined {
  const header = /^>?\[\)>/.exec(data)?.[0];
  if (!header) return undefined;
  const [message = ''] = data.slice(header.length).split(EOT);
  const records = message.split(RS).map((record) => record.split(GS));
  let contents: Contents | undefined;
  for (const [formats, read] of READERS) {
    const fields = records.flatMap(([format = '', ...rest]) => (formats.includes(format) ? rest : []));
    if (fields.length === 0) continue;
    const reading = read(fields);
    if ('problem' in reading) return reading;
    const serial = contents?.serial ?? reading.serial;
    if ((reading.serial ?? serial) !== serial) return { problem: 'The label has two different serials' };
    const label = joinLabels(contents?.label ?? {}, reading.label);
    if ('problem' in label) return label;
    contents = {
      hint: reading.hint,
      patternFirst: !formats.includes('06'),
      ...contents,
      format: FORMAT,
      serial,
      label,
    };
  }
  const hint = 'The label is not ISO 15434 format 05, 06 or 12, or the scanner does not send GS and RS';
  return contents ?? { format: FORMAT, label: {}, hint };
}
