// The embedded broker.
import { z } from 'zod';
import { type ListenerConfig, listener } from './shared.js';

const port = z.int().min(0).max(65_535);

const websocketSchema = z.strictObject({
  host: z.string().min(1).optional(),
  port: port.default(8083),
  /** Sites whose pages need no token where programs need none. */
  origins: z
    .array(
      z
        .string()
        .regex(/^https?:\/\/[^/\s]+$/, 'must be a scheme and a host, such as http://hmi:1880')
        .toLowerCase(),
    )
    .max(100)
    .default([]),
});

const sessionsSchema = z.strictObject({
  max: z.int().min(0).max(10_000).default(100),
  maxMessages: z.int().min(1).max(100_000).default(10_000),
  maxBytes: z
    .int()
    .min(1024)
    .max(8 * 2 ** 20)
    .default(8 * 2 ** 20),
  expirySeconds: z
    .int()
    .min(1)
    .max(14 * 86_400)
    .default(86_400),
});
export type SessionsConfig = z.output<typeof sessionsSchema>;

const spelledOut = (value: unknown): unknown => {
  if (typeof value === 'boolean') return value ? {} : undefined;
  return typeof value === 'number' ? { port: value } : value;
};

export const brokerSchema = listener(1883).extend({
  websocket: z.preprocess(spelledOut, websocketSchema.optional()).optional(),
  sessions: sessionsSchema.prefault({}),
});
export type BrokerConfig = z.output<typeof brokerSchema>;

/** The WebSocket listener has the broker's certificate and cap, and unless it names one, its host. */
export function websocketListener({ websocket, host, tls, maxConnections }: BrokerConfig): ListenerConfig | undefined {
  return websocket && { host: websocket.host ?? host, port: websocket.port, tls, maxConnections };
}
