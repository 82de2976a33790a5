import { z } from 'zod';
import { handshakeShape, measurementName } from './handshake.js';
import { addressShape, checkAddress, complain } from './line.js';

/** Offsets in a station's block of holding registers. */
export const REGISTER = {
  request: 0,
  type: 1,
  result: 2,
  state: 3,
  plcHeartbeat: 4,
  echo: 5,
  verdict: 6,
  ok: 7,
  gatewayHeartbeat: 8,
  serial: 10,
} as const;

/** The most that one Modbus read carries. The block is read at once, so that it is of one moment. */
const MAX_REGISTERS = 125;
const MODBUS_TCP_PORT = 502;

export const BYTE_ORDERS = ['AB', 'BA', '0A', 'A0'] as const;
export const SERIAL_FORMATS = ['auto', 'text', 's7', 'length-byte', 'length-word', 'length-dword'] as const;

export const NUMBER_BYTES = { int16: 2, uint16: 2, int32: 4, uint32: 4, float32: 4, float64: 8 } as const;
export type NumberType = keyof typeof NUMBER_BYTES;

const measurement = z.strictObject({
  offset: z.int().min(0),
  type: z.enum(['int16', 'uint16', 'int32', 'uint32', 'float32']),
  scale: z.number().default(1),
});
export type RegisterMeasurement = z.output<typeof measurement>;

const widthOf = ({ type }: RegisterMeasurement): number => NUMBER_BYTES[type] / 2;

export const modbusSchema = z
  .strictObject({
    ...addressShape,
    unitId: z.int().min(0).max(255).default(1),
    address: z.int().min(0),
    // No defaults: a wrong guess at either reads other registers, or other serials, without any error.
    addressBase: z.literal([0, 1, 40_001, 400_001]),
    byteOrder: z.enum(BYTE_ORDERS),
    wordOrder: z.enum(['high-first', 'low-first']).optional(),
    serialFormat: z.enum(SERIAL_FORMATS).default('auto'),
    serialRegisters: z.int().min(1).max(100).default(16),
    measurements: z.record(measurementName, measurement).default({}),
    ...handshakeShape,
  })
  .transform((modbus, context) => {
    checkAddress(modbus, context);
    const firstFree = REGISTER.serial + modbus.serialRegisters;
    let count = firstFree;
    for (const [name, value] of Object.entries(modbus.measurements)) {
      count = Math.max(count, value.offset + widthOf(value));
      if (value.offset < firstFree || value.offset + widthOf(value) > MAX_REGISTERS) {
        complain(
          context,
          ['measurements', name, 'offset'],
          `must be from ${firstFree} to ${MAX_REGISTERS - widthOf(value)}`,
        );
      }
      if (widthOf(value) === 2 && !modbus.wordOrder) complain(context, ['wordOrder'], `is required for ${name}`);
    }
    const first = modbus.address - modbus.addressBase;
    if (first < 0 || first + count > 65_536) {
      complain(context, ['address'], `must be from ${modbus.addressBase} to ${modbus.addressBase + 65_536 - count}`);
    }
    if (modbus.path && (modbus.unitId < 1 || modbus.unitId > 247))
      complain(context, ['unitId'], 'must be from 1 to 247');
    // `block` is in wire addresses.
    return { ...modbus, port: modbus.port ?? MODBUS_TCP_PORT, block: { first, count } };
  });
export type ModbusConfig = z.output<typeof modbusSchema>;
