import type { Refused } from '../../base/refused.js';

/** An answer shorter than this goes out whole, with its length. */
const STREAM_FROM_LENGTH = 65_536;

export const JSON_TYPE = 'application/json; charset=utf-8';

export const errorResponse = ({ statusCode, message, code }: Refused): Response =>
  new Response(JSON.stringify({ statusCode, message, code }), {
    status: statusCode,
    headers: { 'content-type': JSON_TYPE },
  });

/** Sends text as it is made, and makes it only as fast as the client reads. */
export async function textResponse(pieces: AsyncIterator<string>, init: ResponseInit): Promise<Response> {
  let start = '';
  while (start.length < STREAM_FROM_LENGTH) {
    const next = await pieces.next();
    if (next.done) return new Response(start, init);
    start += next.value;
  }
  const body = new ReadableStream<Uint8Array>({
    start: (controller) => controller.enqueue(Buffer.from(start)),
    async pull(controller) {
      const next = await pieces.next();
      if (next.done) controller.close();
      else controller.enqueue(Buffer.from(next.value));
    },
    cancel: async () => void (await pieces.return?.()),
  });
  return new Response(body, init);
}
