import { z } from 'zod';

export const uplinkHealthSchema = z.object({
  configured: z.boolean(),
  connected: z.boolean(),
  backlog: z.int().describe('Entries not yet confirmed upstream'),
  confirm: z.enum(['broker', 'receipt']).optional(),
  confirmedSeq: z.int().optional(),
  oldestUnconfirmedSeconds: z.int().optional().describe('The age of the oldest entry of the backlog'),
  mqttVersion: z.enum(['5', '3.1.1']).optional().describe('While connected'),
  error: z.string().optional().describe('Why there is no connection, or which subscription was refused'),
  stuck: z
    .object({ seq: z.int(), reason: z.string() })
    .optional()
    .describe('The entry that the broker refuses. It is tried again, and never skipped'),
  rejectedReceipts: z.int().optional().describe('Since the start'),
  lastRejectedReceipt: z.string().optional().describe('What was wrong with it'),
});
export type UplinkHealth = z.output<typeof uplinkHealthSchema>;

export const NO_UPLINK: UplinkHealth = { configured: false, connected: false, backlog: 0 };
