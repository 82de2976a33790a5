import { setImmediate } from 'node:timers/promises';
import { z } from 'zod';
import type { Config } from '../../../config/schema.js';
import { cloudEventSchema, pieceEventSchema } from '../../../domain/audit/cloud-event.js';
import { eventSchema } from '../../../domain/stations/event.js';
import { VERSION } from '../../base/version.js';
import { TOPICS } from '../../cell/board.js';
import { commands } from '../../commands/table.js';
import { errorSchema, type JsonSchema, jsonSchemaOf } from './json-schema.js';

interface Channel {
  topic: string;
  /** From the gateway's side. */
  action: 'send' | 'receive';
  summary: string;
  payload: JsonSchema;
  retain?: boolean;
}

const requestId = z.union([z.string(), z.number()]);
const receipt = z.object({ epoch: z.string(), seq: z.int(), hash: z.string() });
const failure = z.object({
  requestId: requestId.nullable(),
  ok: z.literal(false),
  error: errorSchema.omit({ statusCode: true }),
});

async function channels(): Promise<Record<string, Channel>> {
  const takes = (topic: string, summary: string, schema: z.ZodType): Channel => ({
    topic,
    summary,
    action: 'receive',
    payload: jsonSchemaOf(schema, 'input'),
  });
  const sends = (topic: string, summary: string, schema: z.ZodType): Channel => ({
    topic,
    summary,
    action: 'send',
    payload: jsonSchemaOf(schema, 'output'),
  });
  const all: Record<string, Channel> = {
    scan: takes('station/{id}/scan', "A barcode's text. Embedded broker only", z.string()),
    event: takes('station/{id}/event', 'An event at a station. Embedded broker only', eventSchema),
    audit: sends(
      'audit',
      'One audit entry a message, in order; upstream, in pieces if too large',
      z.union([cloudEventSchema, pieceEventSchema]),
    ),
    receipt: takes('audit/receipt', 'All up to seq is stored centrally. Upstream broker only', receipt),
  };
  for (const [kind, { topic, summary, payload, retain }] of Object.entries(TOPICS)) {
    all[kind] = { ...sends(topic, summary, payload), retain };
  }
  for (const [name, row] of commands) {
    const body = row.kind === 'command' && row.rawBody ? [jsonSchemaOf(row.rawBody, 'input')] : [];
    const request = takes(`request/${name}`, row.summary, z.object({ requestId }));
    request.payload = { allOf: [request.payload, jsonSchemaOf(row.input, 'input'), ...body] };
    all[`request.${name}`] = request;
    const success = z.object({ requestId, ok: z.literal(true), data: row.output });
    all[`response.${name}`] = sends(`response/${name}`, `The answer to request/${name}`, z.union([success, failure]));
    await setImmediate();
  }
  return all;
}

export async function asyncApi({ topicRoot, gateway }: Config): Promise<object> {
  const all = Object.entries(await channels());
  const each = (describe: (key: string, channel: Channel) => object): object =>
    Object.fromEntries(all.map(([key, channel]) => [key, describe(key, channel)]));
  return {
    asyncapi: '3.0.0',
    info: { title: 'floorgate', version: VERSION, license: { name: 'MIT' } },
    defaultContentType: 'application/json',
    channels: each((key, { topic, summary, payload }) => ({
      address: `${topicRoot}/${gateway.id}/${topic}`,
      summary,
      parameters: topic.includes('{id}') ? { id: { description: `The ${topic.split('/')[0]}'s id` } } : undefined,
      messages: { [key]: { payload, contentType: key === 'scan' ? 'text/plain' : undefined } },
    })),
    operations: each((key, { action, retain = false }) => ({
      action,
      channel: { $ref: `#/channels/${key}` },
      bindings: { mqtt: { qos: 1, retain } },
      reply: key.startsWith('request.')
        ? { channel: { $ref: `#/channels/${key.replace('request', 'response')}` } }
        : undefined,
    })),
  };
}
