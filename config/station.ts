import { z } from 'zod';
import { ethernetIpSchema } from './ethernet-ip.js';
import { modbusSchema } from './modbus.js';
import { opcuaSchema } from './opcua.js';
import { stationPlanning } from './planning.js';
import { plcSchema } from './plc.js';
import { s7Schema } from './s7.js';
import { barcodesSchema, scannerSchema } from './scanner.js';

/** Ids stand in topics, URLs and file names, so they hold nothing that means something there. */
export const idSchema = z
  .union([z.string(), z.int().transform(String)], { error: 'must be a name, such as cell-a' })
  .pipe(
    z
      .string()
      .regex(/^[A-Za-z0-9][A-Za-z0-9._-]{0,63}$/, 'must be 1 to 64 letters, digits, dots, dashes or underscores'),
  );

const name = z.union([z.string().trim().min(1), z.number().transform(String)], { error: 'must be a name' });

export const stationSchema = z.strictObject({
  id: idSchema,
  /** With neither `steps` nor `location`, the station does the step that is named like its id. */
  steps: z.array(name).min(1).optional(),
  location: name.optional(),
  onScan: z.enum(['complete', 'start-complete', 'check', 'ship']).default('complete'),
  debounceMs: z.int().min(0).max(3_600_000).default(1500),
  signInHours: z
    .number()
    .positive()
    .max(24 * 365)
    .default(12),
  requireOperator: z.boolean().optional(),
  refuseInOutage: z.boolean().optional(),
  scanner: scannerSchema.optional(),
  barcodes: barcodesSchema.optional(),
  plc: plcSchema.optional(),
  modbus: modbusSchema.optional(),
  opcua: opcuaSchema.optional(),
  s7: s7Schema.optional(),
  ethernetIp: ethernetIpSchema.optional(),
  ...stationPlanning,
});
export type StationConfig = z.output<typeof stationSchema>;
