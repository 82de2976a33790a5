import { isUtf8 } from 'node:buffer';
import { CONTROL_NAMES } from '../config/line.js';

/** How much of a refused frame or payload is kept for the audit trail and the log. */
const MAX_SHOWN = 500;

/** UTF-8 where the bytes are valid UTF-8, else Latin-1. */
export const decodeText = (bytes: Buffer): string => bytes.toString(isUtf8(bytes) ? 'utf8' : 'latin1');

/** Text with its control characters named, as in `SN1<CR>`, and cut short if it is long. */
export function showText(text: string, max = MAX_SHOWN): string {
  const named = text
    .slice(0, max)
    .toWellFormed()
    .replace(/\p{Cc}/gu, (control) => {
      const code = control.charCodeAt(0);
      return `<${CONTROL_NAMES[code] ?? `0x${code.toString(16).toUpperCase()}`}>`;
    });
  return text.length > max ? `${named}...` : named;
}

const OPEN_BRACE = 0x7b;
const S7_DEFAULT_CAPACITY = 254;

/** The characters of a Siemens STRING, which starts with its capacity and its length. */
function s7String(bytes: Buffer): Buffer | undefined {
  const [capacity = 0, length = 0, first] = bytes;
  const sent = bytes.length - 2;
  if (length === 0 || length > capacity || length > sent) return undefined;
  const cannotBeText = length < 0x20 || first === OPEN_BRACE;
  const fits = capacity === S7_DEFAULT_CAPACITY || (cannotBeText && (sent === capacity || sent === length));
  return fits ? bytes.subarray(2, 2 + length) : undefined;
}

export function beforeNul(text: string): string {
  const end = text.indexOf('\0');
  return end < 0 ? text : text.slice(0, end);
}

/** The text in a PLC's buffer: without length bytes and BOM, or what lies behind the terminator. */
export function paddedText(bytes: Buffer): string {
  const wide = (bytes[0] === 0xff && bytes[1] === 0xfe) || (bytes[1] === 0 && bytes[3] === 0 && bytes[2] !== 0);
  if (wide) return beforeNul(bytes.toString('utf16le'));
  const hasBom = bytes[0] === 0xef && bytes[1] === 0xbb && bytes[2] === 0xbf;
  const content = hasBom ? bytes.subarray(3) : (s7String(bytes) ?? bytes);
  const end = content.indexOf(0);
  return decodeText(end < 0 ? content : content.subarray(0, end));
}

export const bufferText = (bytes: Buffer): string => paddedText(bytes).trim();
