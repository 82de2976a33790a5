import { z } from 'zod';
import { shiftCalendarSchema } from '../domain/stations/shifts.js';
import { accessSchema } from './access.js';
import { brokerSchema } from './broker.js';
import { checkDeviceClashes } from './device-clashes.js';
import { backupSchema, pruneSchema } from './operation.js';
import { planningSchema } from './planning.js';
import { listener, logSchema, topicRootSchema } from './shared.js';
import { idSchema, stationSchema } from './station.js';
import { uplinkSchema } from './uplink.js';

export const MAX_STATIONS = 500;

const stations = z
  .array(stationSchema)
  .max(MAX_STATIONS)
  .superRefine((all, context) => {
    all.forEach(({ id }, position) => {
      if (all.findIndex((other) => other.id === id) < position) {
        context.addIssue({ code: 'custom', path: [position, 'id'], message: `repeats the station id "${id}"` });
      }
    });
  })
  .superRefine(checkDeviceClashes);

export const configSchema = z.strictObject({
  gateway: z
    .strictObject({
      id: idSchema
        .default('gateway')
        .describe(
          'It stands in every topic: up to 64 letters, digits, `.`, `-` and `_`. Each gateway of a plant needs its own',
        ),
      dataDir: z
        .string()
        .min(1)
        .default('./data')
        .describe('The database. It must be on a local disk, and only one gateway can use it'),
    })
    .prefault({}),
  topicRoot: topicRootSchema,
  http: listener(3000).prefault({}),
  broker: brokerSchema.prefault({}),
  access: accessSchema,
  uplink: uplinkSchema.optional(),
  backup: backupSchema.prefault({}),
  prune: pruneSchema.optional(),
  serials: z
    .strictObject({
      prefix: z
        .string()
        .regex(/^([!-~][ -~]{0,39})?$/, 'must be at most 40 printable ASCII characters')
        .refine((prefix) => !/^(\]|(USER|CERT|SCRAP):)/i.test(prefix), 'must not start like a control barcode')
        .default('SN-')
        .describe('The start of generated serial numbers'),
    })
    .prefault({}),
  log: logSchema,
  stations: stations.default([]),
  shifts: shiftCalendarSchema.optional(),
  planning: planningSchema.prefault({}),
});

export type Config = z.output<typeof configSchema>;
export type ConfigInput = z.input<typeof configSchema>;
