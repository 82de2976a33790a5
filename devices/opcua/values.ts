// OPC UA's built-in types, to and from plain values.
import type { DataValue, VariantOptions } from 'node-opcua-client';
import { Doubt, FLOAT32_DIGITS, measured, type Reading, type Scalar } from '../handshake/port.js';
import { exactly, type TagType, wholeNumbers } from '../handshake/tags.js';
import { paddedText } from '../text.js';
import type { Library } from './library.js';

const RANGES: Record<string, TagType['range']> = {
  Boolean: [0, 1],
  SByte: wholeNumbers(8, true),
  Byte: wholeNumbers(8, false),
  Int16: wholeNumbers(16, true),
  UInt16: wholeNumbers(16, false),
  Int32: wholeNumbers(32, true),
  UInt32: wholeNumbers(32, false),
  Int64: wholeNumbers(64, true),
  UInt64: wholeNumbers(64, false),
  Float: wholeNumbers(25, true),
  Double: wholeNumbers(54, true),
};

/** A serial may be text, a list of character codes, or a whole number. */
export function tagType(name: string, isArray: boolean): TagType {
  const isText = isArray ? /^(S?Byte|U?Int16)$/.test(name) : /String|Int(32|64)/.test(name);
  return { name: isArray ? `list of ${name}` : name, range: isArray ? undefined : RANGES[name], isText };
}

function scalarOf(value: unknown, type: string): Scalar | undefined {
  if (type.endsWith('Int64')) {
    const [high, low] = value as [number, number];
    const bits = (BigInt(high >>> 0) << 32n) | BigInt(low >>> 0);
    return exactly(type === 'Int64' ? BigInt.asIntN(64, bits) : bits);
  }
  if (typeof value === 'number') return measured(value, type === 'Float' ? FLOAT32_DIGITS : 17);
  if (typeof value === 'string' || typeof value === 'boolean') return value;
  if (value instanceof Date) return value.toISOString();
  if (Buffer.isBuffer(value)) return paddedText(value);
  return value === null && type.endsWith('String') ? '' : undefined;
}

export function readingOf(library: Library, node: string, { statusCode, value: variant }: DataValue): Reading {
  if (!statusCode.isGoodish()) return new Doubt(`${node} has bad quality (${statusCode.name}), so it is not acted on`);
  const type = library.DataType[variant.dataType];
  if (type === 'Null') return new Doubt(`${node} has no value`);
  const isList = variant.arrayType !== library.VariantArrayType.Scalar;
  const values = Array.from(isList ? (variant.value ?? []) : [variant.value], (item) => scalarOf(item, type));
  if (values.includes(undefined)) return new Doubt(`${node} is a ${type}. Make it a number, a BOOL or a STRING`);
  return isList ? (values as Scalar[]) : (values[0] as Scalar);
}

export function variantOf(library: Library, type: string, value: number): VariantOptions {
  const scalar = { dataType: library.DataType[type as 'Int16'], arrayType: library.VariantArrayType.Scalar };
  if (type.endsWith('Int64')) return { ...scalar, value: [Math.floor(value / 2 ** 32) >>> 0, value >>> 0] };
  return { ...scalar, value: type === 'Boolean' ? value !== 0 : value };
}
