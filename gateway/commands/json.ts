// JSON in and out of the command table.
import { badRequest, Refusal } from '../../domain/refusal.js';
import { refuse } from '../base/refused.js';
import { CHUNK_ROWS, type Chunks, chunksOf } from '../store/chunks.js';

const MAX_DEPTH = 32;

/** An empty body is an empty object. */
export function parseBody(bytes: Buffer): Record<string, unknown> {
  let value: unknown;
  try {
    const text = new TextDecoder('utf-8', { fatal: true }).decode(bytes).replace(/\0[\s\S]*/, '');
    value = text.trim() === '' ? {} : JSON.parse(text);
  } catch {
    refuse(badRequest('Invalid JSON body'));
  }
  if (typeof value !== 'object' || value === null || Array.isArray(value)) {
    refuse(badRequest('The body must be a JSON object'));
  }
  return value as Record<string, unknown>;
}

/** What JSON can say but the audit chain's canonical form cannot. */
export function flawIn(value: unknown, depth = 0): string | undefined {
  if (typeof value === 'string') return value.isWellFormed() ? undefined : 'The request has text that is not Unicode';
  if (typeof value === 'number')
    return Number.isFinite(value) ? undefined : 'The request has a number that is too large';
  if (typeof value !== 'object' || value === null) return undefined;
  if (depth === MAX_DEPTH) return `The request is nested more than ${MAX_DEPTH} deep`;
  for (const member of Array.isArray(value) ? value : Object.entries(value).flat()) {
    const flaw = flawIn(member, depth + 1);
    if (flaw) return flaw;
  }
  return undefined;
}

function inChunks(value: unknown): Chunks<unknown> | undefined {
  if (Array.isArray(value)) return value.length > CHUNK_ROWS ? chunksOf(value) : undefined;
  return typeof value === 'object' && value !== null && Symbol.asyncIterator in value
    ? (value as Chunks<unknown>)
    : undefined;
}

/** A result as JSON, a piece at a time, so that a long list holds up no verdict. */
export async function* jsonPieces(value: unknown): AsyncGenerator<string> {
  const chunks = inChunks(value);
  if (chunks) {
    let opening = '[';
    for await (const chunk of chunks) {
      if (chunk.length === 0) continue;
      yield opening + JSON.stringify(chunk).slice(1, -1);
      opening = ',';
    }
    yield opening === '[' ? '[]' : ']';
  } else if (
    typeof value === 'object' &&
    value !== null &&
    !Array.isArray(value) &&
    Object.values(value).some(inChunks)
  ) {
    let opening = '{';
    for (const [key, member] of Object.entries(value)) {
      if (member === undefined) continue;
      yield `${opening}${JSON.stringify(key)}:`;
      yield* jsonPieces(member);
      opening = ',';
    }
    yield '}';
  } else {
    yield JSON.stringify(value);
  }
}

export async function jsonText(value: unknown, maxLength = Number.POSITIVE_INFINITY): Promise<string> {
  let text = '';
  for await (const piece of jsonPieces(value)) {
    text += piece;
    if (text.length > maxLength) {
      refuse(new Refusal('TOO_LARGE', `The answer is over ${maxLength / 2 ** 20} MB. Ask with limit and offset`));
    }
  }
  return text;
}
