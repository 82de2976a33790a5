import { z } from 'zod';
import { brokerUrlSchema } from './shared.js';

const file = z.string().min(1);
const milliseconds = z.int().min(50).max(3_600_000);

/** How to reach the central broker, for a gateway and a hub alike. */
export const centralBrokerSchema = z
  .strictObject({
    url: brokerUrlSchema,
    username: z.string().min(1).optional(),
    password: z.string().optional(),
    tls: z
      .strictObject({
        caFile: file.optional(),
        certFile: file.optional(),
        keyFile: file.optional(),
        passphrase: z.string().optional(),
      })
      .refine(({ certFile, keyFile }) => !certFile === !keyFile, 'needs both certFile and keyFile, or neither')
      .optional(),
    clientId: z.string().min(1).max(300).optional(),
    mqttVersion: z.literal(['auto', 5, '5', '3.1.1'], { error: 'must be auto, 5 or 3.1.1' }).default('auto'),
    maxInFlight: z.int().min(1).max(1000).optional(),
    maxBytes: z.int().min(2048).max(268_435_455).optional(),
    maxPerSecond: z.number().min(1).max(1_000_000).optional(),
    retain: z.boolean().default(true),
    timeoutMs: milliseconds.default(10_000),
    keepaliveSeconds: z.int().min(1).max(3600).default(15),
    reconnectMaxMs: milliseconds.default(5000),
  })
  .refine(({ url, tls }) => !tls || /^(mqtts|wss):/.test(url), {
    path: ['tls'],
    error: 'has no effect unless the url starts with mqtts:// or wss://',
  })
  .refine(({ username, password }) => password === undefined || username !== undefined, {
    path: ['password'],
    error: 'needs a username',
  });
export type CentralBrokerConfig = z.output<typeof centralBrokerSchema>;

export const uplinkSchema = centralBrokerSchema.safeExtend({
  confirm: z.enum(['broker', 'receipt']).default('broker'),
  window: z.int().min(1).max(10_000).default(1000),
  resendMs: milliseconds.default(3000),
  allowCommands: z
    .array(z.string().regex(/^([\w.-]+|([\w.-]+\.)?\*)$/, 'must be a command such as hold.create, or hold.*'))
    .default(['*']),
});
export type UplinkConfig = z.output<typeof uplinkSchema>;
