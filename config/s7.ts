import { z } from 'zod';
import { handshakeShape, measurementName, tcpPort } from './handshake.js';
import { complain } from './line.js';
import { NUMBER_BYTES, type NumberType, REGISTER } from './modbus.js';

/** The smallest CPUs answer a read of this many bytes in one packet, so that the block is of one moment. */
const MAX_BLOCK_BYTES = 216;
export const SERIAL_AT = REGISTER.serial * 2;
/** A STRING starts with its capacity and its length. */
export const STRING_HEAD = 2;

const SIEMENS_TYPES: Record<string, NumberType> = {
  INT: 'int16',
  UINT: 'uint16',
  DINT: 'int32',
  UDINT: 'uint32',
  REAL: 'float32',
  LREAL: 'float64',
};

const measurement = z.strictObject({
  offset: z.int().min(0),
  type: z
    .string()
    .transform((type): string => SIEMENS_TYPES[type.toUpperCase()] ?? type)
    .pipe(z.enum(Object.values(SIEMENS_TYPES), { error: `must be one of: ${Object.keys(SIEMENS_TYPES).join(', ')}` })),
  scale: z.number().default(1),
});

export const s7Schema = z
  .strictObject({
    host: z.string().min(1),
    port: tcpPort.default(102),
    rack: z.int().min(0).max(7).default(0),
    slot: z.int().min(0).max(31).default(1),
    db: z.int().min(1).max(65_535),
    offset: z.int().min(0).max(65_000).multipleOf(2, 'must be even').default(0),
    serialLength: z.int().min(1).max(190).default(32),
    measurements: z.record(measurementName, measurement).default({}),
    ...handshakeShape,
  })
  .transform((s7, context) => {
    const firstFree = SERIAL_AT + STRING_HEAD + s7.serialLength;
    let bytes = firstFree;
    for (const [name, { offset, type }] of Object.entries(s7.measurements)) {
      const last = MAX_BLOCK_BYTES - NUMBER_BYTES[type];
      if (offset < firstFree || offset > last) {
        complain(context, ['measurements', name, 'offset'], `must be from ${firstFree} to ${last}`);
      }
      bytes = Math.max(bytes, offset + NUMBER_BYTES[type]);
    }
    return { ...s7, bytes: bytes + (bytes % 2) };
  });
export type S7Config = z.output<typeof s7Schema>;
