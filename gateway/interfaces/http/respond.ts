import type { Refused } from '../../base/refused.js';

/** An answer shorter than this goes out whole, with its length. */
const STREAM_FROM_LENGTH = 65_536;

export const JSON_TYPE = 'application/json; charset=utf-8';

export const errorResponse = ({ statusCode, message, code, details }: Refused): Response =>
  new Response(JSON.stringify({ statusCode, message, code, ...details }), {
    status: statusCode,
    headers: { 'content-type': JSON_TYPE },
  });

/** Sends text or bytes as they are made, and makes them only as fast as the client reads. */
export async function textResponse(pieces: AsyncIterator<string | Uint8Array>, init: ResponseInit): Promise<Response> {
  const start: Buffer[] = [];
  for (let length = 0; length < STREAM_FROM_LENGTH; ) {
    const next = await pieces.next();
    if (next.done) return new Response(Buffer.concat(start), init);
    start.push(Buffer.from(next.value));
    length += next.value.length;
  }
  const body = new ReadableStream<Uint8Array>({
    start: (controller) => controller.enqueue(Buffer.concat(start)),
    async pull(controller) {
      const next = await pieces.next();
      if (next.done) controller.close();
      else controller.enqueue(Buffer.from(next.value));
    },
    cancel: async () => void (await pieces.return?.()),
  });
  return new Response(body, init);
}
