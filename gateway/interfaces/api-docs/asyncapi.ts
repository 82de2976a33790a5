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
  /** Absent for a topic of both brokers. */
  only?: 'embedded' | 'upstream';
}

const requestId = z.union([z.string(), z.number()]);
const receipt = z.object({ epoch: z.string(), seq: z.int(), hash: z.string() });
const failure = z.object({
  requestId: requestId.nullable(),
  ok: z.literal(false),
  error: errorSchema.omit({ statusCode: true }),
});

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

/** Every topic but those of requests and responses. */
export function fixedChannels(): Record<string, Channel> {
  const all: Record<string, Channel> = {
    scan: { ...takes('station/{id}/scan', "A barcode's text", z.string()), only: 'embedded' },
    event: { ...takes('station/{id}/event', 'An event at a station', eventSchema), only: 'embedded' },
  };
  for (const [kind, { topic, summary, payload, retain }] of Object.entries(TOPICS)) {
    all[kind] = { ...sends(topic, summary, payload), retain, only: retain ? undefined : 'embedded' };
  }
  all.audit = sends(
    'audit',
    'One entry a message, in order, as a CloudEvent; upstream, in pieces if too large',
    z.union([cloudEventSchema, pieceEventSchema]),
  );
  all.receipt = {
    ...takes('audit/receipt', '`{ epoch, seq, hash }`: every entry up to `seq` is stored centrally', receipt),
    only: 'upstream',
  };
  return all;
}

async function channels(): Promise<Record<string, Channel>> {
  const all = fixedChannels();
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
    channels: each((key, { topic, summary, payload, only }) => ({
      address: `${topicRoot}/${gateway.id}/${topic}`,
      summary: only ? `${summary}. On the ${only} broker only` : summary,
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
