import { type BarcodesConfig, barcodesSchema } from '../config/scanner.js';
import type { StationConfig } from '../config/station.js';
import { MAX_NAME_LENGTH, MAX_SERIAL_LENGTH } from '../domain/fields.js';
import type { StationInput } from '../domain/stations/event.js';
import { marksGs1, symbologyOf, withoutEci } from './barcodes/aim.js';
import { readBracketed, readDigitalLink, readElementString } from './barcodes/gs1.js';
import { readHibc } from './barcodes/hibc.js';
import { readIso15434 } from './barcodes/iso15434.js';
import { type Contents, GS, joinLabels, type LabelReading, qualified } from './barcodes/label.js';
import { readPattern } from './barcodes/pattern.js';
import { MAX_FRAME_BYTES } from './lines/framer.js';
import type { Heard } from './message.js';
import { paddedText, showText } from './text.js';

const DEFAULTS = barcodesSchema.parse({});
const CONTROL_CHARACTER = /\p{Cc}/u;

const refuse = (problem: string, raw: string, code: 'NO_READ' | 'BAD_EVENT' = 'BAD_EVENT'): StationInput => ({
  kind: 'unreadable',
  code,
  problem: showText(problem),
  raw: showText(raw),
});

const isListed = (texts: string[], code: string): boolean =>
  texts.some((text) => (text.endsWith('*') ? code.startsWith(text.slice(0, -1)) : code === text));

function readControl(data: string, raw: string): StationInput | undefined {
  const word = /^(USER|CERT|SCRAP):/i.exec(data)?.[1]?.toUpperCase();
  if (word === undefined) return undefined;
  const value = data.slice(word.length + 1).trim();
  if (value === '' || value.length > MAX_NAME_LENGTH || CONTROL_CHARACTER.test(value)) {
    return refuse(`${word}: must be followed by 1 to ${MAX_NAME_LENGTH} printable characters`, raw);
  }
  if (word === 'USER') return { kind: 'user', userId: value };
  return word === 'CERT' ? { kind: 'cert', certId: value } : { kind: 'scrap', reason: value };
}

function lotOf(partNumber: string, lot: string, raw: string): StationInput {
  const isName = (name: string): boolean =>
    name !== '' && name.length <= MAX_NAME_LENGTH && !CONTROL_CHARACTER.test(name);
  if (isName(partNumber) && isName(lot)) return { kind: 'lot', partNumber, lot };
  return refuse(`A lot is LOT:<part number>:<lot>, each of 1 to ${MAX_NAME_LENGTH} printable characters`, raw);
}

/** A scanned text, taken apart. */
interface Code {
  raw: string;
  data: string;
  symbology?: string;
  spacesAfter: number;
}

function readStructure({ data, symbology, spacesAfter }: Code, config: BarcodesConfig): LabelReading | undefined {
  const separated = config.groupSeparator ? data.replaceAll(config.groupSeparator, GS) : data;
  // Unless it is marked or configured, GS1 is not assumed: the serial 211234 would become field 21, "1234".
  const isGs1 = symbology ? marksGs1(symbology) : config.gs1 && /^\d\d/.test(data);
  const linkOrBrackets = readDigitalLink(data) ?? readBracketed(data);
  if (linkOrBrackets) return linkOrBrackets;
  if (isGs1 || separated.startsWith(GS) || /^\^(FNC1)?\d\d/.test(data)) return readElementString(separated);
  if (symbology?.startsWith(']E')) {
    return {
      format: 'ean',
      label: {},
      hint: "An EAN or UPC code names a product, not a part. Scan the serial's label",
    };
  }
  return readIso15434(separated) ?? readHibc(data, spacesAfter);
}

/** The serial stands in a field of the user's choosing. What the label says of the product still counts. */
function withPattern(pattern: string, data: string, structured: LabelReading | undefined): LabelReading {
  if (structured && ('problem' in structured || (structured.serial && !structured.patternFirst))) return structured;
  const own = readPattern(pattern, data);
  if (!structured || 'problem' in own) return own;
  if (own.serial === undefined || (own.serial === data && structured.serial)) return structured;
  const { gtin, partNumbers = [] } = structured.label;
  const qualifiedIds =
    own.serial === structured.serial ? structured.label.qualifiedIds : qualified(own.serial, [gtin, ...partNumbers]);
  const label = joinLabels({ ...structured.label, qualifiedIds }, own.label);
  return 'problem' in label ? label : { ...structured, serial: own.serial, label };
}

/** A label with a product and a lot, and no serial, is a lot's. */
function withoutSerial({ hint, label, lotInDoubt }: Contents, raw: string): StationInput {
  const product = label.partNumbers?.[0] ?? label.gtin;
  if (!product || !label.lot) return refuse(hint, raw);
  return lotInDoubt
    ? refuse(`${hint}. If it is a lot's, scan LOT:<part number>:<lot>`, raw)
    : lotOf(product, label.lot, raw);
}

function inputOf({ raw, data, symbology }: Code, config: BarcodesConfig, structured?: LabelReading): StationInput {
  const reading = config.pattern === undefined ? structured : withPattern(config.pattern, data, structured);
  if (reading && 'problem' in reading) return refuse(reading.problem, raw);
  if (reading && reading.serial === undefined) return withoutSerial(reading, raw);
  const read = reading?.serial ?? data;
  // Serials inside a standard's label are case sensitive.
  const serial = config.upperCase && (reading?.format ?? 'pattern') === 'pattern' ? read.toUpperCase() : read;
  if (serial.length > MAX_SERIAL_LENGTH) return refuse(`A serial has at most ${MAX_SERIAL_LENGTH} characters`, raw);
  if (CONTROL_CHARACTER.test(serial)) {
    const hint = serial.includes(GS) ? 'For GS1 labels, turn on AIM prefixes or set barcodes.gs1' : 'Scan it again';
    return refuse(`The code has a control character in it. ${hint}`, raw);
  }
  if (serial === raw) return { kind: 'serial', serial };
  const details = { raw: showText(raw), ...(symbology && { symbology }), ...(reading && { format: reading.format }) };
  return { kind: 'serial', serial, label: reading?.label, details };
}

/** A code that only looks like a label may be a serial as it stands, which the store will know. */
function orPlain(input: StationInput, code: Code, config: BarcodesConfig): Heard {
  if (code.symbology && (marksGs1(code.symbology) || code.symbology.startsWith(']E'))) return input;
  const plain = inputOf(code, config);
  const isWhole = plain.kind === 'serial' && plain.serial.toUpperCase() === code.data.toUpperCase();
  return isWhole ? { ...input, plain } : input;
}

function spacesAtEnd(text: string): number {
  const end = text.trimEnd().length;
  return text.slice(end).search(/[^ ]|$/);
}

/** What a barcode's exact text means. Undefined for what is no scan at all, such as a reader's heartbeat. */
export function readBarcode(text: string, config: BarcodesConfig = DEFAULTS): Heard | undefined {
  if (text.length > MAX_FRAME_BYTES) return refuse(`The code is longer than ${MAX_FRAME_BYTES} characters`, text);
  const raw = text.toWellFormed().trim();
  const symbology = symbologyOf(raw);
  const escaped = symbology ? raw.slice(3).trim() : raw;
  let data = withoutEci(escaped, symbology);
  if (data === undefined) return refuse('The code is in a character set other than UTF-8 or Latin-1', raw);
  if (isListed(config.ignore, data)) return undefined;
  if (data === '' || isListed(config.noRead, data)) return refuse('The scanner could not read a code', raw, 'NO_READ');
  const starred = config.stripAsterisks && /^\*.+\*$/.test(data);
  if (starred) data = data.slice(1, -1);

  const control = readControl(data, raw);
  if (control) return control;
  const code = { raw, data, symbology, spacesAfter: starred ? 0 : spacesAtEnd(text) };
  if (/^LOT:/i.test(data)) {
    const [, partNumber = '', ...lot] = data.split(':');
    return orPlain(lotOf(partNumber.trim(), lot.join(':').trim(), raw), code, config);
  }
  const structured = readStructure(code, config);
  const input = inputOf(code, config, structured);
  if (structured) return orPlain(input, code, config);
  return !symbology && escaped.startsWith('\\') ? orPlain(input, { ...code, data: escaped }, config) : input;
}

/** What a message on the scan topic, or a code sent over HTTP, means at a station. */
export function readScan(code: string | Buffer, station?: StationConfig): Heard | undefined {
  if (code.length > MAX_FRAME_BYTES) {
    return refuse(`The code is longer than ${MAX_FRAME_BYTES} bytes`, code.slice(0, 64).toString());
  }
  // Not trimmed: a space may be a check character.
  const text = typeof code === 'string' ? code : paddedText(code);
  const frame = text.trim();
  // A serial-to-MQTT bridge passes the frame on as it came.
  const framed = frame.startsWith('\x02') && frame.endsWith('\x03');
  return readBarcode(framed ? frame.slice(1, -1) : text, station?.barcodes);
}
