import { z } from 'zod';
import { statusSchema } from '../cell/board.js';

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
  refused: z
    .object({ topic: z.string(), reason: z.string() })
    .optional()
    .describe('A retained message that the broker refuses. It is tried again'),
  sessionLost: statusSchema.shape.sessionLost,
  maxBytes: z.int().optional().describe('The largest packet that is sent, while connected'),
  perSecond: z.int().optional().describe('The rate that is kept to, where there is a limit'),
  retain: z.boolean().optional().describe('Whether retained messages are used, while connected'),
  sessionExpirySeconds: z.int().optional().describe('How long the broker keeps requests, where it has said so'),
  rejectedReceipts: z.int().optional().describe('Since the start'),
  lastRejectedReceipt: z.string().optional().describe('What was wrong with it'),
});
export type UplinkHealth = z.output<typeof uplinkHealthSchema>;

export const NO_UPLINK: UplinkHealth = { configured: false, connected: false, backlog: 0 };
