// Text and numbers in a station's holding registers, which each maker lays out in its own way.
import { type ModbusConfig, NUMBER_BYTES, REGISTER, type RegisterMeasurement } from '../../config/modbus.js';
import type { StationInput } from '../../domain/stations/event.js';
import { blockValues, countedText, numberIn, registerAt, type Text } from '../handshake/block.js';
import type { Values } from '../handshake/port.js';
import { inputOf } from '../handshake/request.js';
import { bufferText } from '../text.js';

type ByteOrder = ModbusConfig['byteOrder'];
type Format = ModbusConfig['serialFormat'];

/** A count below this is a control character, so it cannot be taken for text. */
const FIRST_PRINTABLE = 0x20;

function characters(registers: Buffer, byteOrder: ByteOrder): Buffer {
  if (byteOrder === 'AB') return registers;
  if (byteOrder === 'BA') return Buffer.from(registers).swap16();
  return Buffer.from(registers.filter((_, at) => at % 2 === (byteOrder === 'A0' ? 0 : 1)));
}

/** Only a start that no text has is taken for a count. A lone length byte could be an STX or a line end, so it never is. */
function evidentFormat(registers: Buffer, byteOrder: ByteOrder): Format {
  const isCount = (value: number): boolean => value > 0 && value < FIRST_PRINTABLE;
  const bytes = characters(registers, byteOrder);
  const [capacity = 0, length = 0] = bytes;
  const fits = length <= capacity && capacity <= Math.max(bytes.length, FIRST_PRINTABLE);
  // Where the counted bytes hold a NUL, it is text with a line end in it.
  if (isCount(length) && fits && !bytes.subarray(2, 2 + length).includes(0)) return 's7';
  if (byteOrder.includes('0') || registers.length < 4) return 'text';
  const [first, second] = [registerAt(registers, 0), registerAt(registers, 1)];
  if (first * second === 0 && isCount(first + second)) return 'length-dword';
  return isCount(first) ? 'length-word' : 'text';
}

function textIn(registers: Buffer, byteOrder: ByteOrder, given: Format): Text {
  const format = given === 'auto' ? evidentFormat(registers, byteOrder) : given;
  const bytes = characters(registers, byteOrder);
  if (format === 'text') return { serial: bufferText(bytes) };
  if (format === 's7') return countedText(bytes.subarray(2), bytes[1] ?? 0);
  if (format === 'length-byte') return countedText(bytes.subarray(1), bytes[0] ?? 0);
  const head = format === 'length-word' ? 1 : 2;
  const first = registerAt(registers, 0);
  const second = head === 2 && registers.length >= 4 ? registerAt(registers, 1) : 0;
  // Any length that fits leaves one of a double word's halves 0, whichever comes first.
  const length = first * second === 0 ? first + second : first * 0x10000 + second;
  return countedText(characters(registers.subarray(head * 2), byteOrder), length);
}

export const registerText = (registers: Buffer, byteOrder: ByteOrder, format: Format = 'auto'): string =>
  textIn(registers, byteOrder, format).serial;

export const serialRegisters = (block: Buffer, config: ModbusConfig): Buffer =>
  block.subarray(REGISTER.serial * 2, (REGISTER.serial + config.serialRegisters) * 2);

export function measurementAt(block: Buffer, where: RegisterMeasurement, wordOrder?: string): number | string {
  const { offset, type, scale } = where;
  const bytes = block.subarray(offset * 2, offset * 2 + NUMBER_BYTES[type]);
  const ordered = wordOrder === 'low-first' ? Buffer.concat([bytes.subarray(2), bytes.subarray(0, 2)]) : bytes;
  return numberIn(ordered, type, scale);
}

export function valuesOf(block: Buffer, config: ModbusConfig): Values {
  const serial = serialRegisters(block, config);
  const measurements = Object.entries(config.measurements).map(([name, where]) => [
    name,
    measurementAt(block, where, config.wordOrder),
  ]);
  const text = textIn(serial, config.byteOrder, config.serialFormat);
  return blockValues(block, serial, text, Object.fromEntries(measurements));
}

export const requestOf = (block: Buffer, config: ModbusConfig): StationInput =>
  inputOf(valuesOf(block, config), config);
