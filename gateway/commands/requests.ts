// `request/<command>` and `response/<command>`, on the embedded broker and upstream alike.
import { badRequest } from '../../domain/refusal.js';
import { refuse } from '../base/refused.js';
import type { Caller, Services } from './command.js';
import { asRefused, dispatch } from './dispatch.js';
import { jsonText, parseBody } from './json.js';

export const MAX_RESPONSE_BYTES = 8 * 2 ** 20;

export interface Answer {
  /** The payload for `response/<command>`. */
  json: string;
  /** False if the disk failed: the request must then not be acknowledged. */
  settled: boolean;
}

/** Never rejects. Commands are queued before it first pauses, so those of one `lane` keep their order. */
export async function answerRequest(
  services: Services,
  { name, payload, caller, lane }: { name: string; payload: Buffer; caller: Caller; lane: unknown },
): Promise<Answer> {
  let requestId: string | number | undefined;
  try {
    const { requestId: sent, ...input } = parseBody(payload);
    if (typeof sent !== 'number' && (typeof sent !== 'string' || sent === '')) {
      refuse(badRequest('requestId is required, as text or a number'));
    }
    requestId = sent;
    const data = await dispatch(services, { name, input, caller, key: String(requestId), lane });
    const json = `{"requestId":${JSON.stringify(requestId)},"ok":true,"data":${await jsonText(data, MAX_RESPONSE_BYTES)}}`;
    return { json, settled: (data as { code?: unknown }).code !== 'STORAGE_FAILED' };
  } catch (error) {
    const { code, message, details } = asRefused(services, error);
    const json = JSON.stringify({ requestId: requestId ?? null, ok: false, error: { code, message, ...details } });
    return { json, settled: code !== 'STORAGE_FAILED' };
  }
}
