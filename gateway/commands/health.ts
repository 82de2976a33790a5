import { z } from 'zod';
import { object } from '../../domain/fields.js';
import { VERSION } from '../base/version.js';
import { operationHealthSchema } from '../operation/health.js';
import { lonelyDiskWarnings } from '../operation/lonely-disk.js';
import { NO_UPLINK, uplinkHealthSchema } from '../operation/uplink-health.js';
import { calibrationWarnings } from './calibrations.js';
import { query } from './command.js';

export const healthQueries = {
  'health.get': query({
    route: 'GET /api/health',
    onTheFloor: true,
    summary: 'Whether the gateway takes events, and how the uplink stands',
    input: object({}),
    output: z.object({
      status: z
        .enum(['ok', 'degraded'])
        .describe('Degraded while nothing can be stored, the uplink is stuck, or a PLC refuses writes'),
      gatewayId: z.string(),
      version: z.string(),
      epoch: z.string(),
      headSeq: z.int(),
      headHash: z.string(),
      uptimeSeconds: z.int(),
      storage: z.object({ ok: z.boolean(), error: z.string().optional(), damaged: z.literal(true).optional() }),
      uplink: uplinkHealthSchema,
      warnings: z.array(z.string()).describe('What needs attention soon'),
      plcsRefusingWrites: z.array(z.object({ station: z.string(), error: z.string().optional() })).optional(),
      ...operationHealthSchema.partial().shape,
    }),
    run(_, context) {
      const { cell, config, operation, store, uplink } = context;
      const { failure, damaged } = store.writer;
      const refusing = cell.stations.flatMap(({ id, devices }) =>
        devices.flatMap(({ health }) => (health.refusesWrites ? { station: id, error: health.error } : [])),
      );
      return {
        status: failure || uplink?.health.stuck || refusing.length > 0 ? ('degraded' as const) : ('ok' as const),
        gatewayId: config.gateway.id,
        version: VERSION,
        epoch: store.epoch,
        headSeq: store.audit.head.seq,
        headHash: store.audit.head.hash,
        uptimeSeconds: Math.floor(process.uptime()),
        storage: { ok: !failure, error: failure?.message, damaged: damaged || undefined },
        uplink: uplink?.health ?? NO_UPLINK,
        warnings: [
          ...calibrationWarnings(context),
          ...lonelyDiskWarnings(config, uplink?.health),
          ...[...cell.setAside].map(([id, why]) => `Station ${id} is set aside: ${why}`),
        ],
        plcsRefusingWrites: refusing.length > 0 ? refusing : undefined,
        ...operation?.health(),
      };
    },
  }),
};
