import type { IncomingMessage } from 'node:http';
import { badRequest, Refusal } from '../../../domain/refusal.js';
import { refuse } from '../../base/refused.js';

export const MAX_BODY_BYTES = 2 ** 20;
/** A client that is still sending may not see an early answer, so this much excess is read and dropped first. */
const MAX_DROPPED_BYTES = 32 * 2 ** 20;

/** It refuses only at the end, so nothing may be kept of a body until then. */
export async function* bodyPieces(request: IncomingMessage, maxBytes: number): AsyncGenerator<Buffer> {
  let size = 0;
  try {
    for await (const chunk of request.iterator({ destroyOnReturn: false }) as AsyncIterable<Buffer>) {
      size += chunk.length;
      if (size <= maxBytes) yield chunk;
      else if (size > maxBytes + MAX_DROPPED_BYTES) break;
    }
  } catch {
    refuse(badRequest('The request was cut off'));
  }
  const limit = maxBytes < 2 ** 20 ? `${maxBytes / 1024} KB` : `${maxBytes / 2 ** 20} MB`;
  if (size > maxBytes) refuse(new Refusal('TOO_LARGE', `The body is larger than ${limit}`));
}

export async function readBody(request: IncomingMessage, maxBytes = MAX_BODY_BYTES): Promise<Buffer> {
  const chunks: Buffer[] = [];
  for await (const chunk of bodyPieces(request, maxBytes)) chunks.push(chunk);
  return Buffer.concat(chunks);
}
