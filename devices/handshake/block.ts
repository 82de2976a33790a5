// The handshake as a block of 16-bit words, which Modbus and S7 share.
import { type NumberType, REGISTER } from '../../config/modbus.js';
import { decodeText } from '../text.js';
import { FLOAT32_DIGITS, measured, type Values, type Written } from './port.js';

export const registerAt = (block: Buffer, offset: number): number => block.readUInt16BE(offset * 2);

export type Text = { serial: string; garbled?: string };

/** The first `length` bytes. Older, longer text may lie behind them, and a count that overruns is never cut to fit. */
export function countedText(bytes: Buffer, length: number): Text {
  if (length < 0 || length > bytes.length) {
    return { serial: '', garbled: `The serial's length is given as ${length}, and there is room for ${bytes.length}` };
  }
  const serial = decodeText(bytes.subarray(0, length)).replace(/\0+$/, '').trim();
  return serial.includes('\0') ? { serial: '', garbled: 'The serial has a NUL within its length' } : { serial };
}

/** A big-endian number at the start of `bytes`. */
export function numberIn(bytes: Buffer, type: NumberType, scale: number): number | string {
  const read = {
    int16: bytes.readInt16BE,
    uint16: bytes.readUInt16BE,
    int32: bytes.readInt32BE,
    uint32: bytes.readUInt32BE,
    float32: bytes.readFloatBE,
    float64: bytes.readDoubleBE,
  }[type];
  return measured(read.call(bytes, 0) * scale, type === 'float32' ? FLOAT32_DIGITS : 12);
}

export function blockValues(
  block: Buffer,
  serialBytes: Buffer,
  text: Text,
  measurements: Values['measurements'],
): Values {
  return {
    request: registerAt(block, REGISTER.request),
    type: registerAt(block, REGISTER.type),
    result: registerAt(block, REGISTER.result),
    ...text,
    measurements,
    state: registerAt(block, REGISTER.state),
    heartbeat: registerAt(block, REGISTER.plcHeartbeat),
    echo: registerAt(block, REGISTER.echo),
    code: registerAt(block, REGISTER.verdict),
    ok: registerAt(block, REGISTER.ok),
    gatewayHeartbeat: registerAt(block, REGISTER.gatewayHeartbeat),
    registers: block.toString('hex', 0, REGISTER.state * 2) + serialBytes.toString('hex'),
  };
}

/** The values of one write are neighbours in the block. */
export function wordsOf(values: Written): { offset: number; words: number[] } {
  if ('gatewayHeartbeat' in values) return { offset: REGISTER.gatewayHeartbeat, words: [values.gatewayHeartbeat] };
  const verdict = 'code' in values ? [values.code, values.ok] : [];
  if ('echo' in values) return { offset: REGISTER.echo, words: [values.echo, ...verdict] };
  return { offset: REGISTER.verdict, words: verdict };
}
