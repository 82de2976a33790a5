// Pieces that the gateway's and the hub's configurations share.
import { z } from 'zod';
import { tlsSchema } from './access.js';

export const topicRootSchema = z
  .string()
  .max(200)
  .regex(
    /^(?!\$)[^/+#\p{Cc}]+(\/[^/+#\p{Cc}]+){0,19}$/u,
    'must be topic levels joined by /, without +, # or a leading $',
  )
  .default('floorgate')
  .describe('The start of every topic. It may be a hierarchy, such as `acme/leeds/machining`');

export const listener = (defaultPort: number) =>
  z.strictObject({
    host: z.string().min(1).default('127.0.0.1'),
    port: z.int().min(0).max(65_535).default(defaultPort).describe('0 takes any free one'),
    maxConnections: z.int().min(1).max(100_000).default(1000),
    tls: tlsSchema.optional(),
  });
export type ListenerConfig = z.output<ReturnType<typeof listener>>;

export const brokerUrlSchema = z
  .string()
  .refine(
    (url) => /^(mqtts?|wss?):\/\/[^/]/.test(url) && URL.canParse(url),
    'must be a URL such as mqtt://central:1883',
  );

export const logSchema = z
  .strictObject({ level: z.enum(['debug', 'info', 'warn', 'error', 'silent']).default('info') })
  .prefault({});
