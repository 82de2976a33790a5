// What a PLC's values ask of its station.
import type { HandshakeConfig } from '../../config/handshake.js';
import { valueKey } from '../../config/plc.js';
import type { StationConfig } from '../../config/station.js';
import { describeIssue } from '../../domain/fields.js';
import { eventSchema, type StationInput } from '../../domain/stations/event.js';
import { readScan } from '../scan.js';
import { showText } from '../text.js';
import { type Asked, Doubt, type Reading } from './port.js';

/** The meaning of a value. A PLC's manual may give a register signed or unsigned, and a BOOL as a word or a digit. */
export function meaningOf<T>(value: Reading | undefined, meanings: Map<string, T>, of: Asked): T | undefined {
  if (value === undefined || typeof value === 'object') return undefined;
  const other = typeof value === 'number' && of.registers !== undefined ? (value << 16) >> 16 : value;
  return meanings.get(valueKey(value)) ?? meanings.get(valueKey(typeof value === 'boolean' ? Number(value) : other));
}

/** What makes a request the same one. Measurements are left out: they may move on after the echo. */
export function identify(asked: Asked, config: HandshakeConfig): string {
  const { request, type, serial, result } = asked;
  return JSON.stringify([request, type, serial, meaningOf(type, config.types, asked) === 'complete' && result]);
}

/** Why a request cannot be acted on yet. A doubtful measurement does not hold up a failure. */
export function doubtAbout(asked: Asked, config: HandshakeConfig): Doubt | undefined {
  const used: Reading[] = [asked.type, asked.serial];
  if (meaningOf(asked.type, config.types, asked) === 'complete') {
    used.push(asked.result);
    if (meaningOf(asked.result, config.results, asked) !== 'fail') used.push(...Object.values(asked.measurements));
  }
  return used.find((value) => value instanceof Doubt);
}

/** The input that a request stands for. The request number is an event's id. */
export function inputOf(asked: Asked, config: HandshakeConfig, station?: StationConfig): StationInput {
  const { request: id, serial } = asked;
  const refuse = (problem: string): StationInput => ({
    kind: 'unreadable',
    code: 'BAD_EVENT',
    problem: showText(problem),
    raw: asked.registers ?? showText(JSON.stringify([id, asked.type, asked.result, serial])),
    eventId: id,
  });
  const doubt = doubtAbout(asked, config);
  if (doubt || serial instanceof Doubt) return refuse((doubt ?? (serial as Doubt)).reason);
  const holder = asked.registers === undefined ? 'value' : 'register';
  const type = meaningOf(asked.type, config.types, asked);
  const result = meaningOf(asked.result, config.results, asked);
  if (!type) return refuse(`The type ${holder} holds ${asked.type}, which has no meaning`);
  if (type === 'complete' && !result) {
    return refuse(`The result ${holder} holds ${asked.result}, which is neither pass nor fail`);
  }
  if (asked.garbled) return refuse(asked.garbled);

  if (type === 'barcode') {
    const read = readScan(serial, station) ?? refuse("The barcode is one of the station's barcodes.ignore");
    if (read.kind === 'serial' && result === 'fail') {
      return refuse('A barcode carries no result. Send a failure as a complete, or set the result to 0');
    }
    return read.kind === 'unreadable' ? { ...read, eventId: id } : read;
  }

  const values = Object.entries(asked.measurements).map(([name, value]) => [
    name,
    value instanceof Doubt ? 'bad quality' : value,
  ]);
  const outcome = { result, ...(values.length > 0 && { measurements: Object.fromEntries(values) }) };
  const parsed = eventSchema.safeParse({ id, type, serial, ...(type === 'complete' && outcome) });
  if (parsed.success) return { kind: 'event', event: parsed.data };
  return refuse(parsed.error.issues.map((issue) => describeIssue(issue)).join('; '));
}
