// CIP's data types, as the answer to a read carries them: a type code, and then the value.
import { countedText } from '../handshake/block.js';
import { Doubt, FLOAT32_DIGITS, measured, type Reading } from '../handshake/port.js';
import { exactly, type TagType, wholeNumbers } from '../handshake/tags.js';

interface CipType extends TagType {
  read(bytes: Buffer, tag: string): Reading;
  write?(value: number): Buffer;
}

function whole(name: string, size: number, signed: boolean): CipType {
  return {
    name,
    range: wholeNumbers(size * 8, signed),
    // A read of an array gives its first element, so an array of characters would pass for a short number.
    isText: false,
    read(bytes) {
      if (size === 8) return exactly(signed ? bytes.readBigInt64LE() : bytes.readBigUInt64LE());
      return signed ? bytes.readIntLE(0, size) : bytes.readUIntLE(0, size);
    },
    write: (value) => Buffer.from(new BigInt64Array([BigInt(value)]).buffer, 0, size),
  };
}

function text(name: string, lengthAt: number, lengthBytes: number): CipType {
  return {
    name,
    isText: true,
    read(bytes, tag) {
      const start = lengthAt + lengthBytes;
      if (bytes.length < start) return new Doubt(`${tag} is no STRING`);
      const { serial, garbled } = countedText(bytes.subarray(start), bytes.readUIntLE(lengthAt, lengthBytes));
      return garbled ? new Doubt(`${tag} is no sound STRING. ${garbled}`) : serial;
    },
  };
}

export const CIP_TYPES: Record<number, CipType> = {
  193: {
    name: 'BOOL',
    range: [0, 1],
    isText: false,
    read: (bytes) => bytes.readUInt8() !== 0,
    write: (value) => Buffer.of(value ? 0xff : 0),
  },
  194: whole('SINT', 1, true),
  195: whole('INT', 2, true),
  196: whole('DINT', 4, true),
  197: whole('LINT', 8, true),
  198: whole('USINT', 1, false),
  199: whole('UINT', 2, false),
  200: whole('UDINT', 4, false),
  201: whole('ULINT', 8, false),
  202: { name: 'REAL', isText: false, read: (bytes) => measured(bytes.readFloatLE(), FLOAT32_DIGITS) },
  203: { name: 'LREAL', isText: false, read: (bytes) => measured(bytes.readDoubleLE(), 17) },
  208: text('STRING', 0, 2),
  218: text('SHORT_STRING', 0, 1),
  // A Logix string is a structure. After the structure's handle come LEN, a DINT, and DATA.
  672: text('STRING', 2, 4),
};
